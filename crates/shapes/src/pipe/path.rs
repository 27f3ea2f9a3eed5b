//! The centre line of a pipe, and a frame that is carried along it without twist.

use nsflow_grid::Vector;

/// How a piece of a pipe runs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Course {
    Straight {
        length: f64,
    },
    /// `radius` is that of the centre line. It turns towards the part of a vector that is square
    /// to the pipe, or else towards the frame's y.
    Bend {
        degrees: f64,
        radius: f64,
        towards: Option<[f64; 3]>,
    },
}

impl Course {
    pub(super) fn length(self) -> f64 {
        match self {
            Self::Straight { length } => length,
            Self::Bend { degrees, radius, .. } => radius * degrees.abs().to_radians(),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Frame {
    origin: Vector<3>,
    /// Along the pipe, and the section's y and z.
    axes: [Vector<3>; 3],
}

impl Frame {
    /// The coordinate axes, turned the shortest way until x lies along `direction`.
    pub fn new(origin: [f64; 3], direction: [f64; 3]) -> Self {
        let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(Vector);
        let (frame, direction) = (Self { origin: Vector(origin), axes }, Vector(direction).unit());
        let normal = frame.normal(direction).unwrap_or(axes[1]);
        frame.turned(normal, (direction.dot(normal), direction[0]))
    }

    /// The point of the section with these coordinates.
    pub fn place(&self, [y, z]: [f64; 2]) -> [f64; 3] {
        *(self.origin + self.axes[1] * y + self.axes[2] * z)
    }

    /// After this share of a piece. `None` if that is to turn towards its own direction.
    pub fn after(self, course: Course, share: f64) -> Option<Self> {
        let tangent = self.axes[0];
        let Course::Bend { degrees, radius, towards } = course else {
            return Some(Self {
                origin: self.origin + tangent * (course.length() * share),
                ..self
            });
        };
        let normal = self.normal(towards.map_or(self.axes[1], Vector))? * degrees.signum();
        let (sin, cos) = libm::sincos((degrees.abs() * share).to_radians());
        let origin = self.origin + (tangent * sin + normal * (1.0 - cos)) * radius;
        Some(Self { origin, ..self.turned(normal, (sin, cos)) })
    }

    fn normal(&self, towards: Vector<3>) -> Option<Vector<3>> {
        let square = towards - self.axes[0] * towards.dot(self.axes[0]);
        (square.length() > 1e-9 * towards.length()).then(|| square.unit())
    }

    /// Turned in the plane of the pipe and `normal`, towards that.
    fn turned(self, normal: Vector<3>, (sin, cos): (f64, f64)) -> Self {
        let tangent = self.axes[0];
        let turn = |axis: Vector<3>| {
            axis + (tangent * (cos - 1.0) + normal * sin) * axis.dot(tangent)
                + (normal * (cos - 1.0) - tangent * sin) * axis.dot(normal)
        };
        Self { axes: self.axes.map(turn), ..self }
    }
}
