//! Values pixel by pixel, and PNG images of them.

use super::svg::Pixel;

/// The value of a pixel that shows a solid.
pub(crate) const SOLID: f32 = f32::NEG_INFINITY;
const SOLID_GREY: [u8; 3] = [140, 144, 150];
/// The colours of a palette that are left for values.
const LEVELS: u8 = 254;

/// Row by row from the top; NaN where there is nothing.
#[derive(Clone)]
pub(crate) struct Raster {
    pub size: [usize; 2],
    pub values: Vec<f32>,
}

/// Visits each pixel whose centre is in a triangle, with its number and the corners' weights.
pub(crate) fn cover(size: [usize; 2], corners: [Pixel; 3], mut visit: impl FnMut(usize, [f64; 3])) {
    // In these, the pixels' centres are whole numbers.
    let [a, b, c] = corners.map(|corner| corner.map(|x| x - 0.5));
    let [columns, rows] = [0, 1].map(|axis| {
        let (low, high) = (a[axis].min(b[axis]).min(c[axis]), a[axis].max(b[axis]).max(c[axis]));
        ((low + 0.999) as usize)..((high + 1.001) as usize).min(size[axis])
    });
    if columns.is_empty() || rows.is_empty() {
        return;
    }
    let ([bx, by], [cx, cy]) = ([b[0] - a[0], b[1] - a[1]], [c[0] - a[0], c[1] - a[1]]);
    let inverse = 1.0 / (bx * cy - by * cx);
    for row in rows {
        for column in columns.clone() {
            let [x, y] = [column as f64 - a[0], row as f64 - a[1]];
            let [of_b, of_c] = [(x * cy - y * cx) * inverse, (y * bx - x * by) * inverse];
            if of_b >= -1e-6 && of_c >= -1e-6 && of_b + of_c <= 1.0 + 1e-6 {
                visit(row * size[0] + column, [1.0 - of_b - of_c, of_b, of_c]);
            }
        }
    }
}

pub(crate) fn blend(weights: [f64; 3], values: [f64; 3]) -> f32 {
    (weights[0] * values[0] + weights[1] * values[1] + weights[2] * values[2]) as f32
}

impl Raster {
    pub fn empty(size: Pixel) -> Self {
        let size = size.map(|length| length as usize);
        Self { size, values: vec![f32::NAN; size[0] * size[1]] }
    }

    /// A colour bar's values, from 1 at the top to 0.
    pub fn ramp() -> Self {
        let values = (0..LEVELS).rev().map(|n| f32::from(n) / f32::from(LEVELS - 1));
        Self { size: [1, LEVELS.into()], values: values.collect() }
    }

    /// That of the pixel which a point is in.
    pub fn nearest(&self, [x, y]: Pixel) -> f32 {
        let (column, row) =
            ((x as usize).min(self.size[0] - 1), (y as usize).min(self.size[1] - 1));
        self.values[row * self.size[0] + column]
    }

    /// Interpolated; NaN beside a pixel that has no value.
    pub fn at(&self, pixel: Pixel) -> f64 {
        let [x, y] = pixel.map(|x| x - 0.5);
        let (column, row) = (x as usize, y as usize);
        if !(x >= 0.0 && y >= 0.0 && column + 1 < self.size[0] && row + 1 < self.size[1]) {
            return f64::NAN;
        }
        let along = |row: usize| {
            let [left, right] =
                [0, 1].map(|n| f64::from(self.values[row * self.size[0] + column + n]));
            left + (x - column as f64) * (right - left)
        };
        let value = along(row) + (y - row as f64) * (along(row + 1) - along(row));
        if value.is_finite() { value } else { f64::NAN }
    }

    /// A PNG with a colour for each value from 0 to 1.
    pub fn coloured(&self, colour: impl Fn(f64) -> [u8; 3]) -> Vec<u8> {
        self.to_png(|share| (colour(share), 255))
    }

    /// A PNG of one colour, whose opacity is the value.
    pub fn veil(&self, colour: [u8; 3]) -> Vec<u8> {
        self.to_png(|share| (colour, (255.0 * share) as u8))
    }

    fn to_png(&self, paint: impl Fn(f64) -> ([u8; 3], u8)) -> Vec<u8> {
        let last = f32::from(LEVELS - 1);
        let shade = |&value: &f32| match value {
            _ if value.is_nan() => 0,
            SOLID => 1,
            _ => (2.5 + last * value.clamp(0.0, 1.0)) as u8,
        };
        let levels = (0..LEVELS).map(|n| paint(f64::from(n) / f64::from(last)));
        let (colours, mut opacities): (Vec<_>, Vec<_>) =
            [([255; 3], 0), (SOLID_GREY, 255)].into_iter().chain(levels).unzip();
        opacities.truncate(1 + opacities.iter().rposition(|&own| own < 255).unwrap_or(0));
        let mut png = Vec::new();
        let mut encoder = png::Encoder::new(&mut png, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(colours.concat());
        encoder.set_trns(opacities);
        encoder.set_compression(png::Compression::Fast);
        let shades: Vec<_> = self.values.iter().map(shade).collect();
        let written =
            encoder.write_header().and_then(|mut writer| writer.write_image_data(&shades));
        written.expect("the sizes fit, and memory takes any bytes");
        png
    }
}
