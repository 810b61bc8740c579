//! FFmpeg's masters, and edits of them that are made here by hand.

use std::path::{Path, PathBuf};

use lamina::{Layout, Master, Player, Selection};
use lamina_tests::{
    audio::Audio,
    tools::{Run, ffmpeg},
};
use tempfile::TempDir;

/// No whole number of frames or of milliseconds.
pub(crate) const LEN: usize = 50_003;
pub(crate) const FRAGMENTED: &str = "-movflags frag_keyframe+empty_moov -frag_duration 300000";

/// A sweep of its own in each channel, in 16 bits, so that no shift can hide.
pub(crate) fn sweeps(channels: usize, len: usize) -> Audio {
    Audio::from_fn(channels, len, |channel, n| {
        let t = n as f64 / 48_000.0;
        let cycles = (300.0 + 170.0 * channel as f64) * t + 1500.0 * t * t;
        (8000.0 * (std::f64::consts::TAU * cycles).sin()).round() as f32 / 32_768.0
    })
}

pub(crate) struct Bench {
    pub(crate) folder: TempDir,
    pub(crate) source: Audio,
}

impl Bench {
    pub(crate) fn new() -> Self {
        let bench = Self { folder: tempfile::tempdir().unwrap(), source: sweeps(2, LEN) };
        bench.source.write_wav(bench.path("bed.wav"), 16);
        bench
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// `options` may add a first stream, and then `stream` is 1.
    pub(crate) fn ffmpeg_master(&self, name: &str, stream: u8, options: &str) -> PathBuf {
        let groups = groups(stream..stream + 1, "stereo");
        let words = format!("-i bed.wav {options} -map 0 -streamid {stream}:0 {groups} {name}");
        ffmpeg().current_dir(&self.folder).words(&words).succeeds();
        self.path(name)
    }
}

/// FFmpeg's options for one element of these streams, in one mix.
pub(crate) fn groups(streams: std::ops::Range<u8>, layout: &str) -> String {
    let streams: String = streams.map(|stream| format!("st={stream}:")).collect();
    format!(
        "-stream_group type=iamf_audio_element:id=1:{streams}audio_element_type=channel,\
         layer=ch_layout={layout} -stream_group type=iamf_mix_presentation:id=2:stg=0:\
         annotations=en-us=Mix,submix=parameter_id=100:parameter_rate=48000|element=stg=0:\
         parameter_id=100:annotations=en-us=Bed|layout=sound_system={layout}"
    )
}

pub(crate) fn play(path: &Path) -> Audio {
    let mut player = Player::new(&Master::open(path).unwrap(), &Selection::default()).unwrap();
    Audio::play(&mut player, usize::MAX)
}

/// Where the last box of this type starts.
pub(crate) fn find(bytes: &[u8], kind: &[u8; 4]) -> usize {
    bytes.windows(4).rposition(|window| window == kind).unwrap() - 4
}

pub(crate) fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_be_bytes(bytes[at..at + 4].try_into().unwrap())
}

/// Replaces the edit list of a one-track file that has `moov` last.
fn set_edits(path: &Path, edits: &[(u64, i64)]) {
    let mut bytes = std::fs::read(path).unwrap();
    let at = find(&bytes, b"elst");
    let mut body = [[1, 0, 0, 0], (edits.len() as u32).to_be_bytes()].concat();
    for (duration, time) in edits {
        body.extend([&duration.to_be_bytes()[..], &time.to_be_bytes(), &[0, 1, 0, 0]].concat());
    }
    let (old, new) = (word(&bytes, at), body.len() as u32 + 8);
    for kind in [b"moov", b"trak", b"edts", b"elst"] {
        let at = find(&bytes, kind);
        let size = word(&bytes, at) + new - old;
        bytes[at..at + 4].copy_from_slice(&size.to_be_bytes());
    }
    bytes.splice(at + 8..at + old as usize, body);
    std::fs::write(path, bytes).unwrap();
}

#[test]
fn ffmpegs_lossless_masters_decode_exactly_in_every_container() {
    let bench = Bench::new();
    let video = "-f lavfi -i testsrc=s=64x48:d=1 -map 1 -c:v libx264 -streamid 0:7";
    let variants = [
        ("a.iamf", 0, String::new()),
        ("last.mp4", 0, String::new()),
        ("first.mp4", 0, "-movflags faststart".into()),
        ("milliseconds.mp4", 0, "-movie_timescale 1000".into()),
        ("coarse.mp4", 0, "-movie_timescale 25".into()),
        ("fragments.mp4", 0, FRAGMENTED.into()),
        ("dash.mp4", 0, "-movflags dash+delay_moov -frag_duration 300000".into()),
        ("video.mp4", 1, video.into()),
        ("chained.mp4", 1, format!("{video} -movflags omit_tfhd_offset -frag_duration 300000")),
    ];
    for codec in ["flac", "pcm_s16le"] {
        for (name, stream, options) in &variants {
            let path = bench.ffmpeg_master(name, *stream, &format!("{options} -c:a {codec}"));
            // The content decides, not the name.
            let renamed = bench.path("master.wav");
            std::fs::rename(path, &renamed).unwrap();
            assert_eq!(play(&renamed).snr_db(&bench.source), f64::INFINITY, "{codec} {name}");
            let info = Master::open(&renamed).unwrap().info().clone();
            assert_eq!(info.container, name.split('.').next_back().unwrap());
            assert_eq!((info.sequences[0].samples, &info.notes[..]), (LEN as u64, &[][..]));
        }
    }
}

#[test]
fn ffmpegs_seven_substreams_give_back_a_24_bit_bed() {
    let bench = Bench::new();
    Audio::tones(12, LEN, 0.3).write_wav(bench.path("bed.wav"), 24);
    let bed = Audio::read_wav(bench.path("bed.wav"));
    let pairs = ["0|1:stereo", "4|5:stereo", "6|7:stereo", "8|9:stereo", "10|11:stereo"];
    let maps = pairs.into_iter().chain(["2:mono", "3:mono"]).enumerate();
    let stream = |(n, map)| format!("-map 0 -filter:a:{n} channelmap={map} -streamid {n}:{n} ");
    let (streams, groups) = (maps.map(stream).collect::<String>(), groups(0..7, "7.1.4"));
    for (name, options) in [("a.iamf", ""), ("a.mp4", ""), ("b.mp4", FRAGMENTED)] {
        let words = format!("-i bed.wav {streams} {groups} -c:a flac {options} {name}");
        ffmpeg().current_dir(&bench.folder).words(&words).succeeds();
        assert_eq!(play(&bench.path(name)).snr_db(&bed), f64::INFINITY, "{name}");
    }
}

#[test]
fn ffmpegs_pcm_in_mov_plays_despite_its_quicktime_habits() {
    let bench = Bench::new();
    for codec in ["pcm_s16le", "pcm_s16be"] {
        let path = bench.ffmpeg_master("a.mov", 0, &format!("-c:a {codec}"));
        assert_eq!(play(&path).snr_db(&bench.source), f64::INFINITY, "{codec}");
    }
    // With more bits it leaves the descriptors out.
    let error = Master::open(bench.ffmpeg_master("a.mov", 0, "-c:a pcm_s24le")).unwrap_err();
    assert!(error.to_string().contains("no 'iacb' box"), "{error}");
}

#[test]
fn ffmpegs_opus_masters_are_aligned_to_the_sample() {
    let bench = Bench::new();
    let delayed = "-movflags delay_moov -frag_duration 300000";
    // The third has neither trims nor an edit list, only the pre-skip.
    let variants = [("a.iamf", ""), ("a.mp4", ""), ("b.mp4", FRAGMENTED), ("c.mp4", delayed)];
    for (name, options) in variants {
        let played =
            play(&bench.ffmpeg_master(name, 0, &format!("-c:a libopus -b:a 256k {options}")));
        // FFmpeg fills up the last frame.
        assert_eq!(played.samples(), LEN.next_multiple_of(960), "{name}");
        let snr_db = |shift: usize| {
            played.part(999 + shift..48_999 + shift).snr_db(&bench.source.part(1000..49_000))
        };
        assert!(snr_db(1) > 25.0 && snr_db(1) > snr_db(0).max(snr_db(2)) + 6.0, "{name}");
    }
}

#[test]
fn an_edit_list_cuts_delays_and_reorders() {
    let bench = Bench::new();
    let path = bench.ffmpeg_master("a.mp4", 0, "-c:a flac -movie_timescale 1000");
    set_edits(&path, &[(250, -1), (100, 30_001), (200, 777)]);
    let expected = Audio::from_fn(2, 12_000 + 4800 + 9600, |channel, n| match n {
        ..12_000 => 0.0,
        12_000..16_800 => bench.source.channels[channel][n - 12_000 + 30_001],
        _ => bench.source.channels[channel][n - 16_800 + 777],
    });
    assert_eq!(play(&path).snr_db(&expected), f64::INFINITY);
    let master = Master::open(&path).unwrap();
    assert_eq!(master.info().sequences[0].samples, 26_400);
    let mut player = Player::new(&master, &Selection::default()).unwrap();
    player.seek(16_000);
    assert_eq!(Audio::play(&mut player, 2000), expected.part(16_000..18_000));

    // 1041.73 ms, rounded either way, is the whole programme; 1040 is not.
    for (millis, samples) in [(1041, LEN), (1042, LEN), (5000, LEN), (1040, 49_920)] {
        set_edits(&path, &[(millis, 0)]);
        assert_eq!(play(&path).snr_db(&bench.source.part(0..samples)), f64::INFINITY);
    }
    set_edits(&path, &[(u64::MAX, -1), (1041, 0)]);
    assert!(Master::open(&path).unwrap_err().to_string().contains("limit of 24 hours"));
}

#[test]
fn an_edit_list_and_the_trims_cut_only_once() {
    let bench = Bench::new();
    let path = bench.ffmpeg_master("a.mp4", 0, "-c:a libopus");
    let whole = play(&bench.ffmpeg_master("a.iamf", 0, "-c:a libopus"));
    let len = whole.samples();
    let cases = [((len, 312), 0..len), ((len, 0), 0..len), ((len - 1, 312), 0..len - 1)];
    for ((duration, time), heard) in cases.into_iter().chain([((9000, 400), 88..9088)]) {
        set_edits(&path, &[(duration as u64, time)]);
        assert_eq!(play(&path).snr_db(&whole.part(heard)), f64::INFINITY, "{duration} at {time}");
    }
}

#[test]
fn a_box_may_have_a_64_bit_size() {
    let bench = Bench::new();
    let path = bench.ffmpeg_master("a.mp4", 0, "-c:a flac");
    let mut bytes = std::fs::read(&path).unwrap();
    // FFmpeg keeps a `free` box in front of `mdat` for just this.
    let at = find(&bytes, b"mdat");
    let size = u64::from(word(&bytes, at)) + 8;
    bytes.splice(at - 8..at + 8, [&b"\0\0\0\x01mdat"[..], &size.to_be_bytes()].concat());
    std::fs::write(&path, bytes).unwrap();
    assert_eq!(play(&path).snr_db(&bench.source), f64::INFINITY);
}

#[test]
fn a_cut_off_file_gives_its_whole_frames_and_a_warning() {
    let bench = Bench::new();
    for options in ["-movflags faststart", FRAGMENTED] {
        let path = bench.ffmpeg_master("a.mp4", 0, &format!("-c:a flac {options}"));
        let bytes = std::fs::read(&path).unwrap();
        let in_index = (options == FRAGMENTED).then(|| find(&bytes, b"moof") + 30);
        for len in in_index.into_iter().chain([bytes.len() / 2]) {
            std::fs::write(&path, &bytes[..len]).unwrap();
            let (played, master) = (play(&path), Master::open(&path).unwrap());
            let frame_len = master.info().sequences[0].samples_per_frame as usize;
            assert!(played.samples() > LEN / 4 && played.samples() % frame_len == 0);
            assert_eq!(played, bench.source.part(0..played.samples()));
            let note = &master.info().notes[0];
            assert!(note.is_warning && note.text.contains("cut off"), "{note}");
        }
    }
    let path = bench.ffmpeg_master("a.mp4", 0, "-c:a flac");
    std::fs::write(&path, &std::fs::read(&path).unwrap()[..9000]).unwrap();
    assert!(Master::open(&path).unwrap_err().to_string().contains("cut off"));
}

#[test]
fn an_error_has_the_offset_in_the_file() {
    let bench = Bench::new();
    let path = bench.ffmpeg_master("a.mp4", 0, "-c:a flac");
    let mut bytes = std::fs::read(&path).unwrap();
    let second = find(&bytes, b"mdat") + 8 + word(&bytes, find(&bytes, b"stsz") + 20) as usize;
    bytes[second + 200] ^= 0x55;
    std::fs::write(&path, bytes).unwrap();
    let mut selection = Selection::default();
    selection.layout = Some(Layout::Stereo);
    let mut player = Player::new(&Master::open(&path).unwrap(), &selection).unwrap();
    let error = player.read(&mut lamina::Block::new(2, LEN)).unwrap_err();
    assert_eq!(error.offset(), Some(second as u64), "{error}");
}

#[test]
fn an_mp4_of_another_codec_is_refused_by_name() {
    let bench = Bench::new();
    ffmpeg().current_dir(&bench.folder).words("-i bed.wav -c:a aac plain.mp4").succeeds();
    let error = Master::open(bench.path("plain.mp4")).unwrap_err().to_string();
    assert!(error.contains("no IAMF track, only 'mp4a'"), "{error}");
}
