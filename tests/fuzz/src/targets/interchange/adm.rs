//! An input is a whole WAV, or else the entries of a `chna` chunk, a tab, and the XML. The second
//! form lets the XML change its length.

use lamina_container::wav::WavReader;
use lamina_layout::Block;

use super::common::import;
use crate::Scratch;

const TRACKS: u16 = 4;
const SAMPLES: usize = 400;

const OBJECTS: &str = r#"<audioProgramme audioProgrammeID="APR_1001" audioProgrammeLanguage="en">
<audioProgrammeLabel language="de">Film</audioProgrammeLabel>
<audioContentIDRef>ACO_1001</audioContentIDRef></audioProgramme>
<audioContent audioContentID="ACO_1001" audioContentLanguage="fr">
<audioObjectIDRef>AO_1001</audioObjectIDRef></audioContent>
<audioObject audioObjectID="AO_1001" audioObjectName="A &amp; B"><gain gainUnit="dB">-3</gain>
<audioObjectIDRef>AO_1002</audioObjectIDRef><audioObjectIDRef>AO_1003</audioObjectIDRef>
</audioObject>
<audioObject audioObjectID="AO_1002" start="00:00:00.001" duration="300S48000"><mute>0</mute>
<positionOffset coordinate="azimuth">10</positionOffset>
<audioComplementaryObjectIDRef>AO_1003</audioComplementaryObjectIDRef>
<audioTrackUIDRef>ATU_00000001</audioTrackUIDRef></audioObject>
<audioObject audioObjectID="AO_1003"><audioPackFormatIDRef>AP_00010003</audioPackFormatIDRef>
<audioTrackUIDRef>ATU_00000002</audioTrackUIDRef></audioObject>"#;

const STREAM: &str = r#"<audioTrackFormat audioTrackFormatID="AT_00091001_01"/>
<audioStreamFormat audioStreamFormatID="AS_1"><audioTrackFormatIDRef>AT_00091001_01
</audioTrackFormatIDRef><audioChannelFormatIDRef>AC_00091001</audioChannelFormatIDRef>
</audioStreamFormat><audioPackFormat audioPackFormatID="AP_00091001">
<normalization>N3D</normalization></audioPackFormat>"#;

/// Types of channel, each with the content of a block.
const BLOCKS: [(&str, &str); 6] = [
    (
        "Objects",
        r#"<position coordinate="azimuth">30</position><position coordinate="distance">0.5</position>
<width>45</width><depth>0.1</depth><objectDivergence azimuthRange="30">0.5</objectDivergence>
<zoneExclusion><zone minAzimuth="90" maxAzimuth="-90"/></zoneExclusion><diffuse>0.3</diffuse>"#,
    ),
    (
        "Objects",
        r#"<cartesian>1</cartesian><position coordinate="X">-0.5</position><height>0.2</height>
<position coordinate="Z">1</position><jumpPosition interpolationLength="0.001">1</jumpPosition>
<objectDivergence positionRange="0.5">1</objectDivergence><gain>0.5</gain>
<channelLock maxDistance="0.4">1</channelLock><zoneExclusion><zone maxY="0"/></zoneExclusion>"#,
    ),
    ("Objects", r#"<position coordinate="elevation">80</position><channelLock>1</channelLock>"#),
    (
        "DirectSpeakers",
        r#"<speakerLabel>urn:M+045</speakerLabel><position coordinate="azimuth">45</position>
<position coordinate="azimuth" bound="min">25</position><screenRef>1</screenRef>"#,
    ),
    ("HOA", "<order>2</order><degree>-1</degree><normalization>FuMa</normalization>"),
    ("Binaural", "<!-- --><![CDATA[<]]>"),
];

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let seed = |ids: &[&str], xml: &str| {
        let entry =
            |(id, n): (&&str, u8)| format!("{}\0ATU_0000000{n}AT_{id}_01AP_{id}\0", char::from(n));
        let chna: String = ids.iter().zip(1..).map(entry).collect();
        format!("{chna}\t<a:b><audioFormatExtended>{xml}</audioFormatExtended></a:b>").into_bytes()
    };
    let mut all = Vec::from(BLOCKS.map(|(kind, block)| {
        let blocks = [r#"duration="0.002""#, r#"rtime="0.002" duration="0.003""#]
            .map(|times| format!("<audioBlockFormat {times}>{block}</audioBlockFormat>"));
        let channel = format!(
            r#"<audioChannelFormat audioChannelFormatID="AC_00091001" typeDefinition="{kind}"
audioChannelFormatName="left">{}<frequency>900</frequency></audioChannelFormat>"#,
            blocks.concat()
        );
        seed(&["00091001", "00010003"], &format!("{OBJECTS}{STREAM}{channel}"))
    }));
    all.push(seed(&["00010001", "00010004", "00040102", "00050001"], ""));
    all.push(wav(&all[2]));
    all
}

fn wav(input: &[u8]) -> Vec<u8> {
    let mut parts = input.splitn(2, |&byte| byte == b'\t');
    let (entries, xml) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
    let chunk = |id: &[u8], body: &[u8]| {
        [id, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
    };
    let words = |words: &[u16]| words.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>();
    let chunks = [
        b"WAVE".to_vec(),
        chunk(b"fmt ", &words(&[1, TRACKS, 48_000, 0, 0xdc00, 5, 2 * TRACKS, 16])),
        chunk(b"chna", &[&words(&[TRACKS, (entries.len() / 40) as u16]), entries].concat()),
        chunk(b"data", &words(&[9000; SAMPLES * TRACKS as usize])),
        chunk(b"axml", xml),
    ];
    chunk(b"RIFF", &chunks.concat())
}

pub(super) fn run(bytes: &[u8]) -> bool {
    let (scratch, is_whole) = (Scratch::new(), WavReader::is_wav(bytes));
    scratch.write("in.wav", &if is_whole { bytes.to_vec() } else { wav(bytes) });
    let Some(import) = import(&scratch, "in.wav", bytes.len()) else { return false };
    for element in import.project.elements.iter().filter(|_| !is_whole) {
        let mut stem = WavReader::open(&element.stems[0].path).unwrap();
        let mut block = Block::new(element.format.channels(), SAMPLES);
        stem.read_at(0, &mut block).unwrap();
        assert_eq!(stem.samples(), SAMPLES as u64);
        assert!(block.iter().flatten().all(|sample| sample.is_finite()));
    }
    true
}
