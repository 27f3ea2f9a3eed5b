//! The reasons to stop a run early and in good order: a signal, or the end of its time.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use nsflow_lattice::ranks;
use signal_hook::{consts, flag};

use crate::failure::Failure;

/// Batch queues send the two user signals ahead of their limit, and SIGXCPU comes at a soft one.
/// SIGHUP comes when the terminal is closed, unless `nohup` has it ignored.
#[cfg(unix)]
fn signals() -> impl Iterator<Item = i32> {
    use consts::{SIGHUP, SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU};
    let hangup = (!crate::system::is_ignored(SIGHUP)).then_some(SIGHUP);
    [SIGINT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU].into_iter().chain(hangup)
}

#[cfg(not(unix))]
fn signals() -> impl Iterator<Item = i32> {
    [consts::SIGINT, consts::SIGTERM].into_iter()
}

/// Set by the first signal. Ctrl-C after that ends the run at once.
static SIGNALLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let signalled = Arc::new(AtomicBool::new(false));
    let at_once = flag::register_conditional_shutdown(consts::SIGINT, 130, signalled.clone());
    let in_order = signals().map(|signal| flag::register(signal, signalled.clone()));
    if let Some(error) = [at_once].into_iter().chain(in_order).find_map(Result::err) {
        tracing::warn!(
            kind = "signal",
            "a signal will end the run without writing its last state: {error}"
        );
    }
    signalled
});

/// Makes a file that outgrows the limit on its size an error like a full disk, not a sudden end.
pub fn survive_size_limit() {
    #[cfg(unix)]
    let _ = flag::register(consts::SIGXFSZ, Arc::default());
}

/// Fails once a signal has come to any rank.
pub fn heed_signals() -> Result<(), Failure> {
    if ranks::any(SIGNALLED.load(Ordering::Relaxed)) { Err(Failure::Interrupted) } else { Ok(()) }
}

pub struct Stop {
    deadline: Option<Instant>,
    asked: Cell<Instant>,
    longest_step: Cell<Duration>,
}

impl Stop {
    /// Signals are caught from here on.
    pub fn new(deadline: Option<Instant>) -> Self {
        LazyLock::force(&SIGNALLED);
        Self { deadline, asked: Cell::new(Instant::now()), longest_step: Cell::default() }
    }

    /// Call it between steps. It fails if one more step, and the output after it, might end too
    /// late; the last checkpoint took `saving_time`.
    pub fn heed(&self, saving_time: Duration) -> Result<(), Failure> {
        let now = Instant::now();
        let longest_step = self.longest_step.get().max(now - self.asked.replace(now));
        self.longest_step.set(longest_step);
        heed_signals()?;
        match self.deadline {
            Some(end) if ranks::any(now + 2 * (longest_step + saving_time) >= end) => {
                Err(Failure::OutOfTime)
            }
            _ => Ok(()),
        }
    }

    /// The same between the steps of a search, which has no checkpoints.
    pub fn heed_in_search(&self) -> Result<(), Failure> {
        self.heed(Duration::ZERO)
    }
}
