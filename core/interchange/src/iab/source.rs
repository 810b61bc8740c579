//! Describing and importing a stream. Where the wrapping disagrees with it, the stream counts.

use std::{
    collections::BTreeSet,
    ops::Range,
    path::{Path, PathBuf},
};

use lamina_base::{Error, ErrorExt, ErrorKind, quoted};
use lamina_container::mxf::{Mxf, names};
use lamina_layout::Layout;
use serde_json::json;

use super::{
    channels,
    frame::{Bed, Frame, Object},
    labels, loudspeakers,
    objects::{Audition, Choice, Objects},
    play::{self, LONGEST_FRAME, Player},
    stream::Frames,
};
use crate::{
    Description, Imported, Mix, Outline, Source, Stems,
    error::{Result, malformed},
    faults::damaged,
    limits::DEFAULT_LAYOUT,
    objects::KeptObjects,
};

pub(super) struct Iab {
    path: PathBuf,
    container: &'static str,
    span: Range<u64>,
    first: Frame,
    title: Option<String>,
    language: Option<String>,
    warnings: Vec<String>,
}

impl Iab {
    pub(super) fn bare(path: &Path, len: u64) -> Result<Self> {
        Self::new(path, "bare stream", 0..len)
    }

    pub(super) fn track_file(path: &Path) -> Result<Self> {
        let mxf = Mxf::open(path)?;
        let unsupported = |why: &str| Err(Error::new(ErrorKind::Unsupported, why).in_file(path));
        let Some(essence) = &mxf.essence else {
            let empty = || malformed("it has no essence");
            return Err(damaged(mxf.damage.unwrap_or_else(empty), path));
        };
        if !labels::is_element_key(essence.key)
            && !Frames::open(path, essence.value.clone())?.starts_with_frame()
        {
            return unsupported("this MXF holds no IAB; export its sound as WAV");
        }
        if mxf.essence_elements > 1 {
            return unsupported(
                "its IAB is frame-wrapped, as for cinema; export an IMF IAB track file",
            );
        }
        let mut iab = Self::new(path, "MXF", essence.value.clone())?;
        if let Some(label) = mxf.sets(labels::SOUNDFIELD_LABEL).next() {
            let code =
                String::from_utf8_lossy(label.get(names::SPOKEN_LANGUAGE).unwrap_or_default());
            iab.language = Some(code.replace('\0', "")).filter(|code| !code.is_empty());
            iab.title = label.text(names::MCA_TITLE).filter(|title| !title.trim().is_empty());
        }
        iab.warnings
            .extend(mxf.damage.map(|damage| format!("{damage}; its whole frames are used")));
        Ok(iab)
    }

    fn new(path: &Path, container: &'static str, span: Range<u64>) -> Result<Self> {
        let first = Frames::open(path, span.clone())?.next();
        let first = first.and_then(|frame| frame.ok_or_else(|| malformed("it has no whole frame")));
        Ok(Self {
            first: first.map_err(|error| damaged(error, path))?,
            path: path.to_owned(),
            container,
            span,
            title: None,
            language: None,
            warnings: Vec::new(),
        })
    }

    fn warnings<'a>(
        &self,
        frames: &Frames,
        losses: impl IntoIterator<Item = &'a str>,
    ) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        if frames.is_cut && warnings.is_empty() {
            warnings.push(format!("it is cut short; its {} whole frames are used", frames.count));
        }
        warnings.extend(losses.into_iter().map(str::to_owned));
        warnings
    }

    /// That of the first frame's bed, if the frame has nothing else.
    fn own_layout(&self) -> Option<Layout> {
        let first = loudspeakers::into_bed(self.first.clone());
        match (&first.beds[..], &first.objects[..]) {
            ([bed], []) => channels::layout_of(&bed.channel_ids()),
            _ => None,
        }
    }

    /// Whether every frame is that one bed alone. Objects may come in late.
    fn is_one_bed(&self, stems: &mut Stems) -> Result<bool> {
        let mut frames = Frames::open(&self.path, self.span.clone())?;
        let ids = |frame: &Frame| frame.beds.iter().map(Bed::channel_ids).collect::<Vec<_>>();
        let first = ids(&loudspeakers::into_bed(self.first.clone()));
        while let Some(frame) = self.next(&mut frames)? {
            stems.tell(0, 1)?;
            if !frame.objects.is_empty() || ids(&frame) != first {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn frames(&self) -> Result<Frames<'_>> {
        Frames::open(&self.path, self.span.clone())
    }

    fn mix(&self, elements: usize) -> Mix {
        Mix {
            name: self.title.clone().unwrap_or_else(|| "Main mix".to_owned()),
            language: self.language.clone(),
            elements: (0..elements).map(|index| (index, 0.0)).collect(),
            ..Mix::default()
        }
    }

    fn next(&self, frames: &mut Frames) -> Result<Option<Frame>> {
        let Some(frame) = frames.next().map_err(|error| damaged(error, &self.path))? else {
            return Ok(None);
        };
        let (problem, offset) = if let Some(offset) = frame.compressed_at {
            (COMPRESSED, offset)
        } else if frame.timing.sample_rate != self.first.timing.sample_rate {
            ("its sample rate changes; export it again at one rate", frame.offset)
        } else {
            return Ok(Some(loudspeakers::into_bed(frame)));
        };
        Err(Error::new(ErrorKind::Unsupported, problem).at_offset(offset).in_file(&self.path))
    }
}

const COMPRESSED: &str =
    "its audio is DLC, which Lamina does not decode; export it as IMF IAB (PCM)";

impl Source for Iab {
    /// Of all frames but the first only the length is read, so that hours take seconds.
    fn describe(&self) -> Result<Description> {
        let mut frames = Frames::open(&self.path, self.span.clone())?;
        while frames.skip().map_err(|error| damaged(error, &self.path))?.is_some() {}
        let Frame { timing, bits, beds, objects, compressed_at, .. } = &self.first;
        let phase = u64::from(self.first.place_in_cadence);
        let (count, rate) = (frames.count, timing.frame_rate);

        let mut outline = vec![Outline::leaf(format!("{count} frames at {rate} fps, {bits} bits"))];
        let facts = [("Title", &self.title), ("Spoken language", &self.language)];
        outline.extend(facts.into_iter().filter_map(|(what, text)| {
            Some(Outline::leaf(format!("{what} {}", quoted(text.as_ref()?))))
        }));
        outline.extend(beds.iter().map(bed_line));
        let title = format!("{} object(s) in the first frame", objects.len());
        let lines = objects.iter().map(object_line);
        outline.extend((!objects.is_empty()).then(|| Outline::new(title, lines)));
        let whole = self.own_layout().filter(|_| !objects.is_empty());
        outline.extend(whole.map(|all| Outline::leaf(format!("The bed and objects are {all}"))));

        let beds = beds.iter().map(|bed| {
            let layout = channels::layout_of(&bed.channel_ids()).map(Layout::name);
            let (id, name) = (bed.definition.id, &bed.definition.text);
            json!({ "id": id, "name": name, "layout": layout, "channels": channel_names(bed) })
        });
        let objects = objects.iter().map(|object| {
            let (id, name) = (object.definition.id, &object.definition.text);
            json!({ "id": id, "name": name, "position": position(object) })
        });
        let losses = play::losses(&self.first).chain(compressed_at.map(|_| COMPRESSED));
        Ok(Description {
            format: "iab",
            container: self.container.to_owned(),
            sample_rate: timing.sample_rate,
            samples: timing.start_of(phase + count) - timing.start_of(phase),
            details: json!({
                "frame_rate": rate.ratio().to_string(),
                "frames": count,
                "bits": bits,
                "title": self.title,
                "language": self.language,
                "beds": beds.collect::<Vec<_>>(),
                "objects": objects.collect::<Vec<_>>(),
            }),
            outline,
            warnings: self.warnings(&frames, losses),
        })
    }

    fn import(&self, layout: Option<Layout>, stems: &mut Stems) -> Result<Imported> {
        let layout = match (layout, self.own_layout()) {
            (Some(asked), _) => asked,
            (None, Some(own)) if own == DEFAULT_LAYOUT || self.is_one_bed(stems)? => own,
            _ => DEFAULT_LAYOUT,
        };
        let mut stem = stems.create("Bed", layout.into(), self.first.timing.sample_rate)?;
        let mut frames = Frames::open(&self.path, self.span.clone())?;
        let (mut player, mut beds, mut objects) = (Player::new(layout), 0, 0);
        while let Some(frame) = self.next(&mut frames)? {
            stems.tell(frame.offset, self.span.end)?;
            (beds, objects) = (beds.max(frame.beds.len()), objects.max(frame.objects.len()));
            stem.write(player.play(&frame, &frames.bytes))?;
        }
        stem.write(player.finish())?;

        let mut notes = vec![match self.own_layout() {
            Some(own) if (own, beds, objects) == (layout, 1, 0) => format!("its {own} bed is kept"),
            _ => format!("{beds} bed(s) and {objects} object(s) are rendered into {layout}"),
        }];
        if objects > 0 {
            notes.push(
                "objects do not stay objects: IAMF v1.1 has none; --iamf 2.0 keeps them".to_owned(),
            );
        }
        Ok(Imported {
            elements: vec![stems.keep(stem)?],
            mixes: vec![self.mix(1)],
            notes,
            warnings: self.warnings(&frames, player.losses),
        })
    }

    fn import_objects(&self, layout: Option<Layout>, stems: &mut Stems) -> Result<Imported> {
        let rate = self.first.timing.sample_rate;
        let (mut frames, mut audition) = (self.frames()?, Audition::new(rate));
        while let Some(frame) = self.next(&mut frames)? {
            stems.tell(frame.offset, self.span.end)?;
            audition.hear(frame, &frames.bytes);
        }
        let Some(Choice { candidates, names, slots, bed }) = audition.choose(layout) else {
            return self.import(layout, stems);
        };
        let create = |layout: Layout| -> Result<_> {
            Ok((stems.create("Bed", layout.into(), rate)?, Player::new(layout)))
        };
        let mut bus = bed.map(create).transpose()?;
        let mut kept = KeptObjects::new(&candidates, slots, names, stems, rate, LONGEST_FRAME)?;
        let (mut frames, mut objects) = (self.frames()?, Objects::default());
        let mut losses = BTreeSet::new();
        while let Some(mut frame) = self.next(&mut frames)? {
            stems.tell(frame.offset, self.span.end)?;
            losses.extend(play::losses(&frame));
            objects.take_from(&mut frame, &frames.bytes, |number, _, samples, changes| {
                kept.play(number, samples, changes);
                kept.has(number)
            });
            kept.advance(frame.samples())?;
            if let Some((stem, player)) = &mut bus {
                stem.write(player.play(&frame, &frames.bytes))?;
            }
        }
        let mut imported =
            Imported { warnings: self.warnings(&frames, losses), ..Imported::default() };
        if let Some((mut stem, mut player)) = bus {
            stem.write(player.finish())?;
            imported.elements.push(stems.keep(stem)?);
        }
        imported.notes.extend(bed.map(|layout| format!("all else is rendered into {layout}")));
        kept.finish(&candidates, stems, &mut imported)?;
        Ok(Imported { mixes: vec![self.mix(imported.elements.len())], ..imported })
    }
}

fn channel_names(bed: &Bed) -> Vec<String> {
    bed.channel_ids().into_iter().map(channels::name).collect()
}

/// Where it starts, in the unit cube.
fn position(object: &Object) -> [f64; 3] {
    object.pans.iter().flatten().next().map_or([0.0; 3], |pan| pan.position)
}

fn named(text: &str) -> String {
    if text.is_empty() { String::new() } else { format!(" {}", quoted(text)) }
}

fn bed_line(bed: &Bed) -> Outline {
    let layout =
        channels::layout_of(&bed.channel_ids()).map_or(String::new(), |x| format!(" ({x})"));
    let (id, name) = (bed.definition.id, named(&bed.definition.text));
    Outline::leaf(format!("Bed {id}{name}: {}{layout}", channel_names(bed).join(" ")))
}

fn object_line(object: &Object) -> Outline {
    let (id, name, [x, y, z]) =
        (object.definition.id, named(&object.definition.text), position(object));
    Outline::leaf(format!("Object {id}{name}: {x:.2} across, {y:.2} back, {z:.2} up"))
}
