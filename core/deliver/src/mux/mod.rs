//! Putting a master into another container, without touching its audio.

mod audio;
mod drc;
mod video;

use std::{
    io::{BufWriter, Write},
    ops::ControlFlow,
    path::Path,
};

use lamina_base::{Error, ErrorExt, Note, NoteExt, Observer, Progress, Result, invalid, tell};
use lamina_container::{Output, mp4};
use lamina_master::{
    Master, MasterExt,
    drc::{metadata::DrcMetadata, sidecar::Sidecar},
    edits,
    unit_bytes::{self, Units},
};

use self::video::Video;

/// Writes a [`Master`] as MP4, with a picture if there is one, or as a bare stream.
pub struct Muxer<'a> {
    master: &'a Master,
    video: Option<&'a Path>,
    observer: Box<Observer<'a>>,
}

impl<'a> Muxer<'a> {
    /// Nothing is read or written until [`Muxer::write`].
    pub fn new(master: &'a Master) -> Self {
        Self { master, video: None, observer: Box::new(|_| ControlFlow::Continue(())) }
    }

    /// An MP4 or MOV whose H.264, HEVC or AV1 track is copied untouched. Without this, a master
    /// that has a picture keeps it.
    pub fn video(self, path: &'a Path) -> Self {
        Self { video: Some(path), ..self }
    }

    /// `observer` is called often, and cancels by returning `Break`.
    pub fn observe(self, observer: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// A name that ends in `.mp4`, `.mov`, `.m4a` or `.m4v` gets MP4, one in `.wav` is refused, and
    /// any other gets a bare stream. The file appears whole or not at all.
    pub fn write(mut self, path: impl AsRef<Path>) -> Result<Vec<Note>> {
        let (master, path) = (self.master, path.as_ref());
        let mut package = Packaging::new(path, self.video)?;
        let inputs: Vec<_> = self.video.into_iter().chain([master.path()]).collect();
        let mut output = Output::create(path, &inputs)?;
        let mut notes = Vec::new();
        let mut tracks = master.source().mp4().into_iter().flat_map(|mp4| &mp4.movie.tracks);
        if self.video.is_none() && tracks.any(|track| &track.handler == b"vide") {
            match package.is_mp4.then(|| Video::open(master.path())) {
                Some(Ok(video)) => package.video = Some(video),
                Some(Err(why)) => {
                    notes.push(Note::warning(format!("the picture is left out: {why}")))
                }
                None => notes.push(Note::info("the picture is left out; only MP4 can hold it")),
            }
        }
        let sets = master.drc().map(|sets| &**sets);
        let mut sidecar = package.sidecar(path, sets.is_some(), &inputs)?;
        if package.is_mp4 {
            notes.extend(package.write_mp4(master, sets, &mut output, &mut *self.observer)?);
        } else {
            notes.extend(lost_edits(master, "a bare stream"));
            write_bare(master, &mut output, &mut *self.observer)?;
        }
        sidecar.fill(sets, &output)?;
        output.commit()?;
        notes.extend(sidecar.commit()?);
        Ok(notes)
    }
}

/// The container that an output's name asks for, and the picture that goes into it.
pub struct Packaging {
    is_mp4: bool,
    video: Option<Video>,
}

impl Packaging {
    /// Reads the whole index of `video`, so that a bad one is refused before any work is done.
    pub fn new(path: &Path, video: Option<&Path>) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_mp4 = ["mp4", "mov", "m4a", "m4v"].iter().any(|known| extension == *known);
        if extension == "wav" {
            return Err(invalid("a master is no WAV file; name it .iamf or .mp4").in_file(path));
        }
        if video.is_some() && !is_mp4 {
            return Err(invalid("a bare stream cannot hold video; name it .mp4").in_file(path));
        }
        Ok(Self { is_mp4, video: video.map(Video::open).transpose()? })
    }

    /// Where DRC sets go if the container has no place for them.
    pub fn sidecar(&self, path: &Path, has_sets: bool, spared: &[&Path]) -> Result<Sidecar> {
        Sidecar::create(path, has_sets && !self.is_mp4, spared)
    }

    /// Makes the finished file of the bare stream in `output`, and opens it.
    pub fn finish(
        &self,
        output: &mut Output,
        sets: Option<&DrcMetadata>,
        notes: &mut Vec<Note>,
        observer: &mut Observer,
    ) -> Result<Master> {
        if self.is_mp4 {
            let mut mp4 = Output::create::<&Path>(output.path(), &[])?;
            let bare = Master::open(output.draft_path())?;
            notes.extend(self.write_mp4(&bare, sets, &mut mp4, observer)?);
            drop(bare);
            *output = mp4;
        }
        Master::open(output.draft_path())
    }

    fn write_mp4(
        &self,
        master: &Master,
        sets: Option<&DrcMetadata>,
        output: &mut Output,
        observer: &mut Observer,
    ) -> Result<Vec<Note>> {
        let mut notes = Vec::new();
        let extras = sets.map(|sets| drc::extras(sets, master)).transpose().unwrap_or_else(|why| {
            notes.push(Note::warning(format!("the DRC sets are left out: {why}")));
            None
        });
        let extras = extras.unwrap_or_default();
        let (mut tracks, mut brands) = (Vec::new(), vec![*b"iamf"]);
        if let Some(video) = &self.video {
            let track = video.track()?;
            notes.extend(video.against(&track, master.info().seconds));
            brands.extend(video.brand());
            tracks.push(track);
        }
        audio::add_tracks(master, &extras, &mut tracks, observer)?;
        let path = output.path().to_owned();
        let progress = |done, total| tell(observer, "Writing", done, total);
        mp4::write(output, &path, &brands, &mut tracks, progress).map(|()| notes)
    }
}

/// A warning if `container` will not play what an edit list makes of `master`.
pub(crate) fn lost_edits(master: &Master, container: &str) -> Option<Note> {
    (master.pieces() != edits::unedited(master.sequences())).then(|| {
        Note::warning(format!("{container} has no edit list, so all the audio plays, unedited"))
    })
}

fn write_bare(master: &Master, output: &mut Output, observer: &mut Observer) -> Result {
    let path = output.path().to_owned();
    let mut sink = BufWriter::with_capacity(1 << 20, output);
    let (mut units, mut bytes) = (Units::new(master), Vec::new());
    for sequence in 0..master.sequences().len() {
        sink.write_all(&unit_bytes::descriptors(master, sequence)?)
            .map_err(Error::writing(&path))?;
        for _ in 0..master.sequences()[sequence].units {
            bytes.clear();
            units.read(&mut bytes)?;
            sink.write_all(&bytes).map_err(Error::writing(&path))?;
            units.tell(observer, "Writing")?;
        }
    }
    sink.flush().map_err(Error::writing(&path))
}
