#![no_main]

use nsflow_grid::plot3d;

libfuzzer_sys::fuzz_target!(|text: &str| {
    plot3d::read_text(text).into_iter().for_each(nsflow_fuzz::join);
});
