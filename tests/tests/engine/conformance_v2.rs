//! The IAMF v2.0 streams of `../shared/vectors/iamf-v2`, against their reference renders.

use lamina::{Block, Category, Format, Layout, Master, Muxer, Player, Selection, Validator};
use lamina_obu::Descriptors;
use lamina_play::PlayerExt;
use lamina_render::{Matrix, Position, direction};
use lamina_tests::{audio::Audio, tools};
use serde_json::Value;

use crate::conformance::{Vector, reference};

const SET: &str = "vectors/iamf-v2";

fn valid() -> Vec<Vector> {
    Vector::all_in(SET).into_iter().flatten().filter(|vector| vector.is("valid")).collect()
}

fn named(name: &str) -> Option<Vector> {
    Vector::all_in(SET)?.into_iter().find(|vector| vector.name == name)
}

fn list<'a>(entry: &'a Value, key: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
    entry[key].as_array().into_iter().flatten()
}

fn player(vector: &Vector, mix: &Value, layout: Layout) -> Player {
    let mut selection = Selection::default();
    selection.mix = mix.as_u64().map(|id| id as u32);
    selection.layout = Some(layout);
    let player = Master::open(&vector.path).and_then(|master| Player::new(&master, &selection));
    player.unwrap_or_else(|error| panic!("{}: {error}", vector.name))
}

fn player_of(vector: &Vector, render: &Value) -> Player {
    player(vector, &render["mix_id"], render["layout"].as_str().unwrap().parse().unwrap())
}

fn expected(render: &Value) -> Audio {
    reference(&tools::shared(SET).unwrap().join(render["file"].as_str().unwrap()))
}

/// What the set's README asks for.
fn required_db(vector: &Vector, render: &Value) -> f64 {
    let coarse = render["snr_of_coarser_updates_db"]["every_64"].as_f64();
    let is_lossy = ["opus", "aac"].iter().any(|it| vector.entry["codec"].to_string().contains(it));
    coarse.map_or(50.0, |db| (db - 6.0).min(40.0)).min(if is_lossy { 40.0 } else { 50.0 })
}

#[test]
fn every_render_without_doubt_or_hrtf_matches() {
    let Some(vectors) = Vector::all_in(SET) else { return };
    let (mut scores, mut failed) = (Vec::new(), Vec::new());
    for vector in vectors.iter().filter(|vector| vector.is("decodable")) {
        let renders =
            list(&vector.entry, "renders").chain(list(&vector.entry, "renders_with_chosen_offset"));
        for render in renders.filter(|it| it["hrtf"] != true && it["doubt"].is_null()) {
            let mut player = player_of(vector, render);
            for (element, db) in render["gain_offset_db"].as_object().into_iter().flatten() {
                player.set_gain_offset(element.parse().unwrap(), db.as_f64().unwrap()).unwrap();
            }
            let db = Audio::play(&mut player, usize::MAX).snr_db(&expected(render));
            let name = format!("{} at {db:.1} dB", render["file"]);
            if db.is_nan() || db < required_db(vector, render) {
                failed.push(name.clone());
            }
            scores.push((db, name));
        }
    }
    assert!(failed.is_empty(), "{} of {} fail: {failed:#?}", failed.len(), scores.len());
    // Those of the valid streams, two with a chosen offset, and those of faulty streams that play.
    assert_eq!(scores.len(), 248 + 2 + 8);
    scores.sort_by(|a, b| a.0.total_cmp(&b.0));
    println!("{} renders match; the lowest are {:#?}", scores.len(), &scores[..3]);
}

#[test]
fn validate_passes_every_valid_stream_with_its_loudness() {
    let Some(vectors) = Vector::all_in(SET) else { return };
    let valid = vectors.iter().filter(|vector| vector.is("valid"));
    let errors = |vector: &Vector| {
        let findings = Validator::default().validate(&vector.path).unwrap();
        findings.iter().find(|it| it.is_error).map(|it| format!("{}: {it}", vector.name))
    };
    let errors: Vec<_> = valid.clone().filter_map(errors).collect();
    assert!(errors.is_empty(), "{errors:#?}");
    assert_eq!(valid.count(), 109);
}

#[test]
fn every_malformed_stream_is_rejected_for_its_own_fault() {
    let Some(vectors) = Vector::all_in(SET) else { return };
    // From each vector's description.
    let rules = [
        ("no_position", "position"),
        ("position_on_bed", "position"),
        ("dual_position_one_object", "position"),
        ("single_position_two_objects", "position"),
        ("zero_objects", "object-count"),
        ("objects_config_empty", "syntax"),
        ("object_with_demixing", "element-parameters"),
        ("rendering_config_short", "syntax"),
        ("polar_linear", "syntax"),
        ("polar_bezier", "syntax"),
        ("cart_bezier", "syntax"),
        ("polar_half_turn", "position-arc"),
        ("block_cut_short", "syntax"),
        ("block_not_whole_frames", "parameter-duration"),
        ("block_over_1s", "parameter-duration"),
        ("blocks_overlap", "parameter-overlap"),
        ("spanning_no_delimiters", "delimiters"),
        ("key_frame_flag_wrong", "key-frame"),
        ("base_advanced_mixed", "profile"),
        ("objects_in_base_enhanced", "profile"),
        ("advanced1_19_channels", "profile"),
        ("sequence_19_channels", "profile"),
        ("two_codecs_one_sub_mix", "one-codec"),
        ("two_codecs_no_lpcm", "two-codecs"),
        ("element_in_both_sub_mixes", "duplicate-element"),
        ("sub_mix_without_stereo", "stereo-loudness"),
        ("tags_in_temporal_unit", "metadata-tags"),
        ("metadata_ends_unit", "obu-order"),
    ];
    let malformed: Vec<_> = vectors.iter().filter(|vector| !vector.is("valid")).collect();
    assert_eq!(malformed.len(), rules.len());
    let mut passed = Vec::new();
    for (vector, (name, rule)) in malformed.into_iter().zip(rules) {
        assert_eq!(vector.name, format!("x_bad_{name}"));
        let findings = Validator::default().validate(&vector.path).unwrap();
        if !findings
            .iter()
            .any(|it| it.is_error && it.category == Category::Structure && it.rule == rule)
        {
            passed.push((name, findings));
        }
    }
    assert!(passed.is_empty(), "{passed:#?}");
}

#[test]
fn only_the_mixes_to_be_ignored_are_skipped() {
    for vector in valid() {
        let master = Master::open(&vector.path).unwrap();
        let mixes = master.info().sequences[0].mixes.iter();
        let skipped = mixes.filter(|mix| mix.skipped.is_some()).map(|mix| Value::from(mix.id));
        assert!(skipped.eq(list(&vector.entry, "ignored_mixes").cloned()), "{}", vector.name);
        for mix in &master.info().sequences[0].mixes {
            let Some(why) = &mix.skipped else { continue };
            let mut selection = Selection::default();
            selection.mix = Some(mix.id);
            assert!(Player::new(&master, &selection).is_err_and(|it| it.to_string().contains(why)));
            assert!(master.info().notes.iter().any(|note| note.text.contains(why)));
        }
    }
}

#[test]
fn descriptors_are_written_back_as_they_were_read() {
    for vector in valid().iter().filter(|it| it.path.extension().unwrap() == "iamf") {
        let bytes = std::fs::read(&vector.path).unwrap();
        let obus = lamina_obu::Obu::all(&bytes, 0).map(Result::unwrap);
        let obus = obus.filter(|obu| obu.header.kind.is_descriptor() && !obu.header.redundant);
        let own =
            |obu: lamina_obu::Obu| bytes[obu.offset as usize..][..obu.header.obu_len()].to_vec();
        let read = Descriptors::parse(&obus.flat_map(own).collect::<Vec<_>>(), 0).unwrap();
        let again = Descriptors::parse(&read.to_bytes().unwrap(), 0).unwrap();
        let values = |set: Descriptors| {
            let elements: Vec<_> = set.elements.into_iter().map(|it| it.value).collect();
            (elements, set.mixes.into_iter().map(|it| it.value).collect::<Vec<_>>())
        };
        assert_eq!(values(read), values(again), "{}", vector.name);
    }
}

#[test]
fn a_master_stays_valid_and_the_same_through_mp4_and_back() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["x_spanning_1s", "x_mp4_non_sync", "x_metadata_obus", "x_system_sound_opus_lpcm"] {
        let Some(mut vector) = named(name) else { return };
        let heard =
            |it: &Vector| Audio::play(&mut player(it, &Value::Null, Layout::S51), usize::MAX);
        let original = heard(&vector);
        for next in ["a.mp4", "b.iamf"].map(|file| folder.path().join(file)) {
            Muxer::new(&Master::open(&vector.path).unwrap()).write(&next).unwrap();
            let findings = Validator::default().validate(&next).unwrap();
            assert!(!findings.iter().any(|it| it.is_error), "{name}: {findings:#?}");
            vector.path = next;
            assert!(heard(&vector) == original, "{name}");
        }
    }
}

fn point(position: Position) -> [f64; 3] {
    match position {
        Position::Polar([azimuth, elevation, distance]) => {
            direction(azimuth, elevation).map(|x| x * distance)
        }
        Position::Cartesian(point) => point,
    }
}

#[test]
fn a_seek_lands_with_every_object_in_its_place() {
    let (mut rng, mut block) = (fastrand::Rng::with_seed(5), Block::new(2, 1));
    for vector in valid() {
        for object in list(&vector.entry, "objects").take(4) {
            let mut player = player(&vector, &object["mix_id"], Layout::Stereo);
            let mut spots: Vec<_> = list(object, "positions").collect();
            rng.shuffle(&mut spots);
            for spot in spots.into_iter().take(6) {
                player.seek(spot[0].as_u64().unwrap());
                assert_eq!(player.read(&mut block).unwrap(), 1);
                let all = player.object_positions().into_iter();
                let mut own = all.filter(|(element, _)| object["element_id"] == *element);
                let found = own.nth(object["index"].as_u64().unwrap() as usize).unwrap().1;
                let values = [1, 2, 3].map(|index| spot[index].as_f64().unwrap());
                let is_polar = object["type"].as_str().unwrap().contains("polar");
                let wanted =
                    if is_polar { Position::Polar(values) } else { Position::Cartesian(values) };
                let is_near =
                    point(found).iter().zip(point(wanted)).all(|(a, b)| (a - b).abs() < 2e-3);
                assert!(is_near, "{}: {found:?} for {spot}", vector.name);
            }
        }
    }
}

#[test]
fn seeking_a_lossless_stream_equals_playing_from_its_start() {
    let mut rng = fastrand::Rng::with_seed(3);
    for vector in
        valid().iter().filter(|it| it.entry["codec"] == "lpcm" || it.entry["codec"] == "flac")
    {
        let layout = if rng.u8(..8) == 0 { Layout::Binaural } else { Layout::S514 };
        let mut player = player(vector, &Value::Null, layout);
        let whole = Audio::play(&mut player, usize::MAX);
        for _ in 0..3 {
            let start = rng.usize(..=whole.samples());
            player.seek(start as u64);
            let expected = whole.part(start..whole.samples().min(start + 300));
            assert!(Audio::play(&mut player, 300) == expected, "{} at {start}", vector.name);
        }
    }
}

fn levels_db(audio: &Audio) -> [f64; 2] {
    [0, 1].map(|ear| {
        10.0 * audio.channels[ear].iter().map(|&x| f64::from(x * x)).sum::<f64>().log10()
    })
}

#[test]
fn an_object_on_headphones_has_the_level_and_side_of_the_reference() {
    let Some(vector) = named("x_binaural_direct") else { return };
    let render = list(&vector.entry, "renders").find(|it| it["hrtf"] == true).unwrap();
    let heard = |yaw_deg| {
        let mut player = player_of(&vector, render);
        player.set_rotation(yaw_deg, 0.0, 0.0);
        levels_db(&Audio::play(&mut player, usize::MAX))
    };
    let ([left, right], [wanted, _]) = (heard(0.0), levels_db(&expected(render)));
    assert!((left - wanted).abs() < 3.0 && left > right + 6.0, "{left} and {right}, for {wanted}");
    // The object is 70 degrees to the left, and stays there as the head turns past it.
    let [left, right] = heard(140.0);
    assert!(right > left + 6.0, "{left} and {right}");
}

#[test]
fn only_world_locked_elements_move_when_the_head_turns() {
    let Some(vector) = named("x_headphone_modes") else { return };
    let master = Master::open(&vector.path).unwrap();
    let elements = &master.info().sequences[0].mixes[0].elements;
    assert!(elements.iter().map(|it| it.headphones).eq(["stereo", "world-locked", "head-locked"]));
    for solo in elements {
        let [ahead, turned] = [0.0, 90.0].map(|yaw_deg| {
            let mut player = player(&vector, &Value::Null, Layout::Binaural);
            elements
                .iter()
                .for_each(|it| player.set_element_gain(it.id, f32::from(it.id == solo.id)));
            player.set_rotation(yaw_deg, 0.0, 0.0);
            Audio::play(&mut player, usize::MAX)
        });
        assert!(levels_db(&ahead)[0].is_finite());
        assert_eq!(ahead != turned, solo.headphones == "world-locked");
    }
}

#[test]
fn a_gain_offset_outside_its_range_is_refused_with_the_range() {
    let Some(vector) = named("x_gain_offset_range") else { return };
    let mut player = player(&vector, &Value::Null, Layout::Stereo);
    let mut refusal = |element, db| player.set_gain_offset(element, db).unwrap_err().to_string();
    assert!(refusal(2, 7.5).contains("from -8.00 to +7.00 dB"));
    assert!(refusal(2, f64::NAN).contains("from -8.00"));
    assert!(refusal(1, 0.0).contains("choose from 2"));
}

#[test]
fn the_new_layouts_have_the_matrices_of_the_open_audio_renderer() {
    let Some(folder) = tools::shared(SET) else { return };
    let all: Value =
        serde_json::from_slice(&std::fs::read(folder.join("matrices.json")).unwrap()).unwrap();
    let mut wrong = Vec::new();
    for (name, outputs) in all.as_object().unwrap() {
        let input: Format = name.replace("10.2.9.3", "H").parse().unwrap();
        for (output, rows) in outputs.as_object().unwrap() {
            let output = output.parse().unwrap();
            if matches!(input, Format::Ambisonic(_)) {
                continue;
            }
            let (matrix, is_in_doubt) =
                (Matrix::for_element(input, output), Matrix::differs_in_oar(input, output));
            for (channel, speaker) in input.speakers().iter().enumerate() {
                let is_off = |to: usize| {
                    (f64::from(matrix.gain(to, channel)) - rows[channel][to].as_f64().unwrap())
                        .abs()
                        > 1e-3
                };
                let is_excused = is_in_doubt && ["LFE1", "L", "R"].contains(&speaker.name);
                if (0..output.channels()).any(is_off) && !is_excused {
                    wrong.push(format!("{} of {input} on {output}", speaker.name));
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
