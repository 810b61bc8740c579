//! Playing an object whose position changes within a block.

use lamina_layout::{Block, Cpu, Format, Layout};

use crate::{OarPanner, Position, ambisonic, direction, to_polar};

/// The channels of 22.2, and so more than those of [`ObjectMixer::HEADPHONE_FORMAT`].
const MAX_CHANNELS: usize = Layout::H.channels();
type Gains = [f32; MAX_CHANNELS];

/// Gains are exact at least this often, and joined by straight lines.
const LONGEST_RAMP: usize = 128;
/// A ramp on which a gain changes by more is halved, which also finds the jumps of the law.
const STEEPEST_RAMP: f32 = 0.04;
/// Nearer than this, an object loses its direction on headphones.
const HEAD_RADIUS: f64 = 0.1;

/// Adds objects to loudspeakers by the Open Audio Renderer's law, or to a sound field for
/// headphones. Only [`ObjectMixer::new`] allocates.
#[derive(Clone)]
pub struct ObjectMixer(Option<OarPanner>);

impl ObjectMixer {
    /// What objects are mixed into on the way to headphones, as in the Open Audio Renderer.
    pub const HEADPHONE_FORMAT: Format = Format::Ambisonic(3);

    pub fn new(layout: Layout) -> Self {
        Self((layout != Layout::Binaural).then(|| OarPanner::new(layout)))
    }

    fn gains(&self, position: Position) -> Gains {
        let mut gains = [0.0; MAX_CHANNELS];
        if let Some(panner) = &self.0 {
            panner.pan(position, &mut gains[..panner.channels()]);
            return gains;
        }
        let [azimuth, elevation, distance] = to_polar(position);
        let mut harmonics = [0.0; Self::HEADPHONE_FORMAT.channels()];
        ambisonic::encode(direction(azimuth, elevation), &mut harmonics);
        let focus = (distance / HEAD_RADIUS).clamp(0.0, 1.0);
        gains.iter_mut().zip(harmonics).for_each(|(gain, value)| *gain = (value * focus) as f32);
        gains[0] = 1.0;
        gains
    }

    /// Adds `samples`, which stay at `position`, to `output` from its sample `start` on.
    pub fn add_still(&self, position: Position, samples: &[f32], start: usize, output: &mut Block) {
        let gains = self.gains(position);
        add_ramp(&gains, &gains, samples, start, output);
    }

    /// The same for an object whose position is `path` of each sample of `output`.
    pub fn add_moving(
        &self,
        path: impl Fn(usize) -> Position,
        samples: &[f32],
        start: usize,
        output: &mut Block,
    ) {
        let (mut done, mut from, mut len) = (0, self.gains(path(start)), LONGEST_RAMP);
        while done < samples.len() {
            len = len.min(samples.len() - done);
            let to = self.gains(path(start + done + len));
            let change = from.iter().zip(&to).fold(0f32, |most, (a, b)| most.max((a - b).abs()));
            if change > STEEPEST_RAMP && len > 1 {
                len /= 2;
                continue;
            }
            add_ramp(&from, &to, &samples[done..done + len], start + done, output);
            (done, from) = (done + len, to);
            if change < STEEPEST_RAMP / 2.0 {
                len = LONGEST_RAMP.min(2 * len);
            }
        }
    }
}

/// The gains start at `from`, and would reach `to` one sample after the last.
fn add_ramp(from: &Gains, to: &Gains, samples: &[f32], start: usize, output: &mut Block) {
    Cpu::detect().run(
        #[inline(always)]
        || {
            for ((channel, &from), &to) in output.iter_mut().zip(from).zip(to) {
                if from == 0.0 && to == 0.0 {
                    continue;
                }
                let (sums, step) = (&mut channel[start..], (to - from) / samples.len() as f32);
                for (n, (sum, sample)) in sums.iter_mut().zip(samples).enumerate() {
                    *sum += sample * (from + step * n as i32 as f32);
                }
            }
        },
    );
}
