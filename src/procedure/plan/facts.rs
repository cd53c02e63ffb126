//! The values that `{name}` can stand for, and which of them a step sees from where it stands.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use super::series::{Series, Tally};
use super::trial::{Lineage, Trial, Turn};
use crate::numeric::{Formula, Summary};
use crate::rig::{Given, Piece, literal, pieces, sole_reference};
use crate::solver::{Revision, Value};
use crate::text::{fixed, short};

/// One pass through a repeat or a group.
#[derive(Debug, Clone, PartialEq)]
pub struct Pass {
    /// Tells one repeat from another.
    pub step_offset: usize,
    pub name: String,
    pub index: usize,
    pub path: String,
    pub label: String,
    pub is_group: bool,
    /// Retaken and restarted as one piece.
    pub is_unit: bool,
    /// One start key covers it.
    pub is_unattended: bool,
    /// Its repeat may end after it, by a condition.
    pub may_be_last: bool,
    /// For a cycle, which leaves only its figures: the repeat's path, and the most cycles that it runs.
    pub cycles: Option<(String, usize)>,
}

/// The passes around a step, outermost first.
pub type Position = Arc<[Pass]>;

#[derive(Debug, Clone, Default)]
pub struct Fact {
    /// `None` for a step that was done and gave nothing.
    pub value: Option<Value>,
    /// For showing a number in text.
    pub decimals: Option<usize>,
    /// Empty where none is known.
    pub unit: String,
    /// In place of a value: one for each cycle of an unattended repeat that is over.
    pub series: Option<Arc<Series>>,
    pub lineage: Lineage,
}

impl Fact {
    pub fn of(value: impl Into<Value>) -> Self {
        Self {
            value: Some(value.into()),
            ..Self::default()
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Facts {
    by_name: HashMap<String, Vec<(Position, Fact)>>,
    /// Of the rules by which steps read them.
    pub revision: Revision,
    /// What each name has been in the earlier cycles of the repeat that is running.
    pub earlier_cycles: HashMap<String, Arc<Tally>>,
}

fn place_among(known: &[(Position, Fact)], position: &[Pass]) -> Result<usize, usize> {
    let order = |pass: &Pass| (pass.step_offset, pass.index);
    known.binary_search_by(|(place, _)| place.iter().map(order).cmp(position.iter().map(order)))
}

impl Facts {
    pub fn insert(&mut self, name: &str, position: &Position, fact: Fact) {
        let known = self.by_name.entry(name.to_owned()).or_default();
        // A retaken value returns to its place in the series.
        match place_among(known, position) {
            Ok(at) => known[at].1 = fact,
            Err(at) => known.insert(at, (position.clone(), fact)),
        }
    }

    pub fn from<'a>(&'a self, position: &'a [Pass]) -> Scope<'a> {
        Scope {
            facts: self,
            position,
            trial: None,
        }
    }
}

pub fn shown(value: &Value, decimals: Option<usize>) -> String {
    match value {
        Value::Number(number) => {
            decimals.map_or_else(|| short(*number), |decimals| fixed(*number, decimals))
        }
        Value::Text(text) => text.clone(),
        Value::Flag(flag) => if *flag { "yes" } else { "no" }.to_owned(),
        Value::Trace(trace) => format!("{} samples", trace.rows()),
        Value::Sheet(_) => "a table".to_owned(),
        Value::List(items) => items
            .iter()
            .map(|item| shown(item, decimals))
            .collect::<Vec<_>>()
            .join(", "),
    }
}

/// The facts as one step sees them.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    facts: &'a Facts,
    position: &'a [Pass],
    /// Puts errors into the values that are read.
    trial: Option<&'a Trial<'a>>,
}

impl<'a> Scope<'a> {
    pub fn under(self, trial: Option<&'a Trial<'a>>) -> Self {
        Self { trial, ..self }
    }

    /// The turn of a value that this name is given from here.
    pub fn turn(&self, name: &str) -> Turn<'a> {
        if let Some(cycle) = self.position.iter().find(|pass| pass.cycles.is_some()) {
            return Turn::OfCycle(&cycle.path);
        }
        let known = self.facts.by_name.get(name).map_or(&[][..], Vec::as_slice);
        Turn::After(place_among(known, self.position).unwrap_or_else(|at| at))
    }

    fn value_of<'f>(&self, name: &str, place: &[Pass], fact: &'f Fact) -> Option<Cow<'f, Value>> {
        let tried = self.trial.and_then(|trial| {
            let turn = self.facts.from(place).turn(name);
            trial.value(name, turn, &fact.lineage, fact.value.as_ref()?)
        });
        tried
            .map(Cow::Owned)
            .or(fact.value.as_ref().map(Cow::Borrowed))
    }

    /// Leaves out, without looking at each, what is from the other passes of the repeats around the step.
    fn without_other_passes(&self, name: &str) -> Vec<&[(Position, Fact)]> {
        let mut rest = self.facts.by_name.get(name).map_or(&[][..], Vec::as_slice);
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for (depth, ours) in self.position.iter().enumerate() {
            let first_from = |order: (usize, usize)| {
                rest.partition_point(|(place, _)| {
                    place
                        .get(depth)
                        .is_none_or(|pass| (pass.step_offset, pass.index) < order)
                })
            };
            before.push(&rest[..first_from((ours.step_offset, 0))]);
            after.push(&rest[first_from((ours.step_offset + 1, 0))..]);
            rest = &rest[first_from((ours.step_offset, ours.index))
                ..first_from((ours.step_offset, ours.index + 1))];
        }
        before
            .into_iter()
            .chain([rest])
            .chain(after.into_iter().rev())
            .collect()
    }

    /// What a statistic takes a name for. As its only argument, that is every pass so far.
    fn summary(&self, name: &str, is_sole_argument: bool) -> Result<Summary, String> {
        let is_in_cycle = self.position.iter().any(|pass| pass.cycles.is_some());
        let earlier = self
            .facts
            .earlier_cycles
            .get(name)
            .filter(|_| is_sole_argument && is_in_cycle);
        let own_repeat = self.facts.by_name.get(name).and_then(|known| {
            let (place, _) = known.last()?;
            let depth = place.iter().rposition(|pass| !pass.is_group)?;
            (self.position.get(depth)?.step_offset == place[depth].step_offset && is_sole_argument)
                .then_some(depth)
        });
        let wider = self
            .facts
            .from(&self.position[..own_repeat.unwrap_or(self.position.len())]);
        let is_so_far = |place: &Position| {
            own_repeat.is_none_or(|depth| {
                place
                    .get(depth)
                    .is_none_or(|pass| pass.index <= self.position[depth].index)
            })
        };
        let mut summary = earlier.map_or_else(Summary::default, |it| it.under(self.trial));
        let (facts, column) = (
            wider.visible(name).filter(|(_, place, _)| is_so_far(place)),
            self.column(name),
        );
        let facts = facts.map(|(_, place, fact)| (fact, self.value_of(name, place, fact)));
        let column = column
            .iter()
            .map(|fact| (fact, fact.value.as_ref().map(Cow::Borrowed)));
        for (fact, values) in facts.chain(column) {
            for value in values.iter().flat_map(|values| values.items()) {
                let number = value
                    .number()
                    .ok_or_else(|| format!("{{{name}}} is not a list of numbers"))?;
                summary = summary.then(Summary::of(number));
            }
            summary = fact.series.iter().fold(summary, |all, series| {
                all.then(series.followed.tally.under(self.trial))
            });
        }
        match summary.count {
            0 if !is_sole_argument => Err(format!("{{{name}}} has no value")),
            0 => self.named(name).map(|_| summary),
            _ => Ok(summary),
        }
    }

    /// The facts of this name that are not from other passes of the repeats around the step.
    /// Each has the number of passes that it shares, if it is a single value from here.
    fn visible(&self, name: &str) -> impl Iterator<Item = (Option<usize>, &Position, &Fact)> {
        let known = self.without_other_passes(name).into_iter().flatten();
        known.filter_map(|(place, fact)| {
            let pairs = place.iter().zip(self.position);
            let mut shared =
                pairs.take_while(|(theirs, ours)| theirs.step_offset == ours.step_offset);
            let depth = shared.clone().count();
            let is_single = place[depth..].iter().all(|pass| pass.is_group);
            let is_ours = shared.all(|(theirs, ours)| theirs.index == ours.index);
            is_ours.then_some((is_single.then_some(depth), place, fact))
        })
    }

    /// A value from a repeat that this step is outside of comes as a list.
    pub fn find(&self, name: &str) -> Option<Fact> {
        let Some((nearest, place, last)) = self.visible(name).max_by_key(|(depth, ..)| *depth)
        else {
            return self.column(name);
        };
        if nearest.is_some() {
            let value = self.value_of(name, place, last).map(Cow::into_owned);
            return Some(Fact {
                value,
                ..last.clone()
            });
        }
        let mut gathered: Vec<Value> = Vec::new();
        for (_, place, fact) in self.visible(name) {
            let values = self.value_of(name, place, fact);
            gathered.extend(values.iter().flat_map(|values| values.items()).cloned());
            gathered.extend(
                fact.series
                    .iter()
                    .flat_map(|series| series.given(self.trial))
                    .map(Value::Number),
            );
        }
        (!gathered.is_empty()).then_some(Fact {
            value: Some(Value::List(gathered)),
            decimals: last.decimals,
            unit: last.unit.clone(),
            ..Fact::default()
        })
    }

    /// Whether [`Self::find`] would give the values of unattended cycles, which can be a million to gather.
    pub(super) fn is_list_of_cycles(&self, name: &str) -> bool {
        let mut series = self.visible(name).flat_map(|(.., fact)| &fact.series);
        series.any(|series| series.summary().count > 0)
            && self.visible(name).all(|(depth, ..)| depth.is_none())
    }

    /// `{pull.force}` is that channel's samples in the trace `pull`.
    fn column(&self, name: &str) -> Option<Fact> {
        let (head, channel) = name.rsplit_once('.')?;
        let (mut samples, mut unit) = (Vec::new(), String::new());
        for value in self.find(head)?.value?.items() {
            let Value::Trace(trace) = value else {
                return None;
            };
            let column = trace.column_from_start(channel)?;
            samples.extend(column.values);
            unit = column.unit;
        }
        Some(Fact {
            unit,
            ..Fact::of(samples)
        })
    }

    /// A name in `given` whose step was done and gave nothing, in some pass.
    pub fn missing<'g>(&self, given: &'g Given) -> Option<&'g str> {
        let is_blank = |name: &&str| {
            self.visible(name)
                .any(|(.., fact)| fact.value.is_none() && fact.series.is_none())
        };
        given.references().into_iter().find(is_blank)
    }

    /// Whether two lists from one repeat have their values from different passes.
    pub fn are_out_of_step(&self, one: &str, other: &str) -> bool {
        let series = |name| {
            self.visible(name)
                .find_map(|(.., fact)| fact.series.as_ref())
        };
        if let (Some(one), Some(other)) = (series(one), series(other)) {
            return !one.is_given_with(other);
        }
        let passes = |name| {
            let given = self
                .visible(name)
                .filter(|(depth, _, fact)| depth.is_none() && fact.value.is_some());
            let repeats = given.map(|(_, place, _)| place.iter().filter(|pass| !pass.is_group));
            repeats
                .map(|passes| passes.map(|pass| (pass.step_offset, pass.index)).unzip())
                .collect()
        };
        let [one, other]: [Vec<(Vec<_>, Vec<_>)>; 2] = [one, other].map(passes);
        one.first()
            .zip(other.first())
            .is_some_and(|(one, other)| one.0 == other.0)
            && one != other
    }

    /// `None` for a step that was left out. A key that a finished solve step lacks is a mistake.
    pub(super) fn named(&self, name: &str) -> Result<Option<Value>, String> {
        match (self.find(name), name.split_once('.')) {
            (Some(fact), _) => Ok(fact.value),
            (None, Some((head, key))) if self.find(&solved_mark(head)).is_some() => {
                Err(format!("'{head}' has no result '{key}'"))
            }
            (None, _) => Ok(None),
        }
    }

    pub fn text(&self, template: &str) -> String {
        let fill = |piece| match piece {
            Piece::Words(words) => str::to_owned(words),
            Piece::Reference(name) => match self.find(name) {
                Some(Fact {
                    value: Some(value),
                    decimals,
                    ..
                }) => shown(&value, decimals),
                _ => "?".to_owned(),
            },
        };
        pieces(template).into_iter().map(fill).collect()
    }

    /// Text with references is a formula when `numeric`, and filled in otherwise.
    pub fn value(&self, given: &Given, numeric: bool) -> Result<Option<Value>, String> {
        match given {
            Given::Text(text) => match sole_reference(text) {
                Some(name) => self.named(name),
                None if numeric => self.number(given).map(|number| Some(number.into())),
                None => Ok(Some(Value::Text(self.text(text)))),
            },
            Given::List(items) => {
                let mut values = Vec::new();
                for item in items {
                    values.extend(
                        self.value(item, numeric)?
                            .iter()
                            .flat_map(Value::items)
                            .cloned(),
                    );
                }
                Ok((!values.is_empty()).then_some(Value::List(values)))
            }
            plain => Ok(Some(literal(plain))),
        }
    }

    pub fn number(&self, given: &Given) -> Result<f64, String> {
        let by_name = |name: &str| match self.named(name)?.as_ref().map(Value::items) {
            Some([Value::Number(number)]) if number.is_finite() => Ok(*number),
            Some(_) => Err(format!("{{{name}}} is not a single number")),
            None => Err(format!("{{{name}}} has no value")),
        };
        match given {
            Given::Number(number) => Ok(*number),
            Given::Text(text) => match sole_reference(text) {
                Some(name) => by_name(name),
                None => Formula::parse(text)?
                    .evaluate_with_lists(by_name, |name, is_sole| self.summary(name, is_sole)),
            },
            Given::Flag(_) | Given::List(_) => Err("a number is needed".to_owned()),
        }
    }

    pub fn optional_number(&self, given: &Option<Given>) -> Result<Option<f64>, String> {
        given.as_ref().map(|given| self.number(given)).transpose()
    }

    /// Text that reads as a formula is worked out, and any other is taken as it is.
    pub fn number_or_text(&self, given: &Given) -> Option<Value> {
        let is_formula = matches!(given, Given::Text(text) if sole_reference(text).is_none() && text.contains('{'));
        let number = if is_formula {
            self.number(given).ok()
        } else {
            None
        };
        number
            .map(Value::Number)
            .or_else(|| self.value(given, false).ok().flatten())
    }

    /// The first name in `given` that is a result of a step whose measurement was invalid.
    pub fn untrusted<'g>(&self, given: &'g Given) -> Option<&'g str> {
        let mut heads = given
            .references()
            .into_iter()
            .filter_map(|name| name.split('.').next());
        heads.find(|head| self.find(&invalid_mark(head)).is_some())
    }

    /// Of the steps' own rules.
    pub fn revision(&self) -> Revision {
        self.facts.revision
    }
}

/// The name of the fact that says a solve step gave results. No rig file can write it.
pub fn solved_mark(step: &str) -> String {
    format!("{step} solved")
}

/// The same for a step whose measurement was invalid.
pub fn invalid_mark(step: &str) -> String {
    format!("{step} invalid")
}
