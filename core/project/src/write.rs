//! Writing `project.toml`.

use std::{fmt::Display, path::Path};

use lamina_base::{Result, listed};
use lamina_container::Output;
use lamina_play::profile::load;

use crate::{
    Demix, Element, Gain, IamfVersion, Mix, ObjectPath, Project, ProjectExt, Stem, Time, path,
    read::VERSION,
};

impl Project {
    /// Writes a `project.toml`, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result {
        let path = path.as_ref();
        Output::save(path, &self.inputs(), self.to_toml(path.parent().unwrap_or(path)).as_bytes())
    }

    /// The text of a `project.toml` that will lie in `folder`.
    pub fn to_toml(&self, folder: impl AsRef<Path>) -> String {
        let mut out = Writer { text: String::new(), folder: folder.as_ref() };
        out.plain("version", Some(VERSION));
        out.quoted("iamf", Some(self.iamf).filter(|&iamf| iamf != IamfVersion::V1_1));
        out.plain("bed_mix", self.bed_mix.then_some(true));
        out.quoted("codec", Some(self.codec));
        out.plain("bitrate", Some(self.kbps_per_channel));
        out.plain("quality", self.quality.map(number));
        out.quoted("shares", Some(self.shares).filter(|&shares| shares != Default::default()));
        out.plain("bits", self.bits);
        out.plain("sample_rate", self.sample_rate);
        out.quoted("target", self.delivery);
        out.plain("start", self.start.map(time));
        out.plain("length", self.length.map(time));
        out.plain("timestamps", self.timestamps.then_some(true));
        let profile = |name: &String| match load::built_in(name) {
            Some(_) => quote(name),
            None => quote(lamina_settings::relative(folder.as_ref(), Path::new(name))),
        };
        out.plain(
            "drc",
            (!self.drc.is_empty()).then(|| format!("[{}]", listed(self.drc.iter().map(profile)))),
        );
        self.elements.iter().for_each(|element| out.element(element));
        self.mixes.iter().for_each(|mix| out.mix(mix));
        out.text
    }
}

fn quote(text: impl Display) -> String {
    toml::Value::from(text.to_string()).to_string()
}

fn number(value: f64) -> String {
    toml::Value::from(value).to_string()
}

fn time(time: Time) -> String {
    match time {
        Time::Seconds(seconds) => number(seconds),
        samples => quote(samples),
    }
}

fn list<T: Display>(items: &[T]) -> Option<String> {
    (!items.is_empty()).then(|| format!("[{}]", listed(items.iter().map(quote))))
}

struct Writer<'a> {
    text: String,
    folder: &'a Path,
}

impl Writer<'_> {
    fn table(&mut self, name: &str) {
        self.text += &format!("\n[[{name}]]\n");
    }

    fn plain(&mut self, key: &str, value: Option<impl Display>) {
        if let Some(value) = value {
            self.text += &format!("{key} = {value}\n");
        }
    }

    fn quoted(&mut self, key: &str, value: Option<impl Display>) {
        self.plain(key, value.map(quote));
    }

    fn element(&mut self, element: &Element) {
        self.table("element");
        self.quoted("name", Some(&element.name));
        self.quoted("layout", Some(element.format));
        self.plain("layers", list(&element.layers));
        self.quoted("demix", Some(element.demix).filter(|&demix| demix != Demix::Auto));
        self.quoted("ambisonics", element.ambisonics);
        self.plain("head_locked", element.head_locked);
        self.paths(&element.paths);
        for stem in &element.stems {
            if element.stems.len() > 1 {
                self.table("element.stem");
            }
            self.stem(stem);
        }
        for scene in &element.scenes {
            self.table("element.scene");
            self.plain("start", Some(time(scene.start)));
            self.plain("end", Some(time(scene.end)));
            self.quoted("scene", Some(scene.scene));
        }
    }

    fn paths(&mut self, paths: &[ObjectPath]) {
        let is_cartesian = !paths.iter().all(path::is_polar);
        self.quoted("coordinates", is_cartesian.then_some("cartesian"));
        let keys = if paths.len() == 2 { &["left_path", "right_path"][..] } else { &["path"] };
        for (key, points) in keys.iter().zip(paths) {
            let point = |&(at, position): &_| {
                format!("    [{}, {}],\n", time(at), listed(path::numbers(position).map(number)))
            };
            self.plain(key, Some(format!("[\n{}]", String::from_iter(points.iter().map(point)))));
        }
    }

    fn stem(&mut self, stem: &Stem) {
        let unless_zero = |value: Time| (value != Time::default()).then(|| time(value));
        self.quoted("file", Some(lamina_settings::relative(self.folder, &stem.path)));
        self.plain("channels", list(&stem.channels));
        self.quoted("order", stem.order);
        self.plain("start", unless_zero(stem.start));
        self.plain("skip", unless_zero(stem.skip));
        self.plain("length", stem.length.map(time));
        let movement = stem.movement.as_ref();
        self.quoted("movement", movement.map(|path| lamina_settings::relative(self.folder, path)));
    }

    fn mix(&mut self, mix: &Mix) {
        self.table("mix");
        self.quoted("name", Some(&mix.name));
        for label in &mix.labels {
            self.quoted(&format!("labels.{}", quote(&label.language)), Some(&label.text));
        }
        self.quoted("language", mix.language.as_ref());
        self.plain("loudness_target", mix.loudness_target_lufs.map(number));
        self.gain(&mix.gain);
        self.plain("elements", mix.elements.is_empty().then_some("[]"));
        for used in &mix.elements {
            self.table("mix.element");
            self.quoted("name", Some(&used.name));
            self.gain(&used.gain);
            let range = used.listener_range_db.map(|range| listed(range.map(number)));
            self.plain("listener_range_db", range.map(|range| format!("[{range}]")));
        }
    }

    fn gain(&mut self, gain: &Gain) {
        self.plain("gain_db", (gain.db != 0.0).then(|| number(gain.db)));
        let point = |&(at, db): &(Time, f64)| format!("    [{}, {}],\n", time(at), number(db));
        let points: String = gain.automation.iter().map(point).collect();
        self.plain("automation", (!points.is_empty()).then(|| format!("[\n{points}]")));
    }
}
