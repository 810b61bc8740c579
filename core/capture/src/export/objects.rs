//! Sources that the master keeps apart from their elements, as objects.

use std::ops::Range;

use lamina_base::same_name;
use lamina_project::{
    Element, IamfVersion, MixElement, ObjectPath, Project, Stem, Time, movement::MovementFile,
};
use lamina_render::{Place, Position};

use super::{ProjectTakes, TrackTake, thinned_path::ThinnedPath};
use crate::take::movement_name;

/// In one mix of the widest profiles of IAMF v1.1 and v2.0.
const MOST_CHANNELS: i32 = 28;
/// A path is read so many samples at a time.
const STRETCH: i64 = 1 << 20;

impl TrackTake {
    pub(super) fn is_object(&self) -> bool {
        self.track.source.is_some_and(|source| source.is_object)
    }

    /// A source whose right channel has been silent throughout is a mono object.
    fn object_channels(&self) -> usize {
        let mut passes = self.heard.iter().map(|(_, index)| &self.take.passes[index]);
        match self.heard.is_empty() {
            true => self.track.channels,
            false => {
                1 + usize::from(passes.any(|pass| pass.peaks.get(1).is_some_and(|&p| p > 0.0)))
            }
        }
    }

    /// The corners of its path on the timeline, spliced as its audio is. `None` if a file cannot be
    /// read, which the encoder reports when it pans the source into its element.
    fn places(&self, range: &Range<i64>) -> Option<Vec<(i64, Place)>> {
        let mut path = ThinnedPath::default();
        for clip in self.passes_within(range.clone()).flat_map(|(span, pass)| pass.clips(span)) {
            let name = movement_name(&clip.file_name);
            let mut file = MovementFile::open(&self.folder.join(name)).ok()?;
            let [first, last] = [clip.range.start, clip.range.end].map(|at| at - clip.file_start);
            for start in (first..last).step_by(STRETCH as usize) {
                let end = last.min(start + STRETCH);
                for (at, place) in file.read(start, end).ok()?.between(start, end) {
                    path.push(at + clip.file_start, place);
                }
            }
        }
        Some(path.finish()).filter(|places| !places.is_empty())
    }

    /// `stems` are the source's own.
    fn object(&self, name: String, places: &[(i64, Place)], stems: Vec<Stem>) -> Element {
        let path = |channel| -> ObjectPath {
            let point = |&(at, place): &(i64, Place)| {
                let polar =
                    [place.azimuth_of(channel, self.channels), place.elevation_deg, place.distance];
                let rounded = polar.map(|value| (f64::from(value) * 1e4).round() / 1e4);
                (Time::Samples(at), Position::Polar(rounded))
            };
            places.iter().map(point).collect()
        };
        let mut object = Element::object(name, (0..self.object_channels()).map(path).collect());
        let mut channels = object.format.channel_names();
        channels.resize(self.channels, "-".into());
        object.stems = stems;
        for stem in &mut object.stems {
            (stem.movement, stem.channels) = (None, channels.clone());
        }
        object
    }
}

/// IAMF's objects have neither.
fn has_size_or_lfe(places: &[(i64, Place)]) -> bool {
    places.iter().any(|(_, place)| place.size > 0.0 || place.lfe > 0.0)
}

impl ProjectTakes {
    pub(crate) fn channels_left(&self) -> i32 {
        let channels = |name: &String| {
            let element = self.settings.elements.iter().filter(|element| element.name == *name);
            let objects = self.tracks.iter().filter(|t| t.is_object() && t.track.element == *name);
            let bed = element.map(|element| element.format.channels());
            bed.chain(objects.map(TrackTake::object_channels)).sum::<usize>()
        };
        let mixes = self.settings.mixes.iter();
        let used = mixes.map(|mix| mix.elements.iter().map(|(name, _)| channels(name)).sum());
        MOST_CHANNELS - used.max().unwrap_or(0usize) as i32
    }

    /// The sources that are to be objects, each with its path. IAMF v1.1 has none.
    fn objects(
        &self,
        project: &Project,
        range: &Range<i64>,
    ) -> Vec<(&TrackTake, Vec<(i64, Place)>)> {
        let wanted =
            self.tracks.iter().filter(|t| t.is_object() && project.iamf == IamfVersion::V2_0);
        wanted.filter_map(|source| Some((source, source.places(range)?))).collect()
    }

    /// [`Self::project`], with each object taken out of its element and put into that one's mixes.
    /// It reads all their movements.
    pub(super) fn project_with_objects(&self, range: &Range<i64>) -> Project {
        let mut project = self.project(range);
        for (source, places) in self.objects(&project, range) {
            let bed = &source.track.element;
            let element = project.elements.iter_mut().find(|element| element.name == *bed);
            let Some(element) = element.filter(|_| !has_size_or_lfe(&places)) else { continue };
            let stems = element.stems.extract_if(.., |stem| stem.path.starts_with(&source.folder));
            let stems = stems.collect();
            let name = unused(&source.track.name, &project);
            for mix in &mut project.mixes {
                let gain = mix
                    .elements
                    .iter()
                    .find(|used| used.name == *bed)
                    .map(|used| used.gain.clone());
                mix.elements.extend(gain.map(|gain| {
                    let mut used = MixElement::new(&name);
                    used.gain = gain;
                    used
                }));
            }
            project.elements.push(source.object(name, &places, stems));
        }
        project.elements.retain(|element| !element.stems.is_empty());
        for mix in &mut project.mixes {
            mix.elements.retain(|used| project.elements.iter().any(|e| e.name == used.name));
        }
        project
    }

    pub(super) fn object_warnings(&self, range: &Range<i64>) -> Vec<String> {
        let objects = self.objects(&self.project(range), range).into_iter();
        let warning = |(source, _): (&TrackTake, _)| {
            let crate::Track { name, element, .. } = &source.track;
            format!(
                "\"{name}\" has a size or an LFE send, which no IAMF object can, so it is panned \
                 into \"{element}\"."
            )
        };
        objects.filter(|(_, places)| has_size_or_lfe(places)).map(warning).collect()
    }
}

/// Tracks may share a name, and may have one that is too long for IAMF; elements may not.
fn unused(track: &str, project: &Project) -> String {
    let track: String = track.chars().filter(|c| !c.is_control()).collect();
    let name = track[..track.floor_char_boundary(100)].trim();
    let mut names = [name.to_owned()].into_iter().chain((2..).map(|n| format!("{name} {n}")));
    let is_free = |name: &String| project.elements.iter().all(|e| !same_name(&e.name, name));
    names.find(is_free).unwrap_or_default()
}
