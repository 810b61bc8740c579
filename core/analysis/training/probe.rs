//! Serves `probe.py`, so that training and scoring use the very code that ships.
//!
//! A request is a line `JOB FORMAT RATE SAMPLES` and then planar little-endian `f32` audio.
//! The answer is a line with a count, and then that many `f32`.

use std::{
    error::Error,
    io::{self, BufRead, Read, Write},
};

use lamina_analysis::{SceneAnalyzer, training};
use lamina_layout::{Block, BlockExt, Format};

/// The live and the exported scene of each 20 ms.
fn classify(format: Format, rate: u32, audio: &Block) -> Vec<f32> {
    let frame = rate as usize / 50;
    let mut analyzer = SceneAnalyzer::new(format, rate);
    let (mut block, mut live) = (Block::new(audio.channels(), frame), Vec::new());
    for index in 0..audio.len() / frame {
        block.copy_from(0, audio, index * frame..(index + 1) * frame);
        analyzer.push(&block);
        live.push(analyzer.current());
    }
    let track = analyzer.finish();
    let both = |(index, live)| [live, track.at((index * frame + frame / 2) as u64)];
    live.into_iter().enumerate().flat_map(both).map(|mode| f32::from(mode.scene as u8)).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let (mut input, mut output) = (io::stdin().lock(), io::stdout().lock());
    let mut line = String::new();
    while input.read_line(&mut line)? > 0 {
        let [job, format, rate, len] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err(format!("expected JOB FORMAT RATE SAMPLES, got {line:?}").into());
        };
        let (format, rate): (Format, u32) = (format.parse()?, rate.parse()?);
        let mut audio = Block::new(format.channels(), len.parse()?);
        let mut bytes = vec![[0; 4]; audio.len()];
        for channel in audio.iter_mut() {
            input.read_exact(bytes.as_flattened_mut())?;
            channel.iter_mut().zip(&bytes).for_each(|(to, &from)| *to = f32::from_le_bytes(from));
        }
        let answer = match job {
            "voice" => training::voice_features(audio.channel(0), rate),
            "scene" => training::scene_features(format, rate, &audio),
            "classify" => classify(format, rate, &audio),
            _ => return Err(format!("unknown job {job:?}").into()),
        };
        writeln!(output, "{}", answer.len())?;
        output.write_all(&answer.into_iter().flat_map(f32::to_le_bytes).collect::<Vec<_>>())?;
        output.flush()?;
        line.clear();
    }
    Ok(())
}
