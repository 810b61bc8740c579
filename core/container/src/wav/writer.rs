use std::io::{self, Seek, SeekFrom, Write};

use lamina_layout::{Block, Quantizer, Word};

use super::{EXTENSIBLE, FLOAT, GUID_TAIL, PCM, SampleFormat, WavSpec, tags};

const HEADER_LEN: u64 = 104;
/// Linux takes a third less time over writes that fill whole pieces of its cache.
const PIECE_LEN: u64 = 1 << 18;

/// Writes WAV, which becomes RF64 if it grows past 4 GiB.
///
/// Until [`WavWriter::finish`] the header gives no length, so the file is readable whenever the
/// writing stops. Each block is one write, so the sink needs no buffer.
#[derive(Debug)]
pub struct WavWriter<W> {
    sink: W,
    spec: WavSpec,
    samples: u64,
    bytes: Vec<u8>,
    /// Writes end at multiples of this. The first `held` of `bytes` wait for the next.
    piece_len: u64,
    held: usize,
}

impl<W: Write + Seek> WavWriter<W> {
    pub fn new(mut sink: W, spec: WavSpec) -> io::Result<Self> {
        sink.write_all(&header(&spec, None, 0))?;
        Ok(Self { sink, spec, samples: 0, bytes: Vec::new(), piece_len: 1, held: 0 })
    }

    /// Faster, but the end of a block may not reach the sink until the next, or the finish.
    pub fn buffered(self) -> Self {
        Self { piece_len: PIECE_LEN, ..self }
    }

    /// Samples written to each channel.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    pub fn sink(&self) -> &W {
        &self.sink
    }

    /// Integer formats round, and clip at full scale.
    pub fn write(&mut self, block: &Block) -> io::Result<()> {
        self.write_channels(block.iter(), block.len())
    }

    /// Like [`WavWriter::write`], with channel `order[n]` of the block as the file's channel `n`.
    pub fn write_reordered(&mut self, block: &Block, order: &[usize]) -> io::Result<()> {
        self.write_channels(order.iter().map(|&index| block.channel(index)), block.len())
    }

    fn write_channels<'a>(
        &mut self,
        channels: impl ExactSizeIterator<Item = &'a [f32]>,
        len: usize,
    ) -> io::Result<()> {
        assert_eq!(channels.len(), self.spec.channels, "the block is as wide as the file");
        let end = self.held + len * self.spec.stride();
        self.bytes.resize(end.max(self.bytes.len()), 0);
        let (channels, bytes) = (&Vec::from_iter(channels), &mut self.bytes[self.held..end]);
        match self.spec.format {
            SampleFormat::U8 => pack(channels, bytes, |x| [Quantizer::new(8).code(x) as u8 ^ 0x80]),
            SampleFormat::S16 => Word::S16.pack(channels, bytes),
            SampleFormat::S24 => Word::S24.pack(channels, bytes),
            SampleFormat::S32 => Word::S32.pack(channels, bytes),
            SampleFormat::F32 => Word::F32.pack(channels, bytes),
            SampleFormat::F64 => pack(channels, bytes, |x| f64::from(x).to_le_bytes()),
        }
        let file_len = HEADER_LEN + (self.samples + len as u64) * self.spec.stride() as u64;
        let ready = end.saturating_sub((file_len % self.piece_len) as usize);
        if ready > 0 {
            self.sink.write_all(&self.bytes[..ready])?;
            self.bytes.copy_within(ready..end, 0);
        }
        (self.samples, self.held) = (self.samples + len as u64, end - ready);
        Ok(())
    }

    /// Puts the lengths into the header, and gives the sink back.
    pub fn finish(self) -> io::Result<W> {
        self.finish_with_names(&[])
    }

    /// Like [`WavWriter::finish`], with any track names in an `iXML` chunk after the audio.
    pub fn finish_with_names(mut self, names: &[&str]) -> io::Result<W> {
        self.sink.write_all(&self.bytes[..self.held])?;
        let mut trailer = Vec::new();
        if !names.is_empty() {
            let mut xml = tags::ixml(names).into_bytes();
            xml.resize(xml.len().next_multiple_of(2), b' ');
            trailer = [b"iXML", &(xml.len() as u32).to_le_bytes(), &xml[..]].concat();
        }
        if self.samples * self.spec.stride() as u64 % 2 == 1 {
            self.sink.write_all(&[0])?;
        }
        self.sink.write_all(&trailer)?;
        self.sink.seek(SeekFrom::Start(0))?;
        self.sink.write_all(&header(&self.spec, Some(self.samples), trailer.len() as u64))?;
        self.sink.flush()?;
        Ok(self.sink)
    }
}

/// For the rare formats.
fn pack<const N: usize>(channels: &[&[f32]], bytes: &mut [u8], word: impl Fn(f32) -> [u8; N]) {
    let (words, width) = (bytes.as_chunks_mut::<N>().0, channels.len());
    for (index, channel) in channels.iter().enumerate() {
        for (sample, frame) in channel.iter().zip(words.chunks_exact_mut(width)) {
            frame[index] = word(*sample);
        }
    }
}

fn header(spec: &WavSpec, samples: Option<u64>, trailer_len: u64) -> Vec<u8> {
    let count = samples.unwrap_or(0);
    let data_len = count * spec.stride() as u64;
    let riff_len = HEADER_LEN - 8 + data_len.next_multiple_of(2) + trailer_len;
    let is_long = riff_len >= u32::MAX.into();
    let short = |len: u64| if is_long || samples.is_none() { u32::MAX } else { len as u32 };
    // EBU Tech 3306: a JUNK chunk keeps the place of ds64.
    let (magic, first_chunk, long_lens) = match is_long {
        true => (b"RF64", b"ds64", [riff_len, data_len, count]),
        false => (b"RIFF", b"JUNK", [0; 3]),
    };
    let bits = u16::from(spec.format.bits()).to_le_bytes();
    let fields: [&[u8]; 22] = [
        magic,
        &short(riff_len).to_le_bytes(),
        b"WAVE",
        first_chunk,
        &28u32.to_le_bytes(),
        &long_lens.map(u64::to_le_bytes).concat(),
        &0u32.to_le_bytes(),
        b"fmt ",
        &40u32.to_le_bytes(),
        &EXTENSIBLE.to_le_bytes(),
        &(spec.channels as u16).to_le_bytes(),
        &spec.sample_rate.to_le_bytes(),
        &(spec.sample_rate * spec.stride() as u32).to_le_bytes(),
        &(spec.stride() as u16).to_le_bytes(),
        &bits,
        &22u16.to_le_bytes(),
        &bits,
        &spec.mask.to_le_bytes(),
        &if spec.format.is_float() { FLOAT } else { PCM }.to_le_bytes(),
        &GUID_TAIL,
        b"data",
        &short(data_len).to_le_bytes(),
    ];
    fields.concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wav::WavReader;

    #[test]
    fn a_buffered_writer_makes_the_same_file() {
        let spec = WavSpec { channels: 3, sample_rate: 48_000, format: SampleFormat::S24, mask: 0 };
        let new = || WavWriter::new(io::Cursor::new(Vec::new()), spec).unwrap();
        let [plain, buffered] = [new(), new().buffered()].map(|mut writer| {
            for len in [5, 20_000, 20_000, 0, 70_000, 8] {
                let (mut block, first) = (Block::new(3, len), writer.samples());
                let samples = block.iter_mut().flatten().zip(first..);
                samples.for_each(|(sample, n)| *sample = (n as f32).sin());
                writer.write(&block).unwrap();
            }
            writer.finish().unwrap().into_inner()
        });
        assert!(plain.len() > 3 * PIECE_LEN as usize && plain == buffered);
    }

    #[test]
    fn a_file_past_4_gib_becomes_rf64() {
        let spec =
            WavSpec { channels: 12, sample_rate: 48_000, format: SampleFormat::S24, mask: 0 };
        let samples = 130_000_000;
        let bytes = header(&spec, Some(samples), 0);
        assert_eq!((&bytes[..8], &bytes[12..16]), (&b"RF64\xff\xff\xff\xff"[..], &b"ds64"[..]));
        assert_eq!(bytes[28..36], (samples * 36).to_le_bytes());

        // Sparse, so the test writes next to nothing.
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(&bytes).unwrap();
        file.seek(SeekFrom::Start(HEADER_LEN + samples * 36 - 3)).unwrap();
        file.write_all(&[0, 0, 0x40]).unwrap();
        let mut reader = WavReader::open(file.path()).unwrap();
        assert_eq!((reader.samples(), reader.damage()), (samples, None));
        let mut block = Block::new(12, 2);
        reader.read_at(samples as i64 - 1, &mut block).unwrap();
        assert_eq!(block.channel(11), [0.5, 0.0]);
    }
}
