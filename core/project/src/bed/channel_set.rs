//! Channels that are none of IAMF's formats as they stand, for a DAW's track.

use std::{fmt, str::FromStr};

use lamina_layout::{Format, Order};

use super::{
    field,
    fit::{self, Route},
    layout_name::LayoutName,
    naming::{Naming, naming},
    place::{Place, spaced},
    said::is_layout,
};

/// There are no more places than this.
const MAX_SPEAKERS: usize = 32;

/// A set of loudspeakers in some order, such as quad, or a Furse-Malham sound field. Its text is
/// the names of its channels, with spaces between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChannelSet(Members);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Members {
    Speakers([Option<Place>; MAX_SPEAKERS]),
    FurseMalham { order: u8 },
}

impl ChannelSet {
    /// `None` unless the names are a whole set, as a file's track names must be.
    pub fn from_names<T: AsRef<str>>(names: &[T]) -> Option<Self> {
        match naming(names)? {
            Naming::Speakers(set) if is_layout(&set) && set.len() <= MAX_SPEAKERS => {
                Some(Self(Members::Speakers(std::array::from_fn(|n| set.get(n).copied()))))
            }
            Naming::Field(all) if field::furse_malham(all.len()).as_ref() == Some(&all) => {
                Self::furse_malham(Format::Ambisonic(field::order_with(all.len())?))
            }
            _ => None,
        }
    }

    /// `None` unless `format` is ambisonics of an order that has such letters.
    pub fn furse_malham(format: Format) -> Option<Self> {
        let Format::Ambisonic(order @ 1..=3) = format else { return None };
        Some(Self(Members::FurseMalham { order }))
    }

    /// The sets that `--layout` knows, each by its first name and in `itu` order.
    pub fn all_named() -> Vec<(&'static str, Self)> {
        let mut all: Vec<_> = LayoutName::all()
            .filter_map(|layout| match layout {
                LayoutName::Set { name, .. } => Some((name, Self::named(layout, Order::Itu)?)),
                LayoutName::Format(_) => None,
            })
            .collect();
        all.dedup_by_key(|(_, set)| *set);
        all
    }

    fn named(layout: LayoutName, order: Order) -> Option<Self> {
        Self::from_names(&layout.channels(order))
    }

    fn layout(self) -> Option<LayoutName> {
        let own = self.speakers();
        let is_same = |layout: &LayoutName| {
            let theirs = layout.places();
            theirs.len() == own.len() && theirs.iter().all(|place| own.contains(place))
        };
        LayoutName::all().filter(|layout| layout.format().is_none()).find(is_same)
    }

    /// Such as `quad`, in whatever order its channels are.
    pub fn name(self) -> Option<String> {
        self.layout().map(|layout| layout.to_string())
    }

    /// The same loudspeakers in each order that differs. Only a set with a name has any.
    pub fn orders(self) -> Vec<(Order, Self)> {
        let (layout, mut all) = (self.layout(), Vec::<(Order, Self)>::new());
        for &order in Order::ALL {
            let set = layout.and_then(|layout| Self::named(layout, order));
            all.extend(set.filter(|set| all.iter().all(|it| it.1 != *set)).map(|set| (order, set)));
        }
        all
    }

    fn speakers(self) -> Vec<Place> {
        match self.0 {
            Members::Speakers(places) => places.into_iter().flatten().collect(),
            Members::FurseMalham { .. } => Vec::new(),
        }
    }

    /// As a stem's `channels` takes them.
    pub fn names(self) -> Vec<String> {
        match self.0 {
            Members::Speakers(_) => self.speakers().iter().map(Place::to_string).collect(),
            Members::FurseMalham { .. } => field::letters(self.format().channels()),
        }
    }

    /// The smallest of IAMF's formats that holds it.
    pub fn format(self) -> Format {
        match self.0 {
            Members::Speakers(_) => fit::smallest(&self.speakers()),
            Members::FurseMalham { order } => Format::Ambisonic(order),
        }
    }

    /// Where each channel goes. `None` if `format` has no room for the set.
    pub fn routes(self, format: Format) -> Option<Vec<Route>> {
        match (self.0, format) {
            (Members::Speakers(_), _) => fit::speakers(&self.speakers(), format),
            (_, Format::Ambisonic(_)) => {
                let all = field::furse_malham(self.format().channels())?;
                Some(all.into_iter().map(|harmonic| fit::harmonic(harmonic, format)).collect())
            }
            _ => None,
        }
    }
}

impl fmt::Display for ChannelSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&spaced(self.names()))
    }
}

impl FromStr for ChannelSet {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let names: Vec<_> = text.split(' ').take(MAX_SPEAKERS + 1).collect();
        Self::from_names(&names).ok_or_else(|| format!("{text:?} is no set of channels"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_set_keeps_its_name_and_its_text_in_every_order() {
        let named = ChannelSet::all_named();
        assert_eq!(named.len(), 15, "4.0 is quad");
        for (name, set) in named {
            for (_, set) in set.orders() {
                assert_eq!(set.name().as_deref(), Some(name));
                assert_eq!(set.to_string().parse(), Ok(set));
                assert!(set.routes(set.format()).is_some(), "{name}");
            }
        }
        for order in 1..=3 {
            let field = ChannelSet::furse_malham(Format::Ambisonic(order)).unwrap();
            assert_eq!(field.to_string().parse(), Ok(field));
        }
    }

    #[test]
    fn names_that_are_no_whole_set_are_refused() {
        for text in ["", "L", "L R Ls", "L R L R", "Boom Lav", "W Y Z X", "W X Y"] {
            assert!(text.parse::<ChannelSet>().is_err(), "{text:?}");
        }
    }
}
