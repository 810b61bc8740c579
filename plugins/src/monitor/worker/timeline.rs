//! The cues of the last moments: what the transport and the controls were at each stream time.

use std::{collections::VecDeque, ops::Range};

use lamina::Block;

use crate::monitor::audio::{Bridge, Cue};

#[derive(Default)]
pub(super) struct Timeline {
    cues: VecDeque<Cue>,
    end: i64,
}

impl Timeline {
    /// Takes in what the audio thread has done. Returns whether it has started a new stream.
    pub(super) fn update(&mut self, bridge: &Bridge, cues: &mut rtrb::Consumer<Cue>) -> bool {
        // A cue is sent before its audio, so every cue before this end is in the queue.
        self.end = bridge.input.end();
        let mut has_restarted = false;
        while let Ok(cue) = cues.pop() {
            if self.cues.back().is_none_or(|last| last.origin != cue.origin) {
                self.cues.clear();
                has_restarted = true;
            }
            self.cues.push_back(cue);
        }
        has_restarted
    }

    /// The time up to which the cues and the input are known.
    pub(super) fn end(&self) -> i64 {
        self.end
    }

    pub(super) fn forget_before(&mut self, time: i64) {
        while self.cues.get(1).is_some_and(|next| next.at <= time) {
            self.cues.pop_front();
        }
    }

    pub(super) fn origin(&self) -> i64 {
        self.cues.front().map_or(0, |cue| cue.origin)
    }

    pub(super) fn at(&self, time: i64) -> Option<&Cue> {
        self.cues.get(self.cues.partition_point(|cue| cue.at <= time).saturating_sub(1))
    }

    /// Whether a meter should count `block`, which was heard at `time`. A stopped DAW sends hours
    /// of silence.
    pub(super) fn counts(&self, time: i64, block: &Block) -> bool {
        self.at(time).is_some_and(|cue| cue.position.is_some())
            || block.iter().any(|channel| lamina_layout::peak(channel) > 1e-6)
    }

    /// Cuts `len` samples from `start` wherever the transport jumps. Each span is counted from
    /// `start`, and comes with its place on the host's timeline if the transport is rolling.
    pub(super) fn spans(&self, start: i64, len: usize) -> Vec<(Range<usize>, Option<i64>)> {
        let mut spans = vec![(0..len, self.at(start).and_then(|cue| cue.position_at(start)))];
        let later = self.cues.range(self.cues.partition_point(|cue| cue.at <= start)..);
        for cue in later.take_while(|cue| cue.at < start + len as i64) {
            let (cut, last) = ((cue.at - start) as usize, spans.len() - 1);
            let (span, position) = &mut spans[last];
            if position.map(|position| position + (cut - span.start) as i64) != cue.position {
                span.end = cut;
                spans.push((cut..len, cue.position));
            }
        }
        spans
    }
}
