//! The tracks that Panners bring to a project.

use lamina_layout::{Format, Layout};

use super::{Element, Settings, Source, Track, routing::unused};

const USUAL_BED: Format = Format::Layout(Layout::S714);

impl Settings {
    /// It goes into `element`, or else into the first 7.1.4 bed, which is made if there is none.
    pub(crate) fn add_source(
        &mut self,
        id: u64,
        name: &str,
        source: Source,
        element: Option<&Element>,
    ) {
        let bed = || self.elements.iter().find(|element| element.format == USUAL_BED);
        let element = element.or_else(bed).cloned().unwrap_or_else(|| {
            Element::new(&unused("Bed", self.elements.iter().map(|e| &e.name)), USUAL_BED)
        });
        self.tracks.push(Track {
            id,
            name: unused(name, self.tracks.iter().map(|track| &track.name)),
            element: element.name.clone(),
            channels: 2,
            source: Some(source),
            ..Track::default()
        });
        self.add_element(element);
    }

    /// Adds the source if need be, and records the colour that its host gives it.
    pub(crate) fn describe_source(&mut self, id: u64, colour: Option<[u8; 3]>) {
        if self.track(id).is_none() {
            self.add_source(id, "Source", Source::default(), None);
        }
        for track in self.tracks.iter_mut().filter(|track| track.id == id) {
            let source = track.source.get_or_insert_default();
            source.colour = colour.or(source.colour);
        }
    }

    pub fn source_mut(&mut self, id: u64) -> Option<&mut Source> {
        self.tracks.iter_mut().find(|track| track.id == id)?.source.as_mut()
    }

    /// Whether the track is a source that waits to be told its project.
    pub fn is_undecided(&self, id: u64) -> bool {
        self.track(id).and_then(|track| track.source).is_some_and(|source| source.is_undecided)
    }
}
