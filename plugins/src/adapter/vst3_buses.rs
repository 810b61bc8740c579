//! Gives nice-plug the buffers that it was activated for, whatever the host has passed.
//!
//! It panics on any others. But on a stereo bus Ardour asks for two channels and goes on passing
//! twelve, and a host may pass no buffers for an output that it does not use.

#![allow(unsafe_code)]

use std::ptr::{self, null_mut};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    AudioBusBuffers, AudioBusBuffers__type0, ProcessData,
};

use super::{arrangement::MAX_CHANNELS, split};

/// The buses of an active plugin: one input, and outputs that are each as wide.
pub(super) struct Buses {
    width: usize,
    outputs: usize,
    max_block: usize,
    /// Silence for a missing input, and then room for each output channel.
    spare: Vec<f32>,
}

impl Buses {
    pub(super) fn new(width: usize, outputs: usize, max_block: usize) -> Self {
        let spare = vec![0.0; (1 + width * outputs) * max_block];
        Self { width, outputs, max_block, spare }
    }

    /// Calls `process` with a copy of `data` that has exactly these buses. `None` if the block is
    /// too long for that.
    ///
    /// # Safety
    /// `data` is a block from the host.
    pub(super) unsafe fn with_fitted<T>(
        &mut self,
        data: &ProcessData,
        process: impl FnOnce(&mut ProcessData) -> T,
    ) -> Option<T> {
        let (width, spare) = (self.width, self.spare.as_mut_ptr());
        let fits_spare = data.numSamples as usize <= self.max_block;
        let or_spare = |given: Option<_>, index: usize| {
            given.or(fits_spare.then_some(spare.wrapping_add(index * self.max_block)))
        };
        let [mut inputs, mut outputs] = [[null_mut(); MAX_CHANNELS]; 2];
        // SAFETY: the caller's promise.
        unsafe {
            for (index, input) in inputs[..width].iter_mut().enumerate() {
                *input = or_spare(channel(data.inputs, data.numInputs, 0, index), 0)?;
            }
            for (index, output) in outputs[..width * self.outputs].iter_mut().enumerate() {
                let given = channel(data.outputs, data.numOutputs, index / width, index % width);
                *output = or_spare(given, 1 + index)?;
            }
            pass_through(data, |bus, index| bus >= self.outputs || index >= width);
        }
        let bus = |channels: *mut *mut f32| AudioBusBuffers {
            numChannels: width as i32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 { channelBuffers32: channels },
        };
        let (mut input, first) = (bus(inputs.as_mut_ptr()), outputs.as_mut_ptr());
        let mut buses: [_; split::OUTPUTS] =
            std::array::from_fn(|index| bus(first.wrapping_add(index * width)));
        Some(process(&mut ProcessData {
            numInputs: 1,
            inputs: &raw mut input,
            numOutputs: self.outputs as i32,
            outputs: buses.as_mut_ptr(),
            ..*data
        }))
    }
}

/// # Safety
/// `buses` is null or as long as `count`, and so is each bus's list of channels.
unsafe fn channel(
    buses: *mut AudioBusBuffers,
    count: i32,
    bus: usize,
    index: usize,
) -> Option<*mut f32> {
    // SAFETY: the caller's promise.
    unsafe {
        let bus = (!buses.is_null() && (bus as i32) < count).then(|| *buses.add(bus))?;
        let channels = bus.__field0.channelBuffers32;
        let has_it = !channels.is_null() && (index as i32) < bus.numChannels;
        has_it.then(|| *channels.add(index)).filter(|samples| !samples.is_null())
    }
}

/// Gives each output channel that `is_left`, by its bus and its index, its input or else silence.
///
/// # Safety
/// `data` is a block from the host.
pub(super) unsafe fn pass_through(data: &ProcessData, is_left: impl Fn(usize, usize) -> bool) {
    let len = data.numSamples.max(0) as usize;
    for bus in 0..split::OUTPUTS {
        for index in (0..MAX_CHANNELS).filter(|&index| is_left(bus, index)) {
            // SAFETY: the caller's promise, by which each channel has `len` samples.
            unsafe {
                let input = channel(data.inputs, data.numInputs, bus, index);
                match (input, channel(data.outputs, data.numOutputs, bus, index)) {
                    (Some(input), Some(output)) => ptr::copy(input, output, len),
                    (None, Some(output)) => output.write_bytes(0, len),
                    (_, None) => {}
                }
            }
        }
    }
}
