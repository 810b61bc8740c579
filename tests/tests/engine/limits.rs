//! The worst masters that the limits allow, and the first that they do not, under a cap on memory
//! and on CPU time.

use std::{fs::File, process::Command};

use lamina::{HdmiRate, Layout};
use lamina_container::{
    iec61937::BurstWriter,
    mp4::{boxed, full_box},
};
use lamina_obu::{Q78, SubstreamId, leb128};
use lamina_tests::{
    audio::Audio,
    tools::{self, Run},
};
use serde_json::Value;

use crate::{
    crafted::{Crafted, steps},
    studio::Studio,
};

/// The command, which is killed if it asks for over 512 MiB or runs for over 60 s of CPU time.
/// Only Linux has both caps.
pub(crate) fn capped(studio: &Studio, words: &str) -> Command {
    let mut command = tools::lamina();
    if cfg!(unix) {
        // Unlike `-v`, `-d` leaves out the address space that is merely reserved for each thread.
        let memory = if cfg!(target_os = "linux") { "ulimit -d 524288 &&" } else { "" };
        let lamina = std::mem::replace(&mut command, Command::new("sh"));
        command.arg("-c").arg(format!("{memory} ulimit -t 60 && exec \"$0\" \"$@\""));
        command.arg(lamina.get_program());
    }
    studio.tool(command, words)
}

/// [`Studio::refuses`], under the caps.
#[track_caller]
pub(crate) fn refuses(studio: &Studio, words: &str, parts: &[&str]) {
    let before = studio.files();
    let said = capped(studio, words).exits(1).stderr;
    assert!(parts.iter().all(|part| said.contains(part)), "{words}: {said}");
    assert_eq!(studio.files(), before, "{words}");
}

#[track_caller]
fn plays(studio: &Studio, master: &[u8], samples: usize) {
    studio.write("m", master);
    capped(studio, "decode m -o d.wav").succeeds();
    assert_eq!(Audio::read_wav(studio.path("d.wav")).samples(), samples);
}

#[track_caller]
fn is_over(studio: &Studio, master: &[u8], limit: &str) {
    studio.write("m", master);
    refuses(studio, "decode m -o d.wav", &["limit", limit, " again"]);
}

/// The errors in the master `m`.
fn errors(studio: &Studio) -> Vec<Value> {
    let printed = capped(studio, "validate m --json").exits(1).stdout;
    let result: Value = serde_json::from_str(&printed).unwrap();
    let findings = result["findings"].as_array().unwrap().iter();
    findings.filter(|finding| finding["is_error"] == true).cloned().collect()
}

/// A reserved OBU of 2 MiB in all.
fn padding() -> Vec<u8> {
    let mut bytes = vec![24 << 3];
    leb128::write((1 << 21) - 4, &mut bytes);
    bytes.resize(1 << 21, 0);
    bytes
}

#[test]
fn every_loudness_of_many_mixes_with_long_frames_is_checked() {
    let (studio, mut master) =
        (Studio::new(), Crafted::new(1, 65_535, 48_000).mixes(20, 0..1, Layout::ALL));
    for mix in [0, 19] {
        master.descriptors.mixes[mix].sub_mixes[0].loudness[3].integrated = Q78::from_db(-23.0);
    }
    studio.write("m", [master.opening(), master.unit(Vec::new(), 65_000)].concat());
    let messages: Vec<_> =
        errors(&studio).iter().map(|error| error["message"].to_string()).collect();
    let [first, last] = &messages[..] else { panic!("{messages:?}") };
    assert!(first.contains("mix 0 declares") && last.contains("mix 19 declares"), "{messages:?}");
}

#[test]
fn the_size_of_a_frame_is_limited_over_all_its_channels() {
    let studio = Studio::new();
    for (channels, frame_len) in [(32, 65_535), (256, 8192), (256, 1)] {
        let every = |all, n| Crafted::mixes(all, 1, n * 16..(n + 1) * 16, &[Layout::Stereo]);
        let master = (0..channels / 16).fold(Crafted::new(channels, frame_len, 48_000), every);
        plays(&studio, &master.stream(5), 5 * usize::from(frame_len));
        // Validating decodes every channel.
        assert!(errors(&studio).iter().all(|error| error["rule"] == "profile"));
        let wider = Crafted::new(channels + 1, frame_len, 48_000).plain();
        is_over(&studio, &wider.stream(1), "256 channels or 2097152 samples");
    }
    for frame_len in [65_537, u32::MAX] {
        let mut master = Crafted::new(1, 960, 48_000).plain();
        master.descriptors.codec_configs[0].samples_per_frame = frame_len;
        is_over(&studio, &master.stream(1), "65536 samples");
        assert!(errors(&studio).iter().any(|error| error["rule"] == "limit"));
    }
    plays(&studio, &Crafted::new(1, 960, 384_000).plain().stream(1), 960);
    is_over(&studio, &Crafted::new(1, 960, 384_001).plain().stream(1), "384 kHz");
}

#[test]
fn a_frame_size_of_0_with_no_frame_to_go_by_is_a_finding() {
    let (studio, mut master) = (Studio::new(), Crafted::new(1, 960, 48_000).plain());
    master.descriptors.codec_configs[0].samples_per_frame = 0;
    studio.write("m", master.opening());
    assert!(errors(&studio).iter().any(|error| error["rule"] == "frame-size"));
}

#[test]
fn descriptors_are_limited_in_each_sequence() {
    let (studio, empty) = (Studio::new(), Crafted::new(15, 100, 48_000));
    let mixes = |count, elements| empty.clone().mixes(count, 0..elements, &[Layout::Stereo]);
    plays(&studio, &mixes(496, 1).stream(1), 100);
    is_over(&studio, &mixes(497, 1).stream(1), "512 OBUs");
    plays(&studio, &mixes(256, 15).stream(1), 100);
    is_over(&studio, &mixes(256, 15).plain().stream(1), "4096 parameters");

    let mut master = mixes(1, 1);
    master.descriptors.elements[14].substream_ids = (14..1024).map(SubstreamId).collect();
    plays(&studio, &master.stream(1), 100);
    master.descriptors.elements[14].substream_ids.push(SubstreamId(1024));
    is_over(&studio, &master.stream(1), "1024 substreams");
}

#[test]
fn descriptors_are_limited_in_the_whole_file() {
    // Each label of one byte is listed with its language, of 127.
    let (studio, mut master) =
        (Studio::new(), Crafted::new(1, 100, 48_000).mixes(1, 0..128, &[]).plain());
    let label = |master: &mut Crafted, count: usize| {
        let mix = &mut master.descriptors.mixes[0];
        mix.languages = (0..count).map(|n| format!("{n:0127}")).collect();
        mix.labels = vec![String::new(); count];
        mix.sub_mixes[0]
            .elements
            .iter_mut()
            .for_each(|used| used.labels = vec![String::new(); count]);
    };
    label(&mut master, 1000);
    plays(&studio, &master.stream(1).repeat(8), 800);
    is_over(&studio, &master.stream(1).repeat(9), "2 MiB");
    label(&mut master, 1024);
    is_over(&studio, &master.stream(1), "256 KiB");

    let master = Crafted::new(1, 100, 48_000).plain();
    let padded =
        |count| [master.opening(), padding().repeat(count), master.unit(vec![], 0)].concat();
    plays(&studio, &padded(31), 100);
    is_over(&studio, &padded(32), "64 MiB");
}

#[test]
fn a_temporal_unit_is_limited() {
    let (studio, master) = (Studio::new(), Crafted::new(1, 65_535, 48_000).plain());
    let with = |blocks| [master.opening(), master.unit(blocks, 0)].concat();
    plays(&studio, &with(vec![steps(0, 64, 1); 4096]), 65_535);
    is_over(&studio, &with(vec![steps(0, 1, 1); 4097]), "4096 parameter blocks");
    plays(&studio, &with(vec![steps(0, 65_536, 1); 4]), 65_535);
    is_over(&studio, &with(vec![steps(0, 65_536, 1); 5]), "262144 subblocks");

    // Our own writer refuses this one, so its duration is raised by hand.
    let mut long = with(vec![steps(0, 65_536, 1)]);
    let duration = master.opening().len() + 5;
    assert_eq!(long[duration..][..3], [0x80, 0x80, 4]);
    long[duration] += 1;
    is_over(&studio, &long, "65536 subblocks");

    let padded =
        |count| [master.stream(1), padding().repeat(count), master.unit(vec![], 0)].concat();
    plays(&studio, &padded(31), 2 * 65_535);
    is_over(&studio, &padded(32), "64 MiB");
}

#[test]
fn seek_points_do_not_multiply_the_state_of_thousands_of_gains() {
    let (studio, master) =
        (Studio::new(), Crafted::new(15, 1, 48_000).mixes(256, 0..15, &[Layout::Stereo]));
    let lasting = (0..4096).map(|id| steps(id, 1, u32::MAX)).collect();
    let units = [master.unit(lasting, 0), master.unit(Vec::new(), 0).repeat(32_700)].concat();
    studio.write("m", [master.opening(), units].concat());
    assert!(capped(&studio, "inspect m").succeeds().stdout.contains("32701 samples"));
}

#[test]
fn a_small_file_cannot_be_endless() {
    let (studio, master) = (Studio::new(), Crafted::new(1, 58_800, 7350).plain());
    // Each frame lasts 8 s.
    studio.write("m", master.stream(45_000));
    assert!(capped(&studio, "inspect m").succeeds().stdout.contains("100:00:00.000"));
    is_over(&studio, &master.stream(45_001), "100 hours");
    is_over(&studio, &master.stream(22_501).repeat(2), "100 hours");

    let master = Crafted::new(1, 48_000, 48_000).plain();
    let (silent, heard) = (master.unit(Vec::new(), 48_000), master.unit(Vec::new(), 0));
    let trimmed = |seconds| [master.opening(), silent.repeat(seconds), heard.clone()].concat();
    plays(&studio, &trimmed(60), 48_000);
    is_over(&studio, &trimmed(61), "60 s");
}

#[test]
fn joined_sequences_are_limited_and_so_are_their_findings() {
    let (studio, mut master) = (Studio::new(), Crafted::new(1, 16, 48_000).plain());
    master.descriptors.codec_configs[0].roll_distance = -1;
    is_over(&studio, &master.stream(1).repeat(4097), "4096 joined sequences");
    plays(&studio, &master.stream(1).repeat(4096), 4096 * 16);
    let errors = errors(&studio);
    assert!(errors.len() == 100 && errors.iter().all(|error| error["rule"] == "roll-distance"));

    let odd = Crafted::new(1, 47_999, 47_999).plain().stream(1);
    plays(&studio, &[master.stream(1), odd.repeat(2)].concat(), 16 + 96_000);
    is_over(&studio, &[master.stream(1), odd.repeat(17)].concat(), "multiple of 25 Hz");
}

#[test]
fn an_mp4s_tables_cannot_claim_more_than_is_there() {
    let (studio, master) = (Studio::new(), Crafted::new(1, 16, 48_000).plain());
    let muxed = |stream: Vec<u8>| {
        studio.write("m", stream);
        capped(&studio, "mux m -o m.mp4").succeeds();
        studio.read("m.mp4")
    };
    let one = muxed(master.stream(1));
    let with_empty_samples = |count: u32| {
        let tfhd = full_box(b"tfhd", 0, 0, &[&1u32.to_be_bytes()]);
        let trun = full_box(b"trun", 0, 0, &[&count.to_be_bytes()]);
        [one.clone(), boxed(b"moof", &[&boxed(b"traf", &[&tfhd, &trun])])].concat()
    };
    is_over(&studio, &with_empty_samples(1 << 24), "16777216 samples");
    studio.write("m", with_empty_samples((1 << 24) - 1));
    refuses(&studio, "validate m", &["more than the file can hold", "export the file again"]);

    // Each sequence gets two edits, around its trimmed sample.
    let broken = [master.stream(1), master.unit(Vec::new(), 1)].concat();
    let mut edited = muxed(broken.repeat(2048));
    plays(&studio, &edited, 2048 * 31);
    let count = edited.windows(4).position(|kind| kind == b"elst").unwrap() + 8;
    edited[count..][..4].copy_from_slice(&4097u32.to_be_bytes());
    is_over(&studio, &edited, "4096 edits");

    studio.write("m", broken.repeat(2049));
    refuses(&studio, "mux m -o more.mp4", &["limit of 4096 edits", "shorter parts"]);
}

#[test]
fn a_carrier_of_nothing_but_false_starts_is_refused() {
    // Each header is followed by a mix that holds 150,000 of the others.
    let mut start = b"\xf8\x06iamf\0\0\x10".to_vec();
    leb128::write(1_800_002, &mut start);
    let (studio, rate) = (Studio::new(), HdmiRate::ALL[4]);
    let mut carrier = BurstWriter::new(File::create(studio.path("m")).unwrap(), rate).unwrap();
    for payload in start.repeat(500_000).chunks(rate.payload_bytes()) {
        carrier.burst(payload).unwrap();
    }
    carrier.finish().unwrap();
    refuses(&studio, "inspect m", &["no whole descriptors", "pack it again"]);
}

#[test]
fn a_wav_file_may_have_256_channels() {
    let studio = Studio::new();
    let channels = format!("[\"C\"{}]", ", \"-\"".repeat(255));
    let element =
        format!("[[element]]\nlayout = \"5.1\"\nfile = \"bed.wav\"\nchannels = {channels}");
    studio.write("project.toml", format!("version = 1\n{element}"));
    Audio::from_fn(256, 1000, |_, _| 0.1).write_wav(studio.path("bed.wav"), 24);
    capped(&studio, "encode project.toml -o m.iamf").succeeds();
    Audio::from_fn(257, 1000, |_, _| 0.1).write_wav(studio.path("bed.wav"), 24);
    refuses(&studio, "encode project.toml -o m.iamf", &["257 channels", "256", "as stems"]);
}
