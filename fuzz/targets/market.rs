#![no_main]

use nsflow_solvers::market;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for vector in [market::read_vector(text, 3), market::read_diagonal(text, 3)].iter().flatten() {
        assert!(vector.len() == 3 && vector.iter().all(|value| value.is_finite()));
    }
    match market::read_matrix(text) {
        Ok(matrix) => assert!(matrix.entries().all(|(.., value)| value.is_finite())),
        Err(error) => assert!((1..=text.lines().count() + 2).contains(&error.line)),
    }
});
