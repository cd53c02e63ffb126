//! A served winch, driven through real pseudo-terminals.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;
use std::sync::mpsc;
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use serde::Deserialize;
use toml::Spanned;

use super::*;
use crate::rig::hardware::{Channel, Device, Hardware, Limit, Output};
use crate::solver::Inputs;
use crate::wire::{self, Host, Reading, WireEvent};

const SKETCH: &str = r#"
    device = [{ name = "board", wire = "lines", options = { checksum = true } }]
    channel = [{ name = "travel", device = "board", unit = "mm" }, { name = "guard", device = "board" }]
    output = [{ name = "motor", device = "board", safe = "off", states = { off = "M0", on = "M1" } }]
    limit = [{ channel = "guard", min = 0.5, text = "guard open", interlock = true }]"#;

const MODULE: &str = r#"
    device = [{ name = "board", wire = "modbus" }]
    channel = [{ name = "travel", device = "board", unit = "mm", field = { input = 0, type = "f32" } }, { name = "guard", device = "board", field = { discrete = 0 } }]
    output = [{ name = "motor", device = "board", safe = "off", states = { off = { coil = 0, value = 0 }, on = { coil = 0, value = 1 } } }]
    limit = [{ channel = "guard", min = 0.5, text = "guard open", interlock = true }]"#;

#[derive(Default)]
struct Winch {
    turning: bool,
    travel_mm: f64,
}

impl Model for Winch {
    fn set_output(&mut self, _: &str, state: &str) {
        self.turning = state == "on";
    }

    fn act(&mut self, action: &Inputs) {
        self.travel_mm = action.numbers("travel_mm").iter().sum();
    }

    fn advance(&mut self, seconds: f64) {
        self.travel_mm += if self.turning { 10.0 * seconds } else { 0.0 };
    }

    fn read(&mut self, channel: &str) -> Option<f64> {
        (channel == "travel").then_some(self.travel_mm)
    }

    fn hand_reading(&mut self, name: &str) -> Option<f64> {
        self.read(name)
    }
}

fn hardware(toml: &str) -> Hardware {
    #[derive(Deserialize)]
    struct Tables {
        device: Vec<Spanned<Device>>,
        channel: Vec<Spanned<Channel>>,
        output: Vec<Spanned<Output>>,
        limit: Vec<Spanned<Limit>>,
    }
    let tables: Tables = toml::from_str(toml).unwrap();
    Hardware::new(tables.device, tables.channel, tables.output, tables.limit).unwrap()
}

fn start(hardware: &Hardware) -> Result<(Server, mpsc::Receiver<Report>), String> {
    let (sender, reports) = mpsc::channel();
    let serving = Serving {
        seed: 1,
        faults: Vec::new(),
        pace: Pace::Stepped,
        report: Box::new(move |report| drop(sender.send(report))),
    };
    let bench = bench::Bench::new(hardware, Box::<Winch>::default(), 500.0, 1)?;
    let rig = crate::rig::Rig::bare("winch", hardware.clone());
    Ok((external::serve_bench(&rig, bench, serving)?, reports))
}

struct Rig {
    server: Server,
    reports: mpsc::Receiver<Report>,
    host: Host,
    port: File,
}

#[derive(Default)]
struct Heard {
    /// Travel and guard.
    samples: Vec<[Reading; 2]>,
    lost: usize,
    garbled: usize,
}

fn open(server: &Server) -> rustix::io::Result<File> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    rustix::fs::open(
        &server.handle().description.ports[0].1,
        flags,
        Mode::empty(),
    )
    .map(File::from)
}

impl Rig {
    fn with_motor_on(toml: &str) -> Self {
        let hardware = hardware(toml);
        let (server, reports) = start(&hardware).unwrap();
        let pace = wire::Pace {
            poll: None,
            heartbeat: hardware.heartbeat(0),
            ..wire::Pace::default()
        };
        let mut host = Host::new(&hardware.wiring(0), pace, Duration::ZERO);
        host.set(0, hardware.outputs[0].state("on").unwrap());
        let port = open(&server).unwrap();
        let mut rig = Self {
            server,
            reports,
            host,
            port,
        };
        rig.run(0.5);
        assert_eq!(rig.last_report(), "command motor on");
        rig
    }

    fn run(&mut self, seconds: f64) -> Heard {
        let mut heard = Heard::default();
        let mut sink = |event: WireEvent| match event {
            WireEvent::Sample(sample) => {
                heard.samples.push([sample.readings[0], sample.readings[1]]);
                heard.lost += sample.lost as usize;
            }
            WireEvent::Garbled | WireEvent::Refused(_) => heard.garbled += 1,
            _ => {}
        };
        for _ in 0..(seconds * 50.0) as usize {
            let now = Duration::from_secs_f64(self.server.step());
            let mut bytes = Vec::new();
            self.port.read_to_end(&mut bytes).unwrap_err();
            self.host.receive(&bytes, now, &mut sink);
            self.port
                .write_all(&self.host.transmit(now, &mut sink).bytes)
                .unwrap();
        }
        heard
    }

    fn run_with(&mut self, fault: &str, seconds: f64) -> Heard {
        self.server.handle().fault(fault).unwrap();
        self.run(seconds)
    }

    fn last_report(&self) -> String {
        let last = self.reports.try_iter().last();
        last.map(|report| format!("{} {}", report.kind, report.what))
            .unwrap_or_default()
    }
}

impl Heard {
    fn travels_mm(&self) -> Vec<f64> {
        let travel_mm = |sample: &[Reading; 2]| match sample[0] {
            Reading::Value(value) => value,
            other => panic!("{other:?}"),
        };
        self.samples.iter().map(travel_mm).collect()
    }
}

#[test]
fn stepping_loses_no_sample_and_heartbeats_keep_the_motor_on() {
    for (toml, rate_hz) in [(SKETCH, 500), (MODULE, 10)] {
        let mut rig = Rig::with_motor_on(toml);
        let travels_mm = rig.run(4.0).travels_mm();
        assert_eq!(travels_mm.len(), 4 * rate_hz);
        let span_mm = travels_mm[3 * rate_hz] - travels_mm[0];
        assert!((span_mm - 30.0).abs() < 1e-3, "{span_mm}");
        assert_eq!(rig.last_report(), "");
    }
}

#[test]
fn the_watchdog_stops_the_motor_a_second_after_the_host_does() {
    for toml in [SKETCH, MODULE] {
        let rig = Rig::with_motor_on(toml);
        let stopped_s = rig.server.step();
        while rig.server.step() < stopped_s + 2.0 {}
        let report = rig.reports.try_recv().unwrap();
        assert_eq!(
            (report.kind, report.what.as_str()),
            ("watchdog", "motor off")
        );
        assert!(
            (0.75..1.1).contains(&(report.time_s - stopped_s)),
            "{report}"
        );
    }
}

#[test]
fn a_guard_reads_closed_until_it_is_opened_and_a_channel_can_be_forced() {
    for toml in [SKETCH, MODULE] {
        let mut rig = Rig::with_motor_on(toml);
        let mut last = |fault| rig.run_with(fault, 0.4).samples.pop().unwrap();
        assert_eq!(
            last("force:travel=51"),
            [Reading::Value(51.0), Reading::Value(1.0)]
        );
        assert_eq!(
            last("guard-open"),
            [Reading::Value(51.0), Reading::Value(0.0)]
        );
        assert_eq!(
            last("force travel inf"),
            [Reading::Overload, Reading::Value(0.0)]
        );
        assert_eq!(
            last("clear guard-open"),
            [Reading::Overload, Reading::Value(1.0)]
        );
    }
}

#[test]
fn a_silent_or_garbled_device_gives_no_sample_and_still_obeys() {
    for (toml, fault) in [
        (SKETCH, "silence"),
        (SKETCH, "garbage"),
        (MODULE, "silence:board"),
        (MODULE, "garbage"),
    ] {
        let mut rig = Rig::with_motor_on(toml);
        rig.run_with(fault, 1.0);
        rig.host.set(0, 0);
        let heard = rig.run(1.0);
        assert!(heard.samples.is_empty(), "{fault}");
        assert_eq!(rig.last_report(), "command motor off");
    }
}

#[test]
fn noise_and_drops_cost_samples_that_are_counted() {
    for fault in ["noise@0-1", "drop@0-1"] {
        let heard = Rig::with_motor_on(SKETCH).run_with(fault, 1.2);
        assert!(heard.lost > 20, "{fault}");
        assert_eq!(heard.lost + heard.samples.len(), 600);
        assert_eq!(heard.garbled > 20, fault.starts_with("noise"));
    }
}

#[test]
fn a_replugged_device_comes_back_under_its_path_and_with_nothing_stale() {
    let mut rig = Rig::with_motor_on(SKETCH);
    rig.server.handle().fault("unplug").unwrap();
    assert!(open(&rig.server).is_err() && rig.port.write_all(b"HB\n").is_err());
    rig.server.handle().fault("replug").unwrap();
    while rig.server.step() < 3.0 {}
    assert_eq!(rig.last_report(), "watchdog motor off");
    rig.port = open(&rig.server).unwrap();
    let travels_mm = rig.run(0.2).travels_mm();
    assert_eq!(travels_mm.len(), 100);
    assert!(travels_mm[0] > 10.0 && travels_mm[0] == travels_mm[99]);
}

#[test]
fn a_port_leads_to_its_simulator_until_that_ends() {
    let (server, _reports) = start(&hardware(SKETCH)).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let alias = folder.path().join("alias");
    std::os::unix::fs::symlink(&server.handle().description.ports[0].1, &alias).unwrap();
    let remote = attach(&alias).unwrap().unwrap();
    assert_eq!(remote.description, server.handle().description);
    remote
        .act(&Inputs::default().with("travel_mm", vec![1.0, 2.5]))
        .unwrap();
    assert_eq!(server.handle().hand_reading("travel"), Ok(Some(3.5)));
    for (order, cause) in [
        ("melt", "no fault"),
        ("unplug:x", "no device 'x'"),
        ("drop@soon", "no time"),
        ("guard-open:travel", "no such interlock"),
    ] {
        assert!(remote.fault(order).unwrap_err().contains(cause), "{order}");
    }
    assert!(attach(Path::new(folder.path())).unwrap().is_none());
    drop(server);
    assert!(!alias.exists() && remote.hand_reading("travel").is_err());
}

#[test]
fn a_channel_that_the_model_lacks_is_refused() {
    let refusal = start(&hardware(&SKETCH.replace("travel", "sag")))
        .err()
        .unwrap();
    assert!(refusal.contains("no channel 'sag'"), "{refusal}");
}

#[test]
fn a_run_is_told_the_speed_that_the_simulator_can_keep() {
    let rig = crate::rig::load("spring").unwrap();
    for (asked, kept) in [(0.5, 0.5), (50.0, 50.0), (1000.0, 50.0)] {
        let serving = Serving::unobserved(1, Vec::new(), Pace::Timed { speed: asked });
        let (server, _cables) = Server::in_process(&rig, serving).unwrap();
        let told = server.handle().description.pace;
        assert_eq!(told, Pace::Timed { speed: kept });
    }
}
