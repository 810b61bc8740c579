//! Where an object is at each sample (v2.0 clause 7.5).

use std::ops::Range;

use lamina_obu::{Coordinates, Motion, MotionKind, PositionDefinition, Waypoint};
use lamina_render::{Position, direction};

use crate::timeline::{Curve, Segment, Timeline};

/// An object's way through a part of a frame, in which it does not jump.
pub struct Leg {
    /// In the frame.
    pub samples: Range<usize>,
    /// The frame's first sample, counted from the start of the subblock.
    origin: f64,
    course: Course,
}

enum Course {
    Still(Position),
    GreatCircle(GreatCircle),
    Axes([Curve; 3]),
}

struct GreatCircle {
    /// Unit vectors: the start, and a quarter turn on towards the end.
    from: [f64; 3],
    onwards: [f64; 3],
    radians: f64,
    distance: Curve,
}

impl Leg {
    fn still(samples: Range<usize>, coordinates: Coordinates, values: [f64; 3]) -> Self {
        let position = match coordinates {
            Coordinates::Polar => Position::Polar(values),
            _ => Position::Cartesian(values),
        };
        Self { samples, origin: 0.0, course: Course::Still(position) }
    }

    pub fn is_still(&self) -> bool {
        matches!(self.course, Course::Still(_))
    }

    /// At a sample of the frame, from the leg's first to one past its last.
    pub fn at(&self, sample: usize) -> Position {
        let n = self.origin + sample as f64;
        match &self.course {
            Course::Still(position) => *position,
            Course::Axes(axes) => Position::Cartesian(axes.each_ref().map(|axis| axis.at(n))),
            Course::GreatCircle(GreatCircle { from, onwards, radians, distance }) => {
                let (sin, cos) = (radians * n / distance.len).sin_cos();
                let [x, y, z] = [0, 1, 2].map(|axis| cos * from[axis] + sin * onwards[axis]);
                let (azimuth, elevation) = (-x.atan2(y), z.clamp(-1.0, 1.0).asin());
                Position::Polar([azimuth.to_degrees(), elevation.to_degrees(), distance.at(n)])
            }
        }
    }
}

/// The cosine of the angle between the directions of two polar positions.
pub(crate) fn cosine_between(a: [f64; 3], b: [f64; 3]) -> f64 {
    let (a, b) = (direction(a[0], a[1]), direction(b[0], b[1]));
    (0..3).map(|axis| a[axis] * b[axis]).sum::<f64>().clamp(-1.0, 1.0)
}

impl GreatCircle {
    fn between(start: [f64; 3], end: [f64; 3], distance: Curve) -> Self {
        let (from, to) = (direction(start[0], start[1]), direction(end[0], end[1]));
        let cos = cosine_between(start, end);
        let sin = (1.0 - cos * cos).sqrt();
        // Equal directions need no circle. Opposite ones have no shortest, so the object goes left.
        let onwards = match sin > 1e-6 {
            true => [0, 1, 2].map(|axis| (to[axis] - cos * from[axis]) / sin),
            false => direction(start[0] + 90.0, 0.0),
        };
        Self { from, onwards, radians: cos.acos(), distance }
    }
}

/// Gives `visit` the legs of one object, which together cover `frame`.
pub(crate) fn legs(
    timeline: Option<&Timeline<Motion>>,
    frame: &Range<u64>,
    placed: &PositionDefinition,
    object: usize,
    mut visit: impl FnMut(Leg),
) {
    let (coordinates, in_frame) = (placed.coordinates, |sample| (sample - frame.start) as usize);
    let default = coordinates.values(placed.defaults[object]);
    let mut reached = 0;
    if let Some(timeline) = timeline {
        for (segment, part) in timeline.within(frame.clone()) {
            let samples = in_frame(part.start)..in_frame(part.end);
            if samples.start > reached {
                visit(Leg::still(reached..samples.start, coordinates, default));
            }
            reached = samples.end;
            let axes = curves(timeline, segment, coordinates, object, default);
            let (start, end) = (axes.map(|axis| axis.start), axes.map(|axis| axis.end));
            if axes.iter().all(Curve::is_flat) {
                visit(Leg::still(samples, coordinates, end));
                continue;
            }
            let course = match coordinates {
                Coordinates::Polar => {
                    Course::GreatCircle(GreatCircle::between(start, end, axes[2]))
                }
                _ => Course::Axes(axes),
            };
            visit(Leg { samples, origin: frame.start as f64 - segment.span.start as f64, course });
        }
    }
    if reached < in_frame(frame.end) {
        visit(Leg::still(reached..in_frame(frame.end), coordinates, default));
    }
}

/// Each of the three numbers of a position, over one subblock.
fn curves(
    timeline: &Timeline<Motion>,
    segment: &Segment<Motion>,
    coordinates: Coordinates,
    object: usize,
    default: [f64; 3],
) -> [Curve; 3] {
    let (kind, Waypoint { end, control, control_time }) =
        (segment.data.kind, segment.data.objects[object]);
    let (end, control) = (coordinates.values(end), coordinates.values(control));
    let start = match (kind, segment.previous) {
        (MotionKind::Step, _) => end,
        (_, Some(previous)) => coordinates.values(previous.objects[object].end),
        (_, None) => default,
    };
    [0, 1, 2].map(|axis| Curve {
        start: start[axis],
        end: end[axis],
        control: (kind == MotionKind::InterBezier && control_time[axis] > 0)
            .then(|| (timeline.control(segment, control_time[axis], true), control[axis])),
        len: (segment.span.end - segment.span.start) as f64,
    })
}
