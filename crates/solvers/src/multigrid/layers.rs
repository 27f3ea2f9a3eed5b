//! How the layers of a block along one axis are merged.

use nsflow_lattice::LANES;

#[derive(Debug)]
pub(crate) struct Layers {
    /// The first fine layer of each coarse one, then the number of fine layers.
    pub starts: Vec<usize>,
    /// The coarse layer of each fine one.
    pub parents: Vec<usize>,
    /// One for each fine plane that goes, and else zero; with a zero before and several after.
    removed: Vec<f64>,
    pub runs: Vec<Run>,
}

impl Layers {
    pub fn new(starts: Vec<usize>) -> Self {
        let layers = starts.windows(2).enumerate();
        let parents: Vec<_> =
            layers.flat_map(|(coarse, ends)| (ends[0]..ends[1]).map(move |_| coarse)).collect();
        let mut removed = vec![0.0; parents.len() + 3 + LANES];
        (1..parents.len()).for_each(|n| removed[n + 1] = f64::from(parents[n - 1] == parents[n]));
        Self { runs: runs(&starts), starts, parents, removed }
    }

    /// Which planes go, from the one that is `ahead` of the low side of a layer on.
    #[inline(always)]
    pub fn removed(&self, layer: usize, ahead: isize) -> &[f64] {
        &self.removed[(layer + 1).wrapping_add_signed(ahead)..]
    }

    /// Adds the values of the fine layers to those of the coarse ones.
    #[inline(always)]
    pub fn add_up(&self, fine: &[f64], coarse: &mut [f64]) {
        for run in &self.runs {
            let (sums, values) = (coarse[run.coarse..][..run.count].iter_mut(), &fine[run.fine..]);
            if run.pairs {
                sums.zip(values.as_chunks().0).for_each(|(sum, [a, b])| *sum += a + b);
            } else {
                sums.zip(values).for_each(|(sum, value)| *sum += value);
            }
        }
    }

    /// Those of some fine layers from `first` on.
    pub fn part(&self, first: usize, count: usize) -> Self {
        let within = self.starts.iter().filter(|start| (first..=first + count).contains(start));
        Self::new(within.map(|start| start - first).collect())
    }
}

/// Consecutive coarse layers that are all pairs or all single.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Run {
    pub fine: usize,
    pub coarse: usize,
    pub count: usize,
    pub pairs: bool,
}

fn runs(starts: &[usize]) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (coarse, ends) in starts.windows(2).enumerate() {
        let pairs = ends[1] - ends[0] == 2;
        match runs.last_mut() {
            Some(run) if run.pairs == pairs => run.count += 1,
            _ => runs.push(Run { fine: ends[0], coarse, count: 1, pairs }),
        }
    }
    runs
}
