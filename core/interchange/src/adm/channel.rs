//! What an audioBlockFormat says, for each type of channel (BS.2076 clause 5.4.3).

use lamina_render::{Loudspeaker, Placement, Position, Zone};

use super::value::number;
use crate::{
    error::{self, Result, malformed},
    xml::Node,
};

/// The highest in the common definitions.
const MAX_ORDER: usize = 10;
const MAX_ZONES: usize = 64;
/// Later ones are passed over. A real loudspeaker has one or two.
const MAX_SPEAKER_LABELS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    DirectSpeakers,
    Matrix,
    Objects,
    Hoa,
    Binaural,
}

impl Kind {
    /// In the order of their labels, 0001 to 0005.
    const ALL: [Self; 5] =
        [Self::DirectSpeakers, Self::Matrix, Self::Objects, Self::Hoa, Self::Binaural];

    pub(super) fn name(self) -> &'static str {
        ["DirectSpeakers", "Matrix", "Objects", "HOA", "Binaural"][self as usize]
    }

    /// From an audioChannelFormat's type, or failing that from its id.
    pub(super) fn of(channel: &Node) -> Option<Self> {
        let definition = channel.attribute("typeDefinition").unwrap_or_default();
        let labelled = |label: &str| Self::ALL.get(label.parse::<usize>().ok()?.checked_sub(1)?);
        let named = Self::ALL.iter().find(|kind| kind.name().eq_ignore_ascii_case(definition));
        (named.or_else(|| labelled(channel.attribute("typeLabel")?)))
            .or_else(|| labelled(channel.id().get(3..7)?))
            .copied()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Normalization {
    Sn3d,
    N3d,
    FuMa,
}

impl Normalization {
    /// That of a block or a pack, if it states one.
    pub(super) fn of(node: &Node) -> Result<Option<Self>> {
        let Some(stated) = node.first("normalization") else { return Ok(None) };
        match stated.text.to_uppercase().as_str() {
            "SN3D" => Ok(Some(Self::Sn3d)),
            "N3D" => Ok(Some(Self::N3d)),
            "FUMA" => Ok(Some(Self::FuMa)),
            _ => Err(malformed("its normalization is none of SN3D, N3D and FuMa")),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Harmonic {
    pub(super) acn: usize,
    /// `None` leaves it to the pack.
    normalization: Option<Normalization>,
}

impl Harmonic {
    pub(super) fn new(acn: usize, normalization: Normalization) -> Option<Self> {
        let highest = if normalization == Normalization::FuMa { 3 } else { MAX_ORDER };
        (acn.isqrt() <= highest).then_some(Self { acn, normalization: Some(normalization) })
    }

    pub(super) fn order(self) -> usize {
        self.acn.isqrt()
    }

    /// The gain that makes it SN3D (BS.2076 clause 11.2).
    pub(super) fn to_sn3d(self, of_pack: Normalization) -> f64 {
        let (order, degree) = (self.order(), self.acn.abs_diff(self.order() * (self.order() + 1)));
        let power: f64 = match (self.normalization.unwrap_or(of_pack), order, degree) {
            (Normalization::N3d, ..) => 1.0 / (2 * order + 1) as f64,
            (Normalization::FuMa, 0, _) => 2.0,
            (Normalization::FuMa, 2, 1 | 2) => 3.0 / 4.0,
            (Normalization::FuMa, 3, 1) => 32.0 / 45.0,
            (Normalization::FuMa, 3, 2) => 5.0 / 9.0,
            (Normalization::FuMa, 3, 3) => 5.0 / 8.0,
            _ => 1.0,
        };
        power.sqrt()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Role {
    Loudspeaker(Loudspeaker),
    Object {
        placement: Placement,
        diffuse: f64,
    },
    Harmonic(Harmonic),
    /// Left is 0.
    Ear(usize),
}

impl Role {
    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Loudspeaker(_) => Kind::DirectSpeakers,
            Self::Object { .. } => Kind::Objects,
            Self::Harmonic(_) => Kind::Hoa,
            Self::Ear(_) => Kind::Binaural,
        }
    }
}

/// Times are in seconds, from the start of the audioObject.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub(super) start: f64,
    pub(super) duration: Option<f64>,
    /// `None` is the whole block.
    pub(super) glide: Option<f64>,
    pub(super) gain: f64,
    pub(super) role: Role,
}

impl Block {
    /// One that lasts throughout.
    pub(super) fn steady(role: Role) -> Self {
        Self { start: 0.0, duration: None, glide: Some(0.0), gain: 1.0, role }
    }

    /// `None` for the kinds whose blocks say nothing that is used.
    pub(super) fn parse(node: &Node, kind: Kind) -> Result<Option<Self>> {
        let parse = || {
            let (role, glide) = match kind {
                Kind::DirectSpeakers => (Role::Loudspeaker(loudspeaker(node)?), Some(0.0)),
                Kind::Objects => (object(node)?, glide(node)?),
                Kind::Hoa => (Role::Harmonic(harmonic(node)?), Some(0.0)),
                Kind::Matrix | Kind::Binaural => return Ok(None),
            };
            let (start, duration) = (node.seconds_in("rtime")?, node.seconds_in("duration")?);
            Ok(Some(Self {
                start: start.unwrap_or(0.0),
                duration,
                glide,
                gain: node.gain()?,
                role,
            }))
        };
        parse().map_err(|error| node.blame(error))
    }
}

fn glide(block: &Node) -> Result<Option<f64>> {
    let length = |jump: &Node| Ok(jump.seconds_in("interpolationLength")?.unwrap_or(0.0));
    block.flag("jumpPosition").map(length).transpose()
}

/// The three polar and the three Cartesian coordinates among the children called `name`.
pub(super) fn coordinates(node: &Node, name: &str, bound: &str) -> Result<[[Option<f64>; 3]; 2]> {
    const NAMES: [&str; 6] = ["azimuth", "elevation", "distance", "X", "Y", "Z"];
    let mut values = [[None; 3]; 2];
    for child in node.all(name).filter(|child| child.attribute("bound").unwrap_or("") == bound) {
        let coordinate = child.attribute("coordinate").unwrap_or_default();
        let index = NAMES.iter().position(|known| known.eq_ignore_ascii_case(coordinate));
        let index =
            index.ok_or_else(|| malformed(format!("its {name} has an unknown coordinate")))?;
        values[index / 3][index % 3] = Some(number(NAMES[index], &child.text)?);
    }
    Ok(values)
}

/// The coordinates decide between polar and Cartesian, since writers often leave out the flag.
fn position(block: &Node) -> Result<Option<Position>> {
    let [polar @ [azimuth, elevation, distance], cartesian] = coordinates(block, "position", "")?;
    Ok(match (polar != [None; 3], cartesian != [None; 3]) {
        (false, false) => None,
        (is_polar, true) if !is_polar || block.flag("cartesian").is_some() => {
            Some(Position::Cartesian(cartesian.map(Option::unwrap_or_default)))
        }
        _ => Some(Position::Polar([
            azimuth.unwrap_or(0.0),
            elevation.unwrap_or(0.0),
            distance.unwrap_or(1.0).max(0.0),
        ])),
    })
}

/// A label as BS.2051 has it, from a URN or one of the other names of the LFE channels.
fn plain_label(label: &str) -> String {
    match label.rsplit(':').next().unwrap_or(label) {
        "LFE" | "LFEL" | "RC_LFE" => "LFE1",
        "LFER" => "LFE2",
        plain => plain,
    }
    .to_owned()
}

fn loudspeaker(block: &Node) -> Result<Loudspeaker> {
    let labels = block.all("speakerLabel").take(MAX_SPEAKER_LABELS);
    let labels: Vec<_> = labels.map(|label| plain_label(&label.text)).collect();
    let by_label = || {
        let mut known = lamina_layout::Layout::ALL.iter().flat_map(|layout| layout.speakers());
        let speaker = known.find(|speaker| labels.iter().any(|label| label == speaker.label))?;
        Some(Position::Polar([speaker.azimuth_deg.into(), speaker.elevation_deg.into(), 1.0]))
    };
    let position = position(block)?.or_else(by_label);
    let position = position.ok_or_else(|| malformed("it has no position and no known label"))?;
    let mut speaker = Loudspeaker::at(position);
    let system = usize::from(matches!(position, Position::Cartesian(_)));
    for (end, bound) in ["min", "max"].into_iter().enumerate() {
        let stated = coordinates(block, "position", bound)?[system];
        for (range, stated) in speaker.bounds.iter_mut().zip(stated) {
            range[end] = stated.unwrap_or(range[end]);
        }
    }
    Ok(Loudspeaker { is_lfe: labels.iter().any(|l| l.starts_with("LFE")), labels, ..speaker })
}

fn object(block: &Node) -> Result<Role> {
    let position = position(block)?.ok_or_else(|| malformed("it has no position"))?;
    let amount = |name| Ok::<_, lamina_base::Error>(block.number(name)?.unwrap_or(0.0).max(0.0));
    let mut placement = Placement {
        width: amount("width")?,
        height: amount("height")?,
        depth: amount("depth")?,
        divergence: amount("objectDivergence")?,
        ..Placement::point(position)
    };
    // The reference renderer of BS.2127 takes a Cartesian height along Y, and depth along Z.
    if matches!(position, Position::Cartesian(_)) {
        std::mem::swap(&mut placement.height, &mut placement.depth);
    }
    if let Some(divergence) = block.first("objectDivergence") {
        placement.divergence_range = match position {
            Position::Polar(_) => divergence.number_in("azimuthRange")?.unwrap_or(45.0),
            Position::Cartesian(_) => divergence.number_in("positionRange")?.unwrap_or(0.0),
        };
    }
    if let Some(lock) = block.flag("channelLock") {
        placement.channel_lock = Some(lock.number_in("maxDistance")?.unwrap_or(f64::INFINITY));
    }
    let zones = block.all("zoneExclusion").flat_map(|zones| zones.all("zone"));
    placement.excluded = zones.map(zone).collect::<Result<_>>()?;
    if placement.excluded.len() > MAX_ZONES {
        return Err(error::over_limit(format!("it excludes over {MAX_ZONES} zones")));
    }
    Ok(Role::Object { placement, diffuse: amount("diffuse")? })
}

fn zone(node: &Node) -> Result<Zone> {
    let range = |axis: &str, widest: f64| -> Result<[f64; 2]> {
        let end = |end: &str| node.number_in(&format!("{end}{axis}"));
        Ok([end("min")?.unwrap_or(-widest), end("max")?.unwrap_or(widest)])
    };
    Ok(if node.attribute("minAzimuth").or(node.attribute("minElevation")).is_some() {
        Zone::Polar([range("Azimuth", 180.0)?, range("Elevation", 90.0)?])
    } else {
        Zone::Cartesian([range("X", 1.0)?, range("Y", 1.0)?, range("Z", 1.0)?])
    })
}

fn harmonic(block: &Node) -> Result<Harmonic> {
    let normalization = Normalization::of(block)?;
    let is_legal = |&(order, degree): &(f64, f64)| {
        order.fract() == 0.0 && degree.fract() == 0.0 && degree.abs() <= order
    };
    let stated = block.number("order")?.zip(block.number("degree")?).filter(is_legal);
    let acn = stated.map(|(order, degree)| (order * (order + 1.0) + degree) as usize);
    let harmonic =
        acn.and_then(|acn| Harmonic::new(acn, normalization.unwrap_or(Normalization::Sn3d)));
    harmonic.map(|harmonic| Harmonic { normalization, ..harmonic }).ok_or_else(|| {
        malformed(format!(
            "it needs an order of up to {MAX_ORDER} (3 for FuMa) and a degree to fit"
        ))
    })
}
