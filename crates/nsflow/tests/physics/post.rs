//! Ranks that are threads, so that these tests need no MPI.

use std::rc::Rc;
use std::sync::mpsc::{Receiver, Sender, channel};

use nsflow_lattice::ranks::{self, Fold, Parcel, Post};

struct Channels {
    rank: usize,
    to: Vec<Sender<Vec<f64>>>,
    from: Vec<Receiver<Vec<f64>>>,
}

impl Post for Channels {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.to.len()
    }

    fn fold(&self, fold: Fold, values: &mut [f64]) {
        let all = self.gather(values);
        assert!(all.iter().all(|other| other.len() == values.len()), "the ranks are out of step");
        for (n, value) in values.iter_mut().enumerate() {
            let each = all.iter().map(|values| values[n]);
            *value = match fold {
                Fold::Sum => each.sum(),
                Fold::Max => each.fold(f64::NEG_INFINITY, f64::max),
            };
        }
    }

    fn gather(&self, values: &[f64]) -> Vec<Vec<f64>> {
        self.to.iter().for_each(|other| other.send(values.into()).unwrap());
        self.from.iter().map(|other| other.recv().unwrap()).collect()
    }

    fn exchange(
        &self,
        (to, mut sent): (&[Parcel], &[f64]),
        (from, mut received): (&[Parcel], &mut [f64]),
    ) {
        for &Parcel { rank, len } in to {
            self.to[rank].send(sent.split_off(..len).unwrap().into()).unwrap();
        }
        for &Parcel { rank, len } in from {
            received
                .split_off_mut(..len)
                .unwrap()
                .copy_from_slice(&self.from[rank].recv().unwrap());
        }
    }
}

/// What each of so many ranks makes of some work. If one panics, the others lose it and do too.
pub fn on_ranks<T: Send>(count: usize, work: impl Fn() -> T + Sync) -> Vec<T> {
    let mut posts: Vec<_> =
        (0..count).map(|rank| Channels { rank, to: Vec::new(), from: Vec::new() }).collect();
    for (from, to) in (0..count).flat_map(|from| (0..count).map(move |to| (from, to))) {
        let (sender, receiver) = channel();
        posts[from].to.push(sender);
        posts[to].from.push(receiver);
    }
    std::thread::scope(|scope| {
        let start = |post: Channels| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
            let work = &work;
            scope.spawn(move || pool.install(move || ranks::join(Rc::new(post), work)))
        };
        let running: Vec<_> = posts.into_iter().map(start).collect();
        running.into_iter().map(|rank| rank.join().unwrap()).collect()
    })
}
