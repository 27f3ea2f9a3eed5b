//! Numbers as Fortran lists them: apart by blanks or commas, with `D` exponents and repeats.

use super::{Numbers, Plot3dError};

/// Repeats stay unexpanded, so that a small file cannot ask for much memory by them alone.
pub(super) struct Words {
    values: Vec<f64>,
    /// For each repeated value: its place in `values`, and the position after its last copy.
    repeats: Vec<(usize, usize)>,
    len: usize,
}

/// With repeats, a file may stand for at most this many numbers for each of its bytes.
const MOST_PER_BYTE: usize = 1000;

impl Words {
    pub fn parse(text: &str) -> Result<Self, Plot3dError> {
        let mut words = Self { values: Vec::new(), repeats: Vec::new(), len: 0 };
        for (line, content) in text.lines().enumerate() {
            for word in content
                .split(|c: char| c.is_whitespace() || c == ',')
                .filter(|word| !word.is_empty())
            {
                let (count, value) = word
                    .split_once('*')
                    .map_or((Some(1), word), |(count, value)| (count.parse().ok(), value));
                let count = count
                    .filter(|count| (1..=MOST_PER_BYTE * text.len() - words.len).contains(count));
                let fault = || Plot3dError::NotANumber {
                    line: line + 1,
                    word: word.chars().take(40).collect(),
                };
                let (count, value) = count.zip(real(value)).ok_or_else(fault)?;
                words.len += count;
                words.repeats.extend((count > 1).then_some((words.values.len(), words.len)));
                words.values.push(value);
            }
        }
        Ok(words)
    }

    fn get(&self, at: usize) -> f64 {
        let before = self.repeats.partition_point(|&(_, end)| end <= at);
        let place =
            before.checked_sub(1).map_or(at, |n| self.repeats[n].0 + 1 + at - self.repeats[n].1);
        self.values[self.repeats.get(before).map_or(place, |&(next, _)| place.min(next))]
    }
}

fn real(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| word.replace(['d', 'D'], "e").parse().ok()).or_else(|| {
        // Fortran leaves the letter out of an exponent of three digits.
        let sign = word.rfind(['+', '-']).filter(|&at| at > 0 && word.len() - at == 4)?;
        format!("{}e{}", &word[..sign], &word[sign..]).parse().ok()
    })
}

impl Numbers for Words {
    const UNIT: &str = "numbers";
    const INTEGER: usize = 1;
    const REALS: &[usize] = &[1];

    fn len(&self) -> usize {
        self.len
    }

    fn integer(&self, at: usize) -> Option<i64> {
        (at < self.len)
            .then(|| self.get(at))
            .filter(|value| value.fract() == 0.0)
            .map(|value| value as i64)
    }

    fn reals(&self, at: usize, _: usize, values: &mut [f64]) {
        values.iter_mut().zip(at..).for_each(|(value, at)| *value = self.get(at));
    }
}
