//! Unattended repeats.

use rustix::process::Signal;

use super::*;
use crate::support::runs::edit;
use crate::support::simulator::Simulator;
use crate::support::terminal::{ENTER, ESC, Terminal};

/// The load of cycle n is 1000 - n.
const RIG: &str = r#"name = "cycling"
title = "Cycling"
values = { cycles = 300, least = 0, end = 0 }
device = [{ name = "board", wire = "lines" }]
channel = [{ name = "force", device = "board", unit = "N", accuracy_percent = 1, resolution = 0.1 }]
output = [{ name = "ram", device = "board", safe = "off", states = { off = "OFF", on = "ON" }, max_on_s = 20 }]
limit = [{ channel = "force", min = -5000, max = 5000, text = "Overload" }]
simulation = { model = "formula", with = { force = "1000 - {wear}" } }
[[step]]
do = "repeat"
name = "cycle"
title = "Cycle"
times = "{cycles}"
until = "{load} <= {end}"
unattended = true
step = [
  { do = "trace", name = "push", channels = ["force"], seconds = 0.05, set = { ram = "on" }, then = { ram = "off" }, simulate = { wear = "{cycle}" }, timeout_s = 10 },
  { do = "compute", name = "load", title = "Load", formula = "last({push.force})", unit = "N" },
  { do = "judge", name = "enough", title = "Load", value = "{load}", min = "{least}" },
]
[[step]]
do = "compute"
name = "total"
formula = "sum({load})"
"#;

fn kept(run: &Path) -> Vec<f64> {
    numbers(run, "result", "load")
        .iter()
        .map(|load| 1000.0 - load)
        .collect()
}

#[test]
fn every_cycle_leaves_its_figures_and_the_chosen_ones_their_traces() {
    let lab = Lab::new();
    let run = lab.assert_text_ends(RIG, &[], 0, "PASS");
    assert_eq!(
        trace(&run, "figures")[1],
        Vec::from_iter((700..1000).rev().map(f64::from))
    );
    assert_eq!(
        kept(&run),
        [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 300.0]
    );
    assert_eq!(std::fs::read_dir(run.join("traces")).unwrap().count(), 10);
    assert_eq!(
        numbers(&run, "result", "total"),
        [300.0 * 1000.0 - 300.0 * 301.0 / 2.0]
    );
    assert_eq!(
        lab.run(&["report", run.to_str().unwrap(), "--out", "page.html"])
            .status,
        0
    );
}

#[test]
fn a_failed_cycle_is_kept_and_until_ends_the_repeat() {
    let lab = Lab::new();
    let run = lab.assert_text_ends(
        RIG,
        &["--set", "least=968", "--set", "end=965"],
        1,
        "cycle 33",
    );
    assert_eq!(kept(&run), [1.0, 2.0, 5.0, 10.0, 20.0, 33.0, 34.0, 35.0]);
}

#[test]
fn a_figure_that_was_changed_and_signed_again_does_not_recompute() {
    use sha2::{Digest, Sha256};
    let lab = Lab::new();
    let run = lab.assert_text_ends(
        RIG,
        &["--operator", "operator-1", "--set", "cycles=40"],
        0,
        "PASS",
    );
    let files = std::fs::read_dir(run.join("traces"))
        .unwrap()
        .map(|file| file.unwrap().path());
    let file = files
        .into_iter()
        .find(|file| file.to_string_lossy().contains("figures"))
        .unwrap();
    let digest = || format!("{:x}", Sha256::digest(std::fs::read(&file).unwrap()));
    let before = digest();
    edit(&file, |text| text.replace("993", "994"));
    edit(&run.join("protocol.csv"), |text| {
        text.replace(&before, &digest())
    });
    if crate::support::runs::has_ssh_keygen() {
        lab.sign_again(&run, &lab.key_of("operator-1"));
        lab.assert_refused(&run, "MISMATCH", "recomputes to");
    }
}

#[test]
fn too_many_steps_are_refused_before_the_start() {
    for (rig, cycles) in [
        (RIG.to_owned(), "cycles=2000000"),
        (RIG.replace("unattended = true", ""), "cycles=5000"),
    ] {
        let lab = Lab::new();
        lab.write("rig.toml", rig);
        let refused = lab.run(&["run", "rig.toml", "--simulate", "--auto", "--set", cycles]);
        assert!(
            refused.status == 2 && lab.run_folders().is_empty(),
            "{refused:?}"
        );
    }
}

#[test]
fn after_a_stop_or_a_crash_the_cycles_need_the_key_again_and_none_is_counted_twice() {
    let lab = Lab::new();
    lab.write(
        "rig.toml",
        RIG.replace("1000 - {wear}", "500 + {noise}")
            .replace("cycles = 300", "cycles = 60"),
    );
    let simulator = Simulator::start(&lab, "rig.toml", &[]);
    let who = ["--operator", "operator-1", "--port", &simulator.port];
    let has_reached = |least: u32| {
        move |screen: &str| {
            (least..=60).any(|cycle| screen.contains(&format!("Cycle {cycle} of 60")))
        }
    };
    let mut terminal =
        Terminal::start(lab.command(&[&["run", "rig.toml", "--part", "p"], &who[..]].concat()));
    terminal
        .wait_for("Link ok")
        .wait_for("Press g")
        .send("g")
        .wait_until("cycle 7", has_reached(7));
    terminal.send(ESC).wait_for("STOPPED");
    simulator.order("clear");
    terminal.send(ENTER).wait_for("Press g");
    assert!(
        simulator
            .order("clear")
            .iter()
            .all(|report| report != "command ram on")
    );
    terminal.send("g").wait_until("cycle 25", has_reached(25));
    terminal.signal(Signal::KILL).exit_status();

    let run = lab.run_folders().remove(0);
    let mut terminal =
        Terminal::start(lab.command(&[&["resume", run.to_str().unwrap()], &who[..]].concat()));
    terminal.wait_until("the count of what was kept", |screen| {
        let words = screen.split_whitespace().collect::<Vec<_>>().join(" ");
        (20..60).any(|kept| {
            words.contains(&format!("Cycles kept: {kept}."))
                && words.contains(&format!("Cycle {} of 60", kept + 1))
        })
    });
    terminal.wait_for("Link ok").wait_for("Press g").send("g");
    terminal.wait_for("Verdict: PASS").send("s");
    terminal.wait_until("the signature", |_| run.join("protocol.csv.sig").exists());
    assert_eq!(numbers(&run, "result", "cycles"), [60.0]);
    assert_near(&numbers(&run, "result", "total"), &[30_000.0], 0.002);
    assert_eq!(lab.verify(&run, &[]).status, 0);
    lab.run(&["report", run.to_str().unwrap(), "--out", "page.html"]);
    let page = std::fs::read_to_string(lab.path("page.html")).unwrap();
    assert_eq!(page.matches("115200 baud").count(), 1);
}
