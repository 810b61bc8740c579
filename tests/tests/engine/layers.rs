//! Every layer of a master is the standard's down-mix, and is as loud as it says.

use lamina::{Codec, Demix, Encoder, Layout, Master, Player, Project, Scene, Selection};
use lamina_tests::audio::Audio;

use crate::studio::{Studio, obus};

const LADDER: &str = "stereo,3.1.2,5.1.2,7.1.4";

/// The `dmixp_mode` of every frame: the parameter blocks of one id and one byte of data.
fn modes(master: &[u8]) -> Vec<u8> {
    obus(master)
        .into_iter()
        .filter(|(kind, obu)| *kind == 3 && obu.len() == 4)
        .map(|(_, obu)| obu[3] >> 5)
        .collect()
}

/// Annex A2.2 written out, for a 7.1.4 bed whose frames start `delay` samples early.
fn down_mix(bed: &Audio, layout: &str, modes: &[u8], delay: usize) -> Audio {
    const W_THOUSANDTHS: [f32; 11] =
        [0.0, 17.9, 39.1, 65.8, 103.8, 250.0, 396.2, 434.2, 460.9, 482.1, 500.0];
    const WEIGHTS: [[f32; 4]; 3] =
        [[1.0, 1.0, 0.707, 0.707], [0.707; 4], [1.0, 0.866, 0.866, 0.866]];
    let step = |index: &mut i32, mode: &u8| {
        *index = (*index + if *mode >= 4 { 1 } else { -1 }).clamp(0, 10);
        Some(W_THOUSANDTHS[*index as usize] / 1000.0)
    };
    let ws: Vec<_> = modes.iter().scan(0, step).collect();
    let mut samples = Vec::new();
    for (n, x) in bed.interleaved().chunks(12).enumerate() {
        let frame = (n + delay) / 960;
        let ([alpha, beta, gamma, delta], w) = (WEIGHTS[usize::from(modes[frame] & 3)], ws[frame]);
        let s5 = [0, 1].map(|s| alpha * x[4 + s] + beta * x[6 + s]);
        let f3 = [0, 1].map(|s| x[s] + delta * s5[s]);
        let t2 = [0, 1].map(|s| x[8 + s] + gamma * x[10 + s]);
        let t3 = [0, 1].map(|s| t2[s] + w * delta * s5[s]);
        match layout {
            "stereo" => samples.extend(f3.map(|front| front + 0.707 * x[2])),
            "3.1.2" => samples.extend([f3, [x[2], x[3]], t3].as_flattened()),
            "5.1.2" => samples.extend(x[..4].iter().chain(&s5).chain(&t2)),
            _ => samples.extend(x),
        }
    }
    Audio::from_interleaved(&samples, samples.len() / bed.samples(), 48_000)
}

#[test]
fn each_layer_of_real_recordings_follows_the_formulas_and_declares_its_loudness() {
    let Some((studio, bed)) = Studio::with_programme(6) else { return };
    studio.run(&format!("encode bed.wav -o m.iamf --codec flac --layers {LADDER}"));
    let modes = modes(&studio.read("m.iamf"));
    assert_eq!((modes.len(), modes[0] & 4), (bed.samples() / 960, 0));
    assert!(
        (0..3).all(|scene| modes.iter().any(|mode| mode & 3 == scene))
            && modes.iter().any(|&m| m > 3)
    );

    let mix = &studio.inspect("m.iamf")["mixes"][0];
    for (index, layout) in LADDER.split(',').enumerate() {
        let decoded = studio.decode(&format!("m.iamf --layout {layout}"));
        let snr = decoded.snr_db(&down_mix(&bed, layout, &modes, 0));
        let (outside, declared) =
            (decoded.loudness(layout.parse().unwrap()), &mix["loudness"][index]);
        let off = |field: &str, measured: f64| (declared[field].as_f64().unwrap() - measured).abs();
        let loudness = off("integrated_lufs", outside.integrated_lufs);
        let true_peak = off("true_peak_dbtp", outside.true_peak_dbtp);
        println!(
            "{layout}: {snr:.1} dB; loudness off by {loudness:.3} LU, true peak by {true_peak:.3} dB"
        );
        assert!(declared["layout"] == layout && snr >= 80.0 && loudness <= 0.1 && true_peak <= 0.1);
        assert!(off("sample_peak_dbfs", outside.sample_peak_dbfs) <= 0.01);
    }
}

/// Scenes that change every 0.1 s, on audio that is never quiet.
fn restless_project(settings: &str) -> String {
    let scene = |n: usize| {
        format!("[[element.scene]]\nstart = 0.{n}\nend = 9\nscene = '{}'\n", Scene::ALL[n % 3])
    };
    let scenes: String = (0..10).map(scene).collect();
    format!("version = 1\n{settings}\n[[element]]\nfile = 'bed.wav'\nlayers = '{LADDER}'\n{scenes}")
}

#[test]
fn weights_change_with_the_decoded_frames_despite_the_codecs_delay() {
    let (studio, bed) = Studio::with_bed(&Audio::tones(12, 48_000, 0.1));
    studio.write("project.toml", restless_project("bitrate = 256"));
    studio.run("encode project.toml -o m.iamf");
    let modes = modes(&studio.read("m.iamf"));
    for layout in ["stereo", "7.1.4"] {
        let decoded = studio.decode(&format!("m.iamf --layout {layout}"));
        let snr = decoded.snr_db(&down_mix(&bed, layout, &modes, 312));
        assert!(snr > 30.0, "{layout}: {snr}");
    }
    let shifted =
        studio.decode("m.iamf --layout stereo").snr_db(&down_mix(&bed, "stereo", &modes, 0));
    assert!(shifted < 30.0, "the test must be able to see a shift: {shifted}");
}

#[test]
fn a_down_mix_that_would_clip_gets_output_gain_and_stays_whole() {
    let (studio, bed) = Studio::with_bed(&Audio::tones(12, 20_000, 0.9));
    studio.write("project.toml", restless_project("codec = 'pcm'"));
    let said = studio.run("encode project.toml -o loud.iamf").stderr;
    assert!(said.contains("output gain") && said.contains("dBTP"), "{said}");
    let modes = modes(&studio.read("loud.iamf"));
    for layout in LADDER.split(',') {
        let decoded = studio.decode(&format!("loud.iamf --layout {layout}"));
        assert!(decoded.snr_db(&down_mix(&bed, layout, &modes, 0)) > 100.0, "{layout}");
    }

    Audio::tones(12, 20_000, 0.2).write_wav(studio.path("bed.wav"), 24);
    studio.run("encode project.toml -o quiet.iamf");
    let layers = &studio.inspect("quiet.iamf")["elements"][0]["layers"];
    assert!(
        layers.as_array().unwrap().iter().all(|layer| layer["output_gain_db"].is_null()),
        "{layers}"
    );
}

#[test]
fn recon_gain_silences_the_coding_noise_in_an_empty_channel() {
    let mut rng = fastrand::Rng::with_seed(5);
    let fronts_only =
        Audio::from_fn(
            6,
            96_000,
            |channel, _| if channel < 3 { 0.4 * (rng.f32() - 0.5) } else { 0.0 },
        );
    let (studio, _) = Studio::with_bed(&fronts_only);
    studio.run("encode bed.wav -o m.iamf --layers stereo,5.1");
    let master = studio.read("m.iamf");
    let kept = obus(&master).into_iter().filter(|(kind, obu)| *kind != 3 || obu.len() == 4);
    studio.write("without.iamf", kept.flat_map(|(_, obu)| obu).copied().collect::<Vec<_>>());

    let noise = |master| {
        studio.decode(master).channels[4][48_000..].iter().fold(0f32, |most, x| most.max(x.abs()))
    };
    assert!(noise("without.iamf") > 0.01 && noise("m.iamf") < 1e-4);
    assert!(
        studio.decode("m.iamf").channels[3].iter().all(|&x| x == 0.0),
        "Opus's silence is flushed"
    );
}

#[test]
fn recon_gain_does_not_dull_an_onset_in_a_channel_that_was_empty() {
    let (mut rng, tones) = (fastrand::Rng::with_seed(5), Audio::tones(6, 57_600, 0.5));
    let sample = |channel: usize, n| match channel {
        0..=2 => 0.1 * (rng.f32() - 0.5),
        4 if n >= 48_000 => tones.channels[4][n],
        _ => 0.0,
    };
    let (studio, bed) = Studio::with_bed(&Audio::from_fn(6, 57_600, sample));
    studio.run("encode bed.wav -o m.iamf --layers stereo,5.1");
    let level =
        |audio: &Audio| audio.channels[4][48_000..49_920].iter().map(|x| x * x).sum::<f32>();
    // By the annex's rule alone, the decoder's average would start from 0.25 here.
    let change_db = 10.0 * (level(&studio.decode("m.iamf")) / level(&bed)).log10();
    assert!(change_db.abs() < 1.0, "{change_db}");
}

#[test]
fn any_ladder_codec_and_length_comes_back_as_long_and_in_place() {
    let (studio, mut rng) = (Studio::new(), fastrand::Rng::with_seed(11));
    let lengths = [0, 1, 311, 312, 647, 648, 649, 959, 960, 961, 1024, 30_720, 30_721, 61_129];
    let codecs = Codec::ALL.iter().filter(|codec| codec.can_encode());
    for (&codec, len) in codecs.flat_map(|codec| lengths.map(|len| (codec, len))) {
        let ladders = lamina_scalable::Ladder::all_up_to(Layout::ALL[rng.usize(..9)]);
        let ladder = &ladders[rng.usize(..ladders.len())];
        Audio::tones(ladder.top().channels(), len, 0.1).write_wav(studio.path("bed.wav"), 24);
        let mut project =
            Project::from_wav(studio.path("bed.wav"), Some(ladder.top().into()), None).unwrap();
        (project.codec, project.kbps_per_channel) = (codec, 192);
        project.elements[0].layers = ladder.layers().to_vec();
        project.elements[0].demix = Demix::Always(Scene::ALL[rng.usize(..3)]);
        Encoder::new(&project).encode(studio.path("m.iamf")).unwrap();

        let master = Master::open(studio.path("m.iamf")).unwrap();
        assert_eq!(master.info().notes, []);
        let decoded =
            Audio::play(&mut Player::new(&master, &Selection::default()).unwrap(), usize::MAX);
        let snr = decoded.snr_db(&Audio::read_wav(studio.path("bed.wav")));
        // One sample of shift would bring these tones below 25 dB. A short burst is mostly edges,
        // which FDK blurs to 7 dB even in one layer, so there AAC can only show a gross error.
        let least = match (codec, len) {
            (Codec::Flac | Codec::Pcm, _) => 100.0,
            (_, 30_000..) => 26.0,
            (Codec::Aac, _) => 3.0,
            _ => 20.0,
        };
        assert!(snr >= least || len == 1, "{codec}, {len} samples, {ladder}: {snr}");
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_number_of_threads() {
    let Some((studio, _)) = Studio::with_programme(1) else { return };
    let masters = [1, 5].map(|threads| {
        studio.run(&format!("encode bed.wav -o m.iamf --layers {LADDER} --threads {threads}"));
        studio.read("m.iamf")
    });
    assert!(masters[0] == masters[1]);
}

#[test]
fn seeking_restores_the_demixing_state_from_far_back() {
    let Some((studio, _)) = Studio::with_programme(1) else { return };
    for (codec, least) in [("flac", f64::INFINITY), ("opus", 50.0)] {
        studio.run(&format!("encode bed.wav -o m.iamf --codec {codec} --layers {LADDER}"));
        let master = Master::open(studio.path("m.iamf")).unwrap();
        for (layout, sample_rate) in
            [(Layout::S714, None), (Layout::Binaural, None), (Layout::S312, Some(44_100))]
        {
            let mut selection = Selection::default();
            (selection.layout, selection.sample_rate) = (Some(layout), sample_rate);
            let mut player = Player::new(&master, &selection).unwrap();
            let whole = Audio::play(&mut player, usize::MAX);
            for start in [300_001, 17, 130_560, 61_439, whole.samples() - 2000] {
                player.seek(start as u64);
                let snr = Audio::play(&mut player, 2000).snr_db(&whole.part(start..start + 2000));
                assert!(snr >= least, "{codec} in {layout} at {start}: {snr}");
            }
        }
    }
}

#[test]
fn fixed_demixing_is_one_mode_and_needs_no_complete_decoder() {
    let Some((studio, _)) = Studio::with_programme(1) else { return };
    let said =
        studio.run("encode bed.wav -o m.iamf --codec pcm --preset layered --demix fixed").stderr;
    let modes = modes(&studio.read("m.iamf"));
    assert!(
        modes.iter().all(|&mode| mode == modes[0] && mode < 3)
            && !said.contains("complete decoder"),
        "{said}"
    );

    let said =
        studio.run(&format!("encode bed.wav -o m.iamf --codec pcm --layers {LADDER}")).stderr;
    assert!(said.contains("complete decoder") && said.contains("drops the height"), "{said}");
}

#[test]
fn a_lower_layer_never_decodes_the_substreams_above_it() {
    let bed =
        Audio::from_fn(12, 4800, |channel, n| 0.05 * (0.01 * ((channel + 1) * n) as f32).sin());
    let (studio, _) = Studio::with_bed(&bed);
    studio.run(&format!("encode bed.wav -o m.iamf --codec flac --layers {LADDER}"));
    let mut damaged = Vec::new();
    for (kind, obu) in obus(&studio.read("m.iamf")) {
        damaged.extend(obu);
        // Types 7 to 23 are the frames of substreams 1 and up. Their last byte is a checksum.
        if (7..=23).contains(&kind) {
            *damaged.last_mut().unwrap() ^= 0xff;
        }
    }
    studio.write("damaged.iamf", damaged);
    let [whole, lowest] =
        ["m", "damaged"].map(|m| studio.decode(&format!("{m}.iamf --layout stereo")));
    assert_eq!(whole.channels, lowest.channels);
    studio.refuses("decode damaged.iamf -o out.wav --layout 3.1.2", &["substream 1 is damaged"]);
}
