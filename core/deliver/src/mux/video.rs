//! The picture that goes with a master.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use lamina_base::{Error, ErrorExt, ErrorKind, Note, NoteExt, Result, clock};
use lamina_container::mp4::{Atom, Kind, Movie, NewTrack, Track};

/// The fields of a visual sample entry, which its boxes follow.
const ENTRY_FIELD_BYTES: usize = 78;
const REMEDY: &str = "export the picture as H.264, HEVC or AV1 in MP4 or MOV";

pub(super) struct Video {
    path: PathBuf,
    file: File,
    movie: Movie,
    index: usize,
}

/// Why a sample entry cannot be copied, if it cannot.
fn obstacle(entry: Atom) -> Option<String> {
    let config = match &entry.kind {
        // The `dv` types are Dolby Vision's names for the same codecs.
        b"avc1" | b"avc3" | b"dva1" | b"dvav" => b"avcC",
        b"hvc1" | b"hev1" | b"dvh1" | b"dvhe" => b"hvcC",
        b"av01" => b"av1C",
        b"encv" => return Some("its video is encrypted".to_owned()),
        [b'a', b'p', ..] => return Some(format!("its video is ProRes ('{}')", entry.name())),
        _ => return Some(format!("its video is of type '{}'", entry.name())),
    };
    let has_config = entry.children_after(ENTRY_FIELD_BYTES).any(|child| &child.kind == config);
    (!has_config).then(|| format!("its video has no '{}' box", config.escape_ascii()))
}

impl Video {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let refuse = |problem: &str| {
            Error::new(ErrorKind::Unsupported, format!("{problem}; {REMEDY}")).in_file(path)
        };
        let (mut file, mut start) = (File::open(path).map_err(Error::reading(path))?, Vec::new());
        (&mut file).take(8).read_to_end(&mut start).map_err(Error::reading(path))?;
        if !Movie::is_mp4(&start) {
            return Err(refuse("this is not an MP4 or MOV file"));
        }
        let movie = Movie::read(&mut file, path)?;
        let why_not = |track: &Track| track.entries().find_map(obstacle);
        // A cover image or chapter thumbnails are video tracks too.
        let videos = movie.tracks.iter().enumerate().filter(|(_, t)| &t.handler == b"vide");
        let Some((index, track)) =
            videos.min_by_key(|(_, t)| (!t.is_enabled, why_not(t).is_some()))
        else {
            let unreadable = movie.unreadable.map(|error| error.in_file(path));
            return Err(unreadable.unwrap_or_else(|| refuse("it has no video track")));
        };
        if let Some(problem) = why_not(track) {
            return Err(refuse(&problem));
        }
        let video = Self { path: path.to_owned(), file, movie, index };
        video.track()?;
        Ok(video)
    }

    pub(super) fn track(&self) -> Result<NewTrack<'_>> {
        NewTrack::copy(&self.movie, &self.movie.tracks[self.index], &self.file, &self.path)
            .map_err(|error| error.in_file(&self.path))
    }

    /// AV1's binding asks for a brand of its own.
    pub(super) fn brand(&self) -> Option<Kind> {
        self.movie.tracks[self.index].entries().map(|entry| entry.kind).find(|kind| kind == b"av01")
    }

    /// A warning if `track` and the audio differ in length by more than one picture.
    pub(super) fn against(&self, track: &NewTrack, audio_seconds: f64) -> Option<Note> {
        let timescale = self.movie.tracks[self.index].timescale;
        let picture = track.table.duration() as f64 / track.table.samples() as f64;
        // A slide show's pictures last too long to be the measure.
        let tolerance = (picture / f64::from(timescale)).min(0.1);
        let seconds = track.duration(1_000_000) as f64 / 1e6;
        let more = audio_seconds - seconds;
        (more.abs() > tolerance).then(|| {
            Note::warning(format!(
                "the lengths differ: the audio ({}) is {:.3} s {} than the video ({}). Both start \
                 together and neither is cut; check that they belong together",
                clock(audio_seconds),
                more.abs(),
                if more > 0.0 { "longer" } else { "shorter" },
                clock(seconds),
            ))
        })
    }
}
