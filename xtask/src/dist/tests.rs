use serde_json::Value;

use super::*;
use crate::{process::printed, setup::system_python};

/// Each file's start and Unix mode by its name, after a check of every CRC.
fn read_with_python(archive: &Path) -> Result<Value> {
    let read = "import json, sys, zipfile; z = zipfile.ZipFile(sys.argv[1]); \
        assert z.testzip() is None; print(json.dumps({i.orig_filename: \
        [z.read(i)[:40].decode('latin1'), i.external_attr >> 16] for i in z.infolist()}))";
    Ok(serde_json::from_str(&printed(system_python()?.args(["-c", read]).arg(archive))?)?)
}

const VST3: &str = "Lamina.vst3/Contents/x86_64-win/Lamina.vst3";

fn for_windows(folder: &Path, vst3: &str) -> Result<Product> {
    fs::create_dir_all(folder.join(VST3).parent().context("no folder")?)?;
    for (name, bytes) in [("lamina.exe", "MZ command"), ("Lamina.clap", "MZ clap"), (VST3, vst3)] {
        fs::write(folder.join(name), bytes)?;
    }
    Ok(Product {
        command: folder.join("lamina.exe"),
        bundled: folder.into(),
        notices: "all".into(),
    })
}

#[test]
fn windows_gets_a_zip_unless_a_file_needs_the_shared_c_runtime() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path().join("lamina-1.2");
    let pack_with = |vst3| pack(&System::Windows, &for_windows(scratch.path(), vst3)?, &folder);
    let archive = pack_with("MZ KERNEL32.dll")?;
    assert!(archive.ends_with("lamina-1.2.zip"));
    let files = read_with_python(&archive)?;
    for (name, start) in [
        ("lamina.exe", "MZ command"),
        ("Lamina.clap", "MZ clap"),
        (VST3, "MZ KERNEL32.dll"),
        ("THIRD-PARTY.txt", "all"),
        ("docs/reference/installing.md", "# Installing"),
    ] {
        let text = files[format!("lamina-1.2/{name}")][0].as_str();
        assert!(text.is_some_and(|text| text.starts_with(start)), "{name}");
    }
    for imports in ["MZ VCRUNTIME140.dll", "MZ api-ms-win-crt-math-l1-1-0.dll"] {
        assert!(pack_with(imports).is_err_and(|error| error.to_string().contains("C runtime")));
        assert!(!archive.exists());
    }
    Ok(())
}

#[test]
fn linux_gets_a_tar_that_python_reads() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let product = for_windows(scratch.path(), "")?;
    let archive = pack(&System::Linux, &product, &scratch.path().join("lamina-1.2"))?;
    let names = printed(system_python()?.args(["-m", "tarfile", "--list"]).arg(archive))?;
    assert!(names.lines().any(|name| name.trim() == "lamina-1.2/Lamina.clap"), "{names}");
    Ok(())
}

#[cfg(unix)]
mod macos {
    use super::*;
    use crate::apple::stand_ins::*;

    fn pack_with(stand_ins: StandIns, folder: &Path) -> Result<PathBuf> {
        let (apple, command) = (stand_ins.in_folder(folder), folder.join("lamina"));
        apple.bundle(&halves(folder), folder)?;
        apple.command(&halves(folder), &command)?;
        let product = Product { command, bundled: folder.into(), notices: String::new() };
        pack(&System::MacOs(apple), &product, &folder.join("out"))
    }

    #[test]
    fn only_an_identity_gets_tickets_and_the_command_stays_a_program() -> Result<()> {
        for identity in [Some(IDENTITY), None] {
            let scratch = tempfile::tempdir()?;
            let archive = pack_with(StandIns { identity, ..StandIns::WORKING }, scratch.path())?;
            let files = read_with_python(&archive)?;
            assert_eq!(files["out/lamina"][1].as_u64().map(|mode| mode & 0o100), Some(0o100));
            for bundle in BUNDLES {
                let ticket = &files[format!("out/{bundle}/Contents/CodeResources")];
                assert_eq!(ticket.is_array(), identity.is_some());
            }
            let submit = "xcrun notarytool submit out.zip --keychain-profile ours --wait";
            let submitted = calls(scratch.path()).iter().any(|call| call.starts_with(submit));
            assert_eq!(submitted, identity.is_some());
        }
        Ok(())
    }

    #[test]
    fn a_refusal_by_the_notary_leaves_no_archive() -> Result<()> {
        let unreachable = StandIns { fails: "notarytool", ..StandIns::WORKING };
        for stand_ins in [unreachable, StandIns { verdict: "Invalid", ..StandIns::WORKING }] {
            let scratch = tempfile::tempdir()?;
            let error = pack_with(stand_ins, scratch.path()).unwrap_err();
            assert!(error.to_string().contains("notary"), "{error}");
            assert!(!scratch.path().join("out.zip").exists());
        }
        Ok(())
    }
}
