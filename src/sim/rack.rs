//! A [`Bench`] with a connector for each of its devices.

use std::io;
use std::time::{Duration, Instant};

use serde_json::json;

use super::bench::Bench;
use super::handle::{self, Request};
use super::{Description, Pace, Report};
use crate::link::Cable;

const STEP_S: f64 = 0.02;
/// The most that one turn simulates, so that commands are heard while a late simulator catches up.
const LONGEST_TURN_S: f64 = 0.25;
/// Such turns cover little more than this speed. Beyond it the run's clock would outrun the readings.
const FASTEST: f64 = 50.0;
/// A stepped rig answers by itself after this long without a step, so that a last command is acknowledged.
const UNATTENDED: Duration = Duration::from_millis(50);

/// A device's end of its line.
pub trait Connector: Send {
    /// Nothing while the line is clogged.
    fn receive(&mut self, is_clogged: bool) -> Vec<u8>;

    /// What a slow or absent host cannot take is lost.
    fn send(&mut self, frames: &[u8]);

    fn plug(&mut self, is_in: bool) -> io::Result<()>;
}

impl Connector for Cable {
    fn receive(&mut self, is_clogged: bool) -> Vec<u8> {
        self.clog(is_clogged);
        Cable::receive(self)
    }

    fn send(&mut self, frames: &[u8]) {
        Cable::send(self, frames);
    }

    fn plug(&mut self, is_in: bool) -> io::Result<()> {
        Cable::plug(self, is_in);
        Ok(())
    }
}

pub struct Rack {
    bench: Bench,
    description: Description,
    connectors: Vec<Box<dyn Connector>>,
    report: Box<dyn FnMut(Report) + Send>,
    steps: u64,
    started: Instant,
    last_step: Instant,
}

impl Rack {
    pub fn new(
        bench: Bench,
        mut description: Description,
        connectors: Vec<Box<dyn Connector>>,
        report: Box<dyn FnMut(Report) + Send>,
    ) -> io::Result<Self> {
        if let Pace::Timed { speed } = &mut description.pace {
            *speed = speed.min(FASTEST);
        }
        let mut rack = Self {
            bench,
            description,
            connectors,
            report,
            steps: 0,
            started: Instant::now(),
            last_step: Instant::now(),
        };
        rack.replug()?;
        Ok(rack)
    }

    #[cfg(test)]
    pub fn report_to(&mut self, report: Box<dyn FnMut(Report) + Send>) {
        self.report = report;
    }

    pub fn step(&mut self) -> f64 {
        self.steps += 1;
        self.last_step = Instant::now();
        let time_s = self.steps as f64 * STEP_S;
        self.turn(time_s, time_s);
        time_s
    }

    /// Does what the wall clock has made due.
    pub fn catch_up(&mut self) {
        let (time_s, wall_s) = (self.bench.time_s(), self.started.elapsed().as_secs_f64());
        match self.description.pace {
            Pace::Timed { speed } => {
                self.turn((wall_s * speed).min(time_s + LONGEST_TURN_S), wall_s)
            }
            Pace::Stepped if self.last_step.elapsed() > UNATTENDED => self.turn(time_s, time_s),
            Pace::Stepped => {}
        }
    }

    pub fn hear_last_commands(&mut self) {
        self.turn(self.bench.time_s(), 0.0);
    }

    /// Hears the host, simulates up to `time_s`, and sends. `watchdog_s` is the time by the host's clock.
    fn turn(&mut self, time_s: f64, watchdog_s: f64) {
        for (device, connector) in self.connectors.iter_mut().enumerate() {
            let received = connector.receive(self.bench.is_clogged(device));
            self.bench.receive(device, &received);
        }
        self.bench.watch(watchdog_s);
        self.bench.advance_to(time_s);
        for (device, connector) in self.connectors.iter_mut().enumerate() {
            connector.send(self.bench.outbox(device));
            self.bench.outbox(device).clear();
        }
        // A port that cannot be made now is tried again on the next turn.
        let _ = self.replug();
    }

    /// Makes the ports agree with the faults, and only then reports.
    fn replug(&mut self) -> io::Result<()> {
        for (device, connector) in self.connectors.iter_mut().enumerate() {
            connector.plug(self.bench.is_plugged(device))?;
        }
        self.bench.reports().for_each(&mut self.report);
        Ok(())
    }

    pub fn answer(&mut self, request: Request) -> Result<serde_json::Value, String> {
        match request {
            Request::Describe => return Ok(json!(self.description)),
            Request::HandReading(name) => return Ok(json!(self.bench.model().hand_reading(&name))),
            Request::Act(action) => self.bench.model().act(&handle::inputs(action)),
            Request::Fault(order) => {
                self.bench.fault(&order)?;
                self.replug().map_err(|error| error.to_string())?;
            }
        }
        Ok(serde_json::Value::Null)
    }
}
