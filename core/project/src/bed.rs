//! What the channels of a WAV file mean.

use std::path::Path;

use lamina_base::{ErrorExt, Note, NoteExt, Result, invalid, listed};
use lamina_container::wav::WavSpec;
use lamina_layout::{Format, FormatExt, Layout, Order, WaveMask};

use crate::Stem;

/// What the mask says, if it says more than how many channels there are.
enum Mask {
    None,
    Names(Format),
    Foreign,
}

fn mask_of(spec: WavSpec) -> Mask {
    // Many writers merely set the low bits, and so name speakers that the file does not have.
    let is_low_bits = spec.mask.count_ones() == spec.mask.trailing_ones();
    match Format::from_wave_mask(spec.mask) {
        Some(format) if format.channels() == spec.channels => Mask::Names(format),
        _ if is_low_bits || spec.mask == 1 << 31 => Mask::None,
        _ => Mask::Foreign,
    }
}

/// The format of a file that holds a whole element. `option` is how the user would give one.
pub(crate) fn format_of(
    path: &Path,
    spec: WavSpec,
    given: Option<Format>,
    option: &str,
) -> Result<Format> {
    let channels = spec.channels;
    let fitting = Format::all().filter(|format| format.channels() == channels);
    let remedy = match listed(fitting.filter(|&format| is_carried(format))) {
        none if none.is_empty() => {
            "no IAMF layout has that many, so name them with `channels` in a project.toml"
                .to_owned()
        }
        names => format!("give {option} as one of: {names}"),
    };
    let problem = match (given, mask_of(spec)) {
        (Some(format), _) if format.channels() == channels => return Ok(format),
        (Some(format), _) => {
            format!("{format} has {} channels, but the file has {channels}", format.channels())
        }
        (None, Mask::Names(format)) => return Ok(format),
        (None, Mask::Foreign) => format!(
            "its channel mask, {:#x}, is not an IAMF layout of {channels} channels",
            spec.mask
        ),
        (None, Mask::None) => match Format::usual_for(channels) {
            Some(format) => return Ok(format),
            None => format!("it has {channels} channels, and no channel mask says what they are"),
        },
    };
    Err(invalid(format!("{problem}; {remedy}")).in_file(path))
}

/// Whether an IAMF element can have this format.
pub(crate) fn is_carried(format: Format) -> bool {
    match format {
        Format::Ambisonic(order) => order <= Format::MAX_AMBISONIC_ORDER,
        _ => lamina_obu::LayerConfig::new(format).is_some_and(|layer| !layer.needs_v2()),
    }
}

/// The index of a channel by its name, or `None` for `-`.
pub(crate) fn channel_named(format: Format, name: &str) -> Result<Option<usize>> {
    let (names, name) = (format.channel_names(), name.trim());
    match names.iter().position(|known| known.eq_ignore_ascii_case(name)) {
        None if name != "-" => Err(invalid(format!(
            "{format} has no channel {name:?}; use {}, or \"-\" to leave one out",
            listed(names)
        ))),
        found => Ok(found),
    }
}

/// For each channel of a stem's file its channel of the element, and a note that says so.
pub(crate) fn routing(
    stem: &Stem,
    spec: WavSpec,
    format: Format,
) -> Result<(Vec<Option<usize>>, Option<Note>)> {
    let path = &stem.path;
    if !stem.channels.is_empty() {
        let (named, channels) = (stem.channels.len(), spec.channels);
        if named != channels {
            let problem = format!("it has {channels} channels, but `channels` names {named}");
            return Err(
                invalid(format!("{problem}; name each, with \"-\" to leave one out")).in_file(path)
            );
        }
        let routes = stem.channels.iter().map(|name| channel_named(format, name));
        return Ok((routes.collect::<Result<_>>()?, None));
    }
    format_of(path, spec, Some(format), "the layout")?;
    let mask = mask_of(spec);
    let is_same = |named: Format| named == format || named.wave_mask() == format.wave_mask();
    let is_true = matches!(mask, Mask::Names(named) if is_same(named));
    let order = stem.order.unwrap_or(if is_true { Order::Wave } else { Order::Itu });
    let (routes, names) = (order.to_itu(format), format.channel_names());

    let reading = match format {
        Format::Ambisonic(_) => format!("{format} (AmbiX: ACN order, SN3D)"),
        Format::Layout(Layout::Mono | Layout::Stereo) => format.to_string(),
        _ => {
            let in_order: Vec<_> = routes.iter().map(|&channel| names[channel].as_str()).collect();
            format!("{format} in {order} order ({})", in_order.join(" "))
        }
    };
    let text = |why: &str| format!("{} is read as {reading}, {why}", path.display());
    let note = match mask {
        _ if is_true && routes == Order::Wave.to_itu(format) => {
            Note::info(text("as its channel mask says"))
        }
        Mask::None if stem.order.is_some() => Note::info(text("as was asked")),
        Mask::None => Note::info(text("since it has no channel mask to say otherwise")),
        _ => Note::warning(text("though its channel mask says otherwise")),
    };
    Ok((routes.into_iter().map(Some).collect(), Some(note)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use lamina_container::wav::SampleFormat;

    fn spec(channels: usize, mask: u32) -> WavSpec {
        WavSpec { channels, sample_rate: 48_000, format: SampleFormat::S24, mask }
    }

    fn read_as(channels: usize, mask: u32) -> Result<String> {
        format_of(Path::new("bed.wav"), spec(channels, mask), None, "--layout")
            .map(|f| f.to_string())
    }

    #[test]
    fn a_true_mask_decides_and_low_bits_do_not() {
        let cases = [
            (1, 1, "mono"),
            (6, 0x3f, "5.1"),
            (6, 0x60f, "5.1"),
            (8, 0x560f, "5.1.2"),
            (8, 0xff, "7.1"),
            (12, 0xfff, "7.1.4"),
            (4, 0xf, "ambi1"),
            (25, 0x3ffff, "ambi4"),
        ];
        for (channels, mask, expected) in cases {
            assert_eq!(read_as(channels, mask).as_deref(), Ok(expected));
        }
    }

    #[test]
    fn what_cannot_be_known_is_asked_for() {
        for (channels, mask) in [(10, 0), (16, 0xffff), (4, 0x33), (12, 0x63f)] {
            let message = read_as(channels, mask).unwrap_err().to_string();
            assert!(message.contains("give --layout"), "{message}");
        }
    }

    #[test]
    fn only_a_true_mask_puts_the_rears_before_the_sides() {
        let fifth = |mask| {
            routing(&Stem::new("bed.wav"), spec(12, mask), Layout::S714.into()).unwrap().0[4]
        };
        assert_eq!((fifth(0x2d63f), fifth(0xfff), fifth(0)), (Some(6), Some(4), Some(4)));
    }
}
