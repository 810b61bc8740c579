//! Says what happens to a bounce besides the moving of its channels.

use lamina_base::listed;
use lamina_layout::Format;

use super::{
    fit::Route,
    layout_name::mixers_names,
    place::{Place, spaced},
};

/// Clauses that each start with a semicolon. `places` are those of the routes, as far as they are
/// loudspeakers. With `is_all`, nothing else goes into the element.
pub(super) fn changes<'a>(
    places: impl IntoIterator<Item = Option<&'a Place>>,
    routes: &[Route],
    format: Format,
    is_all: bool,
) -> String {
    let (names, mut text) = (mixers_names(format), String::new());
    if let Format::Ambisonic(order) = format {
        if routes.iter().flatten().any(|&(_, gain)| gain != 1.0) {
            text += "; it is converted from Furse-Malham (FuMa)";
        }
        if is_all && routes.iter().any(Vec::is_empty) {
            text += &format!("; the orders above {order} are left out");
        }
    }
    let own: Vec<_> = format.speakers().iter().filter_map(Place::of).collect();
    for (place, route) in places.into_iter().zip(routes) {
        let targets = listed(route.iter().map(|&(channel, _)| &names[channel]));
        match (place, &route[..]) {
            (Some(place), &[(channel, _)]) if own.get(channel) != Some(place) => {
                text += &format!("; {place} goes to {targets}");
            }
            (Some(place), [_, _, ..]) => {
                text += &format!("; {place}, which {format} lacks, is panned to {targets}");
            }
            _ => {}
        }
    }
    let is_fed = |channel: usize| routes.iter().flatten().any(|route| route.0 == channel);
    let silent = spaced((0..names.len()).filter(|&n| !is_fed(n)).map(|n| &names[n]));
    if is_all && !silent.is_empty() {
        text += &format!("; silent: {silent}");
    }
    text
}
