//! Steps through a track's samples: those of its tables, and then those of its fragments.

use super::{
    Fields, Kind, Result, Track,
    fragment::{Rows, Run},
    malformed, over_limit,
    sample::Sample,
};

/// Over 90 hours of 20 ms frames, or 38 hours at 120 fps.
const MAX_SAMPLES: u64 = 1 << 24;
const MAX_SAMPLE_BYTES: u32 = 256 << 20;
/// Leaves room for sums and signs.
const MAX_TIME: u64 = 1 << 62;

/// A table whose rows are a count and a value.
#[derive(Default)]
struct Repeats<'a> {
    rows: Fields<'a>,
    left: u32,
    value: u32,
}

impl Repeats<'_> {
    fn next(&mut self) -> Option<u32> {
        while self.left == 0 {
            (self.left, self.value) = (self.rows.u32().ok()?, self.rows.u32().ok()?);
        }
        self.left -= 1;
        Some(self.value)
    }
}

/// Ends after an error, or at the first sample that the file does not hold.
#[derive(Default)]
pub struct Samples<'a> {
    track_offset: u64,
    file_len: u64,
    entries: usize,
    /// Samples in the tables, and how many of them have been given.
    count: u32,
    number: u32,
    sizes: &'a [u8],
    /// Of one entry of `sizes`, or 0 if every sample has `common_size`.
    size_bits: usize,
    common_size: u32,
    durations: Repeats<'a>,
    composition_offsets: Repeats<'a>,
    sync_numbers: Option<&'a [[u8; 4]]>,
    chunk_offsets: Fields<'a>,
    offset_len: usize,
    chunk_rows: Fields<'a>,
    chunk: u32,
    /// The samples in each chunk, and their entry.
    chunk_form: (u32, u32),
    left_in_chunk: u32,
    runs: std::slice::Iter<'a, Run>,
    rows: Rows<'a>,
    offset: u64,
    time: u64,
    bytes: u64,
    has_ended: bool,
    cut_at: Option<u64>,
}

impl Track {
    /// In decoding order.
    pub fn samples(&self) -> Result<Samples<'_>> {
        self.require_own_media()?;
        let track_offset = self.atom().offset;
        let rows = |kind: &Kind, len| self.table(kind).map(|atom| atom.full()?.2.table(len));
        let rows_or_none = |kind, len| rows(kind, len).unwrap_or(Ok(Fields::default()));
        let offset_len = if self.table(b"co64").is_some() { 8 } else { 4 };
        let mut samples = Samples {
            track_offset,
            file_len: self.file_len,
            entries: self.entries().count(),
            durations: Repeats { rows: rows_or_none(b"stts", 8)?, ..Repeats::default() },
            composition_offsets: Repeats { rows: rows_or_none(b"ctts", 8)?, ..Repeats::default() },
            sync_numbers: rows(b"stss", 4).transpose()?.map(|rows| rows.rest().as_chunks().0),
            chunk_offsets: rows_or_none(
                if offset_len == 8 { b"co64" } else { b"stco" },
                offset_len,
            )?,
            offset_len,
            chunk_rows: rows_or_none(b"stsc", 12)?,
            runs: self.runs.iter(),
            ..Samples::default()
        };
        if let Some(atom) = self.table(b"stsz").or(self.table(b"stz2")) {
            let mut fields = atom.full()?.2;
            (samples.size_bits, samples.common_size) = match (&atom.kind, fields.u32()?) {
                (b"stsz", 0) => (32, 0),
                (b"stsz", size) => (0, size),
                (_, bits @ (4 | 8 | 16)) => (bits as usize, 0),
                _ => return Err(malformed(atom.offset, "a 'stz2' box has an unknown field size")),
            };
            samples.count = fields.u32()?;
            let len = (samples.count as usize).saturating_mul(samples.size_bits).div_ceil(8);
            samples.sizes = fields.bytes(len)?;
        }
        let in_runs: u64 = self.runs.iter().map(|run| u64::from(run.count)).sum();
        if in_runs + u64::from(samples.count) > MAX_SAMPLES {
            return Err(over_limit(track_offset, format!("{MAX_SAMPLES} samples in a track")));
        }
        Ok(samples)
    }
}

impl Samples<'_> {
    /// Once they have ended: the offset of the first sample that the file does not hold.
    pub fn cut_at(&self) -> Option<u64> {
        self.cut_at
    }

    pub(super) fn in_tables(&self) -> u32 {
        self.count
    }

    fn next_in_tables(&mut self) -> Result<Sample> {
        while self.left_in_chunk == 0 {
            self.chunk += 1;
            self.offset = self.chunk_offsets.number(self.offset_len).map_err(|_| {
                malformed(self.track_offset, "a track has more samples than its chunks hold")
            })?;
            while { self.chunk_rows }.u32().is_ok_and(|first| first <= self.chunk) {
                self.chunk_rows.u32()?;
                self.chunk_form = (self.chunk_rows.u32()?, self.chunk_rows.u32()?);
            }
            self.left_in_chunk = self.chunk_form.0;
        }
        self.left_in_chunk -= 1;
        let index = self.number as usize;
        self.number += 1;
        let size = match self.size_bits {
            0 => self.common_size,
            4 => (self.sizes[index / 2] >> (4 - index % 2 * 4) & 15).into(),
            bits => {
                let bytes = &self.sizes[index * bits / 8..][..bits / 8];
                bytes.iter().fold(0, |size, &byte| size << 8 | u32::from(byte))
            }
        };
        let is_listed = |list: &[[u8; 4]]| list.binary_search(&self.number.to_be_bytes()).is_ok();
        Ok(Sample {
            size,
            is_sync: self.sync_numbers.is_none_or(is_listed),
            // A short table is common enough, and players repeat its last row.
            duration: self.durations.next().unwrap_or(self.durations.value),
            composition_offset: self.composition_offsets.next().unwrap_or(0) as i32,
            entry: self.chunk_form.1.wrapping_sub(1) as usize,
            ..Sample::default()
        })
    }

    fn step(&mut self) -> Result<Option<Sample>> {
        let sample = if self.number < self.count {
            self.next_in_tables()?
        } else {
            while self.rows.left == 0 {
                let Some(run) = self.runs.next() else { return Ok(None) };
                (self.rows, self.offset) = (run.rows()?, run.offset);
                self.time = run.time.unwrap_or(self.time);
            }
            self.rows.next()?
        };
        let sample = Sample { offset: self.offset, time: self.time, ..sample };
        self.offset = self.offset.saturating_add(sample.size.into());
        if self.offset > self.file_len {
            self.cut_at = Some(sample.offset.min(self.file_len));
            return Ok(None);
        }
        // Or else a few bytes could stand for millions of empty samples.
        self.bytes += u64::from(sample.size.max(1));
        let problem = if sample.size > MAX_SAMPLE_BYTES {
            return Err(over_limit(sample.offset, "256 MiB in one sample"));
        } else if sample.entry >= self.entries {
            "a sample refers to a sample entry that is not there"
        } else if self.bytes > self.file_len {
            "a track's samples overlap, or are more than the file can hold"
        } else if sample.time > MAX_TIME {
            "a fragment's time is out of range"
        } else {
            self.time += u64::from(sample.duration);
            return Ok(Some(sample));
        };
        Err(malformed(self.track_offset, problem))
    }
}

impl Iterator for Samples<'_> {
    type Item = Result<Sample>;

    fn next(&mut self) -> Option<Result<Sample>> {
        let next = if self.has_ended { None } else { self.step().transpose() };
        self.has_ended = !matches!(next, Some(Ok(_)));
        next
    }
}
