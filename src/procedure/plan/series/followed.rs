//! A figure's errors through the cycles. An error that the cycles share moves them all together,
//! and one that each cycle has of its own gets that cycle's pattern of signs.

use std::sync::Arc;

use crate::numeric::Summary;
use crate::procedure::plan::trial::{Trial, Tried, own_trial, trials_over_cycles};

/// Trials repeat, so a longer row of them is the shorter one over again.
fn lengthen<T: Clone>(by_trial: &mut Vec<T>, trials: usize) {
    let known = by_trial.len();
    for trial in (known..trials).filter(|_| known > 0) {
        by_trial.push(by_trial[trial % known].clone());
    }
}

/// By trial, and then by cycle.
#[derive(Debug, Clone, Default)]
struct Changes(Vec<Vec<f64>>);

impl Changes {
    fn push(&mut self, row: usize, nominal: f64, tried: Option<&Tried>) {
        let values = tried.map_or(&[][..], |tried| &tried.values);
        if self.0.is_empty() && !values.is_empty() {
            self.0.push(vec![0.0; row]);
        }
        lengthen(&mut self.0, values.len());
        for (trial, by_cycle) in self.0.iter_mut().enumerate() {
            let at = trial.checked_rem(values.len());
            by_cycle.truncate(row);
            by_cycle.push(at.map_or(0.0, |at| values[at] - nominal));
        }
    }

    fn at(&self, trial: usize, row: usize) -> f64 {
        let at = trial.checked_rem(self.0.len());
        at.map_or(0.0, |at| self.0[at][row])
    }
}

/// What one cause does to each cycle's value.
#[derive(Debug, Clone, Default)]
struct Effect {
    shared: Changes,
    own: Changes,
}

impl Effect {
    fn change(&self, trial: usize, cycle: usize, row: usize) -> f64 {
        let (own, weight) = own_trial(self.own.0.len(), cycle, trial);
        self.shared.at(trial, row) + weight * self.own.at(own, row)
    }
}

/// What a statistic needs of the cycles so far, as they were and in every trial.
#[derive(Debug, Clone, Default)]
pub struct Tally {
    pub summary: Summary,
    tried: Vec<Tried<Summary>>,
}

impl Tally {
    pub fn under(&self, trial: Option<&Trial>) -> Summary {
        let found = trial.and_then(|trial| trial.among(&self.tried));
        found.map_or(self.summary, |(at, trial)| self.tried[at].values[trial])
    }
}

#[derive(Debug, Clone, Default)]
pub struct Followed {
    /// Shared with the steps of the next cycle.
    pub tally: Arc<Tally>,
    /// A later step takes the figure as a list. Otherwise only the latest cycle's changes are held.
    pub is_listed: bool,
    /// In the order of the tally's causes.
    effects: Vec<Effect>,
}

impl Followed {
    /// `cycle` counts from 0, and a cycle without a value has NaN.
    pub fn push(&mut self, block: &str, cycle: usize, value: f64, tried: &[Tried]) {
        let mut found = vec![[None; 2]; self.effects.len()];
        for tried in tried {
            let at = self.place_of(block, tried);
            found.resize(self.effects.len(), [None; 2]);
            found[at][usize::from(tried.cause.is_of_one_cycle)] = Some(tried);
        }
        let row = if self.is_listed { cycle } else { 0 };
        let tally = Arc::make_mut(&mut self.tally);
        let all = self.effects.iter_mut().zip(&mut tally.tried);
        for ((effect, summaries), [shared, own]) in all.zip(found) {
            effect.shared.push(row, value, shared);
            effect.own.push(row, value, own);
            let given = summaries.values.iter_mut().filter(|_| !value.is_nan());
            for (trial, summary) in given.enumerate() {
                *summary = summary.then(Summary::of(value + effect.change(trial, cycle, row)));
            }
        }
        if !value.is_nan() {
            tally.summary = tally.summary.then(Summary::of(value));
        }
    }

    /// Makes room for a cause that is new, or has more trials than before.
    fn place_of(&mut self, block: &str, tried: &Tried) -> usize {
        let (cause, trials) = match tried.cause.is_of_one_cycle {
            true => (
                tried.cause.apart_for(block),
                trials_over_cycles(tried.values.len()),
            ),
            false => (tried.cause.clone(), tried.values.len()),
        };
        let Tally {
            summary,
            tried: all,
        } = Arc::make_mut(&mut self.tally);
        let known = all.iter().position(|known| known.cause.id == cause.id);
        let at = known.unwrap_or_else(|| {
            self.effects.push(Effect::default());
            all.push(Tried {
                cause,
                values: vec![*summary; trials],
                is_sampled: tried.is_sampled,
            });
            all.len() - 1
        });
        lengthen(&mut all[at].values, trials);
        at
    }

    /// How far a trial moves the value of each cycle. `None` if it moves none.
    pub fn changes_under(&self, trial: &Trial) -> Option<impl Fn(usize) -> f64> {
        let (at, trial) = trial.among(&self.tally.tried).filter(|_| self.is_listed)?;
        Some(move |cycle| self.effects[at].change(trial, cycle, cycle))
    }
}
