//! Finds where a pass may take over from earlier audio, by comparing the two.
//!
//! A host starts with silence and a fade, and its reverbs start cold. Where the two sides agree,
//! all that is over. The end of a pass is the same problem backwards, so it gets reversed audio.

use std::ops::Range;

use lamina_layout::Block;

/// -120 dBFS, so that dither and denormals count as silence.
pub(crate) const SILENCE: f32 = 1e-6;

const WINDOW_S: f64 = 0.04;
/// A host's own fade is over within this time of its first sound.
pub(super) const HOST_FADE_S: f64 = 0.25;
/// In a full render, a longer silence than this is the mix's own.
const PRE_ROLL_S: f64 = 0.5;

/// Two sides agree if each channel's difference is 30 dB under that channel, or 50 dB under all
/// channels together, or under -90 dBFS. These are ratios of power.
const UNDER_CHANNEL: f64 = 1e-3;
const UNDER_ALL: f64 = 1e-5;
const FLOOR: f64 = 1e-9;

/// One end of a pass, and the earlier audio under it. Sample 0 is the pass's outermost.
pub(super) struct Edge {
    pub earlier: Block,
    pub later: Block,
    pub sample_rate: u32,
    /// No earlier sound lies outside the edge, as at the programme's start.
    pub is_open: bool,
    /// Both of the pass's edges are open, so it covers all that there was.
    pub covers_all: bool,
    pub is_render: bool,
    /// The mixer has punched in at the edge itself.
    pub is_punched: bool,
    /// The transport jumped here, so other audio may still be ringing.
    pub has_jumped: bool,
    /// The earlier audio has a bad seam here, which the pass should replace if it can.
    pub bad_seam: Option<usize>,
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct Takeover {
    /// Where to crossfade. With `None`, the pass counts from its outermost sample.
    pub window: Option<Range<usize>>,
    pub disagrees: bool,
    /// A change that comes before the window, and so stays out.
    pub left_out: Option<Range<usize>>,
}

#[derive(Clone, Debug)]
pub(super) struct Window {
    pub range: Range<usize>,
    /// 0 if the sides are identical, and up to 1 if they agree.
    pub mismatch: f64,
    difference: f64,
    is_audible: bool,
}

impl Window {
    pub(super) fn compare(earlier: &Block, later: &Block, range: Range<usize>) -> Self {
        let powers = |(old, new): (&[f32], &[f32])| {
            let (old, new) = (&old[range.clone()], &new[range.clone()]);
            let difference = mean_square(old.iter().zip(new).map(|(old, new)| new - old));
            (difference, mean_square(old.iter().copied()))
        };
        let powers: Vec<_> = earlier.iter().zip(later.iter()).map(powers).collect();
        let all: f64 = powers.iter().map(|(_, level)| level).sum();
        let mismatch = |&(difference, level): &(f64, f64)| {
            let mismatch = difference / (level * UNDER_CHANNEL).max(all * UNDER_ALL).max(FLOOR);
            if mismatch.is_nan() { f64::INFINITY } else { mismatch }
        };
        Self {
            range,
            mismatch: powers.iter().map(mismatch).fold(0.0, f64::max),
            difference: powers.iter().map(|(difference, _)| difference).sum(),
            is_audible: all > 1e3 * FLOOR,
        }
    }

    pub(super) fn agrees(&self) -> bool {
        self.mismatch <= 1.0
    }
}

fn mean_square(samples: impl ExactSizeIterator<Item = f32>) -> f64 {
    let len = samples.len().max(1) as f64;
    samples.map(|x| f64::from(x).powi(2)).sum::<f64>() / len
}

/// Of all channels together.
pub(super) fn power(audio: &Block, range: Range<usize>) -> f64 {
    let range = range.start.min(audio.len())..range.end.min(audio.len());
    audio.iter().map(|channel| mean_square(channel[range.clone()].iter().copied())).sum()
}

pub(super) fn leading_silence(audio: &Block) -> usize {
    let first = |channel: &[f32]| channel.iter().position(|x| x.abs() > SILENCE);
    audio.iter().filter_map(first).min().unwrap_or(audio.len())
}

pub(super) fn window_len(sample_rate: u32) -> usize {
    (WINDOW_S * f64::from(sample_rate)) as usize
}

/// The last of those that agree best, since a cold reverb gets closer all the time.
fn best<'a>(windows: impl DoubleEndedIterator<Item = &'a Window>) -> Option<&'a Window> {
    windows.rev().filter(|window| window.agrees()).min_by(|a, b| a.mismatch.total_cmp(&b.mismatch))
}

impl Edge {
    fn samples(&self, seconds: f64) -> usize {
        (seconds * f64::from(self.sample_rate)) as usize
    }

    pub(super) fn takeover(&self) -> Takeover {
        let len = window_len(self.sample_rate).min(self.later.len()).max(1);
        let compare =
            |index| Window::compare(&self.earlier, &self.later, index * len..(index + 1) * len);
        let windows: Vec<_> = (0..self.later.len() / len).map(compare).collect();
        let Some(last) = windows.last() else { return Takeover::default() };

        // A pause in the mix agrees with a host's pre-roll, which may go on after the pause.
        let first_sound = leading_silence(&self.later);
        let from = if leading_silence(&self.earlier) < first_sound { first_sound } else { 0 };
        let usable = || windows.iter().filter(|window| window.range.start >= from);
        let settled = first_sound + self.samples(HOST_FADE_S);
        if self.is_open {
            let after_fade =
                best(usable().filter(|w| (first_sound..=settled).contains(&w.range.end)));
            let is_mute =
                self.is_render && self.covers_all && first_sound > self.samples(PRE_ROLL_S);
            match after_fade.filter(|_| !is_mute) {
                // The quieter side is the one that a host has faded.
                Some(Window { range, .. }) => {
                    let is_faded =
                        power(&self.later, 0..range.end) < power(&self.earlier, 0..range.end);
                    let window = (is_faded || self.has_jumped).then(|| range.clone());
                    return Takeover { window, ..Takeover::default() };
                }
                None if self.is_new_from_the_edge(&windows) => return Takeover::default(),
                None => {}
            }
        }

        let before_bad_seam =
            usable().filter(|w| self.bad_seam.is_some_and(|at| w.range.end <= at));
        let Some(chosen) = best(before_bad_seam).or_else(|| best(usable())) else {
            return Takeover { window: Some(last.range.clone()), disagrees: true, left_out: None };
        };
        // Once the sides have agreed, or where nothing can start cold, a difference is a change.
        let is_warm = self.is_open && !self.has_jumped;
        let before = windows.iter().take_while(|window| window.range.end <= chosen.range.start);
        let mut changed = before
            .skip_while(|w| !(w.agrees() && w.is_audible || is_warm && w.range.start >= settled))
            .filter(|window| !window.agrees())
            .map(|window| window.range.clone());
        let left_out = changed.next().map(|first| first.start..changed.last().unwrap_or(first).end);
        Takeover { window: Some(chosen.range.clone()), disagrees: false, left_out }
    }

    /// At an open edge whose sides do not agree straight away: whether the mix has changed there.
    fn is_new_from_the_edge(&self, windows: &[Window]) -> bool {
        // A render has no pre-roll inside the programme, so a pass with one was played.
        let pre_roll = leading_silence(&self.later).saturating_sub(leading_silence(&self.earlier));
        let has_pre_roll = (self.samples(0.001)..=self.samples(PRE_ROLL_S)).contains(&pre_roll);
        if self.is_render && self.covers_all && !has_pre_roll {
            return true;
        }
        let quarter = windows.len() / 4;
        let difference = |windows: &[Window]| windows.iter().map(|w| w.difference).sum::<f64>();
        let is_ringing_out = windows.iter().any(|window| window.agrees() && window.is_audible)
            || difference(&windows[windows.len() - quarter..])
                < difference(&windows[..quarter]) / 10.0;
        (self.is_punched || !is_ringing_out)
            && (self.is_render && self.covers_all || !self.starts_faded())
    }

    fn starts_faded(&self) -> bool {
        let first = leading_silence(&self.earlier);
        let ratio = |seconds| {
            let range = first..first + self.samples(seconds);
            power(&self.later, range.clone()) / power(&self.earlier, range).max(f64::MIN_POSITIVE)
        };
        first < self.earlier.len() && ratio(0.001) <= 0.05 * ratio(HOST_FADE_S).min(1.0)
    }
}

/// Whether the level drops at a cut, as it does where a host has faded out or in. Each side has
/// the cut at its sample 0.
pub(super) fn has_dip(sides: [&Block; 2], sample_rate: u32) -> bool {
    let ms = |ms: usize| ms * sample_rate as usize / 1000;
    let around = sides.map(|side| power(side, ms(20)..ms(250)));
    let at_cut = sides.map(|side| power(side, 0..ms(1)));
    let level = around[0].min(around[1]);
    level > 1e3 * FLOOR && at_cut[0].min(at_cut[1]) < 0.01 * level
}

/// Turns `from` into a crossfade to `to`. Where they are identical, so is the result.
pub(super) fn crossfade(from: &mut Block, to: &Block) {
    let len = from.len() as f32;
    for (from, to) in from.iter_mut().zip(to.iter()) {
        for (index, (from, to)) in from.iter_mut().zip(to).enumerate() {
            let gain = (std::f32::consts::FRAC_PI_2 * (index as f32 + 0.5) / len).sin().powi(2);
            *from += gain * (to - *from);
        }
    }
}
