//! Writes bounces with none of the product's code, and finds their tones again.

use std::f64::consts::TAU;

use lamina::Format;
use lamina_tests::audio::Audio;

use crate::studio::Studio;

pub(super) const LEVEL: f64 = 0.05;

fn phase(tone: usize, n: usize) -> f64 {
    TAU * (300 + 100 * tone) as f64 * n as f64 / 48_000.0
}

/// A tenth of a second, which holds whole cycles of each.
pub(super) fn tones(numbers: std::ops::Range<usize>) -> Audio {
    Audio::from_fn(numbers.len(), 4800, |c, n| (LEVEL * phase(numbers.start + c, n).sin()) as f32)
}

/// The gain of a tone in each channel.
pub(super) fn gains(audio: &Audio, tone: usize) -> Vec<f64> {
    let sine: Vec<_> = (0..audio.samples()).map(|n| phase(tone, n).sin()).collect();
    let gain = |channel: &Vec<f32>| {
        let sum: f64 = channel.iter().zip(&sine).map(|(x, sine)| f64::from(*x) * sine).sum();
        2.0 * sum / sine.len() as f64 / LEVEL
    };
    audio.channels.iter().map(gain).collect()
}

pub(super) fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

pub(super) fn s24(audio: &Audio) -> Vec<u8> {
    let word = |x: &f32| ((x * 8_388_608.0).round() as i32).to_le_bytes().into_iter().take(3);
    audio.interleaved().iter().flat_map(word).collect()
}

/// `extra` are whole chunks, which go before the audio.
pub(super) fn wav(audio: &Audio, mask: u32, extra: &[u8]) -> Vec<u8> {
    let (channels, rate) = (audio.channels.len() as u32, audio.sample_rate);
    let words = [0xfffe | channels << 16, rate, rate * channels * 3, (channels * 3) | 24 << 16];
    let more = [22 | 24 << 16, mask, 1, 0x0010_0000, 0xaa00_0080, 0x719b_3800];
    let format: Vec<_> = words.iter().chain(&more).flat_map(|word| word.to_le_bytes()).collect();
    let parts = [b"WAVE", &chunk(b"fmt ", &format)[..], extra, &chunk(b"data", &s24(audio))];
    chunk(b"RIFF", &parts.concat())
}

/// `names` are parted by commas. The tracks are listed last first, as only their indices count.
pub(super) fn ixml(names: &str) -> Vec<u8> {
    let track = |(name, n): (&str, u32)| {
        format!("<TRACK>\n<INTERLEAVE_INDEX>{n}</INTERLEAVE_INDEX><NAME>{name}</NAME></TRACK>")
    };
    let mut tracks: Vec<_> = names.split(',').zip(1..).map(track).collect();
    tracks.reverse();
    let xml = format!("<BWFXML><TRACK_LIST>{}</TRACK_LIST></BWFXML>", tracks.concat());
    chunk(b"iXML", xml.as_bytes())
}

pub(super) fn bext(description: &str, time_stamp: u64) -> Vec<u8> {
    let mut body = vec![0; 602];
    body[..description.len()].copy_from_slice(description.as_bytes());
    body[338..346].copy_from_slice(&time_stamp.to_le_bytes());
    chunk(b"bext", &body)
}

/// The names that mixers use, for a layout in `itu` order.
fn names_in(layout: &str) -> Vec<String> {
    let wide = "Lw Rw C LFE Lrs Rrs L R Lss Rss Ltf Rtf Ltr Rtr Ltm Rtm";
    match layout {
        "9.1.6" => wide.split(' ').map(str::to_owned).collect(),
        _ => layout.parse::<Format>().unwrap().channel_names(),
    }
}

impl Studio {
    /// Encodes without loss to `m.iamf`, and gives what the command said.
    #[track_caller]
    pub(super) fn encode_exactly(&self, words: &str) -> String {
        let said = self.run(&format!("encode {words} -o m.iamf --codec pcm")).stderr;
        // How iamf-tools folds the test tones says nothing of how the file was read.
        let of_reading = |line: &&str| !line.starts_with("warning: players built on iamf-tools");
        said.split_inclusive('\n').filter(of_reading).collect()
    }

    /// The layout of `m.iamf`, a colon, and where each tone sounds in it: `L`, `Ls+Rs` or `-`.
    #[track_caller]
    pub(super) fn places(&self, count: usize) -> String {
        let layout = self.inspect("m.iamf")["elements"][0]["layout"].as_str().unwrap().to_owned();
        let heard = self.decode(&format!("m.iamf --layout {layout}"));
        let names = names_in(&layout);
        let place = |tone| {
            let found = gains(&heard, tone).into_iter().zip(&names).filter(|it| it.0.abs() > 0.01);
            let found: Vec<_> = found.map(|(_, name)| name.as_str()).collect();
            if found.is_empty() { "-".to_owned() } else { found.join("+") }
        };
        format!("{layout}: {}", (0..count).map(place).collect::<Vec<_>>().join(" "))
    }
}
