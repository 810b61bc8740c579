//! Export, listen and export again. Under Wine, as on exFAT and many network shares, no rename
//! goes over a file that is open.

use anyhow::Result;
use lamina::Layout;
use lamina_capture::ExportState;
use lamina_tests::host::{
    Api, Audio, Host, Track,
    author::{Studio, wait_for},
    monitor,
};

use crate::{daw::*, signal::noise};

const LEN: usize = 20_000;

fn stereo() -> Track {
    Track { offline: true, ..Track::new(Layout::Stereo) }
}

/// Captures a new mix, and exports it.
fn remix(studio: &Studio, author: &mut Host, seed: u64) -> Result<(Audio, ExportState)> {
    let bed = noise(2, LEN, seed);
    author.play_from(0);
    author.play(&bed)?;
    Ok((bed, studio.try_export(author, "Start")?))
}

#[track_caller]
fn assert_done(outcome: &ExportState) {
    let is_clean = matches!(outcome, ExportState::Done { warnings, .. } if warnings.is_empty());
    assert!(is_clean, "{outcome:?}");
}

/// The files that have to do with the master.
fn masters(studio: &Studio) -> Result<Vec<String>> {
    let is_of_master = |name: &String| name.contains(".iamf") || name.starts_with(".lamina");
    Ok(listing(&studio.folder)?.into_iter().filter(is_of_master).collect())
}

#[test]
fn a_master_is_exported_again_while_a_monitor_plays_it() -> Result<()> {
    for api in Api::ALL {
        let (_scratch, studio) = lossless_bed()?;
        let mut author = studio.open(api, 0, stereo())?;
        let (mut bed, _) = remix(&studio, &mut author, 1)?;
        let mut player = monitor::rendering(api, stereo())?;
        monitor::open(&mut player, &studio.master())?;
        let half = vec![vec![0.0; LEN / 2]; 2];
        // From the third export on, the previous master is replaced as well.
        for seed in 2..5 {
            player.activate(stereo())?;
            player.play_from(0);
            assert_same(&monitor::hear(&mut player, &half)?, &slice(&bed, 0..LEN / 2));

            let (new, outcome) = remix(&studio, &mut author, seed)?;
            assert_done(&outcome);
            assert_same(&decode(&studio.master(), &[])?, &new);
            assert_same(&decode(&studio.folder.join("master.previous.iamf"), &[])?, &bed);
            bed = new;
            // The Monitor finds the new master by itself, with no stop in between.
            wait_for("the new master", || {
                player.play_from(0);
                let heard = monitor::hear(&mut player, &half).ok()?;
                (slice(&heard, LEN / 4..LEN / 2) == slice(&bed, LEN / 4..LEN / 2)).then_some(())
            })?;
        }
        drop(player);
        assert_eq!(masters(&studio)?, ["master.iamf", "master.previous.iamf"]);
    }
    Ok(())
}

#[cfg(windows)]
#[test]
fn a_master_that_another_program_holds_stays_and_the_author_names_the_new_one() -> Result<()> {
    let (_scratch, studio) = lossless_bed()?;
    let mut author = studio.open(Api::Vst3, 0, stereo())?;
    let (first, _) = remix(&studio, &mut author, 1)?;
    let player = lamina_tests::tools::hold(&studio.master());
    for (seed, kept) in [(2, "master (2).iamf"), (3, "master (3).iamf")] {
        let (bed, outcome) = remix(&studio, &mut author, seed)?;
        let ExportState::Failed(why) = outcome else { panic!("{outcome:?}") };
        assert!(why.contains("another program") && why.contains(kept), "{why}");
        assert_same(&decode(&studio.folder.join(kept), &[])?, &bed);
        assert_same(&decode(&studio.master(), &[])?, &first);
    }
    drop(player);
    assert_done(&remix(&studio, &mut author, 4)?.1);
    assert_same(&decode(&studio.folder.join("master.previous.iamf"), &[])?, &first);
    let all = ["master (2).iamf", "master (3).iamf", "master.iamf", "master.previous.iamf"];
    assert_eq!(masters(&studio)?, all);
    Ok(())
}
