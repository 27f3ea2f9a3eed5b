//! The finished factors, front by front, and the solves with them.

use std::ops::Range;

use nsflow_lattice::{Field, LANES, Pack, Stored, prefetch};

use super::front::{Front, PANEL};

#[derive(Debug, Default)]
pub(super) struct Store {
    fronts: Vec<StoredFront>,
    /// The equations and the unknowns of each front.
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
    /// Of each front: its pivots' rows whole, and then their columns below them. Only room here;
    /// it holds either kind of [`Stored`].
    values: Field,
    used_bytes: usize,
}

#[derive(Clone, Debug)]
struct StoredFront {
    /// In `rows` and `columns`.
    indices: Range<usize>,
    first_value: usize,
    pivots: usize,
}

impl Store {
    /// Empties it, with room for so many indices and bytes. Room that is not used costs nothing.
    pub fn clear(&mut self, indices: usize, bytes: usize) {
        for list in [&mut self.rows, &mut self.columns] {
            list.clear();
            list.reserve(indices);
        }
        self.fronts.clear();
        self.used_bytes = 0;
        self.reserve(bytes);
    }

    fn reserve(&mut self, bytes: usize) {
        if bytes > size_of_val(&*self.values) {
            let (mut larger, used) = (Field::zeros(bytes / 4), self.used_bytes.div_ceil(8));
            larger[..used].copy_from_slice(&self.values[..used]);
            self.values = larger;
        }
    }

    /// Adds a front whose first `pivots` are eliminated, and returns where its indices are.
    #[inline(always)]
    pub fn push<T: Stored>(&mut self, front: &Front, pivots: usize) -> Range<usize> {
        let (size, first_value) = (front.rows.len(), self.used_bytes / size_of::<T>());
        let bytes = pivots * (2 * size - pivots) * size_of::<T>();
        self.reserve(self.used_bytes + bytes);
        self.used_bytes += bytes;
        let values = &mut bytemuck::cast_slice_mut::<_, T>(&mut self.values)[first_value..];
        let (rows, columns) = values.split_at_mut(pivots * size);
        for (i, row) in rows.chunks_exact_mut(size.max(1)).enumerate() {
            row.iter_mut().zip(front.row(i)).for_each(|(kept, &value)| *kept = T::rounded(value));
        }
        for i in pivots..size {
            for (k, &value) in front.row(i)[..pivots].iter().enumerate() {
                columns[k * (size - pivots) + i - pivots] = T::rounded(value);
            }
        }
        let indices = self.push_indices(&front.rows, &front.columns);
        self.fronts.push(StoredFront { indices: indices.clone(), first_value, pivots });
        indices
    }

    pub fn push_indices(&mut self, rows: &[u32], columns: &[u32]) -> Range<usize> {
        self.rows.extend(rows);
        self.columns.extend(columns);
        self.rows.len() - rows.len()..self.rows.len()
    }

    /// Numbers the equations and the unknowns anew: its pivots in turn, whose old numbers go to `pivots`,
    /// and then those that are `left`. `places` has room for all old numbers.
    pub fn renumber(
        &mut self,
        left: [&[u32]; 2],
        places: &mut [Vec<u32>; 2],
        pivots: &mut [Vec<u32>; 2],
    ) {
        for (n, indices) in [&mut self.rows, &mut self.columns].into_iter().enumerate() {
            pivots[n].clear();
            for front in &self.fronts {
                pivots[n].extend(&indices[front.indices.start..][..front.pivots]);
            }
            let all = pivots[n].iter().chain(left[n]);
            all.zip(0..).for_each(|(&old, new)| places[n][old as usize] = new);
            indices.iter_mut().for_each(|index| *index = places[n][*index as usize]);
        }
    }

    /// Reduces the right-hand side `b`. `part` has room for any front.
    #[inline(always)]
    pub fn forward<T: Stored>(&self, b: &mut [f64], part: &mut [f64]) {
        let values: &[T] = bytemuck::cast_slice(&self.values);
        for StoredFront { indices, first_value, pivots } in &self.fronts {
            look_ahead(values, first_value + pivots * (2 * indices.len() - pivots));
            let (rows, part) = (&self.rows[indices.clone()], &mut part[..indices.len()]);
            part.iter_mut().zip(rows).for_each(|(part, &i)| *part = b[i as usize]);
            forward(&values[*first_value..], *pivots, part);
            part.iter().zip(rows).for_each(|(&part, &i)| b[i as usize] = part);
        }
    }

    /// Finds the pivots' unknowns in `x` from the others, and from the reduced `b`.
    #[inline(always)]
    pub fn backward<T: Stored>(&self, b: &[f64], x: &mut [f64], part: &mut [f64]) {
        let values: &[T] = bytemuck::cast_slice(&self.values);
        for (number, front) in self.fronts.iter().enumerate().rev() {
            let &StoredFront { ref indices, first_value, pivots } = front;
            look_ahead(values, self.fronts[number.saturating_sub(1)].first_value);
            let (rows, columns) = (&self.rows[indices.clone()], &self.columns[indices.clone()]);
            let (values, part) = (&values[first_value..], &mut part[..indices.len()]);
            (pivots..part.len()).for_each(|k| part[k] = x[columns[k] as usize]);
            for k in (0..pivots).rev() {
                let end = pivots.min((k + 1).next_multiple_of(PANEL));
                part[k] = b[rows[k] as usize] - dot(&values[k * rows.len() + end..], &part[end..]);
                x[columns[k] as usize] = part[k];
            }
        }
    }

    pub fn memory(&self) -> usize {
        self.used_bytes + 2 * size_of_val(&*self.rows) + size_of_val(&*self.fronts)
    }
}

/// Asks for the start of the next front. Most are small, and are read in no regular order.
#[inline(always)]
fn look_ahead<T>(values: &[T], first: usize) {
    let start = values.as_ptr().wrapping_add(first).cast::<Pack>();
    (0..32).for_each(|line| prefetch(start.wrapping_add(line)));
}

#[inline(always)]
fn forward<T: Stored>(values: &[T], pivots: usize, b: &mut [f64]) {
    let size = b.len();
    for start in (0..pivots).step_by(PANEL) {
        let (end, mut reduced) = (pivots.min(start + PANEL), [0.0; PANEL]);
        for i in start..end {
            reduced[i - start] =
                b[i] - if start > 0 { dot(&values[i * size..], &b[..start]) } else { 0.0 };
        }
        for i in start..end {
            b[i] = dot(&values[i * size + start..], &reduced[..end - start]);
        }
    }
    let (solved, rest) = b.split_at_mut(pivots);
    for (&solved, column) in solved.iter().zip(values[pivots * size..].chunks(rest.len().max(1))) {
        rest.iter_mut().zip(column).for_each(|(b, &entry)| *b -= entry.into() * solved);
    }
}

/// Over the length of `x`.
#[inline(always)]
fn dot<T: Stored>(values: &[T], x: &[f64]) -> f64 {
    let ((packs, rest), (x_packs, x_rest)) =
        (values[..x.len()].as_chunks::<LANES>(), x.as_chunks());
    let mut sum = Pack::ZERO;
    for (pack, &x) in packs.iter().zip(x_packs) {
        sum += Pack(pack.map(T::into)) * Pack(x);
    }
    // Seeing the sum's tree, the compiler would keep the lanes in pairs all along.
    rest.iter()
        .zip(x_rest)
        .fold(std::hint::black_box(sum).sum(), |sum, (&value, x)| sum + value.into() * x)
}
