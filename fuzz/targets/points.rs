#![no_main]

use std::path::Path;

use nsflow_case::{Draft, Overlays};

const CASE: &str = "block.b = { corners = [[0, 0], [1, 0], [1, 1], [0, 1]], cells = [3, 1], edges.jmin.file = 'points' }";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    nsflow_fuzz::enter_scratch("points");
    std::fs::write("points", bytes).unwrap();
    match Draft::parse(Path::new("case.toml"), CASE, &Overlays::default()).unwrap().mesh() {
        Ok((mesh, _)) => assert!(mesh.blocks[0].nodes().iter().all(|x| x.is_finite())),
        Err(error) => assert!(error.line().is_some() && !error.to_string().is_empty()),
    }
});
