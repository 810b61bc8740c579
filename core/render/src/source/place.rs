//! Where a source is, and how it gets to the next place.

/// Where a mono or stereo source is in the room.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    /// Positive to the left.
    pub azimuth_deg: f32,
    /// Positive upwards.
    pub elevation_deg: f32,
    /// From 0 at the listener to 1 at the loudspeakers.
    pub distance: f32,
    /// From 0 for a point to 1 for all around.
    pub size: f32,
    /// The angle between the left and the right channel.
    pub width_deg: f32,
    /// The linear gain of the send to the LFE.
    pub lfe: f32,
}

/// A stereo source plays on the front pair, as it would without a panner.
impl Default for Place {
    fn default() -> Self {
        Self::from([0.0, 0.0, 1.0, 0.0, 60.0, 0.0])
    }
}

/// In the order of the fields.
impl From<[f32; 6]> for Place {
    fn from([azimuth_deg, elevation_deg, distance, size, width_deg, lfe]: [f32; 6]) -> Self {
        Self { azimuth_deg, elevation_deg, distance, size, width_deg, lfe }
    }
}

impl Place {
    pub fn values(self) -> [f32; 6] {
        [self.azimuth_deg, self.elevation_deg, self.distance, self.size, self.width_deg, self.lfe]
    }

    /// The azimuth of one channel of a source that has `channels`, which is 1 or 2.
    pub fn azimuth_of(self, channel: usize, channels: usize) -> f32 {
        let side = if channels == 1 { 0.0 } else { 0.5 - channel as f32 };
        self.azimuth_deg + side * self.width_deg
    }

    /// How far the azimuth turns on the short way round to `other`.
    pub fn turn_to(self, other: Self) -> f32 {
        let turn = other.azimuth_deg - self.azimuth_deg;
        turn - 360.0 * (turn / 360.0).round()
    }

    /// The place at `progress`, from 0 to 1, on the way to `other`.
    pub fn towards(self, other: Self, progress: f32) -> Self {
        if progress >= 1.0 {
            return other;
        }
        let (from, mut to) = (self.values(), other.values());
        to[0] = self.azimuth_deg + self.turn_to(other);
        Self::from(std::array::from_fn(|n| from[n] + (to[n] - from[n]) * progress.max(0.0)))
    }
}

/// Turns the steps of a host's automation into a path with no jumps. Times are in samples.
#[derive(Clone, Copy, Debug)]
pub struct Glide {
    from: Place,
    to: Place,
    since: i64,
    len: i64,
}

impl Glide {
    /// Each move takes 20 ms, which is about one of a host's longer blocks.
    pub fn resting_at(place: Place, sample_rate: u32) -> Self {
        let len = i64::from(sample_rate / 50).max(1);
        Self { from: place, to: place, since: i64::MIN / 2, len }
    }

    /// Sets off for `place` at `time`, and says whether it did. It takes a new place at most every
    /// 5 ms, which bounds the corners of the path however short the blocks are.
    pub fn aim(&mut self, time: i64, place: Place) -> bool {
        let turns = place != self.to && time - self.since >= self.len / 4;
        if turns {
            (self.from, self.to, self.since) = (self.at(time), place, time);
        }
        turns
    }

    pub fn at(&self, time: i64) -> Place {
        self.from.towards(self.to, (time - self.since) as f32 / self.len as f32)
    }

    /// When and where the latest move ends.
    pub fn arrival(&self) -> (i64, Place) {
        (self.since + self.len, self.to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_glide_takes_20_ms_and_the_short_way_round() {
        let at = |azimuth_deg| Place { azimuth_deg, ..Place::default() };
        let mut glide = Glide::resting_at(at(170.0), 1000);
        assert!(glide.aim(100, at(-170.0)));
        let azimuths = [100, 105, 115, 120].map(|time| glide.at(time).azimuth_deg);
        assert_eq!(azimuths, [170.0, 175.0, 185.0, -170.0]);
    }
}
