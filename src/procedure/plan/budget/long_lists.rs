//! A judge of a long list, such as a figure of every cycle. A budget for each value would fill memory,
//! and the values at the two ends decide the verdict.

use std::collections::HashSet;

use crate::rig::step::{Action, Step};
use crate::solver::{NoteKind, Solution};

const AT_EACH_END: usize = 100;

/// The keys of the checks that get no budget. The solution says that there are some.
pub(super) fn pass_over_middle(step: &Step, solution: &mut Solution) -> HashSet<String> {
    let count = solution.checks.len();
    if !matches!(step.action, Action::Judge(_)) || count <= 2 * AT_EACH_END {
        return HashSet::new();
    }
    let mut by_value = Vec::from_iter(
        (solution.checks.iter()).filter_map(|it| Some((it.quantity.number()?, &it.result_key))),
    );
    by_value.sort_by(|one, other| one.0.total_cmp(&other.0));
    let middle = by_value.iter().rev().skip(AT_EACH_END).rev();
    let keys = HashSet::from_iter(middle.skip(AT_EACH_END).map(|(_, key)| (*key).clone()));
    if !keys.is_empty() {
        let text = format!(
            "Of these {count} values, the {AT_EACH_END} least and the {AT_EACH_END} greatest have an uncertainty. The others are held to the limits alone."
        );
        solution.note(NoteKind::Remark, text);
    }
    keys
}
