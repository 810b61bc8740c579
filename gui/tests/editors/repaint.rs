//! An editor is drawn only for what changes.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering::SeqCst},
    },
    time::{Duration, Instant},
};

use egui::{Context, RawInput};
use lamina_gui::{Repainter, SIZE};

use crate::{Window, open_author, open_monitor, samples};

fn keeps_drawing<S: 'static, C: 'static>(window: &mut Window<S, C>) -> bool {
    // Long enough for a meter to fall from full scale, and for its mark to follow.
    for second in 0..8 {
        window.harness.input_mut().time = Some(100.0 + f64::from(second));
        window.harness.step();
    }
    window.harness.ctx.has_requested_repaint()
}

#[test]
fn both_editors_rest_once_their_meters_have_fallen() {
    let mut author = open_author(SIZE, samples::author());
    assert!(author.harness.ctx.has_requested_repaint());
    author.change(|it| it.input.peaks.fill(0.0));
    assert!(!keeps_drawing(&mut author), "{:?}", author.harness.ctx.repaint_causes());

    let mut monitor = open_monitor(SIZE, samples::monitor());
    assert!(monitor.harness.ctx.has_requested_repaint());
    monitor.change(|it| it.peaks.fill(0.0));
    assert!(!keeps_drawing(&mut monitor), "{:?}", monitor.harness.ctx.repaint_causes());
}

#[test]
fn a_resting_editor_is_drawn_again_when_its_snapshot_changes_and_only_then() {
    let [value, looks] = [0, 0].map(|start| Arc::new(AtomicU32::new(start)));
    let (seen, counted) = (value.clone(), looks.clone());
    let repainter = Repainter::new(move || {
        counted.fetch_add(1, SeqCst);
        seen.load(SeqCst)
    });
    let ctx = Context::default();
    for _ in 0..5 {
        let mut output = ctx.run_ui(RawInput::default(), |ui| repainter.drawn(ui.ctx(), 0));
        output.textures_delta.clear();
    }
    let wait_until = |done: &dyn Fn() -> bool| {
        let deadline = Instant::now() + Duration::from_secs(60);
        while !done() {
            assert!(Instant::now() < deadline);
            std::thread::sleep(Duration::from_millis(5));
        }
    };
    wait_until(&|| looks.load(SeqCst) >= 3);
    assert!(!ctx.has_requested_repaint());
    value.store(1, SeqCst);
    wait_until(&|| ctx.has_requested_repaint());
}
