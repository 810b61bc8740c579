//! Sources as the objects of an IAMF v2.0 master.

use std::path::Path;

use anyhow::{Context, Result};
use lamina::{Block, IamfVersion, Layout, Master, Player, Position, Selection};
use lamina_play::PlayerExt;
use lamina_tests::host::{Audio, panner};

use crate::{SECOND, assert_close, decode, law, open, project, take_turn, warnings};

/// Each flight must be a stereo object named "Track 1" and so on, within 2 degrees in every frame.
pub(crate) fn assert_positions(master: &Path, flights: &[Audio]) -> Result<()> {
    let master = Master::open(master)?;
    let mut selection = Selection::default();
    selection.layout = Some(Layout::Stereo);
    let mut player = Player::new(&master, &selection)?;
    let sequence = &master.info().sequences[0];
    let (mut block, mut heard) = (Block::new(2, sequence.samples_per_frame as usize), 0);
    while heard < flights[0][0].len() {
        let len = player.read(&mut block)?;
        heard += len;
        let positions = player.object_positions();
        assert!(len > 0 && positions.len() == 2 * flights.len(), "{len} samples, {positions:?}");
        for ((id, position), side) in positions.into_iter().zip([30.0, -30.0].iter().cycle()) {
            let element =
                sequence.elements.iter().find(|one| one.id == id).context("no element")?;
            let number: usize = element.name.trim_start_matches("Track ").parse()?;
            let [azimuth, elevation] = law::angles(&flights[number - 1], heard - 1);
            let Position::Polar(got) = position else { anyhow::bail!("{position:?}") };
            let turn = (got[0] - azimuth - side + 180.0).rem_euclid(360.0) - 180.0;
            assert!(turn.hypot(got[1] - elevation) < 2.0, "{got:?} at {heard}");
        }
    }
    Ok(())
}

#[test]
fn an_object_plays_beside_a_bed_and_one_with_a_size_is_named() -> Result<()> {
    let _turn = take_turn();
    let (_scratch, mut studio) = project(1)?;
    studio.settings.delivery.iamf = Some(IamfVersion::V2_0);
    panner::add_source(&mut studio, "Bird", true);
    let (mut hosts, flights) = (open(&studio, 2)?, [1, 4].map(|seed| law::flight(seed, SECOND)));
    for (host, flight) in hosts.iter_mut().zip(&flights) {
        panner::fly(host, flight)?;
        host.stop()?;
    }
    let master = studio.export(&mut hosts[0])?;
    let elements = Master::open(&master)?.info().sequences[0].elements.clone();
    assert_eq!(Vec::from_iter(elements.iter().map(|element| &element.name)), ["Bed", "Bird"]);
    // IAMF stores whole degrees.
    assert_close(&decode(&master), &law::render(&flights), 30.0);

    hosts[1].set("Size", "0.5")?;
    hosts[1].play_from(SECOND as i64);
    hosts[1].play(&flights[1][..2])?;
    assert!(warnings(&studio, &mut hosts[1])?.contains("\"Bird\" has a size"));
    Ok(())
}
