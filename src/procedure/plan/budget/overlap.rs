//! Errors that a method's own scatter holds already.
//!
//! Scatter that is found in the data includes whatever error each reading has of its own. Of the two
//! estimates of that, the larger counts. How much of a cause the scatter holds shows in its trials:
//! it is what they add to the scatter's variance, which is nothing for an error that the readings share.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Trials, mean_product};
use crate::procedure::plan::errors::Basis;
use crate::solver::Scatter;

/// A smaller share of a cause's variance is taken for none.
const LEAST_SHARE: f64 = 0.01;

/// By the key of each result that has a scatter.
pub(super) fn variances(scatter: &[Scatter]) -> HashMap<String, f64> {
    let mut all = HashMap::new();
    for (key, by) in scatter.iter().flat_map(|it| &it.axes).flatten() {
        *all.entry(key.clone()).or_default() += by * by;
    }
    all
}

impl Trials {
    /// The variance that this cause gives a result, and the share of that which its scatter holds.
    fn held_by_scatter(&self, key: &str, nominal: f64, scatter: f64) -> Option<(f64, f64)> {
        let changes = self.changes(key, nominal);
        let variance = mean_product(&changes, &changes);
        let tried = Vec::from_iter(self.scatter.iter().filter_map(|all| all.get(key)));
        let added = tried.iter().map(|it| *it - scatter).sum::<f64>() / tried.len() as f64;
        let share = added / variance;
        (self.met.cause.basis != Basis::Unstated && variance > 0.0 && share > LEAST_SHARE)
            .then_some((variance, share.min(1.0)))
    }

    fn keep_share(&mut self, key: &str, nominal: f64, share: f64) {
        let factor = if share > LEAST_SHARE {
            share.sqrt()
        } else {
            0.0
        };
        for number in self.numbers.iter_mut().filter_map(|all| all.get_mut(key)) {
            *number = nominal + factor * (*number - nominal);
        }
    }
}

pub(super) fn count_once(all: &mut [Trials], scatter: &[Scatter], nominal: &HashMap<String, f64>) {
    let is_own = |it: &Trials| it.scatter.is_empty() && it.met.cause.basis == Basis::Scatter;
    let (mut own, mut others): (Vec<_>, Vec<_>) = all.iter_mut().partition(|it| is_own(it));
    for (key, found) in variances(scatter) {
        let Some(&nominal) = nominal.get(&key) else {
            continue;
        };
        let held = Vec::from_iter(others.iter_mut().filter_map(|trials| {
            let (variance, share) = trials.held_by_scatter(&key, nominal, found)?;
            Some((trials, variance, share))
        }));
        // The scatter may now stand in for what was declared, so it makes a budget by itself.
        if (held.iter()).any(|(trials, ..)| trials.met.cause.basis == Basis::Declared) {
            (own.iter_mut())
                .for_each(|it| Arc::make_mut(&mut it.met.cause).basis = Basis::Declared);
        }
        let declared: f64 = held
            .iter()
            .map(|(_, variance, share)| variance * share)
            .sum();
        if declared > found {
            (own.iter_mut()).for_each(|it| it.keep_share(&key, nominal, 0.0));
        } else {
            (held.into_iter()).for_each(|(it, _, share)| it.keep_share(&key, nominal, 1.0 - share));
        }
    }
}
