//! The sample table of a track that is to be written.

use std::iter::repeat_n;

use super::{Kind, Sample, full_box};

/// So that a player never has to read far ahead for the other tracks.
const CHUNKS_A_SECOND: u64 = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Chunk {
    pub(super) time: u64,
    pub(super) samples: u32,
    pub(super) bytes: u64,
    entry: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SampleTable {
    pub(super) timescale: u32,
    pub(super) duration: u64,
    /// When the last sample to be presented ends.
    pub(super) shown_end: u64,
    pub(super) chunks: Vec<Chunk>,
    sizes: Vec<[u8; 4]>,
    durations: Vec<[u32; 2]>,
    composition_offsets: Vec<[u32; 2]>,
    /// Their numbers, once there has been a sample that is not one of them.
    syncs: Option<Vec<[u32; 1]>>,
    /// A count of samples, and a place in `roll_distances` from 1, or 0 for none.
    rolls: Vec<[u32; 2]>,
    roll_distances: Vec<[u8; 2]>,
}

pub(super) fn repeat(rows: &mut Vec<[u32; 2]>, value: u32) {
    match rows.last_mut() {
        Some([count, last]) if *last == value => *count += 1,
        _ => rows.push([1, value]),
    }
}

pub(super) fn rows<const N: usize>(rows: &[[u32; N]]) -> Vec<u8> {
    let words = [rows.len() as u32].into_iter().chain(rows.as_flattened().iter().copied());
    words.flat_map(u32::to_be_bytes).collect()
}

impl SampleTable {
    pub fn new(timescale: u32) -> Self {
        Self {
            timescale: timescale.max(1),
            duration: 0,
            shown_end: 0,
            chunks: Vec::new(),
            sizes: Vec::new(),
            durations: Vec::new(),
            composition_offsets: Vec::new(),
            syncs: None,
            rolls: Vec::new(),
            roll_distances: Vec::new(),
        }
    }

    /// The sum of the samples' durations.
    pub fn duration(&self) -> u64 {
        self.duration
    }

    pub(super) fn last_duration(&self) -> u32 {
        self.durations.last().map_or(0, |[_, duration]| *duration)
    }

    pub fn seconds(&self) -> f64 {
        self.duration as f64 / f64::from(self.timescale)
    }

    pub fn samples(&self) -> usize {
        self.sizes.len()
    }

    /// Appends a sample, whose offset and time follow from those before it. With a
    /// `roll_distance` other than 0 it is in a `roll` group.
    pub fn push(&mut self, sample: Sample, roll_distance: i16) {
        let slot = |time: u64| time * CHUNKS_A_SECOND / u64::from(self.timescale);
        let (time, entry) = (self.duration, sample.entry as u32 + 1);
        match self.chunks.last_mut() {
            Some(chunk) if chunk.entry == entry && slot(chunk.time) == slot(time) => {
                chunk.samples += 1;
                chunk.bytes += u64::from(sample.size);
            }
            _ => self.chunks.push(Chunk { time, samples: 1, bytes: sample.size.into(), entry }),
        }
        self.duration += u64::from(sample.duration);
        let end = self.duration.saturating_add_signed(sample.composition_offset.into());
        self.shown_end = self.shown_end.max(end);
        self.sizes.push(sample.size.to_be_bytes());
        repeat(&mut self.durations, sample.duration);
        repeat(&mut self.composition_offsets, sample.composition_offset as u32);
        let number = self.sizes.len() as u32;
        match &mut self.syncs {
            Some(syncs) if sample.is_sync => syncs.push([number]),
            None if !sample.is_sync => self.syncs = Some((1..number).map(|n| [n]).collect()),
            _ => {}
        }
        let distance = roll_distance.to_be_bytes();
        if roll_distance != 0 && !self.roll_distances.contains(&distance) {
            self.roll_distances.push(distance);
        }
        let known = self.roll_distances.iter().position(|&known| known == distance);
        repeat(&mut self.rolls, known.map_or(0, |index| index as u32 + 1));
    }

    /// Each sample, without its offset, and its place among the `roll` groups.
    pub(super) fn iter(&self) -> impl Iterator<Item = (Sample, u32)> {
        fn each(rows: &[[u32; 2]]) -> impl Iterator<Item = u32> {
            rows.iter().flat_map(|&[count, value]| repeat_n(value, count as usize))
        }
        let entries = self.chunks.iter().flat_map(|own| repeat_n(own.entry, own.samples as usize));
        let timing = each(&self.durations).zip(each(&self.composition_offsets));
        let rows = (1..).zip(&self.sizes).zip(timing).zip(entries.zip(each(&self.rolls)));
        rows.scan(0, |time, (((number, size), (duration, offset)), (entry, group))| {
            let sample = Sample {
                offset: 0,
                size: u32::from_be_bytes(*size),
                time: *time,
                duration,
                composition_offset: offset as i32,
                is_sync: self.syncs.as_ref().is_none_or(|all| all.binary_search(&[number]).is_ok()),
                entry: entry as usize - 1,
            };
            *time += u64::from(duration);
            Some((sample, group))
        })
    }

    /// The boxes of `stbl` that follow `stsd`, where the samples are in fragments.
    pub(super) fn boxes_before_fragments(&self) -> Vec<u8> {
        let syncs = self.syncs.as_ref().map(|_| Vec::new());
        let roll_distances = self.roll_distances.clone();
        Self { syncs, roll_distances, ..Self::new(self.timescale) }.boxes(&[], false)
    }

    /// The boxes of `stbl` that follow `stsd`, for chunks at these offsets.
    pub(super) fn boxes(&self, offsets: &[u64], is_wide: bool) -> Vec<u8> {
        let mut boxes = Vec::new();
        let mut add = |kind: &Kind, version, parts: &[&[u8]]| {
            boxes.extend(full_box(kind, version, 0, parts));
        };
        let count = |count: usize| (count as u32).to_be_bytes();
        add(b"stts", 0, &[&rows(&self.durations)]);
        if self.composition_offsets.iter().any(|[_, offset]| *offset != 0) {
            let is_signed = self.composition_offsets.iter().any(|[_, by]| (*by as i32) < 0);
            add(b"ctts", is_signed.into(), &[&rows(&self.composition_offsets)]);
        }
        if let Some(syncs) = &self.syncs {
            add(b"stss", 0, &[&rows(syncs)]);
        }
        let forms = (1..).zip(&self.chunks).map(|(n, chunk)| [n, chunk.samples, chunk.entry]);
        let mut forms: Vec<_> = forms.collect();
        forms.dedup_by(|next, first| next[1..] == first[1..]);
        add(b"stsc", 0, &[&rows(&forms)]);
        match (&self.durations[..], self.sizes.first()) {
            // Plain PCM has a sample for each tick, and readers expect one size for all.
            ([[_, 1]], Some(size)) if *size != [0; 4] && self.sizes.iter().all(|x| x == size) => {
                add(b"stsz", 0, &[size, &count(self.sizes.len())]);
            }
            _ => add(b"stsz", 0, &[&[0; 4], &count(self.sizes.len()), self.sizes.as_flattened()]),
        }
        let (kind, skipped) = if is_wide { (b"co64", 0) } else { (b"stco", 4) };
        let bytes =
            offsets.iter().flat_map(|offset| offset.to_be_bytes().into_iter().skip(skipped));
        add(kind, 0, &[&count(offsets.len()), &bytes.collect::<Vec<_>>()]);
        if !self.roll_distances.is_empty() {
            let distances = &self.roll_distances;
            add(
                b"sgpd",
                1,
                &[b"roll", &count(2), &count(distances.len()), distances.as_flattened()],
            );
            if !self.rolls.is_empty() {
                add(b"sbgp", 0, &[b"roll", &rows(&self.rolls)]);
            }
        }
        boxes
    }
}
