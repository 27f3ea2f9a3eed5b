//! The run-time choice of vector instructions.

use std::sync::LazyLock;

use crate::{LANES, Pack};

/// Names the widest set that may be used.
const VARIABLE: &str = "NSFLOW_INSTRUCTIONS";
const NAMES: [&str; 3] = ["baseline", "AVX2", "AVX-512"];

/// A place among the names, which the processor has; or what the variable holds that is none.
static CHOSEN: LazyLock<Result<usize, String>> = LazyLock::new(|| {
    let plain = |name: &str| name.to_lowercase().replace('-', "");
    let allowed = match std::env::var(VARIABLE) {
        Ok(wanted) if !wanted.is_empty() => {
            NAMES.iter().position(|name| plain(name) == plain(&wanted)).ok_or(wanted)?
        }
        _ => NAMES.len(),
    };
    Ok(widest().min(allowed))
});

#[cfg(target_arch = "x86_64")]
fn widest() -> usize {
    use std::arch::is_x86_feature_detected as has;
    match has!("avx512f") && has!("avx512vl") && has!("avx512dq") {
        true => 2,
        false => usize::from(has!("avx2")),
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn widest() -> usize {
    0
}

/// The instructions that [`vectorized`] uses: the widest that the processor has and that
/// `NSFLOW_INSTRUCTIONS` allows. If that names none, the error says so, and the baseline is used.
pub fn instruction_set() -> Result<&'static str, String> {
    let wrong = |name| format!("{VARIABLE} is `{name}`, and must be one of {}", NAMES.join(", "));
    CHOSEN.as_ref().map(|&chosen| NAMES[chosen]).map_err(wrong)
}

/// Runs `work` with vector instructions.
///
/// Only inlined code gains them: mark `work` and all that it calls `#[inline(always)]`.
#[inline(always)]
#[allow(unsafe_code)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    match *CHOSEN {
        // SAFETY: the processor has been found to have them.
        #[cfg(target_arch = "x86_64")]
        Ok(2) => unsafe { avx512::run(work) },
        #[cfg(target_arch = "x86_64")]
        Ok(1) => unsafe { avx2::run(work) },
        _ => baseline(work),
    }
}

/// Swaps the rows and columns of a square of packs. The compiler would move each number by itself.
#[inline(always)]
#[allow(unsafe_code)]
pub fn transposed(rows: [Pack; LANES]) -> [Pack; LANES] {
    match *CHOSEN {
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Ok(1..) => unsafe { avx2::transposed(rows) },
        _ => std::array::from_fn(|column| Pack(rows.map(|row| row.0[column]))),
    }
}

#[inline(never)]
fn baseline<R>(work: impl FnOnce() -> R) -> R {
    work()
}

// The compiler gives each module to one thread, and these hold all kernels.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{
        __m256d, _mm256_permute2f128_pd, _mm256_unpackhi_pd, _mm256_unpacklo_pd,
    };

    use crate::{LANES, Pack};

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn transposed(rows: [Pack; LANES]) -> [Pack; LANES] {
        let old: [[__m256d; 2]; LANES] = bytemuck::cast(rows);
        let mut new = old;
        for quarter in 0..4 {
            let (from, to) = (quarter / 2, quarter % 2);
            let [a, b, c, d] = [
                old[4 * from][to],
                old[4 * from + 1][to],
                old[4 * from + 2][to],
                old[4 * from + 3][to],
            ];
            let even = [_mm256_unpacklo_pd(a, b), _mm256_unpacklo_pd(c, d)];
            let odd = [_mm256_unpackhi_pd(a, b), _mm256_unpackhi_pd(c, d)];
            for (n, [low, high]) in [(0, even), (1, odd)] {
                new[4 * to + n][from] = _mm256_permute2f128_pd::<0x20>(low, high);
                new[4 * to + n + 2][from] = _mm256_permute2f128_pd::<0x31>(low, high);
            }
        }
        bytemuck::cast(new)
    }

    #[inline(never)]
    #[target_feature(enable = "avx2")]
    pub fn run<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
}

#[cfg(target_arch = "x86_64")]
mod avx512 {
    #[inline(never)]
    #[target_feature(enable = "avx512f,avx512vl,avx512dq")]
    pub fn run<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
}
