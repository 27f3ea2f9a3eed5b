use fastrand::Rng;
use nsflow_grid::plot3d::{self, Plot3dError};
use nsflow_grid::{Block, Grading, Grid, Mesh, Nodes, Shape};

/// Numbers that single precision holds exactly, with runs of equal ones.
fn blocks(dimension: usize, count: usize) -> Vec<Nodes> {
    let block = |n: usize| {
        let size = (if dimension == 3 { 3 } else { 1 }, 4 + n, 5, dimension);
        Nodes::from_shape_fn(size, |(k, j, i, axis)| {
            [i as f64 - 0.25 * j as f64, 0.5 * j as f64, 1.5 * k as f64][axis] + n as f64
        })
    };
    (0..count).map(block).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Number {
    Integer(i32),
    Real(f64),
}

fn records(blocks: &[Nodes], has_count: bool, iblank: Option<i32>) -> Vec<Vec<Number>> {
    let sizes = blocks.iter().flat_map(|nodes| {
        (0..nodes.dim().3).map(|axis| Number::Integer(nodes.shape()[2 - axis] as i32))
    });
    let body = |nodes: &Nodes| {
        let coordinates = nodes.axis_iter(ndarray::Axis(3)).flatten().map(|&x| Number::Real(x));
        coordinates
            .chain(
                iblank
                    .into_iter()
                    .flat_map(|flag| vec![Number::Integer(flag); nodes.len() / nodes.dim().3]),
            )
            .collect()
    };
    let count = has_count.then(|| vec![Number::Integer(blocks.len() as i32)]);
    count.into_iter().chain([sizes.collect()]).chain(blocks.iter().map(body)).collect()
}

fn binary(records: &[Vec<Number>], marker: usize, big_endian: bool, single: bool) -> Vec<u8> {
    let ordered = |bytes: &[u8]| {
        if big_endian { bytes.iter().rev().copied().collect() } else { bytes.to_vec() }
    };
    let encode = |number: &Number| match *number {
        Number::Integer(value) => ordered(&value.to_le_bytes()),
        Number::Real(value) if single => ordered(&(value as f32).to_le_bytes()),
        Number::Real(value) => ordered(&value.to_le_bytes()),
    };
    let wrap = |record: &Vec<Number>| {
        let content: Vec<u8> = record.iter().flat_map(encode).collect();
        let length = ordered(&(content.len() as u64).to_le_bytes()[..marker]);
        [&length[..], &content, &length].concat()
    };
    records.iter().flat_map(wrap).collect()
}

fn text(records: &[Vec<Number>], separator: &str, has_repeats: bool) -> String {
    let word = |number: &Number| match *number {
        Number::Integer(value) => value.to_string(),
        Number::Real(value) => format!("{value:E}").replace('E', "D"),
    };
    let words: Vec<_> = records.iter().flatten().map(word).collect();
    let runs = words.chunk_by(|a, b| has_repeats && a == b);
    runs.map(|run| if run.len() > 1 { format!("{}*{}", run.len(), run[0]) } else { run[0].clone() })
        .collect::<Vec<_>>()
        .join(separator)
}

#[test]
fn every_dialect_is_recognised() {
    for dimension in [2, 3] {
        for (count, has_count) in [(1, false), (1, true), (3, true)] {
            for iblank in [None, Some(1)] {
                let expected = blocks(dimension, count);
                let records = records(&expected, has_count, iblank);
                for (separator, has_repeats) in
                    [(" ", false), ("\n", false), (",", true), (" ,\r\n\t", true)]
                {
                    let text = text(&records, separator, has_repeats);
                    assert!(!plot3d::is_binary(text.as_bytes()));
                    assert_eq!(plot3d::read_text(&text).unwrap(), expected);
                }
                for variant in 0..12 {
                    let bytes =
                        binary(&records, 4 * (variant / 4), variant & 1 == 1, variant & 2 == 2);
                    assert!(plot3d::is_binary(&bytes));
                    assert_eq!(plot3d::read_binary(&bytes).unwrap(), expected);
                }
            }
        }
    }
}

/// With each number spelt, repeated and set apart in its own way.
fn random_text(rng: &mut Rng, records: &[Vec<Number>]) -> String {
    let (mark, gaps) =
        [(".", [" ", ",", " ,\n"]), (",", [" ", "\t", "\r\n"]), (",", [";", ";;\n", " "])]
            [rng.usize(..3)];
    let (numbers, mut text) = (records.concat(), String::new());
    for run in numbers.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(5)) {
        let word = match run[0] {
            Number::Integer(value) => value.to_string(),
            Number::Real(value) => {
                let plain = format!("{value:.17e}").replace('.', mark);
                let (digits, exponent) = plain.split_once('e').unwrap();
                let exponent: i32 = exponent.parse().unwrap();
                format!("{digits}{}{exponent:+04}", ["", "E", "D", "d"][rng.usize(..4)])
            }
        };
        let gap = gaps[rng.usize(..3)];
        text += &match rng.bool() {
            true => format!("{}*{word}{gap}", run.len()),
            false => format!("{word}{gap}").repeat(run.len()),
        };
    }
    text
}

#[test]
fn a_random_grid_in_a_random_dialect_reads_back() {
    let (mut rng, mut ambiguous) = (Rng::with_seed(1), 0);
    for _ in 0..2000 {
        let (dimension, count) = (rng.usize(2..=3), rng.usize(1..4));
        let block = |_| {
            let layers = if dimension == 3 { rng.usize(2..6) } else { 1 };
            let size = (layers, rng.usize(2..6), rng.usize(2..6), dimension);
            Nodes::from_shape_simple_fn(size, || [rng.f32() - 0.5, 0.25][rng.usize(..2)].into())
        };
        let expected: Vec<_> = (0..count).map(block).collect();
        let records = records(&expected, count > 1 || rng.bool(), rng.bool().then_some(1));
        let text = random_text(&mut rng, &records);
        let marker = 4 * rng.usize(..3);
        let bytes = binary(&records, marker, rng.bool(), rng.bool());
        for (read, has_records) in
            [(plot3d::read_text(&text), false), (plot3d::read_binary(&bytes), marker > 0)]
        {
            match read {
                // Two headers may both account for the length of so small a file.
                Err(Plot3dError::Ambiguous(..)) if !has_records => ambiguous += 1,
                _ => assert_eq!(read.expect(&text), expected),
            }
        }
    }
    assert!(ambiguous < 20, "{ambiguous}");
}

#[test]
fn numbers_may_touch_and_commas_may_part_whole_numbers() {
    for text in ["2 2\n-1.0E+00-2.0E+00-1.0-2.0\n0.0 0.0-3.0-.3+001", "2,2 -1,-2 -1,-2 0,0 -3,-3"] {
        let nodes = &plot3d::read_text(text).unwrap()[0];
        assert!(nodes.iter().eq(&[-1.0, 0.0, -2.0, 0.0, -1.0, -3.0, -2.0, -3.0]), "{text}");
    }
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let records = records(&blocks(3, 2), true, None);
    for marker in [0, 4] {
        let bytes = binary(&records, marker, false, false);
        for length in 0..bytes.len() - marker {
            let read = plot3d::read_binary(&bytes[..length]);
            // Cut at just the right byte, a file is one of another dialect; its cells are then folded.
            let is_folded = |nodes: &Vec<Nodes>| {
                let mesh = Mesh {
                    blocks: nodes.iter().map(|nodes| Block::new("b", nodes.clone())).collect(),
                    periodic: Vec::new(),
                };
                let fault = if mesh.dimension() == 2 {
                    Grid::<2>::new(&mesh, false).err()
                } else {
                    Grid::<3>::new(&mesh, false).err()
                };
                matches!(fault, Some(nsflow_grid::GridError::Folded { .. }))
            };
            assert!(read.as_ref().map_or(true, is_folded), "{marker}, {length}");
        }
        let error = plot3d::read_binary(&bytes[..bytes.len() - 20]).unwrap_err().to_string();
        assert!(
            error.contains("cut short") && error.contains("2 blocks, the first of 5 x 4 x 3"),
            "{error}"
        );
    }
}

#[test]
fn holes_surfaces_and_words_are_refused_by_name() {
    let read = |blocks: &[Nodes], iblank| {
        plot3d::read_text(&text(&records(blocks, true, iblank), " ", false))
    };
    assert!(matches!(read(&blocks(3, 2), Some(0)), Err(Plot3dError::Overset { block: 1 })));
    let sheet = |bend: f64| {
        Nodes::from_shape_fn((1, 4, 5, 3), |(_, j, i, axis)| {
            [i as f64, j as f64, bend * (i * i) as f64][axis]
        })
    };
    assert!(matches!(read(&[sheet(0.1)], None), Err(Plot3dError::Surface { block: 1 })));
    assert_eq!(read(&[sheet(0.0)], None).unwrap()[0].dim(), (1, 4, 5, 2));
    assert!(matches!(
        plot3d::read_text("1\n2 2\n0 1 o 1"),
        Err(Plot3dError::NotANumber { line: 3, .. })
    ));
    assert!(plot3d::read_text("1\n9999999 9999999 9999999\n99999999999999999*0").is_err());
}

fn mapped(map: [&str; 2], cells: [usize; 2]) -> Nodes {
    Shape::Map(map.map(|text| text.parse().unwrap()).into())
        .nodes(&cells, &[Grading::UNIFORM; 2])
        .unwrap()
}

#[test]
fn refinement_follows_curves_and_keeps_corners() {
    // A stretched quarter ring, and a wall with a corner of ten degrees.
    let ring = ["exp(y) * cos(1.5 * x)", "exp(y) * sin(1.5 * x)"];
    for (map, tolerance) in [(ring, 1e-4), (["x", "y + 0.18 * max(0, x - 0.5)"], 1e-15)] {
        let mut mesh =
            Mesh { blocks: vec![Block::new("b", mapped(map, [12, 8]))], periodic: Vec::new() };
        mesh.refine(3.0);
        assert!(
            (&mesh.blocks[0].nodes() - &mapped(map, [36, 24]))
                .iter()
                .all(|gap| gap.abs() < tolerance)
        );
    }
}

#[test]
fn refined_blocks_still_fit_along_thin_cells() {
    let thin = "1e-6 * (exp(12 * y) - 1)";
    let above = mapped(["2 * x", &format!("0.2 * sin(4 * x) + {thin}")], [12, 16]);
    let below = mapped(["1 + x", &format!("0.2 * sin(2 + 2 * x) - {thin}")], [6, 16]);
    let mut mesh = Mesh {
        blocks: vec![Block::new("above", above), Block::new("below", below)],
        periodic: Vec::new(),
    };
    mesh.refine(2.0);
    let (grid, faults) = Grid::<2>::inspect(&mesh, false);
    assert!(matches!(faults[..], [nsflow_grid::GridError::Unnamed(_)]));
    assert_eq!(
        grid.lattice.boundary(nsflow_lattice::Site::Cell).count(),
        2 * (24 + 32 + 12 + 32) - 2 * 12
    );
}

/// The records of the PLANES layout: one for each k.
fn planes(blocks: &[Nodes], iblank: Option<i32>) -> Vec<Vec<Number>> {
    let plane = |plane: ndarray::ArrayView4<'_, f64>| {
        records(&[plane.to_owned()], false, iblank).pop().unwrap()
    };
    let planes = blocks.iter().flat_map(|nodes| nodes.axis_chunks_iter(ndarray::Axis(0), 1));
    records(blocks, true, iblank).into_iter().take(2).chain(planes.map(plane)).collect()
}

#[test]
fn planes_are_told_from_whole_blocks_with_or_without_records() {
    for layers in 2..7 {
        let block = |n: usize| {
            Nodes::from_shape_fn((layers, 4 + n, 5, 3), |(k, j, i, axis)| {
                [i as f64 / 8.0 + n as f64, j as f64 / 4.0 - 0.5, (k * k) as f64 / 16.0][axis]
            })
        };
        let expected = [block(0), block(1)];
        for iblank in [None, Some(1)] {
            for records in [planes(&expected, iblank), records(&expected, true, iblank)] {
                assert_eq!(plot3d::read_text(&text(&records, " ", false)).unwrap(), expected);
                for (marker, single) in [(0, false), (4, false), (4, true)] {
                    let bytes = binary(&records, marker, false, single);
                    assert_eq!(plot3d::read_binary(&bytes).unwrap(), expected);
                }
            }
        }
    }
}

/// With integers of eight bytes, in sub-records of at most `longest` bytes.
fn wide(records: &[Vec<Number>], longest: usize, single: bool) -> Vec<u8> {
    let encode = |number: &Number| match *number {
        Number::Integer(value) => i64::from(value).to_le_bytes().to_vec(),
        Number::Real(value) if single => (value as f32).to_le_bytes().to_vec(),
        Number::Real(value) => value.to_le_bytes().to_vec(),
    };
    let mut bytes = Vec::new();
    for record in records {
        let content: Vec<u8> = record.iter().flat_map(encode).collect();
        let last = (content.len() - 1) / longest;
        for (n, piece) in content.chunks(longest).enumerate() {
            let [head, tail] = [n < last, n > 0]
                .map(|goes_on| (piece.len() as i32 * if goes_on { -1 } else { 1 }).to_le_bytes());
            bytes.extend([&head, piece, &tail].concat());
        }
    }
    bytes
}

#[test]
fn integers_of_eight_bytes_and_sub_records_are_read() {
    for (dimension, iblank) in [(2, None), (2, Some(1)), (3, None), (3, Some(1))] {
        let expected = blocks(dimension, 2);
        for (longest, single) in [(13, false), (100, true), (1 << 30, false), (1 << 30, true)] {
            let bytes = wide(&records(&expected, true, iblank), longest, single);
            assert!(plot3d::is_binary(&bytes));
            assert_eq!(plot3d::read_binary(&bytes).unwrap(), expected);
        }
    }
}
