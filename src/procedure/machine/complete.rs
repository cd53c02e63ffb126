//! Ending a task: its outputs, its rows, and what a failed limit does to the rig.

use std::sync::Arc;

use super::Machine;
use crate::procedure::plan::completed::Completed;
use crate::procedure::plan::derive;
use crate::procedure::{Entry, EntryKind};
use crate::solver::Trace;

impl Machine {
    pub(super) fn complete_with(&mut self, readings: Vec<Entry>, trace: Option<Arc<Trace>>) {
        if let Some(task) = &self.task {
            self.complete(Completed::of_readings(
                &self.progress.rig,
                &task.step,
                readings,
                trace,
            ));
        }
    }

    pub(super) fn complete(&mut self, record: Completed) {
        let by_hand = self.accept(record);
        self.advance();
        self.dialogue.tell_first(by_hand);
    }

    /// Journals the task at hand as done, and gives what its `then` leaves to the operator's hands.
    pub(super) fn accept(&mut self, record: Completed) -> Option<String> {
        let task = self.task.clone()?;
        let commands = self.progress.commands(&task, &task.step.common.then);
        self.command(&commands);
        let mut entries = record.readings.clone();
        entries.extend(
            record
                .solution
                .iter()
                .flat_map(|solution| derive::entries(&task.path, solution)),
        );
        let title = task.about(&self.progress.title(&task));
        entries
            .push(Entry::new(EntryKind::Step, &task.path, &task.step.name, "done").noting(&title));
        self.journal(&task, entries, &record);
        self.rechecks.done(&task.path);
        self.sequel.accepted(&task);
        let failure = record
            .solution
            .as_ref()
            .and_then(|solution| task.failure_in(solution));
        let has_to_stop = failure.is_some() && task.step.common.on_fail.is_some();
        self.failure = self.failure.take().or(failure);
        self.follows_on = Some(self.progress.next() + 1);
        self.progress.complete(&task, record);
        if has_to_stop {
            self.make_safe()
        } else {
            self.outputs.by_hand(&commands)
        }
    }
}
