//! The flat array behind every field.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};

use memmap2::MmapMut;

use crate::LANES;

/// Numbers in a page of memory, and in a huge page.
const PAGE: usize = 512;
const HUGE_PAGE: usize = 512 * PAGE;

/// Numbers that start on a cache line. Memory that is never written is never resident, so a
/// generous workspace costs only what is used of it.
#[derive(Debug)]
pub struct Field {
    storage: Storage,
    start: usize,
    len: usize,
}

#[derive(Debug)]
enum Storage {
    Heap(Vec<f64>),
    /// In huge pages where the system has them. A step streams through dozens of arrays, and
    /// looking up small pages would take a sixth of its time.
    Mapped(MmapMut),
}

impl Field {
    pub fn zeros(len: usize) -> Self {
        // Arrays that all start at the same place in a page would compete for the same few cache
        // lines, so each is moved along by its own amount.
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let stagger = |span: usize| COUNT.fetch_add(139 * LANES, Ordering::Relaxed) % span;
        let offset =
            |address: usize, unit: usize| (address / size_of::<f64>()).wrapping_neg() % unit;
        if let Some(map) = (len > HUGE_PAGE)
            .then(|| MmapMut::map_anon((len + 2 * HUGE_PAGE) * size_of::<f64>()).ok())
            .flatten()
        {
            let first = offset(map.as_ptr().addr(), HUGE_PAGE);
            // Only whole huge pages, so that no memory is wasted. The advice may be declined.
            #[cfg(target_os = "linux")]
            let _ = map.advise_range(
                memmap2::Advice::HugePage,
                first * size_of::<f64>(),
                len / HUGE_PAGE * HUGE_PAGE * size_of::<f64>(),
            );
            return Self { storage: Storage::Mapped(map), start: first + stagger(16 * PAGE), len };
        }
        let stagger = if len < PAGE { 0 } else { stagger(PAGE) };
        let values = vec![0.0; len + LANES + stagger];
        Self {
            start: offset(values.as_ptr().addr(), LANES) + stagger,
            storage: Storage::Heap(values),
            len,
        }
    }
}

impl Default for Field {
    fn default() -> Self {
        Self { storage: Storage::Heap(Vec::new()), start: 0, len: 0 }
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
        let values: &[f64] = match &self.storage {
            Storage::Heap(values) => values,
            Storage::Mapped(map) => bytemuck::cast_slice(map),
        };
        &values[self.start..][..self.len]
    }
}

impl DerefMut for Field {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        let values: &mut [f64] = match &mut self.storage {
            Storage::Heap(values) => values,
            Storage::Mapped(map) => bytemuck::cast_slice_mut(map),
        };
        &mut values[self.start..][..self.len]
    }
}
