//! What a bed's channel ids mean (ST 2098-2, Table 20).

use lamina_base::{Error, ErrorExt, ErrorKind};
use lamina_layout::Layout;
use lamina_render::{Loudspeaker, Position};

use crate::{error::Result, sound::Target};

/// The id, its name, the labels of BS.2051 that it stands for, and its place in the room (right,
/// front, up). An export takes the first row with its label, so the ids of BS.2051 come first.
type Row = (u32, &'static str, &'static [&'static str], [f64; 3]);

#[rustfmt::skip]
const CHANNELS: [Row; 34] = [
    (0x00, "L", &["M+030"], [-1.0, 1.0, 0.0]),
    (0x01, "Lc", &["M+SC"], [-0.5, 1.0, 0.0]),
    (0x02, "C", &["M+000"], [0.0, 1.0, 0.0]),
    (0x03, "Rc", &["M-SC"], [0.5, 1.0, 0.0]),
    (0x04, "R", &["M-030"], [1.0, 1.0, 0.0]),
    (0x05, "Lss", &["M+090"], [-1.0, 0.0, 0.0]),
    (0x06, "Ls", &["M+110"], [-1.0, -0.5, 0.0]),
    (0x07, "Lrs", &["M+135"], [-1.0, -1.0, 0.0]),
    (0x08, "Rrs", &["M-135"], [1.0, -1.0, 0.0]),
    (0x09, "Rss", &["M-090"], [1.0, 0.0, 0.0]),
    (0x0a, "Rs", &["M-110"], [1.0, -0.5, 0.0]),
    (0x0d, "LFE", &["LFE1"], [-1.0, 1.0, -1.0]),
    (0x80, "Ltf", &["U+045", "U+030"], [-1.0, 1.0, 1.0]),
    (0x81, "Rtf", &["U-045", "U-030"], [1.0, 1.0, 1.0]),
    (0x82, "Ltb", &["U+135", "U+110"], [-1.0, -1.0, 1.0]),
    (0x83, "Rtb", &["U-135", "U-110"], [1.0, -1.0, 1.0]),
    (0x84, "TpSiL", &["U+090"], [-1.0, 0.0, 1.0]),
    (0x85, "TpSiR", &["U-090"], [1.0, 0.0, 1.0]),
    (0x86, "LFE1", &["LFE1"], [-1.0, 1.0, -1.0]),
    (0x87, "LFE2", &["LFE2"], [1.0, 1.0, -1.0]),
    (0x88, "Lw", &["M+060"], [-1.0, 0.414_214, 0.0]),
    (0x89, "Rw", &["M-060"], [1.0, 0.414_214, 0.0]),
    (0x0b, "Lts", &["U+090"], [-1.0, 0.0, 1.0]),
    (0x0c, "Rts", &["U-090"], [1.0, 0.0, 1.0]),
    (0x0e, "Lh", &["U+045", "U+030"], [-1.0, 1.0, 1.0]),
    (0x0f, "Rh", &["U-045", "U-030"], [1.0, 1.0, 1.0]),
    (0x10, "Ch", &["U+000"], [0.0, 1.0, 1.0]),
    (0x11, "Lsh", &["U+135", "U+110"], [-1.0, -1.0, 1.0]),
    (0x12, "Rsh", &["U-135", "U-110"], [1.0, -1.0, 1.0]),
    (0x13, "Lssh", &["U+090"], [-1.0, 0.0, 1.0]),
    (0x14, "Rssh", &["U-090"], [1.0, 0.0, 1.0]),
    (0x15, "Lrsh", &["U+135", "U+110"], [-1.0, -1.0, 1.0]),
    (0x16, "Rrsh", &["U-135", "U-110"], [1.0, -1.0, 1.0]),
    (0x17, "Ts", &["T+000"], [0.0, 0.0, 1.0]),
];

fn row(id: u32) -> Option<&'static Row> {
    CHANNELS.iter().find(|row| row.0 == id)
}

pub(super) fn name(id: u32) -> String {
    row(id).map_or_else(|| format!("{id:#x}"), |row| row.1.to_owned())
}

pub(super) fn named(name: &str) -> Option<u32> {
    CHANNELS.iter().find(|row| row.1 == name).map(|row| row.0)
}

/// In the unit cube, from the front left at ear height (11.1).
pub(super) fn place_in_cube(id: u32) -> Option<[f64; 3]> {
    let [right, front, up] = row(id)?.3;
    Some([(1.0 + right) / 2.0, (1.0 - front) / 2.0, up])
}

/// In `itu` order.
pub(super) fn ids_of(layout: Layout) -> Result<Vec<u32>> {
    let id = |label| match (layout, label) {
        // The 7.1.2 that IAB's tools know is the cinema bed, whose top pair is at the sides.
        (Layout::S712, "U+045") => Some(0x0b),
        (Layout::S712, "U-045") => Some(0x0c),
        _ => CHANNELS.iter().find(|row| row.2.contains(&label)).map(|row| row.0),
    };
    let ids = layout.speakers().iter().map(|speaker| {
        id(speaker.label).ok_or_else(|| {
            let problem = format!("IAB has no channel for {} of layout {layout}", speaker.name);
            Error::new(ErrorKind::Unsupported, format!("{problem}; choose a bed such as 7.1.4"))
        })
    });
    ids.collect()
}

/// The layout that has just these channels, if IAMF can carry it.
pub(super) fn layout_of(ids: &[u32]) -> Option<Layout> {
    lamina_layout::V1_LAYOUTS.iter().copied().filter(|&layout| layout != Layout::G).find(
        |&layout| {
            let is_same =
                |own: Vec<u32>| own.len() == ids.len() && own.iter().all(|id| ids.contains(id));
            ids_of(layout).is_ok_and(is_same)
        },
    )
}

/// Where a channel plays, in a bed of `layout`. `None` for a reserved id.
pub(super) fn target(id: u32, layout: Option<Layout>) -> Option<Target> {
    let &(_, _, labels, place) = row(id)?;
    let channel_of = |layout: Layout| {
        let index = layout.speakers().iter().position(|speaker| labels.contains(&speaker.label))?;
        Some(Target::Channel(layout.into(), index))
    };
    let channel = layout.into_iter().chain([Layout::S714, Layout::S51]).find_map(channel_of);
    Some(channel.unwrap_or_else(|| {
        Target::Loudspeaker(Loudspeaker {
            labels: labels.iter().map(|&label| label.to_owned()).collect(),
            is_lfe: labels[0].starts_with("LFE"),
            ..Loudspeaker::at(Position::Cartesian(place))
        })
    }))
}
