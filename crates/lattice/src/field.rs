//! The flat array behind every field.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::LANES;

/// Numbers in a page of memory.
const PAGE: usize = 512;

/// Numbers that start on a cache line. Memory that is never written is never resident, so a
/// generous workspace costs only what is used of it.
#[derive(Debug, Default)]
pub struct Field {
    storage: Vec<f64>,
    start: usize,
}

impl Field {
    pub fn zeros(len: usize) -> Self {
        // Large arrays all start at the same place in a page, and so would compete for the same
        // few cache lines. Each is moved along by its own amount.
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let stagger =
            if len < PAGE { 0 } else { COUNT.fetch_add(11 * LANES, Ordering::Relaxed) % PAGE };
        let mut storage = vec![0.0; len + LANES + stagger];
        let start = storage.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES) + stagger;
        storage.truncate(start + len);
        Self { storage, start }
    }
}

impl From<&[f64]> for Field {
    fn from(values: &[f64]) -> Self {
        let mut field = Self::zeros(values.len());
        field.copy_from_slice(values);
        field
    }
}

impl Clone for Field {
    fn clone(&self) -> Self {
        Self::from(&self[..])
    }
}

impl Deref for Field {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..]
    }
}

impl DerefMut for Field {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..]
    }
}
