//! The SIMD vector, and its place in a row.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

/// The numbers in a [`Pack`].
pub const LANES: usize = 8;

/// Asks for the memory at an address, which need not be valid, to be brought into the cache.
#[inline(always)]
#[allow(unsafe_code)]
pub fn prefetch<T>(address: *const T) {
    // SAFETY: it is a hint, which neither reads nor faults.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// A kernel reads a few lines of many arrays and then computes, which the processor cannot foresee.
/// So loads and stores of a field ask for what lies so many slots further on.
pub(crate) const AHEAD: usize = 18 * LANES;

#[inline(always)]
pub(crate) fn packs_in(len: usize) -> usize {
    len.div_ceil(LANES).min(usize::MAX / LANES)
}

/// The index of a [`Pack`] in a row. It knows the row's length, so that a load can check the bounds
/// of the whole row: the same check for every pack, which the compiler moves out of a short loop. A
/// long one needs a [`crate::Line`], [`crate::RowView`] or [`crate::StencilView`] made before it.
#[derive(Clone, Copy, Debug)]
pub struct Chunk {
    pub(crate) pack: usize,
    packs: usize,
}

impl Chunk {
    /// Each pack of a row of `len` points.
    #[inline(always)]
    pub fn all(len: usize) -> impl Iterator<Item = Self> {
        let packs = packs_in(len);
        (0..packs).map(move |pack| {
            // Without this the compiler vectorises the loop once more, across packs, with gathers.
            std::hint::black_box(());
            Self { pack, packs }
        })
    }

    /// One of so many packs.
    #[inline(always)]
    pub fn of(pack: usize, packs: usize) -> Self {
        assert!(pack < packs && packs <= usize::MAX / LANES);
        Self { pack, packs }
    }

    /// The pack and the lane of a row's point.
    pub fn holding(point: usize) -> (Self, usize) {
        let pack = (point / LANES).min(usize::MAX / LANES - 1);
        (Self { pack, packs: pack + 1 }, point % LANES)
    }

    /// The point of the row in the first lane.
    #[inline(always)]
    pub fn first(self) -> usize {
        self.pack * LANES
    }
}

/// An array with a value for each lane. With a loop in each operation, a kernel would have thousands of them,
/// and take several times as long to compile.
macro_rules! lanes {
    ($lane:ident => $value:expr) => {
        lanes!($lane, $value, 0 1 2 3 4 5 6 7)
    };
    ($lane:ident, $value:expr, $($number:literal)*) => {[$({
        let $lane: usize = $number;
        $value
    }),*]};
}

pub(crate) use lanes;

/// A SIMD vector: [`LANES`] consecutive values of a row. Arithmetic acts on each lane.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Pack(pub [f64; LANES]);

impl Pack {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self(lanes!(_n => value))
    }

    /// Pack `i` of a row that starts at `values[first]`.
    ///
    /// Slicing takes three comparisons where this takes one, and makes a run on a curvilinear
    /// grid a sixth slower.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn load_from(values: &[f64], first: usize, i: Chunk) -> Self {
        assert!(
            first < (values.len() + 1).saturating_sub(i.packs * LANES),
            "a row overruns its field"
        );
        // SAFETY: the whole row is within `values`, and a `Chunk` is always one of its packs.
        Self(unsafe { values.as_ptr().add(first + i.first()).cast::<[f64; LANES]>().read() })
    }

    #[inline(always)]
    pub fn load(row: &[f64], i: Chunk) -> Self {
        Self(row.as_chunks().0[..i.packs][i.pack])
    }

    #[inline(always)]
    pub fn store(self, row: &mut [f64], i: Chunk) {
        prefetch(row.as_ptr().wrapping_add(i.first() + AHEAD));
        row.as_chunks_mut().0[..i.packs][i.pack] = self.0;
    }

    #[inline(always)]
    fn zip(self, other: Self, operation: impl Fn(f64, f64) -> f64) -> Self {
        Self(lanes!(n => operation(self.0[n], other.0[n])))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.zip(self, |a, _| a.abs())
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.zip(self, |a, _| a.sqrt())
    }

    /// The larger value in each lane. A NaN in `other` is passed over.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if b > a { b } else { a })
    }

    /// The smaller value in each lane. A NaN in `other` is passed over.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if b < a { b } else { a })
    }

    /// `self / divisor`, and zero where the divisor is zero.
    #[inline(always)]
    pub fn over(self, divisor: Self) -> Self {
        (self / divisor).masked(divisor)
    }

    /// `self` where `mask` is not zero, and zero elsewhere.
    #[inline(always)]
    pub fn masked(self, mask: Self) -> Self {
        self.zip(mask, |a, mask| if mask == 0.0 { 0.0 } else { a })
    }

    /// `positive` where `self` is above zero, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn select(self, positive: Self, otherwise: Self) -> Self {
        Self(lanes!(n => if self.0[n] > 0.0 { positive.0[n] } else { otherwise.0[n] }))
    }

    /// `self` where `mask` is not zero, and elsewhere NaN, which `min` and `max` pass over.
    #[inline(always)]
    pub fn or_nan(self, mask: Self) -> Self {
        self.zip(mask, |a, mask| if mask == 0.0 { f64::NAN } else { a })
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    #[inline(always)]
    pub fn largest(self) -> f64 {
        self.0.into_iter().fold(f64::NEG_INFINITY, f64::max)
    }
}

/// A [`Pack`] that is kept in single precision.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct SinglePack(pub [f32; LANES]);

impl SinglePack {
    #[inline(always)]
    pub fn rounded(pack: Pack) -> Self {
        Self(lanes!(n => pack.0[n] as f32))
    }

    #[inline(always)]
    pub fn widened(&self) -> Pack {
        Pack(lanes!(n => self.0[n].into()))
    }
}

/// Runs code for each number below a count, which is a constant of at most 18. The compiler declines to
/// unroll so long a loop over packs, and would then look up every offset and check every bound.
#[macro_export]
#[doc(hidden)]
macro_rules! unrolled {
    ($k:ident < $count:expr => $code:expr) => {
        assert!($count <= 18);
        $crate::unrolled!($k, $count, $code, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17)
    };
    ($k:ident, $count:expr, $code:expr, $($number:literal)*) => {$(
        if $number < $count {
            let $k: usize = std::convert::identity($number);
            $code;
        }
    )*};
}

macro_rules! lanewise {
    ($($operator:ident $method:ident $sign:tt),*) => {$(
        impl $operator for Pack {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(lanes!(n => self.0[n] $sign other.0[n]))
            }
        }

        impl $operator<f64> for Pack {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self(lanes!(n => self.0[n] $sign other))
            }
        }
    )*};
}

lanewise!(Add add +, Sub sub -, Mul mul *, Div div /);

impl Neg for Pack {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.zip(self, |a, _| -a)
    }
}

impl AddAssign for Pack {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Pack {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}
