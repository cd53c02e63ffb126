//! `record` and `ports`, against instruments played on bare pseudo-terminals.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStderr, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{self, OpenptFlags};

use crate::support::{Finished, Lab};

struct Recorder {
    lab: Lab,
    instrument: File,
    child: Child,
    messages: BufReader<ChildStderr>,
}

/// The instrument's end of a new pseudo-terminal, which the lab knows as `port`.
fn plug(lab: &Lab) -> File {
    let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    rustix::io::fcntl_setfd(&master, rustix::io::FdFlags::CLOEXEC).unwrap();
    pty::grantpt(&master).unwrap();
    pty::unlockpt(&master).unwrap();
    let name = pty::ptsname(&master, Vec::new()).unwrap();
    std::os::unix::fs::symlink(name.to_str().unwrap(), lab.path("port")).unwrap();
    master.into()
}

impl Recorder {
    fn start(flags: &str) -> Self {
        Self::start_in(Lab::new(), flags)
    }

    fn start_in(lab: Lab, flags: &str) -> Self {
        let instrument = plug(&lab);
        let mut command = lab.command(&["record", "--port", "port", "--out", "out.csv"]);
        command
            .args(flags.split(' '))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let messages = BufReader::new(child.stderr.take().unwrap());
        let mut recorder = Self {
            lab,
            instrument,
            child,
            messages,
        };
        recorder.wait_for("Recording port");
        recorder
    }

    fn wait_for(&mut self, text: &str) {
        let mut seen = String::new();
        while !seen.contains(text) {
            assert!(
                self.messages.read_line(&mut seen).unwrap() > 0,
                "no '{text}' in {seen}"
            );
        }
    }

    fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.instrument.write_all(bytes.as_ref()).unwrap();
    }

    fn answer(&mut self, request: &str, reply: &str) {
        let mut asked = vec![0; request.len()];
        self.instrument.read_exact(&mut asked).unwrap();
        assert_eq!(String::from_utf8_lossy(&asked), request);
        self.send(reply);
    }

    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    fn finish(&mut self) -> Finished {
        let (mut out, mut err) = (String::new(), String::new());
        self.messages.read_to_string(&mut err).unwrap();
        self.child
            .stdout
            .take()
            .unwrap()
            .read_to_string(&mut out)
            .unwrap();
        Finished {
            status: self.child.wait().unwrap().code().unwrap_or(-1),
            out,
            err,
        }
    }

    /// The file without its times, which must be in order.
    fn values(&self) -> Vec<String> {
        let text = std::fs::read_to_string(self.lab.path("out.csv")).unwrap();
        let (times, values): (Vec<_>, Vec<_>) =
            text.lines().map(|row| row.split_once(',').unwrap()).unzip();
        assert_eq!(times[0], "time_s");
        assert!(
            times[1..]
                .iter()
                .map(|time| time.parse::<f64>().unwrap())
                .is_sorted()
        );
        values.into_iter().map(str::to_owned).collect()
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn a_flood_of_lines_is_recorded_whole() {
    let mut recorder = Recorder::start("--wire lines --samples 50000");
    let rows: Vec<_> = (0..50_000)
        .map(|count| format!("{count}.5,-{count}.25"))
        .collect();
    recorder.send(rows.join("\r\n") + "\r\n");
    assert_eq!(recorder.finish().status, 0);
    let values = recorder.values();
    assert!(values[0] == "ch1,ch2" && values[1..] == rows);
}

#[test]
fn the_devices_clock_is_used_and_gaps_and_overloads_are_told() {
    let mut recorder = Recorder::start("--wire lines --samples 3");
    recorder.send(
        "seq:1 time_ms:10 a:1 b:2\n?!\nseq:5 time_ms:50 a:ovf b:3\nseq:6 time_ms:60 a:4 b:5\n",
    );
    let Finished { status, err, .. } = recorder.finish();
    assert_eq!(status, 0);
    assert!(
        err.contains("Gaps: 1. Samples lost: 3. Bad frames: 1. Overloads and faults: 1."),
        "{err}"
    );
    assert_eq!(recorder.values(), ["a,b", "1.0,2.0", ",3.0", "4.0,5.0"]);
    let text = std::fs::read_to_string(recorder.lab.path("out.csv")).unwrap();
    let time_s = |row| {
        text.lines()
            .nth(row)
            .unwrap()
            .split(',')
            .next()
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    assert!((time_s(2) - time_s(1) - 0.04).abs() < 2e-6);
}

#[test]
fn a_gauge_is_asked_and_its_error_frames_are_no_rows() {
    let mut recorder = Recorder::start("--wire mitutoyo --samples 2");
    for reply in ["01A+0000.123\r", "911\r", "01A-001.2340\r"] {
        recorder.answer("1\r", reply);
    }
    assert!(
        recorder
            .finish()
            .err
            .contains("no data came from the gauge")
    );
    assert_eq!(recorder.values(), ["ch1", "0.123", "-1.234"]);
}

#[test]
#[cfg(target_os = "linux")]
fn flow_control_is_set_on_the_port_and_its_bytes_are_no_data() {
    use rustix::termios::{ControlModes, InputModes, tcgetattr};

    for (flow, expected) in [
        ("none", (false, false)),
        ("rts-cts", (true, false)),
        ("xon-xoff", (false, true)),
    ] {
        let recorder = Recorder::start(&format!("--wire lines --flow {flow}"));
        let modes = tcgetattr(&recorder.instrument).unwrap();
        let by_wire = modes.control_modes.contains(ControlModes::CRTSCTS);
        let by_bytes = (modes.input_modes).contains(InputModes::IXON | InputModes::IXOFF);
        assert_eq!((by_wire, by_bytes), expected, "{flow}");
    }
    let mut recorder = Recorder::start("--wire mitutoyo --flow xon-xoff --samples 2");
    for reply in ["01A+0000.\x13\x11123\r", "\x1301A-001.2340\x11\r"] {
        recorder.answer("1\r", reply);
    }
    assert_eq!(recorder.finish().status, 0);
    assert_eq!(recorder.values(), ["ch1", "0.123", "-1.234"]);
}

#[test]
fn a_change_of_unit_is_converted_or_refused() {
    let mut recorder = Recorder::start(r"--wire mark10 --option request=?C\r --samples 2");
    for reply in ["5 N\r\n", "1 Nm\r\n", "1 kgF\r\n"] {
        recorder.answer("?C\r", reply);
    }
    assert_eq!(recorder.finish().status, 0);
    assert_eq!(recorder.values(), ["ch1_n", "5.0", "9.80665"]);
}

#[test]
fn a_signal_ends_the_recording_with_every_row_kept() {
    for (flags, signal, status) in [
        ("--wire lines", Signal::INT, 0),
        ("--wire lines", Signal::HUP, 0),
        ("--wire lines --samples 9", Signal::TERM, 3),
    ] {
        let mut recorder = Recorder::start(flags);
        recorder.send("1\n2\nERR marker\n");
        recorder.wait_for("marker");
        recorder.signal(signal);
        assert_eq!(recorder.finish().status, status);
        assert_eq!(recorder.values(), ["ch1", "1.0", "2.0"]);
    }
}

#[test]
fn the_recording_goes_on_after_a_replug() {
    let mut recorder = Recorder::start("--wire lines --samples 2");
    recorder.send("a:1\nERR marker\n");
    recorder.wait_for("marker");
    std::fs::remove_file(recorder.lab.path("port")).unwrap();
    recorder.instrument = plug(&recorder.lab);
    recorder.wait_for("The port is back");
    recorder.send("# started\na:2\n");
    assert!(recorder.finish().err.contains("disconnected"));
    assert_eq!(recorder.values(), ["a", "1.0", "2.0"]);
}

#[test]
fn at_a_wrong_baud_rate_the_bytes_are_shown_and_an_old_file_survives() {
    let lab = Lab::new();
    lab.write("out.csv", "earlier");
    let mut recorder = Recorder::start_in(lab, "--wire lines --raw --force --seconds 600");
    recorder.send(b"\xFE\x1b[2J\nERR marker\n");
    recorder.wait_for("marker");
    recorder.signal(Signal::INT);
    let Finished { status, out, err } = recorder.finish();
    assert!(status == 3 && err.contains("Bad frames: 2"), "{err}");
    assert!(
        out.starts_with("FE 1B 5B 32 4A 0A ") && out.contains("..[2J."),
        "{out}"
    );
    assert_eq!(
        std::fs::read(recorder.lab.path("out.csv")).unwrap(),
        b"earlier"
    );
}

#[test]
fn a_silent_port_ends_as_a_fault_and_leaves_no_file() {
    let mut recorder = Recorder::start("--wire sauter --seconds 0.1");
    let Finished { status, err, .. } = recorder.finish();
    assert!(status == 3 && err.contains("Check the cable"), "{err}");
    assert!(!recorder.lab.path("out.csv").exists());
}

#[test]
fn bad_usage_names_its_cause_and_touches_no_file() {
    let lab = Lab::new();
    lab.write("old.csv", "earlier");
    for (flags, cause) in [
        ("--wire lines --out old.csv", "--force"),
        ("--wire lines --out old.csv --force", "there is no port"),
        ("--wire lines --out new.csv", "there is no port"),
        (
            "--wire lines --out nowhere/new.csv",
            "cannot write nowhere/new.csv",
        ),
        ("--wire morse --out new.csv", "mitutoyo"),
        ("--wire modbus --out new.csv", "--register"),
        ("--wire modbus --out new.csv --register 40001", "holding"),
        ("--wire lines --out new.csv --format 9X1", "7E2"),
        (
            "--wire lines --out new.csv --option chekcsum=true",
            "chekcsum",
        ),
        ("--wire lines --out new.csv --seconds nan", "above 0"),
    ] {
        let finished = lab.run(
            &format!("record --port absent {flags}")
                .split(' ')
                .collect::<Vec<_>>(),
        );
        assert!(
            finished.status == 2 && finished.err.contains(cause),
            "{flags}: {finished:?}"
        );
    }
    assert_eq!(std::fs::read(lab.path("old.csv")).unwrap(), b"earlier");
    assert!(!lab.path("new.csv").exists());
}

#[test]
fn ports_gives_a_list_whatever_the_machine_has() {
    let finished = Lab::new().run(&["ports", "--json"]);
    assert_eq!(finished.status, 0);
    assert!(
        finished
            .json()
            .as_array()
            .unwrap()
            .iter()
            .all(|port| port["path"].is_string())
    );
}
