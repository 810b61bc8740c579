use super::{stand_ins::*, *};
use crate::setup::system_python;

#[test]
fn pythons_plistlib_reads_our_own_identifiers_and_version() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path();
    StandIns::WORKING.in_folder(folder).bundle(&halves(folder), folder)?;
    let read =
        "import json, plistlib, sys; print(json.dumps(plistlib.load(open(sys.argv[1], 'rb'))))";
    for format in ["vst3", "clap"] {
        let contents = folder.join(format!("Lamina.{format}/Contents"));
        let said = printed(system_python()?.args(["-c", read]).arg(contents.join("Info.plist")))?;
        let list: Value = serde_json::from_str(&said)?;
        assert_eq!(list["CFBundleIdentifier"], format!("lamina.plugins.{format}"));
        assert_eq!(list["CFBundleShortVersionString"], env!("CARGO_PKG_VERSION"));
        assert_eq!(list["CFBundlePackageType"], "BNDL");
        let executable = list["CFBundleExecutable"].as_str().context("no executable")?;
        assert_eq!(fs::read(contents.join("MacOS").join(executable))?, b"armx86");
    }
    Ok(())
}

#[test]
fn an_identity_signs_for_the_notary_and_without_one_the_signature_is_ad_hoc() -> Result<()> {
    let for_notary = format!("{IDENTITY} --timestamp --options runtime");
    for (identity, signer) in [(Some(IDENTITY), &*for_notary), (None, "-")] {
        let scratch = tempfile::tempdir()?;
        let folder = scratch.path();
        let apple = StandIns { identity, ..StandIns::WORKING }.in_folder(folder);
        apple.command(&halves(folder), &folder.join("lamina"))?;
        let expected = [
            "lipo -create arm x86 -output lamina",
            &format!("codesign --force --identifier lamina.command --sign {signer} lamina"),
            "codesign --verify --strict lamina",
        ];
        assert_eq!(calls(folder), expected);
    }
    Ok(())
}

#[test]
fn a_failure_to_join_sign_or_verify_is_an_error_with_or_without_an_identity() -> Result<()> {
    for identity in [Some(IDENTITY), None] {
        for fails in ["lipo", "--sign", "--verify", "lamina.plugins.clap"] {
            let scratch = tempfile::tempdir()?;
            let folder = scratch.path();
            let apple = StandIns { identity, fails, ..StandIns::WORKING }.in_folder(folder);
            assert!(apple.bundle(&halves(folder), folder).is_err(), "{fails}");
            assert!(calls(folder).last().is_some_and(|call| call.contains(fails)));
        }
    }
    Ok(())
}
