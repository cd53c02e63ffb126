//! The machine itself: it takes the operator's inputs, and says what must be done to the rig and the journal.

mod again;
mod answer;
mod auto;
mod back;
mod begin;
mod carry;
mod complete;
mod dialogue;
mod entries;
mod gauges;
mod live;
mod messages;
mod outputs;
mod preset;
mod quiz;
mod recall;
mod rechecks;
mod response;
mod sent;
mod typed_over;
mod unattended;

use std::collections::HashSet;
use std::sync::Arc;

use super::plan::Task;
use super::plan::completed::Completed;
use super::{Entry, Outcome, Progress, Prompt, Request};
use crate::rig::hardware::{Hardware, OutputCommand};
use crate::solver::Trace;
use answer::Bounds;
pub use carry::Carried;
use carry::Sequel;
use dialogue::Dialogue;
use gauges::Gauges;
use live::Live;
pub use messages::{Connections, Effect, Filing, Input};
use outputs::Outputs;
use quiz::Sitting;
use rechecks::Rechecks;
use response::Responses;
use unattended::Unattended;

/// What the task at hand is waiting for.
enum Stage {
    /// Stopped, with every output safe, until the operator goes on.
    Held,
    /// The step cannot be done. Only a retake or an abort leads on.
    Stuck,
    /// Outputs must be brought back to where the procedure had them.
    Restoring(Vec<OutputCommand>),
    /// Waits for the key that covers an unattended block.
    Arming,
    /// Waits for the operator's word to start the step's own work.
    Ready,
    /// Waits for Enter, which ends the step.
    Shown(Completed),
    Checklist,
    Quiz(Sitting),
    Choosing,
    /// A result is invalid, and its readings are offered again.
    Offering(again::Offer),
    Asking(Bounds),
    /// A typed reading waits for the reason why it is not the instrument's.
    Explaining(typed_over::Disagreement),
    AwaitingFile,
    Live(Live),
    /// The readings lack only the name of their trace file.
    Saving {
        readings: Vec<Entry>,
        trace: Arc<Trace>,
    },
    Finishing,
    Ended,
}

/// Takes one run through its procedure. It does no I/O and reads no clock, so whoever drives it
/// decides what time it is and what becomes of its effects.
///
/// # Driving it
///
/// | Call | When |
/// |---|---|
/// | [`sample`](Self::sample), [`gap`](Self::gap), [`unreadable`](Self::unreadable) | The rig said something, in the order that it did |
/// | [`tick`](Self::tick) | After each batch of those, and at least every 50 ms |
/// | [`handle`](Self::handle) | The operator answered the current [`prompt`](Self::prompt) |
/// | [`hold`](Self::hold) | The rig was stopped, by anyone |
/// | [`trace_saved`](Self::trace_saved) | [`Effect::CloseTrace`] has been carried out |
///
/// After any of them, and after [`new`](Self::new):
///
/// 1. Carry out what [`take_effects`](Self::take_effects) gives, in order, until it gives nothing.
/// 2. Sync the recorded entries.
/// 3. Only then show [`prompt`](Self::prompt), since it tells the operator that the last answer is safe.
///
/// # Stages
///
/// `advance` does every task that needs nobody, and puts the next one to the operator:
///
/// ```text
/// advance ─> Restoring ─> Ready ─> Live ─> Saving ─┐
///    ^          Checklist, Quiz, Choosing, Asking, │
///    │          AwaitingFile, Shown                │
///    └───────────────── complete <─────────────────┘
/// ```
///
/// Any stage may give way to `Held`, which leads back to `advance`, or to `Ended`. With no task
/// left the stage is `Finishing`. Each module under this one serves one kind of stage, or one job that the stages share.
pub struct Machine {
    progress: Progress,
    connections: Connections,
    stage: Stage,
    task: Option<Task>,
    /// How far a checklist or quiz had come when it was stopped, with its path.
    paused: Option<(String, Stage, Prompt)>,
    dialogue: Dialogue,
    outputs: Outputs,
    gauges: Gauges,
    rechecks: Rechecks,
    responses: Responses,
    unattended: Unattended,
    sequel: Sequel,
    /// The task that follows on from the one just done. Any other may find the outputs elsewhere than it needs them.
    follows_on: Option<usize>,
    is_set_up: bool,
    /// The first limit that the part has failed.
    failure: Option<String>,
    /// The paths of the questions that have had their answer from `--set`.
    preset: HashSet<String>,
    effects: Vec<Effect>,
}

impl Machine {
    /// Starts at the first step that `progress` has not done.
    pub fn new(progress: Progress, connections: Connections, carried: Carried) -> Self {
        let hardware = progress.rig.hardware.clone();
        let mut machine = Self {
            stage: Stage::Held,
            task: None,
            paused: None,
            dialogue: Dialogue::default(),
            gauges: Gauges::new(hardware.channels.len()),
            outputs: Outputs::new(hardware, &connections.devices),
            rechecks: Rechecks::default(),
            responses: Responses::default(),
            unattended: Unattended::default(),
            sequel: Sequel::of(carried),
            follows_on: None,
            is_set_up: false,
            failure: None,
            preset: HashSet::new(),
            effects: Vec::new(),
            progress,
            connections,
        };
        machine.dialogue.tick(machine.connections.start_s);
        machine.recall_setup();
        machine.recall_cycle();
        machine.progress.rewind_all();
        machine.rechecks = Rechecks::after_break(&machine.progress);
        machine.advance();
        machine
    }

    pub fn prompt(&self) -> &Prompt {
        self.dialogue.prompt()
    }

    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    pub fn take_effects(&mut self) -> Vec<Effect> {
        std::mem::take(&mut self.effects)
    }

    /// The path of the step at hand, for events.
    pub fn path(&self) -> &str {
        self.task.as_ref().map_or("", |task| &task.path)
    }

    pub fn is_held(&self) -> bool {
        matches!(self.stage, Stage::Held)
    }

    /// The outputs that the procedure has running.
    pub fn running(&self) -> impl Iterator<Item = usize> {
        self.outputs.running()
    }

    /// Takes in a `breach` event, which the verdict and the form then mention.
    pub fn breached(&mut self, event: &Entry) {
        self.progress.breaches.note(event);
        if matches!(self.stage, Stage::Finishing) {
            self.dialogue
                .reword(|_, text| *text = begin::verdict_line(&self.progress));
        }
    }

    /// Whether it waits for [`Machine::trace_saved`].
    pub fn is_saving(&self) -> bool {
        matches!(self.stage, Stage::Saving { .. })
    }

    pub fn handle(&mut self, input: Input) {
        match (input, &self.prompt().request) {
            (_, Request::Ended) => {}
            (Input::Abort(reason), _) => self.end(Outcome::Aborted, reason),
            (Input::Retake { path, reason }, _) => self.retake(&path, &reason),
            (Input::Back, _) => self.go_back(),
            (Input::Typed(reason), _) if matches!(self.stage, Stage::Explaining(_)) => {
                self.explained(reason.trim())
            }
            (Input::Start, Request::Start(_)) => self.proceed(),
            (
                Input::Proceed,
                Request::Start(_) | Request::Stuck | Request::Type(_) | Request::Pick { .. },
            ) => {}
            (Input::Proceed, _) => self.proceed(),
            (Input::Typed(text), Request::Type(_) | Request::Sense(_)) => self.typed(&text),
            (Input::Picked(indexes), _) if matches!(self.stage, Stage::Offering(_)) => {
                self.take_offer(&indexes)
            }
            (Input::Picked(indexes), Request::Pick { .. }) => self.picked(&indexes),
            (Input::File { trace, origin }, Request::Type(typing)) if typing.is_file => {
                self.file_given(trace, &origin)
            }
            _ => {}
        }
    }

    fn proceed(&mut self) {
        match &mut self.stage {
            Stage::Held => {
                self.effects.push(Effect::Rearm);
                self.event("continue", "the operator went on");
                self.advance();
            }
            Stage::Restoring(commands) => {
                let commands = std::mem::take(commands);
                if matches!(self.prompt().request, Request::Start(_)) {
                    self.cover();
                }
                match self.restart(&commands) {
                    Ok(()) => self.advance(),
                    Err(cause) => self.stuck(&cause),
                }
            }
            Stage::Arming => {
                self.cover();
                self.follows_on = Some(self.progress.next());
                self.advance();
            }
            Stage::Ready => self.work(),
            Stage::Shown(record) => {
                let record = std::mem::take(record);
                self.complete(record);
            }
            Stage::Checklist => self.tick_item(),
            Stage::Quiz(_) => self.next_question(),
            Stage::Asking(_) => self.take_reading(),
            Stage::Live(_) => self.end_by_operator(),
            Stage::Finishing => {
                let (outcome, reason) = self.progress.outcome();
                self.end(outcome, reason);
            }
            _ => {}
        }
    }

    /// Stops the step at hand, commands every output safe, and records why.
    pub fn hold(&mut self, reason: &str) {
        if matches!(self.stage, Stage::Ended) {
            return;
        }
        let by_hand = self.make_safe();
        if !self.is_held() {
            self.event("stop", reason);
        }
        self.progress.rewind();
        let stopped = std::mem::replace(&mut self.stage, Stage::Held);
        if matches!(stopped, Stage::Checklist | Stage::Quiz(_)) {
            self.paused = Some((self.path().to_owned(), stopped, self.prompt().clone()));
        }
        let prompt = Prompt {
            title: "Stopped".to_owned(),
            text: reason.to_owned(),
            urgent: true,
            by_hand,
            request: Request::Held,
            ..self.heading()
        };
        self.dialogue.ask(prompt);
    }

    /// Says why an answer was not taken, and leaves the question open.
    pub fn refuse(&mut self, reason: String) {
        self.dialogue.refuse(reason);
    }

    fn end(&mut self, outcome: Outcome, reason: String) {
        let by_hand = self.make_safe();
        self.stage = Stage::Ended;
        self.dialogue.ask(Prompt {
            by_hand,
            request: Request::Ended,
            ..self.heading()
        });
        self.effects.push(Effect::End { outcome, reason });
    }

    /// Gives the words for whatever only the operator's hands can make safe.
    fn make_safe(&mut self) -> Option<String> {
        let commands = self.outputs.to_make_safe(self.task.is_some());
        self.command(&commands);
        self.forget_responses();
        self.keep_cycle();
        self.uncover();
        self.is_set_up = false;
        self.drop_recording();
        self.outputs.by_hand(&commands)
    }

    fn drop_recording(&mut self) {
        if matches!(&self.stage, Stage::Live(live) if live.is_recording()) {
            self.effects.push(Effect::DropTrace);
        }
    }

    fn command(&mut self, commands: &[OutputCommand]) {
        self.outputs.command(commands, &mut self.effects);
    }

    fn zero(&mut self, channel: usize, raw: f64) {
        self.gauges.zero(channel, raw);
        self.effects.push(Effect::Zero { channel, raw });
    }

    fn hardware(&self) -> &Hardware {
        &self.progress.rig.hardware
    }

    fn is_sensed(&self, channel: usize) -> bool {
        self.hardware()
            .device_of_channel(channel)
            .is_some_and(|device| self.connections.devices[device])
    }
}
