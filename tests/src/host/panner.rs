//! Sets Panners up as a saved DAW project would, and automates them.

use anyhow::Result;
use lamina_capture::{Routing, Source};
use lamina_layout::Layout;

use super::{
    Api, Audio, Host, Plugin, Track,
    author::{STATE_KEY, Studio},
};

/// [`fly`] moves the Panner once in so many samples, which is the 20 ms that a move takes.
pub const BLOCK: usize = 960;

/// Adds a source to the project's 7.1.4 bed, and returns its index.
pub fn add_source(studio: &mut Studio, name: &str, is_object: bool) -> u64 {
    let id = studio.settings.tracks.len() as u64;
    let source = Some(Source { is_object, ..Source::default() });
    let track = lamina_capture::Track { id, name: name.into(), source, ..Default::default() };
    studio.settings.tracks.push(track);
    let bed = Routing { element: "Bed".into(), format: Layout::S714.into(), ..Routing::default() };
    studio.settings.route(id, &bed);
    id
}

/// The source's Panner, armed and active.
pub fn open(studio: &Studio, api: Api, index: u64, track: Track) -> Result<Host> {
    let mut host = Host::load(api, Plugin::Panner)?;
    let state = serde_json::json!({
        "params": { "arm": { "bool": true } },
        "fields": { STATE_KEY: studio.state(index).to_string() },
    });
    host.restore(state.to_string().as_bytes())?;
    host.activate(track)?;
    Ok(host)
}

/// Plays the audio in all but the last two channels, and returns the track's output. Those two are
/// the automation of the azimuth and the elevation, which counts at the start of each block.
pub fn fly(host: &mut Host, flight: &[Vec<f32>]) -> Result<Audio> {
    let (audio, angles) = flight.split_at(flight.len() - 2);
    let mut output = vec![Vec::new(); audio.len()];
    for start in (0..audio[0].len()).step_by(BLOCK) {
        host.set("Azimuth", &format!("{:.2}", angles[0][start]))?;
        host.set("Elevation", &format!("{:.2}", angles[1][start]))?;
        let end = audio[0].len().min(start + BLOCK);
        let mut block = audio.iter().map(|channel| channel[start..end].to_vec()).collect();
        host.process(&mut block)?;
        output.iter_mut().zip(block).for_each(|(channel, block)| channel.extend(block));
    }
    Ok(output)
}
