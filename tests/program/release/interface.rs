//! The released commands, flags, JSON keys, CSV headers and exit statuses are all still there.
//! The README in `tests/released/v1` gives the form of the files.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::support::archive::{RELEASES, archive};
use crate::support::{Lab, report_skip};

/// A flag's entry in a help text: the flag as `commands.txt` spells it, and its description.
fn entry(help: &str, flag: &str) -> Option<(String, String)> {
    let names = |line: &str| -> Vec<String> {
        let is_entry = line.trim_start().starts_with('-') && !line.starts_with("        ");
        let heading = line.trim_start().split("  ").next().filter(|_| is_entry);
        let words = heading.unwrap_or_default().split([',', ' ']);
        words
            .filter(|word| !word.is_empty())
            .map(String::from)
            .collect()
    };
    let mut lines = help
        .lines()
        .skip_while(|line| !names(line).iter().any(|name| name == flag));
    let first = lines.next()?;
    let takes = match names(first).last()? {
        word if word.ends_with("...") => " VALUES",
        word if word.ends_with('>') => " VALUE",
        _ => "",
    };
    let rest: String = lines
        .take_while(|line| line.starts_with("        "))
        .collect();
    Some((format!("{flag}{takes}"), format!("{first}{rest}")))
}

#[test]
fn every_released_command_and_flag_is_still_offered() {
    let lab = Lab::new();
    let (mut help, mut lost) = (String::new(), Vec::new());
    let released =
        RELEASES.map(|release| fs::read_to_string(archive(release).join("commands.txt")).unwrap());
    for line in released.iter().flat_map(|commands| commands.lines()) {
        let mut fields = line.split(" | ");
        let command = fields.next().unwrap();
        let Some(usage) = fields.next() else {
            let words: Vec<&str> = command.split(' ').skip(1).chain(["-h"]).collect();
            help = lab.run(&words).out;
            if !help.contains(&format!("Usage: {command}")) {
                lost.push(line);
            }
            continue;
        };
        let mut choices = fields.next().unwrap_or_default().split_whitespace();
        let flag = usage.split(' ').next().unwrap();
        let is_kept = entry(&help, flag).is_some_and(|(found, description)| {
            let words: Vec<&str> = description.split([' ', ',', ']']).collect();
            // A flag that took one value may come to take several.
            let takes_the_same = found == usage || found == format!("{usage}S");
            takes_the_same && choices.all(|choice| words.contains(&choice))
        });
        if !is_kept {
            lost.push(line);
        }
    }
    assert!(lost.is_empty(), "no longer offered: {lost:#?}");
}

/// Adds every line of an answers file that this value satisfies.
fn describe(value: &Value, path: &str, lines: &mut BTreeSet<String>) {
    let mut add = |kind: &str| {
        lines.insert(format!(
            "{} {kind}",
            if path.is_empty() { "." } else { path }
        ));
    };
    // A released `null` shows only that the key was there.
    add("null");
    match value {
        Value::Null => {}
        Value::Bool(_) => add("boolean"),
        Value::Number(number) => {
            add("number");
            if !number.is_f64() {
                add("integer");
            }
        }
        Value::String(_) => {
            add("text");
            add(&format!("text {value}"));
        }
        Value::Array(items) => {
            add("list");
            for item in items {
                describe(item, &format!("{path}[]"), lines);
            }
        }
        Value::Object(fields) => {
            for (key, field) in fields {
                describe(field, &format!("{path}.{key}"), lines);
            }
        }
    }
}

/// The facts of a run keep their places. Results are found by heading, and may gain neighbours.
fn keeps_header(released: &str, output: &str) -> bool {
    let separator = if released.contains(';') { ';' } else { ',' };
    let found: Vec<&str> = output
        .lines()
        .next()
        .unwrap_or_default()
        .split(separator)
        .collect();
    let (results, facts): (Vec<&str>, Vec<&str>) = released
        .split(separator)
        .partition(|heading| heading.contains('.'));
    found.starts_with(&facts) && results.iter().all(|heading| found.contains(heading))
}

/// Gives the commands of an answers file again, in order and in one lab.
#[track_caller]
fn assert_answers_hold(release: &str, name: &str) {
    let lab = Lab::with_archive(release);
    let released = fs::read_to_string(lab.path("answers").join(name)).unwrap();
    let mut lost = Vec::new();
    for case in released.split("\n\n") {
        let mut lines = case.lines();
        let command = lines.next().unwrap().strip_prefix("$ ").unwrap();
        let finished = lab.run(&command.split(' ').collect::<Vec<_>>());
        let mut found = BTreeSet::from([format!("status {}", finished.status)]);
        if let Ok(json) = serde_json::from_str(&finished.out) {
            describe(&json, "", &mut found);
        }
        let is_kept = |line: &&str| match line.strip_prefix("header ") {
            Some(header) => keeps_header(header, &finished.out),
            None => found.contains(*line),
        };
        let missing: Vec<&str> = lines.filter(|line| !is_kept(line)).collect();
        if !missing.is_empty() {
            let (status, said) = (finished.status, finished.err);
            lost.push(format!(
                "{command}\nended with {status}, and lacks {missing:#?}\n{said}"
            ));
        }
    }
    assert!(lost.is_empty(), "{}", lost.join("\n"));
}

#[test]
fn every_solver_keeps_its_json_keys_and_words() {
    for release in RELEASES {
        assert_answers_hold(release, "solve.txt");
    }
}

#[test]
fn verify_list_export_and_trend_keep_their_keys_and_headers() {
    for release in RELEASES {
        assert_answers_hold(release, "records.txt");
    }
}

#[test]
fn exit_statuses_keep_their_meaning() {
    for release in RELEASES {
        assert_answers_hold(release, "statuses.txt");
    }
}

#[test]
fn ports_keeps_its_json_keys() {
    let ports = Lab::new().run(&["ports", "--json"]).json();
    if ports.as_array().unwrap().is_empty() {
        return report_skip("there is no serial port, so the keys of one are not checked");
    }
    assert_answers_hold("v1", "ports.txt");
}
