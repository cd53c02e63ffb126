//! The cycles that left only a row of figures, replayed from their files.

use std::collections::VecDeque;

use super::{LoadTrace, Replay};
use crate::procedure::Entry;
use crate::solver::{Datum, Trace};

/// The name of the event that gives a file of figures.
pub const FIGURES_EVENT: &str = "figures";

struct Filed {
    block: String,
    rows: Trace,
    next_row: usize,
}

/// The rows that have not been looked at yet, oldest first.
#[derive(Default)]
pub(super) struct Unread(VecDeque<Filed>);

impl Unread {
    fn front(&mut self) -> Option<(String, Vec<f64>)> {
        self.0.retain(|filed| filed.next_row < filed.rows.rows());
        let filed = self.0.front()?;
        let row = filed
            .rows
            .columns
            .iter()
            .map(|column| column.values[filed.next_row]);
        Some((filed.block.clone(), row.collect()))
    }
}

impl Replay {
    pub(super) fn figures_named(&mut self, event: &Entry, load_trace: LoadTrace) {
        match load_trace(event.value.text().unwrap_or_default(), &[]) {
            Ok(rows) => self.unread.0.push_back(Filed {
                block: event.step.clone(),
                rows,
                next_row: 0,
            }),
            Err(cause) => self.differs(&event.step, &cause),
        }
    }

    /// Does the cycles before the one that this path is in. With no path, it does all that there are rows for.
    pub(super) fn catch_up(&mut self, path: Option<&str>) {
        while let Some((block, row)) = self.unread.front() {
            let (cycle, done) = (
                row[0] as usize,
                self.progress
                    .cycles_of(&block)
                    .map_or(0, |cycles| cycles.count),
            );
            let prefix = format!("{block}=");
            let own_cycle = path.and_then(|path| {
                path.strip_prefix(&prefix)?
                    .split('/')
                    .next()?
                    .parse::<usize>()
                    .ok()
            });
            if cycle > done && own_cycle == Some(done + 1) {
                return;
            }
            let outcome = match cycle > done {
                true => self.cycle_from(&block, &row, done + 1),
                false => Ok(()),
            };
            if let Err(how) = outcome.and_then(|()| self.compare_figures(&block, &row)) {
                self.unread.0.clear();
                return self.differs(&format!("{block}={}", row[0]), how);
            }
            self.unread.0[0].next_row += 1;
        }
    }

    fn cycle_from(&mut self, block: &str, row: &[f64], due: usize) -> Result<(), &'static str> {
        if row[0] != due as f64 {
            return Err("does not follow the cycle before it");
        }
        let cycles = self.progress.cycles_of(block);
        if cycles.is_some_and(|it| it.count > 0 && it.row().len() != row.len()) {
            return Err("has other columns than the cycle before it");
        }
        loop {
            let task = self.progress.tasks().get(self.progress.next()).cloned();
            let task = task.filter(|task| {
                task.cycle().is_some()
                    && task.block_of_cycles() == Some(block)
                    && task.obstacle.is_none()
            });
            let task = task.ok_or("the rig file has no such cycle at this point")?;
            let end = self.progress.cycle_end(&task);
            if end
                .as_ref()
                .is_some_and(|end| end.must_be_kept || end.is_chosen)
            {
                return Err("has only its figures, though its rows had to be kept");
            }
            let completed = self.progress.completed_by(&task, block, row);
            self.progress.complete(&task, completed);
            if end.is_some() {
                return Ok(());
            }
        }
    }

    fn compare_figures(&self, block: &str, row: &[f64]) -> Result<(), &'static str> {
        let figures = self
            .progress
            .cycles_of(block)
            .map_or(&[][..], |cycles| &cycles.figures);
        let is_same = |value: f64, stored: f64| {
            (value.is_nan() && stored.is_nan()) || Datum::Number(stored).agrees_with(&value.into())
        };
        let mut pairs = figures
            .iter()
            .zip(row)
            .map(|(series, stored)| (series.at(row[0] as usize), *stored));
        match figures.len() <= row.len()
            && pairs.all(|(value, stored)| value.is_some_and(|value| is_same(value, stored)))
        {
            true => Ok(()),
            false => Err("its stored figures do not follow from its readings"),
        }
    }
}
