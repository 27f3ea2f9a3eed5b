//! A view of some walls. Those between the eye and the fluid are left out, so that one looks inside.

use nsflow_grid::Vector;

use super::camera::Camera;
use super::outline;
use crate::domain::{Boundary, Domain, Face};
use crate::draw::axis::{inner_range, range_of};
use crate::draw::colours::{Map, Scale};
use crate::draw::legend::{self, Style};
use crate::draw::raster::{Raster, SOLID, blend, cover};
use crate::draw::svg::{Drawing, Path, Pixel, Svg, colour, text_width};
use crate::slice::cut::Cut;

/// An image has so many pixels along each of the drawing's, which smooths its edges.
const FINENESS: f64 = 1.5;
/// Towards the lamp: right, up, and towards the eye.
const LAMP: Vector<3> = Vector([0.22, 0.45, 0.865]);
/// How much darker a face is that the lamp does not reach.
const SHADOW: f64 = 0.42;
/// A line shows if it is less than so many pixels behind a wall.
const BIAS: f64 = 4.0;
/// The factor by which a facet is enlarged to cover the gaps beside it.
const BACKING: f64 = 1.8;
/// If less than this share of the walls shows the eye its wet side, they are seen from behind.
const FEW_SEEN: f64 = 0.1;
const WALL_GREY: [u8; 3] = [226, 228, 232];
/// The opacity of a slice.
const TINT: f32 = 0.22;
/// The share of the walls' area that may lie beyond each end of the colours.
const TAIL: f64 = 0.005;
const CORNER: Pixel = [84.0, 38.0];

pub(crate) struct Scene<'a> {
    domain: &'a Domain,
    walls: Vec<&'a Boundary>,
    camera: Camera,
    /// -1 if the walls are seen from the fluid, and 1 if from behind.
    side: f64,
    /// That of the nearest wall, in each pixel.
    nearness: Raster,
    /// A PNG that darkens the walls by their slope.
    shading: Vec<u8>,
    edges: Vec<[Vector<3>; 2]>,
}

fn fine(pixel: Pixel) -> Pixel {
    pixel.map(|own| FINENESS * own)
}

impl<'a> Scene<'a> {
    /// The walls are shown within the outlines of the boundaries in `frame`.
    pub fn new(domain: &'a Domain, walls: Vec<&'a Boundary>, frame: &[&Boundary]) -> Self {
        let points = frame.iter().flat_map(|own| &own.faces).flat_map(|own| &own.corners);
        let camera = Camera::new(domain, points.copied());
        let edges = outline::edges(frame, &camera, domain.size());
        let nearness = Raster::empty(fine(camera.window.size));
        let faces = walls.iter().flat_map(|own| &own.faces).filter(|own| !own.is_buried);
        let [front, all] = faces.fold([0.0; 2], |[front, all], Face { area, .. }| {
            [front + area.length() * f64::from(camera.normal(*area)[2] < 0.0), all + area.length()]
        });
        let side = if front < FEW_SEEN * all { 1.0 } else { -1.0 };
        let mut scene = Self { domain, walls, camera, side, nearness, shading: Vec::new(), edges };
        let (shades, nearness) = scene.paint(|wall, face, _| {
            let outwards = scene.camera.normal(scene.walls[wall].faces[face].area) * side;
            SHADOW * (1.0 - outwards.dot(LAMP).max(0.0))
        });
        (scene.shading, scene.nearness) = (shades.veil([0; 3]), nearness);
        scene
    }

    /// The value and the nearness in each pixel. `value` is that at a corner of a face of a wall.
    fn paint(&self, value: impl Fn(usize, usize, usize) -> f64) -> (Raster, Raster) {
        let mut values = Raster::empty(fine(self.camera.window.size));
        let mut nearness = values.clone();
        let walls = self.walls.iter().enumerate();
        let faces =
            walls.flat_map(|(wall, own)| (0..).zip(&own.faces).map(move |face| (wall, face)));
        let seen = faces.filter(|(_, (_, own))| {
            !own.is_buried && self.side * self.camera.normal(own.area)[2] > 0.0
        });
        for (wall, (number, face)) in seen {
            // The facets of an immersed body leave gaps at its sharp edges. A larger copy behind each fills them.
            for &size in &[1.0, BACKING][..1 + usize::from(self.walls[wall].is_immersed)] {
                let (centre, reach) =
                    (face.centre(), self.camera.pixels(face.area.length().sqrt()));
                let place =
                    |n: usize| self.camera.place(centre + (face.corners[n] - centre) * size);
                for corners in (2..face.corners.len()).map(|last| [0, last - 1, last]) {
                    let (places, own) =
                        (corners.map(place), corners.map(|n| value(wall, number, n)));
                    let depths = places.map(|own| own.1 - 3.0 * (size - 1.0) * reach);
                    cover(values.size, places.map(|own| fine(own.0)), |pixel, weights| {
                        let (near, value) = (blend(weights, depths), blend(weights, own));
                        if near.max(nearness.values[pixel]) == near {
                            values.values[pixel] = if value.is_nan() { SOLID } else { value };
                            nearness.values[pixel] = near;
                        }
                    });
                }
            }
        }
        (values, nearness)
    }

    /// The parts of some lines that no wall hides.
    fn visible(&self, lines: impl Iterator<Item = [Vector<3>; 2]>) -> Path {
        let mut path = Path::default();
        for [from, to] in lines {
            let [a, b] = [from, to].map(|end| Vector(self.camera.place(end).0));
            let count = ((b - a).length() / 3.0).clamp(1.0, 400.0).ceil();
            let at = |n: f64| self.camera.place(from + (to - from) * (n / count));
            let is_seen = |&n: &f64| {
                let (pixel, near) = at(n + 0.5);
                f64::from(self.nearness.nearest(fine(pixel))).max(near) < near + BIAS
            };
            (0..count as u32)
                .map(f64::from)
                .filter(is_seen)
                .for_each(|n| path.add([at(n).0, at(n + 1.0).0]));
        }
        path
    }

    /// `colours` is a PNG of the walls, and `more` draws over them.
    fn start(&self, title: &str, colours: &[u8], more: impl FnOnce(&mut Svg)) -> Svg {
        let (mut svg, size) = (Svg::new(), self.camera.window.size);
        svg.title([CORNER[0], 13.0], title);
        svg.within(CORNER, size, |svg| {
            svg.image([0.0; 2], size, colours);
            svg.image([0.0; 2], size, &self.shading);
            svg.stroke(self.visible(self.edges.iter().copied()), "#444", 0.9);
            more(svg);
        });
        self.camera.draw_axes(&mut svg, [36.0, CORNER[1] + size[1].max(70.0) - 24.0]);
        svg
    }

    /// For a caption.
    pub fn remark(&self) -> String {
        self.camera.remark()
    }

    /// With each slice as a tinted plane, and its name in a legend.
    pub fn with_slices(&self, title: &str, cuts: &[(String, &Cut)]) -> Drawing {
        let size = self.camera.window.size;
        let mut svg = self.start(title, &self.nearness.coloured(|_| WALL_GREY), |svg| {
            for (number, (_, cut)) in cuts.iter().enumerate() {
                let [_, red, green, blue] =
                    u32::from_str_radix(&colour(number)[1..], 16).unwrap_or(0).to_be_bytes();
                svg.image([0.0; 2], size, &self.tint(cut).veil([red, green, blue]));
                let edges = cut.edges.iter().map(|edge| edge.1.map(|end| cut.plane.lift(end)));
                svg.stroke(self.visible(edges), colour(number), 1.8);
            }
        });
        let ports =
            self.domain.boundaries.iter().filter(|own| own.is("inflow") || own.is("outflow"));
        for port in ports.filter(|own| !own.faces.is_empty()) {
            let pixels =
                port.faces.iter().flat_map(|own| &own.corners).map(|&own| self.camera.place(own).0);
            let [x, y] = crate::slice::figure::extent(pixels);
            svg.label([CORNER[0] + 0.5 * (x[0] + x[1]), CORNER[1] + y[1] + 12.0], &port.name);
        }
        let entries: Vec<_> =
            cuts.iter().enumerate().map(|(n, own)| (&*own.0, colour(n), Style::Line)).collect();
        let (width, bottom) =
            (CORNER[0] + size[0].max(420.0) + 30.0, CORNER[1] + size[1].max(70.0) + 24.0);
        let legend = legend::draw(&mut svg, [20.0, bottom], width - 20.0, &entries);
        svg.finish([width, bottom + legend])
    }

    /// The opacity of a slice, where no wall hides it.
    fn tint(&self, cut: &Cut) -> Raster {
        let mut tint = Raster::empty(fine(self.camera.window.size));
        let places: Vec<_> =
            cut.section.points.iter().map(|&own| self.camera.place(cut.plane.lift(own))).collect();
        for triangle in &cut.section.triangles {
            let places = triangle.map(|n| places[n as usize]);
            cover(tint.size, places.map(|own| fine(own.0)), |pixel, weights| {
                let near = blend(weights, places.map(|own| own.1));
                if self.nearness.values[pixel].max(near) < near + 0.5 {
                    tint.values[pixel] = TINT;
                }
            });
        }
        tint
    }

    /// In the colours of the `values` on each face of each wall. A face with none is grey.
    pub fn coloured(&self, title: &str, map: Map, values: &[Vec<f64>]) -> Drawing {
        let walls = || self.walls.iter().zip(values);
        let weighted = walls().flat_map(|(wall, values)| wall.faces.iter().zip(values));
        let weighted = weighted.map(|(face, &value)| [value, face.area.length()]).collect();
        let scale = Scale::new(
            map,
            range_of(values.iter().flatten().copied()),
            inner_range(weighted, TAIL),
        );
        let corners: Vec<_> = walls()
            .map(|(wall, values)| outline::at_corners(&wall.faces, values, self.domain.size()))
            .collect();
        let (shares, _) =
            self.paint(|wall, face, corner| scale.axis.share(corners[wall][face][corner]));
        let mut svg = self.start(title, &shares.coloured(|share| scale.colour(share)), |_| {});
        let size = self.camera.window.size;
        let (right, length) = (CORNER[0] + size[0] + 26.0, size[1].clamp(120.0, 260.0));
        let width = right + scale.draw(&mut svg, [right, CORNER[1]], length);
        svg.finish([
            width.max(CORNER[0] + text_width(title)),
            CORNER[1] + size[1].max(length) + 16.0,
        ])
    }
}
