//! An input is a sidecar, an MP4, or else a byte of options and then payloads and boxes. Each of
//! those follows [`MARK`] and a byte for its kind, so that it can change its length.

use crc::{CRC_32_ISO_HDLC, Crc};
use lamina_drc::mpeg::{Boxes, Config, Effect, LoudnessSet, Processor, Request, Sequences};
use lamina_layout::{Block, Layout};
use lamina_master::Master;
use lamina_play::{Player, Selection};

use super::made::{self, FRAME_LEN, Stream};
use crate::Scratch;

const MARK: &[u8] = b"\xfe\xfd";
/// The three payloads, and the boxes.
const KINDS: [&[u8; 4]; 8] =
    [b"conf", b"loud", b"gain", b"dmix", b"udc2", b"udi2", b"tlou", b"alou"];
const MAX_FRAMES: usize = 4;
const MASTER: &[u8] = include_bytes!("../../../../fixtures/drc/v1.iamf");

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let (rivals, loudness, frames) = made::rivals();
    let tools = made::single_band_tools().into_iter().map(|(_, config)| config);
    let streams = tools.map(|config| made::stream(&config, &loudness, &made::wandering(&config)));
    let others = [
        made::stream(&rivals, &loudness, &frames),
        made::stream(&made::multi_band(&[3, 8, 12]), &loudness, &made::steady(&[1, 2, 3, 4])),
        made::spelled_out(),
    ];
    let mut all: Vec<_> = streams.chain(others).flat_map(|stream| forms(&stream)).collect();
    all.push(include_bytes!("../../../../fixtures/drc/v1.iamf.drc").to_vec());
    all.push(include_bytes!("../../../../fixtures/drc/v1.mp4").to_vec());
    all
}

/// As payloads, and as boxes if it has that form.
fn forms(stream: &Stream) -> Vec<Vec<u8>> {
    assert_eq!(stream.frame_len, FRAME_LEN);
    let config = Config::read(&stream.config).unwrap();
    let boxes = Boxes::write(&config, &LoudnessSet::read(&stream.loudness).unwrap());
    let boxes = boxes.map(|boxes| [boxes.sample_entry, boxes.loudness].concat());
    let payloads = vec![(*b"conf", stream.config.clone()), (*b"loud", stream.loudness.clone())];
    let joined = |mut parts: Vec<([u8; 4], Vec<u8>)>| {
        parts.extend(stream.gains[..MAX_FRAMES].iter().map(|gains| (*b"gain", gains.clone())));
        let mut bytes = vec![config.channels];
        for (kind, content) in parts {
            let index = KINDS.iter().position(|&known| *known == kind).unwrap();
            bytes.extend([MARK, &[index as u8], &content].concat());
        }
        bytes
    };
    [payloads].into_iter().chain(boxes).map(joined).collect()
}

pub(super) fn run(bytes: &[u8]) -> bool {
    match bytes {
        [b'L', b'a', ..] | [_, _, _, _, b'f', b't', ..] => carried(bytes),
        [options, rest @ ..] => applied(*options, rest),
        [] => None,
    }
    .is_some()
}

fn carried(bytes: &[u8]) -> Option<()> {
    let scratch = Scratch::new();
    let path = if bytes[0] == b'L' {
        // With a true checksum the damage reaches the parsers behind it.
        let body = bytes.get(14..)?;
        let checksum = Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(body).to_be_bytes();
        scratch.write("m.iamf.drc", &[&bytes[..10], &checksum, body].concat());
        scratch.write("m.iamf", MASTER)
    } else {
        scratch.write("m.mp4", bytes)
    };
    let master = Master::open(path).ok()?;
    let mut selection = Selection::default();
    selection.drc = Some(master.info().drc_sets.first()?.name.clone());
    let mut player = Player::new(&master, &selection).ok()?;
    let mut block = Block::new(player.layout().channels(), 2000);
    player.read(&mut block).ok()?;
    player.seek(9000);
    player.read(&mut block).ok().map(drop)
}

/// The low four bits of `options` are the channels, and the others go into the request.
fn applied(options: u8, mut rest: &[u8]) -> Option<()> {
    let mut parts = Vec::new();
    while let Some(at) = rest.windows(MARK.len()).rposition(|bytes| bytes == MARK) {
        if let [kind, content @ ..] = &rest[at + MARK.len()..] {
            parts.insert(0, (*KINDS[usize::from(*kind) % KINDS.len()], content.to_vec()));
        }
        rest = &rest[..at];
    }
    let all = |kind| parts.iter().filter(move |part| &part.0 == kind).map(|part| &part.1);
    let (config, loudness) = match all(b"conf").next().zip(all(b"loud").next()) {
        Some((config, loudness)) => {
            let config = Config::read(config).ok()?;
            if let Ok(again) = config.write() {
                assert_eq!(Config::read(&again).as_ref(), Ok(&config));
            }
            (config, LoudnessSet::read(loudness).ok()?)
        }
        None => Boxes { sample_entry: parts.clone(), loudness: vec![] }.read(options & 15).ok()?,
    };
    let _ = (config.write(), loudness.write(), Boxes::write(&config, &loudness));

    let request = Request {
        effects: config.sets.iter().map(|set| Effect(set.effect.0 & 0xff)).collect(),
        target_lufs: (options & 16 != 0).then_some(-16.0),
        downmix: options >> 5 & 1,
        by_anchor: options & 64 != 0,
        characteristic: (options & 128 != 0).then_some(7),
        max_peak_db: 6.0,
        ..Request::default()
    };
    let choice = request.select(&config, &loudness);
    let sequences = Sequences::new(&config, 48_000, FRAME_LEN).ok()?;
    let layout = if config.channels == 6 { Layout::S51 } else { Layout::Stereo };
    let mut processor = Processor::new(&config, &sequences, &choice, layout, 48_000).ok()?;
    let mut frame = Block::new(layout.channels(), sequences.frame_len());
    for payload in all(b"gain").take(MAX_FRAMES) {
        frame.fill(0.1);
        processor.process(&mut frame, &sequences.read(payload).ok()?);
        assert!(frame.iter().flatten().all(|sample| sample.is_finite()));
    }
    Some(())
}
