//! What an imported ADM master sounds like, against reference renders and the EBU ADM Renderer.

use std::{fs, path::Path, process::Command};

use fastrand::Rng;
use lamina::{Importer, Layout, Order};
use lamina_project::ImporterExt;
use lamina_tests::{
    audio::Audio,
    tools::{Run, ear_python, lamina, shared},
};
use tempfile::tempdir;

use crate::{
    adm_file::{AdmFile, Block, cartesian, polar},
    studio::Studio,
};

/// Through `import`, a PCM master and `decode`, in `itu` order.
fn through_a_master(file: &Path, layout: &str) -> Audio {
    let studio = Studio::new();
    studio.tool(lamina(), &format!("import -o project --layout {layout}")).arg(file).succeeds();
    studio.run("encode project/project.toml -o master.iamf --codec pcm");
    studio.decode(&format!("master.iamf --layout {layout}"))
}

/// The stem of a master that becomes one bed, in `itu` order.
fn imported(file: &Path, layout: Layout) -> Audio {
    let importer = Importer::open(file).unwrap().unwrap().layout(Some(layout.into()));
    let import = importer.import_for(file.with_extension("iamf")).unwrap();
    let [element] = &import.project.elements[..] else { panic!("{import}") };
    let mut audio = Audio::read_wav(&element.stems[0].path);
    let in_file = audio.channels.clone();
    for (channel, itu) in in_file.into_iter().zip(Order::Wave.to_itu(layout.into())) {
        audio.channels[itu] = channel;
    }
    audio
}

fn rendered_by_ear(file: &Path, system: &str) -> Audio {
    let output = file.with_extension("ear.wav");
    let main = "from ear.cmdline.render_file import main; main()";
    Command::new(ear_python()).args(["-c", main, "-s", system]).arg(file).arg(&output).succeeds();
    Audio::read_wav(output)
}

#[test]
fn the_ebu_toolbox_files_match_their_references() {
    let Some(folder) = shared("samples/adm/eat") else { return };
    let mut checked = 0;
    for reference in fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()) {
        let Some(name) = reference.to_str().unwrap().strip_suffix("_0_5_0.wav") else { continue };
        let heard = through_a_master(Path::new(&format!("{name}.wav")), "5.1");
        let snr_db = heard.snr_db(&Audio::read_wav(&reference));
        println!("{snr_db:.1} dB {name}");
        assert!(snr_db >= 40.0, "{name}: {snr_db} dB");
        checked += 1;
    }
    assert_eq!(checked, 12);
}

#[test]
fn both_dolby_masters_have_the_levels_that_ear_gives() {
    let Some(folder) = shared("samples/adm") else { return };
    let levels = folder.join("expected/sample_adm_file_0.ear_4+7+0_rms_per_channel.json");
    let expected: Vec<f64> = serde_json::from_slice(&fs::read(levels).unwrap()).unwrap();
    for name in ["dolby/sample_adm_file_0.wav", "dolby/sample_adm_file_4.wav"] {
        let heard = through_a_master(&folder.join(name), "7.1.4");
        assert_eq!((heard.samples(), heard.channels.len()), (240_000, expected.len()));
        for (channel, expected) in heard.channels.iter().zip(&expected) {
            let power: f64 = channel.iter().map(|&x| f64::from(x).powi(2)).sum();
            let rms = (power / 240_000.0).sqrt();
            assert!((rms - expected).abs() < 2e-6, "{name}: {rms}, not {expected}");
        }
    }
}

const BLOCK_SECONDS: f64 = 0.00413;
const BLOCKS: usize = 30;
/// Longer than the blocks and the tail of a diffuse object.
const TURN: usize = 7200;

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

/// The children that give a block one feature, with random values.
fn feature(name: &str, is_polar: bool, random: &mut Rng) -> String {
    let mut amount = |most: f64| most * random.f64().powi(2);
    let (size, range) = if is_polar { (360.0, "azimuthRange") } else { (1.0, "positionRange") };
    match name {
        "gain" => format!("<gain>{}</gain>", amount(2.0)),
        "jump" => {
            let length = amount(0.004);
            format!(r#"<jumpPosition interpolationLength="{length:.5}">1</jumpPosition>"#)
        }
        "extent" => {
            let (width, height, depth) = (amount(size), amount(size), amount(1.0));
            format!("<width>{width}</width><height>{height}</height><depth>{depth}</depth>")
        }
        "diffuse" => format!("<diffuse>{}</diffuse>", amount(1.0)),
        "divergence" => {
            let (apart, value) = (amount(size / 2.0), amount(1.0));
            format!(r#"<objectDivergence {range}="{apart}">{value}</objectDivergence>"#)
        }
        "lock" => format!(r#"<channelLock maxDistance="{}">1</channelLock>"#, amount(3.0)),
        "zones" => {
            let (from, to) = (amount(1.0) - 1.0, amount(1.0));
            let zone = match random.u8(..3) {
                0 => format!(r#"minX="-1" maxX="1" minY="{from}" maxY="{to}" minZ="-1" maxZ="1""#),
                1 => format!(r#"minX="{from}" maxX="{to}" minY="-1" maxY="1" minZ="0" maxZ="0.4""#),
                _ => format!(
                    r#"minAzimuth="{}" maxAzimuth="{}" minElevation="0" maxElevation="90""#,
                    180.0 * to,
                    180.0 * from
                ),
            };
            format!("<zoneExclusion><zone {zone}/></zoneExclusion>")
        }
        _ => String::new(),
    }
}

const SYSTEMS: [(Layout, &str); 3] =
    [(Layout::S714, "4+7+0"), (Layout::S51, "0+5+0"), (Layout::Stereo, "0+2+0")];

const FEATURES: [&str; 9] = [
    "point",
    "gain jump",
    "inside",
    "extent",
    "diffuse",
    "divergence",
    "lock",
    "zones",
    "inside gain extent diffuse divergence lock zones",
];

/// One object moves at a time, with one feature after another, so that a fault names its cause.
#[test]
fn moving_polar_and_cartesian_objects_match_ear() {
    let cases =
        ["polar", "cartesian"].map(|kind| FEATURES.map(|its| format!("{kind} {its}"))).concat();
    let (folder, mut random, mut adm) = (tempdir().unwrap(), Rng::with_seed(8), AdmFile::default());
    for (turn, features) in cases.iter().enumerate() {
        let is_polar = features.starts_with("polar");
        let block = |n: usize| -> Block {
            let [x, y, z] = [(); 3].map(|()| between(&mut random, -1.0, 1.0));
            let distance =
                if features.contains("inside") { between(&mut random, 0.0, 1.0) } else { 1.0 };
            let mut xml =
                if is_polar { polar(180.0 * x, 90.0 * y, distance) } else { cartesian(x, y, z) };
            xml.extend(features.split(' ').map(|name| feature(name, is_polar, &mut random)));
            ((turn * TURN) as f64 / 48_000.0 + n as f64 * BLOCK_SECONDS, BLOCK_SECONDS, xml)
        };
        let mut blocks: Vec<_> = (0..BLOCKS).map(block).collect();
        // After a gap there is nothing to glide from.
        blocks.remove(BLOCKS / 2);
        adm.custom(features, 3, &blocks, "");
    }
    let file = folder.path().join("moving.wav");
    let noise = |_, _| 0.2 * (random.f32() - 0.5);
    adm.write(&file, &Audio::from_fn(cases.len(), cases.len() * TURN, noise));

    let mut worst = Vec::new();
    for (layout, system) in SYSTEMS {
        let ours = match layout {
            Layout::S714 => through_a_master(&file, "7.1.4"),
            _ => imported(&file, layout),
        };
        let ears = rendered_by_ear(&file, system);
        for (turn, features) in cases.iter().enumerate() {
            let span = turn * TURN..(turn + 1) * TURN;
            let snr_db = ours.part(span.clone()).snr_db(&ears.part(span));
            println!("{snr_db:.1} dB {layout} {features}");
            worst.extend((snr_db.is_nan() || snr_db < 90.0).then_some((layout, features, snr_db)));
        }
    }
    assert!(worst.is_empty(), "{worst:#?}");
}

#[test]
fn the_common_definitions_and_an_atmos_bed_match_ear() {
    let (folder, mut adm) = (tempdir().unwrap(), AdmFile::default());
    let hamasaki = [
        0x18, 0x19, 3, 0x20, 0x1c, 0x1d, 1, 2, 9, 0x21, 0xa, 0xb, 0x22, 0x23, 0xe, 0xc, 0x1e, 0x1f,
        0x13, 0x14, 0x11, 0x15, 0x16, 0x17,
    ];
    let auro =
        [1, 2, 3, 4, 5, 6, 0xa, 0xb, 0x1a, 0x1b, 0xd, 0xf, 0xe, 0x10, 0x12, 0x13, 0x14, 0x1e, 0x1f];
    adm.common("22.2", "00010009", &hamasaki, "");
    adm.common("Auro", "00010011", &auro, "");
    adm.common("Front", "0001000e", &[1, 2, 3, 4, 5, 6, 0x26, 0x27], "");
    adm.common("FuMa", "00040023", &Vec::from_iter(0x201..=0x210), "");
    adm.common("N3D", "00040012", &Vec::from_iter(0x101..=0x109), "");
    for (label, [x, y, z]) in [("Lss", [-1.0, 0.0, 0.0]), ("Rts", [1.0, 0.0, 1.0])] {
        let xml = format!("<speakerLabel>RC_{label}</speakerLabel>{}", cartesian(x, y, z));
        adm.custom(label, 1, &[(0.0, 1.0, xml)], "");
    }
    // Each track has a sample of its own, which shows its gains.
    let (file, tracks) = (folder.path().join("beds.wav"), adm.tracks.len());
    adm.write(&file, &Audio::from_fn(tracks, tracks, |track, n| 0.25 * f32::from(track == n)));
    for (layout, system) in [SYSTEMS[0], SYSTEMS[1]] {
        let (ours, ears) = (imported(&file, layout), rendered_by_ear(&file, system));
        for (track, (format, _)) in adm.tracks.iter().enumerate() {
            for (ours, ears) in ours.channels.iter().zip(&ears.channels) {
                let [ours, ears] = [ours[track], ears[track]].map(|sample| sample / 0.25);
                assert!((ours - ears).abs() < 5e-4, "{format} in {layout}: {ours}, not {ears}");
            }
        }
    }
}
