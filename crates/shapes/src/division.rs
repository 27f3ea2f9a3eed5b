//! Sharing cells among the pieces of a line, so that each piece ends on a node.

pub(crate) struct Division {
    pub counts: Vec<usize>,
    /// The weight that a cell of each piece covers.
    spacings: Vec<f64>,
}

impl Division {
    /// In proportion to `weights`. `None` if there are more pieces than cells.
    pub fn new(weights: &[f64], cells: usize) -> Option<Self> {
        // Multiples of 4 or 2 can be halved, or refined by 1.5; but equal pieces must stay equal.
        let is_fair = |counts: &Vec<usize>| {
            let pieces = || weights.iter().zip(counts);
            pieces().all(|(a, m)| pieces().all(|(b, n)| m == n || (a - b).abs() > 1e-4 * a))
        };
        let grains = [4, 2].into_iter().filter(|grain| cells.is_multiple_of(*grain));
        let counts = grains
            .filter(|grain| cells >= grain * grain * weights.len())
            .filter_map(|grain| apportion(weights, cells, grain))
            .find(is_fair)
            .or_else(|| apportion(weights, cells, 1))?;
        let spacings = weights.iter().zip(&counts).map(|(weight, &n)| weight / n as f64).collect();
        Some(Self { counts, spacings })
    }

    /// Takes a share of a piece's cells to a share of its weight, so that the spacing does not jump
    /// between pieces: Hermite's cubic, which the harmonic mean of the two spacings keeps monotone.
    pub fn easing(&self, piece: usize) -> impl Fn(f64) -> f64 + use<> {
        let own = self.spacings[piece];
        let [start, end] = [piece.wrapping_sub(1), piece + 1]
            .map(|next| self.spacings.get(next).map_or(0.0, |next| (next - own) / (next + own)));
        move |s| s + s * (1.0 - s) * (start * (1.0 - s) - end * s)
    }
}

/// Each piece gets one `grain` of cells, and the others go by the largest remainder.
fn apportion(weights: &[f64], cells: usize, grain: usize) -> Option<Vec<usize>> {
    let spare = (cells / grain).checked_sub(weights.len())?;
    let unit = weights.iter().sum::<f64>() / (cells / grain) as f64;
    let claims: Vec<_> = weights.iter().map(|weight| (weight / unit - 1.0).max(1e-9)).collect();
    let scale = spare as f64 / claims.iter().sum::<f64>();
    let mut counts: Vec<_> = claims.iter().map(|claim| (claim * scale) as usize).collect();
    let mut order: Vec<_> = (0..weights.len()).collect();
    order.sort_by(|&a, &b| (claims[b] * scale).fract().total_cmp(&(claims[a] * scale).fract()));
    let left = spare - counts.iter().sum::<usize>();
    order[..left].iter().for_each(|&piece| counts[piece] += 1);
    Some(counts.into_iter().map(|count| grain * (count + 1)).collect())
}

/// The nearest count, and at least one.
pub(crate) fn refined(count: usize, refine: f64) -> usize {
    ((count as f64 * refine).round() as usize).max(1)
}

/// The piece of each node of a line, and the share of that piece's cells which lie before it.
/// `None` if `refine` leaves a piece no cell.
pub(crate) fn stations(counts: &[usize], refine: f64) -> Option<Vec<(usize, f64)>> {
    let (mut stations, mut before) = (vec![(0, 0.0)], 0);
    for (piece, count) in counts.iter().enumerate() {
        before += count;
        let cells = refined(before, refine) + 1 - stations.len();
        if cells == 0 {
            return None;
        }
        stations.extend((1..=cells).map(|n| (piece, n as f64 / cells as f64)));
    }
    Some(stations)
}
