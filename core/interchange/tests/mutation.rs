//! Damaged MXF, IAB, MHAS, MP4 and playlists: an answer or an error, in bounded memory and time.

use std::{fs, ops::Range, path::Path, thread, time::Duration};

use lamina_container::Output;
use lamina_interchange::{
    Stems,
    iab::{BedTrack, Timing},
};
use lamina_layout::Layout;

const ROUNDS: u64 = 400;
/// The inputs have under 100 KB, and no field of theirs may size anything much larger.
const MAX_BYTES: u64 = 4 << 20;
const PATIENCE: Duration = Duration::from_secs(300);

fn shared(name: &str) -> Option<Vec<u8>> {
    Some(fs::read(lamina_skip::shared("samples")?.join(name)).unwrap())
}

/// Says whether the file is still without fault.
fn try_everything(path: &Path) -> bool {
    let mut tell = |_, _| Ok(());
    if let Ok(Some(source)) = lamina_interchange::open(path) {
        let _ = source.describe();
        let mut stems = Stems::new(path.parent().unwrap(), path, &mut tell);
        let _ = source.import(Some(Layout::Stereo), &mut stems);
    }
    let faults = lamina_interchange::check(path, &mut tell);
    faults.is_ok_and(|faults| faults.is_some_and(|all| all.iter().all(|fault| !fault.is_error)))
}

fn mutated(original: &[u8], fields: &[Range<usize>], seed: u64) -> Vec<u8> {
    let (mut random, mut bytes) = (fastrand::Rng::with_seed(seed), original.to_vec());
    for _ in 0..random.usize(1..4) {
        let span = fields[random.usize(..fields.len())].clone();
        let at = random.usize(span).min(bytes.len() - 1);
        let run = at..bytes.len().min(at + random.usize(1..9));
        match random.u8(..12) {
            0 => bytes.truncate(at + 1),
            1 => drop(bytes.splice(at..at, original[run].to_vec())),
            2..5 => bytes[run].fill([0, 0x7f, 0xff][random.usize(..3)]),
            5..8 => bytes[at] = random.u8(..),
            _ => bytes[at] ^= 1 << random.u8(..8),
        }
    }
    bytes
}

/// `fields` are the parts of the file that are not merely audio.
fn survives(name: &'static str, original: Vec<u8>, fields: Vec<Range<usize>>) {
    let (done, wait) = crossbeam::channel::unbounded();
    thread::spawn(move || {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        fs::write(&path, &original).unwrap();
        assert!(try_everything(&path), "{name} has a fault to begin with");
        let mut noticed = 0;
        for seed in 0..ROUNDS {
            fs::write(&path, mutated(&original, &fields, seed)).unwrap();
            let memory =
                allocation_counter::measure(|| noticed += u64::from(!try_everything(&path)));
            assert!(memory.bytes_max < MAX_BYTES, "{name}, seed {seed}: {memory:?}");
        }
        done.send(noticed).unwrap();
    });
    let noticed = wait.recv_timeout(PATIENCE).expect("no panic and no hang");
    assert!(noticed > ROUNDS / 5, "{name}: only {noticed} mutations reached a check");
}

#[test]
fn mxf() {
    let folder = tempfile::tempdir().unwrap();
    let mut output = Output::create::<&Path>(&folder.path().join("bed.mxf"), &[]).unwrap();
    let timing = Timing { frame_rate: "59.94".parse().unwrap(), sample_rate: 48_000 };
    let (title, language) = ("Title".to_owned(), Some("en".to_owned()));
    let track = BedTrack { layout: Layout::Mono, timing, frames: 3, title, language };
    track.write(&mut output, |_, _| Ok(())).unwrap();
    let bytes = fs::read(output.draft_path()).unwrap();
    let (len, essence) =
        (bytes.len(), bytes.windows(4).rposition(|key| key == [0x16, 1, 0x0d, 1]).unwrap());
    survives("bed.mxf", bytes, vec![0..3400, essence - 140..essence + 50, len - 500..len]);
}

#[test]
fn iab() {
    /// The file has 24 frames of this length, whose beds and objects come first.
    const FRAME: usize = 12_141;
    let Some(bytes) = shared("iab/synthetic_moving_object.iab") else { return };
    survives("moving.iab", bytes[..2 * FRAME].to_vec(), vec![0..125, FRAME..FRAME + 125]);
}

#[test]
fn mhas_bare_and_in_mp4() {
    let Some(movie) = shared("mpegh/sample_mhm1_lcbl_cicp1_fragmented.mp4") else { return };
    let len = movie.len();
    survives("fragmented.mp4", movie, vec![0..1200, 0..len]);

    let languages = shared("mpegh/sample_mhm1_prefaudiolang.mp4").unwrap();
    let media = languages.windows(4).position(|kind| kind == b"mdat").unwrap();
    let len = u32::from_be_bytes(languages[media - 4..media].try_into().unwrap()) as usize - 8;
    survives("languages.mhas", languages[media + 4..][..len].to_vec(), vec![0..81, 81..210]);

    let boxes = shared("mpegh/remuxed_mha1_maeI_mhaD.mp4").unwrap();
    let entry = boxes.windows(4).position(|kind| kind == b"mhaC").unwrap();
    survives("boxes.mp4", boxes, vec![entry - 40..entry + 90, entry + 90..entry + 260]);
}

#[test]
fn playlist() {
    let bytes = include_bytes!("fixtures/playlist.xml").to_vec();
    let len = bytes.len();
    survives("CPL.xml", bytes, vec![0..len / 2, len / 2..len]);
}
