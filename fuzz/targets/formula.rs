#![no_main]

use nsflow_formula::Formula;

libfuzzer_sys::fuzz_target!(|text: &str| {
    match text.parse::<Formula>() {
        Ok(formula) => {
            let value = formula.at(&[0.5, -2.0, 3.0], 1.5);
            let [lane, _] = formula.evaluate(&|n| [[0.5, -2.0, 3.0, 1.5][n], 0.0]);
            assert!(value == lane || value.is_nan() && lane.is_nan());
        }
        Err(error) => assert!(text.get(error.span).is_some()),
    }
});
