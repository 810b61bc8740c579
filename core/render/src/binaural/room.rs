//! Filters for a bed: a virtual loudspeaker for each channel.

use lamina_layout::{Block, Speaker};

use super::synth::Synth;
use crate::{
    Hrtf,
    geometry::{Orientation, position},
};

/// Two ears double a loudspeaker's power, which takes 3 dB. The stereo render lowers the surrounds
/// more than we do, so 1.1 dB more brings programmes to their stereo loudness on average.
const SPEAKER_GAIN: f32 = 0.62;
/// The LFE has no direction. Stereo drops it, so it comes at a level that adds little loudness.
const LFE_GAIN: f32 = 0.5;

pub(super) struct Room {
    pub(super) hrtf: Hrtf,
    pub(super) speakers: &'static [Speaker],
}

impl Room {
    pub(super) fn design(&self, head: &Orientation, synth: &mut Synth, ears: &mut [Block; 2]) {
        for (channel, speaker) in self.speakers.iter().enumerate() {
            let response =
                (!speaker.is_lfe()).then(|| self.hrtf.response(head.hears(position(speaker))));
            for (ear, filters) in ears.iter_mut().enumerate() {
                let taps = filters.channel_mut(channel);
                if let Some(response) = &response {
                    synth.spectrum(response, ear);
                    synth.impulse_response(SPEAKER_GAIN, taps);
                } else {
                    taps.fill(0.0);
                    taps[synth.arrival] = LFE_GAIN;
                }
            }
        }
    }
}
