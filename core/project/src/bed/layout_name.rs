//! The layouts that a user may name for a bounce, which are more than IAMF has.

use std::{fmt, str::FromStr};

use lamina_layout::{Format, Layout, Order, UnknownName, by_name};

use super::{
    place::{Kind::*, Place},
    spelling::places_of,
};

/// Each in Dolby's order, which for these is also `itu`.
const SETS: [(&str, &str); 16] = [
    ("2.1", "L R LFE"),
    ("quad", "L R Ls Rs"),
    ("4.0", "L R Ls Rs"),
    ("lcrs", "L C R Cs"),
    ("3.1", "L R C LFE"),
    ("4.1", "L R LFE Ls Rs"),
    ("5.0", "L R C Ls Rs"),
    ("6.0", "L R C Ls Rs Cs"),
    ("6.1", "L R C LFE Ls Rs Cs"),
    ("7.0", "L R C Lss Rss Lrs Rrs"),
    ("5.0.2", "L R C Ls Rs Ltm Rtm"),
    ("5.0.4", "L R C Ls Rs Ltf Rtf Ltr Rtr"),
    ("7.0.2", "L R C Lss Rss Lrs Rrs Ltm Rtm"),
    ("7.0.4", "L R C Lss Rss Lrs Rrs Ltf Rtf Ltr Rtr"),
    ("7.1.6", "L R C LFE Lss Rss Lrs Rrs Ltf Rtf Ltm Rtm Ltr Rtr"),
    ("9.1.4", "L R C LFE Lss Rss Lrs Rrs Lw Rw Ltf Rtf Ltr Rtr"),
];

/// One of IAMF's formats, or a set of loudspeakers such as `5.0` that goes into one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LayoutName {
    Format(Format),
    Set { name: &'static str, channels: &'static str },
}

impl LayoutName {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        let sets = SETS.into_iter().map(|(name, channels)| Self::Set { name, channels });
        Format::all().map(Self::Format).chain(sets)
    }

    pub fn format(self) -> Option<Format> {
        match self {
            Self::Format(format) => Some(format),
            Self::Set { .. } => None,
        }
    }

    /// Its loudspeakers, in `itu` order.
    pub(super) fn places(self) -> Vec<Place> {
        places_of(&self.channels(Order::Itu)).into_iter().flatten().collect()
    }

    /// The names of its channels in a file of this order, as mixers know them.
    pub(super) fn channels(self, order: Order) -> Vec<String> {
        let channels = match self {
            Self::Format(format) => {
                let names = mixers_names(format);
                return order.to_itu(format).into_iter().map(|n| names[n].clone()).collect();
            }
            Self::Set { channels, .. } => channels.split(' ').collect::<Vec<_>>(),
        };
        let mut places: Vec<_> = places_of(&channels).into_iter().flatten().collect();
        let (kinds, is_film): (&[_], _) = match order {
            Order::Film => (&[Front, Surround, Side, Rear, RearCentre, Lfe, Wide], true),
            Order::Wave | Order::Vst3 => {
                (&[Front, Centre, Lfe, Surround, Rear, RearCentre, Side, TopFront, TopRear], false)
            }
            _ => (&[], false),
        };
        places.sort_by_key(|place| match place.kind {
            Front | Centre if is_film => (0, -place.direction()[0] as i32),
            kind => (kinds.iter().position(|&it| it == kind).unwrap_or(kinds.len()), 0),
        });
        places.iter().map(Place::to_string).collect()
    }
}

/// In `itu` order. IAMF's own names for 9.1.6 are those of 22.2, whose FL is a wide.
pub(super) fn mixers_names(format: Format) -> Vec<String> {
    if format != Layout::S916.into() {
        return format.channel_names();
    }
    format.speakers().iter().filter_map(Place::of).map(|place| place.to_string()).collect()
}

impl fmt::Display for LayoutName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Format(format) => format.fmt(f),
            Self::Set { name, .. } => f.pad(name),
        }
    }
}

impl FromStr for LayoutName {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        by_name("layout", text, Self::all())
    }
}
