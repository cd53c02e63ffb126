//! The errors that a run's readings may have: those that the rig file declares, and those that its calibrations carry.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use crate::procedure::{Entry, EntryKind};
use crate::rig::Rig;
use crate::rig::hardware::Channel;
use crate::rig::step::{Action, Step};
use crate::rig::uncertainty::{Accuracy, Declared};

/// Follows `calibration.` in the results of a calibration, and the channel's name in a run that uses it.
pub const CARRIED_PREFIX: &str = "uncertainty.";
/// After that and a number: the scale's error in per cent, the offset's that goes with it, the rest of the offset's, and the freedom.
pub const CARRIED_FIELDS: [&str; 4] = ["scale_percent", "offset_with_scale", "offset_alone", "dof"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Basis {
    Declared,
    /// A method's own standard error, which alone makes no budget.
    Scatter,
    /// It bears on results, but nobody has said by how much.
    Unstated,
}

/// One source of error, independent of every other.
#[derive(Debug, Clone)]
pub struct Cause {
    pub id: String,
    pub label: String,
    pub dof: f64,
    pub basis: Basis,
    /// The cycle at hand has it of its own, and the next cycle has another like it.
    pub is_of_one_cycle: bool,
}

impl Cause {
    pub fn new(id: String, label: &str, dof: f64, basis: Basis) -> Arc<Self> {
        let label = label.to_owned();
        Arc::new(Self {
            id,
            label,
            dof,
            basis,
            is_of_one_cycle: false,
        })
    }

    /// One like it and independent of it.
    pub fn apart_for(&self, which: impl std::fmt::Display) -> Arc<Self> {
        let id = format!("{} of {which}", self.id);
        Self::new(id, &self.label, self.dof, self.basis)
    }

    pub fn in_one_cycle(&self) -> Arc<Self> {
        Arc::new(Self {
            id: format!("{} in a cycle", self.id),
            label: self.label.clone(),
            is_of_one_cycle: true,
            ..*self
        })
    }

    pub fn unstated(label: &str) -> Arc<Self> {
        Self::new(
            format!("unstated {label}"),
            label,
            f64::INFINITY,
            Basis::Unstated,
        )
    }
}

/// What one standard deviation of a cause does to a value: `share · (value − origin) + amount`.
#[derive(Debug, Clone)]
pub struct Error {
    pub cause: Arc<Cause>,
    pub share: f64,
    pub origin: f64,
    pub amount: f64,
    /// A further amount, which is independent of those two.
    pub other_amount: f64,
    /// Each reading has an error of its own.
    pub is_each: bool,
}

impl Error {
    fn of(cause: Arc<Cause>, share: f64, amount: f64, is_each: bool) -> Self {
        Self {
            cause,
            share,
            origin: 0.0,
            amount,
            other_amount: 0.0,
            is_each,
        }
    }

    fn declared(declared: &Declared, index: usize) -> Option<Self> {
        let spread = declared.spread().ok()?;
        let cause = Cause::new(
            format!("declared {index}"),
            &declared.name,
            spread.dof,
            Basis::Declared,
        );
        Some(match declared.percent {
            true => Self::of(cause, spread.standard / 100.0, 0.0, declared.each),
            false => Self::of(cause, 0.0, spread.standard, declared.each),
        })
    }

    /// For a reading of which nothing is declared. It only shows which results depend on that reading.
    fn nudge(label: &str) -> Self {
        let cause = Cause::new(
            format!("nudge {label}"),
            label,
            f64::INFINITY,
            Basis::Unstated,
        );
        Self::of(cause, 1e-3, 1e-4, true)
    }

    pub fn size_at(&self, value: f64) -> f64 {
        self.share * (value - self.origin) + self.amount
    }

    /// For an error that each reading has of its own: those of one step or name, which count from 0 among themselves.
    pub fn apart_for(&self, which: impl std::fmt::Display) -> Self {
        Self {
            cause: self.cause.apart_for(which),
            ..self.clone()
        }
    }

    fn is_common_scale(&self) -> bool {
        self.share != 0.0 && !self.is_each
    }
}

#[derive(Debug, Default)]
pub struct Errors {
    /// Empty if nothing at all is declared. Otherwise every channel has some, if only an unstated one.
    by_channel: Vec<(Channel, Vec<Error>)>,
    /// By the offset of a step that takes a number: its channel, and its own errors.
    by_step: HashMap<usize, (Option<usize>, Vec<Error>)>,
    /// Of constants, items and results.
    by_name: HashMap<String, Vec<Error>>,
    pub are_declared: bool,
}

fn of_data_sheet(sheet: Accuracy, id: &str, label: &str) -> Vec<Error> {
    let error = |kind: &str, share: f64, amount: f64, is_each: bool| {
        let cause = Cause::new(
            format!("{id} {kind}"),
            &format!("{label}: {kind}"),
            f64::INFINITY,
            Basis::Declared,
        );
        Error::of(cause, share, amount, is_each)
    };
    let rectangular = |half_width: f64| half_width / 3_f64.sqrt();
    let step = rectangular(sheet.resolution.unwrap_or(0.0) / 2.0);
    let scatter = match (sheet.resolution, sheet.repeatability) {
        (Some(_), Some(deviation)) => Some(("resolution and repeatability", step.hypot(deviation))),
        (None, Some(deviation)) => Some(("repeatability", deviation)),
        (resolution, None) => resolution.map(|_| ("resolution", step)),
    };
    let all = [
        (sheet.percent).map(|percent| error("scale", rectangular(percent / 100.0), 0.0, false)),
        (sheet.amount).map(|amount| error("accuracy", 0.0, rectangular(amount), false)),
        scatter.map(|(kind, deviation)| error(kind, 0.0, deviation, true)),
    ];
    all.into_iter().flatten().collect()
}

fn carried(channel: &Channel, head: &[Entry]) -> Vec<Error> {
    let row = |name: &str| {
        head.iter()
            .find(|row| row.kind == EntryKind::Calibration && row.name == name)
    };
    // Channels that one run calibrated share the errors of its weights.
    let run = row(&format!("{}.run", channel.name)).and_then(|row| row.value.text());
    let term = |index: usize| {
        let rows = CARRIED_FIELDS
            .map(|field| row(&format!("{}.{CARRIED_PREFIX}{index}.{field}", channel.name)));
        let [percent, with_scale, alone, dof] = rows.map(|row| row?.value.number());
        let name = &rows[0]?.note;
        let (id, label) = (
            format!("calibration {} {name}", run?),
            format!("Calibration, {name}"),
        );
        let cause = Cause::new(
            id,
            &label,
            dof.unwrap_or(f64::INFINITY).max(1.0),
            Basis::Declared,
        );
        Some(Error {
            origin: channel.offset,
            other_amount: alone.unwrap_or(0.0),
            ..Error::of(cause, percent? / 100.0, with_scale.unwrap_or(0.0), false)
        })
    };
    (0..).map_while(term).collect()
}

impl Errors {
    /// `head` has the rows of the calibrations in force.
    pub fn of(rig: &Rig, head: &[Entry]) -> Self {
        let (hardware, steps) = (&rig.hardware, rig.every_step());
        let carried = Vec::from_iter(hardware.channels.iter().map(|it| carried(it, head)));
        let mut all = Self {
            are_declared: rig.declares_uncertainty() || carried.iter().any(|it| !it.is_empty()),
            ..Self::default()
        };
        if !all.are_declared {
            return all;
        }
        for (channel, mut errors) in hardware.channels.iter().zip(carried) {
            let mut sheet = channel.data_sheet();
            sheet.percent.take_if(|_| !errors.is_empty());
            errors.extend(of_data_sheet(
                sheet,
                &format!("channel {}", channel.name),
                &channel.label,
            ));
            all.by_channel.push((channel.clone(), errors));
        }
        for step in &steps {
            let own = match &step.action {
                Action::Ask(ask) => of_data_sheet(
                    ask.data_sheet(),
                    &format!("step {}", step.offset),
                    plain_label(step),
                ),
                Action::Value(_) | Action::Peak(_) => Vec::new(),
                _ => continue,
            };
            let channel = step
                .action
                .channels()
                .first()
                .and_then(|name| hardware.channel(name));
            all.by_step.insert(step.offset, (channel, own));
        }
        for (index, declared) in rig.uncertainty.iter().enumerate() {
            let Some(error) = Error::declared(declared, index) else {
                continue;
            };
            for name in BTreeSet::from_iter(&declared.of) {
                all.add(name, &error, &steps);
            }
        }
        for step in &steps {
            // Counts and a product's figures are exact.
            if let (Action::Ask(ask), Some((_, errors))) =
                (&step.action, all.by_step.get_mut(&step.offset))
                && errors.is_empty()
                && !ask.whole
                && !step.common.from_product
            {
                errors.push(Error::nudge(plain_label(step)));
            }
        }
        for (channel, errors) in &mut all.by_channel {
            let is_calibrated = |step: &&Step| matches!(&step.action, Action::Calibrate(it) if it.channel == channel.name);
            if errors.is_empty() {
                errors.push(Error::nudge(&channel.label));
            } else if steps.iter().any(is_calibrated) {
                // Finding the scale is the purpose of this run.
                errors.retain(|error| !error.is_common_scale());
            }
        }
        all
    }

    fn add(&mut self, name: &str, error: &Error, steps: &[&Step]) {
        let mut channels = self.by_channel.iter_mut();
        if let Some((_, errors)) = channels.find(|(channel, _)| channel.name == name) {
            return errors.push(error.clone());
        }
        let mut is_read = false;
        for step in steps.iter().filter(|step| step.name == name) {
            if let Some((_, errors)) = self.by_step.get_mut(&step.offset) {
                errors.push(error.clone());
                is_read = true;
            }
        }
        if !is_read {
            let error = if error.is_each {
                error.apart_for(name)
            } else {
                error.clone()
            };
            self.by_name.entry(name.to_owned()).or_default().push(error);
        }
    }

    pub fn of_channel(&self, name: &str) -> &[Error] {
        let found = self
            .by_channel
            .iter()
            .find(|(channel, _)| channel.name == name);
        found.map_or(&[], |(_, errors)| errors)
    }

    /// The channel that the step reads, if any, and all the errors of its number.
    pub fn of_step(&self, offset: usize) -> Option<(Option<&Channel>, Vec<&Error>)> {
        let (channel, own) = self.by_step.get(&offset)?;
        let channel = channel.map(|index| &self.by_channel[index]);
        let theirs = channel.iter().flat_map(|(_, errors)| errors);
        Some((
            channel.map(|(channel, _)| channel),
            theirs.chain(own).collect(),
        ))
    }

    pub fn of_name(&self, name: &str) -> &[Error] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }
}

/// A title may differ from pass to pass.
fn plain_label(step: &Step) -> &str {
    Some(step.label())
        .filter(|label| !label.contains('{'))
        .unwrap_or(&step.name)
}
