//! Bringing a named value into the unit that a step wants it in.

use super::facts::Scope;
use super::revisions::UNITS;
use crate::rig::{Given, sole_reference};
use crate::solver::Value;
use crate::units::{self, Relation};

impl Scope<'_> {
    /// The unit of a name that stands alone. A formula's is whatever its writer made it.
    pub fn unit_of(&self, given: &Given) -> String {
        let Some(Given::Text(text)) = given.items().first() else {
            return String::new();
        };
        let fact = sole_reference(text).and_then(|name| self.under(None).find(name));
        fact.map(|fact| fact.unit).unwrap_or_default()
    }

    fn factor(&self, given: &Given, unit: &str) -> Result<f64, String> {
        let own = self.unit_of(given);
        match units::relation(&own, unit) {
            _ if !self.revision().has(&UNITS) => Ok(1.0),
            Relation::Factor(factor) => Ok(factor),
            Relation::Unknown => Ok(1.0),
            Relation::Unlike => Err(format!(
                "{{{}}} is in {own}, which cannot be converted to {unit}",
                given.references().concat()
            )),
        }
    }

    pub fn number_in(&self, given: &Given, unit: &str) -> Result<f64, String> {
        Ok(self.number(given)? * self.factor(given, unit)?)
    }

    /// A number or a list of them.
    pub fn numbers_in(&self, given: &Given, unit: &str) -> Result<Option<Value>, String> {
        let Some(whole) = self.value(given, true)? else {
            return Ok(None);
        };
        let mut values = Vec::new();
        for item in given.items() {
            let (factor, value) = (self.factor(item, unit)?, self.value(item, true)?);
            let scaled = |value: &Value| {
                value
                    .number()
                    .map_or(value.clone(), |it| (it * factor).into())
            };
            values.extend(value.iter().flat_map(Value::items).map(scaled));
        }
        Ok(match whole {
            Value::List(_) => Some(Value::List(values)),
            _ => values.pop(),
        })
    }
}
