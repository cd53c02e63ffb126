//! `rigdeck sim`: serves a simulated rig until it is interrupted.

use std::io::BufRead;
use std::sync::mpsc;

use super::failure::{Failure, Status, print, tell};
use crate::link::Interruption;
use crate::link::signals::{self};
use crate::rig;
use crate::sim::{self, Pace, Report, SimulatorHandle};
use crate::solver::{Inputs, Value};
use crate::text::printable;

const AFTER_HELP: &str = "\
Prints its port (DEVICE=PATH for each, if there are several), then a line for every command \
that an output receives and every time a watchdog acts. Standard input takes a fault of the \
line, `clear`, `replug`, or `act KEY=VALUE ...` for what an operator's hands would do.";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// A shipped rig's name, or a rig file
    rig: String,
    /// Misbehave, such as silence or unplug@5-8 (seconds); an unknown name lists them all
    #[arg(long, value_name = "NAME")]
    fault: Vec<String>,
    /// Chooses the simulated part and its noise
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// How many times faster than life; above 50 counts as 50
    #[arg(long, value_name = "X", default_value_t = 1.0)]
    speed: f64,
}

enum News {
    Report(Report),
    Interrupted(Interruption),
}

pub fn execute(arguments: Arguments) -> Result<Status, Failure> {
    let rig = rig::load(&arguments.rig).map_err(Failure::input)?;
    let (reports, news) = mpsc::channel();
    let interruptions = reports.clone();
    // Sending fails only once nothing more is printed.
    let _listening = signals::listen(move |why| drop(interruptions.send(News::Interrupted(why))));
    let report = Box::new(move |report| drop(reports.send(News::Report(report))));
    let pace = Pace::Timed {
        speed: arguments.speed,
    };
    let serving = sim::Serving {
        seed: arguments.seed,
        faults: arguments.fault,
        pace,
        report,
    };
    let server = sim::serve(&rig, serving).map_err(Failure::input)?;
    match server.handle().description.ports.as_slice() {
        [(_, only)] => print(&only.display().to_string())?,
        ports => ports
            .iter()
            .try_for_each(|(device, path)| print(&format!("{device}={}", path.display())))?,
    }
    tell(&format!("SIMULATED: {}. Ctrl-C ends it.", rig.title));
    let handle = server.handle().clone();
    std::thread::spawn(move || take_orders(&handle));
    for item in &news {
        match item {
            News::Report(report) => print(&printable(&report.to_string()))?,
            News::Interrupted(Interruption::Suspend) => signals::suspend(),
            News::Interrupted(Interruption::Panic) => return Ok(Status::Fault),
            News::Interrupted(_) => break,
        }
    }
    drop(server);
    for item in news.try_iter() {
        if let News::Report(report) = item {
            print(&printable(&report.to_string()))?;
        }
    }
    Ok(Status::Passed)
}

/// The simulation goes on after its input ends, as it does when a script starts it.
fn take_orders(handle: &SimulatorHandle) {
    let mut lines = std::io::stdin().lock().split(b'\n');
    loop {
        #[cfg(unix)]
        wait_for_typing();
        let Some(Ok(line)) = lines.next() else {
            return;
        };
        let line = String::from_utf8_lossy(&line);
        let outcome = match *line.split_whitespace().collect::<Vec<_>>() {
            [] => Ok(()),
            ["act", ref pairs @ ..] => action(pairs).and_then(|action| handle.act(&action)),
            _ => handle.fault(&line),
        };
        outcome.unwrap_or_else(|refusal| tell(&refusal));
    }
}

/// A background job that reads its terminal is stopped, and its simulated rig with it.
#[cfg(unix)]
fn wait_for_typing() {
    use rustix::event::{PollFd, PollFlags, poll};
    let stdin = std::io::stdin();
    while rustix::termios::tcgetpgrp(&stdin).is_ok() {
        let is_ready = poll(&mut [PollFd::new(&stdin, PollFlags::IN)], None).is_ok();
        if is_ready && rustix::termios::tcgetpgrp(&stdin) == Ok(rustix::process::getpgrp()) {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(100));
    }
}

fn action(pairs: &[&str]) -> Result<Inputs, String> {
    pairs.iter().try_fold(Inputs::default(), |action, pair| {
        let (key, text) = pair
            .split_once('=')
            .ok_or("write act KEY=VALUE, as in a step's simulate table")?;
        let value = text
            .parse()
            .map(Value::Number)
            .or_else(|_| text.parse().map(Value::Flag));
        Ok(action.with(key, value.unwrap_or_else(|_| text.into())))
    })
}
