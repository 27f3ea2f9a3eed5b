#![no_main]

use nsflow_mesh::stl::{self, Closed};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let triangles = match stl::is_binary(bytes) {
        true => stl::read_binary(bytes),
        false => stl::read_text(&String::from_utf8_lossy(bytes)),
    };
    if let Ok(surface) = triangles.and_then(|own| Closed::new(&own)) {
        let [low, high] = surface.extent();
        for distance in [Ok(surface.distance()), surface.distance_in_section()].iter().flatten() {
            assert!(!distance.at(((low + high) * 0.5).0).is_nan());
        }
    }
});
