//! Makes an Ardour session with an armed Author on a 12-channel bed, and runs Ardour's programs.

use std::{
    fmt::Write,
    fs::{self, File},
    path::Path,
    process::Command,
    time::{Duration, SystemTime},
};

use anyhow::{Context, Result, ensure};
use base64::{Engine, prelude::BASE64_STANDARD};
use lamina_tests::host::{
    Api,
    author::{STATE_KEY, Studio},
};
use serde_json::json;

use crate::daw::write_wav;

const LIBRARIES: &str = "/usr/lib/ardour7";

/// Adds a 12-channel track with the plugins on it, and saves.
const SCRIPT: &str = r#"
AudioEngine:set_backend("None (Dummy)", "", "")
local session = load_session(arg[1], "film")
local order, mode = ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal
local track = session:new_audio_track(12, 12, nil, 1, "Bed", order, mode, true):front()
track:panner_shell():set_bypassed(true)
session:master_out():panner_shell():set_bypassed(true)
for index = 2, #arg do
    local plugin = ARDOUR.LuaAPI.new_plugin(session, arg[index], ARDOUR.PluginType.VST3, "")
    track:add_processor_by_index(plugin, index - 2, nil, true)
end
session:save_state("", false, false, false, false, false)
close_session()
"#;

pub(super) fn run(home: &Path, program: &str, arguments: &[&str]) -> Result<()> {
    let mut command = Command::new(program);
    command.args(arguments).env_clear().env("PATH", "/usr/bin:/bin").env("HOME", home);
    // With its processor-specific routines, Ardour 7.3's export corrupts the heap, with no plugin too.
    command.env("ARDOUR_FPU_FLAGS", "0");
    let run = command.env("LD_LIBRARY_PATH", LIBRARIES).output();
    let run =
        run.with_context(|| format!("{program} is missing; `cargo xtask test` installs it"))?;
    let said = [run.stdout, run.stderr].concat();
    let said = format!("{program}: {}", String::from_utf8_lossy(&said));
    ensure!(run.status.success(), "{said} ({})", run.status);
    Ok(())
}

pub(super) fn install_and_scan(home: &Path) -> Result<()> {
    let inside = format!("Contents/{}-linux", std::env::consts::ARCH);
    let bundle = home.join(".vst3/Lamina.vst3");
    let library = bundle.join(&inside).join("Lamina.so");
    fs::create_dir_all(bundle.join(&inside))?;
    fs::copy(Api::Vst3.bundle().join(inside).join("Lamina.so"), &library)?;
    // Ardour trusts its scan only if that is newer by whole seconds.
    File::open(library)?.set_modified(SystemTime::now() - Duration::from_secs(60))?;
    run(home, &format!("{LIBRARIES}/ardour-vst3-scanner"), &["-f", &bundle.to_string_lossy()])
}

/// A `.vstpreset` with one chunk, which is how Ardour stores a plugin's state.
fn preset(state: &str) -> String {
    let class = format!("{:032X}", u128::from_be_bytes(*b"LaminaIamfAuthor"));
    let (start, len) = (48_u64, state.len() as u64);
    let parts: [&[u8]; 10] = [
        b"VST3",
        &1_u32.to_le_bytes(),
        class.as_bytes(),
        &(start + len).to_le_bytes(),
        state.as_bytes(),
        b"List",
        &1_u32.to_le_bytes(),
        b"Comp",
        &start.to_le_bytes(),
        &len.to_le_bytes(),
    ];
    BASE64_STANDARD.encode(parts.concat())
}

/// Ardour's scripts cannot import audio or set ranges, so that goes into its session file. The
/// tracks share out the file's channels, `width` to each.
pub(super) fn with_audio(session: &str, wav: &Path, len: usize, width: usize) -> Result<String> {
    const EMPTY_PLAYLIST: &str = r#"combine-ops="0"/>"#;
    let (mut session, mut sources) = (session.to_owned(), String::new());
    for track in 0..session.matches(EMPTY_PLAYLIST).count() {
        let mut of_region = String::new();
        for (index, channel) in (track * width..).take(width).enumerate() {
            let (id, path) = (9000 + channel, wav.display());
            write!(sources, r#"<Source name="{path}" type="audio" flags="" id="{id}" "#)?;
            write!(sources, r#"channel="{channel}" origin="{path}"/>"#)?;
            write!(of_region, r#" source-{index}="{id}" master-source-{index}="{id}""#)?;
        }
        let playlist = format!(
            r#"combine-ops="0"><Region id="91{track:02}" name="{track}" type="audio" start="0"
               length="{len}" position="0" channels="{width}" fade-in-active="0"
               fade-out-active="0"{of_region}/></Playlist>"#
        );
        session = session.replacen(EMPTY_PLAYLIST, &playlist, 1);
    }
    let range = format!(
        r#"<Location id="9200" name="session" start="0" end="{len}" flags="IsSessionRange" locked="0"/>
           <Location id="9201" name="Loop" start="96100" end="216200" flags="IsAutoLoop" locked="0"/>"#
    );
    Ok(session
        .replace("<Sources/>", &format!("<Sources>{sources}</Sources>"))
        .replace("<Locations/>", &format!("<Locations>{range}</Locations>")))
}

/// Runs `moves` after `transport.lua` in the session `home/film`. Closing the session makes the
/// plugins finish their takes and any export that is due, so what has not happened by then never will.
pub(super) fn work(home: &Path, moves: &str) -> Result<()> {
    let path = |name: &str| home.join(name).to_string_lossy().into_owned();
    fs::write(path("transport.lua"), include_str!("transport.lua"))?;
    fs::write(path("moves.lua"), moves)?;
    run(home, "ardour7-lua", &[&path("transport.lua"), &path("film"), &path("moves.lua")])?;
    fs::remove_file(path("film/finished")).with_context(|| format!("{moves} did not finish"))
}

/// Makes `home/film`, which plays `home/bed.wav` through `plugins`. The first is the Author.
pub(super) fn create(
    home: &Path,
    studio: &Studio,
    bed: &[Vec<f32>],
    master_channels: usize,
    plugins: &[&str],
) -> Result<()> {
    let path = |name: &str| home.join(name).to_string_lossy().into_owned();
    write_wav(&home.join("bed.wav"), bed);
    install_and_scan(home)?;
    let channels = master_channels.to_string();
    run(home, "ardour7-new_session", &["-m", &channels, "-s", "48000", &path("film"), "film"])?;
    fs::write(path("track.lua"), SCRIPT)?;
    run(home, "ardour7-lua", &[&[path("track.lua").as_str(), &path("film")], plugins].concat())?;
    let fields = json!({ STATE_KEY: studio.state(0).to_string() });
    let state = json!({ "params": { "arm": { "bool": true } }, "fields": fields });
    let session = fs::read_to_string(path("film/film.ardour"))?;
    let (before, rest) = session.split_once("<chunk>").context("the Author was not added")?;
    let (_, after) = rest.split_once("</chunk>").context("no state")?;
    let state = preset(&state.to_string());
    let session = format!("{before}<chunk>{state}</chunk>{after}");
    let session = with_audio(&session, &home.join("bed.wav"), bed[0].len(), 12)?;
    Ok(fs::write(path("film/film.ardour"), session)?)
}
