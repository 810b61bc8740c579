use std::path::PathBuf;

use lamina_base::{invalid, listed, quoted};
use lamina_container::wav::SampleFormat;
use lamina_layout::{Format, Layout, Order, OrderExt, UnknownName, by_name};
use lamina_master::{Label, Master};
use lamina_play::{Anchor, Player, PlayerExt, PlayerModel, Profile, Selection, WavOptions};
use lamina_render::Hrtf;

use crate::{
    paths,
    terminal::{self, Outcome},
};

/// Play a master to a WAV file
#[derive(clap::Args)]
#[command(after_help = "Examples:
  lamina decode master.iamf -o check.wav
  lamina decode master.iamf -o phones.wav --layout binaural --mix 2
  lamina decode master.iamf -o soundbar.wav --layout 5.1.2 --player iamf-tools
  lamina decode master.iamf -o phone.wav --layout stereo --profile mobile")]
pub(crate) struct Arguments {
    /// The master
    input: PathBuf,
    /// The WAV file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// mono, stereo, 3.1.2, 5.1, 5.1.2, 5.1.4, 7.1, 7.1.2, 7.1.4, 9.1.6, 7.1.5.4, E, F, G, H,
    /// binaural, or ambi1 to ambi4 [default: the mix's highest]
    #[arg(long, value_name = "NAME", value_parser = output_format)]
    layout: Option<Format>,
    /// The mix presentation, as `lamina inspect` lists them [default: by the standard's rules]
    #[arg(long, value_name = "ID")]
    mix: Option<u32>,
    /// Play as if the layers above this one had not been sent
    #[arg(long, value_name = "NAME")]
    layer: Option<Layout>,
    /// The listener's gain offset for an element, by its id or name, within the range that
    /// `lamina inspect` shows; may be repeated
    #[arg(long, value_name = "ELEMENT=DB", value_parser = gain_offset)]
    gain_offset: Vec<(String, f64)>,
    /// Play as the standard prescribes, or as players built on Google's iamf-tools do
    #[arg(long, value_name = "standard|iamf-tools", default_value_t)]
    player: PlayerModel,
    /// The channel order; smpte is dolby [default: wave, or itu for a layout that has no such order]
    #[arg(long, value_name = "wave|itu|film|dolby|vst3")]
    order: Option<Order>,
    /// The sample format
    #[arg(long, value_name = "s24|s16|f32", default_value_t = WavOptions::default().format)]
    format: SampleFormat,
    /// Your own head-related responses, for binaural output
    #[arg(long, value_name = "FILE")]
    sofa: Option<PathBuf>,
    /// What a device does after decoding: off, av, tv, mobile, film-light, film-standard,
    /// music-light, music-standard, speech, night, noisy, limited, or your own .toml file
    #[arg(long, value_name = "NAME", default_value = "off")]
    profile: PathBuf,
    /// Apply one of the master's DRC sets, as `lamina inspect` lists them, before any profile
    #[arg(long, value_name = "NAME")]
    drc_effect: Option<String>,
    /// Normalise to this loudness [default: the profile's]
    #[arg(long, value_name = "LUFS", allow_negative_numbers = true)]
    target: Option<f32>,
    /// The loudness that is brought to the target [default: the profile's]
    #[arg(long, value_name = "programme|dialogue")]
    anchor: Option<Anchor>,
    /// How much of the DRC's lift to apply [default: the profile's]
    #[arg(long, value_name = "0..1")]
    boost: Option<f32>,
    /// How much of the DRC's cut to apply [default: the profile's]
    #[arg(long, value_name = "0..1")]
    compress: Option<f32>,
}

fn gain_offset(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text.rsplit_once('=').and_then(|(element, db)| {
        let db = db.to_ascii_lowercase();
        Some((element.trim().to_owned(), db.trim().trim_end_matches("db").trim().parse().ok()?))
    });
    parsed.ok_or("give an element and decibels, as in 2=-6 or Dialogue=+4.5")
}

/// The element of `mix` that has this id, or else this label.
fn element_id(master: &Master, mix: u32, given: &str) -> lamina_base::Result<u32> {
    let mixes = master.info().sequences[0].mixes.iter().filter(|known| known.id == mix);
    let elements = mixes.flat_map(|mix| &mix.elements);
    if let Some(used) = elements.clone().find(|used| given.parse() == Ok(used.id)) {
        return Ok(used.id);
    }
    let is_given = |label: &Label| label.text.to_lowercase() == given.to_lowercase();
    let named = elements.clone().filter(|used| used.labels.iter().any(is_given));
    match named.collect::<Vec<_>>()[..] {
        [only] => Ok(only.id),
        _ => Err(invalid(format!(
            "{} does not name one element of mix {mix}; choose from {}",
            quoted(given),
            listed(elements.map(|used| used.id))
        ))),
    }
}

fn output_format(text: &str) -> Result<Format, UnknownName> {
    let layouts = Layout::ALL.iter().copied().map(Format::from);
    by_name("layout", text, layouts.chain((1..=Format::MAX_AMBISONIC_ORDER).map(Format::Ambisonic)))
}

pub(crate) fn run(arguments: &Arguments) -> Outcome {
    paths::check(&[&arguments.input], &arguments.output, paths::WAV)?;
    let master = Master::open(&arguments.input)?;
    terminal::notes(&master.info().notes);
    let mut selection = Selection::default();
    selection.mix = arguments.mix;
    selection.player = arguments.player;
    selection.layer = arguments.layer;
    match arguments.layout {
        Some(Format::Ambisonic(order)) => selection.ambisonic_order = Some(order),
        Some(Format::Layout(layout)) => selection.layout = Some(layout),
        _ => selection.layout = arguments.sofa.as_ref().map(|_| Layout::Binaural),
    }
    selection.hrtf = arguments.sofa.as_ref().map(Hrtf::from_sofa).transpose()?;
    let mut options = WavOptions::default();
    options.order = arguments.order.unwrap_or(options.order);
    options.format = arguments.format;
    options.spared.extend(arguments.sofa.clone());
    options.spared.extend(Some(arguments.profile.clone()).filter(|path| path.is_file()));
    options.profile = Profile::load(&arguments.profile)?;
    let profile = &mut options.profile;
    profile.target_lufs = arguments.target.or(profile.target_lufs);
    profile.anchor = arguments.anchor.unwrap_or(profile.anchor);
    profile.boost = arguments.boost.unwrap_or(profile.boost);
    profile.compress = arguments.compress.unwrap_or(profile.compress);

    selection.drc.clone_from(&arguments.drc_effect);
    selection.drc_target_lufs = profile.target_lufs;

    let mut player = Player::new(&master, &selection)?;
    for (element, offset_db) in &arguments.gain_offset {
        player.set_gain_offset(element_id(&master, player.mix(), element)?, *offset_db)?;
    }
    arguments.order.map_or(Ok(()), |order| order.check(player.format()))?;
    player.set_drc_scaling(arguments.boost.unwrap_or(1.0), arguments.compress.unwrap_or(1.0));
    terminal::notes(&player.write_wav(&arguments.output, &options, terminal::progress())?);
    Ok(())
}
