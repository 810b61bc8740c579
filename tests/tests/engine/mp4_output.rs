//! The MP4 that Lamina writes, as FFmpeg and sentinel see it.

use lamina_tests::{
    audio::Audio,
    tools::{self, Run},
};
use serde_json::Value;

use crate::{
    mp4_input::{Bench, FRAGMENTED, LEN, find, sweeps, word},
    studio::{Studio, obus},
};

impl Studio {
    #[track_caller]
    pub(crate) fn ffmpeg(&self, words: &str) -> String {
        self.tool(tools::ffmpeg(), words).succeeds().stdout
    }

    /// The times, sizes, flags and hashes of the video's packets, and the hash of its set-up.
    fn packets(&self, name: &str) -> String {
        self.ffmpeg(&format!("-i {name} -map 0:v -c copy -f framemd5 -"))
    }

    /// The pictures as they are shown: edited, turned and in their colours.
    fn pictures(&self, name: &str) -> String {
        self.ffmpeg(&format!("-i {name} -map 0:v -pix_fmt rgb24 -f framemd5 -"))
    }

    /// The rule and the offset of each error.
    pub(crate) fn errors(&self, words: &str) -> Vec<(String, usize)> {
        let printed = self.tool(tools::lamina(), &format!("validate {words} --json")).output();
        let json: Value = serde_json::from_slice(&printed.unwrap().stdout).unwrap();
        let errors = json["findings"].as_array().unwrap().iter().filter(|f| f["is_error"] == true);
        let offset = |finding: &Value| finding["offset"].as_u64().unwrap() as usize;
        errors.map(|f| (f["rule"].as_str().unwrap().to_owned(), offset(f))).collect()
    }
}

pub(crate) const PICTURE: &str = "-f lavfi -i testsrc=s=96x64:r=24:d=1.042 -pix_fmt yuv420p";

#[test]
fn every_codec_is_accepted_and_holds_the_bare_streams_bytes() {
    let (studio, _) = Studio::with_bed(&sweeps(12, LEN));
    for (codec, name) in [("opus", "a.mp4"), ("flac", "a.MOV"), ("pcm", "a.mp4"), ("aac", "a.m4a")]
    {
        let options = format!("--codec {codec} --layers 5.1.2,7.1.4");
        studio.run(&format!("encode bed.wav -o {name} {options}"));
        studio.is_accepted_everywhere(name);
        let bytes = studio.read(name);
        assert_eq!(&bytes[word(&bytes, 0) as usize + 4..][..4], b"moov");
        assert_eq!(studio.inspect(name)["samples"], LEN);

        studio.run(&format!("encode bed.wav -o bare.iamf {options}"));
        studio.run(&format!("mux {name} -o out.iamf"));
        assert!(studio.read("out.iamf") == studio.read("bare.iamf"), "{codec}");
        studio.run(&format!("mux bare.iamf -o out-{name}"));
        assert!(studio.read(&format!("out-{name}")) == bytes, "{codec}");
    }
}

#[test]
fn ffmpeg_decodes_it_to_the_sample() {
    let (studio, bed) = Studio::with_bed(&sweeps(2, LEN));
    for (codec, least_db) in [("flac", 140.0), ("pcm", 140.0), ("opus", 25.0), ("aac", 25.0)] {
        studio.run(&format!("encode bed.wav -o a.mp4 --codec {codec} --bitrate 128"));
        studio.ffmpeg("-i a.mp4 -c:a pcm_f32le theirs.wav");
        let theirs = Audio::read_wav(studio.path("theirs.wav"));
        for decoded in [theirs, studio.decode("a.mp4")] {
            assert!(decoded.snr_db(&bed) > least_db, "{codec}: {}", decoded.snr_db(&bed));
        }
    }
}

#[test]
fn video_is_copied_untouched() {
    let (studio, _) = Studio::with_bed(&sweeps(6, LEN));
    studio.run("encode bed.wav -o a.iamf");
    let colour = "-vf setparams=range=pc:color_primaries=bt2020:color_trc=arib-std-b67:\
                  colorspace=bt2020nc,setsar=4/3 -movflags write_colr";
    let h264 = "-c:v libx264 -bf 3 -g 10";
    let videos = [
        ("b-frames.mp4", format!("{PICTURE} {h264} {colour}")),
        ("with-sound.mov", format!("-i bed.wav {PICTURE} -map 0 -map 1 {h264} -c:a pcm_s24le")),
        ("negative.mp4", format!("{PICTURE} {h264} -movflags negative_cts_offsets")),
        ("fragments.mp4", format!("{PICTURE} {h264} {FRAGMENTED}")),
        ("dash.mp4", format!("{PICTURE} {h264} -movflags dash+delay_moov")),
        ("hevc.mov", format!("{PICTURE} -c:v libx265 -preset ultrafast -tag:v hvc1")),
        ("av1.mp4", format!("{PICTURE} -c:v libaom-av1 -cpu-used 8 -usage realtime")),
        ("turned.mp4", "-display_rotation 90 -i b-frames.mp4 -c copy".to_owned()),
        ("trimmed.mp4", "-ss 0.55 -i b-frames.mp4 -c copy".to_owned()),
    ];
    for (video, recipe) in &videos {
        studio.ffmpeg(&format!("{recipe} {video}"));
        let said = studio.run(&format!("mux a.iamf --video {video} -o out.mp4")).stderr;
        assert_eq!(studio.packets("out.mp4"), studio.packets(video), "{video}");
        assert_eq!(studio.pictures("out.mp4"), studio.pictures(video), "{video}");
        assert_eq!(
            said.contains("longer than the video"),
            *video == "trimmed.mp4",
            "{video} {said}"
        );
    }

    studio.run("encode bed.wav -o direct.mp4 --video b-frames.mp4");
    studio.is_accepted_everywhere("direct.mp4");
    assert_eq!(studio.decode("direct.mp4"), studio.decode("a.iamf"));
    // Muxing again keeps the picture.
    studio.run("mux direct.mp4 -o again.mp4");
    let (ours, theirs) = (studio.read("again.mp4"), studio.read("b-frames.mp4"));
    assert!(ours == studio.read("direct.mp4"));
    for kind in [b"colr", b"pasp", b"avcC"] {
        let whole = |bytes: &[u8]| {
            let at = find(bytes, kind);
            bytes[at..at + word(bytes, at) as usize].to_vec()
        };
        assert_eq!(whole(&ours), whole(&theirs));
    }
}

#[test]
fn sound_and_picture_are_interleaved() {
    let (studio, _) = Studio::with_bed(&sweeps(2, 3 * 48_000));
    studio.ffmpeg("-f lavfi -i testsrc=s=96x64:r=24:d=3 -c:v libx264 v.mp4");
    studio.run("encode bed.wav -o a.mp4 --video v.mp4");
    let bytes = studio.read("a.mp4");
    let tables = (0..bytes.len()).filter(|&at| bytes[at..].starts_with(b"stco")).take(2);
    let offsets = |at: usize| -> Vec<_> {
        (0..word(&bytes, at + 8) as usize).map(|n| word(&bytes, at + 12 + 4 * n)).collect()
    };
    let [video, audio] = &tables.map(offsets).collect::<Vec<_>>()[..] else { panic!() };
    assert_eq!(video.len(), 6);
    assert!(video.iter().zip(audio).flat_map(|(v, a)| [v, a]).is_sorted());
}

#[test]
fn a_bad_video_is_refused_and_nothing_is_written() {
    let (studio, _) = Studio::with_bed(&sweeps(2, LEN));
    studio.ffmpeg(&format!("{PICTURE} -c:v libx264 -movflags faststart good.mp4"));
    studio.ffmpeg("-i good.mp4 -c:v prores prores.mov -c copy v.mkv");
    studio.ffmpeg("-i bed.wav sound.m4a");
    let good = studio.read("good.mp4");
    studio.write("cut.mp4", &good[..good.len() - 100]);
    let cases = [
        ("prores.mov", "ProRes"),
        ("v.mkv", "not an MP4 or MOV"),
        ("sound.m4a", "no video track"),
        ("cut.mp4", "cut off"),
        ("absent.mp4", "check its name"),
    ];
    let project = lamina::Project::from_wav(studio.path("bed.wav"), None, None).unwrap();
    for (video, why) in cases {
        studio.refuses(&format!("encode bed.wav -o a.mp4 --video {video}"), &[video, why]);
        let video = studio.path(video);
        let encoder = lamina::Encoder::new(&project).video(&video);
        let encoder = encoder.observe(|_| panic!("the encode has started"));
        assert!(encoder.encode(studio.path("a.mp4")).is_err());
    }
    studio.refuses("encode bed.wav -o a.iamf --video good.mp4", &["name it .mp4"]);
    studio.refuses("encode bed.wav -o good.mp4 --video good.mp4", &["also an input"]);
    studio.run("encode bed.wav -o a.mp4");
    studio.refuses("mux a.mp4 -o a.mp4", &["also an input"]);
}

#[test]
fn joined_sequences_get_a_sample_entry_and_an_edit_each() {
    let (studio, _) = Studio::with_bed(&sweeps(2, 10_001));
    Audio { sample_rate: 44_100, ..sweeps(2, 7001) }.write_wav(studio.path("cd.wav"), 16);
    studio.run("encode bed.wav -o a.iamf");
    studio.run("encode cd.wav -o b.iamf --codec flac");
    let joined = ["a.iamf", "b.iamf", "a.iamf", "a.iamf"].map(|name| studio.read(name)).concat();
    studio.write("joined.iamf", &joined);
    studio.run("mux joined.iamf -o joined.mp4");
    let bytes = studio.read("joined.mp4");
    assert_eq!([b"stsd", b"elst"].map(|kind| word(&bytes, find(&bytes, kind) + 12)), [4, 4]);
    assert_eq!(studio.decode("joined.mp4"), studio.decode("joined.iamf"));
    assert!(studio.run("validate joined.mp4").stdout.contains("with 0 warning"));
    studio.run("mux joined.mp4 -o back.iamf");
    assert!(studio.read("back.iamf") == joined);
}

#[test]
fn delimiters_and_repeated_descriptors_stay_out_of_the_samples() {
    let (studio, _) = Studio::with_bed(&sweeps(2, 5000));
    studio.run("encode bed.wav -o a.iamf");
    let plain = studio.read("a.iamf");
    let (descriptors, frames): (Vec<_>, Vec<_>) = obus(&plain).into_iter().partition(|o| o.0 != 6);
    let mut busy: Vec<u8> = descriptors.iter().flat_map(|(_, obu)| obu.to_vec()).collect();
    for (_, frame) in frames {
        busy.extend(descriptors.iter().flat_map(|(_, obu)| [&[obu[0] | 4], &obu[1..]].concat()));
        busy.extend([&[4 << 3, 0], frame].concat());
    }
    studio.write("busy.iamf", busy);
    studio.run("mux busy.iamf -o busy.mp4");
    studio.run("mux a.iamf -o a.mp4");
    assert!(studio.read("busy.mp4") == studio.read("a.mp4"));
}

#[test]
fn validate_names_each_broken_rule_of_clause_6() {
    let (studio, _) = Studio::with_bed(&sweeps(2, LEN));
    studio.run("encode bed.wav -o a.mp4");
    let good = studio.read("a.mp4");
    let at = |kind| find(&good, kind);
    let (entry, media) = (at(b"stsd") + 16, at(b"mdat") + 8);
    let sizes = [20, 24].map(|n| word(&good, at(b"stsz") + n));
    let moved = [sizes[0] + sizes[1], 0].map(u32::to_be_bytes).concat();
    // A delimiter, and then a frame that is shorter by as much.
    let (second, size) = (media + sizes[0] as usize, sizes[1] - 5);
    let toc = good[second + 2 + usize::from(good[second + 1] >> 7)];
    let delimited = [4 << 3, 0, 6 << 3, size as u8 | 128, (size >> 7) as u8, toc];
    let cases: [(&str, usize, &[u8], usize); 11] = [
        ("mp4-delimiter", second, &delimited, second),
        ("mp4-timing", at(b"sbgp") + 4, b"ctts\0\0\0\0\0\0\0\0", at(b"sbgp")),
        ("mp4-brand", 24, b"mp41", 0),
        ("mp4-sample-entry", entry + 25, &[2], entry),
        ("mp4-edit-list", at(b"edts") + 4, b"free", at(b"trak")),
        ("mp4-edit-list", at(b"elst") + 20, &[0; 4], at(b"elst")),
        ("mp4-edit-list", at(b"elst") + 20, &[0, 0, 9, 0], at(b"elst")),
        ("mp4-roll", at(b"sbgp") + 4, b"free", at(b"sgpd")),
        ("mp4-roll", at(b"sgpd") + 24, &[0xff, 0xff], at(b"sgpd")),
        ("mp4-duration", at(b"stts") + 20, &[0, 0, 3, 0xc1], media),
        ("mp4-sample", at(b"stsz") + 20, &moved, media + (sizes[0] + sizes[1]) as usize),
    ];
    for (rule, at, patch, offset) in cases {
        let mut bytes = good.clone();
        bytes[at..at + patch.len()].copy_from_slice(patch);
        studio.write("bad.mp4", bytes);
        let errors = studio.errors("bad.mp4 --structure-only");
        assert!(errors.contains(&(rule.to_owned(), offset)), "{rule} at {offset}: {errors:?}");
    }
}

#[test]
fn youtube_wants_mp4_with_its_index_first() {
    let (studio, _) = Studio::with_bed(&sweeps(2, LEN));
    let said = |name| studio.run(&format!("encode bed.wav -o {name} --preset youtube")).stderr;
    assert!(said("a.iamf").contains("YouTube takes MP4") && !said("a.mp4").contains("takes MP4"));
    assert_eq!(studio.errors("a.mp4 --target youtube"), []);

    let bench = Bench::new();
    let theirs = std::fs::read(bench.ffmpeg_master("last.mp4", 0, "-c:a libopus")).unwrap();
    studio.write("last.mp4", &theirs);
    let errors = |name| studio.errors(&format!("{name} --target youtube --structure-only"));
    assert_eq!(errors("last.mp4"), [("youtube-moov".to_owned(), find(&theirs, b"moov"))]);
    studio.run("mux last.mp4 -o first.mp4");
    assert_eq!(errors("first.mp4"), []);
}
