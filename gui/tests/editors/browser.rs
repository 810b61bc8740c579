use std::{fs, path::Path};

use egui::Key;
use lamina_gui::{SIZE, author, monitor};

use crate::{Author, open_author, open_monitor, samples};

fn save_dialog(folder: &Path) -> Author {
    let mut snapshot = samples::author();
    snapshot.delivery.output = Some(folder.join("first.iamf"));
    let mut window = open_author(SIZE, snapshot);
    window.click("Master file");
    window
}

fn chosen_output(window: &mut Author) -> std::path::PathBuf {
    match &window.wait_for_commands()[0] {
        author::Command::SetDelivery(delivery) => delivery.output.clone().unwrap(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_master_is_found_by_clicking_through_folders() {
    let folder = tempfile::tempdir().unwrap();
    let master = folder.path().join("reel 2").join("Final.IAMF");
    fs::create_dir(master.parent().unwrap()).unwrap();
    fs::write(&master, "").unwrap();
    fs::write(master.with_extension("txt"), "").unwrap();

    let mut window = open_monitor(SIZE, monitor::Snapshot::default());
    window.click("Open a master");
    window.enter("Folder", &format!("\"{}\"", folder.path().display()));
    window.wait_until(|window| window.shows("reel 2"));
    window.click("reel 2");
    window.wait_until(|window| window.shows("Final.IAMF"));
    assert!(!window.shows("Final.txt"));
    // Long enough for the next click not to be a double one.
    window.harness.run_steps(40);
    window.click("Final.IAMF");
    window.click("Open");
    assert_eq!(window.wait_for_commands(), [monitor::Command::Open(master)]);
}

#[test]
fn a_file_is_replaced_only_after_a_question() {
    let folder = tempfile::tempdir().unwrap();
    let old = folder.path().join("old.iamf");
    fs::write(&old, "kept").unwrap();
    let mut window = save_dialog(folder.path());
    window.enter("Name", "old");
    window.wait_until(|window| window.shows("already exists"));
    window.click("Choose another name");
    assert_eq!(window.commands(), []);

    window.click("Choose");
    window.wait_until(|window| window.shows("already exists"));
    window.click("Replace");
    assert_eq!(chosen_output(&mut window), old);
    assert_eq!(fs::read_to_string(old).unwrap(), "kept", "only the export writes");
}

#[test]
fn a_wrong_path_is_explained_and_the_browser_stays_open() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = save_dialog(folder.path());
    window.enter("Name", "nowhere/a.iamf");
    window.wait_until(|window| window.shows("nowhere does not exist"));
    window.press(Key::Escape);
    assert!(!window.shows("Name the master"));
    assert_eq!(window.commands(), []);
}

#[test]
fn the_container_is_a_click_and_a_video_makes_it_mp4() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = save_dialog(folder.path());
    window.click(".mp4");
    window.click("Choose");
    assert_eq!(chosen_output(&mut window), folder.path().join("first.mp4"));

    window.change(|it| it.delivery.video = Some("picture.mov".into()));
    window.click("Export master");
    assert_eq!(window.commands(), [], "an .iamf cannot hold the video");
    window.click("Export");
    assert_eq!(chosen_output(&mut window), folder.path().join("first.mp4"));
}

#[test]
fn a_new_folder_for_the_takes_is_made() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = open_author(SIZE, samples::author());
    window.change(|it| it.takes_folder = Some(folder.path().into()));
    window.pick("Elements", "Takes folder");
    window.enter("Name", "takes");
    let takes = folder.path().join("takes");
    assert_eq!(window.wait_for_commands(), [author::Command::SetTakesFolder(takes.clone())]);
    assert!(takes.is_dir());
}

#[cfg(not(windows))]
#[test]
fn nothing_is_saved_while_the_address_shows_a_refused_folder() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = save_dialog(folder.path());
    window.enter("Folder", r"D:\Mixes");
    assert!(window.shows("is a Windows path") && !window.enabled("Choose"));
}
