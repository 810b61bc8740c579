//! Scenes that no public file has, put together field by field.

use lamina_layout::Format;

use super::{
    dynamics::{Dynamics, Scope},
    mhas::{CONFIG, FRAME, SCENE, SYNC_PACKET},
    speakers::Speakers,
};
use crate::{
    Imported, Stems,
    bits::{BitWriter, Bits},
};

type Fields<'a> = &'a [(usize, u32)];

fn bytes(fields: &[Fields]) -> Vec<u8> {
    let mut bits = BitWriter::default();
    fields.concat().into_iter().for_each(|(width, value)| _ = bits.write(width, value));
    bits.bytes()
}

/// A length of `width` bits, and the bytes that it counts.
fn sized(width: usize, fields: &[Fields]) -> Vec<(usize, u32)> {
    let bytes = bytes(fields);
    let body = bytes.iter().map(|&byte| (8, byte.into()));
    [(width, bytes.len() as u32)].into_iter().chain(body).collect()
}

fn packet(kind: u32, label: u32, fields: &[Fields]) -> Vec<u8> {
    let label: Fields = if label < 3 { &[(2, label)] } else { &[(2, 3), (8, label - 3)] };
    bytes(&[&[(3, kind)], label, &sized(11, fields)])
}

fn code(text: &str) -> (usize, u32) {
    (8 * text.len(), text.bytes().fold(0, |code, byte| code << 8 | u32::from(byte)))
}

/// LC level 3 at 48 kHz, for 5.1.4.
const HEAD: Fields = &[(8, 0x0d), (5, 3), (3, 1), (2, 0), (2, 0), (6, 16)];

/// A 5.1 bed, a second-order field, two dialogue objects, and a commentary in a side stream.
fn broadcast() -> Vec<u8> {
    let loudness = |scope: Fields, lufs: u32| {
        [scope, &[(13, 0), (2, 0), (4, 1), (4, 1), (8, 231 - 4 * lufs), (6, 0)]].concat()
    };
    let config = packet(
        CONFIG,
        1,
        &[
            HEAD,
            &[(5, 2), (3, 0), (5, 5), (1, 1), (2, 0), (6, 6), (3, 3), (5, 3), (3, 1), (5, 1)],
            // One element: the HOA extension, which opens with the order.
            &[(4, 0), (1, 0), (2, 3), (4, 7), (4, 1), (2, 0), (3, 2), (5, 0)],
            &[(1, 1), (2, 0), (4, 2)],
            &sized(
                4,
                &[&[(6, 2)], &loudness(&[(2, 0)], 23), &loudness(&[(2, 3), (5, 4)], 18), &[(2, 0)]],
            ),
        ],
    );
    let group = |id, is_on, first, count: u32| {
        [(7, id), (1, 1), (1, is_on), (2, 0), (7, count - 1), (1, 1), (7, first)]
    };
    let speech = |id, kind, language| [(7, id), (4, kind), (1, 1), code(language)];
    let scene = packet(
        SCENE,
        1,
        &[
            &[(1, 1), (1, 0), (7, 5)],
            &[
                group(10, 1, 0, 6),
                group(11, 1, 6, 1),
                group(12, 1, 7, 1),
                group(13, 0, 8, 1),
                group(14, 0, 9, 2),
            ]
            .concat(),
            // Switch group 3: groups 12 and 13, by default 13.
            &[(5, 1), (5, 3), (1, 0), (5, 1), (7, 12), (7, 13), (7, 13)],
            // Preset 4 turns the field off and raises switch group 3 by 6 dB. Preset 1 has the bed on.
            &[
                (5, 2),
                (5, 4),
                (5, 5),
                (4, 1),
                (7, 11),
                (1, 0),
                (7, 3),
                (3, 0b101),
                (8, 203),
                (2, 0),
            ],
            &[(5, 1), (5, 0), (4, 0), (7, 10), (5, 0b10000)],
            &[(4, 3), (4, 2)],
            &sized(
                16,
                &[&[(7, 2)], &speech(12, 2, "fre"), &speech(13, 2, "eng"), &speech(14, 10, "eng")],
            ),
            &[(4, 5)],
            &sized(
                16,
                &[&[
                    (7, 0),
                    (5, 4),
                    (4, 1),
                    code("ger"),
                    (8, 3),
                    code("Klar"),
                    code("eng"),
                    (8, 2),
                    code("Aid"),
                ]],
            ),
            &[(4, 8)],
            &sized(16, &[&[(4, 0b1010), (2, 0)]]),
            &[(7, 10)],
        ],
    );
    let side_config = packet(
        CONFIG,
        17,
        &[HEAD, &[(5, 0), (3, 0), (5, 1), (1, 1), (2, 0), (6, 2), (4, 0), (1, 0), (2, 2), (1, 0)]],
    );
    let side_scene = packet(SCENE, 17, &[&[(1, 0), (7, 8), (7, 10)]]);
    let frames = [1, 17].map(|label| packet(FRAME, label, &[&[(8, 0x80)]])).concat();
    [SYNC_PACKET.to_vec(), config, scene, side_config, side_scene, frames].concat()
}

fn import(stream: &[u8]) -> Imported {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("stream");
    std::fs::write(&path, stream).unwrap();
    let source = crate::open(&path).unwrap().unwrap();
    source.import(None, &mut Stems::new(folder.path(), &path, &mut |_, _| Ok(()))).unwrap()
}

#[test]
fn presets_and_choices_become_mixes_with_their_gains_labels_and_loudness() {
    // The fuzzer starts from the same bytes.
    assert_eq!(broadcast(), include_bytes!("../../tests/fixtures/broadcast.mhas"));
    let imported = import(&broadcast());
    let elements: Vec<_> =
        imported.elements.iter().map(|x| format!("{}: {}", x.name, x.format)).collect();
    let wanted = [
        "Group 10: 5.1",
        "Group 11: ambi2",
        "dialogue fre: mono",
        "dialogue eng: mono",
        "commentary eng: stereo",
    ];
    assert_eq!(elements, wanted);

    let mixes = imported.mixes.iter().map(|mix| {
        let (language, lufs) = (mix.language.as_ref().unwrap(), mix.loudness_target_lufs.unwrap());
        format!("{} ({language}, {lufs}) {:?}", mix.name, mix.elements)
    });
    let wanted = [
        "Preset 1, dialogue eng (eng, -23) [(0, 0.0), (1, 0.0), (3, 0.0)]",
        "Preset 1, dialogue fre (fre, -23) [(0, 0.0), (1, 0.0), (2, 0.0)]",
        "Aid, dialogue eng (eng, -18) [(0, 0.0), (3, 6.0)]",
        "Aid, dialogue fre (fre, -18) [(0, 0.0), (2, 6.0)]",
        "Preset 1, dialogue eng, commentary eng (eng, -23) [(0, 0.0), (1, 0.0), (3, 0.0), (4, 0.0)]",
    ];
    assert_eq!(mixes.collect::<Vec<_>>(), wanted);
    assert_eq!(imported.mixes[2].labels[0], ("ger".to_owned(), "Klar, dialogue eng".to_owned()));
}

#[test]
fn listed_loudspeakers_are_known_as_a_layout_in_any_order() {
    let format = |fields: &[Fields]| {
        Speakers::parse(&mut Bits::new(&bytes(fields), 0, "it")).unwrap().format()
    };
    let by_index = [2, 0, 1, 3, 17, 18].map(|index| (7, index));
    assert_eq!(format(&[&[(2, 1), (5, 5)], &by_index]), "3.1.2".parse::<Format>().ok());
    // One loudspeaker at 30 degrees to the left, and its mirror image.
    let by_angle = [(2, 2), (5, 1), (1, 0), (1, 0), (2, 0), (6, 6), (2, 0), (1, 1)];
    assert_eq!(format(&[&by_angle]), "stereo".parse::<Format>().ok());
    assert_eq!(format(&[&[(2, 0), (6, 13)]]), None);
}

#[test]
fn mhad_gives_its_sets_and_loudness_with_or_without_box_headers() {
    let counts: Fields = &[(32, 0), (8, 1), (8, 1), (16, 0)];
    let set: Fields = &[
        (8, 3),
        (8, 4),
        (8, 9),
        (8, 0),
        (8, 1),
        (8, 2),
        (16, 0x11),
        (8, 1),
        (8, 8),
        (8, 0),
        (8, 0),
    ];
    let values: Fields = &[(16, 0), (12, 704), (12, 672), (8, 0), (8, 1), (8, 1), (8, 139), (8, 0)];
    for header in [&[][..], &[(32, 22), code("tlou"), (32, 0)]] {
        let body = bytes(&[counts, set, &[(8, 2), (8, 7)], header, values]);
        let found = Dynamics::from_box(&mut Bits::new(&body, 0, "it")).unwrap();
        let (set, loudness) = (&found.drc_sets[0], found.plain(Scope::Group(7)).unwrap());
        assert_eq!(
            (set.id, set.scope, &set.effects[..]),
            (9, Scope::Preset(4), &["night", "dialogue"][..])
        );
        let values = [loudness.programme_lufs, loudness.sample_peak_dbfs, loudness.true_peak_dbtp];
        assert_eq!(values, [Some(-23.0), Some(-2.0), Some(-1.0)]);
    }
}
