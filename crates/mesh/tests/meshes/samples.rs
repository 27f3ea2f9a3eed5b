//! Tiny meshes, and writers of both formats.

use std::collections::{BTreeMap, HashMap};

pub type Point = [f64; 3];

/// Gmsh's order of the nodes, in half cells.
const QUADRILATERAL: [&str; 9] = ["000", "200", "220", "020", "100", "210", "120", "010", "110"];
const HEXAHEDRON: [&str; 27] = [
    "000", "200", "220", "020", "002", "202", "222", "022", "100", "010", "001", "210", "201",
    "120", "221", "021", "102", "012", "212", "122", "110", "101", "011", "211", "121", "112",
    "111",
];
/// A hexahedron's faces, which look outwards if it is right-handed.
const FACES: [[usize; 4]; 6] =
    [[0, 4, 7, 3], [1, 2, 6, 5], [0, 1, 5, 4], [3, 7, 6, 2], [0, 3, 2, 1], [4, 5, 6, 7]];

#[derive(Clone)]
pub struct Element {
    pub dimension: usize,
    pub nodes: Vec<usize>,
    /// A group whose name is a number has none in the file.
    pub groups: Vec<String>,
}

#[derive(Clone, Default)]
pub struct Sample {
    pub points: Vec<Point>,
    pub elements: Vec<Element>,
    /// Points in the same place are one.
    numbers: HashMap<[i64; 3], usize>,
}

impl Sample {
    pub fn add(&mut self, dimension: usize, points: &[Point], groups: &[&str]) {
        let mut number = |&point: &Point| {
            *self.numbers.entry(point.map(|x| (x * 1e9).round() as i64)).or_insert_with(|| {
                self.points.push(point);
                self.points.len() - 1
            })
        };
        let nodes = points.iter().map(&mut number).collect();
        let groups = groups.iter().map(|&name| name.into()).collect();
        self.elements.push(Element { dimension, nodes, groups });
    }

    /// A box of cells with so many `nodes` each, in the zone `fluid`. `map` takes their indices to space.
    /// Each side is in the group with its name, unless that is empty.
    pub fn add_box(
        &mut self,
        counts: &[usize],
        nodes: usize,
        sides: &[&str],
        map: impl Fn(Point) -> Point,
    ) {
        let (dimension, count) = (counts.len(), |axis| counts.get(axis).copied().unwrap_or(1));
        for number in 0..counts.iter().product() {
            let index =
                [number % count(0), number / count(0) % count(1), number / count(0) / count(1)];
            let own = if dimension == 2 { &QUADRILATERAL[..nodes] } else { &HEXAHEDRON[..nodes] };
            let place = |code: &&str| {
                map([0, 1, 2].map(|a| index[a] as f64 + f64::from(code.as_bytes()[a] - b'0') / 2.0))
            };
            let points: Vec<_> = own.iter().map(place).collect();
            self.add(dimension, &points, &["fluid"]);
            for (side, name) in sides.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
                if index[side / 2] == side % 2 * (count(side / 2) - 1) {
                    let corners = FACES[side].into_iter().filter(|&corner| corner < 1 << dimension);
                    let corners: Vec<_> = corners.map(|corner| points[corner]).collect();
                    self.add(dimension - 1, &corners, &[name]);
                }
            }
        }
    }

    pub fn of_box(
        counts: &[usize],
        nodes: usize,
        sides: &[&str],
        map: impl Fn(Point) -> Point,
    ) -> Self {
        let mut sample = Self::default();
        sample.add_box(counts, nodes, sides, map);
        sample
    }

    /// Cuts each quadrilateral of 4 or 9 nodes in two.
    pub fn into_triangles(mut self) -> Self {
        let halves = |own: &Element| match (own.dimension, own.nodes.len()) {
            (2, count) => Vec::from([[0, 1, 2, 4, 5, 8], [0, 3, 2, 7, 6, 8]].map(|places| {
                let places = &places[..if count == 4 { 3 } else { 6 }];
                Element { nodes: places.iter().map(|&n| own.nodes[n]).collect(), ..own.clone() }
            })),
            _ => vec![own.clone()],
        };
        self.elements = self.elements.iter().flat_map(halves).collect();
        self
    }

    /// The nodes' tags fall, and have gaps.
    pub fn gmsh(&self, version: &str, encoding: Encoding) -> Vec<u8> {
        let mut out = Output { bytes: Vec::new(), encoding };
        out.text(&format!("$MeshFormat\n{version} {} 8\n", u8::from(encoding.is_some())));
        encoding.inspect(|_| out.integers(4, [1]));
        let mut names = Vec::new();
        let mut tag = |dimension: usize, name: &String| {
            name.parse().unwrap_or_else(|_| {
                let own = (dimension, name.clone());
                names.extend((!names.contains(&own)).then(|| own.clone()));
                100 + names.iter().position(|known| *known == own).unwrap()
            })
        };
        let groups =
            |own: &Element| own.groups.iter().map(|name| tag(own.dimension, name)).collect();
        let groups: Vec<Vec<usize>> = self.elements.iter().map(groups).collect();
        out.text(&format!(
            "\n$EndMeshFormat\n$Comments\n$Nodes\n$EndComments\n$PhysicalNames\n{}\n",
            names.len()
        ));
        for ((dimension, name), tag) in names.iter().zip(100..) {
            out.text(&format!("{dimension} {tag} \"{name}\"\n"));
        }
        out.text("$EndPhysicalNames\n");
        if version == "2.2" {
            self.version2(&mut out, &groups)
        } else {
            self.version4(&mut out, &groups)
        }
        out.text("\n$EndElements\n");
        out.bytes
    }

    fn tag(&self, node: usize) -> usize {
        3 * (self.points.len() - node)
    }

    fn version2(&self, out: &mut Output, groups: &[Vec<usize>]) {
        out.text(&format!("$Nodes\n{}\n", self.points.len()));
        for (node, &point) in self.points.iter().enumerate() {
            out.integers(4, [self.tag(node)]);
            out.point(8, point);
        }
        out.text(&format!("\n$EndNodes\n$Elements\n{}\n", groups.concat().len()));
        for (element, groups) in self.elements.iter().zip(groups) {
            for &group in groups {
                match out.encoding {
                    Some(_) => out.integers(4, [element.kind(), 1, 2, 1, group, 1]),
                    None => out.integers(4, [1, element.kind(), 2, group, 1]),
                }
                out.integers(4, element.nodes.iter().map(|&node| self.tag(node)));
            }
        }
    }

    /// Each element is an entity of its own.
    fn version4(&self, out: &mut Output, groups: &[Vec<usize>]) {
        let (nodes, elements) = (self.points.len(), self.elements.len());
        let of =
            |dimension| (0..elements).filter(move |&n| self.elements[n].dimension == dimension);
        out.text("$Entities\n");
        out.integers(8, (0..4).map(|dimension| of(dimension).count()));
        for number in (1..4).flat_map(of) {
            out.integers(4, [number]);
            (0..2).for_each(|_| out.point(8, [0.0; 3]));
            out.integers(8, [groups[number].len()]);
            out.integers(4, groups[number].iter().map(|tag| tag.wrapping_neg()));
            out.integers(8, [0]);
        }
        out.text("\n$EndEntities\n$Nodes\n");
        out.integers(8, [1, nodes, 3, 3 * nodes]);
        out.integers(4, [3, 1, 0]);
        out.integers(8, [nodes].into_iter().chain((0..nodes).map(|node| self.tag(node))));
        self.points.iter().for_each(|&point| out.point(8, point));
        out.text("\n$EndNodes\n$Elements\n");
        out.integers(8, [elements, elements, 1, elements]);
        for (number, element) in self.elements.iter().enumerate() {
            out.integers(4, [element.dimension, number, element.kind()]);
            out.integers(
                8,
                [1, number + 1].into_iter().chain(element.nodes.iter().map(|&n| self.tag(n))),
            );
        }
    }

    /// The files of a mesh of right-handed hexahedra, which may be collapsed. A group's name is that of
    /// its patch, then its type, and then any neighbour's; one between two cells is a baffle.
    pub fn poly_mesh(&self, encoding: Encoding, [label, scalar]: [usize; 2]) -> [Vec<u8>; 6] {
        let sorted =
            |nodes: &[usize]| Vec::from_iter(std::collections::BTreeSet::from_iter(nodes.to_vec()));
        let of = |dimension| self.elements.iter().filter(move |own| own.dimension == dimension);
        let names: HashMap<_, _> = of(2).map(|own| (sorted(&own.nodes), &*own.groups[0])).collect();
        let mut sides = BTreeMap::<_, Vec<_>>::new();
        for (cell, element) in of(3).enumerate() {
            for corners in FACES {
                let mut face = corners.map(|corner| element.nodes[corner]).to_vec();
                face.dedup();
                face.truncate(sorted(&face).len());
                if face.len() > 2 {
                    sides.entry(sorted(&face)).or_default().push((cell, face));
                }
            }
        }
        let (mut faces, mut neighbours, mut patches) =
            (Vec::new(), Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for (key, sides) in sides {
            if let Some(&name) = names.get(&key) {
                patches.entry(name).or_default().extend(sides);
            } else {
                faces.push(sides[0].clone());
                neighbours.push(sides[1].0);
            }
        }
        let start = |class: &str| {
            let format = if encoding.is_some() { "binary" } else { "ascii" };
            let order = if encoding == BIG { "MSB" } else { "LSB" };
            let arch = format!("{order};label={};scalar={}", 8 * label, 8 * scalar);
            let header = format!(
                "/* a */ FoamFile {{ format {format}; arch \"{arch}\"; class {class}; }} // b\n"
            );
            Output { bytes: header.into(), encoding }
        };
        let compact = if encoding.is_some() { "faceCompactList" } else { "faceList" };
        let mut files =
            ["vectorField", compact, "labelList", "labelList", "list", "list"].map(start);
        let [points, corners, owner, neighbour, boundary, zones] = &mut files;
        boundary.text(&format!("{} (", patches.len()));
        for (name, own) in patches {
            let words: Vec<_> = name.split(' ').chain(["patch"]).collect();
            let partner =
                words.get(3).map_or(String::new(), |_| format!("neighbourPatch {};", words[2]));
            boundary.text(&format!("{} {{ type {}; inGroups 1(a); {partner}", words[0], words[1]));
            boundary.text(&format!(" nFaces {}; startFace {}; }}\n", own.len(), faces.len()));
            faces.extend(own);
        }
        boundary.text(")\n");
        points.text(&format!("{}\n(", self.points.len()));
        for &point in &self.points {
            points.text(if encoding.is_some() { "" } else { "(" });
            points.point(scalar, point);
            points.text(if encoding.is_some() { "" } else { ")" });
        }
        points.text(")\n");
        if encoding.is_some() {
            let starts = (0..=faces.len()).map(|n| faces[..n].iter().map(|own| own.1.len()).sum());
            corners.list(label, starts.collect());
            corners.list(label, faces.iter().flat_map(|own| own.1.clone()).collect());
        } else {
            corners.text(&format!("{}\n(", faces.len()));
            faces.iter().for_each(|own| corners.list(label, own.1.clone()));
            corners.text(")\n");
        }
        owner.list(label, faces.iter().map(|own| own.0).collect());
        neighbour.list(label, neighbours);
        zones.text("1 ( first { type cellZone; cellLabels List<label> ");
        zones.list(label, vec![0]);
        zones.text("; } )\n");
        files.map(|file| file.bytes)
    }
}

impl Element {
    fn kind(&self) -> usize {
        let kinds =
            [(1, 2, 1), (2, 3, 2), (2, 6, 9), (2, 4, 3), (2, 8, 16), (2, 9, 10)].into_iter();
        let mut kinds = kinds.chain([(3, 4, 4), (3, 6, 6), (3, 8, 5), (3, 20, 17), (3, 27, 12)]);
        kinds.find(|own| (own.0, own.1) == (self.dimension, self.nodes.len())).unwrap().2
    }
}

/// Text, or whether raw numbers are big-endian.
pub type Encoding = Option<bool>;
pub const TEXT: Encoding = None;
pub const LITTLE: Encoding = Some(false);
pub const BIG: Encoding = Some(true);

struct Output {
    bytes: Vec<u8>,
    encoding: Encoding,
}

impl Output {
    fn text(&mut self, text: &str) {
        self.bytes.extend(text.bytes());
    }

    fn number(&mut self, text: impl std::fmt::Display, bits: u64, width: usize) {
        match self.encoding {
            TEXT => self.text(&format!("{text} ")),
            LITTLE => self.bytes.extend(&bits.to_le_bytes()[..width]),
            BIG => self.bytes.extend(&bits.to_be_bytes()[8 - width..]),
        }
    }

    fn end_line(&mut self) {
        self.bytes
            .pop_if(|last| self.encoding == TEXT && *last == b' ')
            .inspect(|_| self.text("\n"));
    }

    fn integers(&mut self, width: usize, numbers: impl IntoIterator<Item = usize>) {
        numbers.into_iter().for_each(|number| self.number(number as i64, number as u64, width));
        self.end_line();
    }

    fn point(&mut self, width: usize, point: Point) {
        let bits = |x: f64| if width == 8 { x.to_bits() } else { (x as f32).to_bits().into() };
        point.into_iter().for_each(|x| self.number(x, bits(x), width));
        self.end_line();
    }

    fn list(&mut self, width: usize, labels: Vec<usize>) {
        self.text(&format!("{}(", labels.len()));
        self.integers(width, labels);
        self.text(")\n");
    }
}
