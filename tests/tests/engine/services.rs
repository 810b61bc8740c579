//! What streaming services need: YouTube's limits, languages, fragments, and Shaka Packager.

use std::{fs, process::Command};

use lamina_tests::{
    audio::Audio,
    tools::{self, Run},
};
use serde_json::Value;

use crate::{
    mp4_input::{LEN, find, sweeps, word},
    mp4_output::PICTURE,
    studio::Studio,
};

/// The rule of each finding, with `!` before that of an error.
fn findings(studio: &Studio, words: &str) -> Vec<String> {
    let printed = studio.tool(tools::lamina(), &format!("validate {words} --json")).output();
    let json: Value = serde_json::from_slice(&printed.unwrap().stdout).unwrap();
    let rule = |one: &Value| {
        format!(
            "{}{}",
            if one["is_error"] == true { "!" } else { "" },
            one["rule"].as_str().unwrap()
        )
    };
    json["findings"].as_array().unwrap().iter().map(rule).collect()
}

/// The type, start and length of each box at the top of a file.
fn top_boxes(file: &[u8]) -> Vec<(String, usize, usize)> {
    let (mut boxes, mut at) = (Vec::new(), 0);
    while at < file.len() {
        let len = word(file, at) as usize;
        boxes.push((file[at + 4..at + 8].escape_ascii().to_string(), at, len));
        at += len;
    }
    boxes
}

fn project(mixes: &[&str]) -> String {
    let mix = |(keys, n): (&&str, u32)| {
        format!("[[mix]]\nname = 'Mix {n}'\nelement = [{{ name = 'Bed' }}]\n{keys}\n")
    };
    let mixes: String = mixes.iter().zip(1..).map(mix).collect();
    format!("version = 1\n[[element]]\nname = 'Bed'\nfile = 'bed.wav'\n{mixes}")
}

#[test]
fn youtube_is_warned_of_no_picture_a_high_profile_and_a_high_rate() {
    let studio = Studio::new();
    studio.ffmpeg(&format!("{PICTURE} -c:v libx264 v.mp4"));
    let cases: [(usize, u32, &str, &[&str]); 5] = [
        (2, 48_000, "--video v.mp4", &[]),
        (2, 48_000, "", &["youtube-video"]),
        (16, 48_000, "--video v.mp4 --layout 9.1.6", &["youtube-profile"]),
        (2, 96_000, "--video v.mp4", &["youtube-rate"]),
        (2, 44_100, "--video v.mp4", &["!youtube-rate"]),
    ];
    for (channels, sample_rate, options, wanted) in cases {
        Audio { sample_rate, ..sweeps(channels, 9600) }.write_wav(studio.path("bed.wav"), 24);
        studio.run(&format!("encode bed.wav -o a.mp4 --codec pcm --bits 24 {options}"));
        assert_eq!(findings(&studio, "a.mp4 --target youtube"), wanted, "{options}");
    }
}

#[test]
fn the_codecs_string_is_that_of_clause_6_4() {
    let (studio, _) = Studio::with_bed(&sweeps(2, 4800));
    for (codec, name) in [("opus", "Opus"), ("flac", "fLaC"), ("pcm", "ipcm"), ("aac", "mp4a.40.2")]
    {
        studio.run(&format!("encode bed.wav -o a.mp4 --codec {codec}"));
        let wanted = format!("iamf.000.000.{name}");
        assert_eq!(studio.inspect("a.mp4")["codecs"], wanted);
        assert!(studio.run("inspect a.mp4").stdout.contains(&wanted));
    }
    sweeps(25, 4800).write_wav(studio.path("field.wav"), 24);
    studio.run("encode field.wav -o a.iamf --codec pcm");
    assert_eq!(studio.inspect("a.iamf")["codecs"], "iamf.002.002.ipcm");
}

#[test]
fn the_track_has_the_language_of_its_mixes() {
    if tools::lacks_mediainfo() {
        return;
    }
    let (studio, _) = Studio::with_bed(&sweeps(2, 4800));
    let cases: [(&[&str], &str); 6] = [
        (&[""], "und"),
        (&["language = 'pt-BR'"], "por"),
        (&["language = 'ger'", "language = 'de'"], "deu"),
        (&["language = 'yue'"], "zho"),
        (&["language = 'zxx'", "language = 'fr'", ""], "fra"),
        (&["language = 'en'", "language = 'fr'"], "mul"),
    ];
    for (mixes, code) in cases {
        studio.write("project.toml", project(mixes));
        studio.run("encode project.toml -o a.mp4");
        // FFmpeg 9 shows no language for an IA track.
        let mut mediainfo = studio.tool(Command::new("mediainfo"), "--Details=1 a.mp4");
        let trace = mediainfo.succeeds().stdout;
        let line = trace.lines().find(|line| line.contains(" Language:")).unwrap();
        assert!(line.ends_with(code), "{code}: {line}");
    }
}

#[test]
fn language_codes_and_label_tags_are_checked_on_writing_and_by_validate() {
    let (studio, _) = Studio::with_bed(&sweeps(2, 4800));
    for (keys, why) in [
        ("language = 'xyz'", "ISO 639-2"),
        ("labels = { zz = 'A' }", "BCP 47"),
        ("labels = { en-UK = 'A' }", "BCP 47"),
        ("labels = { en-a = 'A' }", "BCP 47"),
        ("labels = { fr = 'A', fra = 'B' }", "two labels"),
    ] {
        studio.write("project.toml", project(&[keys]));
        lamina::Project::load(studio.path("project.toml")).expect("a stored project still opens");
        studio.refuses("encode project.toml -o a.iamf", &[why]);
    }
    let keys = "language = 'qab'\nlabels = { fra = 'A', zh-Hant-TW = 'B', es-419 = 'C' }";
    studio.write("project.toml", project(&[keys]));
    studio.run("encode project.toml -o a.iamf");
    assert_eq!(studio.inspect("a.iamf")["mixes"][0]["labels"][1]["language"], "fr");
    assert_eq!(findings(&studio, "a.iamf"), [""; 0]);
    let good = studio.read("a.iamf");
    for (right, wrong, rule) in [
        ("qab", "xyz", "!content-language"),
        ("es-419", "es_419", "!label-language"),
        ("es-419", "es-999", "!label-language"),
        ("es-419", "spanis", "!label-language"),
    ] {
        let at = good.windows(right.len()).position(|x| x == right.as_bytes()).unwrap();
        studio
            .write("bad.iamf", [&good[..at], wrong.as_bytes(), &good[at + wrong.len()..]].concat());
        assert_eq!(findings(&studio, "bad.iamf"), [rule], "{wrong}");
    }
}

#[test]
fn fragments_are_a_cmaf_track_whose_index_is_true() {
    let (studio, bed) = Studio::with_bed(&sweeps(2, LEN));
    for (codec, least_db) in [("flac", 140.0), ("pcm", 140.0), ("opus", 25.0), ("aac", 25.0)] {
        let options = format!("--codec {codec} --bitrate 128");
        studio.run(&format!("encode bed.wav -o a.mp4 --fragment 0.4 {options}"));
        studio.is_accepted_everywhere("a.mp4");
        studio.ffmpeg("-i a.mp4 -c:a pcm_f32le theirs.wav");
        let theirs = Audio::read_wav(studio.path("theirs.wav"));
        assert!(theirs.snr_db(&bed) > least_db, "{codec}: {}", theirs.snr_db(&bed));

        studio.run(&format!("encode bed.wav -o bare.iamf {options}"));
        assert_eq!(studio.decode("a.mp4"), studio.decode("bare.iamf"));
        studio.run("mux bare.iamf -o muxed.mp4 --fragment 0.4");
        studio.run("mux a.mp4 -o back.iamf");
        let file = studio.read("a.mp4");
        assert!(
            studio.read("muxed.mp4") == file
                && studio.read("back.iamf") == studio.read("bare.iamf")
        );

        let boxes = top_boxes(&file);
        let kinds: Vec<_> = boxes.iter().map(|own| own.0.as_str()).collect();
        assert_eq!(kinds.join(" "), "ftyp moov sidx moof mdat moof mdat moof mdat");
        assert_eq!(&file[16..boxes[0].2], b"iso6cmfciamf");
        let (index, mut time) = (boxes[2].1, 0);
        assert_eq!([16, 24, 32, 36].map(|at| word(&file, index + at)), [48_000, 0, 0, 3]);
        let trim = word(&file, find(&file, b"elst") + 20);
        for (pair, row) in boxes[3..].chunks(2).zip((index + 40..).step_by(12)) {
            let moof = &file[pair[0].1..pair[1].1];
            assert_eq!(word(moof, find(moof, b"tfdt") + 16).saturating_sub(trim), time);
            assert_eq!(word(&file, row) as usize, pair[0].2 + pair[1].2);
            time += word(&file, row + 4);
        }
        assert_eq!(time as usize, LEN);
    }
    studio.refuses("mux bare.iamf -o b.iamf --fragment 2", &["name it .mp4"]);
    studio.refuses("encode bed.wav -o b.mov --fragment 2", &["name it .mp4"]);
    for seconds in ["0", "nan", "1e9"] {
        studio.refuses(&format!("mux bare.iamf -o b.mp4 --fragment {seconds}"), &["0.01 to 3600"]);
    }
}

#[test]
fn fragments_hold_a_picture_a_fallback_drc_and_joined_sequences() {
    let (studio, _) = Studio::with_bed(&sweeps(2, LEN));
    studio.make_full_master("");
    assert!(studio.run("mux full.mp4 -o a.mp4 --fragment 0.3").stderr.contains("no CMAF track"));
    let shown = |name: &str| studio.ffmpeg(&format!("-i {name} -map 0:v -f framemd5 -"));
    assert_eq!(shown("a.mp4"), shown("own.mp4"));
    assert_eq!(studio.decode("a.mp4"), studio.decode("full.mp4"));
    studio.run("mux a.mp4 -o plain.mp4");
    for map in ["0:v", "0:a:1", "0:s"] {
        assert_eq!(studio.packets_of("plain.mp4", map), studio.packets_of("full.mp4", map));
    }

    studio.run("encode bed.wav -o drc.iamf --drc night");
    studio.run("mux drc.iamf -o drc.mp4 --fragment 0.3");
    assert_eq!(studio.decode("drc.mp4 --profile night"), studio.decode("drc.iamf --profile night"));
    let sets = studio.run("inspect drc.mp4").stdout;
    assert!(sets.contains("DRC set"), "{sets}");

    studio.run("encode bed.wav -o a.iamf");
    studio.run("encode bed.wav -o b.iamf --codec flac");
    studio.write("joined.iamf", [studio.read("a.iamf"), studio.read("b.iamf")].concat());
    studio.run("mux joined.iamf -o joined.mp4 --fragment 0.3");
    assert_eq!(findings(&studio, "joined.mp4"), [""; 0]);
    assert_eq!(studio.decode("joined.mp4"), studio.decode("joined.iamf"));
}

/// Runs the manual's commands as they are printed.
#[test]
fn shaka_packagers_output_decodes_to_the_same_samples() {
    let Some(_) = tools::shaka_packager() else { return };
    let page = fs::read_to_string(tools::repository().join("docs/reference/streaming.md")).unwrap();
    let page = page.replace("\r\n", "\n").replace("\\\n", " ").replace('\'', "");
    let (studio, _) = Studio::with_bed(&sweeps(6, 5 * 48_000 + 3));
    studio.ffmpeg("-f lavfi -i testsrc=s=96x64:r=24:d=5 -pix_fmt yuv420p -g 48 picture.mov");
    for (codec, name) in [("opus", "Opus"), ("flac", "fLaC"), ("pcm", "ipcm"), ("aac", "mp4a.40.2")]
    {
        studio.run(&format!("encode bed.wav -o master.iamf --codec {codec}"));
        for line in page.lines() {
            if let Some(words) = line.strip_prefix("lamina mux ") {
                studio.run(&format!("mux {words}"));
            } else if let Some(words) = line.strip_prefix("packager ") {
                studio.tool(tools::shaka_packager().unwrap(), words).succeeds();
            }
        }
        let text = |name| fs::read_to_string(studio.path(name)).unwrap();
        for manifest in ["dash/stream.mpd", "hls/stream.m3u8", "protected/stream.mpd"] {
            assert!(text(manifest).contains(&format!("iamf.000.000.{name}")), "{manifest}");
        }
        let playlist = text("hls/audio.m3u8");
        let segments = playlist.lines().filter(|line| line.ends_with(".m4s"));
        let parts =
            ["init.mp4"].into_iter().chain(segments).map(|x| studio.read(&format!("hls/{x}")));
        studio.write("hls.mp4", parts.collect::<Vec<_>>().concat());

        let wanted = studio.decode("master.iamf");
        for packaged in ["dash/audio.mp4", "hls.mp4", "film/audio.mp4", "clear.mp4"] {
            assert!(studio.decode(packaged) == wanted, "{codec}: {packaged}");
        }
        let shown = |name: &str| studio.ffmpeg(&format!("-i {name} -f framemd5 -"));
        assert_eq!(shown("film/video.mp4"), shown("picture.mov"));
        studio.refuses("decode protected/audio.mp4 -o x.wav", &["encrypted"]);
    }
}
