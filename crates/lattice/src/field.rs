//! The flat array behind every field.

use std::ops::{Deref, DerefMut};

use crate::LANES;

/// Numbers that start on a cache line. Memory that is never written is never resident, so a
/// generous workspace costs only what is used of it.
#[derive(Debug, Default)]
pub struct Field {
    storage: Vec<f64>,
    start: usize,
}

impl Field {
    pub fn zeros(len: usize) -> Self {
        let mut storage = vec![0.0; len + LANES];
        let start = storage.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES);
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
