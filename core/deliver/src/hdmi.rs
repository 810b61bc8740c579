//! IAMF over HDMI: which rate a master needs, and packing it into IEC 61937 data-bursts.
//!
//! The bursts' payloads, one after another, are a standalone IA sequence.

use std::{ops::ControlFlow, path::Path};

use lamina_base::{
    Error, ErrorExt, Note, NoteExt, Observer, Progress, Result, clock, invalid, tell,
};
use lamina_container::{
    Output,
    iec61937::{BurstWriter, HdmiRate},
};
use lamina_master::{
    Master, MasterExt, descriptor_bytes,
    hdmi::{
        fit,
        load::{FRAME_SECONDS, REPEAT_FRAMES},
    },
    unit_bytes::{self, Units},
};

use crate::mux::lost_edits;

const MAX_PAUSE_SECONDS: f64 = 600.0;

/// Writes a [`Master`] as a carrier: a 16-bit WAV of data-bursts. [`Master::open`] reads one.
pub struct HdmiPacker<'a> {
    master: &'a Master,
    rate: Option<HdmiRate>,
    pauses: Vec<(f64, f64)>,
    observer: Box<Observer<'a>>,
}

impl<'a> HdmiPacker<'a> {
    /// Nothing is read or written until [`HdmiPacker::write`].
    pub fn new(master: &'a Master) -> Self {
        let observer = Box::new(|_| ControlFlow::Continue(()));
        Self { master, rate: None, pauses: Vec::new(), observer }
    }

    /// By default the lowest at which every frame fits into one burst.
    pub fn rate(self, rate: Option<HdmiRate>) -> Self {
        Self { rate, ..self }
    }

    /// Holds the stream at a time of the programme, and sends pause bursts. Both figures are
    /// rounded to frames of 20 ms.
    pub fn pause(mut self, at_seconds: f64, seconds: f64) -> Self {
        self.pauses.push((at_seconds, seconds));
        self
    }

    /// `observer` is called often, and cancels by returning `Break`.
    pub fn observe(self, observer: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Each pause as the frame that it comes before and its length in frames, the last one first.
    fn pauses(&self) -> Result<Vec<(u64, u64)>> {
        let units: u64 = self.master.sequences().iter().map(|sequence| sequence.units).sum();
        let frames = |seconds: f64| (seconds / FRAME_SECONDS).round() as u64;
        let mut pauses = Vec::new();
        for &(at, seconds) in &self.pauses {
            let fits = at >= 0.0 && frames(at) <= units;
            if !(fits && seconds > 0.0 && seconds <= MAX_PAUSE_SECONDS) {
                return Err(invalid(format!(
                    "cannot pause for {seconds} s at {at} s: a pause lies within the programme's \
                     {} and lasts up to {MAX_PAUSE_SECONDS} s",
                    clock(self.master.info().seconds)
                )));
            }
            pauses.push((frames(at), frames(seconds).max(1)));
        }
        pauses.sort_by(|a, b| b.cmp(a));
        Ok(pauses)
    }

    /// Fails if the master cannot travel; see [`HdmiFit`]. The file appears whole or not at all.
    pub fn write(mut self, path: impl AsRef<Path>) -> Result<Vec<Note>> {
        let (master, path) = (self.master, path.as_ref());
        let (rate, lag) = fit::choose(master.sequences(), self.rate).map_err(|why| {
            invalid(format!("it cannot travel over HDMI: {why}")).in_file(master.path())
        })?;
        let pauses = self.pauses()?;
        let output = Output::create(path, &[master.path()])?;
        let bursts = BurstWriter::new(output, rate).map_err(Error::writing(path))?;
        let mut link = Link { bursts, path, waiting: Vec::new(), pauses, frames: 0 };
        let mut units = Units::new(master);
        for (index, sequence) in master.sequences().iter().enumerate() {
            let originals = unit_bytes::descriptors(master, index)?;
            let copies = descriptor_bytes::as_copies(&originals);
            for frame in 0..sequence.units {
                let has_paused = link.pause(&mut *self.observer)?;
                if frame == 0 {
                    link.waiting.extend(&originals);
                } else if has_paused || frame % REPEAT_FRAMES == 0 {
                    link.waiting.extend(&copies);
                }
                units.read(&mut link.waiting)?;
                link.send()?;
                link.frames += 1;
                units.tell(&mut *self.observer, "Packing")?;
            }
        }
        link.flush()?;
        link.pause(&mut *self.observer)?;
        link.bursts.finish().map_err(Error::writing(path))?.commit_unsynced()?;

        let mut notes = vec![Note::info(format!(
            "{}: IEC 61937 bursts at {rate}. Played as ordinary audio, it is loud noise",
            path.display()
        ))];
        notes.extend((lag > 0).then(|| Note::warning(fit::spanning(lag))));
        notes.extend(lost_edits(master, "a carrier"));
        let no_room = "the DRC sets are left out, as a carrier has no place for them";
        notes.extend(master.drc().map(|_| Note::info(no_room)));
        Ok(notes)
    }
}

struct Link<'a> {
    bursts: BurstWriter<Output>,
    path: &'a Path,
    /// What does not fit into one burst goes on in the next (clause 5.3.1).
    waiting: Vec<u8>,
    pauses: Vec<(u64, u64)>,
    frames: u64,
}

impl Link<'_> {
    fn send(&mut self) -> Result {
        let sent = self.bursts.burst(&self.waiting).map_err(Error::writing(self.path))?;
        self.waiting.drain(..sent);
        Ok(())
    }

    fn flush(&mut self) -> Result {
        while !self.waiting.is_empty() {
            self.send()?;
        }
        Ok(())
    }

    /// Sends the pauses that are due, and says whether there were any.
    fn pause(&mut self, observer: &mut Observer) -> Result<bool> {
        let before = self.pauses.len();
        while let Some((_, frames)) = self.pauses.pop_if(|(at, _)| *at == self.frames) {
            self.flush()?;
            tell(observer, "Pausing", 0, 1)?;
            self.bursts.pause(frames).map_err(Error::writing(self.path))?;
        }
        Ok(self.pauses.len() < before)
    }
}
