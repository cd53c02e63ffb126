//! Setting the rig up again for steps that are done already.

use super::Machine;
use crate::procedure::plan::Task;
use crate::rig::step::Action;

impl Machine {
    /// After a break, brings the zeros and a simulated rig back to where the done steps left them.
    pub(super) fn recall_setup(&mut self) {
        for task in self.progress.tasks().to_vec() {
            self.recall(&task);
        }
    }

    pub(super) fn recall(&mut self, task: &Task) {
        if let Some(record) = self.progress.completed(task).cloned() {
            self.simulate(task);
            for reading in record
                .readings
                .iter()
                .filter(|_| matches!(task.step.action, Action::Zero(_)))
            {
                let channel = reading
                    .name
                    .strip_suffix(".zero")
                    .and_then(|name| self.hardware().channel(name));
                if let Some((channel, raw)) = channel
                    .filter(|&channel| self.is_sensed(channel))
                    .zip(reading.value.number())
                {
                    self.zero(channel, raw);
                }
            }
        }
    }
}
