//! Track files, bare streams and a playlist.

use std::{fs, path::Path};

use lamina_container::Output;
use lamina_interchange::iab::{BedTrack, Timing};
use lamina_layout::Layout;

use super::common::packed;
use crate::Scratch;

pub(super) fn seeds() -> Vec<Vec<u8>> {
    vec![
        track_file(Layout::Mono, "59.94", 2),
        track_file(Layout::Stereo, "120", 1),
        // No snap, zones or spread; a snap within a distance; closed zones and a spread.
        object(&[(4, 1)]).repeat(2),
        [object(&[(2, 3), (12, 900), (1, 0), (3, 0), (8, 70)]), bed()].concat(),
        object(&[(2, 1), (14, 0x1555), (4, 0), (2, 3), (24, 0x80_0400), (12, 9)]),
        bed(),
        include_bytes!("../../../../../core/interchange/tests/fixtures/playlist.xml").to_vec(),
    ]
}

fn track_file(layout: Layout, rate: &str, frames: u64) -> Vec<u8> {
    let scratch = Scratch::new();
    let mut output = Output::create::<&Path>(&scratch.path("bed.mxf"), &[]).unwrap();
    let timing = Timing { frame_rate: rate.parse().unwrap(), sample_rate: 48_000 };
    let (title, language) = ("Title".to_owned(), Some("en".to_owned()));
    let track = BedTrack { layout, timing, frames, title, language };
    track.write(&mut output, |_, _| Ok(())).unwrap();
    fs::read(output.draft_path()).unwrap()
}

/// With its kind and its length in 16 bits.
fn element(kind: u32, parts: &[&[u8]]) -> Vec<u8> {
    let payload = parts.concat();
    [packed(&[&[(8, 255), (16, kind), (8, 255), (16, payload.len() as u32)]]), payload].concat()
}

/// At 120 frames a second and 16 bits, which is the shortest.
fn frame(definition: &[u8]) -> Vec<u8> {
    let frame = element(8, &[&[1, 8, 1, 2], definition, &element(0x400, &[&[1; 801]])]);
    [&[1, 0, 0, 0, 0, 2], &(frame.len() as u32).to_be_bytes()[..], &frame].concat()
}

/// It moves, and is partly decorrelated.
fn object(options: &[(u32, u32)]) -> Vec<u8> {
    let pan = |x| [&[(12, 0x810), (3, 1), (16, x), (16, 40_000), (16, 9000)], options].concat();
    let (head, tail) = ([(8, 5), (8, 1), (2, 0)], [(6, 2), (8, 100), (1, 1)]);
    let fields = packed(&[&head, &pan(33_000), &tail, &pan(60_000), &[(6, 0)]]);
    frame(&element(0x40, &[&fields, b"\x80Bee\0\0"]))
}

fn bed() -> Vec<u8> {
    let channels = [0, 2, 4, 11, 13].map(|id| [(4, id), (8, 1), (3, 0)]).concat();
    let fields = packed(&[&[(8, 0), (1, 1), (8, 255), (4, 5)], &channels, &[(10, 0x180)]]);
    frame(&element(0x10, &[&fields, &[1, 1], &element(0x20, &[&[0]])]))
}
