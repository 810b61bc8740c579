//! A project from whatever files the user names.

use std::path::Path;

use lamina_base::{ErrorExt, Result, invalid};
use lamina_container::{AudioFile, refuse_pipe};
use lamina_layout::{Format, Layout, Order, OrderExt};

use crate::{
    Element, Project, Stem,
    bed::{self, Bed, LayoutName, Options},
    bounce::Bounce,
};

/// What the user says of a bounce. Whatever is left out comes from the file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BounceOptions {
    pub layout: Option<LayoutName>,
    pub order: Option<Order>,
    /// The name of every channel, through all the files in turn.
    pub channels: Vec<String>,
    /// The file is AmbiX, and then a head-locked stereo pair.
    pub head_locked: bool,
}

impl Project {
    /// A `project.toml` or a bounce. Only the latter takes a layout or an order.
    pub fn open(
        path: impl AsRef<Path>,
        format: Option<Format>,
        order: Option<Order>,
    ) -> Result<Self> {
        BounceOptions::of(format, order).open(&[path])
    }

    /// A project of one bed, from a WAV, Wave64, AIFF, CAF, FLAC or MOV file or from a master.
    /// The layout and order come from the file unless they are given.
    pub fn from_wav(
        path: impl AsRef<Path>,
        format: Option<Format>,
        order: Option<Order>,
    ) -> Result<Self> {
        BounceOptions::of(format, order).project(&[path])
    }
}

impl BounceOptions {
    fn of(format: Option<Format>, order: Option<Order>) -> Self {
        Self { layout: format.map(LayoutName::Format), order, ..Self::default() }
    }

    /// One `project.toml`, one bounce, or the split mono files of one bed.
    pub fn open(&self, paths: &[impl AsRef<Path>]) -> Result<Project> {
        let [path] = paths else { return self.project(paths) };
        let path = path.as_ref();
        refuse_pipe(path)?;
        let is_toml =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
        let is_project = !matches!(AudioFile::open(path), Ok(Some(_)))
            && (is_toml
                || lamina_settings::read(path)
                    .is_ok_and(|text| text.to_lowercase().contains("[element]")));
        match (is_project, *self == Self::default()) {
            (false, _) => self.project(paths),
            (true, true) => Project::load(path),
            (true, false) => {
                Err(invalid("a project has its own layouts and orders; set them in the file")
                    .in_file(path))
            }
        }
    }

    pub(crate) fn project(&self, paths: &[impl AsRef<Path>]) -> Result<Project> {
        let stem = |path: &Path| Stem { order: self.order, ..Stem::new(path) };
        let mut stems: Vec<_> = paths.iter().map(|path| stem(path.as_ref())).collect();
        let bounces: Vec<_> =
            stems.iter().map(|stem| Bounce::probe(&stem.path)).collect::<Result<_>>()?;
        let Some(first) = paths.first().map(AsRef::as_ref) else {
            return Err(invalid("there is no input; name a file"));
        };
        if self.order.is_some() && (stems.len() > 1 || !self.channels.is_empty()) {
            return Err(invalid("channels that are named have no order; leave --order out"));
        }
        self.name_channels(&mut stems, &bounces)?;
        let open = |stem: &Stem| Bounce::probe(&stem.path).ok();
        let mut format = self.layout.map(|layout| bed::format_named(layout, &mut stems, open));
        let mut elements = Vec::new();
        if self.head_locked {
            let ([stem], true) = (&mut stems[..], self.channels.is_empty()) else {
                return Err(invalid("--head-locked takes one file, and no --channels"));
            };
            let (field, [channels, pair]) = bed::field_and_pair(stem, &bounces[0], format)?;
            let stems = vec![Stem { channels: pair, ..stem.clone() }];
            elements.push(Element { stems, ..Element::new("Head-locked", Layout::Stereo) });
            (format, stem.channels) = (Some(field), channels);
        }

        let bed = Bed::new(stems.iter().zip(&bounces), format, Options::Command)?;
        if let Some(index) = (0..stems.len()).find(|&n| stems.len() > 1 && !bed.is_named(n)) {
            let problem = "several files are one bed only if each is mono and named by its channel";
            let remedy = "name them like Mix.L.wav, give --channels with their channels in turn, \
                          or sum stems in a project.toml";
            return Err(invalid(format!("{problem}; {remedy}")).in_file(&stems[index].path));
        }
        let format = format.map_or_else(|| bed.format(), Ok)?;
        if let Some(Err(problem)) = stems[0].order.map(|order| order.check(format)) {
            return Err(invalid(problem).in_file(first));
        }
        let mut fed = Vec::new();
        for (index, stem) in stems.iter().enumerate() {
            let routes = bed.routes(index, format, &mut Vec::new())?;
            // A slip, or a pattern such as *.wav that took in a second mix.
            if stems.len() > 1 && self.channels.is_empty() && fed.contains(&routes) {
                let problem = "another file holds the same channel; name the files of one mix";
                return Err(invalid(problem).in_file(&stem.path));
            }
            fed.extend(routes.iter().any(|route| !route.is_empty()).then_some(routes.clone()));
        }
        elements.insert(0, Element { stems, ..Element::new("Bed", format) });
        Ok(Project { elements, ..Project::default() })
    }

    fn name_channels(&self, stems: &mut [Stem], bounces: &[Bounce]) -> Result {
        let (named, channels) =
            (self.channels.len(), bounces.iter().map(|it| it.spec.channels).sum::<usize>());
        if named > 0 && named != channels {
            let problem =
                format!("the input has {channels} channels, but --channels names {named}");
            return Err(invalid(format!("{problem}; name each, with - to leave one out")));
        }
        let mut names = self.channels.iter().cloned();
        for (stem, bounce) in stems.iter_mut().zip(bounces) {
            stem.channels.extend(names.by_ref().take(bounce.spec.channels));
        }
        Ok(())
    }
}
