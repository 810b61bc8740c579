//! Each tool of the standard, in payloads that we write and FDK reads.

use std::f32::consts::TAU;

use lamina::Layout;
use lamina_drc::mpeg::{
    Boxes, Config, Effect, Error, GainSet, LoudnessInfo, LoudnessSet, Node, Request, Sequences,
};
use lamina_tests::audio::Audio;

use super::{
    LEVEL, Stream, decibels, fdk, from_bits,
    made::{self, FRAME_LEN},
    worst_db,
};

/// FDK glides to its normalisation gain at first.
const SETTLED: usize = 3 * FRAME_LEN;

fn night() -> Request {
    Request { effects: vec![Effect::NIGHT], max_peak_db: 6.0, ..Request::default() }
}

#[test]
fn fdk_applies_the_same_gains_with_every_single_band_tool() {
    for (name, config) in made::single_band_tools() {
        let stream = made::stream(&config, &LoudnessSet::default(), &made::wandering(&config));
        assert_eq!(Config::read(&stream.config).unwrap(), config, "{name}");
        for scaling in [[1.0, 1.0], [0.25, 0.75]] {
            let ours = stream.apply(&night(), scaling, Layout::S51, &stream.level(6));
            let theirs = fdk::apply(&stream, &night(), scaling, 6);
            let worst = worst_db(&ours, &theirs, SETTLED);
            println!("{name} at {scaling:?}: within {worst:.3} dB");
            assert!(worst <= 0.3, "{name} at {scaling:?}: {worst} dB");
            assert!(worst_db(&ours, &stream.level(6), SETTLED) > 2.0, "{name} does nothing");
        }
    }
}

#[test]
fn fdk_selects_the_same_set_by_effect_target_and_down_mix() {
    let (config, loudness, frames) = made::rivals();
    let stream = made::stream(&config, &loudness, &frames);
    let mut seen = Vec::new();
    for effect in [Effect::NONE, Effect::NIGHT, Effect::NOISY, Effect::LIMITED, Effect::GENERAL] {
        for target_lufs in [None, Some(-31.0), Some(-24.0), Some(-20.0), Some(-16.0), Some(-11.0)] {
            for (downmix, layout, by_anchor) in
                [(0, Layout::Stereo, false), (0, Layout::Stereo, true), (1, Layout::Mono, false)]
            {
                // Annex E leaves the fallbacks to the device. These are FDK's.
                let fallbacks = match effect {
                    Effect::NONE => Request::default().fallbacks,
                    Effect::LIMITED => vec![Effect::GENERAL, Effect::NIGHT, Effect::NOISY],
                    _ => vec![Effect::GENERAL, Effect::NOISY, Effect::NIGHT, Effect::LIMITED],
                };
                let request = Request {
                    effects: vec![effect],
                    fallbacks,
                    target_lufs,
                    downmix,
                    by_anchor,
                    ..night()
                };
                let choice = request.select(&config, &loudness);
                let ours =
                    stream.apply(&request, [1.0; 2], layout, &stream.level(layout.channels()));
                let theirs = fdk::apply(&stream, &request, [1.0; 2], layout.channels());
                let worst = worst_db(&ours, &theirs, SETTLED);
                let gain_db = decibels(theirs.channels[0][SETTLED] / LEVEL);
                assert!(worst < 0.1, "{request:?}: {choice:?}, but FDK's gain is {gain_db}");
                seen.push(choice.selected.unwrap_or(0));
            }
        }
    }
    seen.sort_unstable();
    seen.dedup();
    assert_eq!(seen, [0, 1, 2, 3, 4, 5, 6]);
}

/// FDK reads every band, but has no filter bank and applies only the first. So each band in turn is
/// given the first place, and is compared with a tone inside it.
#[test]
fn fdk_applies_the_same_gain_in_each_band() {
    let cases: [(&[u16], &[usize]); 3] =
        [(&[11], &[12, 300]), (&[7, 14], &[4, 56, 440]), (&[4, 10, 15], &[1, 17, 115, 460])];
    for (crossovers, tones) in cases {
        let config = made::multi_band(crossovers);
        let frames = made::steady(&[-4, 1, -2, 2][..tones.len()]);
        let stream = made::stream(&config, &LoudnessSet::default(), &frames);
        for (band, &cycles) in tones.iter().enumerate() {
            let mut turned = config.clone();
            let bands = &mut turned.coefficients[0].gain_sets[0].bands;
            (bands[0].sequence, bands[band].sequence) = (band as u8, 0);
            turned.sets[0].groups[0].bands.swap(0, band);
            let turned = Stream { config: turned.write().unwrap(), ..stream.clone() };
            let theirs =
                decibels(fdk::apply(&turned, &night(), [1.0; 2], 2).channels[1][SETTLED] / LEVEL);

            let phase = |n: usize| TAU * (cycles * n % FRAME_LEN) as f32 / FRAME_LEN as f32;
            let tone = Audio::from_fn(2, 8 * FRAME_LEN, |_, n| phase(n).sin());
            let output = stream.apply(&night(), [1.0; 2], Layout::Stereo, &tone);
            let energy = output.channels[1][7 * FRAME_LEN..].iter().map(|x| x * x).sum::<f32>();
            let ours = decibels((2.0 * energy / FRAME_LEN as f32).sqrt());
            println!("{crossovers:?}, band {band}: {ours:.3} and {theirs:.3} dB");
            assert!(
                (ours - theirs).abs() <= 0.3 && ours.abs() > 1.0,
                "band {band}: {ours} for {theirs}"
            );
        }
    }
}

#[test]
fn a_constant_gain_set_has_no_bits_and_gives_its_offset() {
    let mut set = made::set(1, Effect::NIGHT, &[1, 1]);
    set.groups[0].bands[0].bs_offset = Some(32 + 23);
    let config = made::config(vec![GainSet { coding: 3, ..made::gain_set(&[0]) }], vec![set]);
    let stream = made::stream(&config, &LoudnessSet::default(), &vec![vec![Vec::new()]; 12]);
    assert_eq!(stream.gains[0], [0]);
    let output = stream.apply(&night(), [1.0; 2], Layout::Stereo, &stream.level(2));
    assert!(output.channels[0].iter().all(|&sample| sample == LEVEL / 2.0));
}

#[test]
fn every_slope_code_is_read_by_fdk() {
    let (_, config) = made::single_band_tools().remove(1);
    let nodes: Vec<_> =
        (-7..=7).map(|slope| Node { step: 16 + 2 * slope, gain: 0, slope }).collect();
    let stream = made::stream(&config, &LoudnessSet::default(), &[vec![nodes.clone()]]);
    // A wrong code would leave it at another bit.
    fdk::apply(&stream, &night(), [1.0; 2], 6);
    assert_eq!(
        Sequences::new(&config, 48_000, FRAME_LEN).unwrap().read(&stream.gains[0]),
        Ok(vec![nodes])
    );
}

#[test]
fn sets_that_need_sub_bands_or_eq_are_reported_and_not_selected() {
    let mut by_index = made::multi_band(&[9]);
    by_index.coefficients[0].gain_sets[0].crossovers = false;
    let mut with_eq = made::multi_band(&[9]);
    with_eq.sets[0].requires_eq = true;
    for (config, need) in [
        (by_index, "sub-band processing"),
        (made::multi_band(&[1, 3, 5, 7]), "sub-band processing"),
        (with_eq, "the EQ tool"),
    ] {
        let config = Config::read(&config.write().unwrap()).unwrap();
        assert_eq!(config.check(&config.sets[0]), Err(Error::Unsupported(need)));
        assert_eq!(night().select(&config, &LoudnessSet::default()).selected, None);
    }
}

#[test]
fn unknown_extensions_are_skipped() {
    // Type 9 with five bits, then a V1 extension with a mono down-mix, then the end.
    let config = from_bits(
        "0 0000000 0 000 000000 0000010 0 1  1001 0000 0100 11111 \
         0010 0010 100001 1 0000001 0000011 0000001 00000001 0 0 00  0000",
    );
    let config = Config::read(&config).unwrap();
    assert_eq!((config.channels, config.downmixes[0].id, config.downmixes[0].channels), (2, 3, 1));
    let loudness = from_bits("000000 000000 1  0111 0000 0010 111  0000");
    assert_eq!(LoudnessSet::read(&loudness), Ok(LoudnessSet::default()));
    let (_, config) = made::single_band_tools().remove(0);
    let gains = Sequences::new(&config, 48_000, FRAME_LEN)
        .unwrap()
        .read(&from_bits("0 1 00011000 1  0011 000 0001 11  0000"));
    assert_eq!(gains, Ok(made::steady(&[-3]).remove(0)));
}

#[test]
fn a_known_extension_is_refused_the_second_time() {
    // A V1 and a parametric extension, each with nothing in it.
    for extension in ["0010 0000 0011 0000", "0001 0001 10100 0001 0 1000 0 0 000000 0000"] {
        let read = |count| {
            let all = extension.repeat(count);
            Config::read(&from_bits(&format!("0 0000000 0 000 000000 0000010 0 1 {all} 0000")))
        };
        assert_eq!(read(1).map(|config| config.channels), Ok(2));
        assert_eq!(read(2), Err(Error::Malformed("a configuration has the same extension twice")));
    }
}

#[test]
fn boxes_have_the_fields_of_the_standards_tables() {
    let (mut config, ..) = made::rivals();
    config.coefficients[0].gain_sets.truncate(1);
    (config.coefficients[0].sequence_count, config.coefficients[0].low_delay) = (1, true);
    config.sets.truncate(1);
    let track = vec![LoudnessInfo::measured(1, 0, [Some(-24.0), None], [-2.0, -1.0])];
    let boxes = Boxes::write(&config, &LoudnessSet { album: Vec::new(), track }).unwrap();
    let full =
        |kind: &[u8; 4], version, bits| (*kind, [vec![version, 0, 0, 0], from_bits(bits)].concat());
    let entry = [
        full(b"dmix", 1, "0 0000001  00000001 0 0000001 1 0000001"),
        full(
            b"udc2",
            1,
            "00 11111 0  00000 000  0 1 00 000001 000001  00 00 1 0 0 0  000 0001 0  000000 0 0",
        ),
        full(
            b"udi2",
            1,
            "00 000001  000001 0000 11111 1  00000 1111111 1 000  0000000000000001  0000000 0  0000000 0 \
             0 000000 0  00000001 00000001  00 000001  0000 0001  0000 0000  0 0000000",
        ),
    ];
    assert_eq!(boxes.sample_entry, entry);
    let bits = "000 0000000 000001  001011000000 001010100000 0010 0011  00000001  00000001 10000111 0010 0011";
    assert_eq!(boxes.loudness, [full(b"tlou", 0, bits)]);
}

#[test]
fn boxes_hold_all_that_a_stream_does() {
    let (rivals, loudness, _) = made::rivals();
    let configs = made::single_band_tools().into_iter().map(|(_, config)| config);
    for config in configs.chain([rivals, made::multi_band(&[4, 9])]) {
        let (again, entries) =
            Boxes::write(&config, &loudness).unwrap().read(config.channels).unwrap();
        assert_eq!((again.write(), &entries), (config.write(), &loudness));
    }
}
