"""The screens: starting, live cost, answering keys, a year of runs and a long trace."""

import importlib.util
import math
import multiprocessing
import os
import random
import shutil
import statistics
import sys
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from common import QUICK, Figure, environment, percentile
from review import OPERATOR, linked_copies, simulated_clutch_run
from terminal import Terminal

RATE_HZ: int = 10_000
WATCH_S: float = 2 if QUICK else 20
KEYS: int = 10 if QUICK else 300
ONE_PHASE_TEST: str = """
import sys

# OpenHTF loads pandas if it finds it, and it is here only for another benchmark.
sys.modules["pandas"] = None
import openhtf

def phase(test):
    print("first phase", flush=True)
    input()

openhtf.Test(phase).execute(test_start=lambda: "part")
"""
LIVE_RIG: str = """
name = "live"
title = "Vibration"
device = [{ name = "box", wire = "lines" }]
channel = [
    { name = "shake", device = "box", field = 1, unit = "V", spectrum = true },
    { name = "load", device = "box", field = 2, unit = "N" },
]

[[step]]
do = "trace"
name = "record"
title = "Recording"
text = "Wait."
channels = ["shake", "load"]
seconds = 600
"""


def first_screen(
    command: list[str | Path], text: str, scratch: Path
) -> tuple[float, float]:
    """The median seconds until `text` shows, and the memory by then."""
    times = []
    for _ in range(2 if QUICK else 11):
        with Terminal(command, environment(scratch), scratch) as terminal:
            terminal.wait_for(text)
            times.append(time.perf_counter() - terminal.started)
            memory = terminal.peak_mib()
    return statistics.median(times), memory


def starting(rigdeck: Path, scratch: Path) -> Figure:
    seconds, memory = first_screen([rigdeck], "? help", scratch)
    measured = f"{seconds * 1e3:.1f} ms, {memory:.0f} MiB"
    work, target = "Start to first screen", "a twentieth of a one-phase OpenHTF test"
    if importlib.util.find_spec("openhtf") is None:
        return Figure(work, f"{measured}; OpenHTF is not installed", target, False)
    script = scratch / "one_phase.py"
    script.write_text(ONE_PHASE_TEST)
    peer_command: list[str | Path] = [sys.executable, script]
    peer, peer_memory = first_screen(peer_command, "first phase", scratch)
    measured += f"; OpenHTF {peer * 1e3:.0f} ms, {peer_memory:.0f} MiB"
    return Figure(work, measured, target, seconds * 20 <= peer)


def idling(rigdeck: Path, scratch: Path) -> Figure:
    with Terminal([rigdeck], environment(scratch), scratch) as terminal:
        terminal.wait_for("? help")
        terminal.watch(0.5)
        rate = terminal.watch(WATCH_S / 4)
    work = "Bytes to an idle 80×24 terminal"
    return Figure(work, f"{rate:.0f} B/s", "next to none", rate < 100)


def send_samples(line: int) -> None:
    """Two noisy channels, in a batch every millisecond as from a USB adapter."""
    noise, start, sent = random.Random(1), time.perf_counter(), 0
    while True:
        due = int((time.perf_counter() - start) * RATE_HZ)
        rows = []
        for time_s in (index / RATE_HZ for index in range(sent, due)):
            shake = (2 + math.sin(time_s)) * math.sin(math.tau * 440 * time_s)
            rows.append(f"{shake + noise.gauss(0, 0.2):.3f},{noise.gauss(50, 5):.2f}\n")
        os.write(line, "".join(rows).encode())
        sent = due
        time.sleep(0.001)


@contextmanager
def instrument() -> Iterator[str]:
    master, slave = os.openpty()
    tty.setraw(slave)
    sender = multiprocessing.get_context("fork").Process(
        target=send_samples, args=[master]
    )
    sender.start()
    try:
        yield os.ttyname(slave)
    finally:
        sender.kill()
        sender.join()
        os.close(master)
        os.close(slave)


def live_cost(terminal: Terminal, name: str) -> list[Figure]:
    terminal.wait_for("Peak")
    terminal.watch(WATCH_S / 2)
    before = terminal.cpu_s()
    rate = terminal.watch(WATCH_S) / 1e3
    share, memory = 100 * (terminal.cpu_s() - before) / WATCH_S, terminal.peak_mib()
    return [
        Figure(
            f"{name} with spectrum, two channels at {RATE_HZ:,} samples/s",
            f"{share:.1f} % of a core, {memory:.1f} MiB",
            "under 10 % and 25 MiB",
            share < 10 and memory < 25,
        ),
        Figure(
            f"{name}: bytes to 80×24", f"{rate:.1f} kB/s", "under 20 kB/s", rate < 20
        ),
    ]


def answering(work: str, times: list[float]) -> Figure:
    worst, usual = percentile(times, 99) * 1e3, statistics.median(times) * 1e3
    measured = f"{worst:.1f} ms at the 99th percentile, median {usual:.1f} ms"
    return Figure(work, measured, "under 30 ms", worst < 30)


def live(rigdeck: Path, scratch: Path) -> list[Figure]:
    rig = scratch / "live.toml"
    rig.write_text(LIVE_RIG)
    with instrument() as port:
        command: list[str | Path] = [rigdeck, "monitor", rig, "--port", port]
        with Terminal(command, environment(scratch), scratch) as terminal:
            figures = live_cost(terminal, "Monitor")
            times = []
            for _ in range(KEYS // 2):
                times.append(terminal.answer_s("s", lambda text: "Peak" not in text))
                terminal.watch(0.03)
                times.append(terminal.answer_s("s", lambda text: "Peak" in text))
                terminal.watch(0.03)
        command = [rigdeck, "run", rig, "--port", port, "--operator", OPERATOR]
        command += ["--part", "1", "--logs", scratch / "screen-live"]
        with Terminal(command, environment(scratch), scratch) as terminal:
            figures += live_cost(terminal, "Run screen, recording")
    return [*figures, answering("Key to screen, while live with spectrum", times)]


def browsing(rigdeck: Path, scratch: Path, original: Path) -> list[Figure]:
    count = 100 if QUICK else 10_000
    logs = linked_copies(original, scratch / "screen-listed", count)
    with Terminal([rigdeck, "review", logs], environment(scratch), scratch) as terminal:
        terminal.wait_for(f"{count} runs")
        terminal.answer_s("/", lambda text: "Search:" in text)
        seconds = time.perf_counter() - terminal.started
        times = []
        for _ in range(KEYS // 2):
            times.append(terminal.answer_s("#", lambda text: "No run fits" in text))
            times.append(terminal.answer_s("\x7f", lambda text: "No run" not in text))
    shutil.rmtree(logs)
    work = f"Review: the list of {count:,} runs answers its first key"
    return [
        Figure(work, f"{seconds:.2f} s", "1 s", seconds < 1),
        answering(f"Review: searching {count:,} runs while they are verified", times),
    ]


def panning(rigdeck: Path, scratch: Path, original: Path) -> Figure:
    """A copy of a run gets longer traces. It is then altered, which hinders no viewing."""
    count = 100_000 if QUICK else 10_000_000
    folder = shutil.copytree(original, scratch / "screen-long" / original.name)
    traces = sorted((folder / "traces").iterdir())
    with traces[0].open("w") as file:
        file.write("time_s,torque_nm\n")
        for row in range(count):
            value = 77 if row == count // 3 else math.sin(row / 1e3)
            file.write(f"{row / RATE_HZ},{value:.3f}\n")
    first = (folder / "protocol.csv").read_text().partition("traces/")[2]
    traces[0].replace(folder / "traces" / f"{first.partition('.csv')[0]}.csv")
    with Terminal(
        [rigdeck, "review", folder], environment(scratch), scratch
    ) as terminal:
        terminal.wait_for("3 Traces")
        opening = terminal.answer_s("3\r", lambda text: f"{count} samples" in text)
        terminal.answer_s("m", lambda text: "77.0" in text)
        terminal.answer_s("+", lambda text: f"of {count}" in text)
        times = []
        for key in ".," * (KEYS // 2):
            terminal.watch(0.03)
            times.append(pan_s(terminal, key))
    shutil.rmtree(folder.parent)
    work = f"Review: panning {count:,} samples (read in {opening:.1f} s; spike found)"
    return answering(work, times)


def pan_s(terminal: Terminal, key: str) -> float:
    """Until the ticks under the chart have moved, so the curve above them is drawn too."""
    ticks = terminal.text().splitlines()[20]
    return terminal.answer_s(key, lambda text: text.splitlines()[20] != ticks)


def run(rigdeck: Path, scratch: Path) -> list[Figure]:
    scratch = scratch / "screen"
    scratch.mkdir()
    figures = [starting(rigdeck, scratch), idling(rigdeck, scratch)]
    original = simulated_clutch_run(rigdeck, scratch)
    figures += live(rigdeck, scratch) + browsing(rigdeck, scratch, original)
    return [*figures, panning(rigdeck, scratch, original)]
