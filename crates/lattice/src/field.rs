//! The flat array behind every field.

use std::fmt;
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
pub struct Field {
    /// They lie in the storage, which is not touched otherwise. Finding them there anew for each
    /// row of each coefficient would take a fifth of a kernel's time.
    values: NonNull<[f64]>,
    storage: Storage,
}

// SAFETY: a field owns its values, as a `Vec` does.
#[allow(unsafe_code)]
unsafe impl Send for Field {}
#[allow(unsafe_code)]
unsafe impl Sync for Field {}

enum Storage {
    /// A leaked box, freed with the field. Moving a live one would invalidate pointers into it.
    Heap(NonNull<[f64]>),
    /// In huge pages where the system has them. A step streams through dozens of arrays, and
    /// looking up small pages would take a sixth of its time.
    Mapped { _map: MmapMut },
}

impl Field {
    pub fn zeros(len: usize) -> Self {
        // Arrays that all start at the same place in a page would compete for the same few cache
        // lines, so each is moved along by its own amount.
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let stagger = |span: usize| COUNT.fetch_add(139 * LANES, Ordering::Relaxed) % span;
        let offset =
            |address: usize, unit: usize| (address / size_of::<f64>()).wrapping_neg() % unit;
        if let Some(mut map) = (len > HUGE_PAGE)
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
            let all: &mut [f64] = bytemuck::cast_slice_mut(&mut map);
            let values = NonNull::from(&mut all[first + stagger(16 * PAGE)..][..len]);
            // The map holds only an address, so moving it leaves the pointer valid.
            return Self { values, storage: Storage::Mapped { _map: map } };
        }
        let stagger = if len < PAGE { 0 } else { stagger(PAGE) };
        let values = vec![0.0; len + LANES + stagger].into_boxed_slice();
        let start = offset(values.as_ptr().addr(), LANES) + stagger;
        Self::on_heap(values, start, len)
    }

    #[allow(unsafe_code)]
    fn on_heap(all: Box<[f64]>, start: usize, len: usize) -> Self {
        assert!(start + len <= all.len());
        let all = NonNull::from(Box::leak(all));
        // SAFETY: `start` is within the allocation.
        let first = unsafe { all.cast::<f64>().add(start) };
        Self { values: NonNull::slice_from_raw_parts(first, len), storage: Storage::Heap(all) }
    }
}

#[allow(unsafe_code)]
impl Drop for Field {
    fn drop(&mut self) {
        if let Storage::Heap(all) = self.storage {
            // SAFETY: `on_heap` leaked this box, and nothing else frees it.
            drop(unsafe { Box::from_raw(all.as_ptr()) });
        }
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self[..].fmt(f)
    }
}

impl Default for Field {
    fn default() -> Self {
        Self::on_heap(Box::default(), 0, 0)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_that_has_moved_shows_its_values_alone() {
        let mut fields = Vec::from([Field::default(), Field::from(&[1.0, 2.0][..])]);
        fields[1][0] = 3.0;
        fields.reverse();
        assert_eq!(format!("{fields:?}"), "[[3.0, 2.0], []]");
    }
}
