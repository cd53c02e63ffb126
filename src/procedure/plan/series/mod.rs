//! One figure through all the cycles of an unattended repeat.

mod filed;
mod followed;

use super::trial::{Trial, Tried};
use crate::numeric::Summary;
use crate::solver::{Axis, Plot, Stroke};
pub use filed::Filed;
use followed::Followed;
pub use followed::Tally;

/// A plot has the least and the most of so many stretches at most, however many cycles there are.
const MOST_STRETCHES: usize = 256;

type Point = (f64, f64);

#[derive(Debug, Clone, Default)]
pub struct Series {
    /// As `{name}` has it.
    pub name: String,
    pub label: String,
    pub unit: String,
    pub decimals: Option<usize>,
    pub followed: Followed,
    /// Only for a figure that a replay must take from the file.
    pub filed: Option<Filed>,
    /// By cycle. NaN where its step was skipped or gave nothing.
    values: Vec<f64>,
    stretches: Vec<[Point; 2]>,
    /// A stretch holds two to this power values.
    halvings: u32,
}

fn extremes([least, most]: [Point; 2], [low, high]: [Point; 2]) -> [Point; 2] {
    [
        if low.1 < least.1 { low } else { least },
        if high.1 > most.1 { high } else { most },
    ]
}

impl Series {
    pub fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..Self::default()
        }
    }

    pub fn summary(&self) -> Summary {
        self.followed.tally.summary
    }

    /// Adds a cycle of the repeat at `block`, with what its value was in each trial.
    pub fn push(&mut self, block: &str, value: f64, tried: &[Tried]) {
        let given = self.summary().count;
        self.followed.push(block, self.values.len(), value, tried);
        self.values.push(value);
        if value.is_nan() {
            return;
        }
        let point = [(self.values.len() as f64, value); 2];
        if given >> self.halvings == MOST_STRETCHES {
            self.stretches = self
                .stretches
                .chunks_exact(2)
                .map(|pair| extremes(pair[0], pair[1]))
                .collect();
            self.halvings += 1;
        }
        match self.stretches.get_mut(given >> self.halvings) {
            Some(stretch) => *stretch = extremes(*stretch, point),
            None => self.stretches.push(point),
        }
    }

    /// Counted from 1.
    pub fn at(&self, cycle: usize) -> Option<f64> {
        self.values.get(cycle.checked_sub(1)?).copied()
    }

    pub fn given(&self, trial: Option<&Trial>) -> impl Iterator<Item = f64> {
        let changes = trial.and_then(|trial| self.followed.changes_under(trial));
        let given = self.values.iter().enumerate();
        given
            .filter(|(_, value)| !value.is_nan())
            .map(move |(cycle, value)| changes.as_ref().map_or(*value, |of| value + of(cycle)))
    }

    /// Whether the two have their values from the same cycles.
    pub fn is_given_with(&self, other: &Self) -> bool {
        let blanks = |series: &Self| {
            series
                .values
                .iter()
                .map(|value| value.is_nan())
                .collect::<Vec<_>>()
        };
        blanks(self) == blanks(other)
    }

    pub fn plot(&self) -> Plot {
        let in_order = |&[one, other]: &[Point; 2]| {
            if one.0 <= other.0 {
                [one, other]
            } else {
                [other, one]
            }
        };
        let mut points: Vec<Point> = self.stretches.iter().flat_map(in_order).collect();
        points.dedup();
        let title = format!("{} by cycle", self.label);
        Plot::new(
            &title,
            Axis::new("Cycle", ""),
            Axis::new(&self.label, &self.unit),
        )
        .with(&self.label, Stroke::Line, points)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_plot_of_a_long_series_stays_small_and_keeps_a_lone_spike() {
        let mut series = Series::named("load");
        (1..=100_000)
            .for_each(|cycle| series.push("", if cycle == 77_777 { 9.0 } else { 1.0 }, &[]));
        assert!(series.stretches.len() <= MOST_STRETCHES);
        assert!(
            series
                .stretches
                .iter()
                .flatten()
                .any(|point| *point == (77_777.0, 9.0))
        );
    }
}
