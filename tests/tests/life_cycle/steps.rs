//! The plugins, through every step of their lives in random order.

use anyhow::{Context, Result};
use fastrand::Rng;
use lamina::{Codec, Layout};
use lamina_capture::{ExportState, ExportStatus};
use lamina_tests::host::{
    Api, Host, Plugin, Track,
    author::{STATE_KEY, Studio, press_export, wait_for},
    panner,
};

use crate::{
    system::{Screen, threads},
    turn,
};

struct Slot {
    host: Host,
    plugin: Plugin,
    track: Option<Track>,
    editor_open: bool,
    /// It has a long export running, which no step may cancel.
    exporting: bool,
}

impl Drop for Slot {
    fn drop(&mut self) {
        // Both APIs oblige the host to.
        if self.editor_open {
            self.host.set_editor(None).unwrap();
        }
    }
}

/// A saved state with something wrong in it.
fn spoil(mut state: Vec<u8>, random: &mut Rng) -> Vec<u8> {
    let text = String::from_utf8_lossy(&state).into_owned();
    let digits: Vec<_> =
        text.match_indices(|c: char| c.is_ascii_digit()).map(|hit| hit.0).collect();
    match random.u8(..5) {
        0 => state.truncate(random.usize(..state.len())),
        1 => state.fill_with(|| random.u8(..)),
        2 => state = text.replace(r#"\"version\":1"#, r#"\"version\":99"#).into(),
        3 => state = text.replace("settings", "fittings").replace("true", "[]").into(),
        _ => {
            let at = digits[random.usize(..digits.len())];
            state.splice(at..=at, *b"99999999999");
        }
    }
    state
}

impl Slot {
    fn new(host: Host, plugin: Plugin) -> Self {
        Self { host, plugin, track: None, editor_open: false, exporting: false }
    }

    fn toggle_editor(&mut self, screen: &Screen) -> Result<()> {
        self.editor_open = !self.editor_open;
        self.host.set_editor(self.editor_open.then_some(screen.window))
    }

    fn step(&mut self, studio: &Studio, screen: &Screen, random: &mut Rng) -> Result<()> {
        let (host, is_author) = (&mut self.host, self.plugin == Plugin::Author);
        let captures = self.plugin != Plugin::Monitor && !self.exporting;
        match (random.u8(..100), self.track) {
            (0..20, _) => {
                let channels = [1, 2, 2, 6, 12][random.usize(..5)];
                let sample_rate = [44_100, 48_000, 48_000][random.usize(..3)];
                let track = Track { sample_rate, ..Track::unlabelled(channels) };
                host.activate(*self.track.insert(track))?;
            }
            (20..25, _) => {
                host.deactivate()?;
                self.track = None;
            }
            (25..50, Some(track)) => {
                let mut channel = || (0..1500).map(|_| random.f32() * 0.1).collect();
                let input: Vec<Vec<f32>> = (0..track.channels).map(|_| channel()).collect();
                host.play_from(random.i64(-2000..20_000));
                let output = host.play(&input)?;
                assert!(output.iter().flatten().all(|sample| sample.is_finite()));
                assert!(!is_author || output == input, "the Author changed the audio");
            }
            (50..62, Some(_)) if captures => {
                press_export(
                    host,
                    ["Start despite warnings", "Start", "Cancel"][random.usize(..3)],
                )?;
            }
            (62..75, _) if captures => {
                host.set_field(
                    STATE_KEY,
                    &studio.state(if is_author { 0 } else { 3 } + random.u64(..3)),
                )?;
                host.set("Arm", "On")?;
            }
            (75..88, _) => {
                let spoilt = spoil(host.save()?, random);
                // Refusing it is fine, as long as the plugin can still save afterwards.
                let _ = host.restore(&spoilt);
                serde_json::from_slice::<serde_json::Value>(&host.save()?)?;
            }
            (88..98, _) => self.toggle_editor(screen)?,
            _ => host.idle(),
        }
        Ok(())
    }
}

/// The exports among the random steps are short, so here is one that is sure to be running.
fn live_through_an_export(api: Api, screen: &Screen, random: &mut Rng) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let mut studio = Studio::with_bed(scratch.path(), &[])?;
    studio.settings.set_range(Some(0..10 * 3600 * 48_000), 48_000);
    let host = studio.open(api, 0, Track::unlabelled(2))?;
    let mut slot = Slot::new(host, Plugin::Author);
    slot.exporting = true;
    slot.host.play(&vec![vec![0.1; 2000]; 2])?;
    press_export(&mut slot.host, "Start despite warnings")?;
    let is_running =
        || matches!(ExportStatus::load(&studio.folder).state, ExportState::Running { .. });
    wait_for("the export", || is_running().then_some(()))?;
    for _ in 0..50 {
        slot.step(&studio, screen, random)?;
    }
    slot.toggle_editor(screen)?;
    assert!(is_running(), "the export did not last");

    // Destroying it waits for the export, so the user cancels first.
    slot.host.activate(Track::unlabelled(2))?;
    press_export(&mut slot.host, "Cancel")?;
    drop(slot);
    assert!(!is_running() && !studio.master().exists());
    Ok(())
}

#[test]
fn no_order_of_calls_crashes_hangs_or_leaves_a_thread() -> Result<()> {
    let _turn = turn();
    let screen = Screen::start()?;
    let scratch = tempfile::tempdir()?;
    let mut studio = Studio::new(scratch.path())?;
    (0..3).for_each(|pair| studio.add_track("Pair", 2, "Bed", Layout::S51, 2 * pair));
    for _ in 0..3 {
        panner::add_source(&mut studio, "Source", false);
    }
    studio.settings.delivery.codec = Codec::Pcm;
    let before = threads();

    let mut random = Rng::with_seed(1);
    let mut slots: [Option<Slot>; 4] = Default::default();
    let (mut created, mut editors) = (0, 0);
    for _ in 0..1500 {
        let slot = &mut slots[random.usize(..4)];
        match slot {
            None => {
                let plugin = [Plugin::Author, Plugin::Monitor, Plugin::Panner][random.usize(..3)];
                let host = Host::load(Api::ALL[random.usize(..2)], plugin)?;
                *slot = Some(Slot::new(host, plugin));
                created += 1;
            }
            Some(_) if random.u8(..6) == 0 => *slot = None,
            Some(slot) => {
                let was_open = slot.editor_open;
                slot.step(&studio, &screen, &mut random)?;
                editors += usize::from(slot.editor_open && !was_open);
            }
        }
    }
    drop(slots);
    assert!(created >= 200 && editors >= 50, "only {created} plugins and {editors} editors");
    assert!(studio.master().exists(), "no export ever ran");
    Api::ALL.into_iter().try_for_each(|api| live_through_an_export(api, &screen, &mut random))?;

    // A thread that has been joined stays listed for a moment.
    let ended = wait_for("the threads to end", || threads().is_subset(&before).then_some(()));
    ended.with_context(|| format!("{:?}", threads().difference(&before).collect::<Vec<_>>()))
}
