//! Rebuilds a run from its protocol's entries, working every result out again from the readings.

mod figures;

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::contradictions::{self, Wired};
use super::plan::Task;
use super::plan::completed::{Completed, value_of};
use super::plan::facts::shown;
use super::plan::sensing::{columns, detector};
use super::{Entry, EntryKind, Progress, Revisions, Source, omissions_in};
use crate::rig::Rig;
use crate::rig::step::Action;
use crate::solver::{Column, Datum, Solution, Trace};

pub use figures::FIGURES_EVENT;

/// Reads a trace by its path within the run, naming its columns after the given ones.
pub type LoadTrace<'a> = &'a dyn Fn(&str, &[Column]) -> Result<Trace, String>;

pub struct Replay {
    pub progress: Progress,
    /// Where the protocol says something that its own readings do not bear out.
    pub mismatches: Vec<String>,
    wired: Wired,
    unread: figures::Unread,
    names_revisions: bool,
}

pub fn replay(rig: Rig, entries: &[Entry], load_trace: LoadTrace) -> Replay {
    let head = entries.iter().take_while(|entry| {
        matches!(
            entry.kind,
            EntryKind::Run | EntryKind::Instrument | EntryKind::Calibration
        )
    });
    let head = &entries[..head.count()];
    let mut replay = Replay {
        mismatches: contradictions::in_head(&rig, head),
        progress: Progress::new(rig, head),
        wired: Wired::new(),
        unread: Default::default(),
        names_revisions: false,
    };
    replay
        .progress
        .revise(Revisions::first(&replay.progress.rig));
    let mut pending: Vec<&Entry> = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        replay.progress.breaches.note(entry);
        replay.progress.asides.note(entry);
        match entry.kind {
            EntryKind::Reading | EntryKind::Result | EntryKind::Limit => pending.push(entry),
            EntryKind::Step => {
                replay.catch_up(Some(&entry.step));
                replay.step(&entry.step, &std::mem::take(&mut pending), load_trace);
            }
            EntryKind::Event if entry.name == FIGURES_EVENT => {
                replay.figures_named(entry, load_trace)
            }
            EntryKind::Run => match replay.progress.revisions().after(entry) {
                Some(Ok(revisions)) => {
                    replay.progress.revise(revisions);
                    replay.names_revisions = true;
                }
                Some(Err(unknown)) => replay.differs("revision", &unknown),
                None => {}
            },
            EntryKind::Instrument => {
                (replay.wired).insert(entry.name.clone(), entry.value != Datum::Missing);
            }
            EntryKind::Calibration if index >= head.len() => {
                replay.differs(&entry.name, "is calibrated after the run began")
            }
            // Rows without their step's closing row were never accepted.
            EntryKind::Event if entry.name == "break" => {
                pending.clear();
                replay.catch_up(None);
            }
            EntryKind::Retake if !replay.progress.retake(&entry.step) => {
                replay.differs(&entry.step, "is retaken, but is no step of this rig")
            }
            EntryKind::Verdict => {
                if let Some(stray) = pending.first() {
                    replay.differs(
                        &stray.step,
                        &format!("{} belongs to no finished step", stray.name),
                    );
                }
                replay.catch_up(None);
                replay.verdict(entry);
                replay.skips(entries, entry);
            }
            _ => {}
        }
    }
    replay.catch_up(None);
    replay
}

fn words(datum: &Datum) -> String {
    match datum {
        Datum::Number(number) => number.to_string(),
        other => value_of(other).map_or_else(|| "nothing".to_owned(), |value| shown(&value, None)),
    }
}

impl Replay {
    fn differs(&mut self, path: &str, how: &str) {
        self.mismatches.push(format!("{path}: {how}"));
    }

    fn compare(&mut self, stored: &Entry, computed: &Datum) {
        if !stored.value.agrees_with(computed) {
            let how = format!(
                "{} is stored as {}, but recomputes to {}",
                stored.name,
                words(&stored.value),
                words(computed)
            );
            self.differs(&stored.step, &how);
        }
    }

    fn step(&mut self, path: &str, rows: &[&Entry], load_trace: LoadTrace) {
        let reached = self.progress.tasks().iter().take(self.progress.next() + 1);
        let Some(task) = reached
            .rev()
            .find(|task| task.path == path && task.obstacle.is_none())
            .cloned()
        else {
            return self.differs(path, "the rig file has no such step at this point");
        };
        let action = &task.step.action;
        if action.is_measurement() && self.progress.is_done(&task) {
            self.differs(path, "was taken again without a retake");
        }
        let own_kind = |row: &&&Entry| {
            row.step == path && (row.kind == EntryKind::Reading) != action.is_derived()
        };
        if let Some(stray) = rows.iter().find(|row| !own_kind(row)) {
            self.differs(
                &stray.step,
                &format!("{} belongs to no finished step", stray.name),
            );
        }
        let record = if action.is_derived() {
            let completed = self.progress.work_out(&task);
            let solution = completed.solution.clone().unwrap_or_default();
            self.results(path, rows, &solution);
            for how in contradictions::in_limits(&task.step, rows, &solution, self.names_revisions)
            {
                self.differs(path, &how);
            }
            completed
        } else {
            let readings: Vec<Entry> = rows.iter().map(|&row| row.clone()).collect();
            let trace = self
                .readings(&task, &readings, load_trace)
                .unwrap_or_else(|cause| {
                    self.differs(path, &cause);
                    None
                });
            for how in
                contradictions::in_readings(&self.progress.rig, &task.step, &readings, &self.wired)
            {
                self.differs(path, &how);
            }
            Completed::of_readings(&self.progress.rig, &task.step, readings, trace)
        };
        self.progress.complete(&task, record);
    }

    /// A later version may add results, so only those that were stored are compared.
    fn results(&mut self, path: &str, rows: &[&Entry], solution: &Solution) {
        let computed = super::plan::derive::entries(path, solution);
        if rows.is_empty() && !solution.results.is_empty() {
            self.differs(path, "has no results, though its readings give some");
        }
        let mut unmatched: Vec<&Entry> = computed.iter().rev().collect();
        let results = solution.results.iter().rev();
        let by_key: HashMap<&str, _> = results.map(|it| (it.key.as_str(), it)).collect();
        for row in rows {
            match unmatched
                .iter()
                .rposition(|entry| entry.kind == row.kind && entry.name == row.name)
            {
                Some(index) => {
                    let entry = unmatched.remove(index);
                    let result = by_key
                        .get(row.name.as_str())
                        .filter(|_| row.kind == EntryKind::Result);
                    if !result.is_some_and(|result| result.figure.is_stored_as(&row.value)) {
                        self.compare(row, &entry.value);
                    }
                    if entry.unit != row.unit {
                        self.differs(
                            path,
                            &format!(
                                "{} is stored in '{}', but is in '{}'",
                                row.name, row.unit, entry.unit
                            ),
                        );
                    }
                }
                None => {
                    let cause = solution
                        .invalid
                        .as_deref()
                        .unwrap_or("the method gives no such result");
                    return self
                        .differs(path, &format!("{} cannot be recomputed: {cause}", row.name));
                }
            }
        }
    }

    /// Holds a value against its raw reading and its samples, and gives the step's trace.
    fn readings(
        &mut self,
        task: &Task,
        readings: &[Entry],
        load_trace: LoadTrace,
    ) -> Result<Option<Arc<Trace>>, String> {
        let (step, hardware) = (&task.step, self.progress.rig.hardware.clone());
        let named = |suffix: &str| {
            readings
                .iter()
                .find(|reading| reading.name == format!("{}{suffix}", step.name))
        };
        let channels: Vec<_> = step
            .action
            .channels()
            .iter()
            .filter_map(|name| Some(&hardware.channels[hardware.channel(name)?]))
            .collect();
        if !step.action.is_measurement() {
            return Ok(None);
        }
        let value = named("").ok_or("has no reading")?;
        let suffixes: Option<&[&str]> = match &step.action {
            Action::Choose(choose) if choose.many => None,
            Action::Value(_) => Some(&["", ".raw"]),
            Action::Peak(_) => Some(&["", ".raw", ".trace"]),
            _ => Some(&[""]),
        };
        let own = suffixes.map(|all| all.iter().filter_map(|suffix| named(suffix)).count());
        if own.is_some_and(|own| own < readings.len()) {
            return Err("has a reading twice, or one that is not its own".to_owned());
        }
        if matches!(step.action, Action::Peak(_))
            && value.source == Some(Source::Sensed)
            && named(".trace").is_none()
        {
            return Err("was sensed, but has no trace".to_owned());
        }
        let is_optional = match &step.action {
            Action::Ask(ask) => ask.optional,
            Action::Trace(capture) => capture.optional,
            _ => false,
        };
        if value.value == Datum::Missing && !is_optional {
            return Err("has no reading".to_owned());
        }
        let file = match (&step.action, channels.first()) {
            (Action::Trace(_), _) => Some(value),
            (_, Some(channel)) => {
                let raw = named(".raw")
                    .and_then(|raw| raw.value.number())
                    .ok_or("has no raw reading")?;
                self.compare(value, &channel.value(raw, 0.0).into());
                named(".trace")
            }
            _ => None,
        };
        let Some(Datum::Text(file)) = file.map(|entry| &entry.value) else {
            return Ok(None);
        };
        let trace = load_trace(file, &columns(channels))?;
        if let (Action::Peak(peak), [times, values]) = (&step.action, &trace.columns[..]) {
            let found =
                detector(peak, self.progress.scope(task))?.search(&times.values, &values.values);
            self.compare(value, &found.map(|peak| peak.value).into());
        }
        Ok(Some(Arc::new(trace)))
    }

    /// The first release listed none. Nor can they be known for a run that was cut short.
    fn skips(&mut self, entries: &[Entry], verdict: &Entry) {
        let outcome = verdict.outcome().filter(|outcome| outcome.is_judgement());
        let Some(outcome) = outcome.filter(|_| self.names_revisions && self.mismatches.is_empty())
        else {
            return;
        };
        let paths = |rows: &mut dyn Iterator<Item = &Entry>| -> BTreeSet<String> {
            rows.filter(|row| row.is_skip())
                .map(|row| row.step.clone())
                .collect()
        };
        let stored = paths(&mut omissions_in(entries));
        let computed = paths(&mut self.progress.omissions(outcome).iter());
        for path in stored.symmetric_difference(&computed) {
            let how = match stored.contains(path) {
                true => "is listed as skipped, but was not",
                false => "was skipped, but is not listed so",
            };
            self.differs(path, how);
        }
    }

    fn verdict(&mut self, stored: &Entry) {
        let (outcome, reason) = self.progress.outcome();
        if let Some(stated) = stored
            .outcome()
            .filter(|stated| stated.is_judgement() && *stated != outcome)
        {
            let (stated, outcome) = (stated.token(), outcome.token());
            self.differs(
                "verdict",
                &format!("is stored as {stated}, but recomputes to {outcome} ({reason})"),
            );
        }
    }
}
