//! Opus's bits go where they are needed, and the promises about the bit rate hold.

use lamina::{Block, Encoder, Layout, Master, Project, Selection};
use lamina_encode::live::{Automation, Loopback, Stage};
use lamina_tests::audio::Audio;

use crate::studio::{Studio, obus};

/// White noise whose RMS level in dBFS is `level_db(channel, second)`.
fn noise(channels: usize, seconds: usize, level_db: impl Fn(usize, usize) -> f32) -> Audio {
    let mut random = fastrand::Rng::with_seed(18);
    Audio::from_fn(channels, seconds * 48_000, |channel, n| {
        (random.f32() - 0.5) * 12f32.sqrt() * 10f32.powf(level_db(channel, n / 48_000) / 20.0)
    })
}

const SILENT: f32 = f32::NEG_INFINITY;

/// The packets of each substream. Their ids are implied by the OBU types from 6 on.
fn packets(master: &[u8]) -> Vec<Vec<&[u8]>> {
    let mut found = Vec::new();
    for (kind, obu) in obus(master).into_iter().filter(|(kind, _)| (6..24).contains(kind)) {
        let (substream, is_trimmed) = (usize::from(kind - 6), obu[0] & 2 != 0);
        found.resize(found.len().max(substream + 1), Vec::new());
        let header = 2 + obu[1..].iter().take_while(|&&byte| byte > 127).count();
        found[substream].extend((!is_trimmed).then_some(&obu[header..]));
    }
    found
}

/// Of each substream. In one layer of 7.1.4 they are the fronts, sides, rears, top fronts, top
/// backs, centre and LFE.
fn kbps(studio: &Studio, words: &str) -> Vec<f64> {
    studio.run(&format!("encode {words} -o m.iamf"));
    let mean = |packets: &Vec<&[u8]>| 0.4 * packets.concat().len() as f64 / packets.len() as f64;
    packets(&studio.read("m.iamf")).iter().map(mean).collect()
}

#[test]
fn the_mean_is_met_within_3_percent_in_a_link_of_the_lowest_rate_and_never_in_speech_mode() {
    let Some((studio, _)) = Studio::with_programme(1) else { return };
    for (bitrate, layers) in [(24.0, "7.1.4"), (64.0, "7.1.4"), (48.0, "3.1.2,5.1.2,7.1.4")] {
        let rates = kbps(&studio, &format!("bed.wav --bitrate {bitrate} --layers {layers}"));
        let mean = rates.iter().sum::<f64>() / 12.0;
        assert!((mean / bitrate - 1.0).abs() < 0.03, "{mean} for {bitrate} in {layers}");
        // RFC 6716, table 2: configurations from 16 on are CELT alone.
        assert!(packets(&studio.read("m.iamf")).concat().iter().all(|packet| packet[0] >> 3 >= 16));
        assert_eq!(Master::open(studio.path("m.iamf")).unwrap().info().hdmi.rate_hz, Some(48_000));
    }
}

#[test]
fn bits_follow_masking_in_bands_and_a_prominent_channel_keeps_half_the_mean() {
    let levels = [-20.0, -20.0, -20.0, SILENT, -39.0, -39.0, -75.0, -75.0, -39.0, -39.0, SILENT];
    let mut bed = noise(12, 2, |channel, _| levels[channel.min(10)]);
    let (studio, _) = Studio::with_bed(&bed);
    let masked = kbps(&studio, "bed.wav --bitrate 32");
    assert!(masked[0] > 1.8 * masked[1] && masked[1] > 0.97 * 32.0, "{masked:?}");
    assert!(masked[2] < 20.0 && masked[4] < 1.5 && masked[6] < 1.5, "{masked:?}");
    let equal = kbps(&studio, "bed.wav --bitrate 32 --shares equal");
    assert!(equal[..4].iter().all(|kbps| (kbps / 64.0 - 1.0).abs() < 0.05), "{equal:?}");

    // Tones as loud as that noise hide the sides in one band only.
    bed.channels[..3].clone_from_slice(&Audio::tones(3, 96_000, 0.14).channels);
    let exposed = kbps(&Studio::with_bed(&bed).0, "bed.wav --bitrate 32");
    assert!(exposed[1] > 1.5 * masked[1] && exposed[1] > exposed[0], "{exposed:?}");
}

#[test]
fn silence_costs_almost_nothing_and_its_bits_are_not_spent_elsewhere() {
    let bed = noise(12, 6, |_, second| if (1..3).contains(&second) { -30.0 } else { SILENT });
    let total: f64 = kbps(&Studio::with_bed(&bed).0, "bed.wav").iter().sum();
    assert!((total / (12.0 * 64.0 / 3.0) - 1.0).abs() < 0.15, "{total}");
}

#[test]
fn an_element_that_a_mix_raises_or_plays_alone_gets_more() {
    let (studio, _) = Studio::with_bed(&noise(2, 1, |_, _| -20.0));
    noise(1, 1, |_, _| -45.0).write_wav(studio.path("voice.wav"), 24);
    let voice_kbps = |second_mix: &str| {
        let elements = "[[element]]\nfile = 'bed.wav'\n[[element]]\nname = 'V'\nfile = 'voice.wav'";
        let mixes = format!("[[mix]]\n[[mix]]\nelements = [{second_mix}]");
        studio.write("p.toml", format!("version = 1\nquality = 4\n{elements}\n{mixes}"));
        kbps(&studio, "p.toml")[1]
    };
    let buried = voice_kbps("'Bed'");
    for mix in ["'V'", "'Bed', { name = 'V', gain_db = 25 }"] {
        assert!(voice_kbps(mix) > 1.8 * buried, "{mix} against {buried}");
    }
    let rising = voice_kbps("'Bed', { name = 'V', automation = [[0.5, 0], [0.5, 25]] }");
    assert!((1.3 * buried..0.8 * voice_kbps("'V'")).contains(&rising), "{rising}, {buried}");
}

#[test]
fn a_channel_whose_noise_is_demixed_into_others_gets_more() {
    // With silent surrounds the fronts of 3.1.2 are those of 7.1.4, and are coded first in both.
    let bed = noise(12, 1, |channel, _| if channel < 2 { -25.0 } else { SILENT });
    let (studio, _) = Studio::with_bed(&bed);
    let [alone, layered] = ["7.1.4", "3.1.2,7.1.4"]
        .map(|layers| kbps(&studio, &format!("bed.wav --quality 3 --layers {layers}"))[0]);
    assert!(layered > 1.15 * alone, "{layered} against {alone}");
}

#[test]
fn a_quality_lets_the_size_follow_the_audio() {
    let size = |playing: usize, quality: u32| -> f64 {
        let bed = noise(6, 1, |channel, _| if channel < playing { -25.0 } else { SILENT });
        kbps(&Studio::with_bed(&bed).0, &format!("bed.wav --quality {quality}")).iter().sum()
    };
    let [sparse, full, better] = [size(2, 4), size(6, 4), size(6, 6)];
    assert!(1.3 * sparse < full && 1.2 * full < better, "{sparse}, {full}, {better}");
    // Two channels that play alone need what they need among five, or among silent ones.
    let stereo = kbps(&Studio::with_bed(&noise(2, 1, |_, _| -25.0)).0, "bed.wav --quality 4")[0];
    for each in [sparse / 2.0, full / 6.0] {
        assert!((2.0 * each / stereo - 1.0).abs() < 0.25, "{stereo}, {sparse}, {full}");
    }

    let (studio, _) = Studio::with_bed(&Audio::tones(2, 4800, 0.1));
    studio.refuses("encode bed.wav -o m.iamf --quality 11", &["1 to 10"]);
    studio.refuses("encode bed.wav -o m.iamf --quality NaN", &["1 to 10"]);
    studio.refuses("encode bed.wav -o m.iamf --quality 4 --shares equal", &["give a bit rate"]);
    studio.write("p.toml", "version = 1\nquality = 9.5\n[[element]]\nfile = 'bed.wav'");
    let project = Project::load(studio.path("p.toml")).unwrap();
    assert_eq!(
        Project::from_toml(&project.to_toml(studio.path("")), studio.path("")).unwrap(),
        project
    );
    assert_eq!(kbps(&studio, "p.toml --bitrate 32"), kbps(&studio, "bed.wav --bitrate 32"));
}

fn heard_live(project: &Project, bed: &Audio) -> Audio {
    let mut loopback = Loopback::new(project, 48_000).unwrap();
    let mut selection = Selection::default();
    selection.layout = Some(Layout::S714);
    let mut listener = loopback.listen(&selection, Stage::Coded).unwrap();
    let (mut heard, mut block) = (Audio::from_fn(12, 0, |_, _| 0.0), Block::new(12, 480));
    let ahead = loopback.lookahead().next_multiple_of(480);
    for start in (0..bed.samples()).step_by(480) {
        block
            .iter_mut()
            .zip(&bed.channels)
            .for_each(|(to, x)| to.copy_from_slice(&x[start..][..480]));
        loopback.push(&[block.clone()], &[Automation::default()]).unwrap();
        if let Some(position) = start.checked_sub(ahead) {
            listener.read_at(position as i64, &mut block).unwrap();
            heard.channels.iter_mut().zip(block.iter()).for_each(|(to, x)| to.extend(x));
        }
    }
    heard
}

#[test]
fn live_coding_is_the_export_at_a_quality_and_at_a_bit_rate_with_any_threads() {
    let level_db = |channel, second| -20.0 - 2.0 * ((channel + 2 * second) % 12) as f32;
    let (studio, mut bed) = Studio::with_bed(&noise(12, 3, level_db));
    bed.channels.iter_mut().for_each(|channel| channel.resize(153_600, 0.0));
    let mut project = Project::open(studio.path("bed.wav"), None, None).unwrap();
    for (quality, threads) in [(Some(4.0), 1), (None, 1), (None, 3)] {
        project.quality = quality;
        Encoder::new(&project).threads(threads).encode(studio.path("m.iamf")).unwrap();
        let live = heard_live(&project, &bed).part(0..144_000);
        assert_eq!(live.snr_db(&studio.decode("m.iamf")), f64::INFINITY, "{quality:?}, {threads}");
    }
}

#[test]
fn the_mean_is_met_when_the_programme_ends_with_one_channel() {
    let bed =
        noise(12, 6, |channel, second| if second < 5 || channel == 2 { -30.0 } else { SILENT });
    let total: f64 = kbps(&Studio::with_bed(&bed).0, "bed.wav").iter().sum();
    assert!((total / (12.0 * 64.0) - 1.0).abs() < 0.03, "{total}");
}

#[test]
fn the_report_plots_each_substream_and_the_music_preset_holds_one_mode() {
    let Some((studio, _)) = Studio::with_programme(1) else { return };
    let rates = kbps(&studio, "bed.wav --preset music --report r.html");
    let page = String::from_utf8(studio.read("r.html")).unwrap();
    let names = ["L, R", "Lss, Rss", "Lrs, Rrs", "Ltf, Rtf", "Ltb, Rtb", "C", "LFE"];
    assert_eq!(page.matches("<path").count(), names.len());
    for (name, kbps) in names.iter().zip(rates) {
        let (_, rest) = page.split_once(&format!(">{name}: mean ")).expect(name);
        let shown: f64 = rest.split('<').next().unwrap().parse().unwrap();
        assert!((shown - kbps).abs() < 1.5, "{name}: {shown} for {kbps}");
    }
    let master = studio.read("m.iamf");
    let blocks = obus(&master).into_iter().filter(|(kind, _)| *kind == 3);
    assert_eq!(blocks.map(|(_, obu)| obu[3] >> 5).max(), Some(0));
}

#[test]
fn a_short_clip_meets_the_mean_with_and_without_headers() {
    let Some((_, programme)) = Studio::with_programme(1) else { return };
    for (bed, bitrate) in [(programme.part(0..144_000), 48.0), (noise(6, 3, |_, _| -25.0), 32.0)] {
        let (studio, _) = Studio::with_bed(&bed);
        let total = bitrate * bed.channels.len() as f64;
        let packets: f64 = kbps(&studio, &format!("bed.wav --bitrate {bitrate}")).iter().sum();
        let file = studio.read("m.iamf").len() as f64 * 8.0 * 48.0 / bed.samples() as f64;
        assert!(
            [packets, file].iter().all(|it| (it / total - 1.0).abs() < 0.03),
            "{packets}, {file}"
        );
    }
}

#[test]
fn a_dense_half_that_comes_last_has_the_bits_of_the_sparse_one_and_fits_the_lowest_hdmi_rate() {
    let bed =
        noise(12, 4, |channel, second| if second >= 2 || channel == 2 { -25.0 } else { SILENT });
    let (studio, _) = Studio::with_bed(&bed);
    let total: f64 = kbps(&studio, "bed.wav --bitrate 48").iter().sum();
    assert!((total / (12.0 * 48.0) - 1.0).abs() < 0.03, "{total}");
    assert_eq!(Master::open(studio.path("m.iamf")).unwrap().info().hdmi.rate_hz, Some(48_000));
}

#[test]
fn a_faint_pair_stays_on_its_side() {
    // Left alone, libopus narrows a pair below 32 kb/s, and makes it mono at 16.
    let level_db = |channel, _| [-20.0, -20.0, -20.0, SILENT, -65.0, SILENT][channel];
    let (studio, _) = Studio::with_bed(&noise(6, 1, level_db));
    assert!(kbps(&studio, "bed.wav --bitrate 32")[1] < 20.0);
    let heard = studio.decode("m.iamf");
    let [left, right] = [4, 5].map(|n| heard.channels[n].iter().map(|x| x * x).sum::<f32>());
    assert!(left > 100.0 * right, "{left} and {right}");
}

#[test]
fn a_fields_bits_go_to_the_channels_that_reach_the_ears_and_the_stereo_render() {
    // A diffuse field in SN3D, so the channels of an order are alike but for their direction.
    let level_db = |acn: usize, _| -25.0 - 10.0 * (2.0 * acn.isqrt() as f32 + 1.0).log10();
    let (studio, _) = Studio::with_bed(&noise(16, 1, level_db));
    let rates = kbps(&studio, "bed.wav --layout ambi3 --bitrate 40");
    let [omni, sideways, upwards] = [0, 1, 2].map(|acn| rates[acn]);
    assert!(omni > 1.3 * upwards && sideways > 1.3 * upwards, "{rates:?}");
    assert!(rates.iter().all(|&kbps| kbps > 10.0), "a listener may turn: {rates:?}");
}

#[test]
fn sound_after_a_long_silence_decodes_as_in_libopus() {
    let bed = noise(2, 5, |_, second| if second % 4 == 0 { -25.0 } else { SILENT });
    let (studio, _) = Studio::with_bed(&bed);
    studio.run("encode bed.wav -o m.iamf");
    let master = studio.read("m.iamf");
    let packets = &packets(&master)[0];
    assert!(packets.iter().filter(|packet| packet.ends_with(&[0xff, 0xfe])).count() > 100);

    let config = lamina_obu::DecoderConfig::Opus(lamina_obu::OpusConfig::new(312));
    let mut ours = lamina_codec::decoder(&lamina_obu::CodecConfig::new(960, config), 2).unwrap();
    let mut theirs = opus::Decoder::new(48_000, opus::Channels::Stereo).unwrap();
    let (mut block, mut heard, mut expected) = (Block::new(2, 960), [0.0; 1920], [0.0; 1920]);
    for (frame, packet) in packets.iter().enumerate() {
        ours.decode(packet, &mut block).unwrap();
        block.interleave(&mut heard);
        theirs.decode_float(packet, &mut expected, false).unwrap();
        assert!(heard == expected, "frame {frame}");
    }
}

#[test]
fn opus_at_youtubes_bit_rate_meets_its_limits() {
    let Some((studio, _)) = Studio::with_programme(1) else { return };
    studio.run("encode bed.wav -o m.mp4 --preset youtube --codec opus --bitrate 128");
    let printed = studio.run("validate m.mp4 --target youtube");
    assert!(!(printed.stdout + &printed.stderr).contains("youtube-quality"));
}
