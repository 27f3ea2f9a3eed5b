//! No file, however damaged, makes a reader panic.

use fastrand::Rng;

use crate::samples::*;
use crate::*;

fn gmsh_files() -> Vec<Vec<u8>> {
    let samples = [
        Sample::of_box(&[2, 1, 1], 20, &gmsh::SIDES, |own| own),
        Sample::of_box(&[2, 2], 4, &gmsh::SIDES[..4], |own| own),
        Sample::of_box(&[2, 1], 9, &gmsh::SIDES[..4], |own| own).into_triangles(),
    ];
    let dialects = [("2.2", TEXT), ("2.2", LITTLE), ("4.1", TEXT), ("4.1", LITTLE)];
    samples
        .iter()
        .flat_map(|own| dialects.map(|(version, encoding)| own.gmsh(version, encoding)))
        .collect()
}

fn foam_files() -> Vec<[Vec<u8>; 6]> {
    let wedge = ["in", "out", "wall", "wall", "back wedge", "front wedge"];
    let samples = [
        Sample::of_box(&[2, 2, 1], 8, &["all"; 6], |own| own),
        Sample::of_box(&[2, 2, 1], 8, &foam::SIDES, |own| own),
        Sample::of_box(&[2, 2, 1], 8, &wedge, |[i, j, k]| [i, j, 0.125 * j * k]),
    ];
    samples
        .iter()
        .flat_map(|own| [TEXT, LITTLE].map(|encoding| own.poly_mesh(encoding, [4, 8])))
        .collect()
}

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    const WORDS: [&[u8]; 8] =
        [b"-", b" 0 ", b"99999999999", b"e300", b"(", b"{", b"\"", b"\xff\xff\xff\x7f"];
    for _ in 0..random.usize(1..4) {
        let (at, from) = (random.usize(..bytes.len()), random.usize(..bytes.len()));
        match random.u8(..6) {
            0 => bytes[at] = random.u8(..),
            1 => bytes[at] = bytes[from],
            2 => drop(bytes.remove(at)),
            3 => drop(bytes.splice(at..at, WORDS[random.usize(..WORDS.len())].iter().copied())),
            _ => bytes[at] ^= 1 << random.u8(..3),
        }
    }
}

/// What is accepted must be finite, and fit to be joined. Returns whether it is.
fn is_accepted(elements: Result<Elements, MeshError>) -> bool {
    let Ok((mesh, origins, _)) = try_mesh(elements, &["!walls"], 1.0) else { return false };
    assert!(all_nodes(&mesh).iter().all(|x| x.is_finite()));
    for zone in 0..origins.zone_names().count() {
        assert!(origins.zone_cells(&mesh.blocks, zone).count() <= mesh.cell_count());
    }
    match mesh.dimension() {
        2 => drop(Grid::<2>::inspect(&mesh, false)),
        _ => drop(Grid::<3>::inspect(&mesh, false)),
    }
    true
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for file in gmsh_files() {
        assert!(is_accepted(nsflow_mesh::gmsh::read(&file)));
        assert!(
            (0..file.len() - 1).all(|length| nsflow_mesh::gmsh::read(&file[..length]).is_err())
        );
    }
    for (files, number) in foam_files().iter().flat_map(|files| (0..6).map(move |n| (files, n))) {
        let mut files = files.clone();
        files[number].pop();
        assert!(is_accepted(read_foam(&files)));
        while files[number].pop().is_some() {
            assert!(read_foam(&files).is_err(), "{}", String::from_utf8_lossy(&files[number]));
        }
    }
}

#[test]
fn mutated_files_are_refused_or_give_a_grid() {
    let (random, mut accepted) = (&mut Rng::with_seed(3), [0, 0]);
    let (gmsh, foam) = (gmsh_files(), foam_files());
    for _ in 0..30_000 {
        let mut file = random.choice(&gmsh).unwrap().clone();
        mutate(&mut file, random);
        accepted[0] += usize::from(is_accepted(nsflow_mesh::gmsh::read(&file)));
        let mut files = random.choice(&foam).unwrap().clone();
        mutate(&mut files[random.usize(..6)], random);
        accepted[1] += usize::from(is_accepted(read_foam(&files)));
    }
    assert!(accepted.iter().all(|count| (1000..15_000).contains(count)), "{accepted:?}");
}
