//! Sets that `lamina encode` makes, and how they travel and play.

use std::{
    f32::consts::TAU,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use lamina::{Layout, Master, Player, Project, Selection};
use lamina_drc::mpeg::{Effect, Request};
use lamina_play::PlayerExt;
use lamina_tests::{
    audio::Audio,
    tools::{Run, lamina, repository},
};
use serde_json::Value;

use super::{LEVEL, Stream, damage::mutate, decibels, fdk};

/// 5.1 tones that go quiet, loud and back, with one sudden burst where the gain is highest.
fn programme() -> Audio {
    let mut audio = Audio::tones(6, 4 * 48_000 + 123, 1.0);
    for (n, sample) in audio.channels.iter_mut().flat_map(|channel| channel.iter_mut().enumerate())
    {
        let level = [0.002, 0.002, 0.002, 0.002, 0.03, 0.15, 0.03, 0.01, 0.01][n / 24_000];
        *sample *= if (84_000..84_100).contains(&n) { 0.35 } else { level };
    }
    audio
}

pub(super) struct Desk(tempfile::TempDir);

impl Desk {
    /// With the programme as `bed.wav`.
    pub(super) fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        programme().write_wav(desk.path("bed.wav"), 24);
        desk
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(super) fn lamina(&self, words: &str) -> Command {
        let mut command = lamina();
        command.current_dir(self.0.path()).words(words);
        command
    }

    pub(super) fn decode(&self, words: &str) -> Audio {
        self.lamina(&format!("decode {words} -o out.wav --format f32 --order itu")).succeeds();
        Audio::read_wav(self.path("out.wav"))
    }

    pub(super) fn sets(&self, master: &str) -> Value {
        let printed = self.lamina(&format!("inspect {master} --json")).succeeds().stdout;
        serde_json::from_str::<Value>(&printed).unwrap()["drc_sets"].clone()
    }
}

/// By the layout in docs/internals/formats.md.
pub(super) fn sidecar(path: &Path) -> Stream {
    let bytes = fs::read(path).unwrap();
    assert_eq!((&bytes[..10], bytes[26]), (&b"LaminaDR\0\x01"[..], 1));
    let (mut records, mut rest) = (Vec::new(), &bytes[27..]);
    while let [high, low, after @ ..] = rest {
        let (record, after) = after.split_at(usize::from(*high) << 8 | usize::from(*low));
        records.push(record.to_vec());
        rest = after;
    }
    let (config, loudness) = (records.remove(0), records.remove(0));
    Stream { config, loudness, gains: records, frame_len: 960 }
}

/// The largest difference in dB between what was done to `plain` and `gain`, where it has signal.
fn gain_error_db(plain: &Audio, heard: &Audio, gain: impl Fn(usize) -> f32) -> f32 {
    assert_eq!(plain.samples(), heard.samples());
    let pairs = plain.channels[0].iter().zip(&heard.channels[0]).enumerate();
    let errors = pairs
        .filter(|(_, (x, _))| x.abs() > 1e-4)
        .map(|(n, (x, y))| decibels(y / x / gain(n)).abs());
    errors.max_by(f32::total_cmp).unwrap()
}

#[test]
fn fdk_selects_our_sets_and_applies_the_gains_that_decode_does() {
    let desk = Desk::new();
    desk.lamina("encode bed.wav -o m.iamf --drc night,noisy").succeeds();
    // The frames are those of Opus, whose first 312 samples are trimmed.
    let (mut stream, lead) = (sidecar(&desk.path("m.iamf.drc")), 312);
    // FDK applies each payload one frame later.
    stream.gains.push(stream.gains[0].clone());
    for (name, effect) in [("night", Effect::NIGHT), ("noisy", Effect::NOISY)] {
        for (downmix, layout) in [(0, Layout::S51), (1, Layout::Stereo)] {
            let request = Request { effects: vec![effect], downmix, ..Request::default() };
            let theirs = fdk::apply(&stream, &request, [1.0; 2], layout.channels());
            let plain = desk.decode(&format!("m.iamf --layout {layout}"));
            let heard = desk.decode(&format!("m.iamf --layout {layout} --drc-effect {name}"));
            let worst =
                gain_error_db(&plain, &heard, |n| theirs.channels[0][n + lead + 960] / LEVEL);
            println!("{name} in {layout}: within {worst:.3} dB");
            assert!(
                worst <= 0.3 && gain_error_db(&plain, &heard, |_| 1.0) > 6.0,
                "{name}: {worst} dB"
            );
        }
    }
}

#[test]
fn a_set_sounds_like_its_profile_and_leaves_the_audio_alone() {
    let desk = Desk::new();
    for codec in ["flac", "aac"] {
        desk.lamina(&format!("encode bed.wav -o plain.iamf --codec {codec}")).succeeds();
        desk.lamina(&format!("encode bed.wav -o m.iamf --codec {codec} --drc Night,film-standard"))
            .succeeds();
        assert!(
            fs::read(desk.path("m.iamf")).unwrap() == fs::read(desk.path("plain.iamf")).unwrap()
        );
        for name in ["night", "film-standard"] {
            let [set, profile] = ["--drc-effect", "--profile"]
                .map(|how| desk.decode(&format!("m.iamf {how} {name}")));
            // Around the burst each guards its peaks in its own way.
            for part in [0..80_000, 110_000..set.samples()] {
                let worst = gain_error_db(&profile.part(part.clone()), &set.part(part), |_| 1.0);
                assert!(worst < 0.75, "{name} with {codec}: {worst} dB");
            }
        }
    }
}

#[test]
fn each_set_declares_what_a_meter_finds_and_guards_its_peaks() {
    let desk = Desk::new();
    let said =
        desk.lamina("encode bed.wav -o m.iamf --codec pcm --drc night,noisy").succeeds().stderr;
    assert!(said.contains("DRC set noisy: mix 1 in 5.1 at -"), "{said}");
    let sets = desk.sets("m.iamf");
    assert_eq!((&sets[0]["name"], &sets[1]["effects"][0]), (&"night".into(), &"noisy".into()));
    let rows = sets[1]["loudness"].as_array().unwrap();
    assert_eq!(rows.len(), 2);
    for row in rows {
        let layout: Layout = row["layout"].as_str().unwrap().parse().unwrap();
        let found =
            desk.decode(&format!("m.iamf --layout {layout} --drc-effect noisy")).loudness(layout);
        let [lufs, dbtp] =
            ["integrated_lufs", "true_peak_dbtp"].map(|key| row[key].as_f64().unwrap());
        assert!((lufs - found.integrated_lufs).abs() < 0.15, "{row} for {found:?}");
        // The declared peak is from before the limiter, which therefore had nothing to do.
        assert!((dbtp - found.true_peak_dbtp).abs() < 0.1 && dbtp < -0.9, "{row} for {found:?}");
        let on_tv =
            desk.decode(&format!("m.iamf --layout {layout} --drc-effect noisy --target -30"));
        assert!((on_tv.loudness(layout).integrated_lufs + 30.0).abs() < 0.15);
    }
    assert!(rows[1]["true_peak_dbtp"].as_f64().unwrap() > -2.0, "the burst is too weak to tell");
    let tree = desk.lamina("inspect m.iamf").succeeds().stdout;
    assert!(tree.contains("DRC set night") && tree.contains("DRC set noisy"), "{tree}");
    let unscaled = desk.decode("m.iamf --drc-effect night --boost 0 --compress 0");
    assert!(unscaled == desk.decode("m.iamf"));
}

#[test]
fn a_player_applies_a_set_through_seeks_at_any_rate() {
    let desk = Desk::new();
    desk.lamina("encode bed.wav -o m.iamf --codec flac --drc night").succeeds();
    let master = Master::open(desk.path("m.iamf")).unwrap();
    for rate in [48_000, 44_100] {
        let mut selection = Selection::default();
        (selection.drc, selection.sample_rate) = (Some("night".to_owned()), Some(rate));
        let mut player = Player::new(&master, &selection).unwrap();
        let whole = Audio::play(&mut player, usize::MAX);
        assert!(rate != 48_000 || whole == desk.decode("m.iamf --drc-effect night"));
        for position in [130_001, 500, 0, 83_900, 84_000, 96_000, 60_000] {
            player.seek(position as u64);
            assert!(
                Audio::play(&mut player, 3000) == whole.part(position..position + 3000),
                "at {position}"
            );
        }
        assert!(player.drc_gain_db().unwrap() > 3.0);
    }
}

#[test]
fn each_mix_of_a_project_gets_gains_of_its_own() {
    let desk = Desk::new();
    let voice = Audio::from_fn(1, 96_000, |_, n| {
        (TAU * (n % 48) as f32 / 48.0).sin() * if n < 48_000 { 0.3 } else { 0.03 }
    });
    voice.write_wav(desk.path("voice.wav"), 24);
    fs::write(
        desk.path("mine.toml"),
        "version = 1\neffect = \"night\"\ncurve = [[-60, 6], [0, -24]]",
    )
    .unwrap();
    let project = r#"version = 1
        codec = "pcm"
        drc = ["mine.toml", "speech"]
        element = [{ name = "Bed", file = "bed.wav" }, { name = "Voice", file = "voice.wav" }]
        mix = [{ name = "Main", elements = ["Bed"] }, { name = "Talk", elements = ["Voice"] }]"#;
    fs::write(desk.path("project.toml"), project).unwrap();
    let loaded = Project::load(desk.path("project.toml")).unwrap();
    let saved = loaded.to_toml(desk.0.path());
    assert!(saved.contains(r#"drc = ["mine.toml", "speech"]"#), "{saved}");
    lamina()
        .arg("encode")
        .arg(desk.path("project.toml"))
        .arg("-o")
        .arg(desk.path("m.iamf"))
        .succeeds();
    // A set starts from 0 dB, whereas a profile has already looked ahead.
    for (mix, part) in [(1, 960..80_000), (2, 960..96_000)] {
        let [set, profile] = ["--drc-effect night", "--profile mine.toml"]
            .map(|how| desk.decode(&format!("m.iamf --mix {mix} {how}")).part(part.clone()));
        assert!(gain_error_db(&profile, &set, |_| 1.0) < 0.75, "mix {mix}");
    }
    assert_eq!(desk.sets("m.iamf").as_array().unwrap().len(), 2);
}

#[test]
fn mistakes_name_their_remedy() {
    let desk = Desk::new();
    desk.lamina("encode bed.wav -o plain.iamf --codec pcm").succeeds();
    desk.lamina("encode bed.wav -o m.iamf --codec pcm --drc film-light").succeeds();
    fs::write(desk.path("taken.iamf.drc"), "someone's notes").unwrap();
    for (words, wanted) in [
        ("encode bed.wav -o x.iamf --drc tv", "has no curve"),
        ("encode bed.wav -o x.iamf --drc nite", "unknown profile"),
        ("encode bed.wav -o x.iamf --drc night,night", "would both be the DRC set `night`"),
        ("encode bed.wav -o taken.iamf --drc night", "move it"),
        ("decode plain.iamf -o x.wav --drc-effect night", "carries no DRC sets"),
        ("decode m.iamf -o x.wav --drc-effect night", "the master has: film-light"),
        ("decode m.iamf -o x.wav --drc-effect speech", "the master has: film-light"),
        ("decode m.iamf -o m.iamf.drc", "also an input"),
    ] {
        let said = desk.lamina(words).exits(1).stderr;
        assert!(said.contains(wanted), "{words}: {said}");
    }
    assert!(["x.iamf", "x.wav", "taken.iamf"].iter().all(|name| !desk.path(name).exists()));
    assert!(
        desk.decode("m.iamf --drc-effect general") == desk.decode("m.iamf --drc-effect film_light")
    );
}

#[test]
fn a_sidecar_of_another_master_is_noticed_and_an_old_one_goes() {
    let desk = Desk::new();
    desk.lamina("encode bed.wav -o m.iamf --codec pcm --drc night").succeeds();
    let mut other = fs::read(desk.path("m.iamf")).unwrap();
    *other.last_mut().unwrap() ^= 1;
    fs::write(desk.path("other.iamf"), other).unwrap();
    fs::copy(desk.path("m.iamf.drc"), desk.path("other.iamf.drc")).unwrap();
    let said = desk.lamina("decode other.iamf -o x.wav --drc-effect night").exits(1).stderr;
    assert!(said.contains("other.iamf.drc: it was made for another master"), "{said}");
    desk.lamina("decode other.iamf -o x.wav").succeeds();

    desk.lamina("encode bed.wav -o m.iamf --codec pcm").succeeds();
    assert!(!desk.path("m.iamf.drc").exists());
}

/// The master holds 0.2 s of 1 kHz in mono at -6 dBFS, and its set a flat curve of -12 dB with no
/// attack time.
#[test]
fn a_version_1_sidecar_and_mp4_open() {
    for name in ["v1.iamf", "v1.mp4"] {
        let master = Master::open(repository().join("tests/fixtures/drc").join(name)).unwrap();
        assert_eq!(master.info().notes, []);
        let mut selection = Selection::default();
        selection.drc = Some(master.info().drc_sets[0].name.clone());
        let heard = Audio::play(&mut Player::new(&master, &selection).unwrap(), usize::MAX);
        let peak = heard.channels[0][960..].iter().fold(0f32, |most, x| most.max(x.abs()));
        assert!((peak - 0.125).abs() < 1e-3, "{peak}");
    }
}

#[test]
fn mutated_sidecars_are_left_out_or_played() {
    let (desk, mut random) = (Desk::new(), fastrand::Rng::with_seed(3));
    let fixture = repository().join("tests/fixtures/drc/v1.iamf");
    fs::copy(&fixture, desk.path("m.iamf")).unwrap();
    let good = fs::read(fixture.with_added_extension("drc")).unwrap();
    let (mut left_out, mut played) = (0, 0);
    for round in 0..1000 {
        let mut bytes = good.clone();
        mutate(&mut bytes, &mut random);
        // With a true checksum the damage reaches the parsers behind it.
        if round % 8 > 0 && bytes.len() > 14 {
            let checksum = crc32fast::hash(&bytes[14..]);
            bytes[10..14].copy_from_slice(&checksum.to_be_bytes());
        }
        fs::write(desk.path("m.iamf.drc"), bytes).unwrap();
        let master = Master::open(desk.path("m.iamf")).unwrap();
        left_out += master.info().notes.len();
        let mut selection = Selection::default();
        selection.drc = Some("night".to_owned());
        if let Ok(mut player) = Player::new(&master, &selection) {
            assert_eq!(Audio::play(&mut player, usize::MAX).samples(), 9600);
            played += 1;
        }
    }
    assert!(left_out > 100 && played > 100, "{left_out} left out, {played} played");
}
