//! libopus's encoder. The `opus` crate's has no way to set the masking of bands.

#![allow(unsafe_code)]

use std::{ffi::CStr, ptr::NonNull};

use opusic_sys as sys;

use crate::traits::{Result, failed};

/// `OPUS_SET_ENERGY_MASK`, by which libopus's own surround encoder steers each of its streams. It
/// is not in the public header, so it holds only for the libopus that `opusic-sys` bundles.
const SET_ENERGY_MASK: i32 = 10_026;

/// For each of two channels and 21 bands, how far it stands out, in steps of 6 dB.
pub(crate) type BandMask = [[f32; 21]; 2];

/// The requests that take one integer.
#[derive(Clone, Copy)]
#[repr(i32)]
pub(crate) enum Setting {
    BitsPerSecond = sys::OPUS_SET_BITRATE_REQUEST,
    Complexity = sys::OPUS_SET_COMPLEXITY_REQUEST,
    Signal = sys::OPUS_SET_SIGNAL_REQUEST,
    ForcedChannels = sys::OPUS_SET_FORCE_CHANNELS_REQUEST,
    NoPhaseInversion = sys::OPUS_SET_PHASE_INVERSION_DISABLED_REQUEST,
}

/// For general audio at 48 kHz.
pub(crate) struct RawEncoder {
    state: NonNull<sys::OpusEncoder>,
    channels: usize,
}

// SAFETY: the state is memory that only this value reaches, and libopus keeps none for a thread.
unsafe impl Send for RawEncoder {}

fn checked(code: i32) -> Result<usize> {
    usize::try_from(code).map_err(|_| {
        // SAFETY: for any code it gives a static string.
        failed("Opus")(unsafe { CStr::from_ptr(sys::opus_strerror(code)) }.to_string_lossy())
    })
}

impl RawEncoder {
    pub(crate) fn new(channels: usize) -> Result<Self> {
        let (count, mut code) = (channels.try_into().unwrap_or(0), 0);
        // SAFETY: it checks its arguments, and writes one integer to `code`.
        let state = unsafe {
            sys::opus_encoder_create(48_000, count, sys::OPUS_APPLICATION_AUDIO, &raw mut code)
        };
        checked(code)?;
        Ok(Self { state: NonNull::new(state).expect("libopus reported no error"), channels })
    }

    pub(crate) fn set(&mut self, setting: Setting, value: i32) -> Result {
        // SAFETY: the state is alive, and every `Setting` takes one integer, which it checks.
        checked(unsafe { sys::opus_encoder_ctl(self.state.as_ptr(), setting as i32, value) })
            .map(drop)
    }

    pub(crate) fn set_mask(&mut self, mask: &'static BandMask) -> Result {
        let values = mask.as_ptr().cast::<f32>();
        // SAFETY: libopus keeps the pointer, and only reads 21 floats for each channel through it.
        checked(unsafe { sys::opus_encoder_ctl(self.state.as_ptr(), SET_ENERGY_MASK, values) })
            .map(drop)
    }

    /// In samples.
    pub(crate) fn delay(&mut self) -> Result<usize> {
        let (request, mut delay) = (sys::OPUS_GET_LOOKAHEAD_REQUEST, 0i32);
        // SAFETY: the state is alive, and this request writes one integer.
        checked(unsafe { sys::opus_encoder_ctl(self.state.as_ptr(), request, &raw mut delay) })?;
        Ok(delay as usize)
    }

    /// Says how much of `packet` it has filled.
    pub(crate) fn encode(&mut self, interleaved: &[f32], packet: &mut [u8]) -> Result<usize> {
        let [samples, bytes] = [interleaved.len() / self.channels, packet.len()]
            .map(|count| count.try_into().unwrap_or(0));
        let (from, to) = (interleaved.as_ptr(), packet.as_mut_ptr());
        // SAFETY: the state is alive, and neither count is more than its slice holds.
        checked(unsafe { sys::opus_encode_float(self.state.as_ptr(), from, samples, to, bytes) })
    }
}

impl Drop for RawEncoder {
    fn drop(&mut self) {
        // SAFETY: `new` made the state, and nothing uses it after this.
        unsafe { sys::opus_encoder_destroy(self.state.as_ptr()) }
    }
}
