//! The live source.

use anyhow::Result;
use lamina::{Codec, Layout};
use lamina_tests::host::{Api, Host, Track, author::Studio, monitor};
use serde_json::json;

use super::*;
use crate::{daw::OtherProcess, signal::noise};

const LEN: usize = 30_000;

fn live(api: Api, track: Track, settings: &[(&str, &str)]) -> Result<Host> {
    let mut host = monitor::rendering(api, track)?;
    host.set("Source", "Live")?;
    settings.iter().try_for_each(|(name, text)| host.set(name, text))?;
    Ok(host)
}

fn hear_live(input: &Audio, settings: &[(&str, &str)]) -> Result<Audio> {
    monitor::hear(&mut live(Api::Clap, Track::new(Layout::S714), settings)?, input)
}

#[test]
fn lpcm_is_the_input_delayed_by_exactly_the_reported_latency() -> Result<()> {
    let input = noise(12, LEN, 1);
    for (api, max_block, sample_rate) in
        [(Api::Clap, 1024, 48_000), (Api::Vst3, 64, 48_000), (Api::Vst3, 4096, 44_100)]
    {
        let track = Track { max_block, sample_rate, ..Track::new(Layout::S714) };
        let mut host = live(api, track, &[("Live Codec", "LPCM"), ("Live Layers", "Off")])?;
        let mut random = fastrand::Rng::with_seed(2);
        let heard = host.play_in_blocks(&input, || random.usize(1..=max_block))?;
        let mut wanted = silence(12, host.latency());
        append(&mut wanted, input.clone());
        assert_same(&heard, &slice(&wanted, 0..LEN), &format!("{api:?}, blocks of {max_block}"));
    }
    Ok(())
}

#[test]
fn a_loud_bed_comes_through_lossless_layers_without_clipping() -> Result<()> {
    let mut input = noise(12, LEN, 1);
    input.iter_mut().flatten().for_each(|sample| *sample *= 10.0);
    let snr = snr_db(hear_live(&input, &[("Live Codec", "FLAC")])?, input);
    assert!(snr > 100.0, "{snr} dB");
    Ok(())
}

#[test]
fn every_layer_of_live_opus_is_that_of_the_exported_master() -> Result<()> {
    let (source, folder) = (noise(12, LEN, 1), tempfile::tempdir()?);
    let master = Master::of_bed(&source)?;
    let mut studio = Studio::with_bed(folder.path(), &LADDER)?;
    studio.settings.delivery.demix = Demix::Always(Scene::Effect);
    let track = Track::new(Layout::S714);
    let mut author = studio.open(Api::Clap, 0, track)?;
    let mut input = source;
    append(&mut input, silence(12, 6000));
    author.play(&input)?;

    for layout in LADDER {
        let mut host = live(Api::Clap, Track::new(layout), &[("Layer", layout.name())])?;
        monitor::store(&mut host, "link", json!({ "project": studio.folder }))?;
        let heard = monitor::hear(&mut host, &silence(layout.channels(), LEN))?;
        assert_same(&heard, &master.decode(&format!("--layer {layout}")), layout.name());
    }
    Ok(())
}

#[test]
fn source_and_difference_add_up_to_what_is_coded_and_a_render_repeats() -> Result<()> {
    let input = noise(12, LEN, 1);
    let [source, coded, difference] =
        ["Source", "Coded", "Difference"].map(|listen| hear_live(&input, &[("Listen", listen)]));
    let (source, coded, difference) = (source?, coded?, difference?);
    assert!(snr_db(source.clone(), input.clone()) > 120.0);
    assert!(snr_db(coded.clone(), input.clone()) < 30.0, "Opus cannot keep white noise");
    let less = |(a, b): (&Vec<f32>, &Vec<f32>)| a.iter().zip(b).map(|(a, b)| a - b).collect();
    assert_same(&difference, &coded.iter().zip(&source).map(less).collect(), "difference");

    let track = Track { offline: true, max_block: 333, ..Track::new(Layout::S714) };
    let mut host = live(Api::Clap, track, &[])?;
    host.play(&noise(12, 7777, 2))?;
    host.activate(track)?;
    assert_same(&monitor::hear(&mut host, &input)?, &coded, "a second render");
    Ok(())
}

#[test]
fn lossy_codecs_stay_aligned_at_any_rate() -> Result<()> {
    let opus = [8000, 22_050, 44_100, 96_000, 192_000].map(|rate| ("Opus", rate));
    let aac = [22_050, 48_000, 96_000].map(|rate| ("AAC", rate));
    for (codec, sample_rate) in
        opus.into_iter().chain(aac.into_iter().filter(|_| Codec::Aac.can_encode()))
    {
        let (track, len) =
            (Track { sample_rate, ..Track::new(Layout::Stereo) }, sample_rate as usize / 2);
        // Near 2.3 kHz, where a slip of one sample leaves less than 25 dB.
        let input = tones(2, len, sample_rate / 20);
        let mut host = live(Api::Vst3, track, &[("Live Codec", codec), ("Live Bitrate", "128")])?;
        let heard = monitor::hear(&mut host, &input)?;
        let snr = snr_db(slice(&heard, len / 4..len * 3 / 4), slice(&input, len / 4..len * 3 / 4));
        assert!(snr > 30.0, "{codec} at {sample_rate} Hz: {snr} dB");
    }
    Ok(())
}

fn two_elements(parent: &Path) -> Result<Studio> {
    let mut studio = Studio::new(parent)?;
    studio.add_track("Bed", 12, "Bed", Layout::S714, 0);
    studio.add_track("Voice", 2, "Voice", Layout::Stereo, 0);
    studio.set_mixes(&[("en", &["Bed", "Voice"])]);
    studio.settings.delivery.codec = Codec::Pcm;
    Ok(studio)
}

#[test]
fn two_elements_come_from_authors_in_two_processes() -> Result<()> {
    let parent = tempfile::tempdir()?;
    let (studio, track) = (two_elements(parent.path())?, Track::new(Layout::S714));
    let mut author = studio.open(Api::Clap, 0, track)?;
    let mut other = OtherProcess::open(&studio, "vst3", 1, 2)?;
    let mut host = live(Api::Clap, track, &[])?;
    monitor::store(&mut host, "link", json!({ "project": studio.folder }))?;
    let (bed, voice) = (noise(12, LEN, 1), noise(2, LEN, 2));
    let mut mix = bed.clone();
    mix.iter_mut().flatten().zip(voice.iter().flatten()).for_each(|(sum, voice)| *sum += voice);
    let (mut heard, mut wanted) = (silence(12, 0), silence(12, host.latency()));
    // A run, and a loop back into it.
    for start in (0..30).chain(10..30).map(|block| block * 1000) {
        author.play_from(start as i64);
        author.play(&slice(&bed, start..start + 1000))?;
        // The voice runs after the Monitor, as a track beside it may.
        host.play_from(start as i64);
        append(&mut heard, host.play(&noise(12, 1000, 3))?);
        other.start(&format!("at {start}"), &slice(&voice, start..start + 1000))?;
        assert_eq!(other.answer()?, "played");
        append(&mut wanted, slice(&mix, start..start + 1000));
    }
    assert_same(&heard, &slice(&wanted, 0..heard[0].len()), "the mix of both");
    Ok(())
}

#[test]
fn an_author_that_the_daw_does_not_run_is_silent_and_the_rest_plays() -> Result<()> {
    let parent = tempfile::tempdir()?;
    let (studio, track) = (two_elements(parent.path())?, Track::new(Layout::S714));
    let mut author = studio.open(Api::Clap, 0, track)?;
    let _muted = studio.open(Api::Clap, 1, Track::new(Layout::Stereo))?;
    let mut bed = noise(12, LEN, 1);
    append(&mut bed, silence(12, 6000));
    author.play(&bed)?;
    let mut host = live(Api::Clap, track, &[])?;
    monitor::store(&mut host, "link", json!({ "project": studio.folder }))?;
    assert_same(&monitor::hear(&mut host, &silence(12, LEN))?, &slice(&bed, 0..LEN), "the bed");
    Ok(())
}

#[test]
fn the_authors_gain_and_scene_automation_are_heard() -> Result<()> {
    let (_scratch, studio) = daw::lossless_bed()?;
    let mut author = studio.open(Api::Clap, 0, Track::new(Layout::S714))?;
    author.set("Element gain", "-6")?;
    author.set("Scene", "Effect")?;
    let rear = noise(1, LEN + 6000, 1);
    author.play(&placed(rear.clone(), &[6]))?;
    let mut host = live(Api::Clap, Track::new(Layout::S714), &[("Output", "5.1.4")])?;
    monitor::store(&mut host, "link", json!({ "project": studio.folder }))?;
    let heard = monitor::hear(&mut host, &silence(12, LEN))?;
    // Beta of the effect scene (IAMF 3.8.2), into the left surround.
    let gain = 0.866 * 10f32.powf(-6.0 / 20.0);
    let wanted = placed(vec![rear[0][..LEN].iter().map(|x| x * gain).collect()], &[6]);
    let snr = snr_db(heard, wanted);
    assert!(snr > 100.0, "{snr} dB");
    Ok(())
}

#[test]
fn an_ambisonic_track_is_rendered_and_bad_samples_do_no_lasting_harm() -> Result<()> {
    // First-order AmbiX of a source at the left: W and Y alike.
    let mut input = silence(4, LEN);
    input[..2].fill(tones(1, LEN, 4800).remove(0));
    input[0][1000..1003].copy_from_slice(&[f32::NAN, f32::INFINITY, -1e30]);
    let track = Track::new(lamina::Format::Ambisonic(1));
    let heard = monitor::hear(&mut live(Api::Vst3, track, &[])?, &input)?;
    assert!(heard.iter().flatten().all(|sample| sample.is_finite()));
    let peaks: Vec<_> =
        slice(&heard, LEN / 2..LEN).iter().map(|x| lamina_layout::peak(x)).collect();
    assert!((0.03..0.16).contains(&peaks[0]) && peaks[1] < peaks[0] / 2.0, "{peaks:?}");
    assert_eq!(peaks[2..], [0.0; 2]);
    Ok(())
}

#[test]
fn the_file_source_follows_each_export() -> Result<()> {
    let parent = tempfile::tempdir()?;
    let mut studio = Studio::with_bed(parent.path(), &[])?;
    studio.settings.delivery.codec = Codec::Flac;
    let track = Track { offline: true, ..Track::new(Layout::S714) };
    let mut author = studio.open(Api::Clap, 0, track)?;
    let mut host = monitor::rendering(Api::Clap, track)?;
    monitor::store(&mut host, "link", json!({ "project": studio.folder }))?;
    host.set("Follow Export", "On")?;
    for seed in [1, 2] {
        let bed = noise(12, LEN, seed);
        author.play_from(0);
        author.play(&bed)?;
        studio.export(&mut author)?;
        host.activate(track)?;
        host.play_from(0);
        assert_same(&monitor::hear(&mut host, &silence(12, LEN))?, &bed, "the latest export");
    }
    Ok(())
}
