//! The options that say what a bounce holds, and `inspect` for a bounce.

use std::path::PathBuf;

use lamina_base::{clock, listed, quoted};
use lamina_layout::{Order, decibels};
use lamina_project::{BounceInfo, BounceOptions, FileInfo, LayoutName, Project, Time};
use serde_json::json;

use crate::{
    terminal::{self, Outcome},
    tree::Tree,
};

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Arguments {
    /// What the bounce holds, such as 5.1.4, 5.0, quad or ambi3; for ADM and IAB, what to render into [default: from the file]
    #[arg(long, value_name = "NAME")]
    pub(crate) layout: Option<LayoutName>,
    /// The bounce's channel order; smpte is dolby [default: from its track names or channel mask, or else itu]
    #[arg(long, value_name = "itu|wave|film|dolby|vst3")]
    order: Option<Order>,
    /// The name of each channel, such as L,C,R,Ls,Rs, with - to leave one out
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', allow_hyphen_values = true)]
    channels: Vec<String>,
    /// The bounce is AmbiX and then head-locked stereo: 6, 11, 18 or 27 channels
    #[arg(long)]
    head_locked: bool,
    /// Place the files by their BWF time stamps
    #[arg(long)]
    timestamps: bool,
    /// Where on the timeline the master starts: seconds, 1:02.5, or time code as 01:00:00:00@25
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    start: Option<Time>,
}

impl Arguments {
    fn options(&self) -> BounceOptions {
        let (layout, order, head_locked) = (self.layout, self.order, self.head_locked);
        BounceOptions { layout, order, head_locked, channels: self.channels.clone() }
    }

    /// Whether the options ask for a plain bed, whatever else the file describes.
    pub(crate) fn asks_for_a_bed(&self) -> bool {
        let layout = self.layout.filter(|layout| layout.format().is_none());
        BounceOptions { layout, ..self.options() } != BounceOptions::default()
    }

    pub(crate) fn open(&self, inputs: &[PathBuf]) -> lamina_base::Result<Project> {
        self.options().open(inputs).map(|project| self.timed(project))
    }

    pub(crate) fn timed(&self, mut project: Project) -> Project {
        project.timestamps |= self.timestamps;
        project.start = self.start.or(project.start);
        project
    }
}

pub(crate) fn inspect(paths: &[PathBuf], as_json: bool) -> Outcome {
    let info = BounceInfo::of(paths)?;
    terminal::notes(&info.notes);
    let layout = info.format.map(|format| format.to_string());
    if as_json {
        let files: Vec<_> = info.files.iter().map(file_json).collect();
        let all =
            json!({ "format": "bounce", "layout": layout, "files": files, "notes": info.notes });
        return terminal::print_json(&all);
    }
    let title = match layout {
        Some(layout) => format!("A bounce that would be read as {layout}"),
        None => "A bounce that cannot be encoded as it is".to_owned(),
    };
    terminal::print(Tree::new(title, info.files.iter().map(file_tree)).draw("", ""))
}

fn file_json(file: &FileInfo) -> serde_json::Value {
    let channels = (0..file.spec.channels).map(|index| {
        let route = file.routes.get(index).into_iter().flatten();
        let route =
            route.map(|(name, gain)| json!({ "channel": name, "gain_db": decibels(*gain) }));
        json!({ "track_name": file.track_names.get(index), "goes_to": route.collect::<Vec<_>>() })
    });
    json!({
        "path": file.path.to_string_lossy(),
        "container": file.container,
        "sample_rate": file.spec.sample_rate,
        "sample_format": file.spec.format.to_string(),
        "samples": file.samples,
        "channel_mask": file.spec.mask,
        "time_stamp_samples": file.time_stamp,
        "channels": channels.collect::<Vec<_>>(),
    })
}

fn file_tree(file: &FileInfo) -> Tree {
    let (spec, name) = (file.spec, file.path.display());
    let time = |samples: u64| clock(samples as f64 / f64::from(spec.sample_rate));
    let stamp = file.time_stamp.map_or(String::new(), |it| format!(", stamped {}", time(it)));
    let title = format!(
        "{name} ({}): {} channel(s), {} Hz, {}, {}{stamp}",
        file.container,
        spec.channels,
        spec.sample_rate,
        spec.format,
        time(file.samples),
    );
    let target = |(name, gain): &(String, f32)| match decibels(*gain) {
        db if db.abs() < 0.005 => name.clone(),
        db => format!("{name} at {db:+.1} dB"),
    };
    let channels = (0..spec.channels).map(|index| {
        let name =
            file.track_names.get(index).map_or(String::new(), |it| format!(" {}", quoted(it)));
        let route = file.routes.get(index).map(|route| listed(route.iter().map(target)));
        Tree::leaf(format!(
            "Channel {}{name}: {}",
            index + 1,
            route.as_deref().unwrap_or("unknown")
        ))
    });
    Tree::new(title, channels)
}
