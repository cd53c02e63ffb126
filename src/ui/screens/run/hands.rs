//! What the operator's hands, feet and barcode reader really meant.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::run::Stopper;
use crate::ui::terminal::keys::{Input, Key};
use crate::ui::terminal::position::in_a_number;
use crate::ui::terminal::scan::{SCAN_GAP, Scan};

pub const STOP_KEY: &str = "The stop key was pressed.";
/// Whole numbers with this many digits look like a part's.
const SERIAL_DIGITS: usize = 4;
const SLOWEST_REPEAT: Duration = Duration::from_secs(2);
const JITTER: Duration = Duration::from_millis(60);

/// What the screen tells the thread that reads keys, which stops the rig without waiting for it.
/// Where that thread holds back, the screen's own table of keys has the last word.
#[derive(Default)]
pub struct StopKeys {
    pub esc_closes: AtomicBool,
    pub space_is_text: AtomicBool,
    pub takes_number: AtomicBool,
    pub is_idle: AtomicBool,
}

pub fn hook(stopper: Stopper, keys: Arc<StopKeys>) -> impl Fn(&Input) + Send {
    let last_letter: Cell<Option<(char, Instant)>> = Cell::new(None);
    move |input| {
        let is = |flag: &AtomicBool| flag.load(Ordering::Relaxed);
        let before = last_letter.replace(match input {
            Input::Key(Key::Char(letter)) if *letter != ' ' => Some((*letter, Instant::now())),
            _ => None,
        });
        // The screen may not have seen the letter before this one yet.
        let space_is_text = is(&keys.space_is_text)
            || before.is_some_and(|(letter, at)| {
                (is(&keys.takes_number) && letter.is_ascii_digit())
                    || (is(&keys.is_idle) && at.elapsed() < SCAN_GAP)
            });
        match input {
            Input::Key(Key::Ctrl('c' | '\\')) => stopper.leave("interrupted by Ctrl-C"),
            Input::Key(Key::Ctrl('z')) => stopper.stop(
                "Ctrl-Z was pressed. A run is not suspended: leave it with q, and resume it later.",
            ),
            Input::Key(Key::Esc) if !is(&keys.esc_closes) => stopper.stop(STOP_KEY),
            Input::Key(Key::Char(' ')) if !space_is_text => stopper.stop(STOP_KEY),
            _ => stopper.key_pressed(),
        }
    }
}

/// Whether letters that came as fast as a scan are a reading all the same, from a gauge that types or from a script.
pub fn is_a_reading(scan: &Scan, expected: Option<(f64, f64)>, part: &str) -> bool {
    let text: String = scan.text.trim().chars().map(in_a_number).collect();
    let number = crate::table::parse_number(&text).ok();
    let is_expected =
        (expected.zip(number)).is_some_and(|((low, high), number)| (low..=high).contains(&number));
    let digits = text.trim_start_matches(['-', '+']);
    if digits.bytes().all(|byte| byte.is_ascii_digit()) {
        // Any one of these may be chance: quick fingers, a short serial number, or a network that bunches keys.
        let signs = [
            scan.is_in_one_piece,
            digits.len() < SERIAL_DIGITS,
            is_expected,
        ];
        return !digits.starts_with('0') && signs.iter().filter(|sign| **sign).count() >= 2;
    }
    match number {
        Some(_) => text.contains(['.', ',']) && (is_expected || !is_numbered_like(&text, part)),
        // A short slip is let into the field, where it is refused and can be corrected.
        None => text.chars().count() < SERIAL_DIGITS,
    }
}

/// A lab that labels one part `26.0113` has others like it within reach of the reader.
fn is_numbered_like(code: &str, part: &str) -> bool {
    let pattern = |text: &str| text.replace(|letter: char| letter.is_ascii_digit(), "0");
    let of_part = pattern(part.trim());
    of_part.matches('0').count() >= SERIAL_DIGITS && pattern(code) == of_part
}

/// Notices an Enter that repeats by itself, at any rate: it goes on coming while the screen asks for none.
#[derive(Default)]
pub struct Pedal {
    last: Option<Instant>,
    /// The time between the last two, if they are such repeats.
    beat: Option<Duration>,
}

impl Pedal {
    /// False for a repeat.
    pub fn counts(&mut self, is_asked_for: bool, now: Instant) -> bool {
        let gap = self.last.replace(now).map(|last| now - last);
        let keeps_time =
            |gap: &Duration| self.beat.is_some_and(|beat| *gap < beat * 3 / 2 + JITTER);
        let gap = gap.filter(|gap| *gap < SLOWEST_REPEAT && (!is_asked_for || keeps_time(gap)));
        self.beat = gap;
        self.beat.is_none()
    }

    pub fn release(&mut self) {
        *self = Self::default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeat_at_any_rate_stops_counting_once_it_comes_unasked() {
        for gap_ms in [1, 33, 100, 200, 500, 1000] {
            let (mut pedal, mut now) = (Pedal::default(), Instant::now());
            let mut press = |is_asked_for, gap_ms| {
                now += Duration::from_millis(gap_ms);
                pedal.counts(is_asked_for, now)
            };
            assert!(press(true, gap_ms) && press(true, gap_ms));
            press(false, gap_ms);
            assert!((0..20).all(|_| !press(true, gap_ms)), "{gap_ms} ms");
            assert!(press(true, 2 * gap_ms + 100), "after letting go");
        }
    }
}
