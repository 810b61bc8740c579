//! Audio at another sample rate.

use lamina_base::{Result, invalid};
use lamina_layout::{Block, BlockExt};
use rubato::{
    Fft, FixedSync, Resampler, WindowFunction, audioadapter_buffers::direct::InterleavedSlice,
};

use crate::audio::Audio;

/// Long enough for a flat response to 21 kHz from 44.1 kHz.
const MIN_CHUNK: usize = 1024;

/// Audio at another rate, with no delay. A position gives the same samples however it is reached.
pub struct Resampled<A> {
    pub inner: A,
    converter: Option<Converter>,
}

struct Converter {
    fft: Fft<f32>,
    input: Block,
    output: Block,
    interleaved: [Vec<f32>; 2],
    /// The chunk that `output` holds.
    chunk: Option<i64>,
}

impl<A: Audio> Resampled<A> {
    pub fn new(inner: A, channels: usize, from: u32, to: u32) -> Result<Self> {
        Self::with_chunk(inner, channels, from, to, MIN_CHUNK)
    }

    /// A shorter `min_chunk` looks less far ahead, and loses more of the highest octave.
    pub fn with_chunk(
        inner: A,
        channels: usize,
        from: u32,
        to: u32,
        min_chunk: usize,
    ) -> Result<Self> {
        if from == to {
            return Ok(Self { inner, converter: None });
        }
        let (from, to) = (from as usize, to as usize);
        let divisor = lamina_base::gcd(from as u32, to as u32) as usize;
        // Even lengths make the filter's delay of half a chunk whole at both rates.
        let periods = min_chunk.div_ceil(from.min(to) / divisor).next_multiple_of(2);
        let [len_in, len_out] = [from, to].map(|rate| rate / divisor * periods);
        let window = WindowFunction::BlackmanHarris2;
        let fft = Fft::new_custom(from, to, len_in, 1, channels, window, FixedSync::Both)
            .map_err(|error| invalid(format!("cannot resample {from} Hz to {to} Hz: {error}")))?;
        let converter = Converter {
            fft,
            input: Block::new(channels, len_in),
            output: Block::new(channels, len_out),
            interleaved: [len_in, len_out].map(|len| vec![0.0; channels * len]),
            chunk: None,
        };
        Ok(Self { inner, converter: Some(converter) })
    }

    /// How far past a position `inner` may be read, in its own samples. Two more cover rounding.
    pub fn lookahead(&self) -> usize {
        self.converter.as_ref().map_or(0, |converter| converter.input.len() * 3 / 2 + 2)
    }
}

impl Converter {
    fn convert(&mut self, audio: &mut impl Audio, chunk: i64) -> Result {
        self.chunk = None;
        audio.read_at(chunk * self.input.len() as i64, &mut self.input)?;
        let ([from, to], channels) = (&mut self.interleaved, self.input.channels());
        self.input.interleave(from);
        let sized = "the buffers hold one chunk";
        let from = InterleavedSlice::new(from, channels, self.input.len()).expect(sized);
        let mut into = InterleavedSlice::new_mut(to, channels, self.output.len()).expect(sized);
        self.fft.process_into_buffer(&from, &mut into, None).expect(sized);
        self.output.deinterleave(to);
        self.chunk = Some(chunk);
        Ok(())
    }
}

impl<A: Audio> Audio for Resampled<A> {
    fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
        let Some(converter) = &mut self.converter else {
            return self.inner.read_at(position, block);
        };
        let len = converter.output.len();
        let mut done = 0;
        while done < block.len() {
            let delayed = position + (done + len / 2) as i64;
            let (chunk, at) =
                (delayed.div_euclid(len as i64), delayed.rem_euclid(len as i64) as usize);
            if converter.chunk != Some(chunk) {
                // A chunk's output depends on its own input and the one before, and no other.
                if converter.chunk != Some(chunk - 1) {
                    converter.convert(&mut self.inner, chunk - 1)?;
                }
                converter.convert(&mut self.inner, chunk)?;
            }
            let count = (len - at).min(block.len() - done);
            block.copy_from(done, &converter.output, at..at + count);
            done += count;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Sine(u32);

    impl Audio for Sine {
        fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
            for (sample, n) in block.channel_mut(0).iter_mut().zip(position..) {
                *sample =
                    (std::f64::consts::TAU * 15_000.0 * n as f64 / f64::from(self.0)).sin() as f32;
            }
            Ok(())
        }
    }

    #[test]
    fn a_sine_keeps_its_phase_and_level_at_any_position() {
        for (from, to) in [(44_100, 48_000), (192_000, 48_000), (48_000, 88_200), (47_952, 48_000)]
        {
            let mut resampled = Resampled::new(Sine(from), 1, from, to).unwrap();
            for position in [0, 5000, 1_234_567, -300] {
                let (mut got, mut wanted) = (Block::new(1, 5000), Block::new(1, 5000));
                resampled.read_at(position, &mut got).unwrap();
                Sine(to).read_at(position, &mut wanted).unwrap();
                let errors =
                    got.channel(0).iter().zip(wanted.channel(0)).map(|(a, b)| (a - b).abs());
                let worst = errors.fold(0.0, f32::max);
                assert!(worst < 2e-5, "{from} to {to} at {position}: {worst}");
            }
        }
    }
}
