//! A script in place of Apple's programs, for tests.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use super::{Apple, Signing};

pub(crate) const IDENTITY: &str = "Developer ID Application: Studio (TEAM)";

/// Logs each call, and fails those that hold the text `$FAILS`.
const SCRIPT: &str = r#"
echo "$*" >> "$LOG"
case "$*" in
    *"$FAILS"*) exit 1;;
    lipo*) cat "$3" "$4" > "$6" && chmod +x "$6";;
    *notarytool*) test -s "$4" && echo "{\"id\": \"1\", \"status\": \"$VERDICT\"}";;
    *stapler*) echo ticket > "$4/Contents/CodeResources";;
esac"#;

pub(crate) struct StandIns {
    pub identity: Option<&'static str>,
    pub fails: &'static str,
    pub verdict: &'static str,
}

impl StandIns {
    pub(crate) const WORKING: Self =
        Self { identity: Some(IDENTITY), fails: "no call has this", verdict: "Accepted" };

    pub(crate) fn in_folder(self, folder: &Path) -> Apple {
        let Self { identity, fails, verdict } = self;
        let log = folder.join("log");
        let tool = move |name: &str| {
            let mut shell = Command::new("sh");
            shell.args(["-c", SCRIPT, "sh", name]).env("LOG", &log);
            shell.envs([("FAILS", fails), ("VERDICT", verdict)]);
            shell
        };
        let signing = Signing { identity: identity.map(Into::into), notary_profile: "ours".into() };
        Apple { signing, tool: Box::new(tool) }
    }
}

/// The calls so far, with paths from `folder`.
pub(crate) fn calls(folder: &Path) -> Vec<String> {
    let log = fs::read_to_string(folder.join("log")).unwrap();
    log.replace(&format!("{}/", folder.display()), "").lines().map(String::from).collect()
}

/// A file for each processor.
pub(crate) fn halves(folder: &Path) -> [PathBuf; 2] {
    ["arm", "x86"].map(|name| {
        fs::write(folder.join(name), name).unwrap();
        folder.join(name)
    })
}
