//! The picture that goes with a master.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use lamina_base::{Error, ErrorExt, ErrorKind, Note, NoteExt, Result, clock};
use lamina_container::mp4::{Atom, Kind, Movie, NewTrack, Track};

use super::rewrap;

/// The fields of a visual sample entry, which its boxes follow.
const ENTRY_FIELD_BYTES: usize = 78;
const REMEDY: &str = "export the picture as MP4 or MOV";
/// The codecs that a MOV may have and that MP4 has too. The `dv` types and `dav1` are Dolby
/// Vision's names for H.264, HEVC and AV1.
#[rustfmt::skip]
const IN_BOTH: [&Kind; 21] = [
    b"avc1", b"avc2", b"avc3", b"avc4", b"dva1", b"dvav", b"hvc1", b"hev1", b"dvh1", b"dvhe",
    b"av01", b"dav1", b"vp08", b"vp09", b"vvc1", b"vvi1", b"evc1", b"apv1", b"mp4v", b"mjp2",
    b"s263",
];

pub(super) struct Video {
    pub(super) path: PathBuf,
    pub(super) file: File,
    pub(super) movie: Movie,
    index: usize,
}

/// Why a sample entry of `movie` cannot be copied, and the remedy.
fn entry_obstacle(entry: Atom, movie: &Movie, to_quicktime: bool) -> Option<String> {
    let config = match &entry.kind {
        b"encv" => return Some("its video is encrypted; use the one from before".to_owned()),
        b"avc1" | b"avc3" | b"dva1" | b"dvav" => Some(b"avcC"),
        b"hvc1" | b"hev1" | b"dvh1" | b"dvhe" => Some(b"hvcC"),
        b"av01" | b"dav1" => Some(b"av1C"),
        b"vp08" | b"vp09" => Some(b"vpcC"),
        _ => None,
    };
    let has = |kind: &Kind| entry.children_after(ENTRY_FIELD_BYTES).any(|own| &own.kind == kind);
    if let Some(missing) = config.filter(|config| !has(config)) {
        return Some(format!("its video has no '{}' box; {REMEDY}", missing.escape_ascii()));
    }
    let codec = match &entry.kind {
        kind if to_quicktime || IN_BOTH.contains(&kind) => return None,
        [b'a', b'p', ..] => "ProRes",
        b"AVdh" => "DNxHR",
        b"AVdn" => "DNxHD",
        _ if movie.is_quicktime() => "of a QuickTime type",
        _ => return None,
    };
    let name = entry.name();
    Some(format!("its video is {codec} ('{name}'), which MP4 cannot hold; name the output .mov"))
}

/// Why a video track of `movie` cannot be copied, and the remedy.
pub(super) fn obstacle(track: &Track, movie: &Movie, to_quicktime: bool) -> Option<String> {
    track.entries().find_map(|entry| entry_obstacle(entry, movie, to_quicktime))
}

/// The main video track. A cover image or chapter thumbnails are video tracks too.
pub(super) fn main_picture(movie: &Movie) -> Option<usize> {
    let is_chapters = |id| movie.tracks.iter().any(|track| track.references(b"chap").contains(&id));
    let videos = movie.tracks.iter().enumerate().filter(|(_, track)| &track.handler == b"vide");
    let rank = |track: &Track| {
        (!track.is_enabled, is_chapters(track.id), obstacle(track, movie, true).is_some())
    };
    videos.min_by_key(|(_, track)| rank(track)).map(|(index, _)| index)
}

impl Video {
    pub(super) fn open(path: &Path, to_quicktime: bool) -> Result<Self> {
        let refuse = |problem: String| Error::new(ErrorKind::Unsupported, problem).in_file(path);
        let (mut file, mut start) = (File::open(path).map_err(Error::reading(path))?, Vec::new());
        let read = (&mut file).take(rewrap::START_BYTES).read_to_end(&mut start);
        read.map_err(Error::reading(path))?;
        if !Movie::is_mp4(&start) {
            let remedy = rewrap::advice(path, &start).unwrap_or_else(|| REMEDY.to_owned());
            return Err(refuse(format!("this is not an MP4 or MOV file; {remedy}")));
        }
        let movie = Movie::read(&mut file, path)?;
        let Some(index) = main_picture(&movie) else {
            let unreadable = movie.unreadable.map(|error| error.in_file(path));
            return Err(
                unreadable.unwrap_or_else(|| refuse(format!("it has no video track; {REMEDY}")))
            );
        };
        if let Some(problem) = obstacle(&movie.tracks[index], &movie, to_quicktime) {
            return Err(refuse(problem));
        }
        let video = Self { path: path.to_owned(), file, movie, index };
        video.copy()?;
        Ok(video)
    }

    pub(super) fn track(&self) -> &Track {
        &self.movie.tracks[self.index]
    }

    pub(super) fn copy(&self) -> Result<NewTrack<'_>> {
        NewTrack::copy(&self.movie, self.track(), &self.file, &self.path)
            .map_err(|error| error.in_file(&self.path))
    }
}

/// The brands that the bindings of AV1 and Dolby Vision ask for.
pub(super) fn brands(tracks: &[NewTrack]) -> Vec<Kind> {
    let videos = || tracks.iter().filter(|track| &track.handler == b"vide");
    let entries = || videos().flat_map(|track| &track.entries).flat_map(|own| Atom::all(own, 0));
    let is_av1 = entries().any(|entry| matches!(&entry.kind, b"av01" | b"dav1"));
    let is_dolby = entries()
        .flat_map(|entry| entry.children_after(ENTRY_FIELD_BYTES))
        .any(|child| matches!(&child.kind, b"dvcC" | b"dvvC" | b"dvwC"));
    is_av1.then_some(*b"av01").into_iter().chain(is_dolby.then_some(*b"dby1")).collect()
}

/// Warnings if `picture` and `sound` start apart, or end more than one picture apart.
pub(super) fn against(picture: &NewTrack, sound: &NewTrack) -> Vec<Note> {
    let late = picture.start_delay().as_secs_f64() - sound.start_delay().as_secs_f64();
    let is_apart = late.abs() > 0.001;
    let start = is_apart.then(|| {
        let (when, remedy) = match late > 0.0 {
            true => ("after", "give the master as --video too"),
            false => ("before", "mux the master to a bare stream first"),
        };
        Note::warning(format!(
            "the picture starts {:.3} s {when} the sound, as the master's time stamps have it; to \
             start them together, {remedy}",
            late.abs()
        ))
    });
    let [seconds, audio_seconds] = [picture, sound].map(|own| own.duration(1_000_000) as f64 / 1e6);
    // A slide show's pictures last too long to be the measure.
    let tolerance = (picture.table.seconds() / picture.table.samples() as f64).min(0.1);
    let more = audio_seconds - seconds;
    let end = (more.abs() > tolerance).then(|| {
        Note::warning(format!(
            "the lengths differ: the audio ({}) is {:.3} s {} than the video ({}). {} is cut; \
             check that they belong together",
            clock(audio_seconds),
            more.abs(),
            if more > 0.0 { "longer" } else { "shorter" },
            clock(seconds),
            if is_apart { "Neither" } else { "Both start together and neither" },
        ))
    });
    start.into_iter().chain(end).collect()
}
