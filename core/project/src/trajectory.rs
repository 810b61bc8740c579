//! Between an object's paths and the samples of a master.

use lamina_render::Trajectory;

use crate::{
    Element, ObjectPath, Time,
    path::{is_polar, numbers},
    stems::Clock,
};

/// Each channel's path, over the samples of the master.
pub fn of(element: &Element, clock: &Clock) -> Vec<Trajectory> {
    let of = |path: &ObjectPath| {
        let points = path.iter().map(|&(time, position)| (clock.sample(time), numbers(position)));
        Trajectory::new(is_polar(path), points.collect())
    };
    element.paths.iter().map(of).collect()
}

/// The path of a trajectory that counts the samples of the project's timeline.
pub(crate) fn to_path(trajectory: &Trajectory) -> ObjectPath {
    let timed = |&(sample, place): &_| (Time::Samples(sample), trajectory.position(place));
    trajectory.points().iter().map(timed).collect()
}
