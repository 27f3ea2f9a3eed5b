//! Scales, and round numbers along them.

use super::svg::{Anchor, INK, LETTER, Path, Pixel, Svg};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    pub range: [f64; 2],
    pub is_log: bool,
}

/// The least and the greatest of the finite values.
pub(crate) fn range_of(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let finite = values.filter(|value| value.is_finite());
    finite.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)])
}

/// The range of some values without the share `tail` of their weight at each end.
pub(crate) fn inner_range(mut weighted: Vec<[f64; 2]>, tail: f64) -> [f64; 2] {
    weighted.retain(|[value, _]| value.is_finite());
    weighted.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    let limit = tail * weighted.iter().map(|own| own[1]).sum::<f64>();
    let beyond_tail = |mut sum: f64| {
        move |own: &&[f64; 2]| {
            sum += own[1];
            sum > limit
        }
    };
    let ends = [weighted.iter().find(beyond_tail(0.0)), weighted.iter().rfind(beyond_tail(0.0))];
    ends.map(|end| end.map_or(f64::NAN, |own| own[0]))
}

/// The `whole` range, but for an end that lies beyond the `inner` one by more than `slack` times
/// its length, as the pressure in a corner does.
pub(crate) fn trimmed(whole: [f64; 2], inner: [f64; 2], slack: f64) -> [f64; 2] {
    let length = inner[1] - inner[0];
    let is_far = |end: usize| {
        length > 1e-4 * (whole[1] - whole[0]) && (whole[end] - inner[end]).abs() > slack * length
    };
    [0, 1].map(|end| if is_far(end) { inner[end] } else { whole[end] })
}

impl Axis {
    /// An empty range is widened.
    pub fn linear([low, high]: [f64; 2]) -> Self {
        let size = low.abs().max(high.abs());
        let range = match high - low {
            length if length > 1e-12 * size && length > 1e-290 && length < 1e290 => [low, high],
            length if length >= 0.0 && (1e-290..1e290).contains(&size) => {
                [low - 0.1 * size, high + 0.1 * size]
            }
            _ => [-1.0, 1.0],
        };
        Self { range, is_log: false }
    }

    /// With a margin round the values.
    pub fn around(values: impl Iterator<Item = f64>, is_log: bool, margin: f64) -> Self {
        let [low, high] =
            Self::linear(range_of(values.map(|x| if is_log { x.log10() } else { x }))).range;
        let margin = (margin * (high - low)).max(if is_log { 0.1 } else { 0.0 });
        Self { range: [low - margin, high + margin], is_log }
    }

    /// From 0 at one end to 1 at the other.
    pub fn share(self, value: f64) -> f64 {
        let [low, high] = self.range;
        (if self.is_log { value.clamp(0.0, f64::INFINITY).log10() } else { value } - low)
            / (high - low)
    }

    /// About `count` round values, with their labels.
    pub fn ticks(self, count: f64) -> Vec<(f64, String)> {
        let [low, high] = self.range;
        if self.is_log && high - low > 0.7 {
            return self.decades(count);
        }
        let [low, high] =
            if self.is_log { [low, high].map(|x| 10_f64.powf(x)) } else { [low, high] };
        let least = (high - low) / count.max(2.0);
        let power = least.log10().floor() as i32;
        let steps = [(1.0, power), (2.0, power), (5.0, power), (1.0, power + 1)];
        let step = |(digit, power): (f64, i32)| digit * 10_f64.powi(power);
        let chosen = steps.into_iter().find(|&s| step(s) >= 0.8 * least).unwrap_or(steps[3]);
        let numbers =
            (low / step(chosen) - 1e-6).ceil() as i64..=(high / step(chosen) + 1e-6).floor() as i64;
        let first = low.abs().max(high.abs()).log10().floor() as i32;
        let label = |value: f64| match value {
            0.0 => "0".into(),
            _ if (-3..6).contains(&first) => format!("{value:.*}", (-chosen.1).max(0) as usize),
            _ => {
                let own = (value.abs().log10() + 1e-9).floor() as i32;
                format!("{value:.*e}", (own - chosen.1).max(0) as usize)
            }
        };
        numbers.map(|n| n as f64 * step(chosen)).map(|x| (x, label(x).replace('-', "−"))).collect()
    }

    fn decades(self, count: f64) -> Vec<(f64, String)> {
        let [low, high] = self.range;
        let stride = ((high - low) / count.max(2.0)).ceil() as i32;
        let digits: &[i32] = if high - low < 2.0 { &[1, 2, 5] } else { &[1] };
        let powers = (low.floor() as i32..=high.floor() as i32).filter(|power| power % stride == 0);
        let ticks = powers.flat_map(|power| digits.iter().map(move |&digit| (digit, power)));
        let tick = |(digit, power): (i32, i32)| {
            let value = f64::from(digit) * 10_f64.powi(power);
            let label = match low > -3.5 && high < 4.5 {
                true => format!("{value:.*}", (-power).max(0) as usize),
                false => format!("{digit}e{power}").replace('-', "−"),
            };
            (value, label)
        };
        ticks.map(tick).filter(|&(value, _)| (0.0..=1.0).contains(&self.share(value))).collect()
    }

    /// The room that the labels take beside an upright axis of this length.
    pub fn label_width(self, length: f64) -> f64 {
        let letters = self.upright_ticks(length).iter().map(|tick| tick.1.chars().count()).max();
        10.0 + LETTER * letters.unwrap_or(0) as f64
    }

    pub fn level_ticks(self, length: f64) -> Vec<(f64, String)> {
        self.ticks((length / 85.0).max((length / 62.0).min(4.5)))
    }

    pub fn upright_ticks(self, length: f64) -> Vec<(f64, String)> {
        self.ticks((length / 48.0).max((length / 30.0).min(4.5)))
    }

    /// Ticks and labels below a line that starts at a point.
    pub fn draw_below(self, svg: &mut Svg, [left, y]: Pixel, length: f64) {
        let mut marks = Path::default();
        for (value, label) in self.level_ticks(length) {
            let x = left + length * self.share(value);
            marks.add([[x, y], [x, y + 4.0]]);
            svg.text([x, y + 15.0], Anchor::Middle, &label);
        }
        svg.stroke(marks, INK, 1.0);
    }

    /// The same beside a line that goes down from a point: to the left, or with a `side` of 1 to
    /// the right.
    pub fn draw_beside(self, svg: &mut Svg, [x, top]: Pixel, length: f64, side: f64) {
        let (mut marks, anchor) =
            (Path::default(), if side < 0.0 { Anchor::End } else { Anchor::Start });
        for (value, label) in self.upright_ticks(length) {
            let y = top + length * (1.0 - self.share(value));
            marks.add([[x, y], [x + 4.0 * side, y]]);
            svg.text([x + 7.0 * side, y], anchor, &label);
        }
        svg.stroke(marks, INK, 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_narrow_and_tall_peak_is_trimmed() {
        let trim = |peak: f64, weight: f64| {
            let values = vec![[0.0, 1.0], [peak, weight], [f64::NAN, 9.0], [1.0, 1.0]];
            trimmed([0.0, peak], inner_range(values, 0.01), 3.0)[1]
        };
        assert_eq!([trim(50.0, 0.001), trim(50.0, 0.5), trim(2.0, 0.001)], [1.0, 50.0, 2.0]);
    }

    #[test]
    fn any_range_gets_a_few_different_labels() {
        let ranges = [[0.0, 1.0], [8.82519, 8.82523], [-3e-14, 2e-13], [5.0, 5.0], [0.0, 0.0]];
        for range in
            ranges.into_iter().chain([[1e9, 3e12], [-1e308, 1e308], range_of([].into_iter())])
        {
            for is_log in [false, true] {
                let ticks = Axis::around(range.into_iter(), is_log, 0.05).ticks(5.0);
                assert!((2..12).contains(&ticks.len()), "{range:?}: {ticks:?}");
                assert!(ticks.windows(2).all(|pair| pair[0].1 != pair[1].1), "{ticks:?}");
            }
        }
    }
}
