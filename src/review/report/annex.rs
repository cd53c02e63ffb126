//! All of a run's report that follows its first page: the form, the budgets, its history and the plots.

use super::markup::{element, escape};
use super::{PROGRAM, html, reservations};
use crate::procedure::{Entry, EntryKind};
use crate::protocol::{Finding, Protocol, Time, source_token};
use crate::review::OpenedRun;
use crate::rig::Rig;
use crate::solver::{Datum, NoteKind, Solution, Table};
use crate::text::{short, with_unit};

/// Events that every run has, or that the form shows already.
const ROUTINE_EVENTS: [&str; 6] = [
    "output",
    "not_asked",
    "note",
    "assumed",
    "warning",
    "invalid",
];
/// The top-level steps whose answers stand on the first page, with their headings there.
pub const HEAD_STEPS: [(&str, &str); 2] = [
    ("organisation", "Organisation"),
    ("group", "Group or shift"),
];
const MAX_HISTORY_ROWS: usize = 200;

/// Without the first plot and the warnings, which the first page has.
pub fn annex(run: &OpenedRun, rig: Option<&Rig>, made: &Time) -> String {
    let form = form_below_head(run);
    let closing = record(run, made) + "<p class=\"end\">End of the report</p>\n";
    let parts = [
        element("h1", "Annex"),
        html::findings(&form),
        recorded_results(run),
        instruments(&run.protocol, rig),
        reservations::omissions(&run.protocol),
        history(&run.protocol),
        html::figures(form.plots.get(1..).unwrap_or_default(), &closing),
    ];
    format!("<section class=\"annex\">\n{}</section>\n", parts.concat())
}

pub fn when(time: &Time) -> String {
    time.format("%Y-%m-%d %H:%M:%S %:z").to_string()
}

pub fn value(entry: &Entry) -> String {
    match &entry.value {
        Datum::Missing => String::new(),
        Datum::Number(number) => with_unit(&short(*number), &entry.unit),
        Datum::Text(text) => text.clone(),
    }
}

fn form_below_head(run: &OpenedRun) -> Solution {
    let answers = HEAD_STEPS.iter().filter_map(|(step, _)| run.answer(step));
    let shown: Vec<_> = answers
        .map(|entry| [entry.note.clone(), value(entry)])
        .collect();
    let mut form = run.form.clone();
    for table in &mut form.tables {
        table
            .rows
            .retain(|row| shown.iter().all(|head| row != head));
    }
    form.tables.retain(|table| !table.rows.is_empty());
    form.notes.retain(|note| note.kind != NoteKind::Warning);
    form
}

/// Such as `36 sensed, 14 typed`.
fn sources(protocol: &Protocol) -> String {
    let mut counts = std::collections::BTreeMap::new();
    for source in protocol
        .of_kind(EntryKind::Reading)
        .filter_map(|entry| entry.source)
    {
        *counts.entry(source_token(source)).or_insert(0) += 1;
    }
    let counts: Vec<String> = counts
        .iter()
        .map(|(word, count)| format!("{count} {word}"))
        .collect();
    counts.join(", ")
}

/// The form is recomputed. Where that fails or disagrees, the reader also needs what was written down.
fn recorded_results(run: &OpenedRun) -> String {
    let mut table = Table::new(
        "Results as recorded, which were not confirmed by recomputing",
        &["Step", "Result", "Value"],
    );
    let rows = run.protocol.results().into_iter().map(|entry| {
        vec![
            step_in_words(&run.protocol, &entry.step),
            entry.note.clone(),
            value(entry),
        ]
    });
    if run.verification.recomputed != Finding::Yes {
        table.rows.extend(rows);
    }
    unless_empty(&table)
}

fn unless_empty(table: &Table) -> String {
    if table.rows.is_empty() {
        String::new()
    } else {
        html::table(table)
    }
}

fn details(entry: &Entry) -> String {
    let parts = [value(entry), entry.note.clone()];
    let given: Vec<String> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    given.join("; ")
}

fn instruments(protocol: &Protocol, rig: Option<&Rig>) -> String {
    let mut table = Table::new("Instruments", &[]);
    for entry in protocol.of_kind(EntryKind::Instrument) {
        let (label, settings) = entry
            .note
            .split_once(": ")
            .unwrap_or((&entry.name, &entry.note));
        let port = entry.value.text().map(|port| format!("; port {port}"));
        let settings = settings.to_owned() + &port.unwrap_or_default();
        let row = vec![label.to_owned(), settings];
        // A resumed run names its instruments again.
        if !table.rows.contains(&row) {
            table.rows.push(row);
        }
    }
    for channel in rig.iter().flat_map(|rig| &rig.hardware.channels) {
        let telling = [("scale", 1.0), ("offset", 0.0)]
            .into_iter()
            .filter_map(|(field, usual)| {
                let mut rows = protocol.of_kind(EntryKind::Calibration);
                let row = rows.find(|row| row.name == format!("{}.{field}", channel.name))?;
                (row.value.number() != Some(usual))
                    .then(|| vec![format!("{}, {field}", channel.label), details(row)])
            });
        table.rows.extend(telling);
    }
    unless_empty(&table)
}

/// The title of the step, or of the first one in the pass, that has this path.
fn step_in_words(protocol: &Protocol, path: &str) -> String {
    let mut titled = protocol
        .entries
        .iter()
        .filter(|it| it.kind == EntryKind::Step || it.is_omission());
    match titled.find(|entry| is_under(entry, path)) {
        Some(entry) if entry.step == path => entry.note.clone(),
        Some(entry) => entry
            .note
            .rsplit_once(": ")
            .map_or(&*entry.note, |(pass, _)| pass)
            .to_owned(),
        None => path
            .rsplit('/')
            .next()
            .unwrap_or_default()
            .replace('_', " "),
    }
}

fn is_under(entry: &Entry, path: &str) -> bool {
    (entry.step.strip_prefix(path)).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// The numbers that a retake of the steps under `path` has set aside.
fn withdrawn(earlier: &[Entry], path: &str) -> String {
    let this_take = earlier
        .iter()
        .rev()
        .take_while(|entry| entry.kind != EntryKind::Retake || entry.step != path);
    let numbers = this_take
        .filter(|entry| is_under(entry, path))
        .filter(|entry| {
            entry.kind == EntryKind::Reading
                && entry.value.number().is_some()
                && !entry.name.contains('.')
        });
    let mut shown: Vec<String> = numbers
        .map(|entry| format!("{} {}", entry.note, value(entry)))
        .collect();
    shown.reverse();
    match shown.len() {
        0 => String::new(),
        1..=4 => format!(" (was: {})", shown.join(", ")),
        count => format!(" ({count} readings set aside)"),
    }
}

fn history(protocol: &Protocol) -> String {
    let notable = |entry: &Entry| match entry.kind {
        EntryKind::Retake => true,
        EntryKind::Event if entry.is_omission() => false,
        EntryKind::Event => !ROUTINE_EVENTS.contains(&entry.name.as_str()),
        _ => false,
    };
    let mut table = Table::new(
        "Retakes, breaks and other events",
        &["Time", "Event", "Step", "Details"],
    );
    let rows = protocol.entries.iter().zip(&protocol.times).enumerate();
    let mut events = rows.filter(|(_, (entry, _))| notable(entry));
    for (index, (entry, time)) in events.by_ref().take(MAX_HISTORY_ROWS) {
        let (name, words) = match entry.kind {
            EntryKind::Retake => (
                "retake",
                details(entry) + &withdrawn(&protocol.entries[..index], &entry.step),
            ),
            _ => (entry.name.as_str(), details(entry)),
        };
        let time = time.format("%H:%M:%S").to_string();
        table.rows.push(vec![
            time,
            name.replace('_', " "),
            step_in_words(protocol, &entry.step),
            words,
        ]);
    }
    match events.count() {
        _ if protocol.entries.is_empty() => String::new(),
        _ if table.rows.is_empty() => element("p", "There were no retakes, stops or breaks."),
        0 => html::table(&table),
        more => html::table(&table) + &element("p", &format!("The protocol has {more} more.")),
    }
}

/// What somebody needs who checks the signed record itself.
fn record(run: &OpenedRun, made: &Time) -> String {
    let found = &run.verification;
    let key = |name: &str, key: &str| {
        format!("{}: {}<br>", escape(name), element("code", key).trim_end())
    };
    let keys = found.fingerprint.iter().map(|own| key(found.signer(), own));
    let keys = keys.chain(
        found
            .countersignatures
            .iter()
            .map(|it| key(&it.reviewer, &it.fingerprint)),
    );
    let answers = found
        .answers()
        .map(|(question, answer)| format!("{question}: {}", answer.word()));
    let checked = format!("{} (by {PROGRAM}, {})", answers.join(", "), when(made));
    let rows = [
        ("Number", escape(&run.summary.number())),
        ("Readings", escape(&sources(&run.protocol))),
        ("Keys", keys.collect()),
        ("Protocol's SHA-256", element("code", &found.digest)),
        ("Checked", escape(&checked)),
        (
            "Remarks",
            found
                .remarks
                .iter()
                .map(|remark| element("div", remark))
                .collect(),
        ),
    ];
    html::section("The signed record", &html::facts(&rows))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_retake_is_shown_with_its_reason_and_the_reading_it_replaced() {
        let reading = |step, number: f64| {
            Entry::new(EntryKind::Reading, step, "d", number)
                .in_unit("mm")
                .noting("Bore")
        };
        let retake = |reason: &str| Entry::new(EntryKind::Retake, "place=1", "", reason);
        let mut protocol = Protocol::default();
        protocol.entries = vec![
            reading("place=1/d", 9.5),
            reading("place=10/d", 7.0),
            retake("burr"),
            reading("place=1/d", 9.75),
            retake("oil"),
        ];
        protocol.times = vec![Time::default(); 5];
        let html = history(&protocol);
        assert!(
            html.contains("burr (was: Bore 9.5 mm)") && html.contains("oil (was: Bore 9.75 mm)"),
            "{html}"
        );
    }
}
