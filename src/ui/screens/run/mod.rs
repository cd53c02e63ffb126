//! The run screen: one step at a time, above the live rig.

mod action;
mod aim;
mod between;
mod dialog;
mod draw;
mod hands;
mod keys;
mod side;
mod verdict;
mod words;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use crate::procedure::{self, Request};
use crate::run::{Ending, Handover, Run, Series, Session, View};
use crate::ui::terminal::keys::{Input, Key, Keys};
use crate::ui::terminal::scan::Scan;
use crate::ui::terminal::screen::{Scanned, Screen};
use crate::ui::terminal::{Ended, HookGuard, Terminal};
use crate::ui::widgets::field::Field;
use crate::ui::widgets::gauge::Gauge;
use crate::ui::widgets::list::List;
use crate::ui::widgets::live::{LiveAction, LivePanel};
use crate::ui::widgets::page::Page;
use crate::ui::widgets::solution::SolutionView;
use action::Action;
use dialog::Dialog;
use hands::{Pedal, STOP_KEY, StopKeys};

/// How long a demonstration leaves its signed form on screen.
const DEMO_END: Duration = Duration::from_secs(4);

/// Shows a run until it has ended or is left. With the terminal gone, the run is left safe and resumable.
pub fn show(terminal: &mut Terminal, run: Run) -> (Ending, Result<(), Ended>) {
    let mut shown = Shown::start(terminal, run);
    let closed = shown.show(terminal, None).map(drop);
    (shown.finish(closed.as_ref().err()).0, closed)
}

/// What the operator wants once a run has ended.
pub enum Next {
    Close,
    Part(String),
    Operator,
}

/// A run that is going on, with its stop keys at work.
pub struct Shown {
    session: Session,
    stop_keys: Arc<StopKeys>,
    is_counted: bool,
    _hook: HookGuard,
}

impl Shown {
    pub fn start(terminal: &Terminal, run: Run) -> Self {
        let waker = terminal.waker();
        let session = Session::start(run, None, move || waker.wake());
        let stop_keys = Arc::new(StopKeys::default());
        let _hook = terminal.hook(hands::hook(session.stopper.clone(), stop_keys.clone()));
        session.await_first_step();
        Self {
            _hook,
            session,
            stop_keys,
            is_counted: false,
        }
    }

    /// May be called again, to come back to the verdict.
    pub fn show(
        &mut self,
        terminal: &mut Terminal,
        series: Option<&mut Series>,
    ) -> Result<Next, Ended> {
        let mut screen = RunScreen::new(&self.session, self.stop_keys.clone());
        screen.series = series;
        screen.is_counted = std::mem::replace(&mut self.is_counted, true);
        terminal.show(&mut screen)
    }

    pub fn finish(self, ended: Option<&Ended>) -> (Ending, Handover) {
        if let Some(ended) = ended {
            self.session.stopper.leave(&ended.to_string());
        }
        self.session.wait()
    }
}

struct RunScreen<'a> {
    session: &'a Session,
    series: Option<&'a mut Series>,
    /// Whether the series' tally has this run.
    is_counted: bool,
    view: View,
    panel: LivePanel,
    field: Field,
    /// The step that the field's text was typed for and whether as a number, so that a stop does not wipe it.
    typed_for: (String, bool),
    /// The text that was last entered at this prompt, which is what a refusal is about.
    entered: Option<String>,
    /// Digits came where none were asked for. The Enter that ends them must confirm nothing.
    has_stray_digits: bool,
    /// Shown beside the prompt's own notice until the next answer.
    hint: Option<&'static str>,
    list: List,
    chosen: Vec<usize>,
    words: Page,
    solution: SolutionView,
    dialog: Option<Dialog>,
    /// The report form is shown in place of the verdict.
    shows_form: bool,
    has_help_open: bool,
    has_remarked: bool,
    stop_keys: Arc<StopKeys>,
    pedal: Pedal,
    ended_at: Option<Instant>,
    /// The second of the countdown that the bell last rang for.
    rung_at_s: Option<u32>,
}

impl<'a> RunScreen<'a> {
    fn new(session: &'a Session, stop_keys: Arc<StopKeys>) -> Self {
        let hardware = &session.rig.hardware;
        let gauges =
            (0..hardware.channels.len()).map(|channel| Gauge::of_channel(hardware, channel));
        Self {
            session,
            series: None,
            is_counted: false,
            view: View::default(),
            panel: LivePanel::new(session.history.clone(), gauges.collect()),
            field: Field::default(),
            typed_for: Default::default(),
            entered: None,
            has_stray_digits: false,
            hint: None,
            list: List::default(),
            chosen: Vec::new(),
            words: Page::default(),
            solution: SolutionView::default(),
            dialog: None,
            shows_form: false,
            has_help_open: false,
            has_remarked: false,
            stop_keys,
            pedal: Pedal::default(),
            ended_at: None,
            rung_at_s: None,
        }
    }

    fn refresh(&mut self) {
        if let Some(view) = self.session.view_after(self.view.version) {
            let is_new = view.prompt.serial != self.view.prompt.serial;
            self.view = view;
            if is_new {
                self.meet_prompt();
            }
        }
        if let (Some(ending), None) = (&self.view.ending, self.ended_at) {
            self.solution = SolutionView::new(words::signed_form(ending));
            self.ended_at = Some(Instant::now());
            self.field = Field::default();
            if let (Some(series), Some(outcome), false) =
                (&mut self.series, ending.outcome, self.is_counted)
            {
                series.tally.add(outcome, self.view.main.as_ref());
            }
            (self.dialog, self.hint, self.shows_form) = (None, None, false);
        }
        let keys = &self.stop_keys;
        let flags = [
            (&keys.esc_closes, self.esc_closes()),
            (&keys.space_is_text, self.takes_spaces()),
            (&keys.takes_number, self.takes_number()),
            (&keys.is_idle, self.is_idle()),
        ];
        for (flag, is_set) in flags {
            flag.store(is_set, Ordering::Relaxed);
        }
    }

    fn meet_prompt(&mut self) {
        let prompt = &self.view.prompt;
        self.words = Page::default();
        (self.has_stray_digits, self.hint, self.entered) = (false, None, None);
        self.shows_form = false;
        match &prompt.request {
            Request::Type(typing) | Request::Sense(typing)
                if (&prompt.path, typing.is_number) != (&self.typed_for.0, self.typed_for.1) =>
            {
                self.field = Field::default();
                self.typed_for = (prompt.path.clone(), typing.is_number);
            }
            Request::Pick { chosen, many, .. } => {
                self.list = List::default();
                self.list.selected = if *many {
                    0
                } else {
                    chosen.first().copied().unwrap_or_default()
                };
                self.chosen.clone_from(chosen);
            }
            Request::Solution(solution) | Request::Finish { form: solution, .. } => {
                self.solution = SolutionView::new(solution.as_ref().clone());
            }
            _ => {}
        }
        self.aim_panel();
    }

    fn is_running(&self) -> bool {
        self.view.status.is_running(&self.session.rig.hardware)
    }

    /// Whether Space is a letter or a tick just now, rather than the second stop key.
    fn takes_spaces(&self) -> bool {
        match (&self.dialog, &self.view.prompt.request) {
            (Some(dialog), _) => matches!(dialog, Dialog::Reason(..) | Dialog::Remark(_)),
            (None, Request::Type(typing)) if !typing.is_number => true,
            // One may end a number. A second is the stop key again.
            (None, Request::Type(_) | Request::Sense(_)) => {
                self.field.text().ends_with(|last: char| last != ' ')
            }
            (None, Request::Pick { many, .. }) => *many && !self.is_running(),
            _ => false,
        }
    }

    fn takes_number(&self) -> bool {
        let request = &self.view.prompt.request;
        self.dialog.is_none()
            && matches!(request, Request::Type(typing) | Request::Sense(typing) if typing.is_number)
    }

    /// Whether a stop would have nothing to stop.
    fn is_idle(&self) -> bool {
        !self.is_running()
            && self.view.status.alarm.is_none()
            && !matches!(self.view.prompt.request, Request::Watch { .. })
    }

    fn esc_closes(&self) -> bool {
        (self.dialog.is_some() || self.has_help_open) && self.is_idle()
    }

    /// The screen's own remarks on the last key.
    fn notices(&self) -> Vec<String> {
        let remarked = self
            .has_remarked
            .then_some("Your remark is in the protocol.");
        self.hint
            .into_iter()
            .chain(remarked)
            .map(String::from)
            .collect()
    }

    fn answer(&mut self, input: procedure::Input) {
        self.session.answer(self.view.prompt.serial, input);
        self.refresh();
    }

    fn enter(&mut self) {
        if !self.pedal.counts(true, Instant::now()) {
            self.hint =
                Some("Enter is repeating, so it was not counted. Let go, and press it once.");
            return;
        }
        if std::mem::take(&mut self.has_stray_digits) {
            self.hint = Some("This step takes no number, so what you typed was not recorded.");
            return;
        }
        self.hint = None;
        let typed = self.field.text();
        self.entered = Some(typed.clone());
        let serial = self.view.prompt.serial;
        self.answer(match &self.view.prompt.request {
            Request::Sense(_) if typed.trim().is_empty() => procedure::Input::Proceed,
            Request::Type(_) | Request::Sense(_) => procedure::Input::Typed(typed),
            Request::Pick { many: true, .. } => procedure::Input::Picked(self.chosen.clone()),
            Request::Pick { .. } => procedure::Input::Picked(vec![self.list.selected]),
            _ => procedure::Input::Proceed,
        });
        if self.view.prompt.serial != serial && self.view.prompt.path != self.typed_for.0 {
            self.typed_for.0.clear();
        }
    }

    fn pick(&mut self, index: usize) {
        self.list.selected = index;
        match self.view.prompt.request {
            Request::Pick { many: true, .. } if self.chosen.contains(&index) => {
                self.chosen.retain(|chosen| *chosen != index)
            }
            Request::Pick { many: true, .. } => self.chosen.push(index),
            _ => {}
        }
    }
}

impl Screen for RunScreen<'_> {
    type Action = Action;
    type Outcome = Next;

    fn keys(&self) -> Keys<Action> {
        self.key_table()
    }

    fn act(&mut self, action: Action) -> Option<Next> {
        self.has_remarked = false;
        if !matches!(action, Action::Enter) {
            self.pedal.release();
        }
        match action {
            Action::Close => return Some(Next::Close),
            Action::NextPart => return Some(Next::Part(self.field.text().trim().to_owned())),
            Action::Operator => return Some(Next::Operator),
            Action::NewSetup => self
                .series
                .iter_mut()
                .for_each(|series| series.set_up_afresh(!series.is_new_setup())),
            Action::Back => self.answer(procedure::Input::Back),
            Action::Remark => self.dialog = Some(Dialog::Remark(Field::default())),
            Action::Outline => self.dialog = Some(Dialog::Outline(Page::default())),
            Action::Clear => self.field = Field::default(),
            Action::CloseBox => self.dialog = None,
            Action::Sign => self.answer(procedure::Input::Proceed),
            Action::Form(is_shown) => self.shows_form = is_shown,
            Action::Stop => {
                self.session.stopper.stop(STOP_KEY);
                // A remark that is half typed may be about the very cause.
                self.dialog
                    .take_if(|dialog| !matches!(dialog, Dialog::Remark(_)));
            }
            Action::Pause => self.session.stopper.stop("Paused."),
            Action::Leave => self.session.stopper.leave("left by the operator"),
            Action::Enter if self.dialog.is_some() => self.confirm_dialog(),
            Action::Enter => self.enter(),
            Action::Start => {
                self.panel.act(LiveAction::ResetPeaks);
                self.answer(procedure::Input::Start);
            }
            Action::Pick(index) => self.pick(index),
            Action::Tick => self.pick(self.list.selected),
            Action::Move(step) => match (&mut self.dialog, &self.view.prompt.request) {
                (Some(Dialog::PickRetake(list, retakes)), _) => list.step(step, retakes.len()),
                (Some(Dialog::FirstAid(page) | Dialog::Outline(page)), _) => page.scroll(step),
                (None, Request::Pick { options, .. }) => self.list.step(step, options.len()),
                _ => self.words.scroll(step),
            },
            Action::FirstAid => self.open(
                Dialog::FirstAid(Page::default()),
                "Stopped for the first-aid page.",
            ),
            Action::Retake => self.open(
                Dialog::PickRetake(List::default(), self.view.prompt.retakes.clone()),
                "Stopped for a retake.",
            ),
            Action::Abort => self.open(
                Dialog::Reason(None, Field::default()),
                "Stopped to abort the run.",
            ),
            Action::Live(action) => self.panel.act(action),
            Action::Solution(action) => self.solution.act(action),
        }
        None
    }

    fn typed(&mut self, input: &Input) -> Option<Next> {
        if *input == Input::Key(Key::Enter) {
            if matches!(self.view.prompt.request, Request::Watch { .. }) {
                self.pedal.counts(false, Instant::now());
            }
            return None;
        }
        self.pedal.release();
        if self.asks_for_part() {
            self.field.edit(input);
            self.shows_form = false;
            return None;
        }
        let takes_number = self.takes_number();
        match (&mut self.dialog, &self.view.prompt.request) {
            (Some(Dialog::Reason(_, field) | Dialog::Remark(field)), _) => field.edit(input),
            _ if takes_number => self.field.edit_number(input),
            (None, Request::Type(_) | Request::Sense(_)) => self.field.edit(input),
            (None, _) => {
                self.has_stray_digits |= matches!(input, Input::Key(Key::Char('0'..='9')));
                false
            }
            _ => false,
        };
        None
    }

    fn scanned(&mut self, scan: &Scan) -> Scanned {
        if self.asks_for_part() {
            self.shows_form = false;
            return Scanned::AsKeys;
        }
        let is_meant = match &self.view.prompt.request {
            _ if self.dialog.is_some() || scan.text == self.session.part => false,
            Request::Type(typing) | Request::Sense(typing) => {
                hands::is_a_reading(scan, typing.expected, &self.session.part)
            }
            Request::Pick {
                options,
                many: true,
                ..
            } => {
                let is_option = |digit: char| {
                    digit
                        .to_digit(10)
                        .is_some_and(|number| (1..=options.len()).contains(&(number as usize)))
                };
                scan.is_in_one_piece
                    && scan.text.len() <= options.len()
                    && scan.text.chars().all(is_option)
            }
            Request::Pick { .. } => false,
            // It is told that no number was asked for.
            _ => {
                scan.text
                    .bytes()
                    .all(|byte| byte.is_ascii_digit() || b".,".contains(&byte))
                    && hands::is_a_reading(scan, None, &self.session.part)
            }
        };
        if is_meant {
            Scanned::AsKeys
        } else {
            Scanned::Ignored
        }
    }

    fn help_is_open(&mut self, is_open: bool) {
        self.has_help_open = is_open;
    }

    fn tick(&mut self) -> Option<Next> {
        self.refresh();
        let was_left = self.view.ending.as_ref()?.outcome.is_none();
        let demo_is_over = self.session.automatic
            && self.series.is_none()
            && self.ended_at.is_some_and(|at| at.elapsed() > DEMO_END);
        (was_left || demo_is_over).then_some(Next::Close)
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer) {
        self.draw_all(area, buffer);
    }

    fn is_live(&self) -> bool {
        match self.view.ending {
            Some(_) => self.session.automatic,
            None => !self.panel.shown.is_empty() || self.is_running(),
        }
    }

    fn rings_bell(&mut self) -> bool {
        let left_s = self.view.status.stops_in_s;
        std::mem::replace(&mut self.rung_at_s, left_s) != left_s && left_s.is_some()
    }

    fn help(&self) -> String {
        words::HELP.to_owned()
    }
}
