//! Drops the corners that an object's path does not need. Automation has one in every block.

use lamina_render::Place;

/// For each value of a place. IAMF stores whole degrees, and distances in steps of 0.008.
const TOLERANCES: [f64; 6] = [0.1, 0.1, 0.001, 0.0, 0.1, 0.0];
/// The panning law jumps just above the top loudspeakers, so a path that rests there must stay.
const TOP_DEG: f32 = 30.0;
const ANY_SLOPE: [(f64, f64); 6] = [(f64::NEG_INFINITY, f64::INFINITY); 6];

pub(super) struct ThinnedPath {
    kept: Vec<(i64, Place)>,
    /// It is kept if no line from the last kept corner to the next passes it closely enough.
    newest: Option<(i64, Place)>,
    /// For each value, the slopes of the lines that pass all the corners since the last kept one.
    slopes: [(f64, f64); 6],
}

impl Default for ThinnedPath {
    fn default() -> Self {
        Self { kept: Vec::new(), newest: None, slopes: ANY_SLOPE }
    }
}

impl ThinnedPath {
    pub(super) fn push(&mut self, at: i64, mut place: Place) {
        let Some(&last) = self.newest.as_ref().or(self.kept.last()) else {
            return self.kept.push((at, place));
        };
        // An object's azimuth is literal, and passes 180 to go behind the listener.
        place.azimuth_deg += 360.0 * ((last.1.azimuth_deg - place.azimuth_deg) / 360.0).round();
        if (at, place) == last {
            return;
        }
        let fits = |(slope, (least, most)): (f64, (f64, f64))| least <= slope && slope <= most;
        if at == last.0 || !self.slopes_to(at, place, [0.0; 6]).zip(self.slopes).all(fits) {
            self.kept.extend(self.newest.take());
            self.slopes = ANY_SLOPE;
        }
        if at == last.0 {
            return self.kept.push((at, place));
        }
        let mut room = TOLERANCES;
        if place.elevation_deg.abs() == TOP_DEG {
            room[1] = 0.0;
        }
        let new = self.slopes_to(at, place, room.map(|r| -r)).zip(self.slopes_to(at, place, room));
        for ((least, most), (low, high)) in self.slopes.iter_mut().zip(new) {
            (*least, *most) = (least.max(low), most.min(high));
        }
        self.newest = Some((at, place));
    }

    /// From the last kept corner to each value of `place` plus its offset.
    fn slopes_to(&self, at: i64, place: Place, offsets: [f64; 6]) -> std::array::IntoIter<f64, 6> {
        let (since, from) = self.kept[self.kept.len() - 1];
        let (from, to) = (from.values(), place.values());
        let slope = |n: usize| (f64::from(to[n] - from[n]) + offsets[n]) / (at - since) as f64;
        std::array::from_fn(slope).into_iter()
    }

    pub(super) fn finish(mut self) -> Vec<(i64, Place)> {
        self.kept.extend(self.newest);
        self.kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ramp_round_the_back_a_rest_and_a_jump_keep_only_their_ends() {
        let mut path = ThinnedPath::default();
        let at = |azimuth_deg| Place { azimuth_deg, ..Place::default() };
        for step in 0..=500 {
            path.push(step, at((step.min(400) as f32 + 180.0) % 360.0 - 180.0));
        }
        path.push(500, at(10.0));
        let corners = path.finish().into_iter().map(|(at, place)| (at, place.azimuth_deg));
        assert_eq!(Vec::from_iter(corners), [(0, 0.0), (400, 400.0), (500, 400.0), (500, 370.0)]);
    }
}
