//! SOFA files. `fixtures/make_fixtures.py` describes the head in ours.

use std::{
    fs,
    path::{Path, PathBuf},
};

use lamina_layout::{Format, Layout};
use lamina_render::{Hrtf, HrtfExt};

use crate::ears::{Listener, RATE, largest_difference};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/{name}.sofa"))
}

#[test]
fn the_embedded_head_is_the_measured_kemar() {
    let path = Path::new("/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa");
    if !cfg!(target_os = "linux") {
        return lamina_skip::record("the measured KEMAR head is installed only on Linux");
    }
    if !path.exists() {
        return lamina_skip::missing("the package libmysofa1");
    }
    let [mut read, mut embedded] = [Hrtf::from_sofa(path).unwrap(), Hrtf::embedded().unvoiced()]
        .map(|hrtf| Listener::new(Layout::H.into(), RATE, &hrtf));
    for speaker in Layout::H.speakers().iter().filter(|speaker| !speaker.is_lfe()) {
        let [a, b] = [&mut read, &mut embedded]
            .map(|head| head.hear(speaker.azimuth_deg.into(), speaker.elevation_deg.into()).ears);
        // The table is rounded to a quarter of a decibel and to a microsecond.
        assert!(largest_difference(&a, &b) < 0.02, "{}", speaker.name);
    }
}

#[test]
fn a_file_keeps_its_time_and_level_differences_however_it_stores_them() {
    for (name, rate) in [("plain", 48_000), ("plain", 16_000), ("turntable", 96_000)] {
        let hrtf = Hrtf::from_sofa(fixture(name)).unwrap();
        let mut listener = Listener::new(Layout::S71.into(), rate, &hrtf);
        for (azimuth_deg, side) in [(90.0, 1.0), (0.0, 0.0), (-30.0, -0.5)] {
            let heard = listener.hear(azimuth_deg, 0.0);
            let (lead_db, lead_us) = (heard.left_lead_db(3_000.0), heard.left_lead_us());
            assert!((lead_db - 12.0 * side).abs() < 0.3, "{name}, {azimuth_deg}: {lead_db} dB");
            // Drawing the bass to 0 dB adds phase here, which the lag can only cancel on average.
            assert!(
                (lead_us - 500.0 * side).abs() < 5.0 + 150.0 * side.abs(),
                "{name}: {lead_us} µs"
            );
            assert!(
                (-10.0..3.0).contains(&heard.level_db(1, 3_000.0).max(heard.level_db(0, 3_000.0)))
            );
        }
    }
}

#[test]
fn a_head_that_colours_nothing_is_played_flat_and_as_loud_as_stereo() {
    let hrtf = Hrtf::from_sofa(fixture("plain")).unwrap();
    let heard = Listener::new(Layout::S71.into(), RATE, &hrtf).hear(0.0, 0.0);
    let levels = [1.5e3, 3e3, 4.5e3, 6e3, 8e3, 12e3, 16e3].map(|hz| heard.level_db(0, hz));
    assert!(levels.iter().all(|level| (level - levels[0]).abs() < 0.5), "{levels:.1?}");

    // An omnidirectional signal has a power of one in the two ears together, as in stereo.
    let heard = Listener::new(Format::Ambisonic(0), RATE, &hrtf).hear(0.0, 0.0);
    let level_db = heard.level_db(0, 3e3);
    assert!((level_db + 3.01).abs() < 0.5, "{level_db} dB");
}

#[test]
fn a_false_phase_in_the_bass_does_not_move_a_source_to_the_other_side() {
    let hrtf = Hrtf::from_sofa(fixture("noisy_bass")).unwrap();
    let lead_us = Listener::new(Layout::S71.into(), RATE, &hrtf).hear(90.0, 0.0).left_lead_us();
    assert!((350.0..900.0).contains(&lead_us), "{lead_us} µs, where the head has 500");
}

#[test]
fn an_unusable_file_is_named_with_its_fault() {
    let directory = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8]| {
        let path = directory.path().join(name);
        fs::write(&path, bytes).unwrap();
        path
    };
    let good = fs::read(fixture("plain")).unwrap();
    let cases = [
        (fixture("swapped"), "store the left ear first"),
        (fixture("one_ear"), "[14, 1, 32], not directions by 2 ears"),
        (fixture("frontal"), "within 45 degrees of azimuth -135"),
        (fixture("no_rate"), "Data.SamplingRate"),
        (fixture("not_a_number"), "Data.IR has missing or invalid numbers"),
        (fixture("absent"), "os error 2"),
        (directory.path().to_owned(), "not a SOFA file"),
        (write("empty.sofa", b""), "not a SOFA file"),
        (write("sound.sofa", b"RIFF\0\0\0\0WAVEfmt "), "not a SOFA file"),
        (write("cut.sofa", &good[..good.len() / 2]), "damaged or cut short"),
    ];
    for (path, fault) in cases {
        let message = Hrtf::from_sofa(&path).unwrap_err().to_string();
        assert!(message.contains(fault) && message.contains(&*path.to_string_lossy()), "{message}");
    }
}

#[test]
fn a_small_file_that_claims_900_mb_gets_no_memory_for_them() {
    let memory = allocation_counter::measure(|| {
        let message = Hrtf::from_sofa(fixture("unwritten")).unwrap_err().to_string();
        assert!(message.contains("damaged or cut short"), "{message}");
    });
    assert!(memory.bytes_max < 4 << 20, "{memory:?}");
}

#[test]
fn a_damaged_file_is_refused_or_gives_bounded_sound() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("damaged.sofa");
    let mut rng = fastrand::Rng::with_seed(5);
    let (mut refused, mut played) = (0, 0);
    for name in ["plain", "turntable"].repeat(150) {
        let mut bytes = fs::read(fixture(name)).unwrap();
        let at = rng.usize(..bytes.len() - 8);
        rng.fill(&mut bytes[at..at + 8]);
        fs::write(&path, bytes).unwrap();
        let Ok(hrtf) = Hrtf::from_sofa(&path) else {
            refused += 1;
            continue;
        };
        let heard = Listener::new(Layout::S71.into(), RATE, &hrtf).hear(90.0, 0.0);
        assert!(heard.ears.iter().flatten().all(|sample| sample.abs() < 8.0), "{name} at {at}");
        played += 1;
    }
    assert!(refused > 0 && played > 0, "{refused} refused, {played} played");
}
