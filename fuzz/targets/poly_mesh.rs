//! The files of a `polyMesh`, with a `~` between them.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.split(|&byte| byte == b'~');
    let files = std::array::from_fn(|_| parts.next());
    let _ = nsflow_mesh::foam::read(files).and_then(nsflow_fuzz::join_elements);
});
