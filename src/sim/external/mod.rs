//! A simulator that other processes can reach: a pseudo-terminal for each device, and a control socket beside them.

mod control;
mod pty;

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use tempfile::TempDir;

use super::bench::Bench;
use super::rack::{Connector, Rack};
use super::server::{Server, WAKE_EVERY, cannot_serve};
use super::{Description, Pace, Serving, SimulatorHandle, assembly};
use crate::rig::Rig;
pub use control::attach;
use pty::Pty;

const STEPPED_BACKLOG_BYTES: usize = 1 << 22;

#[derive(Clone)]
struct Socket {
    link: PathBuf,
    pty: Arc<Mutex<Option<Pty>>>,
    backlog_bytes: usize,
}

impl Socket {
    fn pty(&self) -> MutexGuard<'_, Option<Pty>> {
        self.pty.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn waitable(&self) -> Option<OwnedFd> {
        self.pty().as_ref()?.waitable()?.try_clone_to_owned().ok()
    }
}

impl Connector for Socket {
    fn receive(&mut self, is_clogged: bool) -> Vec<u8> {
        let received = self
            .pty()
            .as_mut()
            .map(|pty| pty.read(&mut [0; 4096]).to_vec());
        // A pseudo-terminal cannot tell its host that bytes wait, so here they are just lost.
        received.filter(|_| !is_clogged).unwrap_or_default()
    }

    fn send(&mut self, frames: &[u8]) {
        if let Some(pty) = self.pty().as_mut() {
            pty.write(frames, self.backlog_bytes);
        }
    }

    fn plug(&mut self, is_in: bool) -> io::Result<()> {
        let mut pty = self.pty();
        if is_in != pty.is_some() {
            *pty = is_in.then(|| Pty::plug(&self.link)).transpose()?;
        }
        Ok(())
    }
}

pub fn serve(rig: &Rig, serving: Serving) -> Result<Server, String> {
    serve_bench(rig, assembly::bench(rig, &serving)?, serving)
}

pub(super) fn serve_bench(rig: &Rig, bench: Bench, serving: Serving) -> Result<Server, String> {
    let (folder, listener) = private_folder().map_err(cannot_serve)?;
    let devices = rig.hardware.devices.iter();
    let ports: Vec<_> = devices
        .map(|device| (device.name.clone(), folder.path().join(&device.name)))
        .collect();
    let is_stepped = serving.pace == Pace::Stepped;
    let socket = |(_, link): &(String, PathBuf)| Socket {
        link: link.clone(),
        pty: Arc::default(),
        backlog_bytes: if is_stepped { STEPPED_BACKLOG_BYTES } else { 0 },
    };
    let sockets: Vec<Socket> = ports.iter().map(socket).collect();
    let connect = |socket: &Socket| Box::new(socket.clone()) as Box<dyn Connector>;
    let description = Description {
        rig: rig.name.clone(),
        seed: serving.seed,
        pace: serving.pace,
        ports,
    };
    let rack = Rack::new(
        bench,
        description,
        sockets.iter().map(connect).collect(),
        serving.report,
    );
    Server::start(rack, move |simulator| {
        let _removed_when_the_thread_ends = &folder;
        let heeded = sockets.iter().filter(|_| !is_stepped);
        let ports: Vec<OwnedFd> = heeded.filter_map(Socket::waitable).collect();
        let mut waited = vec![PollFd::new(&listener, PollFlags::IN)];
        waited.extend(ports.iter().map(|port| PollFd::new(port, PollFlags::IN)));
        // An interrupted wait only makes the next turn come sooner.
        let _ = poll(&mut waited, Timespec::try_from(WAKE_EVERY).ok().as_ref());
        if !waited[0].revents().is_empty()
            && let Ok((client, _)) = listener.accept()
        {
            attend(client, simulator.clone());
        }
    })
}

fn private_folder() -> io::Result<(TempDir, UnixListener)> {
    let folder = tempfile::Builder::new()
        .prefix(control::FOLDER_PREFIX)
        .permissions(std::fs::Permissions::from_mode(0o700))
        .tempdir_in(control::folders_parent())?;
    let listener = UnixListener::bind(folder.path().join(control::SOCKET_NAME))?;
    listener.set_nonblocking(true)?;
    Ok((folder, listener))
}

/// On a thread of its own, so that a client that stalls cannot hold up the watchdog.
fn attend(client: UnixStream, simulator: SimulatorHandle) {
    let serve = move || control::serve(&client, |request| simulator.answer(request));
    // If no thread can be had, the client sees its connection close.
    let _ = thread::Builder::new().spawn(serve);
}
