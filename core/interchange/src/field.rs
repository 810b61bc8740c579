//! The gains of beds and objects in a sound field.

use lamina_layout::{Format, Layout};
use lamina_render::{Matrix, ObjectPanner, Placement, Position, plane_wave};

use crate::sound::Target;

pub(crate) struct FieldPanner {
    order: u8,
    /// BS.2127 defines extent and room positions only on loudspeakers. 22.2 has the most.
    loudspeakers: ObjectPanner,
    encoder: Matrix,
}

impl FieldPanner {
    pub(crate) fn new(order: u8) -> Self {
        let encoder = Matrix::into_field(Layout::H.into(), order);
        Self { order, loudspeakers: ObjectPanner::new(Layout::H), encoder }
    }

    /// For each AmbiX channel. An LFE has no place, and a diffuse object is not decorrelated.
    pub(crate) fn gains(&self, target: &Target) -> Vec<f64> {
        let channels = Format::Ambisonic(self.order).channels();
        let panned = match target {
            &Target::Channel(format, index) => {
                let matrix = Matrix::into_field(format, self.order);
                return (0..channels).map(|acn| matrix.gain(acn, index).into()).collect();
            }
            Target::Loudspeaker(speaker) if speaker.is_lfe => return vec![0.0; channels],
            Target::Loudspeaker(speaker) => match speaker.position {
                Position::Polar([azimuth, elevation, _]) => {
                    return plane_wave(self.order, azimuth, elevation);
                }
                Position::Cartesian(_) => self.loudspeakers.route(speaker),
            },
            Target::Object { placement, .. } => match *placement {
                Placement {
                    position: Position::Polar([azimuth, elevation, distance]),
                    width: 0.0,
                    height: 0.0,
                    depth: 0.0,
                    divergence: 0.0,
                    ..
                } if distance >= 1.0 => return plane_wave(self.order, azimuth, elevation),
                _ => self.loudspeakers.pan(placement),
            },
        };
        let sum = |acn| -> f64 {
            panned
                .iter()
                .enumerate()
                .map(|(n, gain)| gain * f64::from(self.encoder.gain(acn, n)))
                .sum()
        };
        // Plane waves add in amplitude, so the pressure is brought back to that of one source.
        let pressure = sum(0).max(1.0);
        (0..channels).map(|acn| sum(acn) / pressure).collect()
    }
}
