//! Any format, folded into the eleven full-range directions of 7.1.4.

use lamina_layout::{Format, Layout, Speaker, SubsetExt};

pub(super) const SECTORS: usize = 11;
pub(super) const LEFT: usize = 0;
pub(super) const RIGHT: usize = 1;
pub(super) const CENTRE: usize = 2;
pub(super) const SURROUNDS: std::ops::Range<usize> = 3..7;
pub(super) const TOPS: std::ops::Range<usize> = 7..11;

/// The left sector of each pair; the right one follows it.
pub(super) const PAIRS: [usize; 5] = [LEFT, 3, 5, 7, 9];

/// Forward, left and up.
fn direction(speaker: &Speaker) -> [f32; 3] {
    let (azimuth, elevation) =
        (speaker.azimuth_deg.to_radians(), speaker.elevation_deg.to_radians());
    [azimuth.cos() * elevation.cos(), azimuth.sin() * elevation.cos(), elevation.sin()]
}

pub(super) fn directions() -> [[f32; 3]; SECTORS] {
    let mut speakers = Layout::S714.speakers().iter().filter(|speaker| !speaker.is_lfe());
    std::array::from_fn(|_| speakers.next().map(direction).unwrap_or_default())
}

/// One channel's part in one sector.
#[derive(Clone, Copy, Debug)]
pub(super) struct Route {
    pub(super) channel: usize,
    pub(super) sector: usize,
    pub(super) gain: f32,
}

pub(super) fn routes(format: Format) -> Vec<Route> {
    let directions = directions();
    match format {
        Format::Ambisonic(0) => vec![Route { channel: 0, sector: CENTRE, gain: 1.0 }],
        // A first-order hypercardioid towards each sector, from W, Y, Z and X.
        Format::Ambisonic(_) => (directions.iter().enumerate())
            .flat_map(|(sector, &[x, y, z])| {
                let gains = [0.25, 0.75 * y, 0.75 * z, 0.75 * x].into_iter().enumerate();
                gains.map(move |(channel, gain)| Route { channel, sector, gain })
            })
            .filter(|route| route.gain.abs() > 1e-3)
            .collect(),
        _ => (format.speakers().iter().enumerate())
            .filter(|(_, speaker)| !speaker.is_lfe())
            .map(|(channel, speaker)| Route { channel, sector: nearest(speaker), gain: 1.0 })
            .collect(),
    }
}

fn nearest(speaker: &Speaker) -> usize {
    let (from, directions) = (direction(speaker), directions());
    // The small bias settles a tie towards the front.
    let closeness = |sector: &usize| {
        let to = directions[*sector];
        from.iter().zip(to).map(|(a, b)| a * b).sum::<f32>() + 1e-3 * to[0]
    };
    let ring = if speaker.is_top() { TOPS } else { 0..TOPS.start };
    ring.max_by(|a, b| closeness(a).total_cmp(&closeness(b))).unwrap_or(CENTRE)
}

/// Whether a format has a centre, surrounds and tops, and whether it is ambisonic. Without this,
/// a missing loudspeaker would look like one that the mixer chose to leave silent.
pub(super) fn traits(format: Format) -> [bool; 4] {
    let whole = if let Format::Subset(subset) = format { subset.parent().into() } else { format };
    let routes = routes(whole);
    let has =
        |sectors: std::ops::Range<usize>| routes.iter().any(|to| sectors.contains(&to.sector));
    [has(CENTRE..CENTRE + 1), has(SURROUNDS), has(TOPS), matches!(format, Format::Ambisonic(1..))]
}
