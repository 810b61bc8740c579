//! Renders a plan's groups to stems, in one pass over the audio.

use lamina_base::{ErrorExt, quoted};
use lamina_container::wav::WavReader;
use lamina_layout::{Block, Format, Layout};

use super::{
    Adm,
    changes::{ChannelChanges, Signal},
    channel::{Kind, Role},
    plan::{Group, Plan, Sharing, plan},
};
use crate::{
    Element, Imported, Mix, Stems,
    error::{Result, malformed},
    limits::MAX_CHANNELS,
    renderer::{Renderer, Voice},
    stems::Stem,
};

/// With 128 tracks, this stays in the second-level cache.
const BLOCK_LEN: usize = 1536;

struct Bus<'a> {
    renderer: Renderer,
    stem: Stem,
    voices: Vec<(usize, ChannelChanges<'a>, Voice)>,
}

impl Bus<'_> {
    fn play(&mut self, tracks: &Block) -> Result {
        let limit = self.renderer.position() + tracks.len() as u64;
        for (track, channel, voice) in &mut self.voices {
            let mut failure = None;
            let changes = std::iter::from_fn(|| {
                channel.next_before(limit).map_err(|error| failure = Some(error)).ok()?
            });
            self.renderer.play(voice, tracks.channel(*track), changes);
            failure.map_or(Ok(()), Err)?;
        }
        self.stem.write(self.renderer.advance(tracks.len()))
    }
}

impl Adm {
    pub(super) fn render(&self, layout: Option<Layout>, stems: &mut Stems) -> Result<Imported> {
        let mut imported = Imported { warnings: self.warnings(), ..Imported::default() };
        let signals = self.signals(&mut imported);
        let plan = plan(&self.selection, &signals, layout);
        if plan.groups.is_empty() {
            let why = "its ADM has no beds, objects or ambisonics to play; export the master again";
            return Err(malformed(why).in_file(&self.path));
        }
        self.explain(&plan, &mut imported);

        let rate = self.spec.sample_rate;
        let mut buses = Vec::new();
        for group in &plan.groups {
            let mut voices = Vec::new();
            for signal in &group.signals {
                voices.push((
                    signal.item.track,
                    ChannelChanges::new(*signal, &self.file, rate)?,
                    Voice::default(),
                ));
            }
            let stem = stems.create(&self.name_of(group, &plan), group.format, rate)?;
            let renderer = Renderer::new(group.bed, BLOCK_LEN);
            buses.push(Bus { renderer, stem: stem.part_of(group.bed), voices });
        }
        let mut wav = WavReader::open(&self.path)?;
        let (mut tracks, mut has_broken) = (Block::new(self.spec.channels, BLOCK_LEN), false);
        for position in (0..self.samples).step_by(BLOCK_LEN) {
            stems.tell(position, self.samples)?;
            tracks.set_len((self.samples - position).min(BLOCK_LEN as u64) as usize);
            wav.read_at(position as i64, &mut tracks)?;
            has_broken |= self.spec.format.is_float() && silence_broken(&mut tracks);
            buses.iter_mut().try_for_each(|bus| bus.play(&tracks))?;
        }
        let broken = "it has NaN or infinite samples, which became silence";
        imported.warnings.extend(has_broken.then(|| broken.to_owned()));

        for (mut bus, group) in buses.into_iter().zip(&plan.groups) {
            bus.stem.write(bus.renderer.finish())?;
            // A narrowed bed is still a part of the room, also on headphones.
            let head_locked = (group.format != group.bed).then_some(false);
            imported.elements.push(Element { head_locked, ..stems.keep(bus.stem)? });
        }
        for (index, presentation) in self.selection.presentations.iter().enumerate() {
            let its = plan.groups.iter().enumerate().filter(|(_, g)| g.mixes.contains(&index));
            let mix =
                Mix { elements: its.map(|(n, _)| (n, 0.0)).collect(), ..presentation.mix.clone() };
            let why = match mix.elements.len() {
                0 if index < plan.mixes => "it has nothing to play".to_owned(),
                0 => format!(
                    "IAMF holds {MAX_CHANNELS} channels in all; a narrower layout has more room"
                ),
                _ => {
                    imported.mixes.push(mix);
                    continue;
                }
            };
            imported
                .warnings
                .push(format!("not carried over: programme {}, since {why}", quoted(&mix.name)));
        }
        Ok(imported)
    }

    /// The items that can be played.
    fn signals(&self, imported: &mut Imported) -> Vec<Signal<'_>> {
        let order_of = |item: &super::select::Item| match item.role() {
            Some(Role::Harmonic(harmonic)) => harmonic.order() as u8,
            _ => 0,
        };
        let mut signals = Vec::new();
        for part in &self.selection.parts {
            let items = &self.selection.items[part.items.clone()];
            let highest = items.iter().map(order_of).max().unwrap_or(0);
            let order = highest.min(Format::MAX_AMBISONIC_ORDER);
            if order < highest {
                imported.warnings.push(format!(
                    "not carried over: the orders above {order} of {}, which IAMF has no room for",
                    quoted(&part.name)
                ));
            }
            let kept = items.iter().filter(|item| item.role().is_some() && order_of(item) <= order);
            signals.extend(kept.map(|item| Signal { item, part, order }));
        }
        signals
    }

    fn explain(&self, plan: &Plan, imported: &mut Imported) {
        let in_beds = plan.groups.iter().filter(|group| group.bed == plan.layout.into());
        let items = in_beds.flat_map(|group| &group.signals).map(|signal| signal.item);
        let tracks = |kind| {
            let of_kind = items.clone().filter(|item| item.kind() == kind);
            of_kind.map(|item| item.track).collect::<std::collections::HashSet<_>>().len()
        };
        let layout = plan.layout;
        if tracks(Kind::Objects) > 0 {
            imported.notes.push(format!(
                "{} object track(s) are rendered into {layout} by BS.2127, since IAMF v1.1 has no objects",
                tracks(Kind::Objects)
            ));
        }
        for (kind, name) in [(Kind::Hoa, "ambisonics"), (Kind::Binaural, "binaural audio")] {
            imported.warnings.extend((tracks(kind) > 0).then(|| {
                format!("its {name} is rendered into {layout}, since IAMF holds {MAX_CHANNELS} channels in all")
            }));
        }
        if plan.sharing == Sharing::Premixed {
            imported
                .notes
                .push("each programme is one bed, as that takes fewer channels".to_owned());
        }
    }

    /// The name of its one content or object, unless it is all that there is.
    fn name_of(&self, group: &Group, plan: &Plan) -> String {
        let shared = |name: fn(&Signal) -> Option<String>| {
            let first = name(&group.signals[0])?;
            group.signals.iter().all(|other| name(other).as_ref() == Some(&first)).then_some(first)
        };
        let content = shared(|signal| signal.part.content.clone()).filter(|name| {
            let has_it = |other: &&Group| {
                other.signals.iter().any(|s| s.part.content.as_ref() == Some(name))
            };
            plan.groups.iter().filter(has_it).count() == 1
        });
        let own = match group.mixes[..] {
            _ if plan.groups.len() == 1 => None,
            [only] if plan.sharing == Sharing::Premixed => {
                Some(self.selection.presentations[only].mix.name.clone())
            }
            _ => content.or_else(|| shared(|signal| Some(signal.part.name.clone()))),
        };
        own.unwrap_or_else(|| match group.bed {
            Format::Ambisonic(_) => "Ambisonics".to_owned(),
            Format::Layout(Layout::Binaural) => "Binaural".to_owned(),
            _ => "Bed".to_owned(),
        })
    }
}

/// One such sample would spread to every channel, and through the decorrelation filters.
fn silence_broken(tracks: &mut Block) -> bool {
    let mut any = false;
    for sample in tracks.iter_mut().flatten() {
        any |= !sample.is_finite();
        *sample = if sample.is_finite() { *sample } else { 0.0 };
    }
    any
}
