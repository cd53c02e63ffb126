//! The archived runs still read, verify, print and resume.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::archive::{RELEASES, archived_run};
use crate::support::{Finished, Lab};

/// A run's part, state, verdict and review.
type Expected = [&'static str; 4];

const RUNS: [(&str, &[Expected]); RELEASES.len()] = [("v1", &V1_RUNS), ("v2", &V2_RUNS)];

#[rustfmt::skip]
const V1_RUNS: [Expected; 21] = [
    ["aborted",               "verified",   "aborted",     ""],
    ["calculations",          "verified",   "pass",        ""],
    ["calibrated",            "verified",   "pass",        ""],
    ["calibration",           "verified",   "pass",        "accepted"],
    ["closed",                "verified",   "interrupted", ""],
    ["condition-with-and",    "corrected",  "pass",        ""],
    ["dead-probe-gear",       "corrected",  "pass",        "accepted"],
    ["dead-probe-hob",        "corrected",  "pass",        ""],
    ["failed",                "verified",   "fail",        "rejected"],
    ["file-trace",            "verified",   "pass",        ""],
    ["hob",                   "verified",   "pass",        ""],
    ["hydraulics",            "corrected",  "pass",        ""],
    ["inserts",               "verified",   "pass",        "self-accepted"],
    ["invalid",               "corrected",  "invalid",     ""],
    ["judge-in-another-unit", "corrected",  "pass",        ""],
    ["misspelt-option",       "verified",   "pass",        ""],
    ["provisional",           "verified",   "provisional", ""],
    ["resumed",               "verified",   "pass",        "rejected"],
    ["retake",                "verified",   "pass",        "accepted"],
    ["rolls",                 "verified",   "pass",        ""],
    ["unfinished",            "unfinished", "",            ""],
];

#[rustfmt::skip]
const V2_RUNS: [Expected; 18] = [
    ["budget-gear",             "verified",   "provisional", ""],
    ["budget-gear-master",      "verified",   "pass",        ""],
    ["budget-hob",              "verified",   "pass",        ""],
    ["budget-hydraulics",       "verified",   "pass",        ""],
    ["budget-leak",             "verified",   "pass",        ""],
    ["budget-rolls",            "verified",   "pass",        ""],
    ["budget-rolls-inserts",    "verified",   "pass",        ""],
    ["budget-tensile",          "verified",   "pass",        ""],
    ["calibrated-with-budget",  "verified",   "pass",        ""],
    ["calibration-with-budget", "verified",   "pass",        "accepted"],
    ["endurance",               "verified",   "pass",        ""],
    ["resumed-cycles",          "verified",   "undecided",   ""],
    ["retested",                "verified",   "fail",        "rejected"],
    ["RETESTED",                "verified",   "pass",        ""],
    ["series-1",                "verified",   "pass",        ""],
    ["series-2",                "verified",   "pass",        ""],
    ["undecided",               "verified",   "undecided",   ""],
    ["unfinished-cycles",       "unfinished", "",            ""],
];

/// Their rig files hold a mistake that the release let through, so `check` is free to refuse them.
const MISTAKEN_RIGS: [&str; 3] = [
    "condition-with-and",
    "judge-in-another-unit",
    "misspelt-option",
];

type Row = BTreeMap<String, String>;

fn table(csv: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

/// Without a torn last row.
fn protocol(run: &Path) -> Vec<Row> {
    let text = fs::read_to_string(run.join("protocol.csv")).unwrap();
    table(&text[..=text.rfind('\n').unwrap()])
}

fn fact(run: &Path, name: &str) -> String {
    let mut rows = protocol(run).into_iter();
    let row = rows.rfind(|row| row["kind"] == "run" && row["name"] == name);
    row.unwrap()["text"].clone()
}

/// The results of completed steps by their heading in an export, read without the program's help.
/// An export leaves out the terms of budgets, which are numbered by size, and gives unattended cycles in summary.
fn stored_results(run: &Path) -> Row {
    let rows = protocol(run);
    let is_complete =
        |step: &str| (rows.iter()).any(|row| row["kind"] == "step" && row["step"] == step);
    let results = (rows.iter()).filter(|row| row["kind"] == "result" && is_complete(&row["step"]));
    let is_term =
        |name: &str| name.contains(".budget.") || name.starts_with("calibration.uncertainty.");
    results
        .filter(|row| !is_term(&row["name"]) && !row["step"].contains("cycle="))
        .map(|row| {
            let heading = match row["unit"].as_str() {
                "" => format!("{}.{}", row["step"], row["name"]),
                unit => format!("{}.{} [{unit}]", row["step"], row["name"]),
            };
            (heading, format!("{}{}", row["number"], row["text"]))
        })
        .collect()
}

/// Decisions, and then remarks. Each is a file's first row; a later row only names the file before it.
fn stored_countersignatures(run: &Path) -> Vec<Row> {
    let texts = ["csv", "note"].into_iter().flat_map(|extension| {
        (1..).map_while(move |number| {
            fs::read_to_string(run.join(format!("reviews/{number}.{extension}"))).ok()
        })
    });
    texts.map(|text| table(&text).remove(0)).collect()
}

fn on_archive(lab: &Lab, command: &str, options: &[&str]) -> Finished {
    lab.run(&[&[command, "runs", "--trust", "allowed_signers"], options].concat())
}

/// A JSON object's texts, with `null` as the empty cell that it is in a CSV file.
fn texts(object: &Value) -> Row {
    let fields = object.as_object().unwrap().iter();
    fields
        .map(|(key, value)| (key.clone(), value.as_str().unwrap_or_default().to_owned()))
        .collect()
}

#[track_caller]
fn assert_as_expected(runs: &[Row], table: &[Expected]) {
    let found: BTreeSet<[&str; 4]> = (runs.iter())
        .map(|run| ["part", "state", "verdict", "review"].map(|key| run[key].as_str()))
        .collect();
    let expected = BTreeSet::from_iter(table.iter().copied());
    let (missing, instead) = (&expected - &found, &found - &expected);
    assert!(
        missing.is_empty() && runs.len() == table.len(),
        "expected {missing:?}, found {instead:?}"
    );
}

#[test]
fn each_run_verifies_as_expected_with_its_countersignatures() {
    let runs = RUNS.map(|(release, expected)| {
        let verified = on_archive(&Lab::with_archive(release), "verify", &["--json"]).json();
        let runs = verified["runs"].as_array().unwrap().clone();
        assert_as_expected(&runs.iter().map(texts).collect::<Vec<_>>(), expected);
        runs
    });
    for run in runs.concat() {
        let part = run["part"].as_str().unwrap();
        let folder = archived_run(part);
        assert_eq!(
            run["simulated"],
            fact(&folder, "simulated") == "yes",
            "{part}"
        );
        assert_eq!(
            run["resumed"],
            ["resumed", "closed", "resumed-cycles"].contains(&part),
            "{part}"
        );
        if run["state"] != "unfinished" {
            assert!(run["intact"] == true && run["trusted"] == true, "{run}");
            assert_eq!(run["signer"], fact(&folder, "operator"), "{part}");
        }
        let found = run["countersignatures"].as_array().unwrap();
        let stored = stored_countersignatures(&folder);
        assert_eq!(found.len(), stored.len(), "{part}");
        for (found, stored) in found.iter().zip(stored) {
            assert_eq!(found["trusted"], true, "{part}");
            for key in ["decision", "reviewer", "comment", "time"] {
                assert_eq!(found[key], stored[key], "{part}");
            }
        }
    }
}

#[test]
fn each_run_is_listed_as_expected() {
    for (release, expected) in RUNS {
        let listed = on_archive(&Lab::with_archive(release), "list", &["--json"]).json();
        let runs: Vec<Row> = listed.as_array().unwrap().iter().map(texts).collect();
        assert_as_expected(&runs, expected);
    }
}

#[test]
fn each_run_is_exported_with_its_stored_results() {
    for (release, expected) in RUNS {
        let runs = table(&on_archive(&Lab::with_archive(release), "export", &["--simulated"]).out);
        assert_as_expected(&runs, expected);
        let mut compared = 0;
        for run in &runs {
            let part = &run["part"];
            for (heading, stored) in stored_results(&archived_run(part)) {
                assert_eq!(run.get(&heading), Some(&stored), "{part}: {heading}");
                compared += 1;
            }
        }
        assert!(compared > 500, "only {compared} results");
    }
}

#[test]
fn each_run_has_a_report() {
    for (release, expected) in RUNS {
        let lab = Lab::with_archive(release);
        fs::create_dir(lab.path("reports")).unwrap();
        let finished = on_archive(&lab, "report", &["--out", "reports"]);
        assert!(matches!(finished.status, 0 | 1), "{finished:?}");
        for &[part, state, verdict, _] in expected {
            let run = archived_run(part);
            let name = run.file_name().unwrap().to_str().unwrap();
            let page = fs::read_to_string(lab.path(&format!("reports/{name}.html"))).unwrap();
            let page = page.to_lowercase();
            let reviews = stored_countersignatures(&run);
            let comments = reviews.iter().map(|review| review["comment"].as_str());
            // A report names the state only where something is amiss.
            let state = if state == "verified" { "" } else { state };
            for words in [name, state, verdict].into_iter().chain(comments) {
                assert!(page.contains(&words.to_lowercase()), "{part}: no {words}");
            }
        }
    }
}

#[test]
fn the_stored_laboratory_heads_a_new_runs_report() {
    let lab = Lab::with_archive("v2");
    fs::create_dir_all(lab.path("config")).unwrap();
    fs::rename(lab.path("laboratory"), lab.path("config/laboratory")).unwrap();
    let run = lab.simulated_run("spring", &[]);
    lab.run(&["report", run.to_str().unwrap(), "--out", "page.html"]);
    let page = fs::read_to_string(lab.path("page.html")).unwrap();
    assert!(page.contains("Example Laboratory") && page.contains("1 Example Street"));
}

#[test]
fn the_unfinished_run_can_be_resumed_or_closed() {
    let archived = archived_run("unfinished");
    let before = fs::read_to_string(archived.join("protocol.csv")).unwrap();
    let (whole, torn) = before.split_at(before.rfind('\n').unwrap() + 1);
    for (flag, status, verdict) in [("--auto", 0, "pass"), ("--close", 3, "interrupted")] {
        let lab = Lab::with_archived_runs(&["unfinished"]);
        let run = lab.run_folders().remove(0);
        let resumed = lab.run(&[
            "resume",
            run.to_str().unwrap(),
            flag,
            "--operator",
            "operator-3",
        ]);
        assert_eq!(resumed.status, status, "{resumed:?}");
        let found = &lab.verify(&run, &["--json"]).json()["runs"][0];
        assert!(
            found["state"] == "verified" && found["verdict"] == verdict && found["resumed"] == true,
            "{found}"
        );
        let read = |name| fs::read_to_string(run.join(name)).unwrap();
        assert!(read("protocol.csv").starts_with(whole));
        assert_eq!(read("torn-1.txt"), torn);
    }
}

#[test]
fn the_unfinished_cycles_go_on_from_where_they_stopped() {
    let lab = Lab::with_archived_runs(&["unfinished-cycles"]);
    let run = lab.run_folders().remove(0);
    let before = fs::read_to_string(run.join("protocol.csv")).unwrap();
    let resumed = lab.run(&[
        "resume",
        run.to_str().unwrap(),
        "--auto",
        "--operator",
        "operator-3",
    ]);
    assert_eq!(resumed.status, 3, "{resumed:?}");
    let found = &lab.verify(&run, &["--json"]).json()["runs"][0];
    assert!(
        found["state"] == "verified" && found["verdict"] == "undecided",
        "{found}"
    );
    assert!(
        fs::read_to_string(run.join("protocol.csv"))
            .unwrap()
            .starts_with(&before)
    );
    // The pad loses 1 N in each cycle, so the first load is from before the stop.
    let loss_n: f64 = stored_results(&run)["loss.loss [N]"].parse().unwrap();
    assert!((loss_n - 59.0).abs() < 1.0, "{loss_n}");
}

/// It will be overdue one day, which is a warning and changes nothing here.
#[test]
fn a_new_run_uses_an_archived_calibration() {
    for [source, user] in [
        ["calibration", "calibrated"],
        ["calibration-with-budget", "calibrated-with-budget"],
    ] {
        let lab = Lab::with_archived_runs(&[source]);
        let archived = archived_run(user);
        let rig = archived.join("rig.toml");
        let run = lab.simulated_run(rig.to_str().unwrap(), &["--seed", "1"]);
        let calibration = |run: &Path| -> Row {
            (protocol(run).iter())
                .filter(|row| row["kind"] == "calibration")
                .map(|row| {
                    (
                        row["name"].clone(),
                        format!("{}{}", row["number"], row["text"]),
                    )
                })
                .collect()
        };
        let (then, now) = (calibration(&archived), calibration(&run));
        assert!(archived_run(source).ends_with(&now["torque.run"]));
        for (name, value) in &then {
            assert_eq!(now.get(name), Some(value), "{name}");
        }
        assert_eq!(lab.verify(&run, &[]).status, 0);
    }
}

#[test]
fn each_sound_rig_file_still_checks() {
    let lab = Lab::new();
    for [part, ..] in RUNS
        .iter()
        .flat_map(|(_, expected)| *expected)
        .filter(|[part, ..]| !MISTAKEN_RIGS.contains(part))
    {
        let rig = archived_run(part).join("rig.toml");
        let checked = lab.run(&["check", rig.to_str().unwrap()]);
        assert_eq!(checked.status, 0, "{part}: {checked:?}");
    }
}
