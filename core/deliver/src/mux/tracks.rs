//! Which tracks of the master and of the video file go into the output. The rest are named.

use std::{fs::File, path::Path, time::Duration};

use lamina_base::{Note, NoteExt, Result};
use lamina_container::mp4::{Atom, Movie, NewTrack, Track, boxed, rescale};
use lamina_master::{
    drc::mp4::{GAINS_ENTRY, REFERENCE},
    track::IaTrack,
};

use super::video::{self, Video};

/// An MP4 or MOV that tracks are copied from.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    pub(super) movie: &'a Movie,
    pub(super) file: &'a File,
    pub(super) path: &'a Path,
}

/// The output's tracks so far.
#[derive(Default)]
pub(super) struct Tracks<'a> {
    pub(super) list: Vec<NewTrack<'a>>,
    /// The places in `list` of the main picture and of the IA track.
    pub(super) picture: Option<usize>,
    pub(super) sound: usize,
    pub(super) notes: Vec<Note>,
    is_quicktime: bool,
}

/// Such as `sound (AAC, eng, track 2)`.
fn describe(track: &Track) -> String {
    let what = match &track.handler {
        b"vide" | b"auxv" | b"pict" => "picture",
        b"soun" => "sound",
        b"sbtl" | b"subt" | b"subp" | b"clcp" => "subtitles",
        b"text" => "subtitles or chapters",
        b"tmcd" => "timecode",
        b"hint" => "streaming hints",
        _ => "metadata",
    };
    let codec = track.entries().next().map(|entry| match &entry.kind {
        b"mp4a" => "AAC, ".to_owned(),
        _ => format!("'{}', ", entry.name()),
    });
    let language =
        (&track.language != b"und").then(|| format!("{}, ", track.language.escape_ascii()));
    let [codec, language] = [codec, language].map(Option::unwrap_or_default);
    format!("{what} ({codec}{language}track {})", track.id)
}

fn left_out(track: &Track, path: &Path, why: &str) -> String {
    format!("left out: the {} of {}; {why}", describe(track), path.display())
}

fn unreadable(movie: &Movie, path: &Path) -> Option<Note> {
    let (why, path) = (movie.unreadable.as_ref()?, path.display());
    Some(Note::warning(format!("left out: a track of {path} that cannot be read: {why}")))
}

/// The tracks of a master that are neither its IA track nor, with `has_sets`, its DRC gains.
fn others(mp4: &IaTrack, has_sets: bool) -> impl Iterator<Item = &Track> {
    let gains = mp4.track().references(REFERENCE);
    mp4.movie.tracks.iter().filter(move |track| {
        let is_gains = gains.contains(&track.id) && track.entries().any(|e| &e.kind == GAINS_ENTRY);
        !(std::ptr::eq(*track, mp4.track()) || has_sets && is_gains)
    })
}

/// Names what a bare stream of the master at `path` does not hold.
pub(super) fn not_in_bare_stream(mp4: &IaTrack, path: &Path, has_sets: bool) -> Vec<Note> {
    let note = |track| Note::info(left_out(track, path, "only MP4 and MOV hold other tracks"));
    others(mp4, has_sets).map(note).chain(unreadable(&mp4.movie, path)).collect()
}

/// Each reference of `track`, as its type and the other track's id.
fn references(track: &Track) -> impl Iterator<Item = ([u8; 4], u32)> {
    let kinds = track.atom().find(&[b"tref"]).into_iter().flat_map(Atom::children);
    kinds.flat_map(|atom| {
        atom.body.as_chunks().0.iter().map(move |id| (atom.kind, u32::from_be_bytes(*id)))
    })
}

fn refers_to(track: &Track, other: &Track) -> bool {
    references(track).any(|(_, id)| id == other.id)
}

/// Whether `track` is a picture, or says something about one, and so goes when that is replaced.
fn is_of_picture(track: &Track, movie: &Movie) -> bool {
    let is_video = |id| movie.track(id).is_some_and(|other| &other.handler == b"vide");
    matches!(&track.handler, b"vide" | b"auxv" | b"tmcd")
        || track.references(b"cdsc").into_iter().any(is_video)
        // The motion of a 360 camera.
        || track.entries().any(|entry| &entry.kind == b"camm")
}

/// Why `track` cannot be copied, as far as its header shows.
fn obstacle(track: &Track, movie: &Movie, to_quicktime: bool) -> Option<String> {
    let first = || track.samples().ok()?.next()?.ok();
    let why = match (&track.handler, &track.entries().next()?.kind) {
        (b"vide", _) => return video::obstacle(track, movie, to_quicktime),
        (b"hint", _) => "they describe the old file's bytes",
        (_, [b'e', b'n', b'c', _]) => "it is encrypted",
        (b"soun", _) if first().is_some_and(|one| (one.size, one.duration) == (1, 1)) => {
            "its index does not give the true size of its samples"
        }
        (b"soun", b"mp4a" | b"ac-3" | b"ec-3" | b"alac" | b"iamf") => return None,
        (b"soun", _) if movie.is_quicktime() && !to_quicktime => {
            "MP4 cannot hold it, so name the output .mov to keep it"
        }
        _ => return None,
    };
    Some(why.to_owned())
}

/// A sound entry of QuickTime's version 1 in ISO's form, which has fewer fields and no `wave` box.
fn iso_sound_entry(bytes: &[u8]) -> Option<Vec<u8>> {
    let entry = Atom::all(bytes, 0).next().filter(|own| own.body.get(8..10) == Some(&[0, 1]))?;
    let mut fields = entry.body.get(..28)?.to_vec();
    fields[8..16].fill(0);
    fields[20..24].fill(0);
    let is_config = |child: &Atom| {
        matches!(&child.kind, b"esds" | b"dac3" | b"dec3" | b"alac" | b"iacb" | b"btrt")
    };
    fields.extend(entry.audio_children().filter(is_config).flat_map(|child| child.bytes));
    Some(boxed(&entry.kind, &[&fields]))
}

/// How much of the movie's time passes before the IA track's first sample. Lamina plays none of it.
fn skipped_start(mp4: &IaTrack) -> Duration {
    let (track, first) = (mp4.track(), mp4.runs.first().map_or(0, |run| run.start));
    let from = track.edits.iter().find_map(|edit| edit.media_time).unwrap_or(0);
    Duration::from_nanos(rescale(first.saturating_sub(from), track.timescale, 1_000_000_000))
}

impl<'a> Tracks<'a> {
    pub(super) fn new(is_quicktime: bool) -> Self {
        Self { is_quicktime, ..Self::default() }
    }

    /// Gives the copy's place in the list, or else warns.
    fn copy(&mut self, input: Input<'a>, track: &'a Track, earlier: Duration) -> Option<usize> {
        let Input { movie, file, path } = input;
        let copy = match obstacle(track, movie, self.is_quicktime) {
            Some(why) => Err(why),
            None => NewTrack::copy(movie, track, file, path).map_err(|why| why.to_string()),
        };
        let warn = |why: String| self.notes.push(Note::warning(left_out(track, path, &why)));
        let mut copy = copy.map_err(warn).ok()?;
        if &track.handler == b"soun" && movie.is_quicktime() && !self.is_quicktime {
            for entry in &mut copy.entries {
                *entry = iso_sound_entry(entry).unwrap_or_else(|| entry.clone());
            }
        }
        copy.start_earlier(earlier);
        self.list.push(copy);
        Some(self.list.len() - 1)
    }

    /// Takes back the last track, at `place`, if one of the video file's `count` tracks is its like,
    /// as when the master was made from that file. Gives the place of the one that stays.
    fn merge_with_twin(&mut self, place: usize, count: usize, track: &Track, path: &Path) -> usize {
        let own = &self.list[place];
        let is_twin = |other: &NewTrack| {
            (other.handler, other.language, &other.table) == (own.handler, own.language, &own.table)
        };
        let Some(twin) = self.list[..count].iter().position(is_twin) else { return place };
        self.list.pop();
        self.notes.push(Note::info(left_out(track, path, "the new video has such a track")));
        twin
    }

    /// Restores the references among the tracks of one file. `kept` has their places in the list.
    fn link(&mut self, kept: &[(&Track, usize)]) {
        for &(track, place) in kept {
            let resolved = references(track).filter_map(|(kind, id)| {
                Some((kind, kept.iter().find(|(other, _)| other.id == id)?.1))
            });
            let known = &mut self.list[place].references;
            let new: Vec<_> = resolved.filter(|reference| !known.contains(reference)).collect();
            known.extend(new);
            known.sort_by_key(|(kind, _)| *kind);
        }
    }

    /// The picture, from time 0 on, with its timecode, subtitles and metadata in step.
    pub(super) fn add_video(&mut self, video: &'a Video) -> Result {
        let (main, mut picture) = (video.track(), video.copy()?);
        let Video { movie, file, path, .. } = video;
        let delay = picture.start_delay();
        if delay >= Duration::from_millis(1) {
            self.notes.push(Note::info(format!(
                "the first picture of {} is at {:.3} s; it is moved to 0, where the sound starts",
                path.display(),
                delay.as_secs_f64()
            )));
        }
        picture.start_earlier(delay);
        picture.is_enabled = true;
        let mut kept = vec![(main, self.list.len())];
        self.picture = Some(self.list.len());
        self.list.push(picture);
        for track in movie.tracks.iter().filter(|track| !std::ptr::eq(*track, main)) {
            let is_linked = refers_to(track, main) || refers_to(main, track);
            let why = match &track.handler {
                b"soun" => "the master takes its place",
                b"vide" if !is_linked => "only the main picture is taken",
                _ if track.entries().any(|e| &e.kind == GAINS_ENTRY) => "it goes with that sound",
                _ => {
                    let place = self.copy(Input { movie, file, path }, track, delay);
                    kept.extend(place.map(|place| (track, place)));
                    continue;
                }
            };
            self.notes.push(Note::info(left_out(track, path, why)));
        }
        self.notes.extend(unreadable(movie, path));
        self.link(&kept);
        Ok(())
    }

    /// The IA track, and its track of gains if there is one.
    pub(super) fn add_audio(&mut self, (audio, gains): (NewTrack<'a>, Option<NewTrack<'a>>)) {
        self.sound = self.list.len();
        self.list.push(audio);
        if let Some(gains) = gains {
            self.list[self.sound].references.push((*REFERENCE, self.sound + 1));
            self.list.push(gains);
        }
    }

    /// The tracks of a master in MP4, in their order and in step, with `audio` for its IA track.
    pub(super) fn add_master(
        &mut self,
        input: Input<'a>,
        mp4: &'a IaTrack,
        audio: (NewTrack<'a>, Option<NewTrack<'a>>),
        has_sets: bool,
    ) {
        let (movie, is_replaced, first) = (input.movie, self.picture.is_some(), self.list.len());
        let own_picture = video::main_picture(movie).map(|index| &movie.tracks[index]);
        let others: Vec<_> = others(mp4, has_sets).map(std::ptr::from_ref).collect();
        let (mut audio, mut kept) = (Some(audio), Vec::new());
        for track in &movie.tracks {
            if let Some(audio) = audio.take_if(|_| std::ptr::eq(track, mp4.track())) {
                self.add_audio(audio);
                kept.push((track, self.sound));
            } else if is_replaced && is_of_picture(track, movie) {
                let text = left_out(track, input.path, "the new video takes its place");
                self.notes.push(Note::info(text));
            } else if others.contains(&std::ptr::from_ref(track)) {
                let place = self.copy(input, track, skipped_start(mp4));
                let place =
                    place.map(|place| self.merge_with_twin(place, first, track, input.path));
                kept.extend(place.map(|place| (track, place)));
                if own_picture.is_some_and(|own| std::ptr::eq(own, track)) {
                    self.picture = place;
                }
            }
        }
        self.notes.extend(unreadable(movie, input.path));
        self.link(&kept);

        // Where its fallback is gone, the IA track must play.
        let plays = |track: &NewTrack| &track.handler == b"soun" && track.is_enabled;
        self.list[self.sound].is_enabled |= !self.list.iter().any(plays);
        // Two files may use one group number for unlike things.
        let unused = self.list.iter().map(|track| track.alternate_group).max().unwrap_or(0);
        let (from_video, from_master) = self.list.split_at_mut(first);
        for track in from_video.iter_mut().filter(|track| track.alternate_group != 0) {
            let clashes = |other: &NewTrack| {
                other.alternate_group == track.alternate_group && other.handler != track.handler
            };
            if from_master.iter().any(clashes) {
                track.alternate_group = track.alternate_group.saturating_add(unused);
            }
        }
    }
}
