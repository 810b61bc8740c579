//! The matrix that plays one format on another layout.

use lamina_layout::{Format, Layout, Speaker, SubsetExt};

use crate::{ambisonic, direct, fold, geometry::position, matrix::Matrix};

impl Matrix {
    /// IAMF's "rendering without demixing info". Binaural, on either side, is taken as stereo.
    pub fn between(input: Format, output: Layout) -> Self {
        // Below 24-bit resolution: what is left of terms that cancel by symmetry.
        const NEGLIGIBLE: f64 = 1e-9;
        let columns = columns(input, as_loudspeakers(output));
        Self::from_fn(output.channels(), columns.len(), |output, input| {
            let gain = columns[input][output];
            if gain.abs() < NEGLIGIBLE { 0.0 } else { gain as f32 }
        })
    }

    /// As [`Matrix::between`], for an element of a master. Those of the layouts that IAMF v2.0
    /// added follow the Open Audio Renderer.
    pub fn for_element(input: Format, output: Layout) -> Self {
        let (plain, output) = (Self::between(input, output), as_loudspeakers(output));
        let parent = match input {
            Format::Subset(subset) => subset.parent(),
            Format::Layout(layout) => layout,
            _ => return plain,
        };
        let own: Vec<_> =
            input.speakers().iter().map(|s| direct::oar_gains(s, parent, output)).collect();
        Self::from_fn(plain.outputs(), plain.inputs(), |output, input| {
            own[input].as_ref().map_or(plain.gain(output, input), |gains| gains[output] as f32)
        })
    }

    /// Whether the Open Audio Renderer is known to give other gains than [`Matrix::for_element`]:
    /// it favours the first of two LFEs, widens the fronts of 7.1.5.4 on 22.2, and sends
    /// ambisonics to the wrong loudspeakers of those two layouts.
    pub fn differs_in_oar(input: Format, output: Layout) -> bool {
        let lfes = |format: Format| format.speakers().iter().filter(|s| s.is_lfe()).count();
        match input {
            Format::Ambisonic(_) => matches!(output, Layout::H | Layout::S7154),
            Format::Layout(Layout::S7154) => output == Layout::H,
            _ => lfes(input) == 2 && lfes(output.into()) == 1 && output != Layout::S7154,
        }
    }

    /// Encodes each loudspeaker of a bed as a plane wave in AmbiX. The LFE is dropped.
    pub fn to_ambisonics(input: Layout, order: u8) -> Self {
        let mut harmonics = vec![0.0; Format::Ambisonic(order).channels()];
        Self::from_fn(harmonics.len(), input.channels(), |acn, channel| {
            let speaker = &input.speakers()[channel];
            ambisonic::encode(position(speaker), &mut harmonics);
            if speaker.is_lfe() { 0.0 } else { harmonics[acn] as f32 }
        })
    }
}

fn as_loudspeakers(layout: Layout) -> Layout {
    if layout == Layout::Binaural { Layout::Stereo } else { layout }
}

/// For each input channel, its gains on `output`.
fn columns(input: Format, output: Layout) -> Vec<Vec<f64>> {
    if output == Layout::Mono
        && matches!(input, Format::Layout(Layout::Mono) | Format::Ambisonic(0))
    {
        return vec![vec![1.0]];
    }
    let stage = fold::stage(input, output);
    let on = stage.unwrap_or(output);
    let parent = match input {
        Format::Ambisonic(order) => {
            let decoder = ambisonic::decoder(order, on);
            return decoder.into_iter().map(|gains| folded(gains, stage, output)).collect();
        }
        Format::Subset(subset) => subset.parent(),
        Format::Layout(layout) => layout,
        _ => on,
    };
    let column = |speaker: &Speaker| {
        if speaker.is_lfe() {
            direct::lfe_gains(speaker, parent, output)
        } else {
            folded(direct::gains(speaker, parent, on), stage, output)
        }
    };
    input.speakers().iter().map(column).collect()
}

/// Takes one channel's gains on `stage`, if there is one, to `output`.
fn folded(gains: Vec<f64>, stage: Option<Layout>, output: Layout) -> Vec<f64> {
    let Some(stage) = stage else { return gains };
    let sum_for = |to| {
        let share = |(from, gain): (_, &f64)| gain * fold::gain(from, to, output);
        stage.speakers().iter().zip(&gains).filter(|(_, gain)| **gain != 0.0).map(share).sum()
    };
    output.speakers().iter().map(sum_for).collect()
}
