//! Taking up a run that was never signed: to carry it on, to close it, or only to sign it.

use std::path::{Path, PathBuf};

use chrono::Local;

use super::StartError;
use super::calibration::overdue_since_begun;
use super::connect::{Ports, Simulate};
use super::launch::{Run, Settings, connect, fact, instruments, warnings};
use super::recorder::Recorder;
use super::view::Ending;
use crate::link::{Cable, Claim};
use crate::procedure::{Entry, EntryKind, Outcome, Progress, Revisions, replay};
use crate::protocol::{
    Journal, Protocol, RIG_FILE, Signer, Signing, is_signed, read_trace, sign_run,
};
use crate::rig::Rig;
use crate::sim::is_line_fault;

/// A run that has no signature yet, held against anyone else taking it.
pub struct Interrupted {
    folder: PathBuf,
    claim: Claim,
    pub protocol: Protocol,
    pub rig: Rig,
}

impl Interrupted {
    /// Without a name, it is taken for the operator who had it last.
    pub fn take(folder: &Path, operator: Option<&str>) -> Result<Self, StartError> {
        if is_signed(folder) {
            return Err(StartError::input(format!(
                "the run in {} is already finished and signed",
                folder.display()
            )));
        }
        let last = Protocol::read(folder).map_err(StartError::input)?;
        let claim =
            Claim::folder(folder, operator.unwrap_or(last.signer())).map_err(StartError::fault)?;
        // Its last holder may have written more before letting go.
        let protocol = Protocol::read(folder).map_err(StartError::input)?;
        let text = Protocol::rig_text(folder).map_err(StartError::input)?;
        protocol.check_rig(text.as_bytes()).map_err(|changed| {
            StartError::input(format!(
                "{changed}; put the original back in {}, or start a new run",
                folder.display()
            ))
        })?;
        let rig = Rig::runnable(&text, &folder.join(RIG_FILE).display().to_string())
            .map_err(StartError::Input)?;
        Ok(Self {
            folder: folder.to_owned(),
            claim,
            protocol,
            rig,
        })
    }

    pub fn is_simulated(&self) -> bool {
        self.protocol.fact("simulated") == "yes"
    }

    /// The run as far as it got. Nobody should sign rows that do not follow from their readings.
    fn progress(&self) -> Result<Progress, StartError> {
        let load = |file: &str, known: &[_]| {
            read_trace(&self.folder, file, known).map_err(|error| error.0)
        };
        let replayed = replay(self.rig.clone(), &self.protocol.entries, &load);
        let contradictions = self.protocol.contradictions();
        match replayed.mismatches.iter().chain(&contradictions).next() {
            Some(mismatch) => Err(StartError::input(format!(
                "the run in {} was changed while it lay unsigned: {mismatch}",
                self.folder.display()
            ))),
            None => Ok(replayed.progress),
        }
    }

    /// Signs a run that reached its verdict, or ends one that did not as interrupted.
    pub fn close(self, signer: Signer) -> Result<Ending, StartError> {
        let progress = self.progress()?;
        let form = progress.form().into();
        let Some(outcome) = self.protocol.outcome() else {
            let (mut recorder, _) = self.reopen(signer, Vec::new())?;
            let reason = "closed without being finished";
            recorder
                .finish(Outcome::Interrupted, reason, &progress)
                .map_err(StartError::Fault)?;
            return Ok(recorder.sign(Outcome::Interrupted, reason, form));
        };
        sign_run(&self.folder, &signer, Signing::Late).map_err(StartError::fault)?;
        let reason = self
            .protocol
            .entries
            .last()
            .map(|verdict| verdict.reason().to_owned())
            .unwrap_or_default();
        let signature = Some((signer.name().to_owned(), signer.fingerprint()));
        Ok(Ending {
            folder: self.folder,
            outcome: Some(outcome),
            reason,
            signature,
            troubles: vec![
                "The run had ended earlier, so its protocol now says that it was signed late."
                    .to_owned(),
            ],
            breaches: None,
            form,
        })
    }

    pub fn resume(self, settings: &Settings, signer: Signer) -> Result<Run, StartError> {
        let mut progress = self.progress()?;
        let simulated = self.is_simulated();
        let settings = Settings {
            ports: self.ports(&settings.ports),
            ..settings.clone()
        };
        if settings.ports.are_simulated(&self.rig)? != simulated {
            let kind = if simulated { "simulated" } else { "real" };
            return Err(StartError::input(format!(
                "this run is {kind}, and must be resumed on a {kind} rig"
            )));
        }
        let (connected, mailbox) = connect(&progress.rig, &settings, signer.name(), simulated)?;
        let mut warnings = warnings(&self.protocol.entries);
        let date = Local::now().date_naive().to_string();
        warnings.extend(overdue_since_begun(&self.rig, &self.protocol, &date));
        warnings.extend(self.protocol.earlier().headline());
        let mut facts = instruments(&progress.rig, &connected);
        // Nobody should be given a verdict by a method that is known to be wrong.
        let today = Revisions::today(&progress.rig);
        if today != *progress.revisions() {
            facts.extend(today.entries());
            progress.revise(today);
        }
        let news = Some(self.account_of_break(&progress));
        let (recorder, set_aside) = self.reopen(signer, facts)?;
        warnings.extend(set_aside);
        let run = Run::assemble(
            progress,
            connected,
            recorder,
            &settings,
            warnings,
            mailbox,
            Default::default(),
        );
        Ok(Run { news, ..run })
    }

    /// Why the run stopped, and what was kept.
    fn account_of_break(&self, progress: &Progress) -> String {
        let rows = self.protocol.entries.iter().rev();
        let mut events = rows
            .take_while(|row| row.name != "break")
            .filter(|row| row.kind == EntryKind::Event);
        let why = events
            .find(|row| row.name == "left")
            .and_then(|row| row.value.text());
        let why = why.unwrap_or("rigdeck was killed, or the computer went down");
        let when = self
            .protocol
            .times
            .last()
            .map(|time| time.format(" on %Y-%m-%d at %H:%M").to_string());
        let tasks = progress.tasks().iter();
        let kept: Vec<_> = tasks
            .filter(|task| task.step.action.is_measurement() && progress.is_done(task))
            .collect();
        let readings = kept.last().map(|last| {
            format!(
                "Readings kept: {}, up to {} ({}).",
                kept.len(),
                last.about(&progress.title(last)),
                progress.reading_shown(last)
            )
        });
        let kept = match (readings, progress.cycles_done()) {
            (None, 0) => "No reading had been taken.".to_owned(),
            (Some(readings), 0) => readings,
            (None, cycles) => format!("Cycles kept: {cycles}."),
            (Some(readings), cycles) => format!("{readings} Cycles kept: {cycles}."),
        };
        format!(
            "Resumed. It stopped{}: {}. {kept}",
            when.unwrap_or_default(),
            why.trim_end_matches('.')
        )
    }

    fn reopen(
        self,
        signer: Signer,
        facts: Vec<Entry>,
    ) -> Result<(Recorder, Option<String>), StartError> {
        let mut reopened = Journal::reopen(&self.folder).map_err(StartError::fault)?;
        let rows = reopened.protocol.entries.len();
        let note = format!(
            "Rows 1 to {rows} predate this break, and lay unsigned until the run was taken up again"
        );
        let mut entries =
            vec![Entry::new(EntryKind::Event, "", "break", rows as f64).noting(&note)];
        entries.extend(
            (signer.name() != self.protocol.signer()).then(|| fact("operator", signer.name())),
        );
        entries.extend(facts);
        reopened
            .journal
            .append(&entries)
            .map_err(StartError::fault)?;
        Ok((
            Recorder::new(reopened.journal, signer.into(), self.claim),
            reopened.set_aside,
        ))
    }

    /// Each device with the port that it last had.
    fn last_ports(&self) -> Vec<(&str, Option<&str>)> {
        let all: Vec<_> = self
            .protocol
            .of_kind(EntryKind::Instrument)
            .map(|entry| (entry.name.as_str(), entry.value.text()))
            .collect();
        all[all.len().saturating_sub(self.rig.hardware.devices.len())..].to_vec()
    }

    /// Whether a real port has gone or come back under another name.
    pub fn has_lost_a_port(&self) -> bool {
        !self.is_simulated()
            && self
                .last_ports()
                .iter()
                .filter_map(|(_, port)| *port)
                .any(|port| crate::link::Address::named(port).is_missing())
    }

    /// The ports that the run last had, overridden by those asked for now.
    fn ports(&self, asked: &Ports) -> Ports {
        let last = self.last_ports();
        let is_gone = |port: &str| port == Cable::NAME || !Path::new(port).exists();
        let needs_simulator = self.is_simulated()
            && asked.given.is_empty()
            && last.iter().filter_map(|(_, port)| *port).all(is_gone);
        let faults = self
            .protocol
            .of_kind(EntryKind::Run)
            .filter(|entry| entry.name == "fault")
            .filter_map(|entry| entry.value.text());
        let simulate = needs_simulator.then(|| Simulate {
            seed: self.protocol.fact("seed").parse().unwrap_or_default(),
            // A fault of the line belongs to the moment, and one of the part to the run.
            faults: faults
                .filter(|fault| !is_line_fault(fault))
                .map(String::from)
                .collect(),
            speed: asked
                .simulate
                .as_ref()
                .map_or(Some(1.0), |simulate| simulate.speed),
        });
        let kept = last
            .into_iter()
            .filter(|(_, port)| port.is_none() || !needs_simulator);
        let kept = kept.map(|(device, port)| Ports::assignment(device, port));
        Ports {
            given: kept.chain(asked.given.iter().cloned()).collect(),
            simulate,
        }
    }
}
