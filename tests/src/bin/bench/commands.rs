//! The `lamina` command against FFmpeg 9 and bare libopus.

use std::{collections::HashMap, path::Path, process::Command};

use anyhow::Result;
use lamina_tests::{
    audio::Audio,
    tools::{self, Run},
};

use crate::{
    floor::{Floor, SUBSTREAMS},
    row::{Row, median},
    usage::{self, Usage},
};

const LADDER: &str = "stereo,3.1.2,5.1.2,7.1.4";

pub(crate) fn lamina(words: &str) -> Command {
    let mut command = tools::lamina();
    command.words(words);
    command
}

fn ffmpeg(words: &str) -> Command {
    let mut command = tools::ffmpeg();
    command.words(words);
    command
}

pub(crate) const PEER_OPUS: &str = "libopus -b:a 128k -b:a:5 64k -b:a:6 64k";

/// One layer, with no analysis and no loudness.
pub(crate) fn ffmpeg_encode(codec: &str, output: &str) -> Command {
    let (mut filters, mut maps) = (Vec::new(), String::new());
    for (index, channels) in SUBSTREAMS.iter().enumerate() {
        filters.push(match channels {
            [left, right] => format!("[0]channelmap={left}|{right}:stereo[s{index}]"),
            _ => format!("[0]channelmap={}:mono[s{index}]", channels[0]),
        });
        maps += &format!("-map [s{index}] -streamid {index}:{index} ");
    }
    ffmpeg(&format!(
        "-i bed.wav -filter_complex {} {maps} -stream_group type=iamf_audio_element:id=1:st=0:st=1:\
         st=2:st=3:st=4:st=5:st=6:audio_element_type=channel,layer=ch_layout=7.1.4 -stream_group \
         type=iamf_mix_presentation:id=2:stg=0:annotations=en-us=Mix,submix=parameter_id=100:\
         parameter_rate=48000|element=stg=0:parameter_id=100:annotations=en-us=Bed|layout=\
         sound_system=stereo|layout=sound_system=7.1.4 -c:a {codec} {output}",
        filters.join(";"),
    ))
}

pub(crate) fn rows(bed_path: &Path, bed: &Audio, folder: &Path, rounds: usize) -> Result<Vec<Row>> {
    std::fs::copy(bed_path, folder.join("bed.wav"))?;
    let stem = "[[element.stem]]\nfile = 'bed.wav'\n";
    let silent =
        format!("version = 1\nlength = 60\n[[element]]\nlayers = '{LADDER}'\n{stem}length = 1");
    std::fs::write(folder.join("silent.toml"), silent)?;
    let headphones = "-o decoded.wav --layout binaural --profile night";
    // The machine's speed drifts, so what is compared runs side by side.
    let mut jobs = [
        ("their opus", ffmpeg_encode(PEER_OPUS, "their-opus.iamf")),
        ("equal", lamina("encode bed.wav -o equal.iamf --shares equal")),
        ("layers", lamina(&format!("encode bed.wav -o layers.iamf --layers {LADDER}"))),
        ("opus", lamina("encode bed.wav -o opus.iamf")),
        ("decode", lamina("decode opus.iamf -o decoded.wav")),
        ("binaural", lamina("decode opus.iamf -o decoded.wav --layout binaural")),
        ("their decode", ffmpeg("-i opus.iamf -map 0:a -f null -")),
        ("all layers", lamina("decode layers.iamf -o decoded.wav")),
        ("lowest", lamina("decode layers.iamf -o decoded.wav --layout stereo")),
        ("silent", lamina("encode silent.toml -o silent.iamf")),
        ("silent headphones", lamina(&format!("decode silent.iamf {headphones}"))),
        ("headphones", lamina(&format!("decode layers.iamf {headphones}"))),
        ("flac", lamina("encode bed.wav -o lossless.iamf --codec flac")),
        ("their flac", ffmpeg_encode("flac", "lossless.iamf")),
        ("pcm", lamina("encode bed.wav -o lossless.iamf --codec pcm")),
        ("their pcm", ffmpeg_encode("pcm_s24le", "lossless.iamf")),
    ];
    let (mut usages, mut floor) = (HashMap::<_, Vec<Usage>>::new(), Floor::new(bed));
    let (mut both, mut decoding) = (Vec::new(), Vec::new());
    for _ in 0..rounds {
        for (name, command) in &mut jobs {
            usages.entry(*name).or_default().push(usage::of(command.current_dir(folder))?);
            // Or the system would write them out during a later job.
            for large in ["decoded.wav", "lossless.iamf"] {
                let _ = std::fs::remove_file(folder.join(large));
            }
            if *name == "opus" {
                let encoded = floor.encode()?;
                floor.read(&folder.join("opus.iamf"))?;
                let decoded = floor.decode()?;
                both.push(encoded + decoded);
                decoding.push(decoded);
            }
        }
    }
    let of =
        |name: &str, figure: fn(&Usage) -> f64| Vec::from_iter(usages[name].iter().map(figure));
    let (wall, cpu) = (|name| of(name, |usage| usage.wall_s), |name| of(name, |usage| usage.cpu_s));
    let mut rows = vec![
        Row::ratio(
            "Opus encode (masking, complexity 6), wall against FFmpeg (10)",
            wall("opus"),
            wall("their opus"),
            0.8,
        ),
        Row::ratio(
            "Opus encode (equal shares, complexity 10), likewise",
            wall("equal"),
            wall("their opus"),
            None,
        ),
        Row::ratio("Opus encode, CPU against bare encode and decode", cpu("opus"), both, 1.15),
        Row::ratio("Opus encode, CPU of four layers against one", cpu("layers"), cpu("opus"), 1.1),
        Row::ratio("FLAC encode, wall against FFmpeg", wall("flac"), wall("their flac"), 1.0),
        Row::ratio("PCM encode, wall against FFmpeg", wall("pcm"), wall("their pcm"), 1.0),
        Row::ratio(
            "Opus decode to WAV, wall against FFmpeg's to nowhere",
            wall("decode"),
            wall("their decode"),
            1.0,
        ),
        Row::ratio("Opus decode to WAV, CPU against bare decode", cpu("decode"), decoding, 1.15),
        Row::ratio(
            "Decode of the stereo layer, CPU against all four",
            cpu("lowest"),
            cpu("all layers"),
            None,
        ),
        Row::ratio("Binaural decode, CPU against 7.1.4", cpu("binaural"), cpu("decode"), 1.4),
        Row::ratio(
            "Encode of silence, CPU against the programme",
            cpu("silent"),
            cpu("layers"),
            None,
        ),
        Row::ratio(
            "Binaural decode of silence with DRC, likewise",
            cpu("silent headphones"),
            cpu("headphones"),
            None,
        ),
    ];

    let stems: String = (0..10).map(|n| format!("{stem}start = {}\n", n * 60)).collect();
    std::fs::write(
        folder.join("long.toml"),
        format!("version = 1\n[[element]]\nlayers = '{LADDER}'\n{stems}"),
    )?;
    for (job, short, words) in [
        ("encode", "layers", "encode long.toml -o long.iamf"),
        ("decode", "all layers", "decode long.iamf -o decoded.wav"),
    ] {
        let (short, long) = (
            median(of(short, |usage| usage.peak_mib)),
            usage::of(lamina(words).current_dir(folder))?.peak_mib,
        );
        let measured = format!("{short:.1} MiB for 1 min, {long:.1} MiB for 10 min");
        rows.push(Row {
            job: format!("Peak memory of {job}, MiB"),
            measured,
            value: short.max(long),
            limit: Some(64.0),
        });
    }
    Ok(rows)
}
