//! A whole shift at a rig, by keystrokes: series, scans, foot switches and watchers.

mod asides;
mod hands;
mod key_counts;
mod series;
mod watchers;

use std::path::{Path, PathBuf};

use crate::support::Lab;
use crate::support::runs::Row;
use crate::support::simulator::Simulator;
use crate::support::terminal::{ENTER, Terminal};

const RIG: &str = include_str!("stand.toml");
const NEXT: &str = "Scan or type the next part";

struct Stand {
    simulator: Simulator,
    lab: Lab,
}

impl Stand {
    fn new(rig: &str) -> Self {
        let lab = Lab::new();
        lab.write("stand.toml", rig);
        Self {
            simulator: Simulator::start(&lab, "stand.toml", &[]),
            lab,
        }
    }

    fn start(&self, options: &[&str]) -> Terminal {
        self.start_part("P-1", options)
    }

    fn start_part(&self, part: &str, options: &[&str]) -> Terminal {
        let run = [
            "run",
            "stand.toml",
            "--operator",
            "operator-1",
            "--part",
            part,
            "--port",
            &self.simulator.port,
        ];
        Terminal::start(self.lab.command(&[&run, options].concat()))
    }
}

/// From a part's first step to the ram being on.
fn load(terminal: &mut Terminal, length: &str) {
    terminal
        .wait_for("Measure the pin")
        .send(length)
        .send(ENTER);
    terminal.wait_for("The guard is shut").send(ENTER);
    terminal
        .wait_for("Enter zero")
        .wait_for("Link ok")
        .send(ENTER);
    terminal.wait_for("Press g").send("g");
    terminal.wait_for("Ram ON").wait_for("Force  124.");
}

/// In the order of their numbers.
fn runs_of(lab: &Lab, part: &str) -> Vec<PathBuf> {
    let listed = lab
        .run(&["list", "--json", "--no-verify", "--part", part])
        .json();
    let mut runs = listed.as_array().unwrap().clone();
    runs.sort_by_key(|run| run["number"].as_u64());
    runs.iter()
        .map(|run| lab.path(run["folder"].as_str().unwrap()))
        .collect()
}

fn rows(run: &Path, kind: &str, name: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_path(run.join("protocol.csv")).unwrap();
    let rows = reader.deserialize().filter_map(Result::ok);
    rows.filter(|row: &Row| row.kind == kind && row.name == name)
        .collect()
}
