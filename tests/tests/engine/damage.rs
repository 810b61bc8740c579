//! Masters that are cut, joined, tampered with or mangled.

use lamina::{Block, Category, Master, Player, Selection, Validator};
use lamina_obu::Descriptors;
use lamina_tests::{
    audio::Audio,
    tools::{self, Run},
};

use crate::{
    conformance::Vector,
    studio::{Studio, obus},
};

#[test]
fn a_cut_off_file_gives_its_whole_frames_and_a_warning() {
    let (studio, bed) = Studio::with_bed(&Audio::tones(6, 9600, 0.3));
    studio.run("encode bed.wav -o m.iamf --codec pcm");
    let master = studio.read("m.iamf");
    let last_obu = obus(&master).last().unwrap().1.len();
    for lost in [1, last_obu, last_obu + 5000] {
        studio.write("cut.iamf", &master[..master.len() - lost]);
        assert!(studio.run("decode cut.iamf -o d.wav").stderr.contains("cut off"));
        assert!(studio.decode("cut.iamf") == bed.part(0..8640));
        studio.refuses("validate cut.iamf", &["fails"]);
    }
    studio.write("cut.iamf", &master[..30]);
    studio.refuses("decode cut.iamf -o e.wav", &["cut off inside its descriptors"]);
}

#[test]
fn joined_sequences_play_one_after_the_other_whatever_their_codec_and_rate() {
    let studio = Studio::new();
    let parts = [(2, 48_000, "flac"), (6, 48_000, "opus"), (2, 96_000, "pcm")];
    let (mut joined, mut expected) = (Vec::new(), Vec::new());
    for (channels, sample_rate, codec) in parts {
        Audio { sample_rate, ..Audio::tones(channels, 5000, 0.2) }
            .write_wav(studio.path("bed.wav"), 24);
        studio.run(&format!("encode bed.wav -o m.iamf --codec {codec}"));
        joined.extend(studio.read("m.iamf"));
        expected.push(studio.decode("m.iamf --layout stereo"));
    }
    studio.write("joined.iamf", joined);
    studio.run("validate joined.iamf");
    let decoded = studio.decode("joined.iamf --layout stereo");
    assert!(decoded.part(0..5000) == expected[0] && decoded.part(5000..10_000) == expected[1]);
    let halved = Audio::from_fn(2, 2500, |channel, n| expected[2].channels[channel][2 * n]);
    assert_eq!(decoded.samples(), 12_500);
    assert!(decoded.part(10_200..12_300).snr_db(&halved.part(200..2300)) > 80.0);
}

#[test]
fn a_frame_size_of_0_is_taken_from_the_first_frame_in_any_container() {
    let (studio, bed) = Studio::with_bed(&Audio::tones(2, 1920, 0.3));
    for name in ["m.iamf", "m.mp4"] {
        studio.run(&format!("encode bed.wav -o {name} --codec pcm"));
        let mut master = studio.read(name);
        let size = master.windows(4).position(|code| code == b"ipcm").unwrap() + 4;
        master[size..][..2].copy_from_slice(&[0x80, 0]);
        studio.write(name, master);
        assert!(studio.decode(name) == bed, "{name}");
    }
}

#[test]
fn the_early_draft_is_recognised() {
    let studio = Studio::new();
    // The draft's text gives 0xF0 for the first byte, and its table of types 0xF8.
    for start in [&b"\xf0\x06iamf\0\0\0\x10\x01mp4a"[..], b"\xf8\x06iamf\0\0\0\x10\x01opus\x01\x02"]
    {
        studio.write("draft.iamf", start);
        studio.refuses("decode draft.iamf -o d.wav", &["early draft"]);
    }
}

#[test]
fn wrong_declared_loudness_is_a_finding_of_its_own_with_the_mixs_offset() {
    let (studio, _) = Studio::with_bed(&Audio::tones(2, 48_000, 0.2));
    studio.run("encode bed.wav -o m.iamf");
    let mut master = studio.read("m.iamf");
    let lens: Vec<_> = obus(&master)[..4].iter().map(|(_, obu)| obu.len()).collect();
    let (mix_offset, end) = (lens[..3].iter().sum::<usize>(), lens.iter().sum::<usize>());
    // The mix ends in three 16-bit figures; this is the whole decibels of the first.
    master[end - 6] += 1;
    studio.write("m.iamf", master);

    let printed = studio.tool(tools::lamina(), "validate m.iamf --json").exits(1).stdout;
    let result: serde_json::Value = serde_json::from_str(&printed).unwrap();
    let [finding] = &result["findings"].as_array().unwrap()[..] else { panic!("{printed}") };
    assert!(
        finding["category"] == "loudness"
            && finding["rule"] == "loudness"
            && finding["offset"] == mix_offset
    );
    studio.run("validate m.iamf --structure-only");
}

#[test]
fn a_damaged_packet_is_an_error_with_its_place() {
    let (studio, _) = Studio::with_bed(&Audio::tones(2, 9600, 0.3));
    studio.run("encode bed.wav -o m.iamf --codec flac");
    let mut master = studio.read("m.iamf");
    let unit = master.len() - obus(&master).last().unwrap().1.len();
    master[unit + 100] ^= 0x10;
    studio.write("m.iamf", master);
    studio.refuses("decode m.iamf -o d.wav", &["damaged", &format!("byte {unit}")]);
    let findings = Validator::default().validate(studio.path("m.iamf")).unwrap();
    assert_eq!((findings[0].category, findings[0].offset), (Category::Structure, unit as u64));
}

#[test]
fn descriptors_are_written_as_the_reference_encoder_wrote_them() {
    let Some(vectors) = Vector::all() else { return };
    // These were made by the reference encoder with no reserved bits, padding or copies.
    let plain =
        vectors.iter().filter(|v| v.name.starts_with("x_") || v.name.starts_with("test_0002"));
    let mut compared = 0;
    for vector in plain {
        let stream = std::fs::read(&vector.path).unwrap();
        let leading = obus(&stream)
            .into_iter()
            .take_while(|(kind, obu)| [31, 0, 1, 2].contains(kind) && obu[0] & 4 == 0);
        let bytes: Vec<u8> = leading.flat_map(|(_, obu)| obu).copied().collect();
        let written = Descriptors::parse(&bytes, 0).unwrap().to_bytes().unwrap();
        // The one difference allowed is a count of zero tags at the end of a mix.
        let again = Descriptors::parse(&written, 0).unwrap();
        assert!(
            written == bytes || written.len() + again.mixes.len() == bytes.len(),
            "{}",
            vector.name
        );
        compared += usize::from(written == bytes);
    }
    assert!(compared > 40, "{compared}");
}

#[test]
fn no_mangled_stream_causes_a_panic() {
    let Some(vectors) = Vector::all() else { return };
    let (studio, mut rng) = (Studio::new(), fastrand::Rng::with_seed(7));
    let (mut played, mut refused) = (0, 0);
    for vector in &vectors {
        let original = std::fs::read(&vector.path).unwrap();
        for _ in 0..6 {
            let mut stream = original[..original.len().min(rng.usize(200..40_000))].to_vec();
            for _ in 0..rng.usize(1..4) {
                let reach = if rng.bool() { 200 } else { usize::MAX };
                let at = rng.usize(..stream.len().min(reach));
                stream[at] = [0, 0xff, stream[at] ^ 1 << rng.u8(..8), rng.u8(..)][rng.usize(..4)];
            }
            studio.write("mangled", stream);
            let play = || {
                let mut player =
                    Player::new(&Master::open(studio.path("mangled"))?, &Selection::default())?;
                let mut block = Block::new(player.layout().channels(), 4096);
                while player.read(&mut block)? > 0 {}
                Ok::<_, lamina::Error>(())
            };
            *if play().is_ok() { &mut played } else { &mut refused } += 1;
        }
    }
    assert!(played > 100 && refused > 100, "{played} played, {refused} refused");
}
