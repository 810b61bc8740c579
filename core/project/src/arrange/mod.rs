//! From a project's elements to those of its master. Objects that the master cannot hold are
//! rendered into a bed: all of them for IAMF v1.1, and for v2.0 those beyond its channels.

mod audio;
mod beds;
mod part;
mod sharing;

use lamina_base::{
    Error, ErrorExt, ErrorKind, Note, NoteExt, Observer, Result, listed, quoted, same_name,
};
use lamina_interchange::objects::{MAX_CHANNELS, some_of};
use lamina_render::Position;

pub use self::audio::ArrangedAudio;
use self::part::{Part, channels};
use crate::{
    Element, IamfVersion, Mix, MixElement, Project, ProjectExt,
    stems::{Clock, PlacedStems},
};

/// IAMF's limit for a string, less room for what is added to a name.
const MAX_BASE_BYTES: usize = 108;

pub struct Arrangement<'a> {
    source: &'a Project,
    /// The master's elements and mixes. Only an element that stays an object has paths.
    pub project: Project,
    /// How many mixes, from the first, are there for players of v1.1 in a v2.0 master.
    bed_mixes: usize,
    parts: Vec<Part>,
}

impl<'a> Arrangement<'a> {
    /// `source` has been checked. Its audio is read only if v2.0 must choose among its objects.
    pub fn new(
        source: &'a Project,
        stems: &PlacedStems,
        notes: &mut Vec<Note>,
        observer: &mut Observer,
    ) -> Result<Self> {
        let (mixes, parts) = (source.mixes_or_default(), Part::all(source));
        let mut arranged = Self { source, project: source.clone(), bed_mixes: 0, parts };
        notes.extend(source.elements.iter().filter_map(long_way_round));
        let is_v2 = source.iamf == IamfVersion::V2_0;
        if !is_v2 {
            notes.extend(lost_ranges(&mixes));
            let used = arranged.project.mixes.iter_mut().flat_map(|mix| &mut mix.elements);
            used.for_each(|used| used.listener_range_db = None);
        }
        let has_bed_mix = is_v2 && source.bed_mix && arranged.parts.iter().any(Part::needs_v2);
        if !has_bed_mix && !arranged.parts.iter().any(Part::is_object) {
            return Ok(arranged);
        }

        let given = std::mem::take(&mut arranged.parts);
        arranged.project = Project { elements: Vec::new(), mixes: Vec::new(), ..source.clone() };
        let mut old = beds::for_v1(&given);
        if !is_v2 {
            notes.extend(rendered(source, &old, "IAMF v1.1 has no objects; --iamf 2.0 keeps them"));
            arranged.add(&old, &mixes, |_| true);
            return Ok(arranged);
        }
        let new = sharing::for_v2(given, stems, notes, observer)?;
        notes.extend(rendered(source, &new, "IAMF v2.0 holds 28 channels in all"));
        let both = channels(&new) + channels(old.iter().filter(|part| !part.is_among(&new)));
        if has_bed_mix {
            if both > MAX_CHANNELS {
                return Err(Error::new(
                    ErrorKind::OverLimit,
                    format!(
                        "a bed mix beside the objects takes {both} channels, and IAMF holds \
                         {MAX_CHANNELS}; leave it out and encode a v1.1 master too, or use fewer \
                         objects or a narrower bed"
                    ),
                ));
            }
            for Part { element, summed, rendered, .. } in &mut old {
                if !summed.is_empty() && !rendered.is_empty() {
                    element.name = format!("{} with objects", shortened(&element.name));
                }
            }
            notes.extend(rendered(source, &old, "the bed mix is for players of IAMF v1.1"));
            arranged.add(&old, &mixes, |_| true);
            arranged.bed_mixes = mixes.len();
        } else if both <= MAX_CHANNELS && new.iter().any(Part::is_object) {
            notes.push(Note::info(format!(
                "there is room for a v1.1 mix ahead of the objects, in {both} channels; \
                 --bed-mix adds it"
            )));
        }
        let differs = |mix: usize| new.iter().any(|part| part.needs_v2_in(mix));
        arranged.add(&new, &mixes, |mix| !has_bed_mix || differs(mix));
        Ok(arranged)
    }

    /// The audio of one element of the master.
    pub fn audio(&self, index: usize, stems: &PlacedStems, clock: &Clock) -> Result<ArrangedAudio> {
        ArrangedAudio::new(&self.parts[index], self.source, stems, clock)
    }

    /// Adds the wanted `mixes` as they are made of `parts`, and the parts that are not there yet.
    fn add(&mut self, parts: &[Part], mixes: &[Mix], is_wanted: impl Fn(usize) -> bool) {
        let Project { elements, mixes: added, .. } = &mut self.project;
        let mut names = Vec::new();
        for part in parts {
            let known = self.parts.iter().position(|other| other.has_audio_of(part));
            let index = known.unwrap_or(elements.len());
            if known.is_none() {
                let name = unused(&part.element.name, elements.iter().map(|other| &other.name));
                let layers =
                    if part.is_object() { Vec::new() } else { part.element.layers.clone() };
                elements.push(Element { name, layers, ..part.element.clone() });
                self.parts.push(part.clone());
            }
            names.push(elements[index].name.clone());
        }
        for (index, mix) in mixes.iter().enumerate().filter(|(index, _)| is_wanted(*index)) {
            let used = parts.iter().zip(&names).filter_map(|(part, name)| {
                Some(MixElement { name: name.clone(), ..part.uses[index].clone()? })
            });
            let mut mix = Mix { elements: used.collect(), ..mix.clone() };
            if self.bed_mixes > 0 {
                let has_objects = parts.iter().any(|p| p.is_object() && p.uses[index].is_some());
                let mark = if has_objects { "objects" } else { "v2.0" };
                let labels = mix.labels.iter_mut().map(|label| &mut label.text);
                for text in labels.chain([&mut mix.name]) {
                    *text = format!("{} ({mark})", shortened(text));
                }
            }
            added.push(mix);
        }
    }
}

fn shortened(name: &str) -> &str {
    &name[..name.floor_char_boundary(MAX_BASE_BYTES)]
}

fn unused<'a>(name: &str, taken: impl Iterator<Item = &'a String> + Clone) -> String {
    let numbered = (2..).map(|number: u32| format!("{} {number}", shortened(name)));
    let mut names = [name.to_owned()].into_iter().chain(numbered);
    let free = names.find(|name| !taken.clone().any(|other| same_name(other, name)));
    free.expect("the numbers never end")
}

/// A note for each bed that objects are rendered into.
fn rendered(source: &Project, parts: &[Part], why: &str) -> Vec<Note> {
    let note = |part: &Part| {
        let names = part.rendered.iter().map(|(index, _)| &*source.elements[*index].name);
        let (bed, format) = (quoted(&part.element.name), part.element.format);
        let verb = if part.rendered.len() == 1 { "is" } else { "are" };
        let text = format!("{} {verb} rendered into {bed} ({format}), since {why}", some_of(names));
        if part.is_cramped {
            Note::warning(format!("{text}. There are too few channels left for a wider bed"))
        } else {
            Note::info(text)
        }
    };
    parts.iter().filter(|part| !part.rendered.is_empty()).map(note).collect()
}

fn lost_ranges(mixes: &[Mix]) -> Option<Note> {
    let ranged = |mix: &&Mix| mix.elements.iter().any(|used| used.listener_range_db.is_some());
    let names = listed(mixes.iter().filter(ranged).map(|mix| quoted(&mix.name)));
    (!names.is_empty()).then(|| {
        Note::info(format!(
            "the listener's range in mix {names} is left out, since IAMF v1.1 has none; \
             --iamf 2.0 keeps it"
        ))
    })
}

/// Azimuths count as they are written, which may surprise across the rear.
fn long_way_round(element: &Element) -> Option<Note> {
    let mut steps = element.paths.iter().flat_map(|path| path.array_windows());
    steps.find_map(|[(start, from), (end, to)]| {
        let (&Position::Polar([from, ..]), &Position::Polar([to, ..])) = (from, to) else {
            return None;
        };
        let is_long = (to - from).abs() > 180.0 && (to - from).abs() < 360.0 && start != end;
        (is_long && from.abs().max(to.abs()) <= 180.0).then(|| {
            Note::info(format!(
                "{} goes from azimuth {from} to {to} by the front; to pass behind, write {}",
                quoted(&element.name),
                to + 360f64.copysign(from),
            ))
        })
    })
}
