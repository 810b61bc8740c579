//! What to tell a user whose bounce cannot be read without more to go by.

use lamina_layout::{Format, Layout, Order};

use super::{
    field,
    layout_name::LayoutName,
    place::spaced,
    said::{Content, Said, is_carried},
};

/// Where the user gives options, which decides how advice spells them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Options {
    Command,
    Project,
}

impl Options {
    pub(super) fn name(self, key: &str) -> String {
        match self {
            Self::Command => format!("--{key}"),
            Self::Project => format!("`{key}`"),
        }
    }

    fn with(self, key: &str, value: impl std::fmt::Display) -> String {
        match self {
            Self::Command => format!("--{key} {value}"),
            Self::Project => format!("{key} = \"{value}\""),
        }
    }

    /// The remedy for a file of this many channels. Each choice comes with the order that it means,
    /// and none goes against what the file says.
    pub(super) fn remedy(self, said: &Said, channels: usize) -> String {
        let by_name =
            format!("{} with the name of each, or - to leave one out", self.name("channels"));
        let choices = match (&said.content, said.format()) {
            (_, Some(format)) if is_carried(format) => {
                return format!("give {}", self.with("layout", format));
            }
            (Content::Field(_), _) => return format!("give {}", self.lower_orders().join(", or ")),
            (Content::FieldAndPair, _) => return format!("give {}", self.head_locked()),
            (Content::Mixed(places), _) => {
                let names = places.iter().map(|it| it.map_or("-".to_owned(), |it| it.to_string()));
                let names = names.collect::<Vec<_>>().join(",");
                return format!("give {} to leave the others out", self.with("channels", names));
            }
            (Content::Nothing, _) => self.choices(channels),
            _ => Vec::new(),
        };
        format!("give {}", [choices, vec![by_name]].concat().join(", or "))
    }

    fn choices(self, channels: usize) -> Vec<String> {
        let (mut choices, and) = (Vec::new(), if self == Self::Command { " " } else { " and " });
        for name in LayoutName::all().filter(|name| name.channels(Order::Itu).len() == channels) {
            let (layout, names) = (self.with("layout", name), |order| spaced(name.channels(order)));
            match name.format() {
                Some(format) if !is_carried(format) => {}
                Some(Format::Subset(_)) if channels != 3 => {}
                Some(Format::Ambisonic(_)) => choices.push(format!("{layout} (AmbiX)")),
                Some(Format::Layout(Layout::S916)) => {
                    choices.extend([Order::Dolby, Order::Itu].map(|order| {
                        format!("{layout}{and}{} ({})", self.with("order", order), names(order))
                    }));
                }
                _ => choices.push(format!("{layout} ({})", names(Order::Itu))),
            }
        }
        if field::order_with(channels).is_some_and(|order| order > Format::MAX_AMBISONIC_ORDER) {
            choices.extend(self.lower_orders());
        }
        choices.extend(field::order_with(channels.saturating_sub(2)).map(|_| self.head_locked()));
        choices
    }

    fn lower_orders(self) -> Vec<String> {
        let cut = |order| self.with("layout", Format::Ambisonic(order));
        [4, 3].map(|order| format!("{} (AmbiX, cut to that order)", cut(order))).into()
    }

    fn head_locked(self) -> String {
        let what = "(AmbiX, then head-locked stereo)";
        match self {
            Self::Command => format!("--head-locked {what}"),
            Self::Project => format!("the file to two elements, each with `channels` {what}"),
        }
    }
}

/// For a 9.1.6 file that says nothing of its order.
pub(super) fn two_orders_of_9_1_6() -> String {
    let names = LayoutName::Format(Layout::S916.into()).channels(Order::Dolby);
    format!(
        "that is IAMF's own order, with the wides first. A Dolby Atmos bounce is {}: for that give \
         --order dolby, or order = \"dolby\" in a project. The order itu confirms this reading",
        spaced(names)
    )
}
