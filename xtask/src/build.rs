//! Building, and packing the plugin library into its bundles.

use std::path::PathBuf;

use anyhow::Result;

use crate::{
    apple::{Apple, LIBRARY, Signing},
    process::{cargo, run, target_dir},
    setup,
};

pub(crate) const PLUGINS: &str = "lamina-plugins";

/// One set of packages and features for every step, so that nothing is built twice.
pub(crate) const EVERYTHING: [&str; 5] =
    ["--workspace", "--exclude", "xtask", "--features", "lamina-cli/aac-encode"];

#[derive(Clone, Copy, clap::Args)]
pub(crate) struct Profile {
    /// Use the build that the tests use. It aborts on an allocation on the audio thread, so its
    /// bundles go to target/debug/bundled, and do not belong in a DAW
    #[arg(long)]
    debug: bool,
    /// The default
    #[arg(long, conflicts_with = "debug")]
    release: bool,
}

impl Profile {
    pub(crate) const DEBUG: Self = Self { debug: true, release: false };

    pub(crate) const RELEASE: Self = Self { debug: false, release: true };

    /// Builds the command, the plugins and the programs that host them, and gives the bundles'
    /// folder. Every task builds the same set, as another would rebuild most dependencies.
    pub(crate) fn product(self) -> Result<PathBuf> {
        setup::for_building()?;
        let release = ["--workspace", "--exclude", "xtask", "--release"];
        let debug = [&EVERYTHING[..], &["--all-targets"]].concat();
        run(cargo("build").args(if self.debug { &debug[..] } else { &release }))?;
        self.bundle()
    }

    fn folder(self) -> Result<PathBuf> {
        Ok(target_dir()?.join(if self.debug { "debug" } else { "release" }))
    }

    pub(crate) fn program(self, name: &str) -> Result<PathBuf> {
        Ok(self.folder()?.join(name).with_extension(std::env::consts::EXE_EXTENSION))
    }

    /// Bundles the library that was last built, and says where.
    fn bundle(self) -> Result<PathBuf> {
        // The bundler looks in BASE/PROFILE and writes to BASE/bundled.
        let (base, profile) =
            if self.debug { (self.folder()?, ".") } else { (target_dir()?, "release") };
        let bundled = base.join("bundled");
        if cfg!(target_os = "macos") {
            Apple::new(Signing::default()).bundle(&[self.folder()?.join(LIBRARY)], &bundled)?;
        } else {
            nice_plug_xtask::bundle(&base, PLUGINS, &["--profile".into(), profile.into()], false)?;
        }
        Ok(bundled)
    }
}
