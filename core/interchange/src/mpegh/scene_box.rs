//! The scene as a sample entry repeats it in `maeI` (20.9), with every field padded to bytes.

use lamina_container::mp4::Atom;

use super::scene::{Condition, Group, Owner, Preset, Scene, SwitchGroup, gain_db};
use crate::{bits::Bits, error::Result};

pub(super) fn parse(info: Atom) -> Result<Scene> {
    let fields = |kind, what| {
        let atom = info.find(&[kind])?;
        let mut bits = Bits::new(atom.body, atom.body_offset(), what);
        Some(bits.skip(32).map(|()| bits))
    };
    let mut scene = Scene::default();
    if let Some(mut bits) = fields(b"maeG", "the 'maeG' box").transpose()? {
        bits.skip(8 + 1)?;
        scene.groups = bits.counted(7, group)?;
    }
    if let Some(mut bits) = fields(b"maeS", "the 'maeS' box").transpose()? {
        bits.skip(3)?;
        scene.switch_groups = bits.counted(5, |bits| {
            Ok(SwitchGroup {
                id: low(bits, 5)?,
                labels: Vec::new(),
                default_on: true,
                members: bits.counted(8, |bits| low(bits, 7))?,
                default_member: low(bits, 7)?,
            })
        })?;
    }
    if let Some(mut bits) = fields(b"maeP", "the 'maeP' box").transpose()? {
        bits.skip(3)?;
        scene.presets = bits.counted(5, |bits| {
            Ok(Preset::new(low(bits, 5)?, low(bits, 5)?, bits.counted(8, condition)?))
        })?;
    }
    if let Some(mut bits) = fields(b"maeL", "the 'maeL' box").transpose()? {
        for _ in 0..low(&mut bits, 4)? {
            let language = bits.text(3)?;
            for (owner, width) in [(Owner::Group, 7), (Owner::SwitchGroup, 5), (Owner::Preset, 5)] {
                for _ in 0..low(&mut bits, width)? {
                    let (id, len) = (low(&mut bits, width)?, bits.read(8)?);
                    scene.add_label(owner, id, &language, &bits.text(len)?);
                }
            }
        }
    }
    Ok(scene)
}

/// The last bits of a byte.
fn low(bits: &mut Bits, width: usize) -> Result<u8> {
    bits.skip(8 - width)?;
    bits.small(width)
}

fn group(bits: &mut Bits) -> Result<Group> {
    let id = low(bits, 7)?;
    bits.skip(3)?;
    let (allow_on_off, default_on) = (bits.flag()?, bits.flag()?);
    let (position, gain, has_language) = (bits.flag()?, bits.flag()?, bits.flag()?);
    let is_adjustable = position || gain;
    let mut group = Group { id, allow_on_off, default_on, is_adjustable, ..Group::default() };
    group.set_kind(low(bits, 4)?);
    bits.skip(40 * usize::from(position) + 16 * usize::from(gain))?;
    group.language = has_language.then(|| bits.text(3)).transpose()?.filter(|x| !x.is_empty());
    Ok(group)
}

fn condition(bits: &mut Bits) -> Result<Condition> {
    let mut condition = Condition { id: bits.small(7)?, is_on: bits.flag()?, ..Default::default() };
    if condition.is_on {
        let flags = bits.small(8)?;
        condition.moves = flags & 1 != 0;
        condition.gain_db = gain_db((flags & 4 != 0).then(|| bits.read(8)).transpose()?);
        bits.skip(24 * usize::from(condition.moves))?;
    }
    Ok(condition)
}
