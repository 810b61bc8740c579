//! Which loudspeaker goes to which channel of the host's track.

use std::sync::OnceLock;

use lamina_layout::{Format, FormatExt, Layout, Order};
use lamina_render::Matrix;

use crate::{controls::Controls, host::Setup, notice::Notice};

/// For a track that nobody has labelled: the widest of these that fits, from its first channel.
const USUAL: [Layout; 6] =
    [Layout::S714, Layout::S514, Layout::S71, Layout::S51, Layout::Stereo, Layout::Mono];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Track {
    pub channels: usize,
    /// What the track's input is.
    pub format: Format,
    /// What the track's output feeds.
    speakers: Layout,
    /// Nobody has said what the output feeds.
    guessed: bool,
    order: Order,
}

/// A layout, and the track's channel for each of its loudspeakers in `itu` order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Routing {
    pub layout: Layout,
    pub channels: Vec<usize>,
}

impl Track {
    pub(crate) fn new(setup: &Setup, controls: &Controls) -> Self {
        let channels = setup.channels;
        let fits = |format: &Format| format.channels() <= channels;
        let told = controls.track.filter(fits).or(setup.speakers.map(|(format, _)| format));
        let usual = USUAL.into_iter().find(|&usual| fits(&usual.into())).unwrap_or(Layout::Mono);
        let format = told.or(Format::usual_for(channels)).unwrap_or(usual.into());
        let (speakers, guessed) = match told {
            Some(Format::Layout(layout)) => (layout, false),
            _ => (usual, true),
        };
        Self { channels, format, speakers, guessed, order: controls.order }
    }

    /// The track's channel for each channel of `format` in `itu` order.
    pub(crate) fn channels_of(&self, format: Format) -> Vec<usize> {
        let to_itu = self.order.to_itu(format);
        let mut channels: Vec<_> = (0..to_itu.len()).collect();
        channels.sort_by_key(|&channel| to_itu[channel]);
        channels
    }

    /// `wanted` on the loudspeakers that it names or, if the track lacks some, the track's layout.
    pub(crate) fn route(&self, wanted: Layout) -> Routing {
        let own = self.channels_of(self.speakers.into());
        if let Some(places) = places(wanted, self.speakers) {
            Routing { layout: wanted, channels: places.iter().map(|&place| own[place]).collect() }
        } else if self.guessed && wanted.channels() <= self.channels {
            Routing { layout: wanted, channels: self.channels_of(wanted.into()) }
        } else {
            Routing { layout: self.speakers, channels: own }
        }
    }

    /// What the user should know about playing `wanted` here.
    pub(crate) fn notices(&self, wanted: Layout, controls: &Controls) -> Vec<Notice> {
        let (channels, layout, mut notices) = (self.channels, self.route(wanted).layout, vec![]);
        if let Some(format) = controls.track.filter(|format| format.channels() > channels) {
            notices.push(Notice::warning(format!(
                "The track layout is set to {format}, but the track has only {channels} channels."
            )));
        }
        if layout != wanted {
            let remedy = match wanted.channels() <= channels {
                true => {
                    format!("If its {channels} outputs feed loudspeakers, set the track layout")
                }
                false => "Widen the track".to_owned(),
            };
            notices.push(Notice::warning(format!(
                "{wanted} does not fit this {} track, so you hear it rendered to {layout}. \
                 {remedy}, or choose the binaural output.",
                self.speakers
            )));
        } else if self.guessed && wanted.channels() > 2 {
            let taken =
                if places(wanted, self.speakers).is_some() { self.speakers } else { wanted };
            notices.push(Notice::note(format!(
                "The DAW has not named this track's loudspeakers, so they are taken as {taken} in \
                 {} order. Set the track layout to confirm or change that.",
                self.order
            )));
        }
        notices
    }
}

/// For each loudspeaker of `layout`, its own counterpart in `room`, if all have one.
fn places(layout: Layout, room: Layout) -> Option<&'static [usize]> {
    const LAYOUTS: usize = Layout::ALL.len();
    // A matrix takes milliseconds to find, and the worker asks for every hop.
    static KNOWN: [[OnceLock<Option<Vec<usize>>>; LAYOUTS]; LAYOUTS] =
        [const { [const { OnceLock::new() }; LAYOUTS] }; LAYOUTS];
    KNOWN[layout as usize][room as usize].get_or_init(|| find_places(layout, room)).as_deref()
}

fn find_places(layout: Layout, room: Layout) -> Option<Vec<usize>> {
    let matrix = Matrix::between(layout.into(), room);
    let mut places = Vec::new();
    for input in 0..matrix.inputs() {
        let place = (0..matrix.outputs()).find(|&output| matrix.gain(output, input) > 0.999)?;
        if places.contains(&place) {
            return None;
        }
        places.push(place);
    }
    Some(places)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn route(channels: usize, told: Option<Layout>, order: Order, wanted: Layout) -> Routing {
        let speakers = told.map(|layout| (layout.into(), order));
        let setup =
            Setup { sample_rate: 48_000, max_block: 64, channels, speakers, channel_set: None };
        Track::new(&setup, &Controls { order, ..Controls::default() }).route(wanted)
    }

    #[test]
    fn a_lower_layer_plays_on_the_loudspeakers_that_it_names() {
        let on_714 = |order, wanted| route(12, Some(Layout::S714), order, wanted).channels;
        assert_eq!(on_714(Order::Itu, Layout::S312), [0, 1, 2, 3, 8, 9]);
        assert_eq!(on_714(Order::Itu, Layout::Mono), [2]);
        assert_eq!(on_714(Order::Film, Layout::Binaural), [0, 2]);
        assert_eq!(on_714(Order::Wave, Layout::S71), [0, 1, 2, 3, 6, 7, 4, 5]);
        // BS.2127 takes the surrounds of 5.1 to the rears of 7.1.
        assert_eq!(on_714(Order::Itu, Layout::S512), [0, 1, 2, 3, 6, 7, 8, 9]);
    }

    #[test]
    fn an_unnamed_wide_track_keeps_the_tops_in_their_places() {
        assert_eq!(route(16, None, Order::Itu, Layout::S312).channels, [0, 1, 2, 3, 8, 9]);
        assert_eq!(route(16, None, Order::Itu, Layout::S916).channels, Vec::from_iter(0..16));
    }

    #[test]
    fn what_does_not_fit_is_rendered_to_the_track() {
        assert_eq!(route(2, Some(Layout::Stereo), Order::Itu, Layout::S714).layout, Layout::Stereo);
        assert_eq!(route(8, Some(Layout::S71), Order::Itu, Layout::S512).layout, Layout::S71);
        assert_eq!(route(10, Some(Layout::S514), Order::Itu, Layout::S71).layout, Layout::S514);
        assert_eq!(route(4, None, Order::Itu, Layout::S51).layout, Layout::Stereo);
    }
}
