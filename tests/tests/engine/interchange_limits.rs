//! Small ADM, IAB and MPEG-H files that stand for vast ones, under a cap on memory and time.

use lamina_tests::{
    audio::Audio,
    tools::{Run, repository},
};
use serde_json::Value;

use crate::{
    adm_file::{AdmFile, polar},
    limits::{capped, refuses},
    studio::Studio,
};

const TRACK: &str = "<audioTrackUIDRef>ATU_00000001</audioTrackUIDRef>";

/// One object, `AO_1001`, on one track.
fn object(blocks: usize, children: &str) -> AdmFile {
    let mut adm = AdmFile::default();
    let block = |n| (n as f64 / 1000.0, 0.001, polar(0.0, 0.0, 1.0) + children);
    adm.custom("Object", 3, &(0..blocks).map(block).collect::<Vec<_>>(), "");
    adm
}

fn add(adm: &mut AdmFile, id: &str, children: &str) {
    adm.xml += &format!(r#"<audioObject audioObjectID="{id}">{children}</audioObject>"#);
}

fn inside(id: &str) -> String {
    format!("<audioObjectIDRef>{id}</audioObjectIDRef>")
}

fn saved(adm: &AdmFile) -> Studio {
    let studio = Studio::new();
    adm.write(&studio.path("in.wav"), &Audio::tones(adm.tracks.len(), 100, 0.1));
    studio
}

#[test]
fn adm_references_that_multiply_are_refused() {
    let in_every_programme = |children: String| {
        let mut adm = object(1, "");
        add(&mut adm, "AO_2000", &children);
        (0..128).for_each(|_| adm.programme("Mix", "en", &["AO_2000"]));
        adm
    };
    let (mut shared, mut silent, mut deep) = (object(2000, ""), object(1, ""), object(1, ""));
    add(&mut shared, "AO_2000", &TRACK.repeat(16_000));
    add(&mut silent, "AO_2000", &TRACK.replace('1', "0").repeat(17_000));
    (0..40).for_each(|n| add(&mut deep, &format!("AO_{n}"), &inside(&format!("AO_{}", n + 1))));
    let attributes: String = (0..200).map(|n| format!(" a{n}=''")).collect();
    for (adm, why) in [
        (in_every_programme(inside("AO_1001").repeat(20_000)), "steps to follow"),
        (in_every_programme(TRACK.repeat(16_000)), "play tracks over 32768 times"),
        (shared, "share its moving channels"),
        (silent, "use tracks over 16384 times"),
        (deep, "nested over 32 deep"),
        (object(1, &format!("<a{attributes}/>")), "over 128 attributes"),
    ] {
        refuses(&saved(&adm), "import in.wav -o out", &[why]);
    }
}

#[test]
fn adm_loops_fans_and_long_texts_cost_little() {
    // Each object holds the next twice, which makes 2^30 ways down, and also the first.
    let mut adm = object(1, "");
    for n in 0..30 {
        let next = if n == 29 { "AO_1001".to_owned() } else { format!("AO_{}", n + 1) };
        add(&mut adm, &format!("AO_{n}"), &(inside(&next).repeat(2) + &inside("AO_0")));
    }
    // A mix for each choice would repeat the programme's name, language and labels.
    let or = |n| format!("<audioComplementaryObjectIDRef>C{n}</audioComplementaryObjectIDRef>");
    add(&mut adm, "C", &(0..200).map(or).collect::<String>());
    (0..200).for_each(|n| add(&mut adm, &format!("C{n}"), ""));
    let ids: Vec<_> =
        (0..200).map(|n| format!("C{n}")).chain(["C".into(), "AO_0".into()]).collect();
    let long = "x".repeat(1 << 20);
    adm.programme(&long, &long, &ids.iter().map(String::as_str).collect::<Vec<_>>());
    let label = r#"<audioProgrammeLabel language="en">Name</audioProgrammeLabel>"#;
    adm.xml = adm.xml.replace("</audioProgramme>", &(label.repeat(20_000) + "</audioProgramme>"));

    let studio = saved(&adm);
    let said = capped(&studio, "import in.wav -o out").succeeds();
    assert_eq!(said.stdout.matches("Mix ").count(), 128);
    assert!(said.stderr.contains("after the first 128"));
}

#[test]
fn a_master_of_128_programmes_of_128_tracks_is_within_the_limits() {
    let mut adm = AdmFile::default();
    let block = [(0.0, 1.0, polar(0.0, 0.0, 1.0))];
    let ids: Vec<_> = (0..128).map(|_| adm.custom("Object", 3, &block, "")).collect();
    let ids: Vec<_> = ids.iter().map(String::as_str).collect();
    (0..128).for_each(|_| adm.programme("Version", "en", &ids));
    let said = capped(&saved(&adm), "import in.wav -o out").succeeds();
    assert_eq!(said.stdout.matches("Mix ").count(), 128);
}

/// A bare IAB frame at 24 frames a second, with this many beds of no channels.
pub(crate) fn iab_frame(beds: u16) -> Vec<u8> {
    let bed = [0x10, 5, 0, 0, 0, 1, 0];
    let body = [&[1, 0x10, 0, 255][..], &beds.to_be_bytes(), &bed.repeat(beds.into())].concat();
    let frame = [&[8, 255][..], &(body.len() as u16).to_be_bytes(), &body].concat();
    [&[1, 0, 0, 0, 0, 2][..], &(frame.len() as u32).to_be_bytes(), &frame].concat()
}

#[test]
fn iab_frames_are_limited_and_each_costs_only_its_own_size() {
    let studio = Studio::new();
    studio.write("in.iab", iab_frame(1025));
    refuses(&studio, "import in.iab -o out", &["1024 signals"]);
    studio.write("in.iab", [iab_frame(1024), iab_frame(0).repeat(100_000)].concat());
    let said = capped(&studio, "validate in.iab").exits(1).stdout;
    assert!(said.contains("and so in 99995 more places"), "{said}");
}

/// Spaces are left out, and zeros fill the last byte.
fn bytes(bits: &str) -> Vec<u8> {
    let bits = bits.replace(' ', "") + "0000000";
    let byte = |bits: &[u8; 8]| bits.iter().fold(0, |byte, bit| byte << 1 | (bit & 1));
    bits.as_bytes().as_chunks().0.iter().map(byte).collect()
}

/// An MHAS packet of the main stream.
fn packet(kind: u8, payload: &[u8]) -> Vec<u8> {
    let len = match payload.len() {
        len @ ..2047 => format!("{len:011b}"),
        len => format!("11111111111{:024b}", len - 2047),
    };
    [&bytes(&format!("{kind:03b} 01 {len}")), payload].concat()
}

/// LC level 3 at 48 kHz, with one element.
fn config(loudspeakers: &str, groups: &str) -> Vec<u8> {
    packet(1, &bytes(&format!("00001101 00011 001 00 {loudspeakers} {groups} 0000 0 10 0")))
}

#[test]
fn an_mpeg_h_scene_is_not_copied_for_each_frame() {
    // One group, with fifteen descriptions of 128 labels in each of 16 languages.
    let label =
        format!("0000000 1111 {}", "01100101 01101110 01100111 00000000 01111000".repeat(16));
    let labels = format!("1111111 {}", label.repeat(128)).replace(' ', "");
    let len = labels.len().div_ceil(8);
    let part = format!("0000 {len:016b} {labels}{}", "0".repeat(8 * len - labels.len()));
    let group = "0000000 1 1 0 0 0000000 1 0000000";
    let scene = bytes(&format!("1 0 0000001 {group} 00000 00000 1111 {}", part.repeat(15)));
    let mono = config("00 000001", "00000 000 00000 0");
    let frames = [mono.clone(), packet(2, &[0x80])].concat().repeat(50_000);

    let studio = Studio::new();
    studio.write("in.mhas", [mono, packet(3, &scene), frames].concat());
    let printed = capped(&studio, "inspect in.mhas --json").succeeds().stdout;
    let found: Value = serde_json::from_str(&printed).unwrap();
    assert_eq!(found["samples"], 50_000 * 1024);
    assert_eq!(found["groups"][0]["labels"].as_array().unwrap().len(), 16);
}

#[test]
fn mpeg_h_signals_and_samples_are_limited() {
    let studio = Studio::new();
    // Each of 32 groups takes the 256 loudspeakers of the reference layout.
    let groups = format!("11111 {}", "000 00000 0".repeat(32));
    studio.write("in.mhas", config("11 11111 11100000", &groups));
    refuses(&studio, "inspect in.mhas", &["256 signals"]);

    // Two tracks, of which the first has a fragment of 16 million empty samples.
    let boxed =
        |kind: &[u8], body: &[u8]| [&(body.len() as u32 + 8).to_be_bytes(), kind, body].concat();
    let words = |kind, words: &[u32]| {
        boxed(kind, &words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>())
    };
    let run = [words(b"tfhd", &[0x02_0012, 1, 1, 0]), words(b"trun", &[0, 16_000_000])].concat();
    let mut movie = std::fs::read(repository().join("tests/fixtures/drc/v1.mp4")).unwrap();
    let find = |kind: &[u8]| movie.windows(4).rposition(|bytes| bytes == kind).unwrap();
    for entry in [find(b"iacb") - 36, find(b"unid")] {
        movie[entry..entry + 4].copy_from_slice(b"mhm1");
    }
    movie.extend(boxed(b"moof", &boxed(b"traf", &run)));
    studio.write("in.mp4", movie);
    for words in ["inspect in.mp4", "import in.mp4 -o out"] {
        refuses(&studio, words, &["more samples than it has room for"]);
    }
}
