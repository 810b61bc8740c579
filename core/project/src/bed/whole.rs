//! A file that holds a whole element.

use std::path::Path;

use lamina_base::{Error, ErrorExt, ErrorKind, Note, NoteExt, Result, invalid};
use lamina_layout::{Format, FormatExt, Layout, Order, OrderExt};

use super::{
    advice::{Options, two_orders_of_9_1_6},
    field,
    fit::{self, Route},
    layout_name::mixers_names,
    place::{Kind, has, spaced},
    said::{Content, Said, is_carried},
    wording,
};
use crate::bounce::Bounce;

pub(super) fn a_format(path: &Path) -> Error {
    let problem = "it is A-format, the capsules of a microphone, which is no sound field yet";
    let remedy = "convert it to AmbiX with the plugin of the microphone's maker";
    Error::new(ErrorKind::Unsupported, format!("{problem}; {remedy}")).in_file(path)
}

/// The format of a file for which none is given.
pub(super) fn format(bounce: &Bounce, path: &Path, options: Options) -> Result<Format> {
    let (said, channels) = (Said::by(bounce, path), bounce.spec.channels);
    let problem = match (&said.content, said.format(), Format::usual_for(channels)) {
        (_, Some(format), _) if is_carried(format) => return Ok(format),
        (Content::Nothing, _, Some(format)) => return Ok(format),
        (Content::AFormat, ..) => return Err(a_format(path)),
        (Content::Field(_), ..) => format!("it is {}, and IAMF ends at 4", said.channels()),
        _ => unknown(&said, channels),
    };
    Err(invalid(format!("{problem}; {}", options.remedy(&said, channels))).in_file(path))
}

fn unknown(said: &Said, channels: usize) -> String {
    match &said.content {
        Content::Unclear(problem) => problem.clone(),
        Content::FieldAndPair => format!("{} a sound field and two more channels", said.source),
        Content::Mixed(_) => format!("{} that it holds more than one bed's channels", said.source),
        _ => format!("it has {channels} channels, and no names or channel mask say what they are"),
    }
}

/// Where each channel goes in `format`, and the notes that say so. An `order` overrules the file.
pub(super) fn routes(
    bounce: &Bounce,
    path: &Path,
    format: Format,
    order: Option<Order>,
    options: Options,
) -> Result<(Vec<Route>, Vec<Note>)> {
    let (said, channels) = (Said::by(bounce, path), bounce.spec.channels);
    if said.content == Content::AFormat {
        return Err(a_format(path));
    }
    let is_field = matches!(format, Format::Ambisonic(_));
    // Stored projects may have an order that never had an effect.
    let unused = order.filter(|order| !order.applies_to(format));
    let order = order.filter(|_| unused.is_none() && !is_field);
    // Any mono or stereo file says C, or L and R, whatever part of a wider bed it holds.
    let is_plain = matches!(&said.content, Content::Speakers(set)
        if channels <= 2 && (has(set, Kind::Front) || has(set, Kind::Centre)));
    let believed = said.routes(format).filter(|_| !is_plain || channels == format.channels());
    let in_order = |order: Order| -> Vec<Route> {
        order.to_itu(format).into_iter().map(|channel| vec![(channel, 1.0)]).collect()
    };
    let is_cut = is_field
        && said.content == Content::Nothing
        && field::order_with(channels).is_some_and(|_| channels > format.channels());

    let routes = match (&believed, order) {
        (Some(routes), None) => routes.clone(),
        _ if channels == format.channels() => in_order(order.unwrap_or_default()),
        _ if is_cut => field::ambix(channels).iter().map(|&it| fit::harmonic(it, format)).collect(),
        (Some(_), Some(order)) => {
            let (source, names, option) = (said.source, said.channels(), options.name("order"));
            let problem = format!("{source} {names}, to which the {order} order does not apply");
            return Err(invalid(format!("{problem}; leave {option} out")).in_file(path));
        }
        _ => {
            let problem =
                format!("{format} has {} channels, but the file has {channels}", format.channels());
            let remedy = match options {
                Options::Project if channels < format.channels() => {
                    "name each with `channels`, as in channels = [\"Lss\", \"Rss\"]".to_owned()
                }
                _ => options.remedy(&said, channels),
            };
            return Err(invalid(format!("{problem}; {remedy}")).in_file(path));
        }
    };

    let is_believed = believed.as_ref() == Some(&routes);
    let by_mask = (is_believed && said.source.contains("mask")).then_some(Order::Wave);
    let orders = order.into_iter().chain(by_mask).chain(Order::ALL.iter().copied());
    let mut orders = orders.filter(|order| order.applies_to(format));
    let reading = match (format, orders.find(|&order| in_order(order) == routes)) {
        (Format::Ambisonic(_), _) => format!("{format} (AmbiX: ACN order, SN3D)"),
        (Format::Layout(Layout::Mono | Layout::Stereo), Some(_)) => format.to_string(),
        (_, Some(order)) => {
            let names = mixers_names(format);
            let names = spaced(routes.iter().map(|route| &names[route[0].0]));
            format!("{format} in {order} order ({names})")
        }
        (_, None) => format!("{} in {format}", said.channels()),
    };
    let text = |why: &str| format!("{} is read as {reading}, {why}", path.display());
    let unlabelled = "since it has no channel mask or track names to say otherwise";
    let mut notes = vec![match &said.content {
        content if is_believed => {
            let set = if let Content::Speakers(set) = content { &set[..] } else { &[] };
            let changes = wording::changes(set.iter().map(Some), &routes, format, true);
            Note::info(text(&format!("as {}{changes}", said.source)))
        }
        Content::Nothing if order.is_some() => Note::info(text("as was asked")),
        Content::Nothing if is_cut => {
            Note::info(text("as was asked") + &wording::changes([], &routes, format, true))
        }
        Content::Nothing if format == Layout::S916.into() => {
            Note::warning(text(&format!("{unlabelled}; {}", two_orders_of_9_1_6())))
        }
        Content::Nothing => Note::info(text(unlabelled)),
        Content::Speakers(_) | Content::Field(_) => {
            Note::warning(text(&format!("though {} otherwise: {}", said.source, said.channels())))
        }
        _ => Note::warning(text(&format!("though {}", unknown(&said, channels)))),
    }];
    let doubts = said.doubts.iter().filter(|_| is_believed || said.content == Content::Nothing);
    let unused = unused.and_then(|order| order.check(format).err());
    let warnings = doubts.filter(|_| order.is_none()).chain(&unused);
    notes.extend(warnings.map(|text| Note::warning(format!("{}: {text}", path.display()))));
    Ok((routes, notes))
}
