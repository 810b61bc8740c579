//! MPEG-D DRC, against libxaac's payloads and gains, and against FDK's decoder.

mod carriage;
mod damage;
mod fdk;
mod made;
mod masters;
mod references;
mod tools;

use lamina::{Block, Layout};
use lamina_drc::mpeg::{Config, LoudnessSet, Processor, Request, Sequences};
use lamina_tests::audio::Audio;

use self::made::{Stream, from_bits};

impl Stream {
    /// What our decoder makes of whole frames of `input`, normalised as the standard says.
    fn apply(&self, request: &Request, scaling: [f32; 2], layout: Layout, input: &Audio) -> Audio {
        let config = Config::read(&self.config).unwrap();
        let choice = request.select(&config, &LoudnessSet::read(&self.loudness).unwrap());
        let sequences = Sequences::new(&config, 48_000, self.frame_len).unwrap();
        let mut processor = Processor::new(&config, &sequences, &choice, layout, 48_000).unwrap();
        processor.set_scaling(scaling[0], scaling[1]);
        let (mut output, mut frame) =
            (input.clone(), Block::new(layout.channels(), self.frame_len));
        for (index, payload) in self.gains.iter().enumerate() {
            let range = index * self.frame_len..(index + 1) * self.frame_len;
            for (to, from) in frame.iter_mut().zip(&input.channels) {
                to.copy_from_slice(&from[range.clone()]);
            }
            processor.process(&mut frame, &sequences.read(payload).unwrap());
            for (to, from) in output.channels.iter_mut().zip(frame.iter()) {
                to[range.clone()].copy_from_slice(from);
            }
        }
        let gain = (choice.normalisation_db / 6.0).exp2();
        output.channels.iter_mut().flatten().for_each(|sample| *sample *= gain);
        output
    }

    /// A constant, which shows every gain as it is.
    fn level(&self, channels: usize) -> Audio {
        Audio::from_fn(channels, self.gains.len() * self.frame_len, |_, _| LEVEL)
    }
}

/// Low enough to leave FDK's fixed point room for any gain here.
const LEVEL: f32 = 1.0 / 256.0;

fn decibels(factor: f32) -> f32 {
    20.0 * factor.log10()
}

/// The largest difference of level between two constants with gains on them, from `start` on.
fn worst_db(ours: &Audio, theirs: &Audio, start: usize) -> f32 {
    let channels = ours.channels.iter().zip(&theirs.channels);
    let pairs = channels.flat_map(|(a, b)| a[start..].iter().zip(&b[start..]));
    pairs.map(|(a, b)| decibels(a / b).abs()).max_by(f32::total_cmp).unwrap()
}
