//! The steps that a key stands for, though no file writes them.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Rig;
use super::step::{Action, Choose, Common, Item, OnFail, Once, Step};
use super::{Condition, Given, sole_reference};
use crate::numeric::Formula;

/// The answer to `on_fail = "ask"` that ends the run.
pub const END_THE_RUN: &str = "end";
/// The name of the question that `products` asks, and so of the answer in formulas.
pub const PRODUCT: &str = "product";

fn unwritten(offset: usize, name: String, common: Common, action: Action) -> Step {
    Step {
        offset,
        name,
        common,
        when: Vec::new(),
        action,
        steps: Vec::new(),
        until: Vec::new(),
        follow_up: None,
        is_follow_up: false,
    }
}

fn choice(options: Vec<Item>) -> Action {
    Action::Choose(Choose {
        options,
        many: false,
        default: None,
        auto: None,
    })
}

pub fn of(step: &Step) -> Option<Arc<Step>> {
    let option = |value: &str, label: &str| {
        let fields = [("value", value), ("label", label)]
            .map(|(key, text)| (key.to_owned(), Given::Text(text.to_owned())));
        Item::Table(fields.into())
    };
    let follow_up = if step.common.on_fail == Some(OnFail::Ask) {
        let common = Common {
            title: "A limit has failed".to_owned(),
            text: "The part fails whatever follows. Do you want the rest of the test?".to_owned(),
            urgent: true,
            form: Some(false),
            ..Common::default()
        };
        let options = vec![
            option(END_THE_RUN, "End the run here"),
            option("go_on", "Go on with the test"),
        ];
        unwritten(
            step.offset,
            format!("{}-on-fail", step.name),
            common,
            choice(options),
        )
    } else if step.runs_in_cycles() {
        let common = Common {
            title: step.common.title.clone(),
            ..Common::default()
        };
        unwritten(step.offset, step.name.clone(), common, Action::Cycles)
    } else {
        return None;
    };
    Some(Arc::new(Step {
        is_follow_up: true,
        ..follow_up
    }))
}

/// The first step of a rig that has products. A product goes by its `name`.
pub fn product_question(offset: usize, products: Vec<BTreeMap<String, Given>>) -> Step {
    let option = |mut cells: BTreeMap<String, Given>| {
        if let Some(name) = cells.get("name").cloned() {
            cells.insert("value".to_owned(), name);
        }
        Item::Table(cells)
    };
    let common = Common {
        name: Some(PRODUCT.to_owned()),
        title: "Product".to_owned(),
        text: "Which type of part is this?".to_owned(),
        once: Some(Once::Series),
        ..Common::default()
    };
    unwritten(
        offset,
        PRODUCT.to_owned(),
        common,
        choice(products.into_iter().map(option).collect()),
    )
}

impl Rig {
    pub fn asks_product(&self, step: &Step) -> bool {
        self.has_products && step.name == PRODUCT
    }

    /// Whether a step outside the repeat works with this figure's values, and not only with statistics of them.
    pub fn takes_as_list(&self, repeat: &Step, figure: &str) -> bool {
        let takes_it = |given: &Given| match given {
            Given::Text(text) => {
                sole_reference(text) == Some(figure)
                    || Formula::parse(text).is_ok_and(|it| it.names().any(|name| name == figure))
            }
            _ => false,
        };
        let inside = repeat.inside();
        let is_outside = |step: &&Step| inside.iter().all(|own| own.offset != step.offset);
        let steps = self.every_step().into_iter().filter(is_outside);
        let mut operands = steps
            .filter(|step| step.action.is_derived())
            .flat_map(Step::operands);
        operands.any(|operand| operand.given.items().iter().any(takes_it))
    }
}

impl Step {
    /// A step that moves something, or guards a start, is done for each part whatever its `once` says.
    /// A quiz is about the operator, and not about the rig.
    pub fn can_be_carried(&self, rig: &Rig) -> bool {
        let is_guard = self.common.safety
            && !matches!(self.action, Action::Quiz(_))
            && !rig.hardware.outputs.is_empty();
        !is_guard
            && !self.action.is_derived()
            && !self.is_follow_up
            && self.common.set.is_empty()
            && self.common.then.is_empty()
    }

    /// Whether it is an unattended repeat whose passes can each be reduced to a row of figures.
    pub fn runs_in_cycles(&self) -> bool {
        let is_counted = matches!(&self.action, Action::Repeat(repeat) if repeat.over.is_none());
        self.common.unattended
            && is_counted
            && self.inside().iter().all(|step| step.fits_in_a_cycle())
    }

    fn fits_in_a_cycle(&self) -> bool {
        match &self.action {
            Action::Trace(capture) => !capture.file,
            Action::Instruct
            | Action::Set
            | Action::Wait(_)
            | Action::Value(_)
            | Action::Peak(_)
            | Action::Compute(_)
            | Action::Solve(_)
            | Action::Judge(_)
            | Action::Group => true,
            Action::Confirm(_)
            | Action::Quiz(_)
            | Action::Ask(_)
            | Action::Choose(_)
            | Action::Zero(_)
            | Action::Calibrate(_)
            | Action::Repeat(_)
            | Action::Cycles => false,
        }
    }

    /// Whether a replay takes the results of a step inside this one from the file of figures.
    pub fn files_results_of(&self, step: &Step) -> bool {
        match step.action {
            Action::Compute(_) => self.samples_used_by(step).is_some(),
            Action::Solve(_) => true,
            _ => false,
        }
    }

    /// A name such as `push.force` by which the other step uses the samples of a trace inside this one.
    pub fn samples_used_by<'s>(&self, other: &'s Step) -> Option<&'s str> {
        let conditions = other
            .when
            .iter()
            .chain(&other.until)
            .flat_map(Condition::sides);
        let operands = other.operands().into_iter().map(|operand| operand.given);
        let inside = self.inside();
        let is_trace = |head: &str| {
            inside
                .iter()
                .any(|step| step.name == head && matches!(step.action, Action::Trace(_)))
        };
        let mut names = conditions.chain(operands).flat_map(Given::references);
        names.find(|name| name.split_once('.').is_some_and(|(head, _)| is_trace(head)))
    }
}
