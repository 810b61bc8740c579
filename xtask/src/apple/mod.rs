//! macOS's bundles, and their signing. nice-plug's bundler gives every bundle its own identifier
//! and version, and ignores a failure of `codesign`.

#[cfg(all(test, unix))]
pub(crate) mod stand_ins;
#[cfg(all(test, unix))]
mod tests;

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::{
    install::BUNDLES,
    process::{printed, run},
};

pub(crate) const TARGETS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];
/// The first for ARM.
pub(crate) const OLDEST_MACOS: &str = "11.0";
pub(crate) const LIBRARY: &str = "liblamina_plugins.dylib";

#[derive(Clone, Default, clap::Args)]
pub(crate) struct Signing {
    /// On macOS, sign with this "Developer ID Application" identity, and notarise
    #[arg(long)]
    pub(crate) identity: Option<String>,
    /// The name under which `xcrun notarytool store-credentials` keeps your Apple account
    #[arg(long, default_value = "lamina", requires = "identity")]
    pub(crate) notary_profile: String,
}

/// Apple's programs.
pub(crate) struct Apple {
    signing: Signing,
    tool: Box<dyn Fn(&str) -> Command>,
}

impl Apple {
    pub(crate) fn new(signing: Signing) -> Self {
        Self { signing, tool: Box::new(|name| Command::new(name)) }
    }

    /// Makes both signed bundles in `folder`, of the library as built for each processor.
    pub(crate) fn bundle(&self, libraries: &[PathBuf], folder: &Path) -> Result<()> {
        for name in BUNDLES {
            let (bundle, contents) = (folder.join(name), folder.join(name).join("Contents"));
            let (executable, format) = name.split_once('.').context("a bundle has an ending")?;
            let identifier = format!("lamina.plugins.{format}");
            if bundle.exists() {
                fs::remove_dir_all(&bundle)?;
            }
            self.join(libraries, &contents.join("MacOS").join(executable))?;
            fs::write(contents.join("PkgInfo"), "BNDL????")?;
            fs::write(contents.join("Info.plist"), property_list(executable, &identifier))?;
            self.sign(&bundle, &identifier)?;
        }
        Ok(())
    }

    /// Makes the signed command, likewise.
    pub(crate) fn command(&self, programs: &[PathBuf], path: &Path) -> Result<()> {
        self.join(programs, path)?;
        self.sign(path, "lamina.command")
    }

    fn join(&self, parts: &[PathBuf], whole: &Path) -> Result<()> {
        fs::create_dir_all(whole.parent().context("a file has a folder")?)?;
        run((self.tool)("lipo").arg("-create").args(parts).arg("-output").arg(whole))
    }

    /// With no identity the signature is ad hoc, since ARM runs no code that has none at all.
    fn sign(&self, path: &Path, identifier: &str) -> Result<()> {
        let mut sign = (self.tool)("codesign");
        sign.args(["--force", "--identifier", identifier, "--sign"]);
        match &self.signing.identity {
            // The notary insists on both options.
            Some(identity) => sign.args([identity, "--timestamp", "--options", "runtime"]),
            None => sign.arg("-"),
        };
        run(sign.arg(path))?;
        run((self.tool)("codesign").args(["--verify", "--strict"]).arg(path))
    }

    /// Has the archive of `folder` notarised if there is an identity, and says whether it did.
    /// The bundles in `folder` then hold their tickets.
    pub(crate) fn notarise(&self, archive: &Path, folder: &Path) -> Result<bool> {
        let Signing { identity: Some(_), notary_profile } = &self.signing else { return Ok(false) };
        let mut submit = (self.tool)("xcrun");
        submit.args(["notarytool", "submit"]).arg(archive);
        submit.args(["--keychain-profile", notary_profile, "--wait", "--output-format", "json"]);
        // Its exit status tells only whether the notary answered.
        let said = printed(&mut submit)?;
        let answer: Value = serde_json::from_str(&said).unwrap_or_default();
        ensure!(
            answer["status"] == "Accepted",
            "the notary did not accept it: {}\n`xcrun notarytool log ID --keychain-profile \
             {notary_profile}` says why",
            said.trim()
        );
        for bundle in BUNDLES {
            let mut staple = (self.tool)("xcrun");
            if run(staple.args(["stapler", "staple"]).arg(folder.join(bundle))).is_err() {
                eprintln!("warning: {bundle} holds no ticket, so a Mac must be online to open it");
            }
        }
        Ok(true)
    }
}

fn property_list(executable: &str, identifier: &str) -> String {
    // Apple allows only the three numbers, with no `-beta`.
    let version = env!("CARGO_PKG_VERSION").split(['-', '+']).next().unwrap_or_default();
    let entries = [
        ("CFBundleExecutable", executable),
        ("CFBundleIdentifier", identifier),
        ("CFBundleInfoDictionaryVersion", "6.0"),
        ("CFBundleName", executable),
        ("CFBundlePackageType", "BNDL"),
        ("CFBundleShortVersionString", version),
        ("CFBundleVersion", version),
        ("LSMinimumSystemVersion", OLDEST_MACOS),
    ];
    let entries = entries.map(|(key, text)| format!("  <key>{key}</key><string>{text}</string>\n"));
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
{}  <key>NSHighResolutionCapable</key><true/>
</dict>
</plist>
"#,
        entries.concat()
    )
}
