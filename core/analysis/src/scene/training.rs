//! The networks' inputs, for the scripts in `training/`.

use lamina_layout::{Block, Cpu, Format};

use super::{listener::Listener, voice::Voice};

/// The kinds network's inputs for one signal, hop after hop.
pub fn voice_features(samples: &[f32], sample_rate: u32) -> Vec<f32> {
    let hop_len = sample_rate as usize / 50;
    let (mut voice, mut features) = (Voice::new(hop_len), Vec::new());
    for hop in samples.chunks_exact(hop_len) {
        features.extend(Cpu::detect().run(
            #[inline(always)]
            || voice.push(hop.iter().copied()),
        ));
    }
    features
}

/// For each step, the kinds network's inputs for the centre and the rest, then those of space.
pub fn scene_features(format: Format, sample_rate: u32, audio: &Block) -> Vec<f32> {
    let (mut listener, mut features, mut done) =
        (Listener::new(format, sample_rate), Vec::new(), 0);
    Cpu::detect().run(
        #[inline(always)]
        || {
            while let Some(step) = listener.next_step(audio, &mut done) {
                features.extend(step.voices.as_flattened().iter().chain(&step.space));
            }
        },
    );
    features
}
