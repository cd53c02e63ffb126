//! The trials of a figure that a replay cannot work out again, since its cycle keeps no trace.
//! They are filed beside the figure, so that its uncertainty is the same in the run and in `verify`.

use crate::procedure::plan::trial::{TRIALS_OF_NOISE, Tried};
use crate::solver::Column;

/// The latest cycle's trials, under every cause that any cycle has had.
#[derive(Debug, Clone, Default)]
pub struct Filed(Vec<Tried>);

/// A column for each of many trials would swell the file, so such a cause leaves only its size.
fn narrowed(name: &str, nominal: f64, tried: Tried) -> Tried {
    if tried.values.len() <= TRIALS_OF_NOISE {
        return tried;
    }
    let squares = tried.values.iter().map(|value| (value - nominal).powi(2));
    let size = (squares.sum::<f64>() / tried.values.len() as f64).sqrt();
    Tried {
        cause: tried.cause.apart_for(name),
        values: vec![nominal + size, nominal - size],
        ..tried
    }
}

impl Filed {
    fn known(&self, tried: &Tried) -> Option<&Tried> {
        self.0.iter().find(|known| known.cause.id == tried.cause.id)
    }

    /// The trials as a replay will have them. A cause keeps the freedom that it first had.
    pub fn as_filed(&self, name: &str, nominal: f64, tried: Tried) -> Tried {
        let tried = narrowed(name, nominal, tried);
        let cause = self.known(&tried).unwrap_or(&tried).cause.clone();
        Tried { cause, ..tried }
    }

    pub fn has_columns_for(&self, tried: &Tried) -> bool {
        self.known(tried)
            .is_some_and(|known| known.values.len() >= tried.values.len())
    }

    pub fn take_in(&mut self, nominal: f64, all: &[Tried]) {
        self.0.iter_mut().for_each(|it| it.values.fill(nominal));
        for tried in all {
            let mut known = self.0.iter_mut();
            match known.find(|known| known.cause.id == tried.cause.id) {
                Some(known) => {
                    let trials = known.values.len().max(tried.values.len());
                    known.values = tried.values.iter().copied().cycle().take(trials).collect();
                }
                None => self.0.push(tried.clone()),
            }
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = f64> {
        self.0.iter().flat_map(|tried| &tried.values).copied()
    }

    pub fn columns(&self, name: &str, unit: &str) -> impl Iterator<Item = Column> {
        let labels = (self.0.iter()).flat_map(|it| it.values.iter().map(|_| &it.cause.label));
        labels.zip(1..).map(move |(label, number)| {
            Column::new(
                &format!("{name} trial {number} ({label})"),
                unit,
                Vec::new(),
            )
        })
    }

    /// Takes as many cells as it has columns.
    pub fn read(&self, cells: &mut impl Iterator<Item = f64>) -> Vec<Tried> {
        let read = |known: &Tried| Tried {
            values: cells.take(known.values.len()).collect(),
            ..known.clone()
        };
        self.0.iter().map(read).collect()
    }
}
