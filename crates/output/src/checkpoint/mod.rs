//! Checkpoints: a simulation's state, and what its result folder held at that moment.

mod read;
mod write;

use std::collections::BTreeMap;
use std::time::Duration;

use nsflow_lattice::{Run, ranks};
use serde::{Deserialize, Serialize};

use crate::WarningSummary;
use crate::tables::history::Mark;
pub use read::Checkpoint;
pub(crate) use write::stage;

/// The latest, and the one before it.
pub(crate) const FILES: [&str; 2] = ["checkpoint.h5", "checkpoint.previous.h5"];
/// The dataset with the [`Contents`], as JSON.
const CONTENTS: &str = "contents";
/// The attribute with the checksum of that.
const CHECKSUM: &str = "checksum";

/// When checkpoints are written, besides at the end.
#[derive(Clone, Copy, Debug)]
pub struct Checkpoints {
    /// At each multiple of this.
    pub steps: Option<usize>,
    pub interval: Option<Duration>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Contents {
    pub case: String,
    /// The checksum of the case's grid file.
    pub grid_file: Option<u32>,
    pub steps: usize,
    pub is_settling: bool,
    pub wall_seconds: f64,
    /// The step and the time of each snapshot that the case's interval asked for.
    pub snapshots: Vec<(usize, f64)>,
    /// Warnings of the start and of earlier steps, which the state may no longer show.
    #[serde(default)]
    pub warnings: Vec<WarningSummary>,
    /// By file name.
    pub tables: BTreeMap<String, Mark>,
    /// Of each dataset. An array that is not here is all zeros.
    pub checksums: BTreeMap<String, u64>,
}

/// A sum over the values, so that it does not matter in which pieces they come. Zeros add nothing,
/// and a change to any one value changes it.
fn checksum(runs: &[Run], values: &[f64]) -> u64 {
    let term = |(place, value): (usize, &f64)| {
        let bits = value.to_bits();
        let mixed = (bits ^ bits >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed ^ mixed >> 29).wrapping_mul(2 * place as u64 + 1)
    };
    let of_run = |run: &Run| {
        (run.place..).zip(&values[run.slot..][..run.len]).map(term).fold(0, u64::wrapping_add)
    };
    runs.iter().map(of_run).fold(0, u64::wrapping_add)
}

fn all_of(values: &[f64]) -> [Run; 1] {
    [Run { slot: 0, place: 0, len: values.len() }]
}

/// The checksum of an array, from that of each rank's part.
fn over_ranks(own: u64) -> u64 {
    let shifts = [0, 16, 32, 48];
    let sums = ranks::sums(shifts.map(|shift| f64::from((own >> shift) as u16)));
    let parts = sums.into_iter().zip(shifts).map(|(sum, shift)| (sum as u64) << shift);
    parts.fold(0, u64::wrapping_add)
}
