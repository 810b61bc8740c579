//! Bare libopus on the substreams of a master, at Lamina's complexity but with equal shares, on one thread.

use std::{path::Path, time::Instant};

use anyhow::Result;
use lamina_master::{
    Master, MasterExt,
    stream::ObuStream,
    units::{Visitor, next_unit},
};
use lamina_tests::audio::Audio;
use opus::{Application, Bitrate, Channels, Decoder, Encoder, Signal};

/// The channels of each substream of 7.1.4.
pub(crate) const SUBSTREAMS: [&[usize]; 7] =
    [&[0, 1], &[4, 5], &[6, 7], &[8, 9], &[10, 11], &[2], &[3]];

pub(crate) struct Floor {
    /// Each substream's interleaved samples, and its packets.
    substreams: Vec<(Channels, Vec<f32>, Vec<Vec<u8>>)>,
}

impl Visitor for Floor {
    fn packet(&mut self, slot: usize, packet: &[u8]) {
        self.substreams[slot].2.push(packet.to_vec());
    }
}

impl Floor {
    pub(crate) fn new(bed: &Audio) -> Self {
        Self::of(bed, &SUBSTREAMS)
    }

    /// With these channels of `bed` in each substream.
    pub(crate) fn of(bed: &Audio, substreams: &[&[usize]]) -> Self {
        let substream = |channels: &&[usize]| {
            let sample = |channel: usize, n: usize| bed.channels[channels[channel]][n];
            let mode = if channels.len() == 2 { Channels::Stereo } else { Channels::Mono };
            (mode, Audio::from_fn(channels.len(), bed.samples(), sample).interleaved(), Vec::new())
        };
        Self { substreams: substreams.iter().map(substream).collect() }
    }

    /// Says how many seconds it took.
    pub(crate) fn encode(&mut self) -> Result<f64> {
        let start = Instant::now();
        for (mode, samples, packets) in &mut self.substreams {
            let mut encoder = Encoder::new(48_000, *mode, Application::Audio)?;
            encoder.set_bitrate(Bitrate::Bits(64_000 * *mode as i32))?;
            encoder.set_complexity(6)?;
            encoder.set_signal(Signal::Music)?;
            encoder.set_force_channels(Some(*mode))?;
            encoder.set_phase_inversion_disabled(true)?;
            let frames = samples.chunks_exact(960 * *mode as usize);
            *packets = frames
                .map(|frame| encoder.encode_vec_float(frame, 1276))
                .collect::<Result<_, _>>()?;
        }
        Ok(start.elapsed().as_secs_f64())
    }

    /// Takes a master's packets in place of its own, since a decode's time depends on their sizes.
    pub(crate) fn read(&mut self, path: &Path) -> Result<()> {
        self.substreams.iter_mut().for_each(|(_, _, packets)| packets.clear());
        let master = Master::open(path)?;
        let sequence = &master.sequences()[0];
        let mut stream = ObuStream::new(master.source(), sequence.checkpoints[0].place);
        while next_unit(&mut stream, &sequence.setup, self, &mut Vec::new())?.is_some() {}
        Ok(())
    }

    /// Decodes what was last encoded or read, and says how many seconds it took.
    pub(crate) fn decode(&self) -> Result<f64> {
        let start = Instant::now();
        for (mode, _, packets) in &self.substreams {
            let (mut decoder, mut frame) = (Decoder::new(48_000, *mode)?, [0.0; 2 * 960]);
            for packet in packets {
                decoder.decode_float(packet, &mut frame, false)?;
            }
        }
        Ok(start.elapsed().as_secs_f64())
    }
}
