//! What an ADM master becomes, and what happens to a faulty one.

use std::{
    fs,
    ops::{ControlFlow, Deref},
};

use fastrand::Rng;
use lamina::{ErrorKind, Importer, Layout, Project};
use lamina_project::ImporterExt;
use lamina_tests::audio::Audio;
use serde_json::{Value, json};

use crate::{
    adm_file::{AdmFile, Chunk, cartesian, polar, write_wav},
    studio::Studio,
};

const LEN: usize = 2400;
const BED_714: [u32; 12] = [1, 2, 3, 4, 0xa, 0xb, 0x1c, 0x1d, 0x22, 0x23, 0x1e, 0x1f];

/// A folder with `in.wav`, which has a tone on each track.
struct Job {
    studio: Studio,
    audio: Audio,
}

impl Job {
    fn new(adm: &AdmFile) -> Self {
        let audio = Audio::tones(adm.tracks.len(), LEN, 0.2);
        let job = Self { studio: Studio::new(), audio };
        adm.write(&job.path("in.wav"), &job.audio);
        job
    }

    fn rewrite(&self, chunks: &[Chunk]) {
        write_wav(&self.path("in.wav"), b"RIFF", &self.audio, chunks);
    }

    /// The project, and what was said about it.
    fn import(&self) -> (Project, String) {
        let printed = self.run("import in.wav -o out");
        (Project::load(self.path("out/project.toml")).unwrap(), printed.stderr)
    }

    /// Encodes `in.wav` itself, and decodes that.
    fn heard(&self, encoding: &str, decoding: &str) -> Audio {
        self.run(&format!("encode in.wav -o out.iamf --codec pcm {encoding}"));
        self.decode(&format!("out.iamf {decoding}"))
    }

    /// For each channel, the sum of these tracks.
    fn sums(&self, tracks: &[&[usize]]) -> Audio {
        let sum =
            |channel: usize, n| tracks[channel].iter().map(|&t| self.audio.channels[t][n]).sum();
        Audio::from_fn(tracks.len(), LEN, sum)
    }
}

impl Deref for Job {
    type Target = Studio;

    fn deref(&self) -> &Studio {
        &self.studio
    }
}

fn formats(project: &Project) -> Vec<String> {
    project.elements.iter().map(|element| element.format.to_string()).collect()
}

fn stereo() -> AdmFile {
    let mut adm = AdmFile::default();
    adm.common("Music", "00010002", &[2, 1], "");
    adm
}

fn centre(adm: &mut AdmFile, name: &str, extra: &str) -> String {
    adm.custom(name, 3, &[(0.0, 1.0, cartesian(0.0, 1.0, 0.0))], extra)
}

#[test]
fn programmes_become_mixes_that_share_their_bed() {
    let mut adm = AdmFile::default();
    let bed = adm.common("M&amp;E", "00010017", &BED_714, "");
    let [english, french] = ["English", "Fran&#xe7;ais"].map(|name| centre(&mut adm, name, ""));
    adm.programme("Original", "en", &[&bed, &english]);
    adm.programme("Doublé &quot;VF&quot;", "fra", &[&bed, &french]);
    let job = Job::new(&adm);
    let project = job.import().0;
    assert_eq!(formats(&project), ["7.1.4", "mono", "mono"]);
    let names: Vec<_> = project.elements.iter().map(|element| &*element.name).collect();
    assert_eq!(names, ["M&E", "English", "Français"]);
    let mixes: Vec<_> = project.mixes.iter().map(|m| (&*m.name, m.language.as_deref())).collect();
    assert_eq!(mixes, [("Original", Some("en")), ("Doublé \"VF\"", Some("fra"))]);

    for (mix, voice) in [(1, 12), (2, 13)] {
        let mut tracks: Vec<_> = (0..12).map(|track| vec![track]).collect();
        tracks[2].push(voice);
        let expected = job.sums(&tracks.iter().map(Vec::as_slice).collect::<Vec<_>>());
        assert!(job.heard("", &format!("--mix {mix}")).snr_db(&expected) > 100.0);
    }
    job.run("encode out/project.toml -o imported.iamf --codec pcm");
    assert!(job.read("imported.iamf") == job.read("out.iamf"));
    assert_eq!(job.files(), ["decoded.wav", "imported.iamf", "in.wav", "out", "out.iamf"]);
}

#[test]
fn each_complementary_object_gets_a_mix() {
    let mut adm = AdmFile::default();
    let away = centre(&mut adm, "Away", r#"<gain gainUnit="dB">-6.0206</gain>"#);
    let or_away = format!("<audioComplementaryObjectIDRef>{away}</audioComplementaryObjectIDRef>");
    let home = centre(&mut adm, "Home", &or_away);
    adm.programme("Match", "en", &[&away, &home]);
    let job = Job::new(&adm);
    let names: Vec<_> = job.import().0.mixes.into_iter().map(|mix| mix.name).collect();
    assert_eq!(names, ["Match", "Match (Away)"]);
    for (mix, track, gain) in [(1, 1, 1.0), (2, 0, 0.5)] {
        let expected = |channel, n| f32::from(channel == 2) * gain * job.audio.channels[track][n];
        let heard = job.heard("", &format!("--mix {mix} --layout 5.1"));
        assert!(heard.snr_db(&Audio::from_fn(6, LEN, expected)) > 100.0);
    }
}

#[test]
fn a_binaural_pack_keeps_its_ears() {
    let mut adm = AdmFile::default();
    adm.common("Dummy head", "00050001", &[2, 1], "");
    let job = Job::new(&adm);
    assert_eq!(formats(&job.import().0), ["binaural"]);
    assert!(job.heard("", "--layout binaural").snr_db(&job.sums(&[&[1], &[0]])) > 100.0);
}

#[test]
fn an_offset_moves_an_object_and_a_mute_silences_all_inside_it() {
    let offset = |axis, by| format!(r#"<positionOffset coordinate="{axis}">{by}</positionOffset>"#);
    let mut adm = AdmFile::default();
    adm.custom("To the left", 3, &[(0.0, 1.0, polar(10.0, 0.0, 1.0))], &offset("azimuth", 20));
    centre(&mut adm, "To the right", &offset("X", 1));
    let inner = centre(&mut adm, "Inner", "");
    centre(
        &mut adm,
        "Outer",
        &format!("<mute>1</mute><audioObjectIDRef>{inner}</audioObjectIDRef>"),
    );
    centre(&mut adm, "Heard", "<mute>0</mute>");
    let job = Job::new(&adm);
    let expected = job.sums(&[&[0], &[1], &[4], &[], &[], &[]]);
    assert!(job.heard("--layout 5.1", "").snr_db(&expected) > 100.0);
}

#[test]
fn ambisonics_stays_ambisonic_where_there_is_room() {
    for (order, with_object, expected, warning) in [
        (3u32, true, &["ambi3", "7.1.4"][..], ""),
        (4, false, &["ambi4"], ""),
        (4, true, &["7.1.4"], "ambisonics is rendered into 7.1.4"),
        (5, false, &["ambi4"], "the orders above 4"),
    ] {
        let mut adm = AdmFile::default();
        adm.common(
            "Field",
            &format!("0004000{order}"),
            &Vec::from_iter(1..=(order + 1).pow(2)),
            "",
        );
        if with_object {
            centre(&mut adm, "Voice", "");
        }
        let (project, said) = Job::new(&adm).import();
        assert_eq!(formats(&project), expected);
        assert!(said.contains(warning) && said.contains("warning") != warning.is_empty(), "{said}");
    }
}

#[test]
fn what_cannot_be_carried_over_is_listed() {
    let mut adm = AdmFile::default();
    for name in ["A", "B", "C"] {
        let bed = adm.common(name, "00010017", &BED_714, "<audioObjectInteraction/>");
        adm.programme(name, "Klingon", &[&bed]);
    }
    centre(&mut adm, "Spare", "");
    let (project, said) = Job::new(&adm).import();
    assert_eq!(project.mixes.len(), 2);
    for lost in ["programme \"C\"", "in no programme (37)", "interaction", "Klingon"] {
        let is_listed = |line: &str| line.contains("not carried over") && line.contains(lost);
        assert!(said.lines().any(is_listed), "{lost}: {said}");
    }
}

#[test]
fn a_sum_above_full_scale_gets_headroom_and_a_warning() {
    let mut adm = AdmFile::default();
    for name in ["One", "Two"] {
        centre(&mut adm, name, "<gain>4</gain>");
    }
    let job = Job::new(&adm);
    let said = job.run("encode in.wav -o loud.iamf --codec pcm").stderr;
    assert!(said.contains("above full scale"), "{said}");
    let mut expected = job.sums(&[&[], &[], &[0, 1], &[], &[], &[]]);
    expected.channels[2].iter_mut().for_each(|sample| *sample *= 4.0);
    assert!(expected.channels[2].iter().any(|&sample| sample > 1.5));
    assert!(job.heard("--layout 5.1", "").snr_db(&expected) > 100.0);
}

#[test]
fn dolbys_lfe_is_the_lfe_and_rounded_times_leave_no_hole() {
    let mut adm = AdmFile::default();
    let lfe = format!("<speakerLabel>RC_LFE</speakerLabel>{}", cartesian(-1.0, 1.0, -1.0));
    adm.custom("LFE", 1, &[(0.0, 1.0, lfe)], "");
    // The first ends at sample 480, and the second starts at 480.48.
    let left = polar(30.0, 0.0, 1.0);
    adm.custom("Left", 3, &[(0.0, 0.01, left.clone()), (0.01001, 1.0, left)], "");
    let job = Job::new(&adm);
    let expected = job.sums(&[&[1], &[], &[], &[0], &[], &[]]);
    assert!(job.heard("--layout 5.1", "").snr_db(&expected) > 100.0);
}

#[test]
fn every_container_and_spelling_gives_the_same_bed() {
    let (adm, job) = (stereo(), Job::new(&stereo()));
    let (chna, axml) = (adm.chna(), adm.axml());
    let text = String::from_utf8(axml.clone()).unwrap();
    let prefixed = text.replace('<', "\r\n<adm:").replace("<adm:/", "</adm:");
    let prefixed = format!("\u{feff}<?xml version=\"1.0\"?><!-- a comment -->{prefixed}\0\0\0");
    let reserved = [&chna[..], &[0; 400]].concat();
    let swapped = job.sums(&[&[1], &[0]]);
    let cases: [(_, &[Chunk]); 4] = [
        (b"RF64", &[(b"chna", &chna), (b"axml", &axml)]),
        (b"BW64", &[(b"axml", &axml), (b"chna", &reserved)]),
        (b"RIFF", &[(b"axml", prefixed.as_bytes()), (b"chna", &chna)]),
        (b"RIFF", &[(b"chna", &chna)]),
    ];
    for (magic, chunks) in cases {
        write_wav(&job.path("in.wav"), magic, &job.audio, chunks);
        assert!(job.heard("", "").snr_db(&swapped) > 100.0);
    }
}

#[test]
fn an_order_or_the_lack_of_adm_makes_it_a_plain_bed() {
    let job = Job::new(&stereo());
    assert!(job.heard("--order itu", "").snr_db(&job.audio) > 100.0);
    for axml in ["<ebuCoreMain><identifier>ISRC:GB0001</identifier></ebuCoreMain>", "<a><b"] {
        job.rewrite(&[(b"axml", axml.as_bytes()), (b"chna", &[0; 4])]);
        assert!(job.heard("", "").snr_db(&job.audio) > 100.0);
        job.refuses("import in.wav -o out", &["lamina encode"]);
    }
}

#[test]
fn inspect_describes_programmes_and_objects() {
    let mut adm = stereo();
    let path = [(0.0, 0.01, polar(0.0, 0.0, 1.0)), (0.01, 0.01, polar(90.0, 0.0, 1.0))];
    let bee = adm.custom("Bee", 3, &path, "");
    adm.programme("Garden", "en", &["AO_1001", &bee]);
    let job = Job::new(&adm);
    let tree = job.run("inspect in.wav").stdout;
    for part in ["ADM, 48000 Hz", "\"Garden\" (en)", "tracks 1 to 2 (M-030 M+030)", "in 2 blocks"] {
        assert!(tree.contains(part), "{part}: {tree}");
    }
    let found: Value = serde_json::from_str(&job.run("inspect in.wav --json").stdout).unwrap();
    assert_eq!((&found["format"], &found["samples"]), (&json!("adm"), &json!(LEN)));
    assert_eq!(found["programmes"][0]["objects"], json!(["AO_1001", "AO_1002"]));
    let channel =
        json!({"track": 3, "type": "Objects", "label": "polar", "blocks": 2, "moves": true});
    assert_eq!(found["objects"][1]["channels"], json!([channel]));
}

#[test]
fn a_chna_that_contradicts_the_header_or_itself_is_refused() {
    let (adm, job) = (stereo(), Job::new(&stereo()));
    for (at, value, why) in [
        (0, 3, "counts 3 tracks, but the header says that the file has 2 channel(s)"),
        (44, 9, "on track 9, but the header says that the file has 2 channel(s)"),
        (0, 1, "counts 1 track(s), but lists 2"),
        (2, 7, "counts 7 entries, but has room for 2"),
        (57, b'1', "on tracks 1 and 2"),
        (57, b'5', "which the chna chunk puts on no track"),
    ] {
        let mut chna = adm.chna();
        chna[at] = value;
        job.rewrite(&[(b"chna", &chna), (b"axml", &adm.axml())]);
        for command in ["import in.wav -o out", "encode in.wav -o out.iamf", "inspect in.wav"] {
            job.refuses(command, &[why]);
        }
    }
    job.rewrite(&[(b"axml", &adm.axml())]);
    job.refuses("encode in.wav -o out.iamf", &["no chna chunk", "give --order"]);
}

#[test]
fn faulty_or_oversized_xml_is_refused_with_its_cause() {
    let front = polar(0.0, 0.0, 1.0);
    for (children, why) in [
        (String::new(), "has no position"),
        (polar(f64::NAN, 0.0, 1.0), "its azimuth is \"NaN\""),
        (format!("{front}<gain>1"), "XML is broken at byte"),
        (format!("{front}{}", "<a>".repeat(100)), "levels deep"),
        (format!("{front}{}", "<a/>".repeat(10_000)), "more elements"),
        (format!("{front}<!--{}-->", " ".repeat(5 << 20)), "over 4 MB"),
    ] {
        let mut adm = AdmFile::default();
        adm.custom("Object", 3, &[(0.0, 1.0, children)], "");
        Job::new(&adm).refuses("import in.wav -o out/deeper", &[why]);
    }
}

#[test]
fn entities_stay_text() {
    let mut adm = stereo();
    adm.programme("&b;", "en", &["AO_1001"]);
    let job = Job::new(&adm);
    let doctype = r#"<!DOCTYPE x [<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;">]>"#.as_bytes();
    job.rewrite(&[(b"chna", &adm.chna()), (b"axml", &[doctype, &adm.axml()].concat())]);
    assert_eq!(job.import().0.mixes[0].name, "&b;");
}

#[test]
fn garbled_names_and_languages_give_a_project_that_opens() {
    let mut adm = stereo();
    adm.programme("Caf&#xfffd;", "fr-&#xfffd;", &["AO_1001"]);
    assert_eq!(Job::new(&adm).import().0.mixes[0].name, "Caf?");
}

#[test]
fn an_import_appears_whole_or_not_at_all_and_loses_nothing() {
    let job = Job::new(&stereo());
    job.refuses("import in.wav -o out --layout binaural", &["use one of: mono"]);
    job.refuses("import in.wav -o in.wav", &["name a folder"]);
    job.refuses("encode in.wav -o in.wav", &["also an input"]);
    let importer = Importer::open(job.path("in.wav")).unwrap().unwrap();
    let cancelled = importer.observe(|_| ControlFlow::Break(())).import(job.path("out/deeper"));
    assert_eq!((cancelled.unwrap_err().kind(), job.files().len()), (ErrorKind::Cancelled, 1));

    job.write("project.toml", "my work");
    job.run("import in.wav -o .");
    job.run("import in.wav -o .");
    assert_eq!(job.files(), ["in-bed.wav", "in.wav", "project.1.toml", "project.toml"]);
    assert_eq!(job.read("project.1.toml"), b"my work");

    let original = job.read("in.wav");
    fs::rename(job.path("in.wav"), job.path("project.toml")).unwrap();
    job.refuses("import project.toml -o .", &["also an input"]);
    assert!(job.read("project.toml") == original);
}

#[test]
fn a_mutated_master_is_refused_or_gives_finite_audio() {
    const WORDS: [&str; 12] = [
        "0",
        "-1",
        "0.5",
        "360",
        "1e6",
        "-1e6",
        "1e-300",
        "inf",
        "",
        "AO_1002",
        "<a>",
        "00:00:00.001",
    ];
    let mut adm = stereo();
    let rest = r#"<width>0.3</width><depth>0.2</depth><diffuse>0.5</diffuse><gain>0.5</gain>
        <channelLock maxDistance="0.2">1</channelLock><jumpPosition>0</jumpPosition>
        <objectDivergence azimuthRange="30" positionRange="0.2">0.5</objectDivergence>
        <zoneExclusion><zone minX="-1" maxX="0"/></zoneExclusion>"#;
    let path = [
        (0.0, 0.001, polar(9.0, 9.0, 0.5) + rest),
        (0.001, 0.001, cartesian(0.1, 0.2, 0.3) + rest),
    ];
    let object = adm.custom("Object", 3, &path, "<audioObjectIDRef>AO_1001</audioObjectIDRef>");
    let side = adm.custom("Side", 1, &[(0.0, 1.0, polar(70.0, 0.0, 1.0))], "");
    adm.programme("One", "en", &[&object]);
    adm.programme("Two", "de", &[&object, &side]);
    let job = Job { audio: Audio::tones(4, 100, 0.2), ..Job::new(&adm) };

    let (mut random, mut accepted) = (Rng::with_seed(2076), 0);
    for round in 0..600 {
        let (mut chna, mut axml) = (adm.chna(), adm.axml());
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..axml.len() - 100);
            let after = |from: usize, marks: &[u8]| {
                from + axml[from..].iter().position(|byte| marks.contains(byte)).unwrap_or(0)
            };
            let value = after(after(at, b"0123456789").saturating_sub(1), b"0123456789");
            let value = value..after(value, b"\"<");
            match random.u8(..10) {
                0 => *random.choice(&mut chna).unwrap() = random.u8(..),
                1 => axml[at] = random.u8(..),
                2 => drop(axml.drain(at..at + random.usize(..100))),
                _ => drop(axml.splice(value, random.choice(WORDS).unwrap().bytes())),
            }
        }
        job.rewrite(&[(b"chna", &chna), (b"axml", &axml)]);
        let Ok(Some(importer)) = Importer::open(job.path("in.wav")) else { continue };
        importer.describe().unwrap();
        let layout = random.choice([Layout::Mono, Layout::S312, Layout::S714, Layout::S916]);
        let importer = importer.layout(layout.map(Into::into));
        let Ok(import) = importer.import_for(job.path("out.iamf")) else { continue };
        for element in &import.project.elements {
            let stem = Audio::read_wav(&element.stems[0].path).interleaved();
            assert!(stem.len() >= 100 && stem.iter().all(|x| x.is_finite()), "round {round}");
        }
        accepted += 1;
    }
    assert!((50..550).contains(&accepted), "{accepted} were accepted");
}
