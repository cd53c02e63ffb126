//! A model that a rig file describes by itself: one formula for each channel.

use std::collections::{BTreeSet, HashMap};

use super::{Model, Noise, Setup, Simulation};
use crate::numeric::Formula;
use crate::rig::{Given, Rig, SimulationSettings};
use crate::solver::{Inputs, Value};

pub const SIMULATION: Simulation = Simulation {
    name: "formula",
    faults: &[],
    build,
};

struct Formulas {
    channels: HashMap<String, Formula>,
    rates: Vec<(String, Formula)>,
    values: HashMap<String, f64>,
    noise: Noise,
}

fn formulas(table: &Inputs, title: &str) -> Result<Vec<(String, Formula)>, String> {
    let formula = |name: &str| match table.get(name) {
        Some(Value::Text(text)) => Formula::parse(text),
        Some(Value::Number(number)) => Formula::parse(&number.to_string()),
        _ => Err(format!(
            "'{name}' in [simulation.{title}] must be a formula or a number"
        )),
    };
    table
        .names()
        .map(|name| Ok((name.to_owned(), formula(name)?)))
        .collect()
}

fn build(setup: &Setup) -> Result<Box<dyn Model>, String> {
    let faults = setup.faults.iter().map(|fault| (fault.clone(), 1.0));
    let scatter = ("scatter".to_owned(), Noise::new(setup.seed, 1).normal(1.0));
    let (mut values, mut noise) = (faults.chain([scatter]).collect(), Noise::new(setup.seed, 0));
    for (name, formula) in formulas(&setup.start, "start")? {
        let value = evaluate(&formula, &values, &mut noise);
        values.insert(name, value);
    }
    Ok(Box::new(Formulas {
        channels: formulas(&setup.values, "with")?.into_iter().collect(),
        rates: formulas(&setup.rates, "rates")?,
        values,
        noise,
    }))
}

fn evaluate(formula: &Formula, values: &HashMap<String, f64>, noise: &mut Noise) -> f64 {
    let value = formula.evaluate(|name| match name {
        "noise" => Ok(noise.normal(1.0)),
        name => Ok(values.get(name).copied().unwrap_or(0.0)),
    });
    value.unwrap_or(f64::NAN)
}

/// A name that nothing ever sets would read as zero, and hide a slip of the pen.
pub fn check_names(rig: &Rig, settings: &SimulationSettings) -> Result<(), String> {
    let outputs = rig.hardware.outputs.iter().map(|output| &output.name);
    let mut known: BTreeSet<&str> = outputs
        .chain(settings.faults.keys())
        .chain(settings.rates.keys())
        .chain(settings.start.keys())
        .map(String::as_str)
        .collect();
    let states = rig.hardware.outputs.iter().flat_map(|output| {
        output
            .states
            .iter()
            .map(|(state, _)| format!("{}.{state}", output.name))
    });
    let states: Vec<String> = states.collect();
    known.extend(states.iter().map(String::as_str));
    known.extend(["noise", "scatter", "time_s"]);
    known.extend(
        rig.every_step()
            .into_iter()
            .flat_map(|step| step.common.simulate.keys())
            .map(String::as_str),
    );
    let tables = [&settings.with, &settings.rates, &settings.start].into_iter();
    let mut used = tables
        .flat_map(|table| table.values())
        .flat_map(Given::references);
    used.find(|name| !known.contains(name))
        .map_or(Ok(()), |name| {
            let known = Vec::from_iter(known).join(", ");
            Err(format!(
                "no simulate table sets {{{name}}}; a formula here can use {known}"
            ))
        })
}

impl Model for Formulas {
    fn set_output(&mut self, output: &str, state: &str) {
        self.values
            .insert(output.to_owned(), f64::from(state == "on"));
        let prefix = format!("{output}.");
        self.values.retain(|name, _| !name.starts_with(&prefix));
        self.values.insert(prefix + state, 1.0);
    }

    fn set_value(&mut self, output: &str, value: f64) {
        self.values.insert(output.to_owned(), value);
    }

    fn act(&mut self, action: &Inputs) {
        // A formula without names, such as "2 * 50", arrives as text.
        let constant = |text: &str| {
            let formula = Formula::parse(text).ok()?;
            formula.evaluate(|name| Err(name.to_owned())).ok()
        };
        let number = |name: &str| {
            (action.optional_number(name)).or_else(|| constant(action.optional_text(name)?))
        };
        let numbers = (action.names()).filter_map(|name| Some((name.to_owned(), number(name)?)));
        self.values.extend(numbers);
    }

    fn advance(&mut self, seconds: f64) {
        // Every rate is taken before any value moves, so their order in the file means nothing.
        let rates = self
            .rates
            .iter()
            .map(|(_, rate)| evaluate(rate, &self.values, &mut self.noise));
        for (rate, (name, _)) in rates.collect::<Vec<_>>().into_iter().zip(&self.rates) {
            *self.values.entry(name.clone()).or_default() += rate * seconds;
        }
        *self.values.entry("time_s".to_owned()).or_default() += seconds;
    }

    fn read(&mut self, channel: &str) -> Option<f64> {
        Some(evaluate(
            self.channels.get(channel)?,
            &self.values,
            &mut self.noise,
        ))
    }

    fn hand_reading(&mut self, name: &str) -> Option<f64> {
        self.read(name)
    }
}
