//! MHAS, bare and in MP4, and the boxes of the sample entry.

use lamina_container::mp4::{boxed, full_box};

use super::common::packed;

const BROADCAST: &[u8] =
    include_bytes!("../../../../../core/interchange/tests/fixtures/broadcast.mhas");

pub(super) fn seeds() -> Vec<Vec<u8>> {
    // LC level 3 at 48 kHz: two loudspeakers by their angles, and a pair of channels.
    let config = packed(&[
        &[(8, 0x0d), (5, 3), (3, 1), (2, 0)],
        &[(2, 2), (5, 1), (4, 0), (6, 6), (2, 0), (1, 1)],
        &[(5, 0), (3, 0), (5, 1), (1, 0), (4, 0), (1, 0), (2, 1), (8, 0), (1, 0)],
    ]);
    let record = boxed(b"mhaC", &[&[1, 0x0d, 2, 0, config.len() as u8], &config]);
    let set = [3, 4, 9, 0, 1, 2, 0, 0x11, 1, 8, 0, 0];
    let loudness = [2, 7, 0, 0, 0x2c, 0x02, 0xa0, 0, 1, 1, 139, 0];
    let scene = [
        full_box(b"maeG", 0, 0, &[b"\0\x02\x01\x19\x02eng\x02\x10\x01"]),
        full_box(b"maeS", 0, 0, &[&[1, 3, 2, 1, 2, 1]]),
        full_box(b"maeP", 0, 0, &[&[1, 0, 1, 1, 3, 4, 200]]),
        full_box(b"maeL", 0, 0, &[b"\x01eng\x01\x01\x03Bed\0\0"]),
    ];
    let boxes = [
        record.clone(),
        full_box(b"mhaD", 0, 0, &[&[1, 1, 0, 0], &set, &loudness]),
        boxed(b"maeI", &[&scene.concat()]),
        boxed(b"mhaP", &[&[1, 0x12]]),
    ];
    let packets = [&[0x28, config.len() as u8], &config[..], &[0x48, 1, 0x80]].concat();
    vec![
        BROADCAST.to_vec(),
        [&packets, BROADCAST].concat(),
        movie(b"mha1", &boxes.concat(), &[0x80]),
        movie(b"mhm1", &record, &packets),
        movie(b"mhm2", &[], BROADCAST),
    ]
}

/// One track, which has `sample` twice.
fn movie(kind: &[u8; 4], boxes: &[u8], sample: &[u8]) -> Vec<u8> {
    let table = |kind, words: &[u32]| {
        full_box(kind, 0, 0, &[&words.iter().flat_map(|x| x.to_be_bytes()).collect::<Vec<_>>()])
    };
    let fields = packed(&[&[(32, 0), (32, 1), (64, 0), (32, 16), (32, 0), (32, 48_000 << 16)]]);
    let tables = [
        full_box(b"stsd", 0, 0, &[&[0, 0, 0, 1], &boxed(kind, &[&fields, boxes])]),
        table(b"stts", &[1, 2, 1024]),
        table(b"stsc", &[1, 1, 2, 1]),
        table(b"stsz", &[sample.len() as u32, 2]),
        table(b"stco", &[1, 24]),
        table(b"stss", &[1, 1]),
    ];
    let media = [
        table(b"mdhd", &[0, 0, 48_000, 2048, 0]),
        full_box(b"hdlr", 0, 0, &[b"\0\0\0\0soun", &[0; 13]]),
        boxed(b"minf", &[&boxed(b"stbl", &[&tables.concat()])]),
    ];
    let track = [
        table(b"tkhd", &[&[0, 0, 1, 0, 2048][..], &[0; 15]].concat()),
        boxed(b"edts", &[&table(b"elst", &[1, 2000, 48, 1 << 16])]),
        boxed(b"mdia", &[&media.concat()]),
    ];
    let header = table(b"mvhd", &[&[0, 0, 48_000, 2048][..], &[0; 20]].concat());
    let index = boxed(b"moov", &[&header, &boxed(b"trak", &[&track.concat()])]);
    [boxed(b"ftyp", &[b"mp42\0\0\0\0"]), boxed(b"mdat", &[sample, sample]), index].concat()
}
