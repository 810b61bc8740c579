//! Where objects are: the position's definition and its data (v2.0 clauses 3.7.2, 3.7.3, 3.9.5
//! and 3.9.6).

use crate::{ParameterDefinition, error::Result, wire::Wire};

/// Azimuth, elevation and distance, or x, y and z, in the steps of their [`Coordinates`].
pub type CodedPosition = [i16; 3];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Coordinates {
    /// Whole degrees, with left and up positive, and the distance in 127ths.
    #[default]
    Polar,
    /// Right, front and up, in 127ths of the way to the wall.
    Cart8,
    /// The same in 32767ths.
    Cart16,
}

impl Coordinates {
    /// In the order of their `param_definition_type`.
    const ALL: [Self; 3] = [Self::Polar, Self::Cart8, Self::Cart16];

    /// Degrees and a distance from 0 to 1, or three axes with the walls at -1 and 1.
    pub fn values(self, coded: CodedPosition) -> [f64; 3] {
        let [a, b, c] = coded.map(f64::from);
        match self {
            Self::Polar => [a.clamp(-180.0, 180.0), b.clamp(-90.0, 90.0), c / 127.0],
            Self::Cart8 => [a, b, c].map(|axis| axis / 127.0),
            Self::Cart16 => [a, b, c].map(|axis| axis / 32767.0),
        }
    }

    /// The nearest position that can be coded. An azimuth wraps round; all else is clipped.
    pub fn coded(self, [a, b, c]: [f64; 3]) -> CodedPosition {
        let steps = match self {
            Self::Polar => {
                let azimuth =
                    if a.abs() > 180.0 { (a + 180.0).rem_euclid(360.0) - 180.0 } else { a };
                [azimuth, b.clamp(-90.0, 90.0), c.clamp(0.0, 1.0) * 127.0]
            }
            Self::Cart8 => [a, b, c].map(|axis| axis.clamp(-1.0, 1.0) * 127.0),
            Self::Cart16 => [a, b, c].map(|axis| axis.clamp(-1.0, 1.0) * 32767.0),
        };
        steps.map(|step| step.round() as i16)
    }

    fn code(self, position: &mut CodedPosition, wire: &mut Wire) -> Result {
        if self != Self::Polar {
            return position.iter_mut().try_for_each(|axis| self.code_axis(axis, wire));
        }
        // 9 signed bits, 8 signed and 7 unsigned, from the top of a word.
        let [azimuth, elevation, distance] = position.map(i32::from);
        let mut bytes =
            (azimuth << 23 | (elevation & 0xff) << 15 | (distance & 0x7f) << 8).to_be_bytes();
        wire.array(&mut bytes[..3])?;
        let word = i32::from_be_bytes(bytes);
        *position = [word >> 23, word << 9 >> 24, word >> 8 & 0x7f].map(|field| field as i16);
        Ok(())
    }

    fn code_axis(self, axis: &mut i16, wire: &mut Wire) -> Result {
        if self == Self::Cart16 {
            return wire.i16(axis);
        }
        let mut byte = *axis as u8;
        wire.u8(&mut byte)?;
        *axis = (byte as i8).into();
        Ok(())
    }
}

/// How a mix places the one or two objects of an element.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PositionDefinition {
    pub definition: ParameterDefinition,
    pub coordinates: Coordinates,
    /// One for each object: where it is while no block says otherwise.
    pub defaults: Vec<CodedPosition>,
}

impl PositionDefinition {
    const FIRST_TYPE: u32 = 3;

    /// A definition that is still to be read, if the type is a position's.
    pub(crate) fn of_type(param_definition_type: u32) -> Option<Self> {
        let index =
            param_definition_type.checked_sub(Self::FIRST_TYPE).filter(|&i| i < 6)? as usize;
        let (coordinates, defaults) = (Coordinates::ALL[index % 3], vec![[0; 3]; 1 + index / 3]);
        Some(Self { coordinates, defaults, ..Self::default() })
    }

    pub(crate) fn param_definition_type(&self) -> u32 {
        Self::FIRST_TYPE + self.coordinates as u32 + if self.defaults.len() > 1 { 3 } else { 0 }
    }

    pub(crate) fn code(&mut self, wire: &mut Wire) -> Result {
        if !(1..=2).contains(&self.defaults.len()) {
            return Err(wire.malformed("a position is not for one object or two"));
        }
        self.definition.code(wire)?;
        self.defaults.iter_mut().try_for_each(|default| self.coordinates.code(default, wire))
    }
}

/// The `animation_type`s that a position may have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MotionKind {
    /// The object is at `end` from the first sample.
    #[default]
    Step = 0,
    /// From where the last subblock ended. A polar object follows the great circle.
    InterLinear = 3,
    /// The same on a curve for each axis. Only for Cartesian objects.
    InterBezier = 4,
}

/// Where one subblock takes one object.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Waypoint {
    pub end: CodedPosition,
    pub control: CodedPosition,
    /// In 256ths of the subblock. Zero makes that axis move in a straight line.
    pub control_time: [u8; 3],
}

/// One subblock of a position.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Motion {
    pub kind: MotionKind,
    /// The second counts only in an element of two objects.
    pub objects: [Waypoint; 2],
}

impl Motion {
    /// With one of `ends` for each object, and no control points.
    pub fn to(kind: MotionKind, ends: &[CodedPosition]) -> Self {
        let mut motion = Self { kind, ..Self::default() };
        motion.objects.iter_mut().zip(ends).for_each(|(object, end)| object.end = *end);
        motion
    }

    pub(crate) fn code(
        &mut self,
        wire: &mut Wire,
        coordinates: Coordinates,
        objects: usize,
    ) -> Result {
        let mut animation_type = self.kind as u32;
        wire.leb128(&mut animation_type)?;
        self.kind = match (animation_type, coordinates) {
            (0, _) => MotionKind::Step,
            (3, _) => MotionKind::InterLinear,
            (4, Coordinates::Cart8 | Coordinates::Cart16) => MotionKind::InterBezier,
            _ => {
                let message = format!("this position may not have animation type {animation_type}");
                return Err(wire.unsupported(message));
            }
        };
        for Waypoint { end, control, control_time } in self.objects.iter_mut().take(objects) {
            if self.kind != MotionKind::InterBezier {
                coordinates.code(end, wire)?;
                continue;
            }
            for axis in 0..3 {
                coordinates.code_axis(&mut end[axis], wire)?;
                coordinates.code_axis(&mut control[axis], wire)?;
                wire.u8(&mut control_time[axis])?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polar_position_is_packed_as_9_8_and_7_bits() {
        // -30 is 1_1110_0010, -1 is 1111_1111 and 5 is 000_0101.
        let bytes = [0b1111_0001, 0b0111_1111, 0b1000_0101];
        let (mut out, mut read) = (Vec::new(), [0; 3]);
        Coordinates::Polar.code(&mut [-30, -1, 5], &mut Wire::Write(&mut out)).unwrap();
        Coordinates::Polar.code(&mut read, &mut Wire::Read { rest: &bytes, offset: 0 }).unwrap();
        assert_eq!((&out[..], read), (&bytes[..], [-30, -1, 5]));
    }
}
