//! Questions that are answered before they are asked.

use super::{Input, Machine, Stage};
use crate::rig::Override;

impl Machine {
    /// The answer that the product or `--set` gives to the question at hand. That of `--set` is given once, so a retake asks the operator.
    pub fn preset_answer(&mut self) -> Option<Input> {
        let is_asked = matches!(self.stage, Stage::Asking(_) | Stage::Choosing)
            && self.prompt().refusal.is_none();
        let task = self.task.clone().filter(|_| is_asked)?;
        let given = self
            .progress
            .overridden
            .by_name
            .get(&task.step.name)
            .cloned();
        let answer = match given.filter(|_| self.preset.insert(task.path.clone())) {
            Some(given) => given,
            None => {
                let answer = self.progress.product_answer(&task)?;
                self.event("not_asked", "the product answers this");
                answer
            }
        };
        match answer {
            Override::Typed(text) => Some(Input::Typed(text)),
            Override::Picked(indexes) => Some(Input::Picked(indexes)),
            Override::Constant(_) => None,
        }
    }
}
