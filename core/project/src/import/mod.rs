//! Masters of other formats, as projects.

mod project;

use std::{
    fmt, fs,
    io::{self, Write},
    ops::ControlFlow,
    path::{Path, PathBuf},
};

use lamina_base::{
    Error, ErrorExt, Note, NoteExt, Observer, Progress, Result, invalid, listed, quoted, tell,
};
use lamina_container::Output;
use lamina_interchange::{Description, Imported, Source, Stems};
use lamina_layout::{Format, Layout, Order};
use tempfile::TempDir;

use crate::{IamfVersion, Project, ProjectCheck, ProjectExt, bed::is_carried};

const PROJECT_FILE: &str = "project.toml";

/// Turns an ADM or Dolby Atmos WAV, IAB or MPEG-H file into a [`Project`].
pub struct Importer<'a> {
    path: PathBuf,
    source: Box<dyn Source>,
    layout: Option<Format>,
    iamf: IamfVersion,
    observer: Box<Observer<'a>>,
}

/// An imported project. It prints as a list of its elements and mixes.
#[derive(Debug)]
#[non_exhaustive]
pub struct Import {
    /// Ready to encode, except from MPEG-H: there the user supplies the stems.
    pub project: Project,
    /// The warnings name whatever could not be carried over.
    pub notes: Vec<Note>,
    /// Where the project was saved, if it was.
    pub path: Option<PathBuf>,
    _scratch: Option<TempDir>,
}

impl<'a> Importer<'a> {
    /// The content tells the format. `None` for any other file, such as a plain WAV.
    pub fn open(path: impl AsRef<Path>) -> Result<Option<Self>> {
        let path = path.as_ref();
        Ok(lamina_interchange::open(path)?.map(|source| Self {
            path: path.to_owned(),
            source,
            layout: None,
            iamf: IamfVersion::default(),
            observer: Box::new(|_| ControlFlow::Continue(())),
        }))
    }

    /// What the file holds. No audio is rendered.
    pub fn describe(&self) -> Result<Description> {
        self.source.describe()
    }

    /// The bed, or for ADM also the sound field, to render into. By default 7.1.4, unless the master is a narrower bed already.
    pub fn layout(self, layout: Option<Format>) -> Self {
        Self { layout, ..self }
    }

    /// With v2.0, objects stay objects, as many as IAMF has channels for.
    pub fn iamf(self, iamf: IamfVersion) -> Self {
        Self { iamf, ..self }
    }

    /// `observer` is called several times a second, and cancels by returning `Break`.
    pub fn observe(self, observer: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Writes `project.toml` and its stems in `folder`, which is made if need be. They appear
    /// whole or not at all. An earlier `project.toml` that differs is kept under another name.
    pub fn import(self, folder: impl AsRef<Path>) -> Result<Import> {
        let folder = folder.as_ref();
        let is_missing = |each: &&Path| !each.as_os_str().is_empty() && !each.exists();
        let made: Vec<_> = folder.ancestors().take_while(is_missing).collect();
        if folder.is_file() {
            return Err(invalid("it is a file; name a folder for the project").in_file(folder));
        }
        let result = fs::create_dir_all(folder).map_err(Error::writing(folder));
        result.and_then(|()| self.save(folder)).inspect_err(|_| {
            // Only an empty folder can be removed, so nothing of the user's is at risk.
            made.iter().for_each(|each| drop(fs::remove_dir(each)));
        })
    }

    fn save(mut self, folder: &Path) -> Result<Import> {
        let path = folder.join(PROJECT_FILE);
        let mut output = Output::create(&path, &[&self.path])?;
        let mut earlier = None;
        let mut import = self.render(folder, |_, import| {
            let text = import.project.to_toml(folder);
            output.write_all(text.as_bytes()).map_err(Error::writing(&path))?;
            earlier = copy_earlier(&path, &text)?;
            Ok(())
        })?;
        if let Some(copy) = earlier {
            let text = format!("the earlier {PROJECT_FILE} is kept as {}", copy.path().display());
            import.notes.push(Note::info(text));
            copy.commit()?;
        }
        output.commit()?;
        import.path = Some(path);
        Ok(import)
    }

    /// The stems appear only if `accept` succeeds.
    fn render(
        &mut self,
        folder: &Path,
        accept: impl FnOnce(&Imported, &mut Import) -> Result,
    ) -> Result<Import> {
        let mut observer = |done, total| tell(&mut *self.observer, "Rendering", done, total);
        let mut stems = Stems::new(folder, &self.path, &mut observer);
        let imported = match (self.layout, self.iamf) {
            (Some(Format::Ambisonic(order @ 1..=Format::MAX_AMBISONIC_ORDER)), _) => {
                self.source.import_as_field(order, &mut stems)?
            }
            (layout, IamfVersion::V1_1) => {
                self.source.import(layout.map(bed).transpose()?, &mut stems)?
            }
            (layout, IamfVersion::V2_0) => {
                self.source.import_objects(layout.map(bed).transpose()?, &mut stems)?
            }
        };
        let (mut project, notes) = project::from(&imported);
        project.iamf = self.iamf;
        project.check().map_err(|error| error.in_file(&self.path))?;
        let mut import = Import { project, notes, path: None, _scratch: None };
        accept(&imported, &mut import)?;
        stems.commit()?;
        Ok(import)
    }
}

fn bed(format: Format) -> Result<Layout> {
    let is_bed = |&layout: &Layout| layout != Layout::Binaural && is_carried(layout.into());
    match format {
        Format::Layout(layout) if is_bed(&layout) => Ok(layout),
        _ => Err(invalid(format!(
            "an import cannot be rendered into {format}; use one of: {}",
            listed(Layout::ALL.iter().copied().filter(is_bed))
        ))),
    }
}

/// The user may have worked on the project that is about to be replaced.
fn copy_earlier(path: &Path, text: &str) -> Result<Option<Output>> {
    if !path.exists() || fs::read(path).is_ok_and(|earlier| earlier == text.as_bytes()) {
        return Ok(None);
    }
    let mut names = (1..).map(|number: u64| path.with_extension(format!("{number}.toml")));
    let copy = names.find(|name| name.symlink_metadata().is_err()).expect("the numbers never end");
    let mut earlier = fs::File::open(path).map_err(Error::reading(path))?;
    let mut output = Output::create::<&Path>(&copy, &[])?;
    io::copy(&mut earlier, &mut output).map_err(Error::writing(&copy))?;
    Ok(Some(output))
}

impl fmt::Display for Import {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.iter().try_for_each(|path| writeln!(f, "{}", path.display()))?;
        for element in &self.project.elements {
            let stems = listed(element.stems.iter().map(|stem| stem.path.display()));
            let kind = if element.is_object() { "Object" } else { "Element" };
            writeln!(f, "  {kind} {}: {}, {stems}", quoted(&element.name), element.format)?;
        }
        self.project.mixes_or_default().iter().try_for_each(|mix| {
            let elements = listed(mix.elements.iter().map(|used| quoted(&used.name)));
            writeln!(f, "  Mix {}: {elements}", quoted(&mix.name))
        })
    }
}

/// What Lamina's own crates need of [`Importer`], beyond its public interface.
pub trait ImporterExt {
    /// For encoding straight to `master`. The stems lie hidden beside it, where there is likelier
    /// to be room than in the system's temporary folder, until the [`Import`] is dropped.
    fn import_for(self, master: impl AsRef<Path>) -> Result<Import>;
}

impl<'a> ImporterExt for Importer<'a> {
    fn import_for(mut self, master: impl AsRef<Path>) -> Result<Import> {
        let master = master.as_ref();
        let draft = Output::create(master, &[&self.path])?;
        let beside = draft.draft_path().parent().unwrap_or(Path::new("."));
        let scratch =
            TempDir::with_prefix_in(".lamina-", beside).map_err(Error::writing(master))?;
        let path = self.path.clone();
        let mut import = self.render(scratch.path(), |imported, _| {
            if imported.elements.iter().all(|element| !element.is_awaited) {
                return Ok(());
            }
            let why = "Lamina does not decode its audio; import it, and supply the stems it lists";
            Err(invalid(why).in_file(&path))
        })?;
        // With its channels named, the encoder has nothing to say of a file that is soon gone.
        for element in &mut import.project.elements {
            let (names, order) =
                (element.format.channel_names(), Order::Wave.to_itu(element.format));
            element.stems[0].channels = order.iter().map(|&n| names[n].clone()).collect();
        }
        Ok(Import { _scratch: Some(scratch), ..import })
    }
}
