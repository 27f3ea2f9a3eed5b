//! An OpenFOAM dictionary, and after each `~` a file that it may include: `a`, `b` and so on.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let parts: Vec<_> = bytes.split(|&byte| byte == b'~').collect();
    let file = |path: &str| {
        let number = usize::from(path.bytes().last()?.checked_sub(b'a')?);
        parts.get(number + 1).map(|own| own.to_vec())
    };
    let _ = nsflow_import::check_dictionary(parts[0], &file);
});
