//! Faults that do not announce themselves: an output stays on only on evidence that it should.

use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use super::*;
use crate::support::terminal::ESC;

fn with_motor_keys(keys: &str) -> String {
    RIG.replace("safe = \"off\"", &format!("safe = \"off\"\n{keys}"))
}

/// The bench's hardware, with one step that runs the motor.
fn with_only_step(keys: &str) -> String {
    let (hardware, _) = RIG.split_once("[[step]]").unwrap();
    format!(
        "{hardware}[[step]]\nname = \"only\"\nset = {{ motor = \"on\" }}\nthen = {{ motor = \"off\" }}\n{keys}"
    )
}

impl Bench {
    fn start_only_step(&self, adjust: impl FnOnce(&mut Command)) -> Terminal {
        let mut command = self.lab.command(&self.run_arguments());
        adjust(&mut command);
        let mut terminal = Terminal::start(command);
        self.start_motor(&mut terminal);
        terminal
    }

    #[track_caller]
    fn assert_stopped_for(&self, terminal: &mut Terminal, cause: &str) {
        self.assert_commanded_off();
        terminal.wait_for("STOPPED");
        let stops = self.events("stop");
        assert!(stops.len() == 1 && stops[0].contains(cause), "{stops:?}");
    }
}

#[test]
fn a_stuck_or_reversed_torque_sensor_stops_the_clutch_rig() {
    for (fault, cause) in [
        ("force:torque=0", "Torque does not respond"),
        ("reverse:torque", "reads negative"),
    ] {
        let lab = Lab::new();
        let simulator = Simulator::start(&lab, "clutch", &["--speed", "4", "--fault", fault]);
        let run = lab.run(&["run", "clutch", "--auto", "--port", &simulator.port]);
        assert!(run.status == 3 && run.out.contains(cause), "{run:?}");
        let reports = simulator.order("clear");
        let started = reports
            .iter()
            .position(|report| report == "command brake on");
        let after = &reports[started.unwrap() + 1..];
        assert_eq!(after[..2], [MOTOR_OFF, "command brake off"], "{reports:?}");
    }
}

#[test]
fn with_nobody_at_the_keys_the_screen_counts_down_and_rings_and_then_the_rig_stops() {
    let bench = Bench::with_rig(&with_motor_keys("unattended_s = 4"));
    let mut terminal = bench.start_running();
    terminal.wait_for("The rig stops in").send("\x1b[D");
    terminal.wait_until("no countdown", |screen| {
        !screen.contains("The rig stops in")
    });
    assert!(terminal.received.contains(&b'\x07'));
    assert!(bench.events("stop").is_empty());
    // As with a frozen SSH client, nothing reads the screen.
    terminal.stop_reading();
    eventually("the stop", || !bench.events("stop").is_empty());
    bench.assert_stopped_for(terminal.read_again(), "Nobody pressed a key for 4 s");
}

#[test]
fn an_output_is_never_on_for_longer_than_its_bound() {
    let bench = Bench::with_rig(&with_motor_keys("max_on_s = 1"));
    let mut terminal = Terminal::start(bench.lab.command(&bench.run_arguments()));
    reach_start(&mut terminal);
    bench.start_motor(&mut terminal);
    bench.assert_stopped_for(&mut terminal, "Motor was out of its safe state for 1 s");
}

#[test]
#[cfg(target_os = "linux")]
fn a_hung_disk_keeps_nothing_running() {
    let bench = Bench::with_rig(&with_only_step("do = \"wait\"\nseconds = 600"));
    let library = bench.lab.path("hung_sync.so");
    let source = bench
        .lab
        .write("hung_sync.rs", include_str!("hung_sync.rs"));
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition", "2024", "--crate-type", "cdylib", "-o"]);
    assert!(rustc.arg(&library).arg(source).status().unwrap().success());
    let mut terminal = bench.start_only_step(|command| _ = command.env("LD_PRELOAD", &library));
    let hang = bench.lab.write("hang", "");
    // Lost samples are written down at once, which is what meets the disk.
    bench.simulator.order("drop");
    bench.assert_commanded_off();
    terminal.wait_for("rigdeck is held up");
    std::fs::remove_file(hang).unwrap();
    terminal.wait_for("STOPPED");
    assert!(bench.events("stop")[0].contains("held up"));
    bench.assert_stayed_off();
}

#[test]
fn a_clock_that_is_slow_or_frozen_ends_a_recording() {
    let tries = [
        ("slow-clock", "times real time"),
        ("frozen-clock", "stands still"),
    ];
    std::thread::scope(|scope| {
        for (fault, cause) in tries {
            scope.spawn(move || {
                let bench = Bench::with_rig(&with_only_step(
                    "do = \"trace\"\nchannels = [\"torque\"]\nseconds = 60",
                ));
                let mut terminal = bench.start_only_step(|_| {});
                bench.simulator.order(fault);
                bench.assert_stopped_for(&mut terminal, cause);
                terminal.wait_for("Link FAULTY");
            });
        }
    });
}

#[test]
fn a_guard_that_mostly_sends_faults_stops_the_motor() {
    let bench = Bench::new();
    let mut terminal = bench.start_running();
    bench.simulator.order("flaky:guard");
    bench.assert_stopped_for(&mut terminal, "most readings of guard are faults");
    terminal.wait_for("Link FAULTY");
}

#[test]
fn a_timeout_and_a_fault_in_a_trace_each_have_their_stop_row() {
    let waiting = "do = \"wait\"\nchannel = \"torque\"\nabove = 20\ntimeout_s = 0.3";
    let peak = "do = \"peak\"\nchannel = \"torque\"\nthreshold = 20\ntimeout_s = 0.3";
    for step in [waiting, peak] {
        let bench = Bench::with_rig(&with_only_step(step));
        bench.assert_stopped_for(&mut bench.start_only_step(|_| {}), "after 0.3 s it reads");
    }
    let bench = Bench::with_rig(&with_only_step("do = \"trace\"\nchannels = [\"torque\"]"));
    let mut terminal = bench.start_only_step(|_| {});
    bench.simulator.order("force:torque=nan@0-0.1");
    bench.assert_stopped_for(&mut terminal, "gave no value");
}

#[test]
fn a_breach_just_after_the_stop_key_is_in_the_protocol_the_verdict_and_the_report() {
    let bench = Bench::new();
    let mut terminal = bench.start_running();
    terminal.send(ESC);
    bench.assert_stopped_for(&mut terminal, "stop key");
    bench.simulator.order("force:torque=40@0-0.3");
    eventually("the breach", || !bench.events("breach").is_empty());
    bench.assert_stayed_off();
    terminal.send(ENTER);
    let screen = bench.finish(terminal);
    assert!(screen.contains("Torque reached 40.00 N·m"), "{screen}");
    let rows = rows(&bench.folder());
    let number = |name: &str| {
        rows.iter()
            .find(|row| row.name == name)
            .unwrap()
            .number
            .unwrap()
    };
    assert!((number("breach") - 40.0).abs() < 1e-3 && number("breach_length") > 0.0);
    assert!(
        rows.last()
            .unwrap()
            .note
            .contains("a safety limit was breached")
    );
    bench.lab.run(&["report", "logs", "--out", "report.html"]);
    let report = std::fs::read_to_string(bench.lab.path("report.html")).unwrap();
    assert!(report.contains("A safety limit was breached: Torque reached 40.00 N·m (above 25)"));
}

#[test]
fn a_relay_that_stays_on_and_a_line_that_stops_draining_raise_the_alarm() {
    let hardware = include_str!("../../../rigs/clutch-mitutoyo.toml")
        .replace("[\"clutch\"]", "[{ from = 'clutch', take = ['hardware'] }]");
    let relays = format!(
        "{hardware}[[step]]\ndo = \"wait\"\nseconds = 2\nset = {{ motor = \"on\" }}\nthen = {{ motor = \"off\" }}"
    );
    let registers = relays.replace("coil = ", "holding = ");
    let lines = with_only_step("do = \"wait\"\nseconds = 2");
    for (rig, fault) in [
        (&relays, "weld:motor"),
        (&registers, "weld:motor"),
        (&lines, "clog@1"),
    ] {
        let lab = Lab::new();
        lab.write("rig.toml", rig);
        let run = lab.run(&[
            "run",
            "rig.toml",
            "--simulate",
            "--auto",
            "--speed",
            "1",
            "--fault",
            fault,
        ]);
        assert!(
            run.err.contains("may still be running") && run.err.contains("Motor off"),
            "{fault}: {run:?}"
        );
        let rows = rows(&lab.run_folders()[0]);
        assert!(rows.iter().any(|row| row.name == "unconfirmed"), "{fault}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_line_that_flow_control_holds_raises_the_alarm_until_the_stop_gets_through() {
    use rustix::fs::{Mode, OFlags, open};
    use rustix::termios::{Action, tcflow};

    let rig = RIG.replace("wire = \"lines\"", "wire = \"lines\"\nflow = \"xon-xoff\"");
    let bench = Bench::with_rig(&rig);
    let mut terminal = bench.start_running();
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let port = open(&bench.simulator.port, flags, Mode::empty()).unwrap();
    // The system then holds what is written, as it does after a device's XOFF.
    tcflow(&port, Action::OOff).unwrap();
    terminal.wait_for("may still be running");
    eventually("its row", || !bench.events("unconfirmed").is_empty());
    assert_eq!(bench.events("stop").len(), 1);
    tcflow(&port, Action::OOn).unwrap();
    while bench.simulator.next_report() != MOTOR_OFF {}
    terminal.wait_until("no alarm", |screen| !screen.contains("may still"));
    bench.assert_stayed_off();
}

#[test]
#[cfg(target_os = "linux")]
fn every_signal_that_would_end_the_process_makes_the_rig_safe_first() {
    for name in [
        "PWR", "VTALRM", "PROF", "IO", "STKFLT", "RTMIN", "RTMAX", "ABRT", "SEGV", "BUS", "SYS",
        "TRAP",
    ] {
        let bench = Bench::new();
        let mut terminal = bench.start_running();
        let kill = format!("kill -s {name} {}", terminal.pid().as_raw_nonzero());
        assert!(
            Command::new("bash")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
        bench.assert_commanded_off();
        assert_ne!(terminal.exit_status(), 0, "{name}");
    }
}

#[test]
fn sigterm_leaves_a_simulated_operators_run_resumable() {
    for _ in 0..5 {
        let bench = Bench::with_rig(&with_only_step("do = \"wait\"\nseconds = 600"));
        let mut command = bench
            .lab
            .command(&[&bench.run_arguments()[..], &["--auto"]].concat());
        let mut run = command
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        while bench.simulator.next_report() != MOTOR_ON {}
        kill_process(Pid::from_child(&run), Signal::TERM).unwrap();
        bench.assert_commanded_off();
        assert_eq!(run.wait().unwrap().code(), Some(3));
        assert!(
            rows(&bench.folder())
                .iter()
                .all(|row| row.kind != "verdict")
        );
        assert_eq!(bench.events("stop").len(), 1);
    }
}

#[test]
fn an_output_that_nothing_bounds_is_a_warning_and_still_runs() {
    let bench = Bench::new();
    let checked = bench.lab.run(&["check", "bench.toml"]);
    assert!(
        checked.status == 0
            && checked
                .out
                .contains("warning: nothing bounds how long 'motor'"),
        "{checked:?}"
    );
    let mut terminal = Terminal::start(bench.lab.command(&bench.run_arguments()));
    terminal.wait_for("nothing bounds how long 'motor'");
    bench.reach_running(&mut terminal);
}
