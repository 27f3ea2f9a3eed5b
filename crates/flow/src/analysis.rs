//! The modes and the derivatives of a simulation's steady state.

use nsflow_lattice::Field;

use crate::engine::Engine;
use crate::steady::{AnalysisError, Leading, Mode, Modes, Steady, Tangent};
use crate::{CellData, Swirl};

/// A mode's fields are differences between two states that are this share of the unknowns' sizes apart.
const FAINT: f64 = 1e-6;

fn solved(steady: &Option<Steady>) -> Result<&Steady, AnalysisError> {
    let solved = steady.as_ref().filter(|own| own.log.is_converged);
    solved.ok_or_else(|| AnalysisError::Refused("there is no steady state".into()))
}

impl<const D: usize> Engine<D> {
    pub fn find_modes(
        &mut self,
        (count, wavenumber): (usize, f64),
        is_shown: bool,
        goes_on: &mut dyn FnMut() -> bool,
    ) -> Result<Vec<Mode>, AnalysisError> {
        let mut names = vec!["velocity".to_owned(), "pressure".into()];
        names.extend(
            self.flow
                .system
                .scalars
                .iter()
                .map(|own| own.name.clone())
                .filter(|own| own != Swirl::UNKNOWN),
        );
        let (cells, mut modes) =
            (self.flow.cell_count(), solved(&self.steady)?.modes(&mut self.flow, wavenumber)?);
        let found = modes.least_stable(count, goes_on)?;
        self.mode_fields.clear();
        for (mode, number) in found.iter().zip(1..).filter(|_| is_shown) {
            let fields = fields_of(&mut modes, mode, &mut self.samples, &names);
            let named =
                |own: CellData| CellData { name: format!("mode_{number}_{}", own.name), ..own };
            self.mode_fields.extend(fields.into_iter().map(named));
        }
        self.samples.refresh(&mut self.flow);
        let growing =
            found.first().filter(|own| own.growth > 0.0).map(|own| [own.growth, own.frequency]);
        self.steady
            .iter_mut()
            .for_each(|own| own.log.leading = Some(Leading::thorough(cells, growing)));
        Ok(found)
    }

    pub fn follow_mode(
        &mut self,
        (mode, near): (&Mode, [f64; 2]),
        wavenumber: f64,
    ) -> Result<Mode, AnalysisError> {
        solved(&self.steady)?.modes(&mut self.flow, wavenumber)?.like(mode, near)
    }

    pub fn tangent(&mut self) -> Result<Tangent, AnalysisError> {
        solved(&self.steady)?.tangent(&mut self.flow)
    }

    pub fn follow(
        &mut self,
        tangent: &mut Tangent,
        changed: &mut Self,
    ) -> Result<Option<f64>, AnalysisError> {
        let change = solved(&self.steady)?.follow(tangent, [&mut self.flow, &mut changed.flow])?;
        changed.samples.is_steady = true;
        changed.measure();
        Ok(change)
    }
}

/// The real parts, and of one that oscillates the imaginary ones too. Its greatest speed is one, or else its greatest value.
fn fields_of<const D: usize>(
    modes: &mut Modes<'_, D>,
    mode: &Mode,
    samples: &mut crate::samples::Samples<D>,
    names: &[String],
) -> Vec<CellData> {
    let mut look = |part, factor| -> (Vec<CellData>, Field) {
        modes.disturbed((mode, part), factor, |flow| {
            samples.refresh(flow);
            samples.snapshot(flow).into_iter().filter(|own| names.contains(&own.name)).collect()
        })
    };
    let (base, mut all) = (look(0, 0.0).0, Vec::new());
    let parts: Vec<_> = (0..2).map(|part| look(part, mode.factor(FAINT))).collect();
    for (part, (mut fields, across)) in parts.into_iter().enumerate() {
        for (field, base) in fields.iter_mut().zip(&base) {
            field.blocks.iter_mut().zip(&base.blocks).for_each(|(own, base)| *own -= base);
        }
        for (velocity, across) in
            fields[0].blocks.iter_mut().zip(samples.cell_data("", &[&across]).blocks)
        {
            let mut third = velocity.index_axis_mut(ndarray::Axis(3), 2);
            third += &across;
        }
        if part == 1 {
            fields.iter_mut().for_each(|own| own.name += "_imaginary");
        }
        all.push(fields);
    }
    let largest =
        |own: &CellData| own.blocks.iter().flatten().fold(0.0, |most, own| own.abs().max(most));
    let sizes = [
        all.iter().map(|own| largest(&own[0])).fold(0.0, f64::max),
        all.iter().flatten().map(largest).fold(0.0, f64::max),
    ];
    let size = if sizes[0] > 1e-6 * sizes[1] { sizes[0] } else { sizes[1] };
    let mut all: Vec<_> = all
        .into_iter()
        .flatten()
        .filter(|own| !own.name.ends_with("_imaginary") || largest(own) > 0.0)
        .collect();
    all.iter_mut().flat_map(|own| &mut own.blocks).for_each(|own| *own /= size);
    all
}
