//! How far a run has come: the tasks, which are done, and what they gave.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::completed::{Completed, value_of};
use super::cycles::Cycles;
use super::errors::Errors;
use super::facts::{Fact, Facts, Pass, Position, Scope};
use super::{Overridden, Revisions, Skipped, Task, planner::Planner};
use crate::procedure::{Entry, EntryKind, Outcome};
use crate::rig::step::{Action, Step};
use crate::rig::{ABOUT_PREFIX, Override, Rig, literal, references};
use crate::solver::{Solution, Verdict};

#[derive(Debug, Clone)]
pub struct Progress {
    pub rig: Arc<Rig>,
    pub breaches: super::Breaches,
    pub asides: super::Asides,
    pub overridden: Overridden,
    pub(super) errors: Arc<Errors>,
    /// What was given for the report with `--about`, by key.
    about: Vec<(String, String)>,
    revisions: Revisions,
    constants: Facts,
    done: HashMap<String, Completed>,
    tasks: Vec<Task>,
    skipped: Vec<Skipped>,
    facts: Facts,
    /// By the path of each unattended repeat that runs in cycles.
    cycles: HashMap<String, Cycles>,
    /// The first task that is not done.
    next: usize,
    excess: Option<String>,
}

impl Progress {
    /// `head` holds the run's `Run` entries, and the `Calibration` entries that replace the rig file's.
    pub fn new(mut rig: Rig, head: &[Entry]) -> Self {
        for entry in head
            .iter()
            .filter(|entry| entry.kind == EntryKind::Calibration)
        {
            let channels = &mut Arc::make_mut(&mut rig.hardware).channels;
            let Some((name, field)) = entry.name.split_once('.') else {
                continue;
            };
            match (
                channels.iter_mut().find(|channel| channel.name == name),
                field,
                entry.value.number(),
            ) {
                (Some(channel), "scale", Some(scale)) => channel.scale = Some(scale),
                (Some(channel), "offset", Some(offset)) => channel.offset = offset,
                _ => {}
            }
        }
        let overridden = Overridden::in_head(&rig, head);
        for (name, meaning) in &overridden.by_name {
            if let Override::Constant(given) = meaning {
                let number = literal(given).number().map(|number| (name.clone(), number));
                Arc::make_mut(&mut rig.hardware).constants.extend(number);
                rig.values.insert(name.clone(), given.clone());
            }
        }
        let rig = Arc::new(rig);
        let mut constants = Facts::default();
        let everywhere = Position::default();
        for (name, given) in &rig.values {
            constants.insert(name, &everywhere, Fact::of(literal(given)));
        }
        for channel in &rig.hardware.channels {
            constants.insert(
                &format!("{}.scale", channel.name),
                &everywhere,
                Fact::of(channel.scale()),
            );
            constants.insert(
                &format!("{}.offset", channel.name),
                &everywhere,
                Fact::of(channel.offset),
            );
        }
        let is_fact = |entry: &&Entry| {
            entry.kind == EntryKind::Run
                && matches!(entry.name.as_str(), "operator" | "part" | "date")
        };
        for entry in head.iter().filter(is_fact) {
            constants.insert(
                &entry.name,
                &everywhere,
                Fact {
                    value: value_of(&entry.value),
                    ..Fact::default()
                },
            );
        }
        let mut progress = Self {
            revisions: Revisions::today(&rig),
            errors: Arc::new(Errors::of(&rig, head)),
            about: Vec::from_iter(head.iter().filter_map(|row| {
                let key = row
                    .name
                    .strip_prefix(ABOUT_PREFIX)
                    .filter(|_| row.kind == EntryKind::Run)?;
                Some((key.to_owned(), row.value.text()?.to_owned()))
            })),
            rig,
            breaches: Default::default(),
            asides: Default::default(),
            overridden,
            constants,
            done: HashMap::new(),
            tasks: Vec::new(),
            skipped: Vec::new(),
            facts: Facts::default(),
            cycles: HashMap::new(),
            next: 0,
            excess: None,
        };
        progress.replan();
        progress
    }

    /// Why the procedure is too long to be begun, as soon as that is known.
    pub fn excess(&self) -> Option<&str> {
        self.excess.as_deref()
    }

    pub fn cycles_of(&self, block: &str) -> Option<&Cycles> {
        self.cycles.get(block)
    }

    /// Of all unattended repeats together.
    pub fn cycles_done(&self) -> usize {
        self.cycles.values().map(|cycles| cycles.count).sum()
    }

    pub(super) fn has_cycled(&self) -> bool {
        self.cycles_done() > 0
    }

    /// Takes effect with the next [`Progress::reopen`].
    pub(super) fn forget_cycles(&mut self, block: &str) {
        self.cycles.remove(block);
    }

    /// The `operator`, the `part` or the `date`; empty if the run has none.
    pub fn fact(&self, name: &str) -> String {
        let everywhere = Position::default();
        let value = self
            .constants
            .from(&everywhere)
            .find(name)
            .and_then(|fact| fact.value);
        value
            .map(|value| super::facts::shown(&value, None))
            .unwrap_or_default()
    }

    /// The report's particulars by key. A text of the rig file is left out while a name in it has no value.
    pub fn particulars(&self) -> BTreeMap<String, String> {
        let scope = self.facts.from(&[]);
        let has_value = |name: &&str| scope.find(name).is_some_and(|fact| fact.value.is_some());
        let written = self
            .rig
            .report
            .iter()
            .filter(|(_, (text, _))| references(text).iter().all(has_value));
        let written = written.map(|(key, (text, _))| (key.clone(), scope.text(text)));
        written.chain(self.about.clone()).collect()
    }

    pub fn revisions(&self) -> &Revisions {
        &self.revisions
    }

    /// Goes on under other revisions. The readings stay, and every result must be worked out again.
    pub fn revise(&mut self, revisions: Revisions) {
        if revisions != self.revisions {
            self.constants.revision = revisions.of_procedure();
            self.revisions = revisions;
            self.done
                .retain(|_, completed| completed.solution.is_none());
            self.replan();
        }
    }

    pub fn tasks(&self) -> &[Task] {
        &self.tasks
    }

    pub fn skipped(&self) -> &[Skipped] {
        &self.skipped
    }

    pub fn completed(&self, task: &Task) -> Option<&Completed> {
        self.done.get(&task.path)
    }

    pub fn is_done(&self, task: &Task) -> bool {
        self.done.contains_key(&task.path)
    }

    /// The index of the first task not done; past the end when all are.
    pub fn next(&self) -> usize {
        self.next
    }

    fn find_next(&mut self) {
        let done = self.tasks[self.next..]
            .iter()
            .take_while(|task| self.is_done(task));
        self.next += done.count();
    }

    pub fn scope<'a>(&'a self, task: &'a Task) -> Scope<'a> {
        self.facts.from(&task.position)
    }

    pub fn complete(&mut self, task: &Task, record: Completed) {
        if let (Some(end), Some(pass)) = (self.cycle_end(task), task.cycle()) {
            let so_far = self.cycles.remove(&end.block).unwrap_or_default();
            let cycles = self.add_cycle(so_far, task, &end);
            self.cycles.insert(end.block, cycles);
            let paths = self.tasks.iter().filter(|task| task.is_within(&pass.path));
            return self.reopen(&paths.map(|task| task.path.clone()).collect::<Vec<_>>());
        }
        for (name, fact) in &record.facts {
            self.facts.insert(name, &task.position, fact.clone());
        }
        self.done.insert(task.path.clone(), record);
        self.find_next();
        let next = self.tasks.get(self.next);
        let is_left =
            |pass: &Pass| pass.may_be_last && next.is_none_or(|next| !next.is_within(&pass.path));
        if next.is_some_and(|next| next.guessed)
            || task.position.iter().any(is_left)
            || self.rig.steering.contains(&task.step.name)
        {
            self.replan();
        }
    }

    pub fn reopen(&mut self, paths: &[String]) {
        for path in paths {
            self.done.remove(path);
        }
        self.replan();
    }

    fn replan(&mut self) {
        let plan = Planner::plan(&self.rig, &self.constants, &self.done, &mut self.cycles);
        (self.tasks, self.skipped, self.facts, self.excess) =
            (plan.tasks, plan.skipped, plan.facts, plan.excess);
        self.next = 0;
        self.find_next();
    }

    /// The first limit that the part has failed so far.
    pub fn first_failure(&self) -> Option<String> {
        self.solutions()
            .find_map(|(task, solution)| task.failure_in(solution))
    }

    pub fn solutions(&self) -> impl Iterator<Item = (&Task, &Solution)> {
        self.tasks
            .iter()
            .filter_map(|task| Some((task, self.completed(task)?.solution.as_deref()?)))
    }

    fn why_nothing_was_judged(&self) -> String {
        let is_skipped = |step: &&Step| {
            matches!(step.action, Action::Judge(_) | Action::Solve(_))
                && !self.has_cycled()
                && self
                    .tasks
                    .iter()
                    .all(|task| task.step.offset != step.offset)
        };
        let skipped = self.rig.every_step().into_iter().filter(is_skipped);
        let names: Vec<&str> = skipped.map(|step| step.name.as_str()).take(5).collect();
        match names.is_empty() {
            true => "every step was done; the rig sets no limits".to_owned(),
            false => format!(
                "nothing was judged: every limit was skipped ({})",
                names.join(", ")
            ),
        }
    }

    /// The first check of the part as a whole, or else of any pass, with its step's path.
    pub fn main_check(&self) -> Option<(&str, &crate::solver::Check)> {
        let checks = self
            .solutions()
            .filter_map(|(task, solution)| Some((task, solution.checks.first()?)));
        let (task, check) = checks.min_by_key(|(task, _)| !task.position.is_empty())?;
        Some((&task.path, check))
    }

    /// What the steps add up to, with the reason.
    pub fn outcome(&self) -> (Outcome, String) {
        if let Some(open) = self.tasks.get(self.next()) {
            return (
                Outcome::Invalid,
                format!("the step {} was not done", open.path),
            );
        }
        let Some(worst) = self
            .solutions()
            .filter_map(|(_, solution)| solution.verdict())
            .max()
        else {
            return (Outcome::Pass, self.why_nothing_was_judged());
        };
        let mut reasons = Vec::new();
        for (task, solution) in self.solutions() {
            let checks = solution
                .checks
                .iter()
                .filter(|check| check.verdict() == worst);
            let own = checks.map(|check| match (&check.provisional, worst) {
                (Some(reason), Verdict::Provisional) => reason.clone(),
                (Some(reason), Verdict::Fail) => {
                    format!("{} (provisional: {reason})", check.described())
                }
                (_, Verdict::Undecided) => {
                    format!(
                        "{}: {}",
                        check.described(),
                        check.reservation().unwrap_or_default()
                    )
                }
                _ => check.described(),
            });
            reasons.extend(
                solution
                    .invalid
                    .iter()
                    .cloned()
                    .chain(own)
                    .map(|reason| task.about(&reason)),
            );
        }
        reasons.dedup();
        let more = if reasons.len() > 3 {
            format!("; and {} more", reasons.len() - 3)
        } else {
            String::new()
        };
        reasons.truncate(3);
        let reasons = reasons.join("; ") + &more;
        match worst {
            Verdict::Pass => (Outcome::Pass, "every limit holds".to_owned()),
            Verdict::Provisional => (Outcome::Provisional, reasons),
            Verdict::Undecided => (Outcome::Undecided, reasons),
            Verdict::Fail => (Outcome::Fail, reasons),
            Verdict::Invalid => (Outcome::Invalid, reasons),
        }
    }
}
