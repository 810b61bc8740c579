use std::path::{Path, PathBuf};

use lamina_base::clock;
use lamina_interchange::Outline;
use lamina_layout::{Format, Order};
use lamina_project::{IamfVersion, Import, Importer, ImporterExt, Project};

use crate::{
    terminal::{self, Outcome},
    tree::Tree,
};

/// Turn an ADM or Dolby Atmos WAV, an IAB file or an MPEG-H scene into a project
#[derive(clap::Args)]
#[command(after_help = "Example:
  lamina import atmos.wav -o film
  lamina encode film/project.toml -o film.iamf")]
pub(crate) struct Arguments {
    /// Its content tells its format
    file: PathBuf,
    /// The folder for project.toml and its stems
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The bed to render into, or for ADM also ambi1 to ambi4 [default: 7.1.4, unless the file is a narrower bed]
    #[arg(long, value_name = "NAME")]
    layout: Option<Format>,
    /// 2.0 keeps objects as objects; 1.1 renders them into the bed
    #[arg(long, value_name = "1.1|2.0", default_value_t)]
    iamf: IamfVersion,
}

pub(crate) fn run(arguments: &Arguments) -> Outcome {
    lamina_container::refuse_pipe(&arguments.file)?;
    crate::paths::check_output(&arguments.output)?;
    let importer = Importer::open(&arguments.file)?.ok_or_else(|| {
        format!(
            "{}: it is no ADM, IAB or MPEG-H file; a plain WAV goes straight to `lamina encode`",
            arguments.file.display()
        )
    })?;
    let importer =
        importer.layout(arguments.layout).iamf(arguments.iamf).observe(terminal::progress());
    let import = importer.import(&arguments.output)?;
    terminal::notes(&import.notes);
    terminal::print(&import)
}

/// `None` unless `input` is of another format. Its stems last as long as the result.
pub(crate) fn for_encoding(
    input: &Path,
    layout: Option<Format>,
    iamf: IamfVersion,
    master: &Path,
) -> Result<Option<Import>, Box<dyn std::error::Error>> {
    let importer = Importer::open(input).map_err(|error| {
        match Project::from_wav(input, layout, Some(Order::Itu)) {
            Ok(_) => format!("{error}, or give --order to read it as a plain bed"),
            Err(_) => error.to_string(),
        }
    })?;
    let Some(importer) = importer else { return Ok(None) };
    let import =
        importer.layout(layout).iamf(iamf).observe(terminal::progress()).import_for(master)?;
    terminal::notes(&import.notes);
    Ok(Some(import))
}

pub(crate) fn inspect(importer: &Importer, file: &Path, json: bool) -> Outcome {
    fn tree(outline: &Outline) -> Tree {
        Tree::new(outline.text.clone(), outline.children.iter().map(tree))
    }
    let found = importer.describe()?;
    found.warnings.iter().for_each(|text| terminal::remark(format_args!("warning: {text}")));
    if json {
        return terminal::print_json(&found);
    }
    let (format, rate) = (found.format.to_uppercase(), found.sample_rate);
    let length = clock(found.samples as f64 / f64::from(rate.max(1)));
    let title = format!("{} ({}): {format}, {rate} Hz, {length}", file.display(), found.container);
    terminal::print(
        Tree::new(title, lamina_interchange::outline(&found).iter().map(tree)).draw("", ""),
    )
}
