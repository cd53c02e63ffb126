//! The uncertainty of a step's results, found by working the step out again under each cause of error.
//!
//! Nothing here knows a method or a formula. The results of each trial stay with the step's facts,
//! so a later step sees them, and what two results have in common stays common.

mod long_lists;
mod overlap;
mod rows;

use std::collections::{HashMap, HashSet};
use std::f64::consts::SQRT_2;

use super::completed::Completed;
use super::errors::{Basis, Cause};
use super::facts::solved_mark;
use super::trial::{Lineage, Met, Trial, Tried, Turn};
use super::{Progress, Task};
use crate::methods::statistics::{mean, standard_error};
use crate::methods::uncertainty::gum;
use crate::parallel::in_parallel;
use crate::rig::step::Action;
use crate::rig::uncertainty::DecisionRule;
use crate::solver::{Budget, Check, Contribution, NoteKind, Scatter, Solution, Uncertainty, Value};
use crate::text::{fixed, short};
use rows::{rows_of, rows_to_carry};

/// A change below this share of the value is rounding, as when a scale's error cancels in a ratio.
const ROUNDING: f64 = 1e-10;
/// Machines differ by so small a share.
const LAST_DIGITS: f64 = 1e-13;
const SCALE: &str = "calibration.scale";
const OFFSET: &str = "calibration.offset";

/// A step's numbers in each trial of one cause, by key.
struct Trials {
    met: Met,
    numbers: Vec<HashMap<String, f64>>,
    /// The variances of the method's own scatter in each trial. Empty unless the cause moves its inputs.
    scatter: Vec<HashMap<String, f64>>,
}

impl Trials {
    /// Those that gave no value are left out.
    fn changes(&self, key: &str, nominal: f64) -> Vec<f64> {
        let found = self.numbers.iter().filter_map(|numbers| numbers.get(key));
        found
            .map(|number| number - nominal)
            .filter(|change| change.is_finite())
            .collect()
    }

    fn dof(&self) -> f64 {
        match self.met.is_sampled {
            true => self.met.cause.dof.min(self.numbers.len() as f64),
            false => self.met.cause.dof,
        }
    }
}

fn mean_product(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum::<f64>() / one.len() as f64
}

/// Noise inflates a range or a peak, and the trials double the noise's variance. A bias that grows with the variance
/// equals their mean change, and one that grows with the deviation is 1/(√2 − 1) of it. It counts as anything between.
/// What is returned is its mean square, less the square of the mean change, which the trials hold already.
fn bias_variance(changes: &[f64]) -> f64 {
    let square = mean(changes).powi(2) - standard_error(changes).powi(2);
    let most = (SQRT_2 - 1.0).recip();
    square.max(0.0) * ((most * most + most + 1.0) / 3.0 - 1.0)
}

fn numbers_of(solution: &Solution, is_wanted: impl Fn(&str) -> bool) -> HashMap<String, f64> {
    let checked = solution
        .checks
        .iter()
        .map(|check| (&check.result_key, &check.quantity));
    let results = solution.results.iter().map(|result| (&result.key, result));
    let all = checked.chain(results).filter(|(key, _)| is_wanted(key));
    all.filter_map(|(key, quantity)| Some((key.clone(), quantity.number()?)))
        .collect()
}

impl Progress {
    /// Does a step that only works something out, and gives its results their uncertainties.
    pub fn work_out(&self, task: &Task) -> Completed {
        let survey = Trial::new(&self.errors, None);
        let has_errors = self.errors.are_declared;
        let mut solution = self.derive(task, has_errors.then_some(&survey));
        let passed_over = match has_errors {
            true => long_lists::pass_over_middle(&task.step, &mut solution),
            false => HashSet::new(),
        };
        let nominal = numbers_of(&solution, |key| !passed_over.contains(key));
        let is_wanted = has_errors && solution.invalid.is_none() && self.is_of_use(task, &solution);
        let all = match is_wanted {
            true => self.trials(task, &solution.scatter, &nominal, survey),
            false => Vec::new(),
        };
        self.state_uncertainties(&mut solution, &nominal, &all, &passed_over);
        let mut completed = Completed::of_solution(&task.step, solution);
        for (name, fact) in completed.facts.iter_mut().filter(|_| has_errors) {
            let key = name.split_once('.').map_or(&**name, |(_, key)| key);
            let nominal = nominal.get(key).copied();
            let tried = all.iter().map(|trials| tried(trials, key, nominal));
            // In a cycle every cause stays, so that the columns of its file do not hang on rounding.
            let tried = tried
                .filter(|tried| task.cycle().is_some() || has_moved(tried, nominal))
                .map(|tried| self.as_filed(task, name, nominal.unwrap_or(f64::NAN), tried));
            if fact
                .value
                .as_ref()
                .is_some_and(|value| !matches!(value, Value::Text(_) | Value::Flag(_)))
            {
                fact.lineage = Lineage::WorkedOut(tried.collect());
            }
        }
        completed
    }

    fn is_of_use(&self, task: &Task, solution: &Solution) -> bool {
        let name = &task.step.name;
        let is_named = |end: char| self.rig.text.contains(&format!("{{{name}{end}"));
        solution.judged_or_stated().next().is_some() || is_named('}') || is_named('.')
    }

    fn trials(
        &self,
        task: &Task,
        scatter: &[Scatter],
        nominal: &HashMap<String, f64>,
        survey: Trial,
    ) -> Vec<Trials> {
        let turn = self.scope(task).turn(&solved_mark(&task.step.name));
        let own_errors = |trial: &Trial, numbers: &mut HashMap<String, f64>| {
            self.add_own_errors(task, turn, scatter, trial, numbers)
        };
        let is_slow = survey.has_met_trace.get() && matches!(task.step.action, Action::Solve(_));
        let (of_inputs, own) = (Vec::from_iter(survey.met()), Trial::new(&self.errors, None));
        own_errors(&own, &mut nominal.clone());
        let mut all = Vec::from_iter(of_inputs.into_iter().map(|met| (met, true)));
        for met in own.met() {
            match all
                .iter_mut()
                .find(|(known, _)| known.cause.id == met.cause.id)
            {
                Some((known, _)) => known.trials = known.trials.max(met.trials),
                None => all.push((met, false)),
            }
        }
        let try_out = |(met, moves_inputs): &(Met, bool)| {
            // Two trials are one error, up and down. A method on a trace is slow, so it is taken to move alike both ways.
            let is_mirrored = is_slow && met.trials == 2;
            let mut scatter = Vec::new();
            let numbers = (0..met.trials - usize::from(is_mirrored)).map(|number| {
                let trial = Trial::new(&self.errors, Some((&met.cause.id, number)));
                let mut numbers = match moves_inputs {
                    true => {
                        let solution = self.derive(task, Some(&trial));
                        scatter.push(overlap::variances(&solution.scatter));
                        numbers_of(&solution, |key| nominal.contains_key(key))
                    }
                    false => nominal.clone(),
                };
                own_errors(&trial, &mut numbers);
                numbers
            });
            let mut numbers = Vec::from_iter(numbers);
            if is_mirrored {
                let mirrored =
                    |(key, up): (&String, &f64)| Some((key.clone(), 2.0 * nominal.get(key)? - up));
                numbers.push(numbers[0].iter().filter_map(mirrored).collect());
                scatter.iter_mut().for_each(HashMap::clear);
            }
            Trials {
                numbers,
                scatter,
                met: met.clone(),
            }
        };
        // Only a method takes long enough to be worth a thread.
        let mut all = match task.step.action {
            Action::Solve(_) => in_parallel(&all, try_out),
            _ => all.iter().map(try_out).collect(),
        };
        overlap::count_once(&mut all, scatter, nominal);
        all
    }

    /// Those that are declared for the step's own results, and the method's scatter.
    fn add_own_errors(
        &self,
        task: &Task,
        turn: Turn,
        scatter: &[Scatter],
        trial: &Trial,
        numbers: &mut HashMap<String, f64>,
    ) {
        let step = &task.step;
        for (key, number) in numbers.iter_mut() {
            let name = match &step.action {
                Action::Solve(_) => format!("{}.{key}", step.name),
                Action::Calibrate(_) if key != SCALE => continue,
                _ => step.name.clone(),
            };
            let errors = self.errors.of_name(&name).iter();
            *number += errors
                .map(|error| trial.shift(error, *number, turn))
                .sum::<f64>();
        }
        for (at, scatter) in scatter.iter().enumerate() {
            let cause = Cause::new(
                format!("scatter {} {at}", step.offset),
                scatter.label,
                scatter.dof,
                Basis::Scatter,
            );
            for (which, axis) in scatter.axes.iter().enumerate() {
                let sign = trial.own_sign(&cause, turn, which, scatter.axes.len());
                for (key, by) in axis {
                    numbers
                        .entry(key.clone())
                        .and_modify(|number| *number += sign * by);
                }
            }
        }
    }

    fn state_uncertainties(
        &self,
        solution: &mut Solution,
        nominal: &HashMap<String, f64>,
        all: &[Trials],
        passed_over: &HashSet<String>,
    ) {
        let budget_of = |key: &str| budget(all, key, *nominal.get(key)?);
        let (rule, mut rows, mut warnings) = (self.rig.decision, Vec::new(), Vec::new());
        let checks = solution.checks.iter_mut();
        for check in checks.filter(|check| !passed_over.contains(&check.result_key)) {
            // The summary of cycles repeats a check as its cycle decided it.
            if check.quantity.uncertainty == Uncertainty::NotSought {
                check.quantity.uncertainty = Uncertainty::NotStated;
            }
            if let Some(budget) = budget_of(&check.result_key) {
                gum::decide(check, budget, rule.guard_factor());
            }
            rows.extend(rows_of(&check.quantity, check.conformity));
            warnings.extend(warning(check, rule));
        }
        for measurand in &mut solution.measurands {
            let budget = budget_of(&measurand.key);
            measurand.uncertainty =
                budget.map_or(Uncertainty::NotStated, |it| Uncertainty::Stated(it.into()));
            rows.extend(rows_of(measurand, None));
        }
        if budget_of(SCALE).is_some() {
            rows.extend(rows_to_carry(all, nominal, self.rig.budget_is_example));
        }
        solution.results.extend(rows);
        warnings
            .into_iter()
            .for_each(|text| solution.note(NoteKind::Warning, text));
    }
}

/// What a later step needs to know of one result under one cause. A curve has no nominal value, and is not followed.
fn tried(trials: &Trials, key: &str, nominal: Option<f64>) -> Tried {
    let Met {
        cause, is_sampled, ..
    } = trials.met.clone();
    let values = trials
        .numbers
        .iter()
        .map(|numbers| numbers.get(key).copied().unwrap_or(f64::NAN));
    let (values, cause) = match nominal {
        Some(_) => (Vec::from_iter(values), cause),
        None => (Vec::new(), Cause::unstated(&cause.label)),
    };
    Tried {
        cause,
        values,
        is_sampled,
    }
}

fn has_moved(tried: &Tried, nominal: Option<f64>) -> bool {
    let is_same =
        |value: &f64| nominal.is_some_and(|it| (value - it).abs() <= LAST_DIGITS * it.abs());
    tried.values.is_empty() || !tried.values.iter().all(is_same)
}

/// `None` unless something that was declared bears on the result.
fn budget(all: &[Trials], key: &str, nominal: f64) -> Option<Budget> {
    let (mut terms, mut left_out, mut is_declared) =
        (Vec::<Contribution>::new(), Vec::new(), false);
    for trials in all {
        let (changes, label) = (trials.changes(key, nominal), trials.met.cause.label.clone());
        let bias = if trials.met.is_sampled {
            bias_variance(&changes)
        } else {
            0.0
        };
        let standard = (mean_product(&changes, &changes) + bias).sqrt();
        let matters = standard > ROUNDING * nominal.abs().max(1e-3);
        if changes.is_empty() || (matters && trials.met.cause.basis == Basis::Unstated) {
            left_out.extend((!left_out.contains(&label)).then_some(label));
        } else if matters {
            is_declared |= trials.met.cause.basis == Basis::Declared;
            let term = Contribution {
                label,
                standard,
                dof: trials.dof(),
            };
            match terms.iter_mut().find(|known| known.label == term.label) {
                Some(known) => (known.standard, known.dof) = gum::sum(&[known.clone(), term]),
                None => terms.push(term),
            }
        }
    }
    gum::budget(terms, left_out, gum::CONFIDENCE).filter(|_| is_declared)
}

fn warning(check: &Check, rule: DecisionRule) -> Option<String> {
    let label = &check.quantity.label;
    let Some(budget) = check.quantity.budget() else {
        let is_guarded = rule.guard_factor() > 0.0;
        return is_guarded.then(|| {
            format!("{label} has no stated uncertainty, so it is judged without a guard band.")
        });
    };
    // With one limit, the tolerance reaches from there to the natural end, or to zero.
    let span = match (check.min.or(check.natural_min), check.max) {
        (Some(min), Some(max)) => max - min,
        (min, max) => min.or(max)?.abs(),
    };
    let ratio = span / 2.0 / budget.expanded();
    (span > 0.0 && ratio < rule.least_ratio).then(|| {
        format!(
            "{label}: the uncertainty, {}, is too large for the tolerance. Half the tolerance is {} times that, and should be {}.",
            check.quantity.uncertainty_shown(),
            fixed((10.0 * ratio).floor() / 10.0, 1),
            short(rule.least_ratio)
        )
    })
}
