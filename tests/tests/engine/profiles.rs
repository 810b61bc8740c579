//! Playback profiles, against reference gains, the draft's formula and outside meters.

use std::{
    f64::consts::{PI, TAU},
    path::Path,
};

use lamina::{Block, Layout, Loudness, Profile, ProfileProcessor};
use lamina_play::{ProfileExt, ProfileProcessorExt};
use lamina_tests::{
    audio::Audio,
    tools::{Run, ffmpeg, lamina, repository, scene_programme, shared},
};

const AT_24: Option<Loudness> = Some(Loudness { programme_lufs: -24.0, dialogue_lufs: None });

fn decibels(factor: f32) -> f32 {
    20.0 * factor.log10()
}

fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |most, x| most.max(x.abs()))
}

/// Stereo through a profile, in blocks of `block_len`, with the latency taken out.
fn through(profile: &Profile, input: &Audio, block_len: usize) -> Audio {
    let mut processor = ProfileProcessor::new(profile, Layout::Stereo, input.sample_rate, AT_24);
    let (latency, len) = (processor.latency(), input.samples());
    let mut output = Audio { channels: vec![Vec::new(); 2], ..*input };
    let mut block = Block::new(2, block_len);
    for start in (0..len + latency).step_by(block_len) {
        for (to, from) in block.iter_mut().zip(&input.channels) {
            to.iter_mut().zip(start..).for_each(|(x, n)| *x = *from.get(n).unwrap_or(&0.0));
        }
        processor.process(&mut block);
        output.channels.iter_mut().zip(block.iter()).for_each(|(all, part)| all.extend(part));
    }
    output.part(latency..latency + len)
}

/// 1 kHz on two channels, at each of `levels_db` for `step` samples.
fn steps(levels_db: &[f64], step: usize) -> Audio {
    Audio::from_fn(2, levels_db.len() * step, |_, n| {
        (10f64.powf(levels_db[n / step] / 20.0) * (TAU * n as f64 / 48.0).sin()) as f32
    })
}

fn encode(audio: &Audio, folder: &Path) -> std::path::PathBuf {
    let (wav, master) = (folder.join("in.wav"), folder.join("master.iamf"));
    audio.write_wav(&wav, 24);
    lamina().arg("encode").arg(wav).arg("-o").arg(&master).words("--codec pcm").succeeds();
    master
}

/// The audio, and what was said.
fn decode(master: &Path, options: &str) -> (Audio, String) {
    let wav = master.with_extension("wav");
    let mut command = lamina();
    command.arg("decode").arg(master).arg("-o").arg(&wav).words("--format f32 --order itu");
    let said = command.words(options).succeeds().stderr;
    (Audio::read_wav(wav), said)
}

#[test]
fn the_five_presets_give_the_gains_of_libxaac() {
    let Some(folder) = shared("samples/drc/parametric") else { return };
    let input = steps(&[-60.0, -40.0, -24.0, 0.0, -12.0, -50.0], 49_152);
    let names = ["film-light", "film-standard", "music-light", "music-standard", "speech"];
    for (id, name) in names.into_iter().enumerate() {
        let mut profile = Profile::load(name).unwrap();
        // 20 dB down, so that the limiter stays out of it.
        profile.target_lufs = Some(-44.0);
        let output = through(&profile, &input, 1000);
        let text = std::fs::read_to_string(folder.join(format!("preset{id}_gain_db.txt"))).unwrap();
        assert_eq!(text.lines().count(), 1152);
        let mut worst = 0f32;
        for (frame, line) in text.lines().enumerate().skip(1) {
            // A frame's gain is reached at its last sample, on audio that is 10 ms late.
            let n = frame * 256 + 255 - 480;
            let gain_db = 6.0 * (10.0 * output.channels[1][n] / input.channels[1][n]).log2();
            let error = (gain_db - line.trim().parse::<f32>().unwrap()).abs();
            assert!(error <= 0.3, "{name}, frame {frame}: {gain_db} for {line}");
            worst = worst.max(error);
        }
        println!("{name}: within {worst:.3} dB");
    }
}

#[test]
fn mobile_follows_the_formula_of_the_draft() {
    let levels = [-30.0, -16.5, -12.0, -9.0, -7.0, -4.5];
    let output = through(&Profile::load("mobile").unwrap(), &steps(&levels, 9600), 480);
    let compressed = [-30.0, -16.5, -13.5, -11.5, -10.5, -9.5];
    for (step, wanted) in compressed.into_iter().enumerate() {
        let got = decibels(peak(&output.channels[0][step * 9600 + 4800..][..2400]));
        assert!((got - (wanted + 8.0)).abs() < 0.05, "{got} dB from {} dB", levels[step]);
    }
}

#[test]
fn tv_and_mobile_land_on_their_targets() {
    let Some(scenes) = scene_programme(10, 1) else { return };
    let folder = tempfile::tempdir().unwrap();
    let master = folder.path().join("master.iamf");
    let mut command = lamina();
    command.arg("encode").arg(scenes.join("programme.wav")).arg("-o").arg(&master);
    command.words("--codec pcm").succeeds();
    for (options, layout, target, tolerance) in [
        ("tv", Layout::S714, -24.0, 0.3),
        ("mobile", Layout::S714, -16.0, 1.5),
        ("tv", Layout::Stereo, -24.0, 0.3),
        ("mobile", Layout::Stereo, -16.0, 1.5),
        // The master declares nothing for mono.
        ("tv --target -30", Layout::Mono, -30.0, 0.1),
    ] {
        let (audio, said) = decode(&master, &format!("--layout {layout} --profile {options}"));
        let found = audio.loudness(layout);
        println!("{options} in {layout}: {found:?}");
        assert!((found.integrated_lufs - target).abs() <= tolerance, "{options}: {found:?}");
        assert!(found.true_peak_dbtp <= -0.9, "{options}: {found:?}");
        assert_eq!(said.contains("measured"), layout == Layout::Mono, "{said}");
    }
}

#[test]
fn dialogue_can_be_the_anchor() {
    let profile = |anchor: &str| {
        let mut profile = Profile::load("tv").unwrap();
        profile.anchor = anchor.parse().unwrap();
        profile
    };
    let gain_db = |anchor, dialogue_lufs| {
        let loudness = Some(Loudness { programme_lufs: -20.0, dialogue_lufs });
        let mut processor = ProfileProcessor::new(&profile(anchor), Layout::Mono, 48_000, loudness);
        let mut block = Block::new(1, 2000);
        block.fill(0.1);
        processor.process(&mut block);
        decibels(block.channel(0)[1999] / 0.1).round()
    };
    assert_eq!(gain_db("programme", Some(-27.0)), -4.0);
    assert_eq!(gain_db("Dialogue", Some(-27.0)), 3.0);
    assert_eq!(gain_db("dialogue", None), -4.0);
}

/// Full-scale signals that are hard on a limiter, 50 ms each.
fn torture(sample_rate: u32) -> Audio {
    let mut random = fastrand::Rng::with_seed(sample_rate.into());
    let part = sample_rate as usize / 20;
    let audio = Audio::from_fn(2, 12 * part, |channel, n| {
        let (t, sign) = ((n % part) as f64, |on: bool| if on { 1.0 } else { -1.0 });
        let value = match n / part {
            // A quarter of the rate, whose true peak is 3 dB above its samples.
            0 => sign(n % 4 < 2),
            1 => 2.0 * random.f64() - 1.0,
            2 => sign(random.bool()),
            3 => sign(n % 48 < 24),
            4 | 9 => f64::from(n % 1201 == 600 * channel),
            5 => (PI * t * t / (2.0 * part as f64)).sin(),
            6 => sign(n % 1000 < 500),
            7 => sign(n.is_multiple_of(2)) * f64::from(n % 400 < 100 || 2 * (n % part) > part),
            8 => (TAU * t * 0.4 + 0.3).sin(),
            10 => sign(random.bool()) * f64::from(n % 900 < 30),
            _ => (TAU * t / 6.0 + PI / 24.0).sin(),
        };
        value as f32
    });
    Audio { sample_rate, ..audio }
}

/// With a sinc of 512 taps at 16 points a sample, around every sample that could be near a peak.
fn long_sinc_peak_dbtp(samples: &[f32]) -> f32 {
    const HALF: usize = 256;
    let padded = [&[0.0; HALF][..], samples, &[0.0; HALF]].concat();
    let kernel = |phase: usize| -> Vec<f32> {
        let angles =
            (0..2 * HALF).map(|k| PI * (k as f64 + 1.0 - HALF as f64 - phase as f64 / 16.0));
        angles.map(|x| (x.sin() / x * (x / (2 * HALF) as f64).cos()) as f32).collect()
    };
    let kernels: Vec<_> = (1..16).map(kernel).collect();
    let mut highest = peak(samples);
    for window in padded.windows(2 * HALF) {
        let at =
            |kernel: &Vec<f32>| kernel.iter().zip(window).map(|(a, b)| a * b).sum::<f32>().abs();
        // No point is further than a quarter of a sample, or 3 dB, from one of these.
        if at(&kernels[7]).max(peak(&window[HALF - 1..=HALF])) > 0.7 * highest.max(0.89) {
            highest = kernels.iter().map(at).fold(highest, f32::max);
        }
    }
    decibels(highest)
}

fn ffmpeg_peak_dbtp(audio: &Audio) -> f32 {
    let folder = tempfile::tempdir().unwrap();
    let wav = folder.path().join("out.wav");
    audio.write_wav(&wav, 32);
    let filter = "ebur128=peak=true:metadata=1,ametadata=print:key=lavfi.r128.true_peak:file=-";
    let printed = ffmpeg().arg("-i").arg(wav).args(["-af", filter]).words("-f null -").succeeds();
    decibels(printed.stdout.trim().rsplit('=').next().unwrap().parse().unwrap())
}

#[test]
fn no_profile_goes_over_the_ceiling() {
    for sample_rate in [16_000, 44_100, 48_000, 96_000] {
        let input = torture(sample_rate);
        assert!(input.loudness(Layout::Stereo).true_peak_dbtp > 3.0);
        for name in Profile::names().filter(|name| *name != "off") {
            let mut profile = Profile::load(name).unwrap();
            for target in [profile.target_lufs, Some(0.0)] {
                profile.target_lufs = target;
                let output = through(&profile, &input, 777);
                let mut found = vec![output.loudness(Layout::Stereo).true_peak_dbtp as f32];
                found.extend(
                    (name == "av" || sample_rate == 48_000).then(|| ffmpeg_peak_dbtp(&output)),
                );
                if name == "av" {
                    found.extend(
                        (sample_rate <= 48_000).then(|| long_sinc_peak_dbtp(&output.channels[0])),
                    );
                    println!("{sample_rate} Hz, target {target:?}: {found:?}");
                    assert!(found.iter().all(|&dbtp| dbtp > -1.2), "too much is cut: {found:?}");
                }
                assert!(
                    found.iter().all(|&dbtp| dbtp <= -0.9),
                    "{name} at {sample_rate}: {found:?}"
                );
            }
        }
    }
}

#[test]
fn the_limiter_is_linked_and_recovers_from_samples_that_are_no_numbers() {
    let mut input = steps(&[6.0, -20.0, -20.0, -20.0], 24_000);
    input.channels[1].iter_mut().for_each(|sample| *sample *= 0.1);
    (input.channels[0][20_000], input.channels[0][20_001]) = (f32::NAN, f32::INFINITY);
    let output = through(&Profile::load("av").unwrap(), &input, 64);
    let [left, right] = [0, 1].map(|c| decibels(peak(&output.channels[c][9600..14_400])));
    assert!((left + 1.0).abs() < 0.05 && (left - right - 20.0).abs() < 0.01, "{left}, {right}");
    assert!(output.channels[0].iter().all(|sample| sample.abs() < 0.9));
    assert!(output.part(72_000..96_000) == input.part(72_000..96_000));
}

#[test]
fn blocks_of_any_length_give_the_same_output_within_20_ms() {
    let (input, profile) = (torture(44_100), Profile::load("noisy").unwrap());
    assert!(through(&profile, &input, 1) == through(&profile, &input, 5000));
    for rate in [32_000, 44_100, 48_000, 96_000, 192_000, 384_000] {
        let latency = ProfileProcessor::new(&profile, Layout::S714, rate, AT_24).latency();
        assert!(latency < rate as usize / 50, "{latency} samples at {rate} Hz");
    }
}

#[test]
fn a_new_target_is_reached_without_a_step() {
    let mut profile = Profile::load("tv").unwrap();
    let mut processor = ProfileProcessor::new(&profile, Layout::Mono, 48_000, AT_24);
    let mut block = Block::new(1, 24_000);
    for target in [-24.0, -44.0] {
        profile.target_lufs = Some(target);
        processor.adjust(&profile, AT_24);
        block.fill(0.5);
        processor.process(&mut block);
    }
    let samples = block.channel(0);
    assert!(samples[0] == 0.5 && (samples[23_999] - 0.05).abs() < 1e-6);
    assert!(samples.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 1e-3));
}

#[test]
fn a_file_keeps_its_length_and_alignment() {
    let folder = tempfile::tempdir().unwrap();
    for len in [1, 300, 16_384, 20_001] {
        let master = encode(&Audio::tones(2, len, 0.2), folder.path());
        let (plain, _) = decode(&master, "");
        assert_eq!(plain.samples(), len);
        for options in ["--profile av", "--profile Film_Standard --boost 0 --compress 0"] {
            assert!(decode(&master, options).0 == plain, "{options} on {len} samples");
        }
    }
}

#[test]
fn silence_is_not_normalised_and_missing_dialogue_is_told() {
    let folder = tempfile::tempdir().unwrap();
    let master = encode(&Audio::tones(2, 24_000, 1e-5), folder.path());
    let (audio, said) = decode(&master, "--profile tv --anchor dialogue");
    assert!(peak(&audio.channels[0]) < 2e-5 && said.contains("no dialogue loudness"), "{said}");
}

#[test]
fn a_version_1_profile_of_the_users_own_is_applied() {
    let profile = Profile::load(repository().join("tests/fixtures/drc/profile-v1.toml")).unwrap();
    assert_eq!(profile.curve(), [(-40.0, 1.0), (-30.0, 0.0), (-20.0, -2.0), (0.0, -7.0)]);
    let output = through(&profile, &steps(&[-50.0, -10.0, 6.0], 24_000), 512);
    // The scaled curve, 4 dB of normalisation, and at last the ceiling.
    for (step, wanted) in [-45.0, -10.5, -2.0].into_iter().enumerate() {
        let got = decibels(peak(&output.channels[0][step * 24_000 + 19_200..][..2400]));
        assert!((got - wanted).abs() < 0.05, "{got} for {wanted}");
    }
}

#[test]
fn a_mistake_in_a_profile_is_given_its_line_and_remedy() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    for (text, wanted) in [
        ("targt = -20", "line 2: unknown key `targt`; did you mean `target`?"),
        ("target = 24", "line 2: `target` cannot be 24; give a number from -70 to 0"),
        ("attack = 5", "line 2: `attack` needs a `curve`"),
        ("curve = \"film\"", "line 2: unknown curve \"film\"; use film-light,"),
        ("curve = [\n[-20, 0],\n[-30, 3]]", "line 4: the level -30 comes after -20"),
        ("curve = [-20, 0]", "line 2: a point of the curve is [level, gain]"),
        ("curve = [[-20, inf]]", "line 2: a gain cannot be inf"),
        ("curve = []", "line 2: the curve has no points"),
    ] {
        std::fs::write(&path, format!("version = 1\n{text}")).unwrap();
        let message = Profile::load(&path).unwrap_err().to_string();
        assert!(message.contains("mine.toml") && message.contains(wanted), "{message}");
    }
    let master = encode(&Audio::tones(2, 960, 0.1), folder.path());
    for (options, wanted) in [("--profile loud", "use off, av, tv"), ("--boost 2", "from 0 to 1")] {
        let mut command = lamina();
        command.arg("decode").arg(&master).arg("-o").arg(folder.path().join("out.wav"));
        assert!(command.words(options).exits(1).stderr.contains(wanted));
    }
}
