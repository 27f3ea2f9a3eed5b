//! From a monitor's values on ever finer levels to its exact value, with an uncertainty.
//!
//! That is Roache's grid convergence index, `U = safety |f₁ - f₂| / (rᵖ - 1)`. Beyond three levels
//! the power law is fitted by least squares, and its misfit is added (Eça and Hoekstra 2014).

use std::ops::RangeInclusive;

use nsflow_output::{Convergence, Estimate};

/// The factors of safety, where the order is that of the schemes and where it is not.
const SAFETY: f64 = 1.25;
const WIDE_SAFETY: f64 = 3.0;
/// An observed order counts as the schemes' between these multiples of it.
const AS_EXPECTED: RangeInclusive<f64> = 0.75..=1.25;
/// A lower order is as good as none.
const LEAST_ORDER: f64 = 0.3;
/// A difference counts only if it is so many times the iteration error, and this share of the value.
const NOISE_FACTOR: f64 = 30.0;
const ROUND_OFF: f64 = 1e-11;
/// A difference between levels that does not shrink, and exceeds this share of the value, leaves
/// the uncertainty unknown.
const SLIP: f64 = 0.03;
/// A monitor that scatters below this share of the largest is taken for zero.
const DWARFED: f64 = 1e-7;
const MOST_FITTED: usize = 5;

/// What the levels are like.
#[derive(Clone, Copy)]
pub struct Refinement {
    pub ratio: f64,
    /// That of the schemes.
    pub order: f64,
}

/// `values` are from the coarsest on. Only those after the last missing one are used. `largest` is
/// the size of the largest monitor.
pub fn estimate(
    values: Vec<Option<f64>>,
    iteration_error: Option<f64>,
    largest: f64,
    refinement: Refinement,
) -> Estimate {
    let finest_first: Vec<_> =
        values.iter().rev().skip_while(|value| value.is_none()).map_while(|&value| value).collect();
    let error = iteration_error.unwrap_or(0.0);
    let (convergence, order, interval) = match noise_round_zero(&finest_first, error, largest) {
        Some(size) => (Convergence::RoundOff, None, Some([finest_first[0], WIDE_SAFETY * size])),
        None => refinement.judge(&finest_first, error),
    };
    let (extrapolated, uncertainty) = interval.map(<(f64, f64)>::from).unzip();
    Estimate {
        values,
        order,
        extrapolated,
        uncertainty,
        convergence,
        iteration_error,
        expected: None,
    }
}

/// Widens the uncertainty for an error a h + b h², whose first part may be hidden on the levels so far.
pub fn allow_for_first_order(estimate: &mut Estimate, ratio: f64) {
    let values: Vec<_> = estimate.values.iter().flatten().collect();
    if let ([.., coarse, middle, fine], Some(centre), Some(uncertainty)) =
        (&values[..], estimate.extrapolated, &mut estimate.uncertainty)
    {
        let richardson =
            |coarse: f64, fine: f64, factor: f64| fine + (fine - coarse) / (factor - 1.0);
        let [one, other] =
            [(coarse, middle), (middle, fine)].map(|(a, b)| richardson(**a, **b, ratio * ratio));
        *uncertainty += SAFETY * (richardson(one, other, ratio) - centre).abs();
    }
}

/// The size of values that are zero but for round-off, which grows from level to level. They have
/// no digit in common, and either the coarsest is all iteration error or the others dwarf them.
fn noise_round_zero(values: &[f64], iteration_error: f64, largest: f64) -> Option<f64> {
    let size = values.iter().fold(0.0, |most, value| value.abs().max(most));
    let scatters = values.windows(2).any(|pair| (pair[0] - pair[1]).abs() > 0.3 * size);
    (scatters && size <= (DWARFED * largest).max(NOISE_FACTOR.powi(2) * iteration_error))
        .then_some(size)
}

impl Refinement {
    /// The verdict, the observed order, and the extrapolated value with its uncertainty.
    fn judge(
        self,
        values: &[f64],
        iteration_error: f64,
    ) -> (Convergence, Option<f64>, Option<[f64; 2]>) {
        let steps: Vec<_> = values.windows(2).map(|pair| pair[0] - pair[1]).collect();
        let Some(&last) = steps.first() else { return (Convergence::Unknown, None, None) };
        let (finest, before) = (values[0], steps.get(1).copied());
        let noise = (NOISE_FACTOR * iteration_error).max(ROUND_OFF * finest.abs());
        // What is still to come, if the steps shrink at an order.
        let rest = |step: f64, order: f64| step / (self.ratio.powf(order) - 1.0);
        // The last step may be small by chance, so the one before has a say.
        let expected_step =
            last.abs().max(before.unwrap_or(0.0).abs() / self.ratio.powf(self.order));
        if expected_step <= noise {
            let uncertainty = WIDE_SAFETY
                * rest(expected_step, self.order).max(expected_step).max(iteration_error);
            return (Convergence::RoundOff, None, Some([finest, uncertainty]));
        }
        let wide = WIDE_SAFETY * rest(expected_step, self.order);
        let assumed = Some([finest + rest(last, self.order), wide]);
        let Some(before) = before else { return (Convergence::Assumed, None, assumed) };
        let order = (before / last).abs().log(self.ratio);
        if order < LEAST_ORDER {
            // One small step that fails to shrink mostly comes from a level that was right by chance.
            let is_first = steps.get(2).is_none_or(|step| step.abs() > self.ratio * before.abs());
            let is_slip = is_first && last.abs() < SLIP * finest.abs();
            let interval =
                is_slip.then_some([finest, WIDE_SAFETY * last.abs().max((last + before).abs())]);
            return (Convergence::Diverging, (before * last > 0.0).then_some(order), interval);
        }
        if before * last <= 0.0 {
            // The values may just have turned, towards a limit that a lower order sets.
            let uncertainty = WIDE_SAFETY * rest(expected_step, 1.0).max(expected_step);
            return (Convergence::Oscillating, None, Some([finest, uncertainty]));
        }

        let shrinking = steps.windows(2).take_while(|pair| pair[1] / pair[0] > 1.0).count();
        let Fit { limit, order: fitted, misfit } = match shrinking {
            1 => Fit { limit: finest + rest(last, order), order, misfit: 0.0 },
            _ => self.fit(&values[..(shrinking + 2).min(MOST_FITTED)]),
        };
        let is_new = shrinking == 1 && steps.len() > 2;
        // No error is trusted to fall faster than the schemes'.
        let error = rest(last, order.min(fitted).min(self.order)).abs();
        let (convergence, interval) = match order / self.order {
            share if share > *AS_EXPECTED.end() => (Convergence::NotAsymptotic, assumed),
            share if share < *AS_EXPECTED.start() || is_new => {
                (Convergence::NotAsymptotic, Some([limit, WIDE_SAFETY * error + misfit]))
            }
            _ => (Convergence::Asymptotic, Some([limit, SAFETY * error + misfit])),
        };
        (convergence, Some(fitted), interval)
    }

    /// The power law `limit + factor h^order` that is nearest to the values, the finest first.
    fn fit(self, values: &[f64]) -> Fit {
        let of_order = |order: f64| {
            // A coarse level counts for less, as its terms of higher order are larger.
            let rows = values.iter().zip(0..).map(|(value, level)| {
                let size = self.ratio.powi(level);
                (size.powf(-3.0 * self.order), size.powf(order), value - values[0])
            });
            let sum = |term: &dyn Fn(f64, f64) -> f64| {
                rows.clone().map(|(weight, x, y)| weight * term(x, y)).sum::<f64>()
            };
            let total = sum(&|_, _| 1.0);
            let (mean_x, mean_y) = (sum(&|x, _| x) / total, sum(&|_, y| y) / total);
            let factor =
                sum(&|x, y| (x - mean_x) * (y - mean_y)) / sum(&|x, _| (x - mean_x).powi(2));
            let squares = sum(&|x, y| (y - mean_y - factor * (x - mean_x)).powi(2));
            let misfit = (squares / total * values.len() as f64 / (values.len() - 3) as f64).sqrt();
            Fit { limit: values[0] + mean_y - factor * mean_x, order, misfit }
        };
        let orders = (0..=8000).map(|n| LEAST_ORDER + 1e-3 * f64::from(n));
        orders.map(of_order).min_by(|a, b| a.misfit.total_cmp(&b.misfit)).expect("there are orders")
    }
}

struct Fit {
    limit: f64,
    order: f64,
    misfit: f64,
}

#[cfg(test)]
mod tests {
    use Convergence::*;

    use super::*;

    const HALVING: Refinement = Refinement { ratio: 2.0, order: 2.0 };

    /// For values that differ from 5 by this function of the cell size.
    fn of(levels: i32, refinement: Refinement, error: impl Fn(f64) -> f64) -> Estimate {
        let values = (0..levels).map(|level| Some(5.0 + error(refinement.ratio.powi(-level))));
        estimate(values.collect(), Some(1e-12), 5.0, refinement)
    }

    /// The interval holds 5, and returns the uncertainty over the finest level's error.
    #[track_caller]
    fn width(estimate: &Estimate, convergence: Convergence) -> f64 {
        let (middle, uncertainty) = (estimate.extrapolated.unwrap(), estimate.uncertainty.unwrap());
        assert!(
            estimate.convergence == convergence && (middle - 5.0).abs() <= uncertainty,
            "{estimate:?}"
        );
        uncertainty / (estimate.values.last().unwrap().unwrap() - 5.0).abs()
    }

    #[test]
    fn a_power_law_gives_its_order_and_limit() {
        for (ratio, order) in [(2.0, 2.0), (1.5, 2.0), (2.0, 1.0), (3.0, 3.0)] {
            for levels in 3..7 {
                let estimate = of(levels, Refinement { ratio, order }, |h| -0.3 * h.powf(order));
                assert!((width(&estimate, Asymptotic) - 1.25).abs() < 1e-3, "{estimate:?}");
                assert!((estimate.order.unwrap() - order).abs() < 1e-6);
                assert!((estimate.extrapolated.unwrap() - 5.0).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn a_hidden_first_order_is_allowed_for() {
        for share in [-1.0, -0.5, -0.2, 0.05, 0.3, 1.0] {
            let mut estimate = of(3, HALVING, |h| 0.01 * (h * h + share * h));
            allow_for_first_order(&mut estimate, 2.0);
            assert!(
                (estimate.extrapolated.unwrap() - 5.0).abs() <= estimate.uncertainty.unwrap(),
                "{estimate:?}"
            );
        }
        let mut plain = of(3, HALVING, |h| h * h);
        allow_for_first_order(&mut plain, 2.0);
        assert!((width(&plain, Asymptotic) - 1.25).abs() < 1e-3);
    }

    #[test]
    fn a_wrong_order_is_named_and_widens_the_uncertainty() {
        for order in [0.5, 1.0, 3.0, 4.0] {
            for levels in [3, 5] {
                let estimate = of(levels, HALVING, |h| h.powf(order));
                assert!(width(&estimate, NotAsymptotic) > 2.9, "{estimate:?}");
                assert!((estimate.order.unwrap() - order).abs() < 1e-6);
            }
        }
    }

    #[test]
    fn an_order_that_has_only_just_appeared_is_not_trusted() {
        let estimate = of(4, HALVING, |h| if h == 1.0 { 0.0 } else { h * h });
        assert!(width(&estimate, NotAsymptotic) > 2.9);
    }

    #[test]
    fn scatter_widens_a_fitted_uncertainty() {
        let [smooth, scattered] =
            [0.0, 0.1].map(|size| of(5, HALVING, |h| h * h * (1.0 + size * (9.0 / h).sin())));
        assert!(width(&scattered, Asymptotic) > 0.0 && scattered.uncertainty > smooth.uncertainty);
    }

    #[test]
    fn an_oscillation_gets_a_wide_uncertainty_round_the_finest() {
        let estimate = of(3, HALVING, |h| h * h * if h == 0.5 { -1.0 } else { 1.0 });
        assert!(width(&estimate, Oscillating) > 3.0 && estimate.order.is_none());
        assert_eq!(estimate.extrapolated, estimate.values[2]);
    }

    #[test]
    fn differences_that_do_not_shrink_get_no_uncertainty() {
        let errors: [fn(f64) -> f64; 4] =
            [|h| 1.0 / h, f64::ln, |h| 9.0 * h.powf(0.1), |h| f64::from(h == 0.5)];
        for estimate in errors.map(|error| of(3, HALVING, error)) {
            assert!(
                estimate.convergence == Diverging && estimate.uncertainty.is_none(),
                "{estimate:?}"
            );
        }
    }

    #[test]
    fn a_slight_divergence_has_a_wide_uncertainty_only_until_it_goes_on() {
        let by_chance = of(3, HALVING, |h| 0.01 * (h * h - 0.75 * h.powi(3)) - 0.002 * h.powi(4));
        assert!(width(&by_chance, Diverging) > 3.0);
        // Three levels cannot tell these from that, and their uncertainty is too small. Four can.
        let creeping: [fn(f64) -> f64; 2] = [|h| 0.01 * h.ln(), |h| h.powf(0.1)];
        for error in creeping {
            assert_eq!(of(3, HALVING, error).convergence, Diverging);
            assert!(of(4, HALVING, error).uncertainty.is_none());
        }
    }

    #[test]
    fn differences_within_the_iteration_error_are_round_off() {
        assert_eq!(of(3, HALVING, |_| 0.0).convergence, RoundOff);
        assert!(width(&of(3, HALVING, |h| 1e-14 / h), RoundOff) > 1.0);
        let values = vec![Some(5.0016), Some(5.0004), Some(5.0001)];
        assert_eq!(estimate(values.clone(), Some(1e-7), 5.0, HALVING).convergence, Asymptotic);
        assert!(width(&estimate(values, Some(1e-4), 5.0, HALVING), RoundOff) > 3.0);
    }

    #[test]
    fn a_zero_is_known_by_its_scatter() {
        let zero = || vec![Some(0.0), Some(-2e-15), Some(3e-14)];
        for (error, largest) in [(0.0, 1.0), (1e-15, 3e-14)] {
            let estimate = estimate(zero(), Some(error), largest, HALVING);
            assert!(estimate.convergence == RoundOff && estimate.uncertainty > Some(3e-14));
        }
        let small = vec![Some(5.16e-14), Some(5.04e-14), Some(5.01e-14)];
        assert_eq!(estimate(small, Some(0.0), 1e5, HALVING).convergence, Asymptotic);
    }

    #[test]
    fn two_levels_that_agree_by_chance_are_not_round_off() {
        let estimate = estimate(vec![Some(4.9), Some(5.01), Some(5.01)], Some(0.0), 5.0, HALVING);
        assert!(width(&estimate, Oscillating) > 2.0);
    }

    #[test]
    fn too_few_values_are_named() {
        assert!((width(&of(2, HALVING, |h| h * h), Assumed) - 3.0).abs() < 1e-9);
        assert_eq!(of(1, HALVING, |h| h).convergence, Unknown);
        let broken = estimate(vec![Some(1.0), Some(2.0), None, Some(3.0)], None, 5.0, HALVING);
        assert!(broken.convergence == Unknown && broken.extrapolated.is_none());
    }

    #[test]
    fn intervals_hold_the_limit_of_mixed_terms() {
        let mixes = (-20..=20).flat_map(|n| [3, 4, 5].map(|levels| (f64::from(n) / 20.0, levels)));
        for (share, levels) in mixes {
            let estimate = of(levels, HALVING, |h| h * h + share * h.powi(3));
            if estimate.convergence != Diverging {
                width(&estimate, estimate.convergence);
            }
        }
    }
}
