//! The limits of a master, as `docs/reference/limits.md` states them. A few bytes can declare a lot, so
//! they bound what is allocated and how long it is worked on.

use std::ops::RangeInclusive;

pub(crate) const MAX_SEQUENCES: usize = 4096;
/// Of coded audio, trimmed or not.
pub(crate) const MAX_HOURS: u32 = 100;
/// Of frames in a row that are decoded and not heard.
pub(crate) const MAX_UNHEARD_SECONDS: u64 = 60;

/// In the whole file, without their redundant copies.
pub(crate) const MAX_DESCRIPTOR_MIB: u64 = 2;
/// In the whole file, with the copies and the reserved OBUs among them.
pub(crate) const MAX_OPENING_MIB: u64 = 64;

pub(crate) const SAMPLE_RATES: RangeInclusive<u32> = 7_350..=384_000;
/// Above FLAC's largest block, and over a second of audio.
pub(crate) const MAX_FRAME_LEN: u32 = 1 << 16;
/// Room for the highest ambisonic order, beside the 28 channels of a mix that plays.
pub(crate) const MAX_CODED_CHANNELS: usize = 256;
/// Over all channels: 32 of them at the longest frame.
pub(crate) const MAX_FRAME_SAMPLES: u64 = 1 << 21;

/// Eight times the largest frame as PCM.
pub(crate) const MAX_UNIT_MIB: u64 = 64;
/// One for each parameter that there may be.
pub(crate) const MAX_BLOCKS_IN_UNIT: usize = 4096;
/// 64 in each of those blocks.
pub(crate) const MAX_SUBBLOCKS_IN_UNIT: usize = 1 << 18;

pub const REMEDY: &str = "encode it again from its source, in parts if need be";

pub(crate) fn over_limit() -> String {
    format!(
        "the descriptors of all its sequences are over the limit of {MAX_DESCRIPTOR_MIB} MiB, or \
         {MAX_OPENING_MIB} MiB with copies and padding"
    )
}
