//! What a file says of its channels: its track names first, and then its mask.

use std::path::Path;

use lamina_base::{listed, quoted};
use lamina_container::mask_names;
use lamina_layout::{Format, WaveMask};

use super::{
    field::{self, Harmonic},
    fit::{self, Route},
    naming::{Naming, naming},
    place::{Kind::*, Place, has, settled, spaced},
    spelling::{places_of, tokens},
};
use crate::bounce::Bounce;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Content {
    Nothing,
    Speakers(Vec<Place>),
    Field(Vec<Harmonic>),
    FieldAndPair,
    AFormat,
    /// Loudspeakers among other tracks.
    Mixed(Vec<Option<Place>>),
    /// Why the file's labels, which it does have, settle nothing.
    Unclear(String),
}

pub(super) struct Said {
    pub(super) content: Content,
    /// Who says so, with the verb: "its channel mask says".
    pub(super) source: &'static str,
    /// Where the file names a format, and not just its channels.
    pub(super) format: Option<Format>,
    /// The warnings that are due if the file is believed.
    pub(super) doubts: Vec<String>,
}

impl Said {
    fn new(content: Content, source: &'static str) -> Self {
        Self { content, source, format: None, doubts: Vec::new() }
    }

    pub(super) fn by(bounce: &Bounce, path: &Path) -> Self {
        let (labels, channels) = (&bounce.labels, bounce.spec.channels);
        if let Some(format) = bounce.format {
            let content = match format {
                Format::Ambisonic(_) => Content::Field(field::ambix(channels)),
                _ => Content::Speakers(format.speakers().iter().filter_map(Place::of).collect()),
            };
            let format = Some(format).filter(|&format| is_carried(format));
            return Self { format, ..Self::new(content, "its mix says") };
        }
        let is_amb = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("amb"));
        let source = match bounce.container {
            "wav" | "wave64" => "its track names say",
            _ => "its channel labels say",
        };
        let mut all: Vec<_> = labels.names.iter().filter_map(|it| by_names(it, source)).collect();
        if labels.is_furse_malham || is_amb {
            let unclear =
                || Content::Unclear(format!("B-format has no set of {channels} channels"));
            let content = field::furse_malham(channels).map_or_else(unclear, Content::Field);
            let said = Self::new(content, "it is marked as Furse-Malham");
            all.insert(if labels.is_furse_malham { 0 } else { all.len() }, said);
        }
        let mask = by_mask(bounce.spec.mask, channels);
        let is_named = all.iter().any(|said| said.format().is_some());
        // Names that settle nothing give way to a mask that does.
        all.extend(mask.filter(|said| !is_named || said.doubts.is_empty()));
        all.sort_by_key(|said| matches!(said.content, Content::Unclear(_)));
        if all.is_empty() {
            return Self::nothing(bounce, path);
        }

        let mut said = all.remove(0);
        said.doubts.extend(labels.doubt.clone());
        let Some(format) = said.format() else { return said };
        let (own, others) = (said.routes(format), all.iter().filter(|it| it.format().is_some()));
        let differs = |other: &&Self| channels > 1 && other.routes(format) != own;
        let disagreement = others.into_iter().find(differs).map(|other| {
            let (this, that) = (said.channels(), other.channels());
            format!(
                "{} {this}, but {} {that}; they disagree, and the first is followed",
                said.source, other.source
            )
        });
        said.doubts.extend(disagreement);
        said
    }

    fn nothing(bounce: &Bounce, path: &Path) -> Self {
        let name = tokens(&path.file_stem().unwrap_or_default().to_string_lossy());
        let says_a_format = name.iter().any(|token| token == "aformat")
            || name.array_windows().any(|[a, format]| a == "a" && format == "format");
        let content = match &bounce.labels.unknown {
            Some(what) => Content::Unclear(format!("it is labelled only as {what}")),
            None if says_a_format && bounce.spec.channels == 4 => Content::AFormat,
            None => Content::Nothing,
        };
        let ignored = bounce.labels.names.first().filter(|names| names.len() > 2).map(|names| {
            let names = listed(names.iter().take(16).map(|name| quoted(name)));
            format!("its track names ({names}) are no set of loudspeakers; check that it is a mix")
        });
        Self { doubts: Vec::from_iter(ignored), ..Self::new(content, "its name says") }
    }

    /// The format that the file would have by itself. For a field it may be above IAMF's orders.
    pub(super) fn format(&self) -> Option<Format> {
        match &self.content {
            Content::Speakers(set) => Some(self.format.unwrap_or_else(|| fit::smallest(set))),
            Content::Field(harmonics) => Some(Format::Ambisonic(field::order(harmonics))),
            _ => None,
        }
    }

    /// `None` if `format` has no room for what the file says.
    pub(super) fn routes(&self, format: Format) -> Option<Vec<Route>> {
        match (&self.content, format) {
            (Content::Speakers(set), _) => fit::speakers(set, format),
            (Content::Field(all), Format::Ambisonic(_)) => {
                Some(all.iter().map(|&harmonic| fit::harmonic(harmonic, format)).collect())
            }
            _ => None,
        }
    }

    /// What it holds, in a few words.
    pub(super) fn channels(&self) -> String {
        match &self.content {
            Content::Speakers(set) => spaced(set),
            Content::Field(all) if all.iter().any(|harmonic| harmonic.gain != 1.0) => {
                format!("Furse-Malham of order {}", field::order(all))
            }
            Content::Field(all) => format!("AmbiX of order {}", field::order(all)),
            _ => "something else".to_owned(),
        }
    }
}

pub(super) fn is_layout(set: &[Place]) -> bool {
    let is_paired = |place: &Place| !place.is_paired() || set.contains(&place.partner());
    set.iter().all(is_paired) && (has(set, Front) || fit::part_of_layout(set).is_some())
}

fn by_names(names: &[String], source: &'static str) -> Option<Said> {
    let content = match naming(names)? {
        Naming::Speakers(set) if is_layout(&set) => Content::Speakers(set),
        Naming::Field(harmonics) => Content::Field(harmonics),
        Naming::FieldAndPair => Content::FieldAndPair,
        Naming::AFormat => Content::AFormat,
        Naming::Mixed(places) => Content::Mixed(places),
        Naming::Unpaired(lone) if names.len() > 4 => {
            Content::Unclear(format!("{source} {lone}, but no {}", lone.partner()))
        }
        Naming::Speakers(_) | Naming::Unpaired(_) => return None,
    };
    Some(Said::new(content, source))
}

/// `None` if the mask says no more than how many channels there are.
fn by_mask(mask: u32, channels: usize) -> Option<Said> {
    const SOURCE: &str = "its channel mask says";
    let is_carried = |&format: &Format| format.channels() == channels && is_carried(format);
    let format = Format::from_wave_mask(mask).filter(is_carried);
    // Many writers merely set the low bits, and so name loudspeakers that the file does not have.
    let is_low_bits = mask.count_ones() == mask.trailing_ones();
    let names = mask_names(mask);
    if format.is_none() && (is_low_bits || names.is_empty() || channels == 1) {
        return None;
    }
    let mut set: Vec<_> = places_of(&names).into_iter().flatten().take(channels).collect();
    // A mask has no bits for 5.1's own surrounds, so writers use either pair.
    if has(&set, Front) && has(&set, Side) != has(&set, Rear) {
        let pair = set.iter_mut().filter(|place| [Side, Rear].contains(&place.kind));
        pair.for_each(|place| place.kind = Surround);
    }
    // Nor has it any for the top middles and the wides, which follow the channels that it names.
    let has_surrounds = has(&set, Surround) || has(&set, Side);
    let rest = match (channels - set.len(), has(&set, TopFront)) {
        (2, _) if has_surrounds => "Ltm Rtm",
        (4, false) if has_surrounds => "Ltf Rtf Ltr Rtr",
        (4, true) if has(&set, Side) && !has(&set, Inner) => "Ltm Rtm Lw Rw",
        (8, false) if has(&set, Side) && !has(&set, Inner) => "Lw Rw Ltf Rtf Ltm Rtm Ltr Rtr",
        _ => "",
    };
    let named = set.len();
    set.extend(places_of(&rest.split(' ').collect::<Vec<_>>()).into_iter().flatten());
    let set = settled(&set);
    if set.len() != channels || !is_layout(&set) {
        let problem = format!("its channel mask, {mask:#x}, is no layout of {channels} channels");
        return Some(Said::new(Content::Unclear(problem), SOURCE));
    }
    let doubt = (names.len() != channels).then(|| match rest {
        "" => format!("its channel mask names {} channels, of which the first count", names.len()),
        _ => format!(
            "its channel mask names only {named} channels, and the others are taken as {rest}; if \
             they are not, name all with --channels, or `channels` in a project"
        ),
    });
    Some(Said {
        format,
        doubts: Vec::from_iter(doubt),
        ..Said::new(Content::Speakers(set), SOURCE)
    })
}

/// Whether an IAMF element can have this format.
pub fn is_carried(format: Format) -> bool {
    match format {
        Format::Ambisonic(order) => order <= Format::MAX_AMBISONIC_ORDER,
        _ => lamina_obu::LayerConfig::new(format).is_some_and(|layer| !layer.needs_v2()),
    }
}
