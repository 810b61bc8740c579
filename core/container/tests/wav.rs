//! WAV files as DAWs and crashed recorders leave them.

use std::io::Cursor;

use lamina_base::Error;
use lamina_container::wav::{SampleFormat, WavReader, WavSpec, WavWriter};
use lamina_layout::Block;

const SAMPLES: [f32; 6] = [0.5, -0.25, 0.125, -1.0, 0.75, 0.375];

fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes(), body].concat()
}

fn format(tag: u16, bits: u16) -> Vec<u8> {
    let words = [tag, 1, 48_000, 0, 0, 0, bits.div_ceil(8), bits];
    chunk(b"fmt ", &words.map(u16::to_le_bytes).concat())
}

fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

fn s16() -> Vec<u8> {
    SAMPLES.map(|x| ((x * 32768.0) as i16).to_le_bytes()).concat()
}

fn read(bytes: &[u8]) -> Result<(Vec<f32>, bool), Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let mut reader = WavReader::open(file.path())?;
    let mut block = Block::new(1, reader.samples() as usize);
    reader.read_at(0, &mut block)?;
    Ok((block.channel(0).to_vec(), reader.damage().is_some()))
}

#[test]
fn every_sample_format_gives_the_same_values() {
    let s32 = SAMPLES.map(|x| ((f64::from(x) * 2f64.powi(31)) as i32).to_le_bytes());
    let bodies = [
        (1, 8, SAMPLES.map(|x| (x * 128.0 + 128.0) as u8).to_vec()),
        (1, 16, s16()),
        (1, 20, s32.map(|word| word[1..].to_vec()).concat()),
        (1, 24, s32.map(|word| word[1..].to_vec()).concat()),
        (1, 32, s32.concat()),
        (3, 32, SAMPLES.map(f32::to_le_bytes).concat()),
        (3, 64, SAMPLES.map(|x| f64::from(x).to_le_bytes()).concat()),
    ];
    for (tag, bits, body) in bodies {
        let file = riff(&[&format(tag, bits), &chunk(b"data", &body)]);
        assert_eq!(read(&file), Ok((SAMPLES.to_vec(), false)), "{tag} {bits}");
    }
}

#[test]
fn other_chunks_and_tags_are_never_taken_for_audio() {
    let (fmt, data, odd) = (format(1, 16), chunk(b"data", &s16()), chunk(b"bext", b"odd"));
    let files = [
        riff(&[&odd, &[0], &fmt, &odd, &[0], &data, &odd, &[0]]),
        riff(&[&odd, &fmt, &odd, &data, &odd]),
        riff(&[&data, &fmt]),
        [riff(&[&fmt, &data]), b"ID3\x04\0\0\0\0\0\x10 a tag".to_vec()].concat(),
        [riff(&[&fmt, &data]), vec![0; 500]].concat(),
    ];
    for file in files {
        assert_eq!(read(&file), Ok((SAMPLES.to_vec(), false)), "{}", file.escape_ascii());
    }
    assert_eq!(read(&riff(&[&fmt, &chunk(b"data", &[]), &odd])), Ok((vec![], false)));
}

#[test]
fn an_unfinished_header_gives_all_the_audio_and_a_warning() {
    for claimed in [0, 2, 4000, i32::MAX as u32, u32::MAX] {
        let header = riff(&[&format(1, 16), b"data", &claimed.to_le_bytes()]);
        assert_eq!(read(&[header, s16()].concat()), Ok((SAMPLES.to_vec(), true)), "{claimed}");
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let data = chunk(b"data", &s16());
    let cases = [
        (Vec::new(), "empty"),
        (b"fLaC and so on".to_vec(), "not a WAV"),
        (riff(&[&data]), "no fmt chunk"),
        (riff(&[&format(0x55, 16), &data]), "PCM or float"),
    ];
    for (file, expected) in cases {
        let message = read(&file).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn hound_reads_what_we_write() {
    let mut block = Block::new(2, 3);
    block.deinterleave(&SAMPLES);
    for format in [SampleFormat::S16, SampleFormat::S24, SampleFormat::S32, SampleFormat::F32] {
        let spec = WavSpec { channels: 2, sample_rate: 44_100, format, mask: 3 };
        let mut writer = WavWriter::new(Cursor::new(Vec::new()), spec).unwrap();
        writer.write(&block).unwrap();
        let bytes = writer.finish().unwrap().into_inner();
        let mut reader = hound::WavReader::new(&bytes[..]).unwrap();
        let scale = 2f32.powi(i32::from(format.bits()) - 1);
        let samples: Vec<f32> = match format {
            SampleFormat::F32 => reader.samples().map(Result::unwrap).collect(),
            _ => reader.samples::<i32>().map(|x| x.unwrap() as f32 / scale).collect(),
        };
        assert_eq!((samples, reader.spec().sample_rate), (SAMPLES.to_vec(), 44_100), "{format}");
    }
}
