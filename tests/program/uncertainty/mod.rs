//! Uncertainty: a user's own model, the budgets of runs, and whether their intervals cover the truth.

mod coverage;
mod cycles;
mod references;
mod runs;

use std::path::Path;

/// The number in the last row that has this step and name.
#[track_caller]
fn stored(run: &Path, step: &str, name: &str) -> f64 {
    let protocol = std::fs::read_to_string(run.join("protocol.csv")).unwrap();
    let found = protocol.rsplit_once(&format!(",result,{step},{name},"));
    let (_, rest) = found.unwrap_or_else(|| panic!("no {name} in {protocol}"));
    rest.split(',').next().unwrap().parse().unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, allowed: f64) {
    assert!(
        (found - expected).abs() <= allowed,
        "{found} is not {expected}"
    );
}
