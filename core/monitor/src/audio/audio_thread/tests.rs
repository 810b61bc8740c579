use super::*;
use crate::audio::Timing;

const BLOCK: usize = 64;

/// Plays 0.5 s in real time against a worker that makes a ramp like the input, and that
/// stalls while `stalled` says so.
fn play(passing: bool, stalled: impl Fn(usize) -> bool) -> (Vec<f32>, Arc<SharedState>) {
    let shared = Arc::new(SharedState::new(Timing { sample_rate: 48_000, max_block: BLOCK }, 1));
    let mut audio_thread =
        AudioThread::new(shared.clone(), rtrb::RingBuffer::new(4).0, thread::current());
    shared.loading.store(false, Relaxed);
    shared.passing.store(passing, Relaxed);
    let mut heard: Vec<_> = (0..24_000).map(made).collect();
    for (index, block) in heard.chunks_mut(BLOCK).enumerate() {
        let time = Time { position: None, playing: true, offline: false, loop_range: None };
        audio_thread.pace = HostPace::default();
        audio_thread.process(&mut [block], time, Controls::default(), false);
        while !stalled(index * BLOCK) && shared.output.end() < shared.input.end() {
            let at = shared.output.end();
            shared.output.write(at, [&[made(at as usize)][..]].into_iter());
        }
    }
    (heard.split_off(shared.timing.latency()), shared)
}

fn made(time: usize) -> f32 {
    1.0 + time as f32 / 65_536.0
}

#[test]
fn a_stall_within_the_latency_is_not_heard() {
    let (heard, shared) = play(false, |now| (6400..11_000).contains(&now));
    assert!(heard.iter().enumerate().all(|(time, &sample)| sample == made(time)));
    assert_eq!(shared.dropouts.load(Relaxed), 0);
}

#[test]
fn a_late_worker_is_faded_and_counted_and_comes_back_aligned() {
    let (heard, shared) = play(false, |now| (6400..16_000).contains(&now));
    assert_eq!(shared.dropouts.load(Relaxed), 1);
    assert!(heard[6400..10_000].iter().all(|&sample| sample == 0.0));
    assert!(heard.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.01));
    assert!((0..6000).chain(11_000..heard.len()).all(|time| heard[time] == made(time)));
}

#[test]
fn with_no_master_a_late_worker_loses_nothing() {
    let (heard, shared) = play(true, |now| (6400..16_000).contains(&now));
    assert!(heard.iter().enumerate().all(|(time, sample)| (sample - made(time)).abs() < 1e-6));
    assert_eq!(shared.dropouts.load(Relaxed), 0);
}

#[test]
fn when_the_worker_has_died_even_a_render_goes_on_with_the_input() {
    let shared = Arc::new(SharedState::new(Timing { sample_rate: 48_000, max_block: BLOCK }, 1));
    let mut audio_thread =
        AudioThread::new(shared.clone(), rtrb::RingBuffer::new(4).0, thread::current());
    shared.failed.store(true, Relaxed);
    let mut heard: Vec<_> = (0..12_800).map(made).collect();
    for block in heard.chunks_mut(BLOCK) {
        let time = Time { position: None, playing: true, offline: true, loop_range: None };
        audio_thread.process(
            &mut [block],
            time,
            Controls { print: true, ..Controls::default() },
            false,
        );
    }
    assert!(heard[audio_thread.latency()..].iter().enumerate().all(|(time, &x)| x == made(time)));
}

#[test]
fn the_latency_at_48_khz_is_120_ms_for_blocks_up_to_1024() {
    for max_block in [1, 64, 1024] {
        assert_eq!(Timing { sample_rate: 48_000, max_block }.latency(), 5760);
    }
}

#[test]
fn stream_time_stands_still_in_silence_until_anything_happens() {
    let shared = Arc::new(SharedState::new(Timing { sample_rate: 48_000, max_block: BLOCK }, 1));
    let (events, _worker) = rtrb::RingBuffer::new(8);
    let mut audio_thread = AudioThread::new(shared.clone(), events, thread::current());
    shared.passing.store(true, Relaxed);
    let mut advances = |sample: f32, position: i64, controls: &Controls| {
        let time =
            Time { position: Some(position), playing: false, offline: false, loop_range: None };
        let before = shared.input.end();
        audio_thread.pace = HostPace::default();
        audio_thread.process(&mut [&mut [sample; BLOCK]], time, controls.clone(), false);
        shared.output.write(before, [&[0.0; BLOCK][..]].into_iter());
        shared.input.end() > before
    };
    let live = Controls { source: Source::Live, ..Controls::default() };
    let usual = Controls::default();
    for (sample, position, controls, files_changed) in [
        (1e-20, 0, &usual, false),
        (f32::NAN, 0, &usual, false),
        (0.0, 0, &usual, true),
        (0.0, 7, &usual, false),
        (0.0, 7, &live, false),
    ] {
        shared.files_changed.store(files_changed, Relaxed);
        shared.asleep.store(true, Relaxed);
        assert!(advances(sample, position, controls) && !shared.asleep.load(Relaxed));
        let blocks = (0..1000).filter(|_| advances(0.0, position, controls)).count();
        assert_eq!(blocks * BLOCK, 24_000);
    }
}
