//! Whether a step's condition holds.

use super::facts::{Scope, shown};
use super::revisions::LOGIC;
use crate::rig::{Comparison, Condition, Given, Logic, Test};
use crate::solver::{Value, is_within};

/// `None` while a name that decides it has no value.
type Truth = Result<Option<bool>, String>;

impl Scope<'_> {
    /// Once every earlier step `is_done`, a name without a value will never have one.
    pub fn holds(&self, condition: &Condition, is_done: bool) -> Truth {
        match &condition.as_one {
            Some(test) if !self.revision().has(&LOGIC) => self.passes(test),
            _ => self.follows(&condition.logic, is_done),
        }
    }

    fn follows(&self, logic: &Logic, is_done: bool) -> Truth {
        let (parts, decisive) = match logic {
            Logic::Test(test) => return Ok(self.passes(test)?.or(is_done.then_some(false))),
            Logic::Not(inner) => return Ok(self.follows(inner, is_done)?.map(|holds| !holds)),
            Logic::All(parts) => (parts, false),
            Logic::Any(parts) => (parts, true),
        };
        let answers: Vec<Truth> = parts.iter().map(|it| self.follows(it, is_done)).collect();
        if answers.contains(&Ok(Some(decisive))) {
            return Ok(Some(decisive));
        }
        let answers: Vec<Option<bool>> = answers.into_iter().collect::<Result<_, _>>()?;
        Ok((!answers.contains(&None)).then_some(!decisive))
    }

    fn passes(&self, condition: &Test) -> Truth {
        let Some((comparison, right)) = &condition.against else {
            // A name alone also asks whether a solver gave that result at all.
            let value = self.value(&condition.left, false).ok().flatten();
            return Ok(value.map(|value| !matches!(shown(&value, None).as_str(), "no" | "false")));
        };
        for name in condition.sides().flat_map(Given::references) {
            if !self.is_list_of_cycles(name) && self.named(name)?.is_none() {
                return Ok(None);
            }
        }
        if !comparison.is_ordering() {
            let sides = self
                .number_or_text(&condition.left)
                .zip(self.number_or_text(right));
            let equal = sides.map(|(left, value)| {
                left.items().iter().any(|item| match (item, &value) {
                    (Value::Flag(flag), Value::Text(word)) => {
                        [flag.to_string(), shown(item, None)].contains(word)
                    }
                    (Value::Text(text), Value::Number(number)) => text.parse() == Ok(*number),
                    (Value::Number(number), Value::Text(_)) => self.number(right) == Ok(*number),
                    _ => *item == value,
                })
            });
            return Ok(equal.map(|equal| equal == (*comparison == Comparison::Equal)));
        }
        let (left, right) = (self.number(&condition.left)?, self.number(right)?);
        let (at_least, at_most) = (
            is_within(left, Some(right), None),
            is_within(left, None, Some(right)),
        );
        Ok(Some(match comparison {
            Comparison::Below => !at_least,
            Comparison::AtMost => at_most,
            Comparison::Above => !at_most,
            _ => at_least,
        }))
    }
}
