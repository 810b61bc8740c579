//! Which track supplies which channels of which element.

use lamina_layout::{Format, FormatExt, Layout};
use lamina_project::ChannelSet;
use lamina_scalable::Ladder;

use super::{Element, HostTrack, Mix, Routing, Settings, Source, Track};

impl Element {
    pub(super) fn new(name: &str, format: Format) -> Self {
        Self { name: name.to_owned(), format, layers: Vec::new(), head_locked: None }
    }

    /// The chosen layers that fit the format, with the format on top; empty for one layer.
    pub fn ladder(&self) -> Vec<Layout> {
        let Format::Layout(top) = self.format else { return Vec::new() };
        let mut layers = self.layers.clone();
        layers.retain(|&layer| Ladder::can_stack(layer, top));
        layers.push(top);
        if layers.len() > 1 && Ladder::new(&layers).is_ok() { layers } else { Vec::new() }
    }
}

/// The likeliest use of a track of this width.
fn assume(channels: usize) -> Format {
    Format::usual_for(channels).unwrap_or(match channels {
        10 => Layout::S514.into(),
        ..16 => Layout::S714.into(),
        16..25 => Format::Ambisonic(3),
        _ => Format::Ambisonic(4),
    })
}

impl Settings {
    pub fn track(&self, id: u64) -> Option<&Track> {
        self.tracks.iter().find(|track| track.id == id)
    }

    /// The index and the format of the element that the track supplies.
    pub fn element_of(&self, track: &Track) -> Option<(usize, Format)> {
        let index = self.elements.iter().position(|element| element.name == track.element)?;
        Some((index, self.elements[index].format))
    }

    /// The element's channels that the track supplies, in `itu` order.
    pub fn supplied_by(&self, track: &Track) -> Vec<usize> {
        let Some((_, format)) = self.element_of(track) else { return Vec::new() };
        // The channels that quad leaves silent in 5.1 are not missing.
        if track.source.is_some() || track.channel_set.is_some_and(|set| set.format() == format) {
            return (0..format.channels()).collect();
        }
        let channels = track.channels.min(format.channels());
        track.map(format, track.order, channels).concat().iter().map(|route| route.0).collect()
    }

    /// An earlier track that supplies some of the same channels.
    pub(crate) fn overlapping_track(&self, track: &Track) -> Option<&Track> {
        let own = self.supplied_by(track);
        let mut earlier = self.tracks.iter().take_while(|other| other.id != track.id);
        earlier.find(|other| {
            other.element == track.element
                && other.source.or(track.source).is_none()
                && self.supplied_by(other).iter().any(|c| own.contains(c))
        })
    }

    /// The element's channels that no track supplies, in `itu` order.
    fn unsupplied(&self, element: &Element) -> Vec<usize> {
        let tracks = self.tracks.iter().filter(|track| track.element == element.name);
        let supplied: Vec<_> = tracks.flat_map(|track| self.supplied_by(track)).collect();
        (0..element.format.channels()).filter(|channel| !supplied.contains(channel)).collect()
    }

    /// A new name renames the element if the track has it to itself. An existing one joins that
    /// element, in the format that it has.
    pub fn route(&mut self, id: u64, routing: &Routing) {
        let Some(track) = self.tracks.iter_mut().find(|track| track.id == id) else { return };
        let name = Some(routing.element.trim()).filter(|name| !name.is_empty());
        let name = name.unwrap_or(&track.element).to_owned();
        let old = std::mem::replace(&mut track.element, name.clone());
        (track.order, track.first_channel) = (routing.order, routing.first_channel);
        (track.channel_set, track.set_by_user, track.assumed) = (routing.channel_set, true, false);

        let is_new = self.elements.iter().all(|element| element.name != name);
        if is_new && self.tracks.iter().all(|track| track.element != old) {
            let in_mixes =
                self.mixes.iter_mut().flat_map(|mix| &mut mix.elements).map(|e| &mut e.0);
            let names = self.elements.iter_mut().map(|element| &mut element.name).chain(in_mixes);
            names.filter(|other| **other == old).for_each(|other| other.clone_from(&name));
        }
        self.add_element(Element::new(&name, routing.format));
        let is_shared = self.tracks.iter().any(|track| track.id != id && track.element == name);
        for element in
            self.elements.iter_mut().filter(|e| e.name == name && (is_new || old == name))
        {
            // A 5.0 stem must not narrow the 7.1.4 bed that other tracks fill.
            let fits = routing.channel_set.is_some_and(|set| set.routes(element.format).is_some());
            if !(is_shared && fits) {
                element.format = routing.format;
            }
        }
        self.retain_tracks(|_| true);
    }

    /// Elements that are left without a track go too.
    pub fn retain_tracks(&mut self, keep: impl Fn(&Track) -> bool) {
        self.tracks.retain(keep);
        let is_supplied = |name: &String| self.tracks.iter().any(|track| track.element == *name);
        self.elements.retain(|element| is_supplied(&element.name));
        self.mixes.retain_mut(|mix| {
            let was_empty = mix.elements.is_empty();
            mix.elements.retain(|(name, _)| is_supplied(name));
            was_empty || !mix.elements.is_empty()
        });
        if self.mixes.is_empty() && !self.elements.is_empty() {
            let elements = self.elements.iter().map(|e| (e.name.clone(), 0.0)).collect();
            self.mixes.push(Mix { label: "Main mix".into(), elements, ..Mix::default() });
        }
    }

    /// Unless it is there. Where there are several mixes, only the user knows which it belongs in.
    pub(super) fn add_element(&mut self, element: Element) {
        if self.elements.iter().all(|other| other.name != element.name) {
            if let [only] = &mut self.mixes[..] {
                only.elements.push((element.name.clone(), 0.0));
            }
            self.elements.push(element);
        }
        self.retain_tracks(|_| true);
    }

    /// Adds the track if need be, and records what its host says of it.
    pub(crate) fn describe(&mut self, id: u64, host: Option<HostTrack>, name: Option<&str>) {
        if self.track(id).is_none() {
            let name = unused("Track", self.tracks.iter().map(|track| &track.name));
            let element = unused("Bed", self.elements.iter().map(|element| &element.name));
            self.tracks.push(Track { id, name, element, channels: 2, ..Track::default() });
        }
        let Some(track) = self.tracks.iter_mut().find(|track| track.id == id) else { return };
        if let Some(name) = name.filter(|name| !name.trim().is_empty()) {
            name.clone_into(&mut track.name);
        }
        let mut hosts_format = None;
        if let Some(HostTrack { signal, format, channel_set }) = host {
            track.channels = signal.channels;
            if !track.set_by_user && track.source.is_none() {
                let format = channel_set.map(ChannelSet::format).or(format);
                (track.order, track.channel_set) = (signal.order, channel_set);
                track.assumed = format.is_none();
                hosts_format = Some(format.unwrap_or(assume(signal.channels)));
            }
        }
        let name = track.element.clone();
        self.add_element(Element::new(&name, Layout::Stereo.into()));
        let is_sole_supplier =
            self.tracks.iter().filter(|track| track.element == name).count() == 1;
        for element in self.elements.iter_mut().filter(|e| e.name == name && is_sole_supplier) {
            element.format = hosts_format.unwrap_or(element.format);
        }
    }

    /// Adds the tracks that only `other` has, so that no take drops out unnoticed.
    pub(crate) fn keep_tracks_of(&mut self, other: &Self) {
        for track in &other.tracks {
            if self.track(track.id).is_none()
                && let Some((index, _)) = other.element_of(track)
            {
                self.tracks.push(track.clone());
                self.add_element(other.elements[index].clone());
            }
        }
    }

    /// Adds a track from another project. In an element that is being put together from several
    /// tracks, it keeps its channels or gets the next free ones. Otherwise it brings its element.
    pub(crate) fn add_joining_track(&mut self, id: u64, from: &Self, old_id: u64) {
        let Some(old) = from.track(old_id) else { return };
        if let Some(source) = old.source {
            return self.add_source(id, &old.name, Source { is_undecided: false, ..source }, None);
        }
        let name = unused(&old.name, self.tracks.iter().map(|track| &track.name));
        let mut track = Track { id, name, ..old.clone() };
        let free_channels = self.elements.iter().find_map(|element| {
            let order = self.tracks.iter().find(|other| other.element == element.name)?.order;
            let free = self.unsupplied(element);
            let own = from.supplied_by(old);
            let is_own = from.element_of(old).is_some_and(|(_, format)| format == element.format);
            if is_own && old.element == element.name && own.iter().all(|c| free.contains(c)) {
                return Some((old.element.clone(), old.order, old.first_channel));
            }
            if old.channel_set.is_some() {
                return None;
            }
            let to_itu = order.to_itu(element.format);
            let mut places = to_itu.windows(track.channels.max(1));
            let first =
                places.position(|place| place.iter().all(|channel| free.contains(channel)))?;
            Some((element.name.clone(), order, first))
        });
        if let Some(free_channels) = free_channels {
            (track.element, track.order, track.first_channel) = free_channels;
            (track.set_by_user, track.assumed) = (true, false);
            self.tracks.push(track);
        } else if let Some((index, _)) = from.element_of(old) {
            let name = unused(&old.element, self.elements.iter().map(|element| &element.name));
            self.tracks.push(Track { element: name.clone(), ..track });
            self.add_element(Element { name, ..from.elements[index].clone() });
        }
    }

    /// What is odd about the routing, whatever has been captured.
    pub(crate) fn routing_warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for track in &self.tracks {
            let Track { name, element, channels, .. } = track;
            if let Some(Track { name: other, .. }) = self.overlapping_track(track) {
                warnings.push(format!(
                    "\"{other}\" and \"{name}\" supply the same channels of \"{element}\", so \
                     they are added together."
                ));
            }
            if let Some((_, format)) = self.element_of(track)
                && track.assumed
                && Format::usual_for(*channels).is_none()
            {
                warnings.push(format!(
                    "The host does not say what the {channels} channels of \"{name}\" are, so \
                     they are taken as {format}. Choose the layout."
                ));
            }
            if let Some(set) = track.channel_set.filter(|set| set.names().len() > *channels) {
                warnings.push(format!(
                    "\"{name}\" has {channels} channels, which are too few for {set}. Choose the \
                     layout."
                ));
            }
        }
        for element @ Element { name, format, .. } in &self.elements {
            let names = format.channel_names();
            let free: Vec<_> =
                self.unsupplied(element).iter().map(|&c| names[c].as_str()).collect();
            if !free.is_empty() {
                warnings.push(format!("No track supplies {} of \"{name}\".", free.join(" ")));
            }
            if self.mixes.iter().flat_map(|mix| &mix.elements).all(|(used, _)| used != name) {
                warnings.push(format!("\"{name}\" is in no mix, so it is left out."));
            }
        }
        warnings
    }
}

/// `name`, or its stem with the lowest number that makes it unlike all that are `taken`.
pub(super) fn unused<'a>(name: &str, taken: impl Iterator<Item = &'a String> + Clone) -> String {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end();
    let numbered = (2..).map(|number| format!("{stem} {number}"));
    let mut names = std::iter::once(name.to_owned()).chain(numbered);
    names.find(|name| taken.clone().all(|other| other != name)).unwrap_or_default()
}
