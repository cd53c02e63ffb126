//! An unattended repeat of any length. The plan holds one cycle at a time, and of those before it only this.

use std::sync::Arc;

use super::series::{Filed, Series};
use crate::rig::hardware::OutputCommand;
use crate::rig::step::{Action, Step};
use crate::rig::{Rig, references};
use crate::solver::{Check, Column, NoteKind, Plot, Quantity, Solution, Table, Verdict};

/// The file of figures then still opens in a spreadsheet.
pub const MOST_CYCLES: usize = 1_000_000;
/// Each is kept in full, and after so many there is no doubt about the part.
pub const MOST_FAILED_CYCLES: usize = 100;
const ALL_KEPT_UP_TO: usize = 20;
const MOST_PLOTS: usize = 4;

#[derive(Debug, Clone, Default)]
pub struct Cycles {
    pub count: usize,
    pub is_over: bool,
    /// A failed limit has ended the whole run.
    pub ends_run: bool,
    /// The first is the cycle's own number.
    pub figures: Vec<Arc<Series>>,
    /// Where the cycles so far have left each output that they command.
    pub left: Vec<OutputCommand>,
    /// Of the first figure that is measured or worked out.
    pub plot: Option<Arc<Plot>>,
    pub failed: usize,
    /// By step and key: its first failure, or else the cycle that came nearest to a limit.
    telling: Vec<(usize, usize, Check)>,
    invalid: Option<String>,
}

/// Whether a cycle's traces and rows are kept though nothing happened in it. Counted from 1.
pub fn is_chosen(repeat: &Step, cycle: usize, most: usize) -> bool {
    match &repeat.action {
        Action::Repeat(keys) if keys.keep_every.is_some() => {
            cycle == 1
                || keys
                    .keep_every
                    .is_some_and(|every| cycle.is_multiple_of(every as usize))
        }
        _ => {
            most <= ALL_KEPT_UP_TO
                || [1, 2, 5]
                    .iter()
                    .any(|lead| lead * 10_usize.pow(cycle.max(1).ilog10()) == cycle)
        }
    }
}

/// How far the value lies inside its nearer limit.
fn margin(check: &Check) -> f64 {
    let value = check.quantity.number().unwrap_or(f64::NAN);
    let distances = check
        .min
        .map(|min| value - min)
        .into_iter()
        .chain(check.max.map(|max| max - value));
    distances.fold(f64::INFINITY, f64::min)
}

impl Cycles {
    /// The figures are the values that steps inside have as their own, and whatever else of theirs the rig uses.
    pub fn new(rig: &Rig, repeat: &Step) -> Self {
        let (used, inside) = (references(&rig.text), repeat.inside());
        let mut names = vec![repeat.name.as_str()];
        for step in inside
            .iter()
            .filter(|step| !matches!(step.action, Action::Trace(_)))
        {
            let has_own = matches!(
                step.action,
                Action::Value(_) | Action::Peak(_) | Action::Compute(_)
            );
            let theirs = used.iter().filter(|name| {
                name.split_once('.')
                    .is_some_and(|(head, _)| head == step.name)
            });
            for name in has_own
                .then_some(step.name.as_str())
                .into_iter()
                .chain(theirs.copied())
            {
                names.extend((!names.contains(&name)).then_some(name));
            }
        }
        let series = |name: &str| {
            let mut series = Series::named(name);
            let gives_it = |step: &&&Step| name.split('.').next() == Some(&step.name);
            let is_filed =
                (inside.iter().filter(gives_it)).any(|step| repeat.files_results_of(step));
            series.filed = is_filed.then(Filed::default);
            series.followed.is_listed = rig.takes_as_list(repeat, name);
            Arc::new(series)
        };
        let figures = names.into_iter().map(series);
        Self {
            figures: figures.collect(),
            ..Self::default()
        }
    }

    /// Takes in what a step of the cycle at hand has judged. Of a solver only faults count, since
    /// a cycle that is not kept cannot be solved again.
    pub fn judged(&mut self, step: &Step, solution: &Solution) {
        let cycle = self.count + 1;
        if let (None, Some(cause)) = (&self.invalid, &solution.invalid) {
            self.invalid = Some(format!("Cycle {cycle}: {cause}"));
        }
        let counts = |check: &&Check| {
            matches!(step.action, Action::Judge(_)) || check.verdict() != Verdict::Pass
        };
        for check in solution.checks.iter().filter(counts) {
            match self.place_of(step, check).map(|at| &mut self.telling[at]) {
                None => self.telling.push((step.offset, cycle, check.clone())),
                Some((_, at, known)) => {
                    let is_nearer = matches!(step.action, Action::Judge(_))
                        && check.verdict() == known.verdict()
                        && check.verdict() < Verdict::Fail
                        && margin(check) < margin(known);
                    if check.verdict() > known.verdict() || is_nearer {
                        (*at, *known) = (cycle, check.clone());
                    }
                }
            }
        }
    }

    /// Whether a check of the cycle at hand is a fault, and worse than in any cycle before.
    pub fn has_new_fault(&self, step: &Step, solution: &Solution) -> bool {
        let so_far = |check: &Check| {
            let known = self.place_of(step, check).map(|at| &self.telling[at].2);
            known.map_or(Verdict::Pass, Check::verdict)
        };
        (solution.checks.iter()).any(|check| check.verdict() > so_far(check))
    }

    fn place_of(&self, step: &Step, check: &Check) -> Option<usize> {
        self.telling.iter().position(|(offset, _, known)| {
            *offset == step.offset && known.quantity.key == check.quantity.key
        })
    }

    /// Of the file of figures: the figures, and then the trials of those that are filed.
    pub fn columns(&self) -> Vec<Column> {
        let figures = self.figures.iter();
        let trials = figures.clone().flat_map(|series| {
            (series.filed.iter()).flat_map(|filed| filed.columns(&series.name, &series.unit))
        });
        figures
            .map(|series| Column::new(&series.name, &series.unit, Vec::new()))
            .chain(trials)
            .collect()
    }

    /// The latest cycle's row in that file.
    pub fn row(&self) -> Vec<f64> {
        let figures = self.figures.iter();
        let filed = figures.clone().filter_map(|series| series.filed.as_ref());
        figures
            .filter_map(|series| series.at(self.count))
            .chain(filed.flat_map(Filed::cells))
            .collect()
    }

    pub fn measured(&self) -> impl Iterator<Item = &Arc<Series>> {
        self.figures
            .iter()
            .skip(1)
            .filter(|series| series.summary().count > 0)
    }

    pub fn solution(&self) -> Solution {
        let mut solution = Solution {
            invalid: self.invalid.clone(),
            ..Solution::default()
        };
        solution.add("cycles", "Cycles", self.count as f64, "", 0);
        if !self.telling.is_empty() {
            solution.add(
                "failed_cycles",
                "Cycles outside a limit",
                self.failed as f64,
                "",
                0,
            );
        }
        let sides = self.measured().map(|series| {
            let (all, decimals) = (series.summary(), series.decimals.unwrap_or(3));
            let figures = [
                ("first", "First", all.first),
                ("last", "Last", all.last),
                ("min", "Least", all.least),
                ("max", "Most", all.most),
                ("mean", "Mean", all.mean()),
            ];
            let figures = figures.map(|(key, label, value)| {
                Quantity::new(key, label, value, &series.unit, decimals)
            });
            (series, figures)
        });
        let mut table = Table::new(
            "Over all cycles",
            &["", "First", "Last", "Least", "Most", "Mean"],
        );
        for (series, figures) in sides {
            let heading = if series.unit.is_empty() {
                series.label.clone()
            } else {
                format!("{}, {}", series.label, series.unit)
            };
            table.rows.push(
                [heading]
                    .into_iter()
                    .chain(figures.iter().map(Quantity::shown))
                    .collect(),
            );
            solution.results.extend(figures.map(|figure| Quantity {
                key: format!("{}.{}", series.name, figure.key),
                label: format!("{} ({})", series.label, figure.label.to_lowercase()),
                ..figure.unlisted()
            }));
        }
        solution
            .tables
            .extend((!table.rows.is_empty()).then_some(table));
        for (_, cycle, check) in &self.telling {
            let mut check = check.clone();
            check.quantity.label = format!("{}, cycle {cycle}", check.quantity.label);
            solution.checks.push(check);
        }
        if self.failed >= MOST_FAILED_CYCLES {
            solution.note(
                NoteKind::Warning,
                format!("The cycles were ended once {MOST_FAILED_CYCLES} had failed."),
            );
        }
        solution.plots = self
            .measured()
            .take(MOST_PLOTS)
            .map(|series| series.plot())
            .collect();
        solution
    }
}
