//! Putting a master into another container, without touching its audio.

mod audio;
mod drc;
mod rewrap;
mod tracks;
mod video;

use std::{
    fs::File,
    io::{BufWriter, Write},
    ops::ControlFlow,
    path::Path,
    time::Duration,
};

use lamina_base::{Error, ErrorExt, Note, NoteExt, Observer, Progress, Result, invalid, tell};
use lamina_container::{Output, mp4};
use lamina_master::{
    Master, MasterExt,
    drc::{metadata::DrcMetadata, sidecar::Sidecar},
    edits,
    unit_bytes::{self, Units},
};

use self::{
    tracks::{Input, Tracks},
    video::Video,
};

/// Writes a [`Master`] as MP4 or MOV, with a picture if there is one, or as a bare stream.
pub struct Muxer<'a> {
    master: &'a Master,
    video: Option<&'a Path>,
    fragment_seconds: Option<f64>,
    observer: Box<Observer<'a>>,
}

impl<'a> Muxer<'a> {
    /// Nothing is read or written until [`Muxer::write`].
    pub fn new(master: &'a Master) -> Self {
        Self {
            master,
            video: None,
            fragment_seconds: None,
            observer: Box::new(|_| ControlFlow::Continue(())),
        }
    }

    /// An MP4 or MOV whose picture is copied untouched. Without this, a master that has a picture
    /// keeps it. The master's other tracks are kept either way.
    pub fn video(self, path: &'a Path) -> Self {
        Self { video: Some(path), ..self }
    }

    /// Writes fragmented MP4 with a segment index, cut every so many seconds: 0.01 to 3600.
    pub fn fragment(self, seconds: f64) -> Self {
        Self { fragment_seconds: Some(seconds), ..self }
    }

    /// `observer` is called often, and cancels by returning `Break`.
    pub fn observe(self, observer: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// A name that ends in `.mp4`, `.mov`, `.m4a` or `.m4v` gets MP4, one in `.wav` is refused, and
    /// any other gets a bare stream. The file appears whole or not at all.
    pub fn write(mut self, path: impl AsRef<Path>) -> Result<Vec<Note>> {
        let (master, path) = (self.master, path.as_ref());
        let package = Packaging::new(path, self.video)?.fragmented(self.fragment_seconds, path)?;
        let inputs: Vec<_> = self.video.into_iter().chain([master.path()]).collect();
        let mut output = Output::create(path, &inputs)?;
        let mut notes = Vec::new();
        let sets = master.drc().map(|sets| &**sets);
        let mut sidecar = package.sidecar(path, sets.is_some(), &inputs)?;
        if package.is_mp4 {
            notes.extend(package.write_mp4(master, sets, &mut output, &mut *self.observer)?);
        } else {
            if let Some(mp4) = master.source().mp4() {
                notes.extend(tracks::not_in_bare_stream(mp4, master.path(), sets.is_some()));
            }
            notes.extend(lost_edits(master, "a bare stream"));
            write_bare(master, &mut output, &mut *self.observer)?;
        }
        sidecar.fill(sets, &output)?;
        notes.extend(sidecar.commit_with(output)?);
        Ok(notes)
    }
}

/// The container that an output's name asks for, and the picture that goes into it.
pub struct Packaging {
    /// Or MOV.
    is_mp4: bool,
    is_quicktime: bool,
    fragment: Option<Duration>,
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
        let is_quicktime = extension == "mov";
        let video = video.map(|video| Video::open(video, is_quicktime)).transpose()?;
        Ok(Self { is_mp4, is_quicktime, fragment: None, video })
    }

    /// With fragments of so many seconds, in the output at `path`.
    pub fn fragmented(self, seconds: Option<f64>, path: &Path) -> Result<Self> {
        let Some(seconds) = seconds else { return Ok(self) };
        if !(0.01..=3600.0).contains(&seconds) {
            let problem = format!("fragments of {seconds} s are not possible; use 0.01 to 3600");
            return Err(invalid(problem));
        }
        if !self.is_mp4 || self.is_quicktime {
            return Err(invalid("only MP4 is written in fragments; name it .mp4").in_file(path));
        }
        Ok(Self { fragment: Some(Duration::from_micros((seconds * 1e6).round() as u64)), ..self })
    }

    pub fn is_mp4(&self) -> bool {
        self.is_mp4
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
        let (own, own_path) = (master.source().mp4(), master.path());
        let own_file = own.map(|_| File::open(own_path)).transpose();
        let own_file = own_file.map_err(Error::reading(own_path))?;
        let mut tracks = Tracks::new(self.is_quicktime);
        self.video.iter().try_for_each(|video| tracks.add_video(video))?;
        let audio = audio::tracks(master, &extras, observer)?;
        match own.zip(own_file.as_ref()) {
            Some((mp4, file)) => {
                let input = Input { movie: &mp4.movie, file, path: own_path };
                tracks.add_master(input, mp4, audio, sets.is_some());
            }
            None => tracks.add_audio(audio),
        }
        notes.append(&mut tracks.notes);
        let Tracks { mut list, picture, sound, .. } = tracks;
        notes.extend(picture.into_iter().flat_map(|at| video::against(&list[at], &list[sound])));

        // The title and the like are the master's. A video file's `uuid` boxes describe its picture.
        let of_video = self.video.iter().flat_map(|video| video.movie.descriptions());
        let of_master = own.into_iter().flat_map(|mp4| mp4.movie.descriptions());
        let of_master = of_master.filter(|atom| self.video.is_none() || &atom.kind != b"uuid");
        let movie = mp4::NewMovie {
            brands: [vec![*b"iamf"], video::brands(&list)].concat(),
            is_quicktime: self.is_quicktime,
            boxes: mp4::copy_boxes(of_master.chain(of_video.filter(|atom| &atom.kind == b"uuid"))),
        };
        let path = output.path().to_owned();
        let progress = |done, total| tell(observer, "Writing", done, total);
        let Some(length) = self.fragment else {
            return mp4::write(output, &path, &movie, &mut list, progress).map(|()| notes);
        };
        if !mp4::is_cmaf(&list) {
            let why = match list.len() {
                1 => "its audio is joined or edited".to_owned(),
                count => format!("it has {count} tracks, which a packager can split"),
            };
            notes.push(Note::info(format!("the file is fragmented but is no CMAF track: {why}")));
        }
        let fragments = mp4::Fragments { length, indexed: sound };
        mp4::write_fragmented(output, &path, &movie, &mut list, fragments, progress).map(|()| notes)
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
