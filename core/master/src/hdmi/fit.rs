//! Which rate of the link a master needs.

use std::fmt;

use lamina_container::iec61937::{FRAME_LEN, HdmiRate, SAMPLE_RATE};
use serde::Serialize;

use super::load::{FRAME_SECONDS, LinkLoad, MAX_LAG_BURSTS};
use crate::scan::Sequence;

/// Whether a master can travel over HDMI. It prints as a sentence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct HdmiFit {
    /// The IEC 60958 frame rate that it needs, if it can travel.
    pub rate_hz: Option<u32>,
    /// That rate in words, or else the reason and the fix.
    pub text: String,
}

impl HdmiFit {
    pub(crate) fn of(sequences: &[Sequence]) -> Self {
        let fit = choose(sequences, None);
        let text = match &fit {
            Ok((rate, 0)) => format!("needs {rate}"),
            Ok((rate, lag)) => format!("needs {rate}, and {}", spanning(*lag)),
            Err(why) => format!("cannot travel, since {why}"),
        };
        Self { rate_hz: fit.ok().map(|(rate, _)| rate.hz()), text }
    }
}

impl fmt::Display for HdmiFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "HDMI (IEC 61937): {}", self.text)
    }
}

pub fn spanning(lag: u64) -> String {
    let millis = lag as f64 * FRAME_SECONDS * 1000.0;
    format!("some frames span bursts, so a receiver must buffer {millis:.0} ms more")
}

/// The rate to use, and by how many bursts frames will lag at most. Otherwise the reason why
/// there is none, and the fix.
pub fn choose(sequences: &[Sequence], asked: Option<HdmiRate>) -> Result<(HdmiRate, u64), String> {
    for Sequence { setup, .. } in sequences {
        let (rate, len) = (setup.sample_rate, setup.frame_len());
        if rate != SAMPLE_RATE {
            return Err(format!(
                "it is at {rate} Hz and the link takes only 48 kHz; encode it again as Opus, or \
                 from a source at 48 kHz"
            ));
        }
        if len != FRAME_LEN {
            return Err(format!(
                "its frames have {len} samples and the link takes only 960; encode it again with \
                 Lamina as Opus, FLAC or PCM"
            ));
        }
    }
    let loads = || sequences.iter().map(|sequence| &sequence.load);
    let (units, total) = loads().fold((0, 0), |sum, load| (sum.0 + load.units, sum.1 + load.total));
    let largest = loads().map(|load| load.largest).max().unwrap_or(0);
    if units == 0 {
        return Err("it has no audio; export it again".to_owned());
    }
    // Clause 5.3.3 recommends a burst that holds the largest frame.
    let whole = HdmiRate::ALL.into_iter().find(|rate| largest <= rate.payload_bytes() as u64);
    let rate = asked.or(whole).unwrap_or(HdmiRate::ALL[HdmiRate::ALL.len() - 1]);
    let (index, room) = (HdmiRate::ALL.partition_point(|&r| r < rate), rate.payload_bytes() as u64);
    let mut left_over = 0u64;
    let mut most_waiting = |load: &LinkLoad| {
        let ((now, most), before) = (load.waiting[index], left_over);
        left_over = now + before.saturating_sub((load.units * room).saturating_sub(load.total));
        before + most
    };
    let lag = loads().map(&mut most_waiting).max().unwrap_or(0).div_ceil(room);
    if total <= units * room && lag <= MAX_LAG_BURSTS {
        return Ok((rate, lag));
    }
    let kbps = |bytes: u64| bytes as f64 * 8.0 / FRAME_SECONDS / 1000.0;
    let remedy = match whole {
        Some(whole) => format!("use {whole}"),
        None => "encode it again as Opus or FLAC, or with fewer bits or channels".to_owned(),
    };
    Err(format!(
        "it is too large: it averages {:.0} kb/s and peaks at {:.0}, and {rate} carries {:.0}; {remedy}",
        kbps(total / units),
        kbps(largest),
        kbps(room),
    ))
}
