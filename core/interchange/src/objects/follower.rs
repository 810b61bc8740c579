//! From the changes of one object to what IAMF carries: audio with its gain applied, and a path.

use lamina_render::{Placement, Point, Position, Trajectory, to_cartesian, to_polar};

use crate::{
    renderer::is_silent,
    sound::{Change, Target},
};

/// Points are thinned this many at a time.
const BATCH: usize = 512;
/// How far a thinned path may stray: in azimuth and elevation, and as a share of the distance.
const TOLERANCE_DEG: f64 = 0.1;
const TOLERANCE: f64 = 0.002;

#[derive(Default)]
pub(crate) struct Follower {
    /// The gain moves between these two, from sample `at` on and for `glide` samples.
    gains: [f64; 2],
    at: f64,
    glide: f64,
    /// The kind of the first position, to which later ones are converted.
    pub(crate) is_polar: Option<bool>,
    pub(crate) moves: bool,
    /// It has had a size, or something else that an object of IAMF cannot have.
    pub(crate) has_extras: bool,
    last: Option<Point>,
    /// The thinned points and the later ones, if the path is wanted.
    path: Option<(Vec<Point>, Vec<Point>)>,
    heard: Vec<f32>,
}

impl Follower {
    pub(crate) fn with_path() -> Self {
        Self { path: Some(Default::default()), ..Self::default() }
    }

    /// A block that begins at sample `start`, at the object's gain. `changes` are those that begin
    /// before its end, in order. Silence may come back empty.
    pub(crate) fn play(
        &mut self,
        start: u64,
        samples: &[f32],
        changes: impl IntoIterator<Item = Change>,
    ) -> &[f32] {
        self.heard.clear();
        // Most objects of a film are silent most of the time.
        let mut changes = changes.into_iter().peekable();
        let is_off = self.gains[1] == 0.0 && self.at + self.glide <= start as f64;
        if is_off && changes.peek().is_none() {
            self.heard = Vec::new();
            return &[];
        }
        let samples = if is_silent(samples) { &[] } else { samples };
        for change in changes {
            let until = ((change.at - start as f64).ceil() as usize).min(samples.len());
            self.scale(start, &samples[..until]);
            let gain = change.sound.as_ref().map_or(0.0, |sound| sound.gain);
            (self.gains, self.at, self.glide) = ([self.gains[1], gain], change.at, change.glide);
            if let Some(Target::Object { placement, diffuse }) = change.sound.map(|s| s.target) {
                let point = Placement::point(placement.position);
                let plain = Placement { divergence_range: placement.divergence_range, ..point };
                self.has_extras |= diffuse > 0.0 || placement != plain;
                self.move_to(placement.position);
            }
        }
        self.scale(start, samples);
        &self.heard
    }

    /// Takes those of `samples` that have not been taken yet.
    fn scale(&mut self, start: u64, samples: &[f32]) {
        let ([from, to], done) = (self.gains, self.heard.len());
        let scaled = samples.iter().zip(start..).skip(done).map(|(sample, at)| {
            let past = at as f64 - self.at;
            let is_gliding = past < self.glide && self.glide > 0.0;
            sample * if is_gliding { from + (to - from) * past / self.glide } else { to } as f32
        });
        self.heard.extend(scaled);
    }

    fn move_to(&mut self, position: Position) {
        let is_polar = *self.is_polar.get_or_insert(matches!(position, Position::Polar(_)));
        let place = if is_polar {
            let [azimuth, elevation, distance] = to_polar(position);
            // The shorter way round.
            let turns = self.last.map_or(0.0, |last| (last.1[0] - azimuth) / 360.0);
            let turns = if turns.abs() > 0.5 { turns.round() } else { 0.0 };
            [azimuth + 360.0 * turns, elevation.clamp(-90.0, 90.0), distance.clamp(0.0, 1.0)]
        } else {
            to_cartesian(position).map(|value| value.clamp(-1.0, 1.0))
        };
        let place = place.map(|value| (value * 1e5).round() / 1e5);
        if self.last.is_some_and(|last| last.1 == place) {
            return;
        }
        self.moves |= self.last.is_some();
        let earliest = self.last.map_or(0, |last| last.0);
        let [leaves, arrives] =
            [self.at, self.at + self.glide].map(|at| (at.ceil() as i64).max(earliest));
        let before = self.last.replace((arrives, place));
        if let Some((thinned, recent)) = &mut self.path {
            recent.extend(before.filter(|last| last.0 < leaves).map(|last| (leaves, last.1)));
            recent.push((arrives, place));
            if recent.len() >= BATCH {
                thin(recent, is_polar, thinned);
                recent.drain(..recent.len() - 1);
            }
        }
    }

    pub(crate) fn into_path(self) -> Trajectory {
        let (is_polar, (mut thinned, recent)) =
            (self.is_polar.unwrap_or(true), self.path.unwrap_or_default());
        thin(&recent, is_polar, &mut thinned);
        thinned.extend(recent.last());
        Trajectory::new(is_polar, thinned)
    }
}

/// Adds to `kept` the points that the path needs, but for the last (Douglas and Peucker).
fn thin(points: &[Point], is_polar: bool, kept: &mut Vec<Point>) {
    let [first, inner @ .., last] = points else { return };
    let straying = |&(at, place): &Point| {
        let share = (at - first.0) as f64 / (last.0 - first.0).max(1) as f64;
        let radius = place.iter().fold(0.05, |most, value| value.abs().max(most));
        let tolerances = match is_polar {
            true => [TOLERANCE_DEG, TOLERANCE_DEG, TOLERANCE],
            false => [TOLERANCE * radius; 3],
        };
        let on_line = |axis: usize| first.1[axis] + (last.1[axis] - first.1[axis]) * share;
        (0..3)
            .map(|axis| (place[axis] - on_line(axis)).abs() / tolerances[axis])
            .fold(0.0, f64::max)
    };
    match inner.iter().map(straying).zip(1..).max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((worst, index)) if worst > 1.0 => {
            thin(&points[..=index], is_polar, kept);
            thin(&points[index..], is_polar, kept);
        }
        _ => kept.push(*first),
    }
}
