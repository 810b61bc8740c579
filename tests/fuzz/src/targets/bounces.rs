//! The files that a bounce may be, and the names of its tracks.

use lamina_container::{
    AudioFile,
    mp4::{boxed, full_box},
};
use lamina_layout::Block;
use lamina_project::BounceInfo;

use crate::{Scratch, Target};

pub(super) const TARGETS: &[Target] = &[
    Target { name: "aiff", seeds: || vec![aiff()], run: bounce },
    Target { name: "caf", seeds: || vec![caf()], run: bounce },
    Target { name: "flac", seeds: || vec![flac()], run: bounce },
    Target { name: "mov-pcm", seeds: || vec![mov()], run: bounce },
    Target { name: "wave64", seeds: || vec![wave64()], run: bounce },
    Target { name: "track-names", seeds: named_wavs, run: bounce },
];

/// Ten samples of six channels in 16 bits.
const AUDIO: [u8; 120] = [7; 120];
/// Core Audio's layout for 5.1.
const LAYOUT: [u8; 12] = [0, 121, 0, 6, 0, 0, 0, 0, 0, 0, 0, 0];
const WAVE_FORMAT: [u8; 16] = [1, 0, 6, 0, 0x80, 0xbb, 0, 0, 0, 0xca, 8, 0, 12, 0, 16, 0];

fn bounce(bytes: &[u8]) -> bool {
    let scratch = Scratch::new();
    let path = scratch.write("bounce", bytes);
    let Ok(Some(mut file)) = AudioFile::open(&path) else { return false };
    let (samples, mut block) = (file.samples as i64, Block::new(file.spec.channels, 20));
    let is_read = [-3, samples - 3, samples / 2].map(|at| file.read_at(at, &mut block).is_ok());
    BounceInfo::of(&[path]).is_ok_and(|info| info.format.is_some()) && is_read == [true; 3]
}

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

fn aiff() -> Vec<u8> {
    let chunk = |id: &[u8], body: &[u8]| [id, &words(&[body.len() as u32]), body].concat();
    let common = b"\0\x06\0\0\0\x0a\0\x10\x40\x0e\xbb\x80\0\0\0\0\0\0sowt\0\0";
    let sound = chunk(b"SSND", &[&[0; 8][..], &AUDIO].concat());
    chunk(
        b"FORM",
        &[b"AIFC", &chunk(b"COMM", common)[..], &chunk(b"CHAN", &LAYOUT), &sound].concat(),
    )
}

fn caf() -> Vec<u8> {
    let chunk = |id: &[u8], body: &[u8]| [id, &words(&[0, body.len() as u32]), body].concat();
    let description = [&48_000f64.to_be_bytes()[..], b"lpcm", &words(&[2, 12, 1, 6, 16])].concat();
    let described = [1, 3, 2, 5, 6, 4].map(|label| words(&[label, 0, 0, 0, 0])).concat();
    let layout = chunk(b"chan", &[words(&[0, 0, 6]), described].concat());
    let data = chunk(b"data", &[&[0; 4][..], &AUDIO].concat());
    [b"caff\0\x01\0\0", &chunk(b"desc", &description)[..], &layout, &data].concat()
}

/// Two stereo frames of 192 samples, each with constant subframes.
fn flac() -> Vec<u8> {
    let fields = 48_000u64 << 44 | 1 << 41 | 15 << 36 | 384;
    let info = [&[0, 192, 0, 192, 0, 0, 0, 0, 0, 0][..], &fields.to_be_bytes(), &[0; 16]].concat();
    let tags = b"\x84\0\0\x31\0\0\0\0\x01\0\0\0\x25\0\0\0WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x3";
    let frame = |number: u8| {
        let mut frame = vec![0xff, 0xf8, 0x1a, 0x18, number];
        frame.push(crc::Crc::<u8>::new(&crc::CRC_8_SMBUS).checksum(&frame));
        frame.extend([0, 1, 2, 0, 3, 4]);
        frame.extend(crc::Crc::<u16>::new(&crc::CRC_16_UMTS).checksum(&frame).to_be_bytes());
        frame
    };
    [b"fLaC\0\0\0\x22", &info[..], tags, &frame(0), &frame(1)].concat()
}

fn mov() -> Vec<u8> {
    let table = |kind, values: &[u32]| full_box(kind, 0, 0, &[&words(values)]);
    let fields = words(&[0, 1, 0, 0, 6 << 16 | 16, 0, 48_000 << 16]);
    let entry = boxed(b"sowt", &[&fields, &full_box(b"chan", 0, 0, &[&LAYOUT])]);
    let samples = [
        full_box(b"stsd", 0, 0, &[&words(&[1]), &entry]),
        table(b"stts", &[1, 10, 1]),
        table(b"stsc", &[1, 1, 5, 1]),
        table(b"stsz", &[1, 10]),
        table(b"stco", &[2, 68, 8]),
    ];
    let media = [
        table(b"mdhd", &[0, 0, 48_000, 10, 0]),
        table(b"hdlr", &[0, u32::from_be_bytes(*b"soun")]),
        boxed(b"minf", &[&boxed(b"stbl", &[&samples.concat()])]),
    ];
    let edits = boxed(b"edts", &[&table(b"elst", &[1, 6, 2, 1 << 16])]);
    let track = [table(b"tkhd", &[0, 0, 1]), edits, boxed(b"mdia", &[&media.concat()])].concat();
    let movie = boxed(b"moov", &[&table(b"mvhd", &[0, 0, 48_000]), &boxed(b"trak", &[&track])]);
    [boxed(b"mdat", &[&AUDIO]), movie].concat()
}

fn wave64() -> Vec<u8> {
    let chunk = |id: &[u8], body: &[u8]| {
        [id, &[0; 12], &(24 + body.len() as u64).to_le_bytes(), body].concat()
    };
    let body = [b"wave", &[0; 12][..], &chunk(b"fmt ", &WAVE_FORMAT), &chunk(b"data", &AUDIO)];
    chunk(b"riff", &body.concat())
}

fn named_wavs() -> Vec<Vec<u8>> {
    let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
    let wav = |names: &str| {
        let tracks = names.split(',').map(|name| format!("<TRACK><NAME>{name}</NAME></TRACK>"));
        let ixml = format!("<TRACK_LIST>{}</TRACK_LIST>", tracks.collect::<String>());
        let bext = [&b"sTRK1=L\r\nsTRK2=R"[..], &[0; 586]].concat();
        let chunks = [(b"fmt ", &WAVE_FORMAT[..]), (b"data", &AUDIO), (b"bext", &bext)];
        let chunks = chunks.map(|(id, body)| chunk(id, body)).concat();
        chunk(b"RIFF", &[b"WAVE", &chunks[..], &chunk(b"iXML", ixml.as_bytes())].concat())
    };
    ["A.L.1,A.C.1,A.R.1,A.Ls.1,A.Rs.1,A.LFE.1", "Left,Right,Lc,Rc,Top,S", "W,X,Y,Z,U,V"]
        .map(wav)
        .into()
}
