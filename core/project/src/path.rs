//! The paths of objects: their rules, and their keys in `project.toml`.

use lamina_base::{Result, invalid};
use lamina_layout::{Format, FrameRate, Layout, named};
use lamina_render::Position;
use lamina_settings::Node;

use crate::{Element, ObjectPath, Time};

pub(crate) const KEYS: [&str; 6] =
    ["position", "path", "left_path", "right_path", "coordinates", "width"];

/// Days of spinning, and still exact to far less than a degree.
const MAX_AZIMUTH_DEG: f64 = 1e8;
const DEGREES: [&str; 3] = ["degrees", "deg", "°"];

#[derive(Clone, Copy, PartialEq)]
enum Coordinates {
    Polar,
    Cartesian,
}

named!(Coordinates, "kind of coordinates", Self::Polar => "polar", Self::Cartesian => "cartesian");

pub(crate) fn is_polar(path: &ObjectPath) -> bool {
    !matches!(path.first(), Some((_, Position::Cartesian(_))))
}

pub(crate) fn numbers(position: Position) -> [f64; 3] {
    let (Position::Polar(numbers) | Position::Cartesian(numbers)) = position;
    numbers
}

fn check_position(position: Position) -> Result {
    let limits = match position {
        Position::Polar(_) => [
            ("an azimuth", -MAX_AZIMUTH_DEG, MAX_AZIMUTH_DEG),
            ("an elevation", -90.0, 90.0),
            ("a distance", 0.0, 1.0),
        ],
        Position::Cartesian(_) => ["an x", "a y", "a z"].map(|name| (name, -1.0, 1.0)),
    };
    for (value, (name, least, most)) in numbers(position).into_iter().zip(limits) {
        if !(least..=most).contains(&value) {
            return Err(invalid(format!(
                "{name} of {value} is not possible; use {least} to {most}"
            )));
        }
    }
    Ok(())
}

fn check_format(format: Format) -> Result {
    match format {
        Format::Layout(Layout::Mono | Layout::Stereo) => Ok(()),
        _ => Err(invalid(format!(
            "an object is mono or stereo, not {format}; leave its position out to make it a bed"
        ))),
    }
}

pub(crate) fn check(element: &Element) -> Result {
    let Some(first) = element.paths.first() else { return Ok(()) };
    check_format(element.format)?;
    if element.paths.len() != element.format.channels() || element.paths.iter().any(Vec::is_empty) {
        return Err(invalid("an object needs a path for each channel, of one point or more"));
    }
    for &(_, position) in element.paths.iter().flatten() {
        if matches!(position, Position::Polar(_)) != is_polar(first) {
            return Err(invalid("its points are both polar and Cartesian; use one kind"));
        }
        check_position(position)?;
    }
    Ok(())
}

pub(crate) fn check_listener_range([least, most]: [f64; 2]) -> Result {
    if (-127.0..=0.0).contains(&least) && (0.0..=60.0).contains(&most) {
        return Ok(());
    }
    Err(invalid(format!(
        "a listener's range of {least} to {most} dB is not possible; give a cut of up to -127 and \
         then a boost of up to 60, such as [-6, 9]"
    )))
}

pub(crate) fn read_listener_range(node: &Node) -> Result<[f64; 2]> {
    let [least, most] = node.items() else {
        return Err(node.error("a listener's range is [lowest, highest] in dB, such as [-6, 9]"));
    };
    let range = [least.number(&["db"])?, most.number(&["db"])?];
    node.blame(check_listener_range(range)).map(|()| range)
}

/// The paths in an element's table. A bed has none.
pub(crate) fn read(
    table: &Node,
    format: Format,
    rate: Option<FrameRate>,
) -> Result<Vec<ObjectPath>> {
    let Some(any) = KEYS.iter().find_map(|key| table.get(key)) else { return Ok(Vec::new()) };
    any.blame(check_format(format))?;
    let kind = table.optional("coordinates", Node::parsed)?.unwrap_or(Coordinates::Polar);
    let [position, path, left, right, _, width] = KEYS.map(|key| table.get(key));
    let is_stereo = format.channels() == 2;
    if let Some(stray) = left.or(right).or(width).filter(|_| !is_stereo) {
        return Err(
            stray.error(format!("`{}` is for a stereo object, and this is mono", stray.key))
        );
    }
    let middle = match (position, path, left, right) {
        (Some(still), None, None, None) => {
            vec![(Time::default(), read_position(still, still.items(), kind, "")?)]
        }
        (None, Some(path), None, None) => read_points(path, kind, rate)?,
        (None, None, Some(left), Some(right)) if width.is_none() => {
            return Ok(vec![read_points(left, kind, rate)?, read_points(right, kind, rate)?]);
        }
        _ => {
            return Err(any.error(
                "an object takes either `position` or `path`; a stereo one may instead have both \
                 `left_path` and `right_path`, with no `width`",
            ));
        }
    };
    if !is_stereo {
        return Ok(vec![middle]);
    }
    let (usual, widest) = if kind == Coordinates::Polar { (60.0, 360.0) } else { (0.5, 2.0) };
    let apart = width.map_or(Ok(usual), |width| width.number(&DEGREES))?;
    if !(0.0..=widest).contains(&apart) {
        let problem = format!("a width of {apart} is not possible; use 0 to {widest}");
        return Err(width.unwrap_or(any).error(problem));
    }
    let side = |leftwards: f64| {
        let moved = |position| match position {
            Position::Polar([azimuth, up, far]) => Position::Polar([azimuth + leftwards, up, far]),
            Position::Cartesian([x, y, z]) => {
                Position::Cartesian([(x - leftwards).clamp(-1.0, 1.0), y, z])
            }
        };
        middle.iter().map(|&(time, position)| (time, moved(position))).collect()
    };
    Ok(vec![side(apart / 2.0), side(-apart / 2.0)])
}

fn read_points(list: &Node, kind: Coordinates, rate: Option<FrameRate>) -> Result<ObjectPath> {
    let mut path = ObjectPath::new();
    for node in list.items() {
        let (time, values) = node.items().split_first().unwrap_or((node, &[]));
        let position = read_position(node, values, kind, "time, ")?;
        let time: Time = time.blame(Time::parse_at(time.text()?, rate))?;
        if path.last().is_some_and(|last| time.is_before(last.0)) {
            return Err(node.error("this point is earlier than the one before; put them in order"));
        }
        path.push((time, position));
    }
    if path.is_empty() {
        return Err(list.error("this path has no points; add one, such as [[0, 30, 0]]"));
    }
    Ok(path)
}

/// `lead` is what comes before `values` in `node`, for the message.
fn read_position(node: &Node, values: &[Node], kind: Coordinates, lead: &str) -> Result<Position> {
    let (mut found, fewest, names, units) = match kind {
        Coordinates::Polar => ([0.0, 0.0, 1.0], 1, "azimuth, elevation, distance", &DEGREES[..]),
        Coordinates::Cartesian => ([0.0; 3], 2, "x, y, z", &[][..]),
    };
    if !(fewest..=3).contains(&values.len()) {
        let what =
            if lead.is_empty() { "a position is" } else { "a path is a list of points, each" };
        return Err(node.error(format!("{what} [{lead}{names}]; the last number may be left out")));
    }
    for (number, value) in found.iter_mut().zip(values) {
        *number = value.number(units)?;
    }
    let position = match kind {
        Coordinates::Polar => Position::Polar(found),
        Coordinates::Cartesian => Position::Cartesian(found),
    };
    node.blame(check_position(position)).map(|()| position)
}
