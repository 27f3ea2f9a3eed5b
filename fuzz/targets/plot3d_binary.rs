#![no_main]

use nsflow_grid::plot3d;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    plot3d::read_binary(bytes).into_iter().for_each(nsflow_fuzz::join);
});
