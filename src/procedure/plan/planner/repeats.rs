//! Unrolls a repeat: every pass of an ordinary one, and the cycle at hand of an unattended one.

use std::collections::HashMap;

use super::{MOST_TASKS, Planner, inside, path_in};
use crate::procedure::plan::Task;
use crate::procedure::plan::completed::{item_facts, item_label};
use crate::procedure::plan::cycles::{Cycles, MOST_CYCLES};
use crate::procedure::plan::facts::{Fact, Pass, Position, Scope, shown};
use crate::rig::step::{Action, Item, Over, Repeat, Step};
use crate::rig::{Given, literal, sole_reference};
use crate::solver::Value;

/// For a repeat that has `until` and no count.
const MOST_OPEN_PASSES: usize = 1000;

fn counted(number: usize) -> Item {
    Item::Plain(Given::Number(number as f64))
}

/// The item with its `{names}` filled in, and its formulas worked out.
fn filled(item: &Item, scope: Scope) -> Result<Item, String> {
    let fill = |given: &Given| match given
        .references()
        .into_iter()
        .find(|name| scope.find(name).is_none_or(|fact| fact.value.is_none()))
    {
        Some(name) => Err(format!("{{{name}}} has no value")),
        None if given.references().is_empty() => Ok(given.clone()),
        None => Ok(scope
            .number_or_text(given)
            .as_ref()
            .map_or_else(|| given.clone(), plain)),
    };
    match item {
        Item::Plain(given) => fill(given).map(Item::Plain),
        Item::Table(fields) => {
            let fields = fields
                .iter()
                .map(|(key, given)| Ok((key.clone(), fill(given)?)));
            fields.collect::<Result<_, String>>().map(Item::Table)
        }
    }
}

fn plain(value: &Value) -> Given {
    value
        .number()
        .map_or_else(|| Given::Text(shown(value, None)), Given::Number)
}

impl<'a> Planner<'a> {
    pub(super) fn repeat(&mut self, step: &'a Step, repeat: &Repeat, mut task: Task) {
        let most = if step.follow_up.is_some() {
            MOST_CYCLES
        } else {
            MOST_TASKS
        };
        let times = match self
            .facts
            .from(&task.position)
            .optional_number(&repeat.times)
        {
            Ok(Some(times)) if times > most as f64 => {
                let advice = if most == MOST_TASKS {
                    "; an unattended repeat can run far more"
                } else {
                    ""
                };
                return self.refuse_size(
                    task,
                    format!(
                        "'{}' cannot be repeated {times} times: the most is {most}{advice}",
                        step.name
                    ),
                );
            }
            Ok(Some(times)) if times.fract() != 0.0 || times < 0.0 => {
                Err(format!("a step cannot be repeated {times} times"))
            }
            times => times.map(|times| times.map(|times| times as usize)),
        };
        if let (Ok(times), true) = (&times, step.follow_up.is_some()) {
            return self.cycle(step, *times, task);
        }
        let items = match times.and_then(|times| self.items(repeat, times, &task.position)) {
            Ok(items) => items,
            Err(_) if self.any_open => {
                task.guessed = true;
                self.likely_items(repeat)
            }
            Err(cause) => {
                task.obstacle = Some(cause);
                return self.add(task);
            }
        };
        self.passes(step, repeat, &items, task);
    }

    fn passes(&mut self, step: &'a Step, repeat: &Repeat, items: &[Item], mut task: Task) {
        let title = self.facts.from(&task.position).text(&step.common.title);
        let mut keys: HashMap<String, usize> = HashMap::new();
        for (index, item) in items.iter().enumerate() {
            self.budget = self.budget.saturating_sub(1);
            let key = item
                .value()
                .map_or_else(String::new, |value| shown(&literal(value), None))
                .replace('/', "_");
            let seen = keys.entry(key.clone()).or_default();
            *seen += 1;
            let again = if *seen > 1 {
                format!("#{seen}")
            } else {
                String::new()
            };
            let label = match repeat.over {
                None => numbered(
                    step,
                    &title,
                    index,
                    repeat.times.as_ref().map(|_| items.len()),
                ),
                Some(_) => format!("{title} {} {}", item_label(item), repeat.unit)
                    .trim()
                    .to_owned(),
            };
            let pass = Pass {
                is_unit: repeat.retake,
                may_be_last: !step.until.is_empty(),
                ..pass_of(step, index, format!("{}={key}{again}", task.path), label)
            };
            let (exhausted, first) = (self.budget == 0, self.tasks.len());
            let position = self.enter(step, pass, item, &task);
            if exhausted || self.has_ended {
                return;
            }
            if step.until.is_empty() {
                continue;
            }
            if self.tasks[first..]
                .iter()
                .any(|task| !self.done.contains_key(&task.path))
            {
                // Without a count, there is no telling how many passes will follow.
                if repeat.times.is_none() && repeat.over.is_none() {
                    return;
                }
                continue;
            }
            let scope = self.facts.from(&position);
            match step
                .until
                .iter()
                .map(|condition| scope.holds(condition, true))
                .collect::<Result<Vec<_>, _>>()
            {
                Ok(answers) if answers.iter().all(|answer| *answer == Some(true)) => return,
                Ok(_) => {}
                Err(cause) => {
                    task.obstacle = Some(format!("until cannot be worked out: {cause}"));
                    return self.add(task);
                }
            }
        }
    }

    fn enter(&mut self, step: &'a Step, pass: Pass, item: &Item, repeat: &Task) -> Position {
        let position = inside(&repeat.position, pass);
        for (name, fact) in item_facts(&step.name, item) {
            self.facts.insert(&name, &position, fact);
        }
        self.walk(&step.steps, &position, repeat.guessed);
        position
    }

    fn cycle(&mut self, step: &'a Step, times: Option<usize>, task: Task) {
        let (Some(closing), most) = (&step.follow_up, times.unwrap_or(MOST_CYCLES)) else {
            return;
        };
        let kept = match &step.action {
            Action::Repeat(Repeat {
                keep_every: Some(every),
                ..
            }) => most / (*every).max(1) as usize,
            _ => 0,
        };
        let Some(budget) = self.budget.checked_sub(kept * (step.inside().len() + 1)) else {
            return self.refuse_size(task, format!("the cycles of '{}' that are kept would have more than {MOST_TASKS} steps; raise keep_every, or lower times", step.name));
        };
        self.budget = budget;
        let cycles = self
            .cycles
            .entry(task.path.clone())
            .or_insert_with(|| Cycles::new(self.rig, step));
        let index = cycles.count;
        let title = self.facts.from(&task.position).text(&step.common.title);
        let path = format!("{}={}", task.path, index + 1);
        let pass = Pass {
            is_unit: true,
            cycles: Some((task.path.clone(), most)),
            ..pass_of(step, index, path, numbered(step, &title, index, times))
        };
        if cycles.is_over || index >= most {
            self.has_ended |= cycles.ends_run;
            let place = inside(&task.position, pass);
            for series in &cycles.figures {
                let fact = Fact {
                    decimals: series.decimals,
                    unit: series.unit.clone(),
                    series: Some(series.clone()),
                    lineage: Default::default(),
                    value: None,
                };
                self.facts.insert(&series.name, &place, fact);
            }
        } else {
            let earlier = cycles
                .figures
                .iter()
                .map(|series| (series.name.clone(), series.followed.tally.clone()));
            self.facts.earlier_cycles.extend(earlier);
            let position = self.enter(step, pass, &counted(index + 1), &task);
            self.add(Task {
                path: path_in(&position, "end-of-cycle"),
                step: closing.clone(),
                position,
                ..task.clone()
            });
        }
        self.add(Task {
            step: closing.clone(),
            ..task
        });
    }

    fn items(
        &self,
        repeat: &Repeat,
        times: Option<usize>,
        position: &Position,
    ) -> Result<Vec<Item>, String> {
        let scope = self.facts.from(position);
        let list = match &repeat.over {
            Some(Over::Items(items)) => {
                return items.iter().map(|item| filled(item, scope)).collect();
            }
            Some(Over::Named(text)) => sole_reference(text).unwrap_or_default(),
            None => {
                return Ok((1..=times.unwrap_or(MOST_OPEN_PASSES))
                    .map(counted)
                    .collect());
            }
        };
        let Some(values) = scope.find(list).and_then(|fact| fact.value) else {
            return Err(format!("{{{list}}} has no value to repeat over"));
        };
        let options = self.options.get(list).copied().unwrap_or_default();
        let item = |value: &Value| {
            let option = options
                .iter()
                .find(|option| option.value().map(literal).as_ref() == Some(value));
            option.cloned().unwrap_or_else(|| Item::Plain(plain(value)))
        };
        Ok(values.items().iter().map(item).collect())
    }

    fn likely_items(&self, repeat: &Repeat) -> Vec<Item> {
        let options = match &repeat.over {
            Some(Over::Items(items)) => Some(items.as_slice()),
            Some(Over::Named(text)) => {
                sole_reference(text).and_then(|list| self.options.get(list).copied())
            }
            None => None,
        };
        options.map_or_else(|| vec![counted(1)], <[Item]>::to_vec)
    }
}

fn pass_of(repeat: &Step, index: usize, path: String, label: String) -> Pass {
    Pass {
        step_offset: repeat.offset,
        name: repeat.name.clone(),
        index,
        path,
        label,
        is_group: false,
        is_unit: false,
        is_unattended: repeat.common.unattended,
        may_be_last: false,
        cycles: None,
    }
}

/// Such as `Trip 2 of 3`.
fn numbered(repeat: &Step, title: &str, index: usize, of: Option<usize>) -> String {
    let title = if title.is_empty() {
        &repeat.name
    } else {
        title
    };
    match of {
        Some(count) => format!("{title} {} of {count}", index + 1),
        None => format!("{title} {}", index + 1),
    }
}
