//! Masters in each container, and WAV.

use std::{fs, io::Cursor, ops::ControlFlow, path::Path};

use lamina_base::Progress;
use lamina_codec::Codec;
use lamina_container::{
    iec61937::HdmiRate,
    mp4::Movie,
    wav::{SampleFormat, WavReader, WavSpec, WavWriter},
};
use lamina_deliver::{HdmiPacker, Muxer, Validator};
use lamina_encode::Encoder;
use lamina_layout::{Block, Layout};
use lamina_master::Master;
use lamina_obu::{At, Descriptors, Obu, ObuKind, ParameterBlock, TemporalUnit};
use lamina_play::{Player, Selection};
use lamina_project::{Delivery, Project};

use crate::{Scratch, Target};

pub(super) const TARGETS: &[Target] = &[
    Target { name: "obu", seeds: streams, run: stream },
    Target { name: "mp4", seeds: movies, run: movie },
    Target { name: "wav", seeds: wavs, run: wav },
    Target { name: "iec61937", seeds: carriers, run: carrier },
];

/// Each stem is named for its number of channels.
const PROJECTS: [&str; 7] = [
    r#"bitrate = 16
    element = [{ file = "12.wav", layers = ["stereo", "3.1.2", "5.1.2", "7.1.4"] }]"#,
    r#"codec = "flac"
    length = "60 samples"
    element = [{ file = "6.wav", layers = ["mono", "stereo", "5.1"], demix = "effect" }]"#,
    r#"codec = "pcm"
    length = "900 samples"
    element = [{ file = "1.wav" }]"#,
    r#"bitrate = 16
    element = [{ file = "4.wav", layout = "ambi1", ambisonics = "projection" }]"#,
    r#"codec = "flac"
    sample_rate = 44100
    length = "100 samples"
    element = [{ file = "4.wav", layout = "ambi1" }, { name = "Low", file = "1.wav", layout = "lfe" }]"#,
    r#"bitrate = 16
    element = [{ name = "A", file = "2.wav" }, { name = "B", file = "1.wav" }]
    [[mix]]
    language = "fr"
    labels = { fr = "Français" }
    automation = [[0, 0], [0.01, -6], [0.01, -3], [0.04, 0]]
    [[mix]]
    element = [{ name = "B", automation = [[0.02, 0], [0.04, -20]] }]"#,
    r#"bitrate = 16
    element = [{ file = "2.wav", layout = "binaural" }]"#,
];

fn tones(channels: usize, len: usize, format: SampleFormat, mask: u32) -> Vec<u8> {
    let mut block = Block::new(channels, len);
    for (channel, samples) in block.iter_mut().enumerate() {
        let step = 0.03 * (channel + 1) as f32;
        samples.iter_mut().zip(0..).for_each(|(x, n)| *x = 0.2 * (step * n as f32).sin());
    }
    let spec = WavSpec { channels, sample_rate: 48_000, format, mask };
    let mut writer = WavWriter::new(Cursor::new(Vec::new()), spec).unwrap();
    writer.write(&block).unwrap();
    writer.finish().unwrap().into_inner()
}

fn streams() -> Vec<Vec<u8>> {
    let scratch = Scratch::new();
    for channels in [1, 2, 4, 6, 12] {
        scratch.write(&format!("{channels}.wav"), &tones(channels, 2000, SampleFormat::S16, 0));
    }
    let encode = |text| {
        let project = Project::from_toml(&format!("version = 1\n{text}"), scratch.path(""));
        Encoder::new(&project.unwrap()).encode(scratch.path("seed.iamf")).unwrap();
        fs::read(scratch.path("seed.iamf")).unwrap()
    };
    let mut seeds = PROJECTS.map(encode).to_vec();
    seeds.push([&seeds[6][..], &seeds[4]].concat());
    seeds.push(include_bytes!("../../seeds/aac.iamf").to_vec());
    seeds.extend(super::v2_seeds::streams());
    seeds
}

/// What `write` makes of each of `streams`, where it can.
fn written(name: &str, write: impl Fn(&Master, &Path) -> bool) -> Vec<Vec<u8>> {
    let scratch = Scratch::new();
    let convert = |stream: &Vec<u8>| {
        let master = Master::open(scratch.write("seed.iamf", stream)).unwrap();
        write(&master, &scratch.path(name)).then(|| fs::read(scratch.path(name)).unwrap())
    };
    streams().iter().filter_map(convert).collect()
}

fn movies() -> Vec<Vec<u8>> {
    let mut seeds = written("seed.mp4", |master, path| Muxer::new(master).write(path).is_ok());
    // FFmpeg cut one into fragments, and drew the test card of the other.
    seeds.push(include_bytes!("../../seeds/fragments.mp4").to_vec());
    seeds.push(include_bytes!("../../seeds/picture.mp4").to_vec());
    seeds
}

fn carriers() -> Vec<Vec<u8>> {
    let mut seeds = written("seed.wav", |master, path| {
        HdmiPacker::new(master).rate(Some(HdmiRate::ALL[0])).write(path).is_ok()
    });
    let paused = written("seed.wav", |master, path| {
        HdmiPacker::new(master).pause(0.02, 0.02).write(path).is_ok()
    });
    let recorded = |word: fn(&[u8; 2]) -> Vec<u8>| {
        seeds[seeds.len() - 1].as_chunks().0.iter().flat_map(word).collect::<Vec<_>>()
    };
    let (swapped, wide) = (recorded(|&[a, b]| vec![b, a]), recorded(|&[a, b]| vec![0, a, b]));
    seeds.extend([swapped, wide].into_iter().chain(paused.into_iter().next_back()));
    seeds
}

fn wavs() -> Vec<Vec<u8>> {
    use SampleFormat::*;
    let forms = [(1, U8, 0), (2, S16, 3), (6, S24, 0x3f), (4, S32, 0), (12, F32, 0), (1, F64, 4)];
    let mut seeds = forms.map(|(channels, format, mask)| tones(channels, 9, format, mask)).to_vec();

    let mut long = tones(2, 8, S16, 3);
    let sizes = [long.len() as u64 - 8, 32, 8].map(u64::to_le_bytes).concat();
    long.splice(..44, [b"RF64\xff\xff\xff\xffWAVEds64\x1c\0\0\0", &sizes[..]].concat());
    long[100..104].fill(0xff);

    let mut plain = Cursor::new(Vec::new());
    let sample_format = hound::SampleFormat::Int;
    let spec =
        hound::WavSpec { channels: 1, sample_rate: 44_100, bits_per_sample: 16, sample_format };
    let mut writer = hound::WavWriter::new(&mut plain, spec).unwrap();
    (0..10).for_each(|n| writer.write_sample(n * 999).unwrap());
    writer.finalize().unwrap();
    let plain = plain.into_inner();

    let unfinished =
        include_bytes!("../../../fixtures/author-v1/takes/00000000002a/pass-00002.wav");
    let followed = |tail: &[u8]| [&plain, tail].concat();
    seeds.extend([
        long,
        unfinished.to_vec(),
        followed(b"LIST\x03\0\0\0abc\0"),
        followed(b"ID3\x04"),
    ]);
    seeds
}

/// Cancels a job that is long, as a few bytes can be minutes of silence.
fn briefly() -> impl FnMut(Progress) -> ControlFlow<()> + Send {
    let mut calls = 0..12;
    move |_| calls.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
}

fn stream(bytes: &[u8]) -> bool {
    rewrite(bytes);
    bytes.first().is_some_and(|byte| byte >> 3 == 31) && use_master(bytes)
}

fn movie(bytes: &[u8]) -> bool {
    Movie::is_mp4(bytes) && use_master(bytes)
}

fn carrier(bytes: &[u8]) -> bool {
    use_master(bytes)
}

/// Whatever is read and can be written must read the same again.
fn rewrite(bytes: &[u8]) -> Option<()> {
    fn values<T>(items: &[At<T>]) -> Vec<&T> {
        items.iter().map(|item| &item.value).collect()
    }
    let obus: Vec<_> = Obu::all(bytes, 0).map_while(Result::ok).collect();
    let mut read = Descriptors::begin(obus.first()?).ok()?;
    obus.iter().try_for_each(|obu| read.add(obu)).ok()?;
    let again = Descriptors::parse(&read.to_bytes().ok()?, 0).unwrap();
    assert_eq!(again.header.value, read.header.value);
    assert_eq!(values(&again.codec_configs), values(&read.codec_configs));
    assert_eq!(values(&again.metadata), values(&read.metadata));
    assert_eq!(values(&again.elements), values(&read.elements));
    assert_eq!(values(&again.mixes), values(&read.mixes));

    for obu in obus.iter().filter(|obu| obu.header.kind == ObuKind::ParameterBlock) {
        let Ok(Some(block)) = ParameterBlock::parse(obu, &read) else { continue };
        let unit = TemporalUnit { parameters: vec![block.clone()], ..TemporalUnit::default() };
        let mut written = Vec::new();
        unit.write(&read, &mut written).unwrap();
        let again = ParameterBlock::parse(&Obu::parse(&written, 0).unwrap(), &read);
        assert_eq!(again, Ok(Some(block)));
    }
    Some(())
}

/// A number that any change moves, to choose among jobs that would be too slow together.
fn lot(bytes: &[u8]) -> usize {
    bytes.iter().map(|&byte| usize::from(byte)).sum()
}

/// Opens it, and does one of the things that users do.
fn use_master(bytes: &[u8]) -> bool {
    let scratch = Scratch::new();
    let path = scratch.write("master", bytes);
    let opened = Master::open(&path);
    let (job, variant) = (lot(bytes) % 4, lot(bytes) / 4);
    if job == 0 || opened.is_err() {
        let validator = Validator::default().structure_only(variant.is_multiple_of(2));
        drop(validator.delivery(Some(Delivery::YouTube)).observe(briefly()).validate(&path));
    }
    let Ok(master) = opened else { return false };
    serde_json::to_vec(master.info()).unwrap();
    match job {
        0 => {}
        1 => convert(&master, &scratch, variant),
        _ => drop(play(&master, variant)),
    }
    true
}

fn play(master: &Master, variant: usize) -> Result<(), lamina_base::Error> {
    let mixes = &master.info().sequences[0].mixes;
    let mut selection = Selection::default();
    selection.mix = mixes.get(variant % 3).map(|mix| mix.id);
    selection.layout = Layout::ALL.get(variant % (2 * Layout::ALL.len() + 1)).copied();
    selection.layer = variant.is_multiple_of(7).then_some(Layout::S312);
    let mut player = Player::new(master, &selection)?;
    let (samples, mut block) = (player.samples(), Block::new(player.layout().channels(), 1000));
    for position in [0, samples / 2, samples.saturating_sub(10)] {
        player.seek(position);
        assert_eq!(player.read(&mut block)? == 0, samples == 0);
    }
    Ok(())
}

/// What we write of a sound master, we must be able to open.
fn convert(master: &Master, scratch: &Scratch, variant: usize) {
    let path = scratch.path(["out.mp4", "out.iamf", "out.mp4", "out.wav"][variant % 4]);
    if variant % 4 == 3 {
        drop(HdmiPacker::new(master).observe(briefly()).write(&path));
    } else if Muxer::new(master).observe(briefly()).write(&path).is_ok()
        && master.info().notes.is_empty()
    {
        Master::open(&path).unwrap();
    }
}

fn wav(bytes: &[u8]) -> bool {
    let scratch = Scratch::new();
    let path = scratch.write("bed.wav", bytes);
    let Ok(mut wav) = WavReader::open(&path) else { return false };
    let (samples, mut block) = (wav.samples() as i64, Block::new(wav.spec().channels, 20));
    for position in [-3, samples / 2, samples - 3] {
        wav.read_at(position, &mut block).unwrap();
    }
    // Encoding takes as long as hundreds of openings.
    if let Some(&codec) = [Codec::Opus, Codec::Flac, Codec::Pcm].get(lot(bytes) % 128)
        && let Ok(mut project) = Project::from_wav(&path, None, None)
    {
        project.codec = codec;
        drop(Encoder::new(&project).encode(scratch.path("master.iamf")));
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whatever_obus_are_read_are_written_to_read_the_same() {
        let (seeds, mut rng) = (streams(), fastrand::Rng::with_seed(1));
        let mut is_rewritten = |seed: &Vec<u8>| {
            let mut bytes = seed.clone();
            for _ in 0..rng.usize(..4) {
                let at = rng.usize(..bytes.len().min(300));
                bytes[at] = [rng.u8(..), rng.u8(..4), bytes[at] ^ 1 << rng.u8(..8)][rng.usize(..3)];
            }
            rewrite(&bytes).is_some()
        };
        let rewritten = seeds.iter().cycle().take(20_000).filter(|seed| is_rewritten(seed)).count();
        assert!(rewritten > 15_000, "{rewritten}");
    }
}
