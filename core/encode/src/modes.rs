//! From the classifier's decisions and the user's to a demixing mode for every frame.

use lamina_analysis::SceneTrack;
use lamina_layout::{Block, Format};
use lamina_obu::{DemixMode, Scene};
use lamina_project::{Demix, Element, stems::Clock};

use crate::grid::FrameGrid;

/// How far a change of scene may move to find a quiet boundary.
const REACH_SECONDS: f64 = 0.25;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FrameLevel {
    /// The power, at the frame's first samples, of the channels whose weights a scene sets.
    /// The standard has no crossfade, so this is the size of the click that a change would make.
    pub(crate) step: f32,
    pub(crate) is_audible: bool,
}

/// [`FrameLevel::step`] of a frame.
pub(crate) fn step_power(format: Format, frame: &Block) -> f32 {
    let channels = format.speakers().iter().zip(frame.iter());
    let weighted = channels.filter(|(speaker, _)| speaker.azimuth_deg.abs() >= 90.0);
    weighted.flat_map(|(_, samples)| &samples[..2]).fold(0.0, |sum, x| sum + x * x)
}

pub(crate) struct Modes {
    pub(crate) modes: Vec<DemixMode>,
    /// Whether each frame is dialogue, whatever mode it is given.
    pub(crate) dialogue: Vec<bool>,
    pub(crate) main_scene: Scene,
}

/// `track` counts its samples from the start of the first frame.
pub(crate) fn choose(
    element: &Element,
    track: &SceneTrack,
    levels: &[FrameLevel],
    grid: &FrameGrid,
    clock: &Clock,
) -> Modes {
    let middle = |frame: usize| (frame * grid.frame_len + grid.frame_len / 2) as u64;
    let mut heard: Vec<_> = (0..levels.len()).map(|frame| track.at(middle(frame))).collect();
    let reach = (REACH_SECONDS * f64::from(grid.sample_rate)) as usize / grid.frame_len;
    move_changes_to_quiet_boundaries(&mut heard, levels, reach);

    // One mode throughout also keeps w at 0, so that players that ignore the blocks are right.
    let throughout = |scene| vec![DemixMode { scene, height_up: false }; levels.len()];
    let mut modes = match element.demix {
        Demix::Fixed => throughout(commonest(&heard, levels)),
        Demix::Always(scene) => throughout(scene),
        // `Auto`, and `None`, whose modes are not written.
        _ => heard.clone(),
    };
    for forced in &element.scenes {
        for frame in
            grid.nearest(clock.sample(forced.start))..grid.nearest(clock.sample(forced.end))
        {
            (modes[frame].scene, heard[frame].scene) = (forced.scene, forced.scene);
        }
    }
    Modes {
        dialogue: heard.iter().map(|mode| mode.scene == Scene::Dialogue).collect(),
        main_scene: commonest(&modes, levels),
        modes,
    }
}

fn commonest(modes: &[DemixMode], levels: &[FrameLevel]) -> Scene {
    let votes = |scene: &Scene| {
        let frames = || modes.iter().zip(levels).filter(|(mode, _)| mode.scene == *scene);
        (frames().filter(|(_, level)| level.is_audible).count(), frames().count())
    };
    Scene::ALL.into_iter().rev().max_by_key(votes).unwrap_or_default()
}

fn move_changes_to_quiet_boundaries(modes: &mut [DemixMode], levels: &[FrameLevel], reach: usize) {
    let changes: Vec<_> =
        (1..modes.len()).filter(|&k| modes[k].scene != modes[k - 1].scene).collect();
    let mut earliest = 1;
    for (index, &change) in changes.iter().enumerate() {
        let latest =
            changes.get(index + 1).map_or(modes.len(), |&next| next).min(change + reach + 1);
        let cost = |&k: &usize| (levels[k].step.to_bits(), k.abs_diff(change));
        let best =
            (change.saturating_sub(reach).max(earliest)..latest).min_by_key(cost).unwrap_or(change);
        let (before, after) = (modes[change - 1].scene, modes[change].scene);
        modes[best.min(change)..change].iter_mut().for_each(|mode| mode.scene = after);
        modes[change..best.max(change)].iter_mut().for_each(|mode| mode.scene = before);
        earliest = best + 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_moves_to_the_quietest_boundary_within_reach_and_no_scene_is_lost() {
        let scenes = [0, 0, 0, 0, 1, 1, 2, 2, 2, 2, 2];
        let steps = [0.0, 0.0, 0.1, 0.9, 0.9, 0.9, 0.9, 0.9, 0.2, 0.0, 0.0];
        let mut modes =
            scenes.map(|scene| DemixMode { scene: Scene::ALL[scene], height_up: false });
        let levels = steps.map(|step| FrameLevel { step, is_audible: true });
        move_changes_to_quiet_boundaries(&mut modes, &levels, 2);
        assert_eq!(modes.map(|mode| mode.scene as usize), [0, 0, 1, 1, 1, 1, 1, 1, 2, 2, 2]);
    }
}
