//! Ending a cycle: its figures join the series, and its tasks give way to the next one's.

use std::sync::Arc;

use super::completed::Completed;
use super::cycles::{Cycles, MOST_FAILED_CYCLES, is_chosen};
use super::facts::Fact;
use super::planner::ends_run;
use super::series::Series;
use super::trial::{Lineage, Trial, Tried};
use super::{Progress, Task};
use crate::rig::step::{Action, Step};
use crate::solver::{Solution, Value, Verdict};

/// What the last task of a cycle finds.
pub struct CycleEnd {
    pub block: String,
    /// The cycle's number, and then its other figures.
    figures: Vec<Fact>,
    /// Its figures do not say all that the verdict or a replay needs.
    pub must_be_kept: bool,
    pub is_chosen: bool,
    pub is_last: bool,
    has_failed: bool,
    ends_run: bool,
}

/// Whether a row of the file as it is would not tell a replay all of this value.
fn is_news(series: &Series, fact: &Fact) -> bool {
    let lacks_columns = (series.filed.as_ref())
        .is_some_and(|filed| !(fact.lineage.tried().iter()).all(|it| filed.has_columns_for(it)));
    match fact.value {
        Some(Value::Number(_)) => series.summary().count == 0 || lacks_columns,
        Some(Value::Text(_) | Value::List(_)) => true,
        _ => false,
    }
}

impl Progress {
    fn repeat_around(&self, task: &Task) -> Option<&Step> {
        let offset = task.cycle()?.step_offset;
        let mut steps = self.rig.every_step().into_iter();
        steps.find(|step| step.offset == offset)
    }

    fn tasks_of_cycle(&self, end: &Task) -> impl Iterator<Item = (&Task, &Completed)> {
        let path = end
            .position
            .last()
            .map(|pass| pass.path.clone())
            .unwrap_or_default();
        let tasks = self
            .tasks()
            .iter()
            .filter(move |task| task.is_within(&path));
        tasks.filter_map(|task| Some((task, self.completed(task)?)))
    }

    /// `None` for any other task.
    pub fn cycle_end(&self, end: &Task) -> Option<CycleEnd> {
        let pass = end
            .position
            .last()
            .filter(|_| matches!(end.step.action, Action::Cycles))?;
        let ((block, most), repeat, scope) = (
            pass.cycles.as_ref()?,
            self.repeat_around(end)?,
            self.scope(end),
        );
        let cycles = self.cycles_of(block)?;
        let facts = Vec::from_iter(
            (cycles.figures.iter()).map(|series| scope.find(&series.name).unwrap_or_default()),
        );
        let solutions = || {
            let tasks = self.tasks_of_cycle(end);
            tasks.filter_map(|(task, completed)| Some((&task.step, completed.solution.as_ref()?)))
        };
        // An undecided cycle settles nothing, so the test goes on however many there are.
        let has_failed = solutions()
            .filter_map(|(_, solution)| solution.verdict())
            .any(|verdict| !matches!(verdict, Verdict::Pass | Verdict::Undecided));
        let has_news = (cycles.figures.iter().zip(&facts)).any(|(all, fact)| is_news(all, fact))
            || solutions().any(|(step, solution)| cycles.has_new_fault(step, solution));
        let ends_run = self
            .tasks_of_cycle(end)
            .any(|(task, completed)| ends_run(&task.step, completed));
        let answers: Vec<_> = repeat
            .until
            .iter()
            .map(|condition| scope.holds(condition, true))
            .collect();
        // A condition that cannot be worked out must not leave the rig cycling.
        let has_held = !answers.is_empty()
            && answers
                .iter()
                .all(|answer| matches!(answer, Ok(Some(true)) | Err(_)));
        let has_failed_enough = cycles.failed + usize::from(has_failed) >= MOST_FAILED_CYCLES;
        let is_last = pass.index + 1 >= *most || has_held || ends_run || has_failed_enough;
        Some(CycleEnd {
            block: block.clone(),
            must_be_kept: has_failed || is_last || has_news,
            is_chosen: is_chosen(repeat, pass.index + 1, *most),
            figures: facts,
            is_last,
            has_failed,
            ends_run,
        })
    }

    /// The cycles so far with this one added.
    pub(super) fn add_cycle(&self, mut cycles: Cycles, end: &Task, found: &CycleEnd) -> Cycles {
        for (task, completed) in self.tasks_of_cycle(end) {
            completed
                .solution
                .iter()
                .for_each(|solution| cycles.judged(&task.step, solution));
            for command in self.commands_after(task) {
                cycles
                    .left
                    .retain(|earlier| earlier.output != command.output);
                cycles.left.push(command);
            }
            for (name, fact) in &completed.facts {
                let mut figures = cycles.figures.iter_mut();
                if let Some(series) =
                    figures.find(|series| series.name == *name && series.summary().count == 0)
                {
                    let series = Arc::make_mut(series);
                    let result = name
                        .split_once('.')
                        .and_then(|(_, key)| completed.solution.as_ref()?.result(key));
                    series.label =
                        result.map_or_else(|| self.title(task), |result| result.label.clone());
                    (series.unit, series.decimals) = (fact.unit.clone(), fact.decimals);
                }
            }
        }
        for (series, fact) in cycles.figures.iter_mut().zip(&found.figures) {
            let series = Arc::make_mut(series);
            let value = fact.value.as_ref().and_then(Value::number);
            let read = |trial: &Trial| {
                let fact = self.scope(end).under(Some(trial)).find(&series.name)?;
                fact.value?.number()
            };
            let tried = match (value, &fact.lineage) {
                (Some(_), Lineage::WorkedOut(all)) => all.to_vec(),
                (Some(_), _) if self.errors.are_declared => Trial::all_of(&self.errors, read),
                _ => Vec::new(),
            };
            let (own, value) = (
                value.map(|_| fact.lineage.tried()),
                value.unwrap_or(f64::NAN),
            );
            if let Some(filed) = &mut series.filed {
                filed.take_in(value, own.unwrap_or_default());
            }
            series.push(&found.block, value, &tried);
        }
        let repeat = self.repeat_around(end).filter(|_| found.is_last);
        let unknown = repeat
            .iter()
            .flat_map(|repeat| &repeat.until)
            .find_map(|condition| self.scope(end).holds(condition, true).err());
        if let Some(cause) = unknown {
            cycles.judged(
                &end.step,
                &Solution {
                    invalid: Some(format!("until cannot be worked out: {cause}")),
                    ..Default::default()
                },
            );
        }
        cycles.count += 1;
        cycles.failed += usize::from(found.has_failed);
        (cycles.is_over, cycles.ends_run) = (found.is_last, found.ends_run);
        let plot = cycles
            .measured()
            .next()
            .map(|series| Arc::new(series.plot()));
        cycles.plot = plot;
        cycles
    }

    /// A result's trials as a replay will have them, if they are to be filed.
    pub(super) fn as_filed(&self, task: &Task, name: &str, nominal: f64, tried: Tried) -> Tried {
        let cycles = task.block_of_cycles().and_then(|it| self.cycles_of(it));
        let mut figures = cycles.iter().flat_map(|cycles| &cycles.figures);
        let series = figures.find(|series| series.name == name && task.cycle().is_some());
        match series.and_then(|series| series.filed.as_ref()) {
            Some(filed) => filed.as_filed(name, nominal, tried),
            None => tried,
        }
    }

    /// What a step of a cycle that was not kept gave, as far as its row in the file tells.
    pub fn completed_by(&self, task: &Task, block: &str, row: &[f64]) -> Completed {
        let is_filed = (self.repeat_around(task)).is_some_and(|it| it.files_results_of(&task.step));
        if task.step.action.is_derived() && !is_filed && !task.step.is_follow_up {
            return self.work_out(task);
        }
        let figures = self.cycles_of(block).map_or(&[][..], |it| &it.figures);
        let mut trials = row.iter().copied().skip(figures.len());
        let mut completed = Completed::default();
        for (series, value) in figures.iter().zip(row) {
            let tried = series.filed.as_ref().map(|filed| filed.read(&mut trials));
            if value.is_nan() || series.name.split('.').next() != Some(&task.step.name) {
                continue;
            }
            let fact = Fact {
                decimals: series.decimals,
                unit: series.unit.clone(),
                lineage: match tried.filter(|_| is_filed) {
                    Some(tried) => Lineage::WorkedOut(tried.into()),
                    None => Lineage::Read(task.step.offset),
                },
                ..Fact::of(*value)
            };
            completed.facts.push((series.name.clone(), fact));
        }
        completed
    }
}
