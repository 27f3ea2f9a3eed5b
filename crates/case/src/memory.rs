//! How much memory there is, and refusing what does not fit in it.

use std::fs;
use std::path::Path;

use nsflow_flow::Memory;
use nsflow_lattice::ranks;

use crate::entry::{Entry, Result};
use crate::{Case, CaseError};

/// Less than any simulation needs, in bytes.
const LEAST_PER_CELL: f64 = 200.0;

/// The first number after a label in a file of the system.
fn number_in(file: impl AsRef<Path>, label: &str) -> Option<f64> {
    fs::read_to_string(file).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// Those of the control groups that a container or a batch queue has put this process in.
fn group_limits() -> Vec<f64> {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let groups = groups.lines().filter_map(|line| line.splitn(3, ':').nth(2));
    let files = groups
        .flat_map(|group| Path::new(group.trim_start_matches('/')).ancestors())
        .flat_map(|group| {
            [("/sys/fs/cgroup", "memory.max"), ("/sys/fs/cgroup/memory", "memory.limit_in_bytes")]
                .map(|(root, name)| Path::new(root).join(group).join(name))
        });
    files.filter_map(|file| number_in(file, "")).collect()
}

/// What each rank can have; where the system does not tell, a great deal.
pub fn available_memory() -> Memory {
    let installed =
        number_in("/proc/meminfo", "MemTotal:").map_or(1e12, |kibibytes| 1024.0 * kibibytes);
    let host = fs::read("/proc/sys/kernel/hostname").unwrap_or_default();
    let host: Vec<_> = host.into_iter().map(f64::from).collect();
    let sharing = ranks::gather(&host).iter().filter(|&other| *other == host).count();
    let limits =
        ["Max address space", "Max data size"].map(|label| number_in("/proc/self/limits", label));
    let reserved = limits.into_iter().flatten().fold(f64::INFINITY, f64::min);
    let resident = group_limits().into_iter().fold(installed, f64::min) / sharing as f64;
    let [resident, reserved] =
        ranks::maxima([-resident.min(reserved), -reserved]).map(|least| -least);
    Memory { resident, reserved }
}

/// Refuses a grid that surely does not fit, before any of it is allocated.
pub(crate) fn check_memory(cells: f64, entry: &Entry<'_>) -> Result<()> {
    let ranks = ranks::count().max(entry.document.planned_ranks) as f64;
    let [needed, available] =
        [cells * LEAST_PER_CELL, ranks * available_memory().resident].map(|bytes| bytes / 1e9);
    if needed <= available {
        return Ok(());
    }
    let error = entry.error(format!(
        "{cells:.3e} cells need more than {needed:.1} GB of memory, and there are {available:.1} GB"
    ));
    Err(error.help("use fewer cells, or more machines under MPI"))
}

impl Case {
    pub(crate) fn require_memory(&self, needed: Memory) -> Result<()> {
        let available = available_memory();
        let kinds = [
            ("memory", needed.resident, available.resident),
            ("address space", needed.reserved, available.reserved),
        ];
        let Some((kind, needed, available)) = kinds.into_iter().find(|kind| kind.1 > kind.2) else {
            return Ok(());
        };
        let (mesh, [needed, available]) =
            (&self.problem.mesh, [needed, available].map(|bytes| bytes / 1e9));
        let (cells, each) =
            (mesh.cell_count(), if ranks::count() > 1 { " on each rank" } else { "" });
        let error = CaseError::new(format!(
            "{cells} cells need about {needed:.1} GB of {kind}{each}, and there are {available:.1} GB"
        ));
        let largest = mesh.blocks.iter().max_by_key(|block| block.cell_count());
        let counts = largest.map_or(String::new(), |block| format!("block.{}.cells", block.name));
        let keys = ["grid.refine", "grid.extrude.cells", &counts, "grid.file"];
        let key = keys.into_iter().find(|key| self.document.has(key)).unwrap_or_default();
        Err(self.document.at_value(key, error.help("use fewer cells, or more machines under MPI")))
    }
}
