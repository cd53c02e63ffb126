//! Unattended blocks: one start key for the whole block, and only the chosen cycles in the protocol.

use super::Filing;
use super::{Effect, Machine, Stage};
use crate::procedure::plan::Task;
use crate::procedure::plan::completed::Completed;
use crate::procedure::{Entry, EntryKind, Prompt, Request, Source};
use crate::solver::Value;

/// A block's step, and the path of the pass around it.
type Block = (usize, String);

#[derive(Default)]
pub(super) struct Unattended {
    /// The block that the operator has started, and been away from since.
    started: Option<Block>,
    /// What the cycle at hand will leave in the protocol, if it is kept.
    held_back: Vec<Effect>,
    /// Some of that cycle is in the protocol already, so the rest must follow.
    is_cycle_kept: bool,
    /// The block whose file of figures is open, and how many columns that has.
    filing: Option<(String, usize)>,
}

fn block_of(task: &Task) -> Option<Block> {
    let depth = task.position.iter().position(|pass| pass.is_unattended)?;
    let around = task.position[..depth].last().map(|pass| pass.path.clone());
    Some((task.position[depth].step_offset, around.unwrap_or_default()))
}

impl Machine {
    /// After a break.
    pub(super) fn recall_cycle(&mut self) {
        let mut tasks = self.progress.tasks().iter();
        self.unattended.is_cycle_kept =
            tasks.any(|task| task.cycle().is_some() && self.progress.is_done(task));
    }

    /// Whether the task may start the rig and take its readings without a key.
    pub(super) fn is_covered(&self, task: &Task) -> bool {
        self.unattended.started.is_some() && self.unattended.started == block_of(task)
    }

    /// Whether outputs are being switched cycle after cycle, which is too often for a row each time.
    pub fn is_cycling(&self) -> bool {
        self.task
            .as_ref()
            .is_some_and(|task| task.cycle().is_some() && self.is_covered(task))
    }

    /// The operator has given the key for the block at hand.
    pub(super) fn cover(&mut self) {
        self.unattended.started = self.task.as_ref().and_then(block_of);
    }

    /// Somebody may have their hands in the rig now, so nothing starts without the key.
    pub(super) fn uncover(&mut self) {
        self.unattended.started = None;
    }

    /// The start key for the whole block around the task, if that may start anything.
    pub(super) fn block_start(&self, task: &Task) -> Option<Request> {
        let (offset, _) = block_of(task)?;
        let steps = self.progress.rig.every_step();
        let block = steps.iter().find(|step| step.offset == offset)?;
        let started = self.outputs.started_in(&block.inside());
        (!started.is_empty()).then(|| Request::Start(format!("{}, unattended", started.join(", "))))
    }

    /// True if the task is in an unattended block that the operator must start first.
    pub(super) fn awaits_block_start(&mut self, task: &Task, starts: bool) -> bool {
        let needs_rig = starts || (task.step.action.waits_for_rig() && self.is_live(task));
        if !needs_rig || block_of(task).is_none() || self.is_covered(task) {
            return false;
        }
        self.stage = Stage::Arming;
        self.dialogue.ask(Prompt {
            title: "Unattended from here".to_owned(),
            text: "The rig will now work and take its readings by itself, with no key pressed. Check that the guards are shut and that nobody can reach it.".to_owned(),
            request: self.block_start(task).unwrap_or(Request::Proceed("start")),
            ..self.heading()
        });
        true
    }

    /// Journals a task's rows, or holds them back until it is known whether its cycle is kept.
    pub(super) fn journal(&mut self, task: &Task, entries: Vec<Entry>, completed: &Completed) {
        let is_unfiled = completed
            .readings
            .last()
            .is_some_and(|reading| reading.value.text().is_none());
        let trace = completed
            .facts
            .iter()
            .find_map(|(_, fact)| match &fact.value {
                Some(Value::Trace(trace)) if is_unfiled => Some(trace.clone()),
                _ => None,
            });
        let effect = match trace {
            Some(trace) => Effect::File(Filing::Trace {
                stem: task.path.clone(),
                trace,
                entries,
            }),
            None => Effect::Record(entries),
        };
        if task.cycle().is_none() {
            return self.effects.push(effect);
        }
        self.unattended.held_back.push(effect);
        let is_typed = |reading: &Entry| reading.source == Some(Source::Typed);
        if self.unattended.is_cycle_kept || completed.readings.iter().any(is_typed) {
            self.keep_cycle();
        }
    }

    /// A stop keeps the cycle that it falls in, so that no reading of it is lost.
    pub(super) fn keep_cycle(&mut self) {
        self.unattended.is_cycle_kept |= !self.unattended.held_back.is_empty();
        self.effects.append(&mut self.unattended.held_back);
    }

    /// True if the task was the end of a cycle, and is now done.
    pub(super) fn end_cycle(&mut self, task: &Task) -> bool {
        let Some(end) = self.progress.cycle_end(task) else {
            return false;
        };
        if end.must_be_kept || end.is_chosen || self.unattended.is_cycle_kept {
            let closing = Entry::new(EntryKind::Step, &task.path, &task.step.name, "done")
                .noting(&task.context());
            self.keep_cycle();
            self.effects.push(Effect::Record(vec![closing]));
        }
        (self.unattended.held_back, self.unattended.is_cycle_kept) = (Vec::new(), false);
        if let Some(cycle) = task.cycle() {
            self.forget_responses_within(&cycle.path);
        }
        self.progress.complete(task, Completed::default());
        let Some(cycles) = self.progress.cycles_of(&end.block) else {
            return true;
        };
        let row = cycles.row();
        let filing = Some((end.block.clone(), row.len()));
        if self.unattended.filing != filing {
            self.effects.push(Effect::File(Filing::OpenFigures {
                block: end.block.clone(),
                columns: cycles.columns(),
            }));
        }
        self.effects.push(Effect::File(Filing::Figures(row)));
        self.unattended.filing = filing.filter(|_| !end.is_last);
        true
    }
}
