//! Bounces that are not plain WAV files, as FFmpeg writes them.

use lamina_container::AudioFile;
use lamina_layout::Block;
use lamina_tests::audio::Audio;

use super::files::{chunk, s24, tones, wav};
use crate::studio::Studio;

fn noise(channels: usize, len: usize) -> Audio {
    let mut rng = fastrand::Rng::with_seed(1);
    Audio::from_fn(channels, len, |_, _| f32::from(rng.i8(..)) / 256.0)
}

#[test]
fn every_container_and_word_gives_the_same_samples_from_any_position() {
    let (studio, source) = (Studio::new(), noise(6, 30_001));
    studio.write("in.wav", wav(&source, 0x3f, &[]));
    let files = [
        "flac a.flac",
        "flac -sample_fmt s16 b.flac",
        "flac -seekable 0 piped.flac",
        "pcm_s16be a.aiff",
        "pcm_s16le b.aiff",
        "pcm_f32be c.aiff",
        "pcm_s24be a.caf",
        "pcm_f32le b.caf",
        "pcm_s24le a.w64",
        "pcm_s16le a.mov",
        "pcm_s24be b.mov",
        "pcm_f32le c.mov",
        "pcm_s24le -movflags frag_keyframe+empty_moov d.mov",
        "pcm_s24le a.mp4",
        "pcm_f32be b.mp4",
    ];
    for words in files {
        studio.ffmpeg(&format!("-i in.wav -c:a {words}"));
        let path = studio.path(words.rsplit(' ').next().unwrap());
        let mut file = AudioFile::open(&path).unwrap().unwrap();
        assert_eq!((file.samples, &file.damage), (30_001, &None), "{words}");
        let mut block = Block::new(6, 7000);
        for position in [-5, 20_000, 9000, 29_000, 0] {
            file.read_at(position, &mut block).unwrap();
            for (read, all) in block.iter().zip(&source.channels) {
                let expected = (position..).map(|n| *all.get(n as usize).unwrap_or(&0.0));
                assert!(read.iter().copied().eq(expected.take(7000)), "{words} at {position}");
            }
        }
    }
}

#[test]
fn the_labels_of_every_container_are_followed() {
    let studio = Studio::new();
    let layouts = [
        (0x33, 4, "5.1: L R Ls Rs", "flac aiff caf w64 mov mp4"),
        (0x63f, 8, "7.1: L R C LFE Lrs Rrs Lss Rss", "flac caf w64 mov mp4"),
        (0x2d63f, 12, "7.1.4: L R C LFE Lrs Rrs Lss Rss Ltf Rtf Ltb Rtb", "aiff caf w64 mov mp4"),
    ];
    for (mask, count, places, endings) in layouts {
        studio.write("in.wav", wav(&tones(0..count), mask, &[]));
        for ending in endings.split(' ') {
            let codec = match ending {
                "flac" => "flac",
                "w64" => "pcm_s24le",
                _ => "pcm_s24be",
            };
            studio.ffmpeg(&format!("-i in.wav -c:a {codec} in.{ending}"));
            let said = studio.encode_exactly(&format!("in.{ending}"));
            assert_eq!(studio.places(count), places, "{said}");
            assert!(!said.contains("warning"), "{said}");
        }
    }

    // FFmpeg mislabels 7.1 in AIFF, and leaves no sign that it wrote the file.
    studio.write("in.wav", wav(&tones(0..8), 0x63f, &[]));
    studio.ffmpeg("-i in.wav in.aiff");
    let said = studio.encode_exactly("in.aiff");
    let hint = said.lines().find_map(|line| line.split_once("the file, give ")).unwrap().1;
    studio.encode_exactly(&format!("in.aiff {hint}"));
    assert_eq!(studio.places(8), layouts[1].2);
}

#[test]
fn a_movie_with_a_picture_and_a_track_for_each_channel_is_one_bed() {
    let studio = Studio::new();
    studio.write("in.wav", wav(&tones(0..6), 0x60f, &[]));
    studio.ffmpeg(
        "-i in.wav -f lavfi -i testsrc=s=32x32:r=50:d=0.1 -map 1:v -c:v mjpeg -c:a pcm_s24le \
         -filter_complex channelsplit=channel_layout=5.1(side)[l][r][c][e][s][t] \
         -map [l] -map [c] -map [r] -map [s] -map [t] -map [e] in.mov",
    );
    studio.encode_exactly("in.mov");
    assert_eq!(studio.places(6), "5.1: L R C LFE Ls Rs");
}

#[test]
fn a_second_data_chunk_and_our_own_masters_lose_nothing() {
    let (studio, source) = (Studio::new(), noise(8, 5000));
    let first = chunk(b"data", &s24(&source.part(0..2000)));
    studio.write("in.wav", wav(&source.part(2000..5000), 0, &first));
    studio.run("encode in.wav -o first.mp4 --codec flac");
    studio.encode_exactly("first.mp4");
    assert!(studio.decode("m.iamf") == source);

    studio.write("in.wav", wav(&tones(0..4), 0, &[]));
    studio.run("encode in.wav -o field.iamf --codec flac");
    studio.encode_exactly("field.iamf");
    assert_eq!(studio.places(4), "ambi1: ACN0 ACN1 ACN2 ACN3");
}

#[test]
fn damage_and_compression_are_named() {
    let studio = Studio::new();
    studio.write("in.wav", wav(&noise(2, 30_000), 3, &[]));
    for name in ["a.flac", "a.aiff", "a.caf", "a.w64", "a.m4a"] {
        studio.ffmpeg(&format!("-i in.wav {name}"));
    }
    studio.refuses("encode a.m4a -o n.iamf", &["a.m4a", "'mp4a', not as PCM"]);
    let mut flac = studio.read("a.flac");
    let middle = flac.len() / 2;
    studio.write("cut.flac", &flac[..middle]);
    flac[middle] ^= 1;
    studio.write("bad.flac", flac);
    studio.refuses("encode cut.flac -o n.iamf", &["cut.flac", "damaged or cut off at 0:00."]);
    studio.refuses("encode bad.flac -o n.iamf", &["bad.flac", "damaged or cut off at 0:00."]);
    for ending in ["aiff", "caf", "w64"] {
        let (whole, name) = (studio.read(&format!("a.{ending}")), format!("cut.{ending}"));
        studio.write(&name, &whole[..whole.len() / 2]);
        assert!(studio.encode_exactly(&name).contains("s that it holds are used"), "{name}");
        studio.write(&name, &whole[..30]);
        studio.refuses(&format!("encode {name} -o n.iamf"), &[&name, "chunk"]);
    }
}
