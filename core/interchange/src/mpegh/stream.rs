//! Follows a file from end to end, and keeps each stream's configurations.

use std::{
    collections::{BTreeMap, HashMap, hash_map},
    fs::File,
    io::{BufReader, Read},
    path::Path,
    rc::Rc,
};

use lamina_base::{Error, ErrorExt, ErrorKind};
use lamina_container::mp4::{Movie, Track, rescale};

use super::{
    config::Config,
    entry::Entry,
    mhas::{self, Packet},
    scene::Scene,
};
use crate::{
    bits::Bits,
    error::{Result, over_limit},
};

/// Later changes are only counted.
const MAX_KEPT: usize = 64;
/// The highest level allows 16 in a programme.
pub(super) const MAX_STREAMS: usize = 16;
/// The highest bit rates need under 100 KiB.
const MAX_FRAME_BYTES: u32 = 4 << 20;

#[derive(Clone, Debug, Default)]
pub(super) struct Stream {
    /// Each with the sample at which it starts. The scene of its packets is put into it.
    pub(super) configs: Vec<(u64, Config)>,
    /// One more than the changes.
    pub(super) config_count: u64,
    pub(super) samples: u64,
    /// The configuration and the scene that are in force.
    config: Option<Config>,
    scene: Option<Rc<Scene>>,
    /// The two as they were when a frame last came.
    settled: Option<Config>,
    /// One of them has changed since.
    is_touched: bool,
    /// The samples that truncation packets have dropped.
    dropped: u64,
}

impl Stream {
    pub(super) fn config(&self) -> Option<&Config> {
        self.config.as_ref()
    }

    pub(super) fn set_config(&mut self, config: Config) {
        match &self.config {
            Some(known) if *known == config => return,
            Some(_) => self.scene = None,
            None => {}
        }
        (self.config, self.is_touched) = (Some(config), true);
    }

    pub(super) fn take(&mut self, packet: &Packet) -> Result {
        let mut bits = packet.payload.clone();
        match packet.kind {
            mhas::CONFIG => self.set_config(Config::parse(&mut bits)?),
            mhas::SCENE => {
                let scene = Some(Scene::parse(&mut bits)?.into());
                self.is_touched |= scene != self.scene;
                self.scene = scene;
            }
            _ => {}
        }
        Ok(())
    }

    /// A frame starts at `sample`.
    fn settle(&mut self, sample: u64) {
        let is_touched = std::mem::take(&mut self.is_touched);
        let Some(config) = self.config.as_ref().filter(|_| is_touched) else { return };
        let now = Config { scene: self.scene.clone().or(config.scene.clone()), ..config.clone() };
        if self.settled.as_ref() == Some(&now) {
            return;
        }
        // A scene that merely comes later than its configuration changes nothing.
        if self.config_count == 1 && self.settled.as_ref() == Some(config) && config.scene.is_none()
        {
            self.configs[0].1 = now.clone();
        } else {
            self.config_count += 1;
            if self.configs.len() < MAX_KEPT {
                self.configs.push((sample, now.clone()));
            }
        }
        self.settled = Some(now);
    }
}

/// The streams of one track or one bare file, by their number.
#[derive(Debug, Default)]
pub(super) struct Streams(BTreeMap<u32, Stream>);

impl Streams {
    pub(super) fn get(&mut self, number: u32) -> Result<&mut Stream> {
        if self.0.len() == MAX_STREAMS && !self.0.contains_key(&number) {
            return Err(over_limit(format!("it is over the limit of {MAX_STREAMS} streams")));
        }
        Ok(self.0.entry(number).or_default())
    }

    pub(super) fn into_list(self) -> Vec<Stream> {
        self.0.into_values().filter(|stream| !stream.configs.is_empty()).collect()
    }
}

pub(super) fn limit_frame(len: u32, offset: u64) -> Result {
    let over = || over_limit("a frame is over the limit of 4 MiB").at_offset(offset);
    if len > MAX_FRAME_BYTES { Err(over()) } else { Ok(()) }
}

/// Gives the streams of a .mhas file, and where it is cut short if it is.
pub(super) fn of_bare(
    path: &Path,
    tell: &mut dyn FnMut(u64, u64) -> Result,
) -> Result<(Vec<Stream>, Option<u64>)> {
    let failed = Error::reading(path);
    let file = File::open(path).map_err(&failed)?;
    let file_len = file.metadata().map_err(&failed)?.len();
    let (mut file, mut streams) = (BufReader::new(file), Streams::default());
    let (mut offset, mut bytes) = (0, Vec::new());
    while offset < file_len {
        tell(offset, file_len)?;
        bytes.resize((file_len - offset).min(mhas::MAX_HEADER_BYTES as u64) as usize, 0);
        file.read_exact(&mut bytes)
            .and_then(|()| file.seek_relative(-(bytes.len() as i64)))
            .map_err(&failed)?;
        let mut bits = Bits::new(&bytes, offset, "an MHAS packet");
        let Ok([.., len]) = mhas::header(&mut bits) else { break };
        let end = bits.offset() + u64::from(len);
        if end > file_len {
            break;
        }
        limit_frame(len, offset)?;
        bytes.resize((end - offset) as usize, 0);
        file.read_exact(&mut bytes).map_err(&failed)?;
        for packet in mhas::packets(&bytes, offset) {
            let mut packet = packet?;
            let stream = streams.get(packet.stream)?;
            stream.take(&packet)?;
            if packet.kind == mhas::FRAME {
                stream.settle(stream.samples);
                stream.samples += stream.config().map_or(0, |config| config.frame_len.into());
            } else if packet.kind == mhas::TRUNCATION && packet.payload.flag()? {
                let dropped = packet.payload.read(15)? & 0x1fff;
                stream.dropped += u64::from(dropped);
            }
        }
        offset = end;
    }
    let mut streams = streams.into_list();
    streams
        .iter_mut()
        .for_each(|stream| stream.samples = stream.samples.saturating_sub(stream.dropped));
    Ok((streams, (offset < file_len).then_some(offset)))
}

/// The same for a track. Only sync samples can change the configuration, so only they are read.
pub(super) fn of_track(
    path: &Path,
    movie: &Movie,
    track: &Track,
) -> Result<(Vec<Stream>, Option<u64>)> {
    let failed = Error::reading(path);
    let mut file = File::open(path).map_err(&failed)?;
    let entries: Vec<_> = track.entries().map(Entry::new).collect();
    let (mut streams, mut samples) = (Streams::default(), track.samples()?);
    let (mut ticks, mut last_entry, mut bytes) = (0, None, Vec::new());
    let mut records = HashMap::new();
    for sample in &mut samples {
        let (sample, start) = (sample?, ticks);
        ticks += u64::from(sample.duration);
        let Some(entry) = entries[sample.entry] else { continue };
        let settle = |stream: &mut Stream| {
            stream.settle(
                stream.config().map_or(0, |x| rescale(start, track.timescale, x.sample_rate)),
            );
        };
        let is_new = last_entry.replace(sample.entry) != Some(sample.entry);
        let record = match records.entry(sample.entry) {
            hash_map::Entry::Occupied(known) => known.into_mut(),
            hash_map::Entry::Vacant(new) => new.insert(entry.record()?),
        };
        let config = record.as_ref().and_then(|record| record.config.as_ref());
        if let Some(config) = config.filter(|_| is_new && !entry.has_packets()).cloned() {
            streams.get(0)?.set_config(config);
            settle(streams.get(0)?);
        }
        if entry.has_packets() && (sample.is_sync || is_new) {
            limit_frame(sample.size, sample.offset)?;
            bytes.clear();
            sample.read(&mut file, &mut bytes).map_err(&failed)?;
            for packet in mhas::packets(&bytes, sample.offset) {
                let packet = packet?;
                streams.get(packet.stream)?.take(&packet)?;
            }
            streams.0.values_mut().for_each(settle);
        }
    }
    // A file with no configuration in its samples, or with no samples, still has its entry's.
    if streams.0.values().all(|stream| stream.configs.is_empty()) {
        let first = entries.iter().flatten().next().map(|entry| entry.record()).transpose()?;
        let Some(config) = first.flatten().and_then(|record| record.config) else {
            let problem = "an MPEG-H track has no configuration";
            return Err(Error::new(ErrorKind::Malformed, problem).at_offset(track.atom().offset));
        };
        streams.get(0)?.set_config(config);
        streams.get(0)?.settle(0);
    }
    let edits = track.edits.iter().filter(|edit| edit.media_time.is_some());
    let edited = edits.fold(0, |sum: u64, edit| sum.saturating_add(edit.duration));
    let mut streams = streams.into_list();
    for stream in &mut streams {
        let rate = stream.configs[0].1.sample_rate;
        let whole = rescale(ticks, track.timescale, rate);
        stream.samples =
            if edited > 0 { rescale(edited, movie.timescale, rate).min(whole) } else { whole };
    }
    Ok((streams, samples.cut_at().or(movie.cut_at)))
}
