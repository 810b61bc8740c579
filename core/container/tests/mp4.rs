//! What only a very large file shows.

use std::{
    fs::File,
    io::{self, Seek, SeekFrom, Write},
    path::Path,
};

use lamina_container::mp4::{self, Edit, Movie, NewTrack, Sample, SampleTable, boxed};

const SAMPLE_BYTES: usize = 1 << 24;

/// Keeps only the start of each sample, so the file is sparse.
struct Sparse(File);

impl Write for Sparse {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let kept = if bytes.len() == SAMPLE_BYTES { 2 } else { bytes.len() };
        self.0.write_all(&bytes[..kept])?;
        self.0.seek(SeekFrom::Current((bytes.len() - kept) as i64)).map(|_| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[test]
fn a_file_past_4_gib_and_32_bits_of_time_gets_64_bit_fields() {
    let (count, duration, path) = (260u16, 20_000_000, Path::new("large.mp4"));
    let mut table = SampleTable::new(48_000);
    for _ in 0..count {
        let size = SAMPLE_BYTES as u32;
        table.push(Sample { size, duration, is_sync: true, ..Sample::default() }, 0);
    }
    let edit = Edit { duration: table.duration() - 7, media_time: Some(7), rate: 1 << 16 };
    let (mut sample, mut numbers) = (vec![0; SAMPLE_BYTES], 0u16..);
    let read = |bytes: &mut Vec<u8>| {
        sample[..2].copy_from_slice(&numbers.next().unwrap().to_be_bytes());
        bytes.extend_from_slice(&sample);
        Ok(())
    };
    let mut track = NewTrack::new(*b"meta", vec![boxed(b"test", &[&[0; 8]])], table, read);
    track.edits.push(edit);
    let mut sink = Sparse(tempfile::tempfile().unwrap());
    mp4::write(&mut sink, path, &mp4::NewMovie::default(), &mut [track], |_, _| Ok(())).unwrap();
    let (len, mut file) = (sink.0.stream_position().unwrap(), sink.0);
    file.set_len(len).unwrap();

    let movie = Movie::read(&mut file, path).unwrap();
    let track = &movie.tracks[0];
    assert!(track.table(b"co64").is_some() && movie.is_moov_first);
    assert_eq!(track.edits, [edit]);
    let samples: Vec<_> = track.samples().unwrap().map(Result::unwrap).collect();
    let mut bytes = Vec::new();
    Sample { offset: samples[0].offset - 16, size: 16, ..samples[0] }
        .read(&mut file, &mut bytes)
        .unwrap();
    let media = u64::from(count) * SAMPLE_BYTES as u64;
    assert_eq!(bytes, [*b"\0\0\0\x01mdat", (media + 16).to_be_bytes()].concat());
    let last = samples[usize::from(count) - 1];
    assert!(last.offset > u32::MAX.into() && last.time > u32::MAX.into());
    Sample { size: 2, ..last }.read(&mut file, &mut bytes).unwrap();
    assert_eq!(bytes[16..], (count - 1).to_be_bytes());
}
