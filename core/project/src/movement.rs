//! A stem's movements: a text file of places, joined by straight lines.

use std::{
    fs::File,
    io::{BufRead, BufReader, Seek, SeekFrom},
    ops::Range,
    path::{Path, PathBuf},
};

use lamina_base::{Error, ErrorExt, ErrorKind, Result, invalid};
use lamina_render::Place;

/// The first lines of a file.
pub const HEADER: &str = "version,1\nsample,azimuth,elevation,distance,size,width,lfe\n";
/// Over ten hours of a source that never rests.
const MAX_BYTES: u64 = 512 << 20;
/// A file is read in parts of so many places.
const PART_LEN: usize = 1024;
/// Of each value after the sample.
const LIMITS: [(f32, f32); 6] =
    [(-1e6, 1e6), (-90.0, 90.0), (0.0, 1.0), (0.0, 1.0), (-360.0, 360.0), (0.0, 16.0)];

/// The line for a place at this sample of the audio file.
pub fn line(sample: i64, place: Place) -> String {
    let [azimuth, elevation, distance, size, width, lfe] = place.values();
    format!("{sample},{azimuth},{elevation},{distance},{size},{width},{lfe}\n")
}

/// A checked file. Only the part that is in use is in memory.
pub struct MovementFile {
    path: PathBuf,
    text: BufReader<File>,
    /// The first sample of each part, and the byte at which the part begins.
    parts: Vec<(i64, u64)>,
    loaded: (Range<usize>, Movement),
}

impl MovementFile {
    pub fn open(path: &Path) -> Result<Self> {
        let open = || {
            let file = File::open(path).map_err(unreadable)?;
            if file.metadata().map_err(unreadable)?.len() > MAX_BYTES {
                return Err(Error::new(ErrorKind::OverLimit, "it is over the limit of 512 MiB"));
            }
            let (mut text, mut parts, mut count) = (BufReader::new(file), Vec::new(), 0usize);
            read_places(&mut text, usize::MAX, |byte, (sample, _)| {
                parts.extend(count.is_multiple_of(PART_LEN).then_some((sample, byte)));
                count += 1;
            })?;
            Ok(Self { path: path.to_owned(), text, parts, loaded: (0..0, Movement(Vec::new())) })
        };
        open().map_err(|error| error.in_file(path))
    }

    /// The path from sample `start` to sample `end`, both included.
    pub fn read(&mut self, start: i64, end: i64) -> Result<&Movement> {
        let after = |sample| self.parts.partition_point(|&(first, _)| first <= sample).max(1);
        let wanted = after(start) - 1..after(end.max(start));
        if wanted.start < self.loaded.0.start || self.loaded.0.end < wanted.end {
            let (mut places, byte) = (Vec::new(), self.parts[wanted.start].1);
            let sought = self.text.seek(SeekFrom::Start(byte)).map_err(unreadable);
            // The next part's first place ends the last line.
            let most = wanted.len() * PART_LEN + 1;
            let read =
                sought.and_then(|_| read_places(&mut self.text, most, |_, p| places.push(p)));
            read.map_err(|error| error.in_file(&self.path))?;
            self.loaded = (wanted, Movement(places));
        }
        Ok(&self.loaded.1)
    }
}

fn unreadable(cause: std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot read it: {cause}"))
}

/// Gives `found` at least one place and at most `most`, each with the byte at which its line begins.
fn read_places(
    text: &mut impl BufRead,
    most: usize,
    mut found: impl FnMut(u64, (i64, Place)),
) -> Result {
    let (mut line, mut byte, mut count, mut last) = (String::new(), 0, 0, i64::MIN);
    for number in 1.. {
        line.clear();
        let len = text.read_line(&mut line).map_err(|cause| {
            invalid(format!("line {number} cannot be read ({cause}); save it as UTF-8"))
        })?;
        let cells = line.trim_start_matches('\u{feff}').split(',');
        let mut cells: Vec<_> = cells.map(|cell| cell.trim().trim_matches('"')).collect();
        // Spreadsheets fill every row up to the widest.
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        match cells[..] {
            _ if len == 0 || count == most => break,
            ["version", "1"] | [] => {}
            ["version", other] => {
                return Err(invalid(format!("it has version {other}; get a newer Lamina")));
            }
            [heading, ..] if heading.eq_ignore_ascii_case("sample") => {}
            _ => match point(&cells).filter(|&(sample, _)| last <= sample) {
                Some(point) => {
                    (last, count) = (point.0, count + 1);
                    found(byte, point);
                }
                // A crash can cut the last line short.
                None if !line.ends_with('\n') && cells.len() <= LIMITS.len() && count > 0 => {}
                None => {
                    return Err(invalid(format!(
                        "line {number} is no place; give a sample that is not before the last, \
                         then azimuth, elevation, distance, size, width and lfe, with commas"
                    )));
                }
            },
        }
        byte += len as u64;
    }
    match count {
        0 => Err(invalid("it has no place; add a line such as 0,30,0,1,0,60,0")),
        _ => Ok(()),
    }
}

/// At least one place, in order of time. Times are samples of the stem's file.
pub struct Movement(Vec<(i64, Place)>);

impl Movement {
    /// The first place holds before its time, and the last after.
    pub fn at(&self, sample: i64) -> Place {
        let next = self.0.partition_point(|&(time, _)| time <= sample);
        let (since, from) = self.0[next.saturating_sub(1)];
        match self.0.get(next).filter(|_| next > 0) {
            Some(&(until, to)) => {
                from.towards(to, (sample - since) as f32 / (until - since) as f32)
            }
            None => from,
        }
    }

    /// The corners of the path from `start` to `end`, with one at each of those.
    pub fn between(&self, start: i64, end: i64) -> impl Iterator<Item = (i64, Place)> {
        let first = self.0.partition_point(|&(time, _)| time <= start);
        let inner = self.0[first..].iter().copied().take_while(move |&(time, _)| time < end);
        std::iter::once((start, self.at(start))).chain(inner).chain([(end, self.at(end))])
    }
}

fn point(cells: &[&str]) -> Option<(i64, Place)> {
    let (sample, cells) = cells.split_first().filter(|(_, rest)| rest.len() == LIMITS.len())?;
    let mut values = [0.0; 6];
    for ((value, cell), (low, high)) in values.iter_mut().zip(cells).zip(LIMITS) {
        *value = cell.parse().ok().filter(|value| (low..=high).contains(value))?;
    }
    Some((sample.parse().ok().filter(|at: &i64| at.unsigned_abs() < 1 << 50)?, values.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn open(text: &str) -> Result<MovementFile> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("path.csv");
        std::fs::write(&path, text).unwrap();
        MovementFile::open(&path)
    }

    #[test]
    fn a_file_from_a_spreadsheet_or_a_crash_is_read_and_a_wrong_line_is_named() {
        let text =
            "\u{feff}version,1,,\r\n10, 170,0,1,0,60,0,\r\n,,\r\n30,-170,40,1,0,60,0\r\n50,3";
        let mut file = open(text).unwrap();
        let places = [0, 20, 99].map(|at| file.read(at, at).unwrap().at(at));
        let angles = places.map(|place| (place.azimuth_deg, place.elevation_deg));
        assert_eq!(angles, [(170.0, 0.0), (180.0, 20.0), (-170.0, 40.0)]);
        for wrong in ["9,0,0,1,0,0,0\n3,0,0,1,0,0,0\n", "0,0,0,1,0,0,0\n1,NaN,0,1,0,0,0"] {
            assert!(open(wrong).is_err_and(|error| error.to_string().contains("line 2")));
        }
    }

    #[test]
    fn a_long_file_is_read_in_parts_in_any_order() {
        let place = |n: i64| Place { azimuth_deg: n as f32, ..Place::default() };
        let mut file = open(&String::from_iter((0..5000).map(|n| line(2 * n, place(n))))).unwrap();
        for at in [9001, 2047, 2048, 1, 4095, 9997] {
            let movement = file.read(at, at + 1).unwrap();
            assert_eq!(movement.at(at).azimuth_deg, at as f32 / 2.0);
            assert!(movement.0.len() <= 2 * PART_LEN + 1);
        }
    }
}
