//! The events of the last moments: what the transport and the controls were at each stream time.

use std::{collections::VecDeque, ops::Range};

use lamina_layout::Block;

use crate::audio::{HostEvent, SharedState};

#[derive(Default)]
pub(super) struct EventHistory {
    events: VecDeque<HostEvent>,
    end: i64,
}

impl EventHistory {
    /// Takes in what the audio thread has done. Returns whether a new stream has started.
    pub(super) fn update(
        &mut self,
        shared: &SharedState,
        events: &mut rtrb::Consumer<HostEvent>,
    ) -> bool {
        // An event is sent before its audio, so every event before this end is in the queue.
        self.end = shared.input.end();
        let mut has_restarted = false;
        while let Ok(event) = events.pop() {
            if self.events.back().is_none_or(|last| last.origin != event.origin) {
                self.events.clear();
                has_restarted = true;
            }
            self.events.push_back(event);
        }
        has_restarted
    }

    /// The time up to which the events and the input are known.
    pub(super) fn end(&self) -> i64 {
        self.end
    }

    pub(super) fn forget_before(&mut self, time: i64) {
        while self.events.get(1).is_some_and(|next| next.at <= time) {
            self.events.pop_front();
        }
    }

    pub(super) fn origin(&self) -> i64 {
        self.events.front().map_or(0, |event| event.origin)
    }

    pub(super) fn at(&self, time: i64) -> Option<&HostEvent> {
        self.events.get(self.events.partition_point(|event| event.at <= time).saturating_sub(1))
    }

    /// Whether a meter should count `block`, which was heard at `time`. A stopped DAW sends hours
    /// of silence.
    pub(super) fn counts(&self, time: i64, block: &Block) -> bool {
        self.at(time).is_some_and(|event| event.position.is_some())
            || block.iter().any(|channel| lamina_layout::peak(channel) > 1e-6)
    }

    /// Cuts `len` samples from `start` wherever the transport jumps. Each span is counted from
    /// `start`, and comes with its place on the host's timeline if the transport is rolling.
    pub(super) fn spans(&self, start: i64, len: usize) -> Vec<(Range<usize>, Option<i64>)> {
        let mut spans = vec![(0..len, self.at(start).and_then(|event| event.position_at(start)))];
        let later = self.events.range(self.events.partition_point(|event| event.at <= start)..);
        for event in later.take_while(|event| event.at < start + len as i64) {
            let (cut, last) = ((event.at - start) as usize, spans.len() - 1);
            let (span, position) = &mut spans[last];
            if position.map(|position| position + (cut - span.start) as i64) != event.position {
                span.end = cut;
                spans.push((cut..len, event.position));
            }
        }
        spans
    }
}
