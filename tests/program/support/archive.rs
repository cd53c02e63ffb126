//! What each release wrote, kept in `tests/released`. Tests work on copies.

use std::fs;
use std::path::{Path, PathBuf};

use super::Lab;

pub const RELEASES: [&str; 2] = ["v1", "v2"];

pub fn archive(release: &str) -> PathBuf {
    let released = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released");
    released.join(release)
}

/// An archived run is known by its part, which says what it is there for.
pub fn archived_run(part: &str) -> PathBuf {
    let runs =
        (RELEASES.iter()).flat_map(|release| fs::read_dir(archive(release).join("runs")).unwrap());
    let fact = format!(",run,,part,,{part},");
    runs.map(|run| run.unwrap().path())
        .find(|run| {
            let protocol = fs::read_to_string(run.join("protocol.csv"));
            protocol.is_ok_and(|protocol| protocol.contains(&fact))
        })
        .unwrap_or_else(|| panic!("no archived run has the part {part}"))
}

impl Lab {
    /// A lab that holds the whole archive of a release, and trusts nobody yet.
    pub fn with_archive(release: &str) -> Self {
        let lab = Self::new();
        copy_folder(&archive(release), &lab.path(""));
        lab
    }

    /// A lab with these archived runs in its logs, which trusts their signers.
    pub fn with_archived_runs(parts: &[&str]) -> Self {
        let lab = Self::new();
        let signers =
            RELEASES.map(|release| fs::read(archive(release).join("allowed_signers")).unwrap());
        lab.write("config/allowed_signers", signers.concat());
        for run in parts.iter().map(|part| archived_run(part)) {
            copy_folder(&run, &lab.path("logs").join(run.file_name().unwrap()));
        }
        lab
    }
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for item in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let copy = to.join(item.file_name());
        if item.path().is_dir() {
            copy_folder(&item.path(), &copy);
        } else {
            fs::write(copy, fs::read(item.path()).unwrap()).unwrap();
        }
    }
}
