//! Setpoints, failed limits and button gauges, as the device and the operator meet them.

use std::io::Write;

use super::*;
use crate::support::simulator::Simulator;
use crate::support::terminal::{ENTER, ESC, Terminal, pseudo_terminal};

const FRAME: &str = r#"name = "frame"
title = "Frame"
device = [{ name = "board", wire = "lines" }]
channel = [{ name = "speed", device = "board" }]
limit = [{ channel = "speed", min = -1000, max = 1000, text = "Runaway" }]
simulation = { model = "formula", with = { speed = "{head}" } }
[[output]]
name = "head"
device = "board"
range = [-5, 50]
safe = 0
command = "V {value}"
max_on_s = 600
"#;
const AT_THE_RIG: [&str; 6] = ["run", "rig.toml", "--operator", "operator-1", "--part", "p"];

fn steps(inline: &str) -> String {
    let tables = inline
        .lines()
        .map(|step| format!("[[step]]\n{}\n", step.replace("; ", "\n")));
    tables.collect()
}

#[test]
fn no_formula_takes_a_setpoint_outside_its_range() {
    let wanted = [
        "1e300", "-1e300", "50.0001", "-5.0001", "49.5", "2^6", "-exp(9)",
    ];
    let each = wanted.iter().zip(0..).map(|(formula, index)| {
        steps(&format!("do = 'wait'; seconds = 0.2; set = {{ head = '{formula}' }}\ndo = 'value'; name = 'seen{index}'; channel = 'speed'"))
    });
    let lab = Lab::new();
    let run = lab.assert_text_ends(&format!("{FRAME}{}", String::from_iter(each)), &[], 0, "");
    let seen =
        (0..wanted.len()).flat_map(|index| numbers(&run, "reading", &format!("seen{index}")));
    assert_eq!(
        Vec::from_iter(seen),
        [50.0, -5.0, 50.0, -5.0, 49.5, 50.0, -5.0]
    );
    assert_eq!(
        cells(&run)
            .iter()
            .filter(|row| row[6] == "held_to_range")
            .count(),
        6
    );
    for formula in ["sqrt(-1)", "1 / 0"] {
        let lab = Lab::new();
        let rig = format!(
            "{FRAME}{}",
            steps(&format!("do = 'set'; set = {{ head = '{formula}' }}"))
        );
        let run = lab.assert_text_ends(&rig, &[], 3, "");
        assert!(
            cells(&run)
                .iter()
                .all(|row| row[6] != "output" || row[8] == "head 0"),
            "{formula}"
        );
    }
}

#[test]
fn a_running_setpoint_ramps_on_without_the_key_and_stops_at_once() {
    let lab = Lab::new();
    let sweep = steps(
        "do = 'wait'; channel = 'speed'; above = 9.99; set = { head = 10 }\ndo = 'wait'; seconds = 600; set = { head = 50 }",
    );
    lab.write("rig.toml", format!("{FRAME}ramp_per_s = 20\n{sweep}"));
    let simulator = Simulator::start(&lab, "rig.toml", &[]);
    let mut terminal =
        Terminal::start(lab.command(&[&AT_THE_RIG[..], &["--port", &simulator.port]].concat()));
    terminal.wait_for("Link ok").wait_for("Press g").send("g");
    let next = || {
        simulator
            .next_report()
            .strip_prefix("command head ")
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    let mut sent = vec![next()];
    while sent[sent.len() - 1] < 20.0 {
        sent.push(next());
    }
    terminal.send(ESC);
    while sent[sent.len() - 1] != 0.0 {
        sent.push(next());
    }
    sent.pop();
    assert!(
        sent.len() > 4 && sent.is_sorted() && sent.contains(&10.0),
        "{sent:?}"
    );
}

fn with_failed_limit(on_fail: &str) -> String {
    let judge = format!("do = 'judge'; name = 'size'; title = 'Size'; value = 7; max = 5{on_fail}");
    format!(
        "{FRAME}{}",
        steps(&format!(
            "{judge}\ndo = 'wait'; name = 'spin'; seconds = 0.1; set = {{ head = 5 }}"
        ))
    )
}

#[test]
fn a_failed_limit_ends_the_run_or_is_named_before_the_next_start() {
    let has_spun = |run: &Path| {
        cells(run)
            .iter()
            .any(|row| row[4] == "step" && row[5] == "spin")
    };
    let (ended, went_on) = (Lab::new(), Lab::new());
    assert!(!has_spun(&ended.assert_text_ends(
        &with_failed_limit("; on_fail = 'end'"),
        &[],
        1,
        "Size"
    )));
    assert!(has_spun(&went_on.assert_text_ends(
        &with_failed_limit(""),
        &[],
        1,
        "Size"
    )));

    for (on_fail, shows) in [("", "Press g"), ("; on_fail = 'ask'", "End the run here")] {
        let lab = Lab::new();
        lab.write("rig.toml", with_failed_limit(on_fail));
        let mut terminal =
            Terminal::start(lab.command(&[&AT_THE_RIG[..], &["--simulate"]].concat()));
        terminal.wait_for(shows).wait_for("Size");
    }
}

#[test]
fn each_press_of_a_gauges_button_goes_to_its_own_dimension() {
    for take in ["; take = 'sent'", ""] {
        let lab = Lab::new();
        let head = "name = 'c'\ntitle = 'C'\ndevice = [{ name = 'caliper', wire = 'lines', silent_after_s = inf }]\nchannel = [{ name = 'size', device = 'caliper', decimals = 2 }]\n";
        // What comes as a port opens may be the end of a frame and is dropped, so the rig first waits.
        let measure = |name| {
            steps(&format!(
                "do = 'value'; name = '{name}'; text = 'Measure the {name}'; channel = 'size'{take}"
            ))
        };
        lab.write(
            "rig.toml",
            format!(
                "{head}{}{}{}{}",
                steps("do = 'wait'; seconds = 0.3"),
                measure("bore"),
                measure("depth"),
                steps("do = 'instruct'; text = 'Put it down'")
            ),
        );
        let (mut caliper, _slave, port) = pseudo_terminal();
        let mut terminal =
            Terminal::start(lab.command(&[&AT_THE_RIG[..], &["--port", &port]].concat()));
        terminal.wait_for("Measure the bore");
        for (size, next) in [("12.34", "Measure the depth"), ("56.78", "Put it down")] {
            writeln!(caliper, "size={size}").unwrap();
            if take.is_empty() {
                terminal.wait_for(size).send(ENTER);
            }
            terminal.wait_for(next);
        }
        let run = lab.run_folders().remove(0);
        assert_eq!(
            [
                numbers(&run, "reading", "bore"),
                numbers(&run, "reading", "depth")
            ],
            [[12.34], [56.78]],
            "{take}"
        );
    }
}

#[test]
fn a_simulation_takes_a_formula_that_has_no_names() {
    let pushed = steps(
        "do = 'wait'; seconds = 0.2; simulate = { push = '2 * 50' }\ndo = 'value'; name = 'seen'; channel = 'speed'",
    );
    let rig = FRAME.replace("{head}", "{push}") + &pushed;
    let lab = Lab::new();
    let run = lab.assert_text_ends(&rig, &[], 0, "");
    assert_eq!(numbers(&run, "reading", "seen"), [100.0]);
}
