//! Fork and join along a tree that does not depend on the number of threads.

use std::ops::Range;

/// Below this many slots, waking another thread costs more than it saves.
pub(crate) const WORTH_SHARING: usize = 12_000;

/// Work on consecutive pieces of some arrays, with a result from each piece.
pub(crate) struct Tree<'a, T, const N: usize> {
    /// The slot at which a piece starts, and the last one ends.
    pub start_of: &'a (dyn Fn(usize) -> usize + Sync),
    pub work: &'a Work<'a, T, N>,
    pub combine: fn(T, T) -> T,
}

type Work<'a, T, const N: usize> = dyn Fn(usize, [&mut [f64]; N]) -> T + Sync + 'a;

impl<T: Send, const N: usize> Tree<'_, T, N> {
    /// `outputs` hold exactly the slots of `pieces`.
    pub fn run(&self, pieces: Range<usize>, mut outputs: [&mut [f64]; N]) -> T {
        if pieces.len() == 1 {
            return (self.work)(pieces.start, outputs);
        }
        let middle = pieces.start.midpoint(pieces.end);
        let [start, cut, end] = [pieces.start, middle, pieces.end].map(self.start_of);
        let heads = outputs
            .each_mut()
            .map(|output| output.split_off_mut(..cut - start).expect("outputs span all pieces"));
        let (low, high) = join(
            end - start,
            || self.run(pieces.start..middle, heads),
            || self.run(middle..pieces.end, outputs),
        );
        (self.combine)(low, high)
    }
}

fn join<T: Send>(
    slots: usize,
    low: impl FnOnce() -> T + Send,
    high: impl FnOnce() -> T + Send,
) -> (T, T) {
    if slots >= WORTH_SHARING && rayon::current_num_threads() > 1 {
        rayon::join(low, high)
    } else {
        (low(), high())
    }
}

/// Does `work` on each part, side by side where that pays. Part `n` is given the slots from
/// `starts[n]` to `starts[n + 1]` of `outputs`, which begin at `starts[0]`.
pub fn for_each<const N: usize>(
    starts: &[usize],
    outputs: [&mut [f64]; N],
    work: impl Fn(usize, [&mut [f64]; N]) + Sync,
) {
    Tree { start_of: &|part| starts[part], work: &work, combine: |(), ()| () }
        .run(0..starts.len() - 1, outputs);
}
