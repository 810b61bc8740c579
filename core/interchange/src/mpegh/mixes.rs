//! Every way to hear a scene: each preset, with each choice that its switch groups leave.

use super::scene::{Condition, Preset, Scene, SwitchGroup};
use crate::limits::MAX_MIXES;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Selection<'a> {
    pub(super) preset: Option<&'a Preset>,
    /// The index of each group that plays, and its gain in dB.
    pub(super) groups: Vec<(usize, f64)>,
    /// The indices of those that set it apart from the preset's other selections.
    pub(super) chosen: Vec<usize>,
}

/// The default comes first. Also says whether some had to be left out.
pub(super) fn selections(scene: &Scene) -> (Vec<Selection<'_>>, bool) {
    let mut presets: Vec<_> = scene.presets.iter().map(Some).collect();
    // The lowest id is the default.
    presets.sort_by_key(|preset| preset.map(|preset| preset.id));
    if presets.is_empty() {
        presets.push(None);
    }
    let (mut all, mut is_cut) = (Vec::new(), false);
    let quota = MAX_MIXES / presets.len();
    for &preset in &presets {
        let choices = Choices::of(scene, preset);
        is_cut |= choices.count() > quota;
        all.extend((0..choices.count().min(quota)).map(|number| choices.selection(number)));
    }
    // A group that a listener can only switch on by hand would otherwise be lost.
    let default = all[0].clone();
    for index in 0..scene.groups.len() {
        if !all.iter().any(|selection| selection.groups.iter().any(|used| used.0 == index)) {
            all.push(with_group(scene, &default, index));
        }
    }
    all.retain(|selection| !selection.groups.is_empty());
    is_cut |= all.len() > MAX_MIXES;
    all.truncate(MAX_MIXES);
    (all, is_cut)
}

/// With one more group, in place of the others of its switch group.
fn with_group<'a>(scene: &Scene, base: &Selection<'a>, index: usize) -> Selection<'a> {
    let rivals = switch_of(scene, index).map_or(&[][..], |switch| &switch.members);
    let stays = |other: &usize| !rivals.contains(&scene.groups[*other].id);
    let groups = base.groups.iter().copied().filter(|used| stays(&used.0));
    Selection {
        preset: base.preset,
        groups: groups.chain([(index, 0.0)]).collect(),
        chosen: base.chosen.iter().copied().filter(stays).chain([index]).collect(),
    }
}

fn switch_of(scene: &Scene, index: usize) -> Option<&SwitchGroup> {
    scene.switch_groups.iter().find(|switch| switch.members.contains(&scene.groups[index].id))
}

/// What one preset settles, and what it leaves open.
struct Choices<'a> {
    preset: Option<&'a Preset>,
    fixed: Vec<(usize, f64)>,
    /// For each switch group that plays, its possible members with the default first.
    open: Vec<Vec<(usize, f64)>>,
}

impl<'a> Choices<'a> {
    fn of(scene: &Scene, preset: Option<&'a Preset>) -> Self {
        let condition = |id: u8, is_switch_group: bool| -> Option<&Condition> {
            preset?.conditions.iter().find(|x| (x.id, x.is_switch_group) == (id, is_switch_group))
        };
        let mut choices = Self { preset, fixed: Vec::new(), open: Vec::new() };
        for (index, group) in scene.groups.iter().enumerate() {
            let own = condition(group.id, false);
            if switch_of(scene, index).is_none() && own.map_or(group.default_on, |own| own.is_on) {
                choices.fixed.push((index, own.map_or(0.0, |own| own.gain_db)));
            }
        }
        for switch in &scene.switch_groups {
            let is_member =
                |index: &usize| switch_of(scene, *index).is_some_and(|x| std::ptr::eq(x, switch));
            let own = |index: usize| condition(scene.groups[index].id, false);
            let mut members: Vec<_> = (0..scene.groups.len()).filter(is_member).collect();
            let whole = condition(switch.id, true);
            if let Some(&pinned) =
                members.iter().find(|&&index| own(index).is_some_and(|x| x.is_on))
            {
                members = vec![pinned];
            } else if whole.map_or(switch.default_on, |whole| whole.is_on) {
                members.retain(|&index| own(index).is_none());
                members.sort_by_key(|&index| scene.groups[index].id != switch.default_member);
            } else {
                members.clear();
            }
            let gain = |index| own(index).or(whole).map_or(0.0, |condition| condition.gain_db);
            if !members.is_empty() {
                choices.open.push(members.into_iter().map(|index| (index, gain(index))).collect());
            }
        }
        choices
    }

    fn count(&self) -> usize {
        self.open.iter().fold(1, |count: usize, members| count.saturating_mul(members.len()))
    }

    /// `number` has a digit for each switch group.
    fn selection(&self, mut number: usize) -> Selection<'a> {
        let mut selection =
            Selection { preset: self.preset, groups: self.fixed.clone(), chosen: Vec::new() };
        for members in &self.open {
            let member = members[number % members.len()];
            number /= members.len();
            selection.groups.push(member);
            selection.chosen.push(member.0);
        }
        selection
    }
}
