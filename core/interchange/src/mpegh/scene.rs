//! Groups, switch groups and presets, and `mae_AudioSceneInfo` (ISO/IEC 23008-3, clause 15).

use serde::Serialize;

use crate::{bits::Bits, error::Result};

/// For one group or preset: as many languages as one description can have.
const MAX_LANGUAGES: usize = 16;
const CONTENT_KINDS: [&str; 12] = [
    "complete main",
    "dialogue",
    "music",
    "effect",
    "mixed",
    "LFE",
    "voice-over",
    "spoken subtitle",
    "audio description",
    "commentary",
    "hearing impaired",
    "emergency",
];
const PRESET_KINDS: [&str; 9] = [
    "integrated TV loudspeaker",
    "high quality loudspeaker",
    "mobile loudspeakers",
    "mobile headphones",
    "hearing impaired (light)",
    "hearing impaired (heavy)",
    "audio description",
    "spoken subtitles",
    "loudness or DRC",
];

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Scene {
    /// For a side stream, which has nothing else: the id of its first signal.
    pub(super) first_signal: Option<u8>,
    pub(super) groups: Vec<Group>,
    pub(super) switch_groups: Vec<SwitchGroup>,
    pub(super) presets: Vec<Preset>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(super) struct Label {
    /// A code of ISO 639-2.
    pub(super) language: String,
    pub(super) text: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(super) struct Group {
    pub(super) id: u8,
    pub(super) labels: Vec<Label>,
    pub(super) kind: Option<&'static str>,
    pub(super) language: Option<String>,
    pub(super) allow_on_off: bool,
    pub(super) default_on: bool,
    /// The listener may change its gain or its position.
    pub(super) is_adjustable: bool,
    /// The ids of its signals. `maeI` does not give them.
    pub(super) signals: Vec<u8>,
}

impl Group {
    pub(super) fn set_kind(&mut self, code: u8) {
        self.kind = CONTENT_KINDS.get(usize::from(code).wrapping_sub(1)).copied();
    }

    pub(super) fn is_speech(&self) -> bool {
        self.kind.is_some_and(|kind| {
            ["dialogue", "voice-over", "spoken subtitle", "audio description", "commentary"]
                .contains(&kind)
        })
    }
}

/// Groups of which one plays at a time.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(super) struct SwitchGroup {
    pub(super) id: u8,
    pub(super) labels: Vec<Label>,
    pub(super) default_on: bool,
    pub(super) members: Vec<u8>,
    pub(super) default_member: u8,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(super) struct Preset {
    pub(super) id: u8,
    pub(super) labels: Vec<Label>,
    pub(super) kind: Option<&'static str>,
    pub(super) conditions: Vec<Condition>,
}

impl Preset {
    pub(super) fn new(id: u8, kind: u8, conditions: Vec<Condition>) -> Self {
        let kind = PRESET_KINDS.get(usize::from(kind).wrapping_sub(1)).copied();
        Self { id, labels: Vec::new(), kind, conditions }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(super) struct Condition {
    /// That of a group, or of a switch group.
    pub(super) id: u8,
    pub(super) is_switch_group: bool,
    pub(super) is_on: bool,
    pub(super) gain_db: f64,
    /// The preset also moves the group.
    pub(super) moves: bool,
}

/// From `mae_groupPresetGain`.
pub(super) fn gain_db(code: Option<u32>) -> f64 {
    code.map_or(0.0, |code| (f64::from(code) - 255.0) / 2.0 + 32.0)
}

/// Which kind of thing a label is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Owner {
    Group,
    SwitchGroup,
    Preset,
}

impl Scene {
    pub(super) fn parse(bits: &mut Bits) -> Result<Self> {
        if !bits.flag()? {
            return Ok(Self { first_signal: Some(bits.small(7)? + 1), ..Self::default() });
        }
        bits.skip_optional(8)?;
        let mut scene = Self {
            first_signal: None,
            groups: bits.counted(7, group)?,
            switch_groups: bits.counted(5, switch_group)?,
            presets: bits.counted(5, |bits| {
                Ok(Preset::new(bits.small(5)?, bits.small(5)?, bits.one_or_more(4, condition)?))
            })?,
        };
        for _ in 0..bits.read(4)? {
            let (kind, len) = (bits.read(4)?, bits.read(16)?);
            let data = &mut bits.part(len, "a part of the scene")?;
            match kind {
                0 => scene.take_labels(Owner::Group, data)?,
                1 => scene.take_labels(Owner::SwitchGroup, data)?,
                2 => scene.take_contents(data)?,
                5 => scene.take_labels(Owner::Preset, data)?,
                8 => scene.take_preset_extension(data)?,
                _ => {}
            }
        }
        Ok(scene)
    }

    /// A label of nothing, or with no text, is dropped.
    pub(super) fn add_label(&mut self, owner: Owner, id: u8, language: &str, text: &str) {
        let labels = match owner {
            Owner::Group => self.groups.iter_mut().find(|x| x.id == id).map(|x| &mut x.labels),
            Owner::Preset => self.presets.iter_mut().find(|x| x.id == id).map(|x| &mut x.labels),
            Owner::SwitchGroup => {
                self.switch_groups.iter_mut().find(|x| x.id == id).map(|x| &mut x.labels)
            }
        };
        if let Some(labels) =
            labels.filter(|all| all.len() < MAX_LANGUAGES && !text.trim().is_empty())
        {
            labels.push(Label { language: language.to_owned(), text: text.trim().to_owned() });
        }
    }

    fn take_labels(&mut self, owner: Owner, bits: &mut Bits) -> Result {
        for _ in 0..=bits.read(7)? {
            let id = bits.small(if owner == Owner::Group { 7 } else { 5 })?;
            for _ in 0..=bits.read(4)? {
                let (language, len) = (bits.text(3)?, bits.read(8)? + 1);
                self.add_label(owner, id, &language, &bits.text(len)?);
            }
        }
        Ok(())
    }

    fn take_contents(&mut self, bits: &mut Bits) -> Result {
        for _ in 0..=bits.read(7)? {
            let (id, kind) = (bits.small(7)?, bits.small(4)?);
            let language = bits.flag()?.then(|| bits.text(3)).transpose()?;
            if let Some(group) = self.groups.iter_mut().find(|group| group.id == id) {
                group.set_kind(kind);
                group.language = language.filter(|code| !code.is_empty());
            }
        }
        Ok(())
    }

    /// It says which conditions are on switch groups. Those for down-mixes are passed over.
    fn take_preset_extension(&mut self, bits: &mut Bits) -> Result {
        for preset in &mut self.presets {
            if bits.flag()? {
                for condition in &mut preset.conditions {
                    condition.is_switch_group = bits.flag()?;
                }
            }
            for _ in 0..bits.optional(5)?.unwrap_or(0) {
                bits.skip(7)?;
                bits.one_or_more(4, |bits| {
                    let width = if bits.flag()? { 5 } else { 7 };
                    condition_on(bits.small(width)?, bits)
                })?;
            }
        }
        Ok(())
    }
}

fn group(bits: &mut Bits) -> Result<Group> {
    let (id, allow_on_off, default_on) = (bits.small(7)?, bits.flag()?, bits.flag()?);
    let (position, gain) = (bits.optional(32)?, bits.optional(11)?);
    let count = bits.small(7)? + 1;
    let signals = match bits.optional(7)? {
        Some(first) => (0..count).map(|index| first as u8 + index).collect(),
        None => bits.list(count.into(), |bits| bits.small(7))?,
    };
    let is_adjustable = position.or(gain).is_some();
    Ok(Group { id, allow_on_off, default_on, is_adjustable, signals, ..Group::default() })
}

fn switch_group(bits: &mut Bits) -> Result<SwitchGroup> {
    Ok(SwitchGroup {
        id: bits.small(5)?,
        labels: Vec::new(),
        // One that cannot be switched off is on.
        default_on: bits.optional(1)? != Some(0),
        members: bits.one_or_more(5, |bits| bits.small(7))?,
        default_member: bits.small(7)?,
    })
}

fn condition(bits: &mut Bits) -> Result<Condition> {
    condition_on(bits.small(7)?, bits)
}

fn condition_on(id: u8, bits: &mut Bits) -> Result<Condition> {
    let mut condition = Condition { id, is_on: bits.flag()?, ..Condition::default() };
    if condition.is_on {
        bits.skip(1)?;
        condition.gain_db = gain_db(bits.optional(8)?);
        bits.skip(1)?;
        condition.moves = bits.optional(18)?.is_some();
    }
    Ok(condition)
}
