//! The flat array behind every field.

use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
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
    /// They lie in the storage, which is not touched otherwise. Finding them there anew for each
    /// row of each coefficient took a fifth of a kernel's time.
    values: NonNull<[f64]>,
    _storage: Storage,
}

// SAFETY: a field owns its values, as a `Vec` does.
#[allow(unsafe_code)]
unsafe impl Send for Field {}
#[allow(unsafe_code)]
unsafe impl Sync for Field {}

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
            return Self::within(Storage::Mapped(map), first + stagger(16 * PAGE), len);
        }
        let stagger = if len < PAGE { 0 } else { stagger(PAGE) };
        let values = vec![0.0; len + LANES + stagger];
        let start = offset(values.as_ptr().addr(), LANES) + stagger;
        Self::within(Storage::Heap(values), start, len)
    }

    fn within(mut storage: Storage, start: usize, len: usize) -> Self {
        let all: &mut [f64] = match &mut storage {
            Storage::Heap(values) => values,
            Storage::Mapped(map) => bytemuck::cast_slice_mut(map),
        };
        Self { values: NonNull::from(&mut all[start..][..len]), _storage: storage }
    }
}

impl Default for Field {
    fn default() -> Self {
        Self::within(Storage::Heap(Vec::new()), 0, 0)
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

#[allow(unsafe_code)]
impl Deref for Field {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        // SAFETY: the storage lives as long as the field, and does not move with it.
        unsafe { self.values.as_ref() }
    }
}

#[allow(unsafe_code)]
impl DerefMut for Field {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        // SAFETY: as above, and there is no other way to the values.
        unsafe { self.values.as_mut() }
    }
}
