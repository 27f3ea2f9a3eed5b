//! The weights of a running mean over time.

use crate::archive::plain;

/// Each sample counts for the part of the step before it that lies in the window.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Window {
    pub start: f64,
    end: f64,
}

plain!(Window: start, end);

impl Window {
    pub fn after(start: f64) -> Self {
        Self { start, end: start }
    }

    /// The share of the mean that a sample at this time has. Before the start, it is the whole.
    pub fn extend(&mut self, time: f64) -> f64 {
        if time <= self.start {
            return 1.0;
        }
        (time - std::mem::replace(&mut self.end, time)) / (time - self.start)
    }
}
