//! The archive that users download.

mod archive;
mod notices;
#[cfg(test)]
mod tests;

use std::{
    env::consts::{ARCH, OS},
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};

use crate::{
    apple::{self, Apple, Signing},
    build::{PLUGINS, Profile},
    install::{BUNDLES, copy},
    process::{self, cargo, repository, target_dir},
    setup,
};

const FILES: [&str; 6] =
    ["README.md", "LICENSE-MIT", "LICENSE-APACHE", "docs", "presets", "core/render/data/README.md"];

/// What has been built.
struct Product {
    command: PathBuf,
    /// The folder of the bundles.
    bundled: PathBuf,
    notices: String,
}

enum System {
    Linux,
    Windows,
    MacOs(Apple),
}

pub(crate) fn run(signing: Signing) -> Result<()> {
    ensure!(signing.identity.is_none() || OS == "macos", "--identity is only for macOS");
    ensure!(
        OS != "windows" || cfg!(target_env = "msvc"),
        "a MinGW build needs libraries that users lack; run `rustup default stable-msvc`"
    );
    let system = match OS {
        "windows" => System::Windows,
        "macos" => System::MacOs(Apple::new(signing)),
        _ => System::Linux,
    };
    let (machine, [command, bundled]) = match &system {
        System::MacOs(apple) => ("universal", build_universal(apple)?),
        _ => (ARCH, [Profile::RELEASE.program("lamina")?, Profile::RELEASE.product()?]),
    };
    let name = format!("lamina-{}-{OS}-{machine}", env!("CARGO_PKG_VERSION"));
    let product = Product { command, bundled, notices: notices::of_all_crates()? };
    let archive = pack(&system, &product, &target_dir()?.join("dist").join(name))?;
    println!("Wrote {}", archive.display());
    Ok(())
}

/// Returns the command, and the folder of the bundles.
fn build_universal(apple: &Apple) -> Result<[PathBuf; 2]> {
    setup::for_building()?;
    process::run(Command::new("rustup").args(["target", "add"]).args(apple::TARGETS))?;
    let mut build = cargo("build");
    build.args(["--release", "--package", PLUGINS, "--package", "lamina-cli"]);
    build.args(apple::TARGETS.iter().flat_map(|target| ["--target", target]));
    process::run(build.env("MACOSX_DEPLOYMENT_TARGET", apple::OLDEST_MACOS))?;
    let base = target_dir()?;
    let halves = |name| apple::TARGETS.map(|target| base.join(target).join("release").join(name));
    let folder = base.join("universal");
    apple.bundle(&halves(apple::LIBRARY), &folder)?;
    apple.command(&halves("lamina"), &folder.join("lamina"))?;
    Ok([folder.join("lamina"), folder])
}

/// Fills `folder` and returns its archive. After a failure there is no archive to publish.
fn pack(system: &System, product: &Product, folder: &Path) -> Result<PathBuf> {
    let ending = if matches!(system, System::Linux) { "tar.gz" } else { "zip" };
    let archive = folder.with_added_extension(ending);
    let _ = fs::remove_file(&archive);
    gather(product, folder)?;
    let written = match system {
        System::Linux => archive::tar(folder, &archive),
        System::Windows => {
            refuse_shared_runtime(folder).and_then(|()| archive::zip(folder, &archive))
        }
        System::MacOs(apple) => archive::zip(folder, &archive).and_then(|()| {
            // Again, with the tickets.
            if apple.notarise(&archive, folder)? { archive::zip(folder, &archive) } else { Ok(()) }
        }),
    };
    written.inspect_err(|_| drop(fs::remove_file(&archive)))?;
    Ok(archive)
}

fn gather(Product { command, bundled, notices }: &Product, folder: &Path) -> Result<()> {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    copy(command, &folder.join(command.file_name().context("the command has a name")?))?;
    BUNDLES.iter().try_for_each(|bundle| copy(&bundled.join(bundle), &folder.join(bundle)))?;
    FILES.iter().try_for_each(|file| copy(&repository().join(file), &folder.join(file)))?;
    Ok(fs::write(folder.join("THIRD-PARTY.txt"), notices)?)
}

/// `.cargo/config.toml` links the C runtime in, for libopus too, but `RUSTFLAGS` overrides that.
/// A program holds the name of each library that it imports.
fn refuse_shared_runtime(folder: &Path) -> Result<()> {
    for file in archive::files_in(folder)? {
        let bytes = fs::read(&file)?;
        let names = |library: &[u8]| {
            bytes.windows(library.len()).any(|text| text.eq_ignore_ascii_case(library))
        };
        ensure!(
            !(bytes.starts_with(b"MZ") && (names(b"vcruntime140") || names(b"api-ms-win-crt-"))),
            "{} needs Microsoft's C runtime, which users may lack; unset RUSTFLAGS, or add \
             `-C target-feature=+crt-static` to it",
            file.display()
        );
    }
    Ok(())
}
