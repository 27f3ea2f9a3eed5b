#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = nsflow_mesh::gmsh::read(bytes).and_then(nsflow_fuzz::join_elements);
});
