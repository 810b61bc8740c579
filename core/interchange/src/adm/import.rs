//! Renders a plan's groups to stems, in one pass over the audio. Keeping objects takes one more.

use lamina_base::{ErrorExt, quoted};
use lamina_container::wav::WavReader;
use lamina_layout::{Block, Format, Layout};

use super::{
    Adm,
    changes::{ChannelChanges, Signal},
    channel::{Kind, Role},
    objects::{Audition, Choice, mixes_of},
    plan::{Group, Plan, Sharing, plan, plan_field},
};
use crate::{
    Element, Imported, Mix, Stems,
    error::{Result, malformed},
    limits::MAX_CHANNELS,
    objects::KeptObjects,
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
            let samples = tracks.channel(*track);
            channel.before(limit, |changes| self.renderer.play(voice, samples, changes))?;
        }
        self.stem.write(self.renderer.advance(tracks.len()))
    }
}

impl Adm {
    pub(super) fn render(
        &self,
        format: Option<Format>,
        keeps_objects: bool,
        stems: &mut Stems,
    ) -> Result<Imported> {
        let mut imported = Imported { warnings: self.warnings(), ..Imported::default() };
        let signals = self.signals(&mut imported);
        let layout = if let Some(Format::Layout(layout)) = format { Some(layout) } else { None };
        let rate = self.spec.sample_rate;
        let changes = |signal| ChannelChanges::new(signal, &self.file, rate);
        let audition = keeps_objects.then(|| Audition::new(&signals, rate, changes)).transpose()?;
        let (choice, plan) = match (audition.flatten(), format) {
            (_, Some(Format::Ambisonic(order))) => {
                imported.notes.push(format!(
                    "everything is rendered into ambi{order}, which has no place for an LFE"
                ));
                (Choice::default(), plan_field(&self.selection, &signals, order))
            }
            (Some(mut audition), _) => {
                self.read(stems, |tracks| audition.hear(&signals, tracks))?;
                audition.choose(&self.selection, &signals, layout)
            }
            (None, _) => (Choice::default(), plan(&self.selection, &signals, layout)),
        };
        if plan.groups.is_empty() && choice.slots.is_empty() {
            let why = "its ADM has no beds, objects or ambisonics to play; export the master again";
            return Err(malformed(why).in_file(&self.path));
        }
        self.explain(&plan, keeps_objects, &mut imported);

        let mut buses = Vec::new();
        for group in &plan.groups {
            let mut voices = Vec::new();
            for signal in &group.signals {
                voices.push((signal.item.track, changes(*signal)?, Voice::default()));
            }
            let stem = stems.create(&self.name_of(group, &plan), group.format, rate)?;
            let renderer = Renderer::new(group.bed, BLOCK_LEN);
            buses.push(Bus { renderer, stem: stem.part_of(group.bed), voices });
        }
        let (names, Choice { signals: objects, candidates, slots }) = (choice.names(), choice);
        let mut lanes = Vec::new();
        for &index in slots.iter().flatten() {
            lanes.push((index, changes(objects[index])?));
        }
        let mut kept = KeptObjects::new(&candidates, slots, names, stems, rate, BLOCK_LEN)?;
        let mut end = 0;
        let has_broken = self.read(stems, |tracks| {
            end += tracks.len() as u64;
            for (index, channel) in &mut lanes {
                let samples = tracks.channel(objects[*index].item.track);
                channel.before(end, |changes| kept.play(*index, samples, changes))?;
            }
            kept.advance(tracks.len())?;
            buses.iter_mut().try_for_each(|bus| bus.play(tracks))
        })?;
        let broken = "it has NaN or infinite samples, which became silence";
        imported.warnings.extend(has_broken.then(|| broken.to_owned()));

        for (mut bus, group) in buses.into_iter().zip(&plan.groups) {
            bus.stem.write(bus.renderer.finish())?;
            // A narrowed bed is still a part of the room, also on headphones.
            let head_locked = (group.format != group.bed).then_some(false);
            imported.elements.push(Element { head_locked, ..stems.keep(bus.stem)? });
        }
        let mut mixes = Vec::from_iter(plan.groups.iter().map(|group| group.mixes.clone()));
        for object in kept.finish(&candidates, stems, &mut imported)? {
            let its = mixes_of(&self.selection, &objects[object]).into_iter();
            mixes.push(its.filter(|&mix| mix < plan.mixes).collect());
        }
        for (index, presentation) in self.selection.presentations.iter().enumerate() {
            let its = mixes.iter().enumerate().filter(|(_, mixes)| mixes.contains(&index));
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

    /// Gives `take` every track, block by block. Says whether any sample was no number.
    fn read(&self, stems: &mut Stems, mut take: impl FnMut(&Block) -> Result) -> Result<bool> {
        let mut wav = WavReader::open(&self.path)?;
        let (mut tracks, mut has_broken) = (Block::new(self.spec.channels, BLOCK_LEN), false);
        for position in (0..self.samples).step_by(BLOCK_LEN) {
            stems.tell(position, self.samples)?;
            tracks.set_len((self.samples - position).min(BLOCK_LEN as u64) as usize);
            wav.read_at(position as i64, &mut tracks)?;
            has_broken |= self.spec.format.is_float() && silence_broken(&mut tracks);
            take(&tracks)?;
        }
        Ok(has_broken)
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

    fn explain(&self, plan: &Plan, keeps_objects: bool, imported: &mut Imported) {
        let in_beds = plan.groups.iter().filter(|group| group.bed == plan.layout.into());
        let items = in_beds.flat_map(|group| &group.signals).map(|signal| signal.item);
        let tracks = |kind| {
            let of_kind = items.clone().filter(|item| item.kind() == kind);
            of_kind.map(|item| item.track).collect::<std::collections::HashSet<_>>().len()
        };
        let layout = plan.layout;
        if tracks(Kind::Objects) > 0 {
            let why = ", since IAMF v1.1 has no objects; --iamf 2.0 keeps them";
            let why = if keeps_objects { "" } else { why };
            imported.notes.push(format!(
                "{} object track(s) are rendered into {layout} by BS.2127{why}",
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
