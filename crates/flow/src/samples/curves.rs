//! Putting the edges of a 2D boundary in order along it.

use nsflow_grid::Vector;

/// An edge's start and end.
pub(super) type Edge = [Vector<2>; 2];

/// Ends meet if they are within this fraction of the boundary's length.
const TOLERANCE: f64 = 1e-10;

/// The edges of each connected curve, by their numbers. All must have the fluid on their left.
///
/// An open curve starts at its end of lesser x, and a closed one at its point of least x; y breaks
/// a tie. The curves are in the order of their starts.
pub(super) fn curves(edges: &[Edge]) -> Vec<Vec<usize>> {
    let span = |n: usize| edges[n][1] - edges[n][0];
    let tolerance = TOLERANCE * (0..edges.len()).map(|n| span(n).length()).sum::<f64>();
    let rank = |point: Vector<2>| point.0.map(|own| (own / tolerance).round() as i128);

    // Sorted along a slant that no wall is likely to be normal to, few starts are near any end.
    let slant = |point: Vector<2>| point.dot(Vector([1_f64.cos(), 1_f64.sin()]));
    let mut starts: Vec<_> = edges.iter().map(|edge| slant(edge[0])).zip(0..).collect();
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));
    let successors = |n: usize| {
        let end = edges[n][1];
        let near = &starts[starts.partition_point(|own| own.0 < slant(end) - tolerance)..];
        (near.iter().take_while(move |own| own.0 <= slant(end) + tolerance).map(|own| own.1))
            .filter(move |&next: &usize| next != n && (edges[next][0] - end).length() <= tolerance)
    };
    // Both sides of a thin wall meet at each node, so the straightest way is taken. An edge of no
    // length goes first, or it would be left behind.
    let straightness = |n: usize, next: usize| match span(next).length() > tolerance {
        true => span(n).dot(span(next).unit()),
        false => f64::INFINITY,
    };

    let mut is_successor = vec![false; edges.len()];
    (0..edges.len()).flat_map(successors).for_each(|n| is_successor[n] = true);
    let mut firsts: Vec<_> = (0..edges.len()).collect();
    firsts.sort_by_key(|&n| (is_successor[n], rank(edges[n][0])));

    let (mut curves, mut is_free) = (Vec::new(), vec![true; edges.len()]);
    for first in firsts {
        let (mut curve, mut next) = (Vec::new(), is_free[first].then_some(first));
        while let Some(n) = next {
            curve.push(n);
            is_free[n] = false;
            next = (successors(n).filter(|&next| is_free[next]))
                .max_by(|&a, &b| straightness(n, a).total_cmp(&straightness(n, b)));
        }
        let Some(&last) = curve.last() else { continue };
        let [start, end] = [edges[first][0], edges[last][1]].map(rank);
        if end < start && (edges[first][0] - edges[last][1]).length() > tolerance {
            curve.reverse();
        }
        curves.push((start.min(end), curve));
    }
    curves.sort_by_key(|own| own.0);
    curves.into_iter().map(|own| own.1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(edges: &[[[f64; 2]; 2]]) -> Vec<Vec<usize>> {
        curves(&edges.iter().map(|edge| edge.map(Vector)).collect::<Vec<_>>())
    }

    #[test]
    fn both_walls_of_a_channel_run_towards_rising_x() {
        let edges = [
            [[1., 1.], [0., 1.]],
            [[1., 0.], [2., 0.]],
            [[2., 1.], [1., 1.]],
            [[0., 0.], [1., 0.]],
        ];
        assert_eq!(of(&edges), [[3, 1], [0, 2]]);
    }

    #[test]
    fn a_thin_plate_is_one_loop_from_its_leading_edge() {
        let edges = [
            [[1., 0.], [0., 0.]],
            [[1., 0.], [2., 0.]],
            [[2., 0.], [1., 0.]],
            [[0., 0.], [1., 0.]],
        ];
        assert_eq!(of(&edges), [[3, 1, 2, 0]]);
    }

    #[test]
    fn round_off_and_an_edge_of_no_length_break_no_curve() {
        let edges = [[[1., 1e-15], [2., 0.]], [[0., 0.], [1., 0.]], [[1., 0.], [1., 0.]]];
        assert_eq!(of(&edges), [[1, 2, 0]]);
    }
}
