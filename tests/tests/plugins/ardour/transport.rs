//! Ardour's own transport, worked as a mixer would between two deliveries.

use std::{collections::BTreeSet, fs, ops::Range, path::PathBuf};

use anyhow::Result;
use lamina_capture::{ExportStatus, Exported};
use lamina_tests::host::{Audio, author::Studio};
use tempfile::TempDir;

use super::session;
use crate::{daw::*, signal::noise};

const LEN: usize = 16 * SECOND;
/// Added to every sample of a changed mix, so that the master shows how much of it got in.
const CHANGE: f32 = 0.25;

/// A session that has been bounced once, with "Export when the render ends" on.
struct Bounced {
    home: TempDir,
    studio: Studio,
    master: Audio,
}

impl Bounced {
    fn new() -> Result<Self> {
        let (home, mut studio) = lossless_bed()?;
        studio.settings.delivery.export_when_render_ends = true;
        let mix = noise(12, LEN, 1);
        // The Monitor's latency gives Ardour a pre-roll, as a sound card's does.
        session::create(home.path(), &studio, &mix, 2, &["Lamina Author", "Lamina Monitor"])?;
        let mut bounced = Self { home, studio, master: Vec::new() };
        bounced.work("render(0, 16)")?;
        bounced.master = decode(&bounced.studio.master(), &[])?;
        // Ardour fades a region's ends, and plays on to the end of its last block.
        assert_same(&slice(&bounced.master, 1000..LEN - 1000), &slice(&mix, 1000..LEN - 1000));
        Ok(bounced)
    }

    fn work(&self, moves: &str) -> Result<()> {
        session::work(self.home.path(), moves)
    }

    fn last_export(&self) -> Option<Exported> {
        ExportStatus::load(&self.studio.folder).last
    }

    fn pass_files(&self) -> Result<BTreeSet<PathBuf>> {
        let mut files = BTreeSet::new();
        for take in fs::read_dir(self.studio.folder.join("takes"))? {
            for file in fs::read_dir(take?.path())? {
                files.insert(file?.path());
            }
        }
        files.retain(|file| file.extension().is_some_and(|extension| extension == "wav"));
        Ok(files)
    }

    fn master_of_takes(&self) -> Result<Audio> {
        decode(&encode_takes(&self.studio)?, &[])
    }
}

#[test]
fn no_move_of_ardours_transport_damages_the_master() -> Result<()> {
    if lamina_skip::off_linux("Debian's Ardour") {
        return Ok(());
    }
    let ardour = Bounced::new()?;
    let (files, export) = (ardour.pass_files()?, ardour.last_export());
    assert!(!files.is_empty() && export.is_some());

    ardour.work("locate(8) roll_to(6, -1) stop() locate(12) roll_to(9, -2) stop()")?;
    assert_eq!(ardour.pass_files()?, files, "after rewinding");
    ardour.work("locate(0) roll_to(9, 2) stop()")?;
    assert_eq!(ardour.pass_files()?, files, "after fast-forward");
    assert_eq!(ardour.last_export(), export, "after fast-forward");

    let replay = "locate(0) roll_to(3, 1) locate(6.01) roll_to(9, 1) stop() roll_to(10, 1)";
    ardour.work(&format!(
        "{replay} roll_to(11, 1.5) roll_to(10, -1) stop() locate(2.1) loop() stop()"
    ))?;
    assert_eq!(ardour.last_export(), export, "after replaying");
    assert_same(&ardour.master_of_takes()?, &ardour.master);

    ardour.work("render(5.01, 10.01)")?;
    assert_ne!(ardour.last_export(), export, "after a partial render");
    assert_same(&decode(&ardour.studio.master(), &[])?, &ardour.master);
    Ok(())
}

#[test]
fn a_change_played_or_rendered_in_ardour_gets_in_with_no_step() -> Result<()> {
    if lamina_skip::off_linux("Debian's Ardour") {
        return Ok(());
    }
    let ardour = Bounced::new()?;
    let mut changed = noise(12, LEN, 1);
    changed.iter_mut().flatten().for_each(|sample| *sample += CHANGE);
    write_wav(&ardour.home.path().join("bed.wav"), &changed);
    ardour.work("locate(1) roll_to(5, 1) stop() render(9, 13)")?;

    let master = ardour.master_of_takes()?;
    assert_eq!(master[0].len(), ardour.master[0].len());
    for (now, before) in master.iter().zip(&ardour.master) {
        let shares = Vec::from_iter(now.iter().zip(before).map(|(now, old)| (now - old) / CHANGE));
        let is = |share: f32, halves: Range<usize>| {
            shares[halves.start * SECOND / 2..halves.end * SECOND / 2].iter().all(|&x| x == share)
        };
        // A pass takes over within 2 s of its start, and hands back within 0.5 s of its end.
        assert!(is(1.0, 6..9) && is(1.0, 22..25), "the change is missing");
        assert!(is(0.0, 0..2) && is(0.0, 16..18) && is(0.0, 27..32), "other parts have changed");
        // A hole or a fade of the host's would let the noise through.
        let step = shares.windows(2).position(|pair| (pair[1] - pair[0]).abs() > 0.01);
        assert_eq!(step, None, "the first step");
    }

    ardour.work("render(0, 16)")?;
    let master = decode(&ardour.studio.master(), &[])?;
    assert_same(&slice(&master, 1000..LEN - 1000), &slice(&changed, 1000..LEN - 1000));
    Ok(())
}
