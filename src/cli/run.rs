//! `rigdeck run` and `rigdeck resume`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::failure::{Failure, Status, print, tell};
use super::key;
use super::selection::About;
use crate::procedure::{Entry, EntryKind, Outcome, Overridden};
use crate::protocol::{Config, Signer, Way};
use crate::rig;
use crate::run::{
    Ending, Handover, Interrupted, Ports, Run, SIMULATED_OPERATOR, Series, Session, Settings,
    Simulate, StartError,
};
use crate::text::printable;
use crate::ui::screens::launch::{Introduced, Introduction, NewRun};
use crate::ui::screens::series::{self, Worked};
use crate::ui::terminal::Terminal;

const TEXT_WIDTH: usize = 80;

#[derive(Args)]
pub struct Arguments {
    /// A shipped rig's name, or a rig file
    rig: String,
    /// Run on the simulated rig
    #[arg(long)]
    simulate: bool,
    /// The simulation's random seed; without one, each run differs
    #[arg(long, value_name = "N", requires = "simulate")]
    seed: Option<u64>,
    /// Make the simulated rig misbehave; `rigdeck check RIG` lists the faults
    #[arg(long = "fault", value_name = "NAME", requires = "simulate")]
    faults: Vec<String>,
    /// The part's number or name
    #[arg(long, value_name = "ID")]
    part: Option<String>,
    /// Test part after part: after each signature, scan or type the next number
    #[arg(long)]
    series: bool,
    /// The part's type, from the rig's products
    #[arg(long, value_name = "NAME")]
    product: Option<String>,
    /// Replace a constant of [values], or answer a question; the protocol records it
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    given: Vec<(String, String)>,
    #[command(flatten)]
    about: About,
    /// Where run folders go
    #[arg(long, value_name = "DIR", default_value = "logs")]
    logs: PathBuf,
    /// Use this calibration run, not the newest in the logs
    #[arg(long = "calibration", value_name = "RUN")]
    calibrations: Vec<PathBuf>,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
pub struct ResumeArguments {
    /// The run's folder
    run: PathBuf,
    /// Do not carry on: end the run as interrupted, and sign it
    #[arg(long)]
    close: bool,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
struct Common {
    /// A device's serial port; `none` is to work it by hand
    #[arg(long = "port", value_name = "[DEVICE=]PATH")]
    ports: Vec<String>,
    /// Who does the run and signs it
    #[arg(long, value_name = "NAME")]
    operator: Option<String>,
    /// Sign with this SSH key, or with the ssh-agent key whose .pub file this is
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// A simulated operator does the steps; refused on real hardware
    #[arg(long)]
    auto: bool,
    /// Run the simulation this many times faster than life; above 50 counts as 50
    #[arg(long, value_name = "TIMES", value_parser = speed)]
    speed: Option<f64>,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

fn speed(text: &str) -> Result<f64, String> {
    let speed = crate::table::parse_number(text)?;
    (0.01..=1000.0)
        .contains(&speed)
        .then_some(speed)
        .ok_or_else(|| "it must be from 0.01 to 1000".to_owned())
}

impl From<StartError> for Failure {
    fn from(error: StartError) -> Self {
        match error {
            StartError::Input(message) => Self::input(message),
            StartError::Fault(message) => Self::fault(message),
        }
    }
}

impl Common {
    fn simulate(&self, seed: u64, faults: Vec<String>) -> Simulate {
        Simulate {
            seed,
            faults,
            speed: self.speed.or(Terminal::is_available().then_some(1.0)),
        }
    }

    /// Asks whatever is still unknown. A simulated operator in a pipe gets no terminal.
    fn introduce(
        &self,
        mut introduction: Introduction,
    ) -> Result<(Option<Terminal>, Signer, Option<String>), Failure> {
        if let Some(name) = &self.operator {
            introduction.name.clone_from(name);
        }
        introduction.ask_name = self.operator.is_none();
        if self.auto {
            let signer = key::signer(introduction.config, &introduction.name, introduction.key)?;
            let terminal = Terminal::is_available().then(Terminal::open).transpose()?;
            return Ok((terminal, signer, introduction.part));
        }
        let mut terminal = Terminal::open()?;
        match introduction.show(&mut terminal)? {
            Introduced::Ready { signer, part } => Ok((Some(terminal), *signer, part)),
            Introduced::Cancelled => Err(Failure::fault("the run was not begun")),
            Introduced::Refused(cause) => Err(Failure::input(cause)),
        }
    }

    /// Starts the run and sees it to its end.
    fn conduct(
        &self,
        introduction: Introduction,
        start: impl FnOnce(Signer, Option<String>) -> Result<Run, StartError>,
    ) -> Result<Status, Failure> {
        let (terminal, signer, part) = self.introduce(introduction)?;
        let run = start(signer, part)?;
        let ending = match terminal {
            Some(mut terminal) => crate::ui::screens::run::show(&mut terminal, run).0,
            None => narrated(run)?.0,
        };
        conclude(&ending, self.auto)
    }
}

pub fn execute(arguments: Arguments) -> Result<Status, Failure> {
    let Arguments { common, .. } = &arguments;
    let rig = rig::load(&arguments.rig).map_err(Failure::input)?;
    let seed = arguments
        .seed
        .unwrap_or_else(|| rand::random::<u32>().into());
    let config = Config::locate().map_err(Failure::input)?;
    let ports = Ports {
        given: common.ports.clone(),
        simulate: arguments
            .simulate
            .then(|| common.simulate(seed, arguments.faults.clone())),
    };
    let habit = config.account().habit(&rig.name);
    let ports = match arguments.series && !arguments.simulate && common.ports.is_empty() && habit.way == Way::Wired {
        true => Ports::remembered(&rig, &habit).ok_or_else(|| {
            Failure::input(format!("the ports that {} had last time are not all there ({}); name them with --port, or work by hand with --port none", rig.name, habit.ports.join(", ")))
        })?,
        false => ports,
    };
    let product = arguments
        .product
        .iter()
        .map(|name| (rig::PRODUCT.to_owned(), name.clone()));
    let given: Vec<_> = arguments.given.iter().cloned().chain(product).collect();
    // Before the operator is asked anything.
    for (name, text) in &given {
        Overridden::entry(&rig, name, text).map_err(Failure::input)?;
    }
    let simulated = ports.are_simulated(&rig)?;
    if common.speed.is_some() && !arguments.simulate {
        return Err(Failure::input("--speed needs --simulate"));
    }
    if common.auto && !simulated {
        return Err(StartError::auto_refused().into());
    }
    if !common.auto && !Terminal::is_available() {
        ports.check(&rig)?;
        return Err(Failure::input(
            "a run needs a terminal (over SSH, use ssh -t), unless it has --simulate --auto",
        ));
    }
    let introduction = Introduction {
        title: &rig.title,
        simulated,
        config: &config,
        key: common.key.as_deref(),
        name: if common.auto {
            SIMULATED_OPERATOR.to_owned()
        } else {
            config.operator().unwrap_or_default()
        },
        ask_name: true,
        part: Some(arguments.part.clone().unwrap_or_default()),
        new_run: Some(NewRun {
            rig: &rig,
            origin: &arguments.rig,
            logs: &arguments.logs,
        }),
    };
    let settings = |part| Settings {
        logs: arguments.logs.clone(),
        origin: arguments.rig.clone(),
        part,
        ports,
        automatic: common.auto,
        calibrations: arguments.calibrations.clone(),
        given,
        about: arguments.about.about.clone(),
    };
    if !arguments.series {
        return common.conduct(introduction, |signer, part| {
            Run::begin(rig.clone(), &settings(part), signer, &config)
        });
    }
    let (terminal, signer, part) = common.introduce(introduction)?;
    let series = Series::new(rig.clone(), settings(None), signer, &config)?;
    work_series(terminal, series, part.unwrap_or_default())
}

/// The status is the worst of any part. Without a terminal, each line of standard input is a part's number.
fn work_series(
    terminal: Option<Terminal>,
    mut series: Series,
    first: String,
) -> Result<Status, Failure> {
    let Some(mut terminal) = terminal else {
        let mut worst = None;
        for part in [Ok(first)].into_iter().chain(std::io::stdin().lines()) {
            let part = part.map_err(|error| {
                Failure::input(format!("cannot read the parts' numbers: {error}"))
            })?;
            let parts = part
                .trim_start_matches('\u{feff}')
                .split('\r')
                .map(str::trim);
            for part in parts.filter(|part| !part.is_empty()) {
                let (ending, left) = narrated(series.begin(part)?)?;
                series.take_back(left);
                worst = worst.max(Some(conclude(&ending, true)?));
            }
        }
        return worst.ok_or_else(|| Failure::input("without a terminal, --series takes the parts' numbers from standard input, one a line"));
    };
    let mut worked = Worked::default();
    // A terminal that is lost leaves the run unfinished, which its ending tells.
    let _ = series::show(&mut terminal, &mut series, first, &mut worked);
    drop((series, terminal));
    let count = |wanted: Outcome| {
        worked
            .outcomes
            .iter()
            .filter(|outcome| **outcome == wanted)
            .count()
    };
    let (all, passed, failed) = (
        worked.outcomes.len(),
        count(Outcome::Pass),
        count(Outcome::Fail),
    );
    if all > 0 {
        print(&format!(
            "Series: {all} signed, {passed} pass, {failed} fail"
        ))?;
    }
    let last = worked
        .last
        .map(|ending| conclude(&ending, false))
        .transpose()?;
    if let Some(refusal) = worked.refusal {
        return Err(refusal.into());
    }
    let worst = worked.outcomes.into_iter().map(status_of).chain(last).max();
    worst.ok_or_else(|| Failure::fault("the run was not begun"))
}

fn narrated(run: Run) -> Result<(Ending, Handover), Failure> {
    run.warnings().iter().for_each(|warning| tell(warning));
    let session = Session::start(run, Some(Box::new(narrate)), || {});
    print(&format!(
        "SIMULATED run of {}",
        printable(&session.rig.title)
    ))?;
    Ok(session.wait())
}

pub fn resume(arguments: ResumeArguments) -> Result<Status, Failure> {
    let ResumeArguments { run, close, common } = &arguments;
    let folder = if run.ends_with(crate::protocol::PROTOCOL_FILE) {
        run.parent().unwrap_or(Path::new("."))
    } else {
        run
    };
    let config = Config::locate().map_err(Failure::input)?;
    let interrupted = Interrupted::take(folder, common.operator.as_deref())?;
    let name = common
        .operator
        .clone()
        .unwrap_or_else(|| interrupted.protocol.signer().to_owned());
    if *close || interrupted.protocol.outcome().is_some() {
        return conclude(
            &interrupted.close(key::signer(&config, &name, common.key.as_deref())?)?,
            false,
        );
    }
    let title = interrupted.protocol.fact("title").to_owned();
    let simulated = interrupted.is_simulated();
    let introduction = Introduction {
        title: &title,
        simulated,
        config: &config,
        key: common.key.as_deref(),
        name,
        ask_name: true,
        part: None,
        new_run: None,
    };
    let ports = Ports {
        given: common.ports.clone(),
        simulate: Some(common.simulate(0, Vec::new())),
    };
    let settings = Settings {
        ports,
        automatic: common.auto,
        ..Settings::default()
    };
    common.conduct(introduction, |signer, _| {
        interrupted.resume(&settings, signer)
    })
}

fn narrate(entry: &Entry) {
    let line = match entry.kind {
        EntryKind::Step => format!("done: {}", entry.note),
        EntryKind::Reading if !entry.name.contains('.') => {
            format!("  {} = {}", entry.note, entry.shown())
        }
        EntryKind::Limit => format!("  {}: {}", entry.shown(), entry.note),
        EntryKind::Event if entry.name == "not_asked" => return,
        EntryKind::Event | EntryKind::Retake => {
            format!("  {}: {} {}", entry.name, entry.shown(), entry.note)
        }
        _ => return,
    };
    // The protocol is the record; a closed pipe must not disturb the run.
    let _ = print(printable(&line).trim_end());
}

pub fn conclude(ending: &Ending, with_form: bool) -> Result<Status, Failure> {
    let folder = printable(&ending.folder.display().to_string());
    ending.troubles.iter().for_each(|trouble| tell(trouble));
    let Some(outcome) = ending.outcome else {
        return Err(Failure::fault(format!(
            "the run is not finished: {}\nCarry on with: rigdeck resume {folder}",
            ending.reason
        )));
    };
    if with_form {
        print(&format!("\n{}", ending.form.to_text(TEXT_WIDTH)))?;
    }
    let (token, reason) = outcome.spelt_with(&ending.reason);
    print(&format!(
        "Run: {token} ({})\nProtocol: {folder}",
        printable(&reason)
    ))?;
    let Some((name, fingerprint)) = &ending.signature else {
        return Err(Failure::fault(format!(
            "sign it with: rigdeck resume {folder}"
        )));
    };
    print(&printable(&format!("Signed by {name} with {fingerprint}")))?;
    Ok(status_of(outcome))
}

fn status_of(outcome: Outcome) -> Status {
    match outcome {
        Outcome::Pass | Outcome::Provisional => Status::Passed,
        Outcome::Fail => Status::Failed,
        Outcome::Undecided | Outcome::Invalid | Outcome::Aborted | Outcome::Interrupted => {
            Status::Fault
        }
    }
}
