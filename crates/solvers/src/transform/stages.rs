//! The work on planes, and on lines.

use std::array;

use nsflow_lattice::{Chunk, LANES, Pack, Scratch, prefetch, transposed, vectorized};

use super::batch::{Batch, LINES};
use super::modes::Modes;
use super::operator1d::Operator1d;

#[derive(Debug)]
pub(super) struct Stages {
    /// For the axes of a plane.
    modes: Vec<Modes>,
    line: Operator1d,
    /// Those of the line, if it is periodic.
    periodic: Option<Modes>,
    /// What the excess adds to each eigenvalue.
    shift: f64,
    scratch: Scratch<[Vec<Batch>; 2]>,
}

impl Stages {
    /// The last operator is that of the lines.
    pub fn new(operators: &[&Operator1d], shift: f64) -> Self {
        let (&line, others) = operators.split_last().expect("there are axes");
        let lengths = operators.iter().map(|operator| operator.len());
        let longest = lengths.max().unwrap_or(0).next_multiple_of(LANES);
        Self {
            modes: others.iter().map(|operator| Modes::new(operator)).collect(),
            line: line.clone(),
            shift,
            periodic: line.is_periodic.then(|| Modes::new(line)),
            scratch: Scratch::new(|| [(); 2].map(|()| vec![Batch::default(); longest])),
        }
    }

    /// Transforms some planes of this size along each of their axes.
    pub fn on_planes(&self, size: usize, back: bool, planes: &mut [f64]) {
        let [values, spare] = &mut *self.scratch.own();
        let [count, rows] = [0, 1].map(|n| self.modes.get(n).map_or(1, |m| m.eigenvalues.len()));
        let (width, all_rows) = (count.next_multiple_of(LINES), planes.len() / size * rows);
        vectorized(
            #[inline(always)]
            || {
                for first in (0..all_rows).step_by(LINES) {
                    // Where rows run out, the last one stands in for the rest.
                    let row = |line: usize| (first + line).min(all_rows - 1);
                    let starts: [_; LINES] =
                        array::from_fn(|n| row(n) / rows * size + row(n) % rows * width);
                    let (squares, starts) = (count.div_ceil(LANES), starts.as_chunks::<LANES>().0);
                    for (i, batches) in Chunk::all(count).zip(values.as_chunks_mut::<LANES>().0) {
                        for half in 0..2 {
                            let mut square = [Pack::ZERO; LANES];
                            for n in 0..LANES {
                                square[n] = Pack::load_from(planes, starts[half][n], i);
                            }
                            batches
                                .iter_mut()
                                .zip(transposed(square))
                                .for_each(|(to, from)| to.0[half] = from);
                        }
                    }
                    self.modes[0].apply(back, &mut values[..count], spare);
                    for (i, batches) in values.as_chunks::<LANES>().0[..squares].iter().enumerate()
                    {
                        std::hint::black_box(());
                        for half in 0..2 {
                            let mut square = [Pack::ZERO; LANES];
                            (0..LANES).for_each(|n| square[n] = batches[n].0[half]);
                            for (start, row) in starts[half].iter().zip(transposed(square)) {
                                planes[start + i * LANES..][..LANES].copy_from_slice(&row.0);
                            }
                        }
                    }
                }
                let Some(modes) = self.modes.get(1) else { return };
                for plane in planes.chunks_mut(size) {
                    for first in (0..width).step_by(LINES) {
                        (0..rows).for_each(|n| values[n] = Batch::load(plane, first + n * width));
                        modes.apply(back, &mut values[..rows], spare);
                        (0..rows).for_each(|n| values[n].store(plane, first + n * width));
                    }
                }
            },
        );
    }

    /// The sums of the eigenvalues of the lines of a batch; one where there is no line.
    pub fn shifts(&self, batch: usize) -> Batch {
        let (along, mut shifts) = (&self.modes[0].eigenvalues, Batch([Pack::splat(1.0); 2]));
        let per_row = along.len().div_ceil(LINES);
        let across = self.modes.get(1).map_or(&[0.0][..], |modes| &modes.eigenvalues);
        let own = along.iter().skip(batch % per_row * LINES).take(LINES).enumerate();
        if let Some(across) = across.get(batch / per_row) {
            own.for_each(|(line, along)| *shifts.lane(line) = along + across + self.shift);
        }
        shifts
    }

    /// Solves along the lines of a batch, whose values lie a stride apart in `source`.
    pub fn on_line(
        &self,
        shifts: Batch,
        source: &[f64],
        stride: usize,
        factor: f64,
        out: &mut [f64],
    ) {
        let [values, spare] = &mut *self.scratch.own();
        let (values, spare) = (&mut values[..out.len() / LINES], &mut spare[..out.len() / LINES]);
        vectorized(
            #[inline(always)]
            || {
                for (n, value) in values.iter_mut().enumerate() {
                    let next = source.as_ptr().wrapping_add(n * stride + LINES);
                    (0..2).for_each(|half| prefetch(next.wrapping_add(half * LANES)));
                    *value = Batch::load(source, n * stride) * factor;
                }
                match &self.periodic {
                    Some(modes) if !values.is_empty() => {
                        modes.apply(false, values, spare);
                        for (Batch(value), &own) in values.iter_mut().zip(&modes.eigenvalues) {
                            *value = [
                                value[0].over(shifts.0[0] + own),
                                value[1].over(shifts.0[1] + own),
                            ];
                        }
                        modes.apply(true, values, spare);
                    }
                    _ => self.line.solve(shifts, values, spare),
                }
                values.iter().enumerate().for_each(|(n, value)| value.store(out, n * LINES));
            },
        );
    }
}
