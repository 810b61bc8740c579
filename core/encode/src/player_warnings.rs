//! What known players make of a master: another level, another mix, or nothing at all.

use lamina_base::{Note, NoteExt, listed, quoted};
use lamina_codec::Codec;
use lamina_layout::{Format, Layout};
use lamina_master::{AmbisonicsMode, ElementInfo, MixInfo, select, setup::Setup};
use lamina_obu::Headphones;
use lamina_play::{PlayerModel, choose_mix};

use crate::{Comparison, Report, ReportExt, grid::FrameGrid};

/// The rates that a FLAC frame header can name (RFC 9639, 9.1.2). IAMF v2.0 allows no others.
const COMMON_FLAC_RATES: [u32; 11] =
    [8_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000];

pub(crate) fn on(report: &Report, setup: &Setup, grid: FrameGrid) -> Vec<Note> {
    let sequence = report.sequence();
    let mut warnings = Vec::new();
    let rate = sequence.sample_rate;
    if sequence.codec == Some(Codec::Flac) && !COMMON_FLAC_RATES.contains(&rate) {
        warnings.push(format!(
            "players built on iamf-tools refuse FLAC at {rate} Hz; deliver at a common rate such \
             as 48000, with `sample_rate` in the project or preset"
        ));
    }
    let is_trimmed = grid.delay > 0 || !grid.samples.is_multiple_of(grid.frame_len as u64);
    warnings.extend(sequence.elements.iter().filter_map(|it| cannot_be_opened(it, is_trimmed)));
    for mix in &sequence.mixes {
        warnings.extend(unchosen_stereo(report, setup, mix));
        warnings.extend(other_level(report, mix));
    }
    let notes = sequence.elements.iter().filter_map(|element| no_headphones(element, setup));
    warnings.into_iter().map(Note::warning).chain(notes.map(Note::info)).collect()
}

fn cannot_be_opened(element: &ElementInfo, is_trimmed: bool) -> Option<String> {
    let name = quoted(&element.name);
    let layers: Vec<_> = element.layers.iter().map(|layer| layer.format).collect();
    match layers[..] {
        _ if element.ambisonics == Some(AmbisonicsMode::Projection) && is_trimmed => Some(format!(
            "{name} is in projection mode with a trimmed frame, as every Opus master has, so \
             iamf-tools aborts when it plays it on headphones; use mono mode"
        )),
        [Format::Layout(Layout::Binaural)] => Some(format!(
            "FFmpeg 9 cannot open a master with a binaural element, such as {name}; give it the \
             layout stereo, which also reaches headphones untouched"
        )),
        [Format::Layout(Layout::Mono), next, ..] if next != Layout::Stereo.into() => Some(format!(
            "FFmpeg 9 cannot open a ladder from mono to {next}, as {name} has; put a stereo layer \
             between them, or leave mono out"
        )),
        _ => None,
    }
}

fn no_headphones(element: &ElementInfo, setup: &Setup) -> Option<String> {
    let format = element.format.filter(|format| {
        matches!(format, Format::Subset(_) | Format::Layout(Layout::S916) | Format::Ambisonic(0))
    })?;
    let mut uses = setup.descriptors.mixes.iter().flat_map(|mix| mix.elements());
    uses.any(|used| used.id.0 == element.id && used.headphones == Headphones::BINAURAL).then(|| {
        format!("iamf-tools has no headphone render for {} in {format}", quoted(&element.name))
    })
}

/// Every mix declares stereo loudness, so by clause 7.3.1 a stereo device takes the first mix in
/// the listener's language, however wide that is.
fn unchosen_stereo(report: &Report, setup: &Setup, mix: &MixInfo) -> Option<String> {
    let mixes = &report.sequence().mixes;
    let first = mixes.iter().find(|other| other.language == mix.language)?;
    let by_iamf_tools =
        choose_mix(PlayerModel::IamfTools, setup, None, Some(Layout::Stereo)).ok()?;
    let by_standard = select::mix(setup, None, Some(Layout::Stereo)).ok()?;
    let name = quoted(&mix.name());
    if by_iamf_tools.id.0 == mix.id && by_standard.id.0 != mix.id {
        return Some(format!(
            "on stereo loudspeakers iamf-tools chooses mix {name}, but the selection rules of IAMF \
             v1.1 never do: they choose {}. To be sure of it, deliver it as a master of its own",
            quoted(&mixes.iter().find(|other| other.id == by_standard.id.0)?.name()),
        ));
    }
    (mix.layout == Layout::Stereo && first.layout.channels() > 2).then(|| {
        format!(
            "the selection rules never choose the stereo mix {name}: a stereo device folds down {} \
             instead. Deliver it as a master of its own",
            quoted(&first.name()),
        )
    })
}

fn other_level(report: &Report, mix: &MixInfo) -> Option<String> {
    let clips = |row: &Comparison| row.difference_lu.is_some() && row.true_peak_dbtp > 0.0;
    let describe = |row: &Comparison| {
        let level = row.difference_lu.filter(|_| row.is_other_level()).map(|lu| {
            format!("is {:.1} LU {}", lu.abs(), if lu > 0.0 { "louder" } else { "quieter" })
        });
        let peak = clips(row).then(|| format!("would clip at {:+.1} dBTP", row.true_peak_dbtp));
        let faults: Vec<_> = level.into_iter().chain(peak).collect();
        (!faults.is_empty()).then(|| format!("{} {}", row.layout, faults.join(" and ")))
    };
    let faults: Vec<_> = report.in_iamf_tools(mix.id).filter_map(describe).collect();
    let mut elements = mix.elements.iter().filter_map(|used| report.sequence().element(used.id));
    let remedy = if elements.any(|element| !element.scenes.is_empty()) {
        "Hear it with that player chosen, or set the down-mix to none so that players fold it alike"
    } else {
        "Choose that player in the Monitor or in `decode` to hear it"
    };
    (!faults.is_empty()).then(|| {
        let name = quoted(&mix.name());
        format!("players built on iamf-tools change mix {name}: {}. {remedy}", listed(faults))
    })
}
