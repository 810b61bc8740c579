//! What the direct mode plays and where. A thread makes it anew whenever that changes.

use std::{
    ops::Range,
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use lamina_capture::{Link, LiveProject, open_projects};
use lamina_layout::{Block, Format, Layout, factor};
use lamina_render::Matrix;

use crate::{
    controls::Controls,
    host::Setup,
    parameters::Parameters,
    track::{Routing, Track},
};

const POLL: Duration = Duration::from_millis(200);

/// All that a wiring is made from.
#[derive(PartialEq)]
struct Plan {
    tracks: u64,
    routing: Routing,
    /// The format and the gain of each element.
    elements: Vec<(Format, f32)>,
}

impl Plan {
    fn new(link: &LiveProject, setup: &Setup, controls: &Controls) -> Self {
        let project = link.project();
        let mix = project.mixes.get(controls.mix).or(project.mixes.last());
        let gain = |name: &str| {
            let mix = mix?;
            let index = mix.elements.iter().position(|used| used.name == name)?;
            let has = |bits: u32| bits.checked_shr(index as u32).is_some_and(|bits| bits & 1 == 1);
            let is_heard = !has(controls.element_mute)
                && (controls.element_solo == 0 || has(controls.element_solo));
            is_heard.then(|| factor((mix.gain.db + mix.elements[index].gain.db) as f32))
        };
        let elements = project.elements.iter().map(|e| (e.format, gain(&e.name).unwrap_or(0.0)));
        let elements: Vec<_> = elements.collect();
        let widest = elements.iter().map(|&(format, _)| format).max_by_key(|f| f.channels());
        let wanted = match (controls.output, widest) {
            (Some(Layout::Binaural), _) => Layout::Stereo,
            (Some(layout), _) | (None, Some(Format::Layout(layout))) => layout,
            _ => Layout::S714,
        };
        Self { tracks: link.wiring(), routing: Track::new(setup, controls).route(wanted), elements }
    }
}

pub(super) struct Wiring {
    link: LiveProject,
    /// The track's channel for each loudspeaker.
    channels: Vec<usize>,
    blocks: Vec<Block>,
    /// For each element.
    matrices: Vec<(Matrix, f32)>,
    rendered: Block,
}

impl Wiring {
    fn new(link: LiveProject, plan: &Plan, max_block: usize) -> Self {
        let (layout, elements) = (plan.routing.layout, plan.elements.iter());
        Self {
            link,
            channels: plan.routing.channels.clone(),
            blocks: elements.clone().map(|(of, _)| Block::new(of.channels(), max_block)).collect(),
            matrices: elements.map(|&(of, gain)| (Matrix::between(of, layout), gain)).collect(),
            rendered: Block::new(layout.channels(), max_block),
        }
    }

    pub(super) fn read(&mut self, position: i64, len: usize) {
        self.blocks.iter_mut().for_each(|block| block.set_len(len));
        self.link.read_once(position, &mut self.blocks);
    }

    pub(super) fn read_stopped(&mut self, behind: usize, slack: usize, len: usize) {
        self.blocks.iter_mut().for_each(|block| block.set_len(len));
        self.link.read_stopped(behind, slack, &mut self.blocks);
        self.link.leave_stopped(len);
    }

    /// Adds what was read to `range` of the track.
    pub(super) fn mix(&mut self, audio: &mut [&mut [f32]], range: Range<usize>) {
        for (index, (block, (matrix, gain))) in self.blocks.iter().zip(&self.matrices).enumerate() {
            matrix.apply(block, &mut self.rendered);
            let gain = gain * factor(self.link.gain_db(index));
            for (samples, &channel) in self.rendered.iter().zip(&self.channels) {
                let sums = audio[channel][range.clone()].iter_mut();
                sums.zip(samples).for_each(|(sum, sample)| *sum += gain * sample);
            }
        }
    }
}

/// Follows the linked project.
struct Watcher {
    setup: Setup,
    params: Arc<dyn Parameters>,
    project: Option<(PathBuf, LiveProject)>,
    plan: Option<Plan>,
}

impl Watcher {
    /// The new wiring, if it has changed.
    fn look(&mut self) -> Option<Option<Box<Wiring>>> {
        let controls = self.params.controls(self.setup.hosts_order());
        let linked = self.project.take().filter(|_| controls.is_direct());
        let folder = match self.params.stored().link {
            _ if !controls.is_direct() => None,
            Link::Project(folder) => Some(folder),
            Link::OwnInput => None,
            Link::Auto => {
                let open = open_projects().into_iter().map(|open| open.folder).collect::<Vec<_>>();
                let is_linked = |open: &&PathBuf| linked.as_ref().is_some_and(|l| l.0 == **open);
                open.iter().find(is_linked).or(open.first().filter(|_| open.len() == 1)).cloned()
            }
        };
        self.project = folder.map(|folder| match linked.filter(|linked| linked.0 == folder) {
            Some((folder, mut link)) => {
                link.refresh();
                (folder, link)
            }
            None => (folder.clone(), LiveProject::open(&folder)),
        });
        let is_playable = |link: &LiveProject| link.sample_rate() == Some(self.setup.sample_rate);
        let project = self.project.as_ref().filter(|(_, link)| is_playable(link));
        if project.map(|(_, link)| Plan::new(link, &self.setup, &controls)) == self.plan {
            return None;
        }
        // The audio thread gets a link of its own, and the plan is of that one.
        let link = project.map(|(folder, _)| LiveProject::open(folder));
        self.plan = link.as_ref().map(|link| Plan::new(link, &self.setup, &controls));
        let wire = |(link, plan)| Box::new(Wiring::new(link, plan, self.setup.max_block));
        Some(link.zip(self.plan.as_ref()).map(wire))
    }
}

/// The audio thread's end of the watcher's thread.
pub(super) struct Wirer {
    new: rtrb::Consumer<Option<Box<Wiring>>>,
    /// The audio thread must not free them.
    old: rtrb::Producer<Option<Box<Wiring>>>,
    /// The thread sleeps while the direct mode is off.
    is_asleep: Arc<AtomicBool>,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Wirer {
    /// Also returns the first wiring, since a host may start to play at once.
    pub(super) fn start(setup: Setup, params: Arc<dyn Parameters>) -> (Self, Option<Box<Wiring>>) {
        let mut watcher = Watcher { setup, params, project: None, plan: None };
        let first = watcher.look().flatten();
        let ((mut send, new), (old, mut spent)) =
            (rtrb::RingBuffer::new(1), rtrb::RingBuffer::new(2));
        let [is_asleep, stop] = [(); 2].map(|()| Arc::<AtomicBool>::default());
        let (its_sleep, its_stop) = (is_asleep.clone(), stop.clone());
        let watch = move || {
            while !its_stop.load(Relaxed) {
                while spent.pop().is_ok() {}
                if let Some(wiring) = (!send.is_full()).then(|| watcher.look()).flatten() {
                    let _ = send.push(wiring);
                }
                if watcher.params.controls(setup.hosts_order()).is_direct() {
                    thread::park_timeout(POLL);
                } else {
                    its_sleep.store(true, Relaxed);
                    thread::park();
                }
            }
        };
        let thread = thread::Builder::new().name("lamina-direct".into()).spawn(watch).ok();
        (Self { new, old, is_asleep, stop, thread }, first)
    }

    pub(super) fn renew(&mut self, wiring: &mut Option<Box<Wiring>>) {
        let has_room = !self.old.is_full();
        let new = has_room.then(|| self.new.pop().ok()).flatten();
        if new.is_some() || self.is_asleep.swap(false, Relaxed) {
            if let Some(new) = new {
                let _ = self.old.push(std::mem::replace(wiring, new));
            }
            self.thread.iter().for_each(|thread| thread.thread().unpark());
        }
    }
}

impl Drop for Wirer {
    fn drop(&mut self) {
        self.stop.store(true, Relaxed);
        // A panic there has nowhere to go from here.
        let _ = self.thread.take().inspect(|thread| thread.thread().unpark()).map(JoinHandle::join);
    }
}
