//! Where each channel of an element's files belongs.
//!
//! What the user names comes first, then the names of split mono files, then what a file says of
//! itself, and last the usual meaning of its number of channels.

mod advice;
mod channel_set;
mod field;
mod fit;
mod layout_name;
mod naming;
mod place;
mod said;
mod spelling;
mod split;
mod whole;
mod wording;

pub(crate) use advice::Options;
pub use channel_set::ChannelSet;
pub use fit::Route;
use lamina_base::{Error, ErrorExt, Note, NoteExt, Result, invalid, listed};
use lamina_layout::{Format, Layout};
pub use layout_name::LayoutName;
pub use said::is_carried;

use crate::{Stem, bounce::Bounce};
use layout_name::mixers_names;
use place::{Place, settled};
use said::{Content, Said};

/// The files of one element.
pub(crate) struct Bed<'a> {
    files: Vec<(&'a Stem, &'a Bounce)>,
    /// For each file, the names of its channels: the user's, that of a split file, or none.
    names: Vec<Vec<String>>,
    /// The loudspeaker of each of those names, in the company of all the others.
    places: Vec<Vec<Option<Place>>>,
    options: Options,
}

impl<'a> Bed<'a> {
    /// `format` is the element's, if that is known yet.
    pub(crate) fn new(
        files: impl IntoIterator<Item = (&'a Stem, &'a Bounce)>,
        format: Option<Format>,
        options: Options,
    ) -> Result<Self> {
        let files: Vec<_> = files.into_iter().collect();
        let mut names: Vec<_> = files.iter().map(|(stem, _)| stem.channels.clone()).collect();
        if format.is_none_or(|format| format.channels() > 1) {
            let is_bare = |&n: &usize| {
                names[n].is_empty()
                    && files[n].0.movement.is_none()
                    && files[n].1.spec.channels == 1
            };
            let bare: Vec<_> = (0..files.len()).filter(is_bare).collect();
            let monos: Vec<_> = bare.iter().map(|&n| (&*files[n].0.path, files[n].1)).collect();
            for (index, name) in bare.into_iter().zip(split::channels(&monos)?) {
                names[index].extend(name);
            }
        }
        // A take has hundreds of files with the same few names.
        let mut distinct = names.concat();
        distinct.sort();
        distinct.dedup();
        let found = spelling::places_of(&distinct);
        let mut set = settled(&found.iter().flatten().copied().collect::<Vec<_>>()).into_iter();
        let found: Vec<_> = found.iter().map(|place| place.and_then(|_| set.next())).collect();
        let place = |name: &String| found[distinct.binary_search(name).ok()?];
        let places = names.iter().map(|names| names.iter().map(place).collect()).collect();
        Ok(Self { files, names, places, options })
    }

    /// Whether the channels of file `index` have names from outside it.
    pub(crate) fn is_named(&self, index: usize) -> bool {
        !self.names[index].is_empty()
    }

    fn set(&self) -> Vec<Place> {
        let named = |place: &Place| self.places.iter().flatten().any(|it| *it == Some(*place));
        Place::all().filter(named).collect()
    }

    /// For an element with no layout of its own. It must have a file.
    pub(crate) fn format(&self) -> Result<Format> {
        let (stem, bounce) = self.files[0];
        let is_split = |n: usize| self.is_named(n) && self.files[n].0.channels.is_empty();
        if !self.is_named(0) && (bounce.spec.channels > 1 || !(0..self.files.len()).any(is_split)) {
            return whole::format(bounce, &stem.path, self.options);
        }
        let harmonics = self.names.iter().flat_map(|names| field::harmonics(names));
        let harmonics: Vec<_> = harmonics.flatten().collect();
        Ok(match harmonics.iter().any(|harmonic| harmonic.acn == 0) {
            true => Format::Ambisonic(field::order(&harmonics).min(Format::MAX_AMBISONIC_ORDER)),
            false => fit::smallest(&self.set()),
        })
    }

    /// For each channel of file `index`, where it goes. Any notes on that are added to `notes`.
    pub(crate) fn routes(
        &self,
        index: usize,
        format: Format,
        notes: &mut Vec<Note>,
    ) -> Result<Vec<Route>> {
        let ((stem, bounce), names) = (self.files[index], &self.names[index]);
        let path = &stem.path;
        if stem.movement.is_some() {
            let problem = "only a mono or stereo file can have a `movement`; split it up";
            return match bounce.spec.channels {
                ..=2 => Ok(Vec::new()),
                _ => Err(invalid(problem).in_file(path)),
            };
        }
        if names.is_empty() {
            let (routes, more) = whole::routes(bounce, path, format, stem.order, self.options)?;
            notes.extend(more);
            return Ok(routes);
        }
        let (named, channels, option) =
            (names.len(), bounce.spec.channels, self.options.name("channels"));
        if named != channels {
            let problem = format!("it has {channels} channels, but {option} names {named}");
            let remedy = "name each, with \"-\" to leave one out";
            return Err(invalid(format!("{problem}; {remedy}")).in_file(path));
        }
        let (own, harmonics) = (format.channel_names(), field::harmonics(names));
        let own_channel =
            |name: &String| own.iter().position(|known| known.eq_ignore_ascii_case(name.trim()));
        let route = |(n, name): (usize, &String)| {
            let other = || match format {
                _ if name.trim() == "-" => Some(Route::new()),
                Format::Ambisonic(_) => Some(fit::harmonic(harmonics[n]?, format)),
                _ => fit::speaker(self.places[index][n]?, &self.set(), format),
            };
            let route = own_channel(name).map(|channel| vec![(channel, 1.0)]).or_else(other);
            route.ok_or_else(|| no_such_channel(format, name).in_file(path))
        };
        let routes: Vec<_> = names.iter().enumerate().map(route).collect::<Result<_>>()?;

        let is_own = |name: &String| name.trim() == "-" || own_channel(name).is_some();
        if stem.channels.is_empty() || !names.iter().all(is_own) {
            let places = names.iter().zip(&self.places[index]);
            let places = places.map(|(name, place)| place.as_ref().filter(|_| !is_own(name)));
            let changes = wording::changes(places, &routes, format, false);
            let has_words = names.iter().any(|name| name.trim().contains(' '));
            let (file, names) = (path.display(), names.join(if has_words { ", " } else { " " }));
            let why = if stem.channels.is_empty() { "its name says" } else { "was asked" };
            notes.push(Note::info(format!(
                "{file} is read as {names} of {format}, as {why}{changes}"
            )));
        }
        Ok(routes)
    }
}

fn no_such_channel(format: Format, name: &str) -> Error {
    let names = listed(mixers_names(format));
    invalid(format!("{format} has no channel {name:?}; use {names}, or \"-\" to leave one out"))
}

/// The format for a layout that the user named. For a set of loudspeakers that IAMF lacks, each
/// stem of that width is given the set's channels, unless its file has them in another order.
pub(crate) fn format_named(
    layout: LayoutName,
    stems: &mut [Stem],
    open: impl Fn(&Stem) -> Option<Bounce>,
) -> Format {
    if let Some(format) = layout.format() {
        return format;
    }
    let set = layout.places();
    let format = fit::smallest(&set);
    for stem in stems.iter_mut().filter(|stem| stem.channels.is_empty()) {
        let is_left = open(stem).is_some_and(|bounce| {
            let speaks = matches!(Said::by(&bounce, &stem.path).content, Content::Speakers(_));
            bounce.spec.channels != set.len() || (speaks && stem.order.is_none())
        });
        if !is_left {
            stem.channels = layout.channels(stem.order.take().unwrap_or_default());
        }
    }
    format
}

/// For AmbiX and then a stereo pair in one file: the field's format, and the `channels` that take
/// the field and the pair.
pub(crate) fn field_and_pair(
    stem: &Stem,
    bounce: &Bounce,
    format: Option<Format>,
) -> Result<(Format, [Vec<String>; 2])> {
    let width = bounce.spec.channels.saturating_sub(2);
    let own = field::order_with(width).map(|order| order.min(Format::MAX_AMBISONIC_ORDER));
    let format = match (own, format) {
        (Some(own), None) => Format::Ambisonic(own),
        (Some(own), Some(format @ Format::Ambisonic(order))) if order <= own => format,
        (Some(own), Some(format)) => {
            let problem = format!("its sound field cannot be {format}; give --layout ambi{own}");
            return Err(invalid(problem).in_file(&stem.path));
        }
        (None, _) => {
            let problem = "AmbiX with head-locked stereo has 6, 11, 18 or 27 channels";
            let remedy = "leave --head-locked out";
            let channels = bounce.spec.channels;
            return Err(invalid(format!("{problem}, not {channels}; {remedy}")).in_file(&stem.path));
        }
    };
    // The file's own names tell Furse-Malham from AmbiX.
    let is_field =
        |names: &&Vec<String>| field::harmonics(&names[..width]).iter().all(Option::is_some);
    let named = bounce.labels.names.iter().find(is_field).map(|names| names[..width].to_vec());
    let field = named.unwrap_or_else(|| (0..width).map(|acn| format!("ACN{acn}")).collect());
    let none = |count| vec!["-".to_owned(); count];
    let pair = Format::from(Layout::Stereo).channel_names();
    Ok((format, [[field, none(2)].concat(), [none(width), pair].concat()]))
}
