//! The streams of `../shared/vectors/iamf`, against their reference renders.

use std::path::{Path, PathBuf};

use lamina::{Category, Finding, Master, Player, Selection, Validator};
use lamina_tests::{audio::Audio, tools};
use serde_json::Value;

/// The README's figure: this many renders match, each at this signal-to-noise ratio or better.
const RENDERS: usize = 426;
const LOWEST_SNR_DB: f64 = 50.0;

pub(crate) struct Vector {
    pub(crate) name: String,
    pub(crate) path: PathBuf,
    pub(crate) entry: Value,
}

impl Vector {
    pub(crate) fn all() -> Option<Vec<Self>> {
        Self::all_in("vectors/iamf")
    }

    pub(crate) fn all_in(set: &str) -> Option<Vec<Self>> {
        let folder = tools::shared(set)?;
        let manifest = std::fs::read(folder.join("manifest.json")).unwrap();
        let entries: Vec<Value> = serde_json::from_slice(&manifest).unwrap();
        let vector = |entry: Value| Self {
            name: entry["name"].as_str().unwrap().to_owned(),
            path: folder.join(entry["file"].as_str().unwrap()),
            entry,
        };
        Some(entries.into_iter().map(vector).collect())
    }

    pub(crate) fn is(&self, flag: &str) -> bool {
        self.entry[flag] == true
    }

    /// For each render that does not depend on an HRTF, a name and our signal-to-noise ratio.
    fn scores(&self) -> impl Iterator<Item = (String, Result<f64, lamina::Error>)> {
        let renders = self.entry["renders"].as_array().unwrap().iter();
        renders.filter(|render| render["hrtf"] != true).map(|render| {
            let mut selection = Selection::default();
            selection.mix = render["mix_id"].as_u64().map(|id| id as u32);
            selection.layout = render["layout"].as_str().unwrap().parse().ok();
            let file =
                self.path.parent().unwrap().join("..").join(render["file"].as_str().unwrap());
            let player =
                Master::open(&self.path).and_then(|master| Player::new(&master, &selection));
            let score = player
                .map(|mut player| Audio::play(&mut player, usize::MAX).snr_db(&reference(&file)));
            (format!("{} mix {} {}", self.name, render["mix_id"], render["layout"]), score)
        })
    }
}

pub(crate) fn reference(path: &Path) -> Audio {
    if path.extension().unwrap() == "wav" {
        return Audio::read_wav(path);
    }
    let mut reader = claxon::FlacReader::open(path).unwrap();
    let info = reader.streaminfo();
    let scale = 2f32.powi(1 - info.bits_per_sample as i32);
    let samples: Vec<_> = reader.samples().map(|code| code.unwrap() as f32 * scale).collect();
    Audio::from_interleaved(&samples, info.channels as usize, info.sample_rate)
}

fn assert_all_match(vectors: impl Iterator<Item = Vector>, expected: usize, lowest_db: f64) {
    let scores: Vec<_> = vectors.flat_map(|vector| vector.scores().collect::<Vec<_>>()).collect();
    let failed: Vec<_> =
        scores.iter().filter(|(_, score)| !matches!(score, Ok(db) if *db >= lowest_db)).collect();
    assert!(failed.is_empty(), "{} of {} fail: {failed:#?}", failed.len(), scores.len());
    assert_eq!(scores.len(), expected);
    let (name, lowest) =
        scores.iter().min_by_key(|(_, score)| score.clone().unwrap() as u32).unwrap();
    println!("{expected} renders match; the lowest is {name} at {lowest:.1?} dB");
}

#[test]
fn the_readme_states_the_figure_that_is_tested() {
    let readme = std::fs::read_to_string(tools::repository().join("README.md")).unwrap();
    let readme = readme.split_whitespace().collect::<Vec<_>>().join(" ");
    let claim = format!(
        "all {RENDERS} reference renders of the test vectors at {LOWEST_SNR_DB} dB or better"
    );
    assert!(readme.contains(&claim), "the README does not say: {claim}");
}

#[test]
fn every_render_of_a_valid_stream_matches_as_the_readme_states() {
    let Some(vectors) = Vector::all() else { return };
    let valid = vectors.into_iter().filter(|v| v.is("valid") && !v.is("later_draft"));
    assert_all_match(valid, RENDERS, LOWEST_SNR_DB);
}

#[test]
fn the_good_mixes_of_a_faulty_stream_still_play() {
    let Some(vectors) = Vector::all() else { return };
    assert_all_match(vectors.into_iter().filter(|v| !v.is("valid") && v.is("decodable")), 8, 40.0);
}

fn structural_faults(vector: &Vector) -> Vec<Finding> {
    let findings = Validator::default().validate(&vector.path).unwrap();
    findings.into_iter().filter(|f| f.is_error && f.category == Category::Structure).collect()
}

#[test]
fn no_valid_stream_has_a_structural_fault() {
    let Some(vectors) = Vector::all() else { return };
    let valid = vectors.iter().filter(|vector| vector.is("valid"));
    let faults = |vector: &Vector| {
        structural_faults(vector).first().map(|f| format!("{}: {f}", vector.name))
    };
    assert_eq!(valid.clone().filter_map(faults).collect::<Vec<_>>(), [""; 0]);
    assert_eq!(valid.count(), 329);
}

#[test]
fn every_malformed_stream_is_rejected_for_its_own_fault() {
    let Some(vectors) = Vector::all() else { return };
    // From each vector's description.
    let rules = [
        ("000_3", "frame-size"),
        ("007", "sequence-header"),
        ("016", "parameter-coverage"),
        ("022", "roll-distance"),
        ("025", "opus-version"),
        ("027", "opus-output-gain"),
        ("028", "opus-mapping-family"),
        ("040", "ambisonic-channels"),
        ("063", "duplicate-anchor"),
        ("084", "roll-distance"),
        ("085", "roll-distance"),
        ("091", "roll-distance"),
        ("124", "profile"),
        ("125", "profile"),
        ("127", "profile"),
        ("128", "profile"),
        ("133", "cut-off"),
        ("135", "trim"),
        ("709", "profile"),
    ];
    let malformed: Vec<_> =
        vectors.iter().filter(|v| !v.is("valid") && !v.is("decodable")).collect();
    assert_eq!(malformed.len(), rules.len());
    for (vector, (number, rule)) in malformed.into_iter().zip(rules) {
        assert_eq!(vector.name, format!("test_000{number}"));
        let faults = structural_faults(vector);
        assert!(faults.iter().any(|fault| fault.rule == rule), "{}: {faults:#?}", vector.name);
    }
}

#[test]
fn every_mix_of_a_later_profile_plays_to_its_end() {
    let Some(vectors) = Vector::all() else { return };
    let mut played = 0;
    for vector in vectors.iter().filter(|vector| vector.is("later_draft")) {
        let master = Master::open(&vector.path).unwrap();
        for mix in &master.info().sequences[0].mixes {
            let mut selection = Selection::default();
            selection.mix = Some(mix.id);
            let mut player = Player::new(&master, &selection).unwrap();
            assert_eq!(Audio::play(&mut player, usize::MAX).samples() as u64, player.samples());
            played += 1;
        }
    }
    assert_eq!(played, 109);
}

#[test]
fn seeking_a_lossless_stream_equals_playing_from_its_start() {
    let Some(vectors) = Vector::all() else { return };
    let mut rng = fastrand::Rng::with_seed(3);
    let is_lossless = |v: &&Vector| v.entry["codec"] == "lpcm" || v.entry["codec"] == "flac";
    let mut seeks = 0;
    for vector in
        vectors.iter().filter(|v| v.is("valid") && !v.is("later_draft")).filter(is_lossless)
    {
        let master = Master::open(&vector.path).unwrap();
        let mut player = Player::new(&master, &Selection::default()).unwrap();
        let whole = Audio::play(&mut player, usize::MAX);
        for _ in 0..3 {
            let start = rng.usize(..=whole.samples());
            player.seek(start as u64);
            let expected = whole.part(start..whole.samples().min(start + 300));
            assert!(Audio::play(&mut player, 300) == expected, "{} at {start}", vector.name);
            seeks += 1;
        }
    }
    assert!(seeks > 300);
}
