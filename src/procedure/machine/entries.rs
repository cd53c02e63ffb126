//! The rows that the machine writes of the task at hand: readings, events and remarks.

use super::{Effect, Machine, Stage};
use crate::procedure::plan::Asides;
use crate::procedure::{Entry, EntryKind, Source};

impl Machine {
    /// The operator's own words, at any time before the end.
    pub fn remark(&mut self, text: &str) {
        if !matches!(self.stage, Stage::Ended) {
            self.tell(
                Entry::new(EntryKind::Event, self.path(), Asides::REMARK, text)
                    .obtained(Source::Typed),
            );
        }
        if matches!(self.stage, Stage::Finishing) {
            self.advance();
        }
    }

    /// Records a row that the form may mention.
    pub(super) fn tell(&mut self, entry: Entry) {
        self.progress.asides.note(&entry);
        self.effects.push(Effect::Record(vec![entry]));
    }

    pub(super) fn event(&mut self, name: &str, text: &str) {
        self.effects.push(Effect::Record(vec![Entry::new(
            EntryKind::Event,
            self.path(),
            name,
            text,
        )]));
    }

    /// A reading of the task at hand.
    pub(super) fn reading(
        &self,
        suffix: &str,
        value: impl Into<crate::solver::Datum>,
        sensed: bool,
    ) -> Entry {
        let (name, title) = self
            .task
            .as_ref()
            .map(|task| (task.step.name.as_str(), self.progress.title(task)))
            .unwrap_or_default();
        Entry::new(
            EntryKind::Reading,
            self.path(),
            &format!("{name}{suffix}"),
            value,
        )
        .obtained(self.source(sensed))
        .noting(&title)
    }

    pub(super) fn source(&self, sensed: bool) -> Source {
        match (sensed, self.connections.simulated) {
            (_, true) if sensed || self.connections.automatic => Source::Simulated,
            (true, _) => Source::Sensed,
            (false, _) => Source::Typed,
        }
    }
}
