//! Configurations with the tools that our own encoder does not use. The fuzzer starts from them too.

use lamina_drc::mpeg::{
    Band, Channel, Characteristic, Coefficients, Config, Downmix, Effect, GainSet, Gains, Group,
    LoudnessInfo, LoudnessSet, Modification, Node, Sequences, Set, Source,
};

/// The three kinds of payload, at 48 kHz.
#[derive(Clone)]
pub(super) struct Stream {
    pub(super) config: Vec<u8>,
    pub(super) loudness: Vec<u8>,
    pub(super) gains: Vec<Vec<u8>>,
    pub(super) frame_len: usize,
}

pub(super) const FRAME_LEN: usize = 1024;
/// With the default `deltaTmin`.
const STEPS: i32 = 32;

pub(super) fn gain_set(sequences: &[u8]) -> GainSet {
    let band = |&sequence| Band { sequence, ..Band::default() };
    GainSet { linear: true, bands: sequences.iter().map(band).collect(), ..GainSet::default() }
}

/// With one gain set for each channel, counted from 1.
pub(super) fn set(id: u8, effect: Effect, gain_sets: &[u8]) -> Set {
    let channels = gain_sets.iter().map(|&gain_set| Channel { gain_set, bs_ducking_scale: None });
    let mut set =
        Set { v1: true, id, location: 1, effect, channels: channels.collect(), ..Set::default() };
    if !effect.has(Effect(Effect::DUCK_OTHER.0 | Effect::DUCK_SELF.0)) {
        let group = Group { bands: vec![Modification::default()], shape_filter: None };
        set.groups = vec![group; set.gain_sets().len()];
    }
    set
}

pub(super) fn config(gain_sets: Vec<GainSet>, sets: Vec<Set>) -> Config {
    let sequence_count = gain_sets.iter().map(|set| set.bands.len() as u8).sum();
    let coding =
        Coefficients { v1: true, location: 1, sequence_count, gain_sets, ..Default::default() };
    Config {
        channels: sets[0].channels.len() as u8,
        coefficients: vec![coding],
        sets,
        ..Config::default()
    }
}

pub(super) fn stream(config: &Config, loudness: &LoudnessSet, frames: &[Gains]) -> Stream {
    let sequences = Sequences::new(config, 48_000, FRAME_LEN).unwrap();
    Stream {
        config: config.write().unwrap(),
        loudness: loudness.write().unwrap(),
        gains: frames.iter().map(|gains| sequences.write(gains).unwrap()).collect(),
        frame_len: FRAME_LEN,
    }
}

/// Each sequence stays at its gain, in dB.
pub(super) fn steady(gains_db: &[i32]) -> Vec<Gains> {
    vec![gains_db.iter().map(|db| vec![Node { step: STEPS, gain: 8 * db, slope: 0 }]).collect(); 8]
}

/// Random walks that use every code, and the reservoir where a frame need not be full.
pub(super) fn wandering(config: &Config) -> Vec<Gains> {
    let mut random = fastrand::Rng::with_seed(7);
    let mut frames = vec![Gains::new(); 150];
    for set in &config.coding().unwrap().gain_sets {
        let steps = set.step.map_or(STEPS, |step| FRAME_LEN as i32 / step as i32);
        let (deltas, range) = match set.coding {
            0 => (-16..=8, -100..=100),
            1 => (-16..=8, -160..=0),
            _ => (-32..=16, -160..=0),
        };
        let (mut gain, mut last) = (0, steps);
        for frame in &mut frames {
            let mut times: Vec<_> =
                (0..random.usize(1..8)).map(|_| random.i32(1..=steps)).collect();
            times.extend((set.full_frame || random.u8(..4) == 0).then_some(steps));
            times.extend((last < steps - 1 && random.bool()).then_some(-1));
            times.sort_unstable();
            times.dedup();
            last = times[times.len() - 1];
            let node = |step| {
                let lift = random.i32(deltas.clone()).max(random.i32(deltas.clone()));
                gain = (gain + lift).clamp(*range.start(), *range.end());
                Node { step, gain, slope: if set.linear { 0 } else { random.i32(-1..=1) } }
            };
            frame.push(if set.coding == 3 {
                Vec::new()
            } else {
                times.into_iter().map(node).collect()
            });
        }
    }
    frames
}

/// For 5.1, each with its name.
pub(super) fn single_band_tools() -> Vec<(&'static str, Config)> {
    let one = |gain_set: GainSet, set: Set| config(vec![gain_set], vec![set]);
    let (plain, night) = (gain_set(&[0]), set(1, Effect::NIGHT, &[1; 6]));
    let modified = |modification| Set {
        groups: vec![Group { bands: vec![modification], shape_filter: None }],
        ..night.clone()
    };
    let two = |second: GainSet, sets| config(vec![plain.clone(), second], sets);
    let cutting = |coding| GainSet { coding, ..gain_set(&[1]) };

    let mut groups = two(
        GainSet { step: Some(16), full_frame: true, ..gain_set(&[1]) },
        vec![set(1, Effect::NIGHT, &[2, 2, 1, 0, 2, 1])],
    );
    groups.sets[0].groups[0].bands[0] =
        Modification { bs_scales: Some((3, 11)), bs_offset: Some(32 + 9), ..Default::default() };
    let mut first_edition = groups.clone();
    first_edition.coefficients[0].v1 = false;
    first_edition.sets[0] = Set { v1: false, downmixes: vec![0], ..groups.sets[0].clone() };

    let sigmoid =
        |bs_ratio| Characteristic { bs_gain: 24, bs_ratio, bs_exponent: 3, ..Default::default() };
    let nodes = |bs_nodes: &[(u8, u8)]| Characteristic {
        bs_nodes: bs_nodes.to_vec(),
        ..Default::default()
    };
    let mapped = |source, targets| {
        let bands = vec![Band { sequence: 0, source: Some(source), start: 0 }];
        let mut config = one(
            GainSet { bands, ..plain.clone() },
            modified(Modification { targets, ..Default::default() }),
        );
        config.coefficients[0].characteristics = [
            vec![sigmoid(5), nodes(&[(9, 134), (19, 160)])],
            vec![sigmoid(4), nodes(&[(4, 126), (9, 116), (29, 80)])],
        ];
        config.coefficients[0].bs_shape_filters = vec![[Some(5), None, None, Some(9)]];
        config
    };

    let mut ducker = set(2, Effect::DUCK_OTHER, &[0, 0, 2, 0, 0, 0]);
    ducker.channels[4..].iter_mut().for_each(|channel| channel.bs_ducking_scale = Some(8 + 3));
    let clipping = Set { no_independent_use: true, ..set(2, Effect::CLIPPING, &[2; 6]) };
    vec![
        ("linear", one(plain.clone(), night.clone())),
        ("spline", one(GainSet { linear: false, ..plain.clone() }, night.clone())),
        ("centred", one(GainSet { centred: true, ..plain.clone() }, night.clone())),
        ("groups", groups),
        ("first edition", first_edition),
        ("sigmoid to nodes", mapped(Source::Custom([1, 1]), [Some(2), Some(2)])),
        ("nodes to sigmoid", mapped(Source::Custom([2, 2]), [Some(1), None])),
        ("standard sigmoid", mapped(Source::Standard(4), [Some(2), Some(1)])),
        ("standard nodes", mapped(Source::Standard(11), [Some(1), Some(2)])),
        ("duck other", two(cutting(2), vec![night.clone(), ducker])),
        (
            "duck self",
            two(cutting(2), vec![night.clone(), set(2, Effect::DUCK_SELF, &[2, 2, 0, 0, 0, 0])]),
        ),
        (
            "fade",
            two(
                cutting(1),
                vec![
                    night.clone(),
                    Set { downmixes: vec![Set::ANY_DOWNMIX], ..set(2, Effect::FADE, &[2; 6]) },
                ],
            ),
        ),
        (
            "clipping",
            two(
                cutting(2),
                vec![
                    Set { depends_on: Some(2), ..night.clone() },
                    Set { bs_peak_target: Some(24), ..clipping },
                ],
            ),
        ),
    ]
}

/// Stereo with a mono down-mix. Set `n` has a steady gain of `-n` dB, which shows what was chosen.
pub(super) fn rivals() -> (Config, LoudnessSet, Vec<Gains>) {
    let plain = |id, effect| Set {
        downmixes: vec![Set::ANY_DOWNMIX],
        after_downmix: true,
        ..set(id, effect, &[id])
    };
    let ranged = |id, upper: i8, lower: i8| Set {
        bs_targets: Some(((63 + upper) as u8, Some((63 + lower) as u8))),
        ..plain(id, Effect::LIMITED)
    };
    let sets = vec![
        plain(1, Effect::NIGHT),
        plain(2, Effect(Effect::NIGHT.0 | Effect::NOISY.0)),
        Set { downmixes: vec![1], ..plain(3, Effect::NIGHT) },
        ranged(4, -20, -40),
        ranged(5, -10, -20),
        plain(6, Effect::GENERAL),
        Set { requires_eq: true, ..plain(7, Effect::NOISY) },
    ];
    let mut config = config((0..7).map(|sequence| gain_set(&[sequence])).collect(), sets);
    config.channels = 2;
    config.downmixes = vec![Downmix { v1: true, id: 1, channels: 1, layout: 1, bs_matrix: None }];
    let entry = |&(set, downmix, lufs, peak): &(u8, u8, f64, f64)| {
        LoudnessInfo::measured(set, downmix, [Some(lufs), Some(lufs - 2.0)], [peak; 2])
    };
    let rows = [
        (0, 0, -24.0, -1.0),
        (1, 0, -26.0, -6.0),
        (2, 0, -22.0, -10.0),
        (6, 0, -25.0, -8.0),
        (0, 1, -23.0, -2.0),
        (1, 1, -25.0, -7.0),
        // FDK selects nothing where several sets match and all of them peak above 0 dBFS.
        (2, 1, -21.0, -10.5),
        (3, 1, -27.0, -12.0),
        (6, 1, -24.0, -7.5),
    ];
    let loudness = LoudnessSet { album: Vec::new(), track: rows.iter().map(entry).collect() };
    (config, loudness, steady(&[-1, -2, -3, -4, -5, -6, -7]))
}

/// Stereo, split at these entries of Table A.8.
pub(super) fn multi_band(crossovers: &[u16]) -> Config {
    let sequences: Vec<_> = (0..=crossovers.len() as u8).collect();
    let mut bands = GainSet { crossovers: true, ..gain_set(&sequences) };
    bands.bands[1..].iter_mut().zip(crossovers).for_each(|(band, &start)| band.start = start);
    let mut night = set(1, Effect::NIGHT, &[1, 1]);
    night.groups[0].bands = vec![Modification::default(); sequences.len()];
    night.groups[0].bands[1].bs_offset = Some(3);
    config(vec![bands], vec![night])
}

/// Preset 4, with its curve, times and channel weights given in full (Tables 78 to 82).
pub(super) fn spelled_out() -> Stream {
    let coefficients = "0001 0 1000 0 0 000001  0000 001 0000000 1 0101 0101 1 10000111";
    let curve = "1 011  100111 110110  10010 100111  00100 100111  01001 100010  10011 001111";
    let times = "1 00010100 00011001  1 00000010 00001010  1 01010 01010  1 0001010";
    let body = format!("{coefficients}  0001  0000 1 0001010 0 000  10 1 000000 {curve} {times}");
    let size = body.replace(' ', "").len() - 1;
    with_set(&from_bits(&format!(
        "0 0000000 0 000 000000 0000010 0 1  0001 0100 {size:08b} {body} 0000"
    )))
}

pub(super) fn with_set(payload: &[u8]) -> Stream {
    let mut config = Config::read(payload).unwrap();
    config.sets.push(set(1, Effect::NIGHT, &[1, 1]));
    let config = config.write().unwrap();
    Stream { config, loudness: vec![0; 2], gains: vec![vec![0]; 288], frame_len: 1024 }
}

pub(super) fn from_bits(text: &str) -> Vec<u8> {
    let bits: Vec<_> = text.bytes().filter(|bit| *bit != b' ').collect();
    let byte =
        |bits: &[u8]| (0..8).fold(0, |byte, n| byte << 1 | u8::from(bits.get(n) == Some(&b'1')));
    bits.chunks(8).map(byte).collect()
}
