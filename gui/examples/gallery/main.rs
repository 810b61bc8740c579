//! Pictures of the Author's and the Monitor's editors in their main states, with no host and no display:
//!
//! `cargo run -p lamina-gui --example gallery -- FOLDER [PART_OF_A_NAME] [SCALE]`

mod raster;
#[path = "../../tests/editors/samples.rs"]
mod samples;

use std::{
    error::Error,
    path::PathBuf,
    sync::{Arc, Mutex},
};

use egui::{TexturesDelta, Ui};
use egui_kittest::{Harness, TestRenderer, kittest::Queryable};
use lamina_gui::{author, monitor};
use raster::{Atlas, Picture};

struct Renderer(Arc<Mutex<Atlas>>);

impl TestRenderer for Renderer {
    fn handle_delta(&mut self, delta: &mut TexturesDelta) {
        self.0.lock().unwrap().update(delta);
    }
}

struct Gallery {
    folder: PathBuf,
    filter: String,
    scale: f32,
}

impl Gallery {
    /// Presses the controls named in `clicks`, then saves the picture.
    fn take(
        &self,
        name: &str,
        size: [f32; 2],
        clicks: &[&str],
        editor: impl FnMut(&mut Ui),
    ) -> Result<(), Box<dyn Error>> {
        if !name.contains(&self.filter) {
            return Ok(());
        }
        let atlas = Arc::default();
        let builder = samples::harness(size).with_pixels_per_point(self.scale);
        let mut harness: Harness =
            builder.renderer(Renderer(Arc::clone(&atlas))).build_ui(samples::borderless(editor));
        for name in clicks {
            harness.get_by_label(name).click_accesskit();
            harness.run_steps(8);
        }
        harness.run_steps(2);
        let shapes = harness.ctx.tessellate(harness.output().shapes.clone(), self.scale);
        let path = self.folder.join(format!("{name}.png"));
        println!("{}", path.display());
        Picture::draw(&shapes, &atlas.lock().unwrap(), size, self.scale).save(&path)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let gallery = Gallery {
        folder: arguments.next().ok_or("usage: gallery FOLDER [PART_OF_A_NAME] [SCALE]")?.into(),
        filter: arguments.next().unwrap_or_default(),
        scale: arguments.next().map_or(Ok(1.0), |scale| scale.parse())?,
    };
    std::fs::create_dir_all(&gallery.folder)?;
    for (name, size, snapshot, clicks) in samples::authors() {
        let mut editor = author::Editor::default();
        gallery.take(name, size, clicks, |ui| drop(editor.show(ui, &snapshot)))?;
    }
    for (name, size, snapshot, clicks) in samples::monitors() {
        let mut editor = monitor::Editor::default();
        gallery.take(name, size, clicks, |ui| drop(editor.show(ui, &snapshot)))?;
    }
    Ok(())
}
