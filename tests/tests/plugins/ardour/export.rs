//! Ardour's command-line exporter.

use anyhow::Result;

use super::session;
use crate::{daw::*, signal::noise};

#[test]
fn ardours_export_gives_a_master_with_every_channel_in_its_place() -> Result<()> {
    if lamina_skip::off_linux("Debian's Ardour") {
        return Ok(());
    }
    let (scratch, mut studio) = lossless_bed()?;
    studio.settings.delivery.export_when_render_ends = true;
    let home = scratch.path();
    let path = |name: &str| home.join(name).to_string_lossy().into_owned();
    let len = 6 * SECOND;
    let bed = noise(12, len, 1);
    session::create(home, &studio, &bed, 12, &["Lamina Author"])?;
    let arguments = ["-b", "float", "-o", &path("bounce.wav"), &path("film"), "film"];
    session::run(home, "ardour7-export", &arguments)?;

    // Ardour fades a region's ends, and plays on to the end of its last block.
    let inner = 1000..len - 1000;
    let master = decode(&studio.master(), &[])?;
    assert_same(&slice(&master, inner.clone()), &slice(&bed, inner.clone()));
    assert_same(&slice(&read_wav(&home.join("bounce.wav")), inner.clone()), &slice(&bed, inner));
    Ok(())
}
