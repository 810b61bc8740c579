//! What is heard does not depend on how it is asked for.

use lamina::{Block, Codec, Layout, Master, Player, Selection};
use lamina_tests::audio::Audio;

use crate::studio::Studio;

const PROJECT: &str = r#"
element = [{ name = "Bed", file = "bed.wav", layers = ["stereo", "5.1.2", "7.1.4"] }]
mix = [{ automation = [[0.01, 0], [0.1, -12], [0.1, -3]] }]
"#;

#[test]
fn any_size_of_block_gives_the_same_samples() {
    let (studio, _) = Studio::with_bed(&Audio::tones(12, 7001, 0.1));
    let mut rng = fastrand::Rng::with_seed(4);
    let mut joined = Vec::new();
    for codec in Codec::ALL.iter().filter(|codec| codec.can_encode()) {
        studio.write("project.toml", format!("version = 1\ncodec = \"{codec}\"{PROJECT}"));
        studio.run("encode project.toml -o m.iamf");
        joined.extend(studio.read("m.iamf"));
    }
    studio.write("joined.iamf", joined);
    let master = Master::open(studio.path("joined.iamf")).unwrap();
    let ways = [(Layout::S714, 48_000), (Layout::S312, 44_100), (Layout::Binaural, 48_000)];
    for (layout, sample_rate) in ways {
        let mut selection = Selection::default();
        (selection.layout, selection.sample_rate) = (Some(layout), Some(sample_rate));
        let whole = Audio::play(&mut Player::new(&master, &selection).unwrap(), usize::MAX);
        for largest in [1, 64, 2000, 100_000] {
            let (mut player, mut at) = (Player::new(&master, &selection).unwrap(), 0);
            while at < whole.samples() {
                let mut block = Block::new(layout.channels(), rng.usize(1..=largest));
                let len = player.read(&mut block).unwrap();
                let wanted = whole.channels.iter().map(|channel| &channel[at..at + len]);
                assert!(len > 0 && block.iter().eq(wanted), "{layout} at {at}, up to {largest}");
                at += len;
            }
            assert_eq!(player.read(&mut Block::new(layout.channels(), 1)), Ok(0));
        }
    }
}
