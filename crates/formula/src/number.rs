//! Numbers as data files spell them.

/// Reads one number, also with a decimal comma, a typeset minus or Fortran's exponents.
pub fn read_number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| {
        let mut word = word.replace(['d', 'D'], "e").replace(',', ".").replace('\u{2212}', "-");
        // Fortran leaves the letter out of an exponent of three digits.
        if let [.., b'0'..=b'9' | b'.', b'+' | b'-', _, _, _] = word.as_bytes()
            && word.contains('.')
        {
            word.insert(word.len() - 4, 'e');
        }
        word.parse().ok()
    })
}
