//! Working a step out again with one cause's errors put into the values that it reads.
//!
//! Each independent error has an index, and in each trial a sign from that index's Walsh function.
//! The signs of two indexes are orthogonal, so the mean square of a linear result's changes over
//! the trials is exactly its variance. An error that is common to all readings has one index for all.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::sync::Arc;

use super::errors::{Basis, Cause, Error, Errors};
use crate::solver::{Trace, Value};

/// Indexes from here on get random signs, so the variance is right only on average.
const MOST_TRIALS: usize = 128;
/// Every sample of a trace gets a random error.
pub const TRIALS_OF_NOISE: usize = 8;

/// What a worked-out number was in each trial of one cause. NaN where it had no value.
#[derive(Debug, Clone)]
pub struct Tried<T = f64> {
    pub cause: Arc<Cause>,
    pub values: Vec<T>,
    pub is_sampled: bool,
}

/// Where a value's errors come from.
#[derive(Debug, Clone, Default)]
pub enum Lineage {
    /// The rig file, which may declare some by its name.
    #[default]
    Given,
    /// The step at this offset.
    Read(usize),
    WorkedOut(Arc<[Tried]>),
}

impl Lineage {
    /// Empty for a value that was not worked out.
    pub fn tried(&self) -> &[Tried] {
        match self {
            Self::WorkedOut(all) => all,
            Self::Given | Self::Read(_) => &[],
        }
    }
}

/// Which of the values of its name a value is.
#[derive(Debug, Clone, Copy)]
pub enum Turn<'a> {
    /// So many came before it.
    After(usize),
    /// That of the cycle with this path.
    OfCycle(&'a str),
}

/// A cause that a step has met, with the number of trials that it needs.
#[derive(Debug, Clone)]
pub struct Met {
    pub cause: Arc<Cause>,
    pub trials: usize,
    /// Its trials are random, so they only estimate its effect.
    pub is_sampled: bool,
}

pub struct Trial<'a> {
    errors: &'a Errors,
    /// The cause's id and the trial's number. `None` changes nothing, and only notes what is met.
    which: Option<(&'a str, usize)>,
    met: RefCell<BTreeMap<String, Met>>,
    pub has_met_trace: Cell<bool>,
}

/// SplitMix64's last stage. It must never change, since protocols are recomputed.
fn scrambled(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

fn sign_of(bits: u64) -> f64 {
    if bits.count_ones().is_multiple_of(2) {
        1.0
    } else {
        -1.0
    }
}

fn sign(index: usize, trial: usize) -> f64 {
    sign_of(match index < MOST_TRIALS {
        true => (index & trial) as u64,
        false => scrambled(scrambled(index as u64) ^ trial as u64),
    })
}

/// How many trials all the cycles need together, for a cause that has so many in one cycle.
pub fn trials_over_cycles(own_trials: usize) -> usize {
    match own_trials {
        0 | 1 => own_trials,
        _ => MOST_TRIALS,
    }
}

/// Which of a cycle's own trials it takes in a trial of all the cycles, and how much of it.
/// Each bit of that number is a sign, and gets an index that no other cycle has.
pub fn own_trial(own_trials: usize, cycle: usize, trial: usize) -> (usize, f64) {
    let bits = own_trials.checked_ilog2().unwrap_or(0) as usize;
    let bit = |at: usize| usize::from(sign(cycle * bits + at + 1, trial) < 0.0) << at;
    match bits {
        0 => (0, nudge(cycle + 1)),
        _ => ((0..bits).map(bit).sum(), 1.0),
    }
}

/// The weight of an unstated error. It is unlike for each reading, so that nothing cancels.
fn nudge(index: usize) -> f64 {
    (index as f64).sqrt().recip()
}

/// Nearly normal, as the noise that makes a peak is, and the same on every machine: the sum of four uniform numbers.
fn noise_of(bits: u64) -> f64 {
    let uniform = |shift: u32| (f64::from((bits >> shift) as u16) + 0.5) / 65536.0 - 0.5;
    [0, 16, 32, 48].map(uniform).iter().sum::<f64>() * 3_f64.sqrt()
}

impl<'a> Trial<'a> {
    pub fn new(errors: &'a Errors, which: Option<(&'a str, usize)>) -> Self {
        Self {
            errors,
            which,
            met: RefCell::default(),
            has_met_trace: Cell::new(false),
        }
    }

    pub fn met(self) -> impl Iterator<Item = Met> {
        self.met.into_inner().into_values()
    }

    /// What a number is in every trial of each cause that `read` meets.
    pub fn all_of(errors: &Errors, read: impl Fn(&Trial) -> Option<f64>) -> Vec<Tried> {
        let survey = Trial::new(errors, None);
        read(&survey);
        let tried = |met: Met| {
            let value = |number| read(&Trial::new(errors, Some((&met.cause.id, number))));
            Tried {
                values: (0..met.trials)
                    .map(|it| value(it).unwrap_or(f64::NAN))
                    .collect(),
                cause: met.cause,
                is_sampled: met.is_sampled,
            }
        };
        survey.met().map(tried).collect()
    }

    /// The trial's number, if it is one of this cause.
    fn meet(&self, cause: &Arc<Cause>, trials: usize, is_sampled: bool) -> Option<usize> {
        if let Some((id, number)) = self.which {
            return (id == cause.id).then_some(number);
        }
        let mut all = self.met.borrow_mut();
        let new = || Met {
            cause: cause.clone(),
            trials: 0,
            is_sampled,
        };
        let met = all.entry(cause.id.clone()).or_insert_with(new);
        // One trial tells whether an unstated cause matters.
        let most = if cause.basis == Basis::Unstated {
            1
        } else {
            trials
        };
        met.trials = met.trials.max(trials.min(most));
        met.is_sampled |= is_sampled;
        None
    }

    /// Which of these is this trial's cause, and which of its values is this trial's.
    pub fn among<T>(&self, all: &[Tried<T>]) -> Option<(usize, usize)> {
        all.iter().enumerate().find_map(|(at, tried)| {
            let trial = self.meet(&tried.cause, tried.values.len(), tried.is_sampled)?;
            Some((at, trial.checked_rem(tried.values.len())?))
        })
    }

    /// The sign of the error with this index, counted from 1. It is 0 in another cause's trial.
    fn sign(&self, cause: &Arc<Cause>, index: usize) -> f64 {
        let trials = (index + 1).next_power_of_two().min(MOST_TRIALS);
        self.meet(cause, trials, false)
            .map_or(0.0, |trial| match cause.basis {
                Basis::Unstated => nudge(index),
                Basis::Declared | Basis::Scatter => sign(index, trial),
            })
    }

    /// The sign of one of the `count` errors that each value has of its own, counted from 0.
    pub fn own_sign(&self, cause: &Arc<Cause>, turn: Turn, which: usize, count: usize) -> f64 {
        match turn {
            Turn::After(earlier) => self.sign(cause, earlier * count + which + 1),
            Turn::OfCycle(_) => self.sign(&cause.in_one_cycle(), which + 1),
        }
    }

    /// How far a value is off.
    pub fn shift(&self, error: &Error, value: f64, turn: Turn) -> f64 {
        let sign = match error.is_each {
            true => self.own_sign(&error.cause, turn, 0, 1),
            false => self.sign(&error.cause, 1),
        };
        let other = match error.other_amount {
            0.0 => 0.0,
            amount => amount * self.sign(&error.cause, 2),
        };
        error.size_at(value) * sign + other
    }

    /// `None` where this trial leaves the value as it is.
    pub fn value(&self, name: &str, turn: Turn, lineage: &Lineage, value: &Value) -> Option<Value> {
        match (value, lineage) {
            (_, Lineage::WorkedOut(all)) => {
                let (at, trial) = self.among(all)?;
                Some(all[at].values[trial].into())
            }
            (Value::Trace(trace), _) => self.trace(name, turn, trace).map(Value::from),
            (Value::Number(number), Lineage::Read(step)) => {
                self.reading(name, turn, *step, *number).map(Value::from)
            }
            (Value::Number(number), Lineage::Given) => {
                let errors = self.errors.of_name(name).iter();
                Some((number + errors.map(|it| self.shift(it, *number, turn)).sum::<f64>()).into())
            }
            _ => None,
        }
    }

    fn reading(&self, name: &str, turn: Turn, step: usize, number: f64) -> Option<f64> {
        let (channel, errors) = self.errors.of_step(step)?;
        let raw_of = channel.filter(|_| name.ends_with(".raw"));
        let value = raw_of.map_or(number, |channel| channel.value(number, 0.0));
        let shifts = errors.into_iter().map(|error| match error.is_each {
            true => self.shift(&error.apart_for(step), value, turn),
            false => self.shift(error, value, turn),
        });
        Some(number + shifts.sum::<f64>() / raw_of.map_or(1.0, |channel| channel.scale()))
    }

    fn trace(&self, name: &str, turn: Turn, trace: &Trace) -> Option<Trace> {
        self.has_met_trace.set(true);
        let (earlier, cycle) = match turn {
            Turn::After(earlier) => (earlier, ""),
            Turn::OfCycle(path) => (0, path),
        };
        let mut shifted: Option<Trace> = None;
        for (at, column) in trace.columns.iter().enumerate() {
            for error in self.errors.of_channel(&column.name) {
                let noise = error
                    .is_each
                    .then(|| self.meet(&error.cause, TRIALS_OF_NOISE, true));
                // A common error is a straight line of the value, so two points of it give all.
                let [at_zero, at_one] = [0.0, 1.0].map(|value| match noise {
                    None => self.shift(error, value, turn),
                    Some(trial) => trial.map_or(0.0, |_| error.size_at(value)),
                });
                if at_zero == 0.0 && at_one == 0.0 {
                    continue;
                }
                let parts = [earlier, at, noise.flatten().unwrap_or(0)].map(|part| part as u64);
                let parts = name
                    .bytes()
                    .chain(cycle.bytes())
                    .map(u64::from)
                    .chain(parts);
                let seed = parts.fold(1, |seed, part| scrambled(seed ^ part));
                let values = &mut shifted.get_or_insert_with(|| trace.clone()).columns[at].values;
                for (value, row) in values.iter_mut().zip(0..) {
                    let times = noise.map_or(1.0, |_| noise_of(scrambled(seed.wrapping_add(row))));
                    *value += times * (at_zero + (at_one - at_zero) * *value);
                }
            }
        }
        shifted
    }
}
