//! Values from slots that other ranks may hold.

use std::sync::{Mutex, MutexGuard};

use crate::ranks::{self, Message};

/// The slot of a point in another rank's block has one more than that rank in the bits from here.
const RANK_BIT: u32 = 40;

/// What is added to the slots of a rank's fields, for them to be named by another.
pub(crate) fn tag(rank: usize) -> usize {
    ((rank as u64 + 1) << RANK_BIT) as usize
}

/// The other rank that holds a slot, and the slot there.
pub(crate) fn untag(slot: usize) -> Option<(usize, usize)> {
    let rank = ((slot as u64 >> RANK_BIT) as usize).checked_sub(1)?;
    Some((rank, slot - tag(rank)))
}

/// Fetches the values of the same slots again and again, in one message from each rank.
#[derive(Debug, Default)]
pub struct Import {
    /// The slots of this rank that are wanted: by others, message after message, and then by itself.
    served: Vec<usize>,
    sent: Vec<Message>,
    received: Vec<Message>,
    /// For each slot that is wanted, where its value is in the buffer.
    places: Vec<usize>,
    /// The values that are served, and then those that are received.
    buffer: Mutex<Vec<f64>>,
}

pub struct Fetched<'a> {
    places: &'a [usize],
    buffer: MutexGuard<'a, Vec<f64>>,
}

impl Fetched<'_> {
    /// In the order in which their slots were given.
    #[inline]
    pub fn values(&self) -> impl Iterator<Item = f64> {
        let buffer = &self.buffer[..];
        self.places.iter().map(move |&place| buffer[place])
    }
}

impl Import {
    /// All ranks must call it together, and likewise [`Self::fetch`].
    pub fn new(wanted: impl IntoIterator<Item = usize>) -> Self {
        let wanted: Vec<_> = wanted.into_iter().collect();
        let mut distinct = wanted.clone();
        distinct.sort_unstable();
        distinct.dedup();
        let (own, foreign) =
            distinct.split_at(distinct.partition_point(|&slot| untag(slot).is_none()));
        let foreign: Vec<_> = foreign.iter().filter_map(|&slot| untag(slot)).collect();
        let message = |slots: &[(usize, usize)]| Message { rank: slots[0].0, len: slots.len() };
        let received: Vec<_> = foreign.chunk_by(|a, b| a.0 == b.0).map(message).collect();

        let orders = received.iter().flat_map(|message| [message.rank as f64, message.len as f64]);
        let orders = ranks::gather(&orders.collect::<Vec<_>>()).into_iter().enumerate();
        let for_this = |(rank, orders): (usize, Vec<f64>)| {
            let order = orders.chunks(2).find(|order| order[0] as usize == ranks::rank())?;
            Some(Message { rank, len: order[1] as usize })
        };
        let sent: Vec<_> = orders.filter_map(for_this).collect();
        let asked: Vec<_> = foreign.iter().map(|&(_, slot)| slot as f64).collect();
        let mut served = vec![0.0; sent.iter().map(|message| message.len).sum()];
        ranks::exchange((&received, &asked), (&sent, &mut served));

        let place = |slot: &usize| served.len() + distinct.partition_point(|other| other < slot);
        Self {
            places: wanted.iter().map(place).collect(),
            buffer: vec![0.0; served.len() + distinct.len()].into(),
            served: served.iter().map(|&slot| slot as usize).chain(own.iter().copied()).collect(),
            sent,
            received,
        }
    }

    /// Whether this rank has no part in it.
    pub fn is_idle(&self) -> bool {
        self.served.is_empty() && self.received.is_empty()
    }

    /// `serve` gives the value of a slot of this rank.
    #[inline]
    pub fn fetch(&self, serve: impl Fn(usize) -> f64) -> Fetched<'_> {
        let mut buffer = self.buffer.lock().expect("nothing panics with it");
        let (served, received) = buffer.split_at_mut(self.served.len());
        served.iter_mut().zip(&self.served).for_each(|(value, &slot)| *value = serve(slot));
        let sent = &served[..self.sent.iter().map(|message| message.len).sum()];
        ranks::exchange((&self.sent, sent), (&self.received, received));
        Fetched { places: &self.places, buffer }
    }
}
