//! What a simulator is started with, and what it says about itself.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::Report;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pace {
    /// By the wall clock, at this multiple of real time.
    Timed { speed: f64 },
    /// Time passes only in [`super::Server::step`], so a busy machine changes nothing.
    Stepped,
}

pub struct Serving {
    pub seed: u64,
    /// Of the model, and of the line.
    pub faults: Vec<String>,
    pub pace: Pace,
    /// Called on the simulator's thread, so it must not block.
    pub report: Box<dyn FnMut(Report) + Send>,
}

impl Serving {
    pub fn unobserved(seed: u64, faults: Vec<String>, pace: Pace) -> Self {
        Self {
            seed,
            faults,
            pace,
            report: Box::new(drop),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Description {
    pub rig: String,
    pub seed: u64,
    pub pace: Pace,
    /// The name and port of each device, in the rig file's order, if other processes can reach it.
    pub ports: Vec<(String, PathBuf)>,
}
