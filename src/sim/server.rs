//! Keeps a [`Rack`] running on a thread of its own.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::rack::{Connector, Rack};
use super::{Description, Pace, Serving, SimulatorHandle, assembly};
use crate::link::Cable;
use crate::rig::Rig;

pub(super) const WAKE_EVERY: Duration = Duration::from_millis(4);

/// Dropping it ends the simulation and removes its ports.
pub struct Server {
    rack: Arc<Mutex<Rack>>,
    handle: SimulatorHandle,
    has_ended: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Server {
    /// Serves a rig within this process, and gives each device's cable.
    pub fn in_process(rig: &Rig, serving: Serving) -> Result<(Self, Vec<Cable>), String> {
        let bench = assembly::bench(rig, &serving)?;
        let cables: Vec<Cable> = rig
            .hardware
            .devices
            .iter()
            .map(|_| Cable::default())
            .collect();
        let connect = |cable: &Cable| Box::new(cable.clone()) as Box<dyn Connector>;
        let description = Description {
            rig: rig.name.clone(),
            seed: serving.seed,
            pace: serving.pace,
            ports: Vec::new(),
        };
        let rack = Rack::new(
            bench,
            description,
            cables.iter().map(connect).collect(),
            serving.report,
        );
        let server = Self::start(rack, |_| thread::park_timeout(WAKE_EVERY))?;
        if let Some(thread) = server
            .thread
            .as_ref()
            .filter(|_| serving.pace != Pace::Stepped)
        {
            cables
                .iter()
                .for_each(|cable| cable.wake(thread.thread().clone()));
        }
        Ok((server, cables))
    }

    /// `wait` sleeps until a host may have sent something, and no longer than [`WAKE_EVERY`].
    pub(super) fn start(
        rack: io::Result<Rack>,
        mut wait: impl FnMut(&SimulatorHandle) + Send + 'static,
    ) -> Result<Self, String> {
        let rack = Arc::new(Mutex::new(rack.map_err(cannot_serve)?));
        let asked = Arc::downgrade(&rack);
        let handle = SimulatorHandle::new(move |request| {
            let rack = asked.upgrade().ok_or("the simulator has ended")?;
            lock(&rack).answer(request)
        })?;
        let has_ended = Arc::new(AtomicBool::new(false));
        let (served, own_handle, is_over) = (rack.clone(), handle.clone(), has_ended.clone());
        let serve = move || {
            while !is_over.load(Ordering::Acquire) {
                lock(&served).catch_up();
                wait(&own_handle);
            }
            lock(&served).hear_last_commands();
        };
        let thread = thread::Builder::new().name("simulator".into()).spawn(serve);
        Ok(Self {
            rack,
            handle,
            has_ended,
            thread: Some(thread.map_err(cannot_serve)?),
        })
    }

    #[cfg(test)]
    pub fn report_to(&self, report: impl FnMut(super::Report) + Send + 'static) {
        lock(&self.rack).report_to(Box::new(report));
    }

    pub fn handle(&self) -> &SimulatorHandle {
        &self.handle
    }

    /// With [`Pace::Stepped`]: answers what the host has sent, lets 20 ms pass, and returns the
    /// simulated time. Every sample up to then is in its port.
    pub fn step(&self) -> f64 {
        lock(&self.rack).step()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.has_ended.store(true, Ordering::Release);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            // A panic there has been reported already.
            let _ = thread.join();
        }
    }
}

pub(super) fn cannot_serve(error: io::Error) -> String {
    format!("cannot make the simulator's ports: {error}")
}

fn lock(rack: &Mutex<Rack>) -> MutexGuard<'_, Rack> {
    rack.lock().unwrap_or_else(PoisonError::into_inner)
}
