//! The picture and the other tracks that go with a master, as FFmpeg reads them.

use lamina_tests::tools::{self, Run};

use crate::{
    mp4_input::{LEN, find, sweeps, word},
    mp4_output::PICTURE,
    studio::Studio,
};

/// The `uuid` box of Google's Spherical Video, version 1.
const SPHERICAL_ID: &[u8] = b"\xff\xcc\x82\x63\xf8\x55\x4a\x93\x88\x14\x58\x7a\x02\x52\x1f\xdd";
const SPHERICAL_XML: &str = "<rdf:SphericalVideo><GSpherical:Spherical>true</GSpherical:Spherical>\
    <GSpherical:Stitched>true</GSpherical:Stitched>\
    <GSpherical:StitchingSoftware>Test</GSpherical:StitchingSoftware>\
    <GSpherical:ProjectionType>equirectangular</GSpherical:ProjectionType>\
    <GSpherical:StereoMode>top-bottom</GSpherical:StereoMode></rdf:SphericalVideo>";
const SUBTITLES: &str = "1\n00:00:00,250 --> 00:00:00,750\nBonjour\n";

impl Studio {
    /// What FFmpeg says of a file's streams.
    pub(crate) fn probe(&self, name: &str) -> String {
        self.tool(tools::ffmpeg(), &format!("-v info -hide_banner -i {name}")).exits(1).stderr
    }

    /// The times, sizes and hashes of the packets of the streams that `map` names.
    pub(crate) fn packets_of(&self, name: &str, map: &str) -> String {
        let all = self.ffmpeg(&format!("-copyts -i {name} -map {map} -c copy -f framemd5 -"));
        all.lines().filter(|line| !line.starts_with('#')).collect::<Vec<_>>().join("\n")
    }

    /// `full.mp4`: a picture, IAMF, an AAC fallback and French subtitles, as FFmpeg muxes them.
    pub(crate) fn make_full_master(&self, options: &str) {
        self.write("fr.srt", SUBTITLES);
        self.ffmpeg(&format!("{PICTURE} -c:v libx264 -g 6 own.mp4"));
        self.ffmpeg(&format!(
            "-i own.mp4 -i bed.wav -i fr.srt -map 0 -map 1 -map 1 -map 2 -c:v copy -c:a:0 flac \
             -c:a:1 aac -c:s mov_text -metadata:s:s language=fra -metadata title=Harbour \
             -streamid 0:7 -streamid 1:0 -streamid 2:8 -streamid 3:9 {} {options} full.mp4",
            crate::mp4_input::groups(1..2, "stereo")
        ));
    }
}

fn with_master() -> Studio {
    let (studio, _) = Studio::with_bed(&sweeps(2, LEN));
    studio.run("encode bed.wav -o a.iamf");
    studio
}

/// Appends a box to the last of `parents`, in a file of one track that has `moov` last.
fn add_box(file: &mut Vec<u8>, parents: &[&[u8; 4]], kind: &[u8; 4], body: &[u8]) -> Vec<u8> {
    let new = [&(body.len() as u32 + 8).to_be_bytes(), kind, body].concat();
    let mut end = 0;
    for at in parents.iter().map(|parent| find(file, parent)).collect::<Vec<_>>() {
        let len = word(file, at);
        file[at..at + 4].copy_from_slice(&(len + new.len() as u32).to_be_bytes());
        end = at + len as usize;
    }
    file.splice(end..end, new.iter().copied());
    new
}

fn holds(file: &[u8], part: &[u8]) -> bool {
    file.windows(part.len()).any(|window| window == part)
}

#[test]
fn every_box_that_describes_the_picture_is_kept() {
    let studio = with_master();
    studio.ffmpeg(&format!("{PICTURE} -c:v libx264 v.mp4"));
    let mut file = studio.read("v.mp4");
    let down = [b"moov", b"trak", b"mdia", b"minf", b"stbl"];
    let boxes = [
        add_box(&mut file, &down[..2], b"uuid", &[SPHERICAL_ID, SPHERICAL_XML.as_bytes()].concat()),
        add_box(&mut file, &down[..2], b"tapt", b"\0\0\0\x14clef\0\0\0\0\0\x60\0\0\0\x40\0\0"),
        add_box(&mut file, &down[..2], b"udta", b"\0\0\0\x0cnameLeft"),
        add_box(&mut file, &down[..3], b"elng", b"\0\0\0\0pt-BR\0"),
        add_box(&mut file, &down, b"stps", &[0; 8]),
        add_box(&mut file, &down[..1], b"uuid", b"sixteen bytes id, and a maker's data"),
    ];
    studio.write("360.mp4", file);
    for words in [
        "mux a.iamf --video 360.mp4 -o out.mp4",
        "mux out.mp4 -o again.mov",
        "encode bed.wav --video 360.mp4 --fragment 1 -o parts.mp4",
    ] {
        studio.run(words);
        let name = words.rsplit(' ').next().unwrap();
        let (said, file) = (studio.probe(name), studio.read(name));
        assert!(said.contains("equirectangular") && said.contains("top and bottom"), "{said}");
        // A table of sample numbers has no place before fragments.
        let wanted = boxes.iter().filter(|own| name != "parts.mp4" || &own[4..8] != b"stps");
        wanted.for_each(|own| assert!(holds(&file, own), "{name}: {}", own.escape_ascii()));
    }
}

#[test]
fn a_picture_that_starts_late_is_moved_to_the_sound() {
    let studio = with_master();
    studio.ffmpeg(&format!("{PICTURE} -c:v libx264 -bf 3 -g 10 v.mp4"));
    let shown = |name: &str| studio.ffmpeg(&format!("-copyts -i {name} -map 0:v -f framemd5 -"));
    let fragments = "-movflags frag_keyframe+delay_moov+frag_discont";
    let forms = [
        ("empty-edit.mp4", String::new()),
        ("empty-edit.mov", "-timecode 01:00:00:00".to_owned()),
        ("fragments.mp4", fragments.to_owned()),
        ("no-edit.mp4", format!("{fragments} -use_editlist 0 -avoid_negative_ts disabled")),
    ];
    for (video, form) in forms {
        studio.ffmpeg(&format!("-i v.mp4 -c copy -output_ts_offset 10 {form} {video}"));
        assert_ne!(shown(video), shown("v.mp4"), "{video} is not late");
        let said = studio.run(&format!("mux a.iamf --video {video} -o out.mp4")).stderr;
        assert!(said.contains("it is moved to 0") && !said.contains("warning"), "{video}: {said}");
        assert_eq!(shown("out.mp4"), shown("v.mp4"), "{video}");
    }
}

#[test]
fn a_master_keeps_its_other_tracks_and_what_is_left_out_is_named() {
    let studio = with_master();
    studio.make_full_master("");
    assert_eq!(studio.run("mux full.mp4 -o out.mp4").stderr, "");
    studio.run("mux out.mp4 -o out.mov");
    assert_eq!(studio.run("mux out.mov -o back.mp4").stderr, "");
    studio.ffmpeg(&format!("-i bed.wav {PICTURE} -c:v libx264 -c:a pcm_s24le new.mov"));
    let said = studio.run("mux full.mp4 --video new.mov -o new.mp4").stderr;
    for lost in ["picture ('avc1', track 1) of full.mp4", "sound ('in24', track 2) of new.mov"] {
        assert!(said.contains(lost), "{said}");
    }
    for name in ["out.mp4", "out.mov", "back.mp4", "new.mp4"] {
        let picture = if name == "new.mp4" { "new.mov" } else { "full.mp4" };
        assert_eq!(studio.packets_of(name, "0:v"), studio.packets_of(picture, "0:v"), "{name}");
        for map in ["0:a:1", "0:s"] {
            assert_eq!(studio.packets_of(name, map), studio.packets_of("full.mp4", map), "{name}");
        }
        let said = studio.probe(name);
        assert!(said.contains("(fra): Subtitle") && said.contains("Harbour"), "{said}");
        assert_eq!(studio.decode(name), studio.decode("full.mp4"));
    }
    studio.run("mux full.mp4 --video full.mp4 -o twice.mp4");
    assert_eq!(studio.probe("twice.mp4").matches(": Subtitle:").count(), 1);
    let said = studio.run("mux full.mp4 -o bare.iamf").stderr;
    for lost in ["picture ('avc1'", "sound (AAC", "subtitles ('tx3g', fra"] {
        assert!(said.contains(lost), "{said}");
    }
}

#[test]
fn quicktime_sound_and_chapters_are_kept_where_they_fit() {
    let studio = with_master();
    studio.write(
        "chapters.txt",
        ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=5\ntitle=Dawn\n",
    );
    studio.ffmpeg(&format!("{PICTURE} -c:v libx264 v.mp4"));
    studio.ffmpeg(&format!(
        "-i v.mp4 -i bed.wav -i chapters.txt -map 0 -map 1 -map 1 -map 1 -map_chapters 2 -c:v copy \
         -c:a:0 pcm_s16le -c:a:1 aac -c:a:2 pcm_s24le -streamid 0:7 -streamid 1:0 -streamid 2:8 \
         -streamid 3:9 {} full.mov",
        crate::mp4_input::groups(1..2, "stereo")
    ));
    let heard = |name: &str, map: &str| studio.ffmpeg(&format!("-i {name} -map {map} -f md5 -"));
    assert!(!studio.run("mux full.mov -o out.mov").stderr.contains("left out"));
    assert_eq!(heard("out.mov", "0:a:2"), heard("bed.wav", "0"));
    let said = studio.run("mux full.mov -o out.mp4").stderr;
    assert!(said.contains("warning: left out: the sound ('in24'"), "{said}");
    assert_eq!(heard("out.mp4", "0:a:1"), heard("out.mov", "0:a:1"));
    assert!(!holds(&studio.read("out.mp4"), b"wave") && studio.probe("out.mp4").contains("Dawn"));
}

#[test]
fn the_tracks_of_a_master_stay_in_step_with_its_sound() {
    let studio = with_master();
    studio.make_full_master("");
    let in_step = studio.packets_of("full.mp4", "0:v");
    // Every time stamp is late, as in a piece of a live stream.
    studio.make_full_master("-output_ts_offset 10 -movflags frag_keyframe+delay_moov+frag_discont");
    let said = studio.run("mux full.mp4 -o out.mp4").stderr;
    assert!(!said.contains("the picture starts"), "{said}");
    assert_eq!(studio.packets_of("out.mp4", "0:v"), in_step);

    // Only the picture is late, which its maker may have meant.
    let groups = crate::mp4_input::groups(1..2, "stereo");
    studio.ffmpeg(&format!(
        "-itsoffset 2 -i own.mp4 -i bed.wav -map 0 -map 1 -c:v copy -c:a flac -streamid 0:7 \
         -streamid 1:0 {groups} late.mp4"
    ));
    let said = studio.run("mux late.mp4 -o out.mp4").stderr;
    assert!(said.contains("starts 2.000 s after") && !said.contains("Both start"), "{said}");
    assert_eq!(studio.packets_of("out.mp4", "0:v"), studio.packets_of("late.mp4", "0:v"));
    studio.run("mux late.mp4 --video late.mp4 -o out.mp4");
    assert_eq!(studio.packets_of("out.mp4", "0:v"), in_step);
}

#[test]
fn prores_and_dnxhr_go_into_a_real_mov_with_their_timecode() {
    let studio = with_master();
    let source = "-f lavfi -i testsrc=s=256x120:r=24:d=1.042 -timecode 01:00:00:00";
    for (codec, options) in [
        ("ProRes", "-c:v prores"),
        ("DNxHR", "-c:v dnxhd -profile:v dnxhr_lb -pix_fmt yuv422p"),
        ("QuickTime", "-c:v qtrle"),
    ] {
        studio.ffmpeg(&format!("{source} {options} v.mov"));
        studio.refuses("mux a.iamf --video v.mov -o out.mp4", &[codec, "name the output .mov"]);
        assert_eq!(studio.run("mux a.iamf --video v.mov -o out.mov").stderr, "");
        assert_eq!(studio.packets_of("out.mov", "0:v"), studio.packets_of("v.mov", "0:v"));
        let said = studio.probe("out.mov");
        assert!(said.contains(": qt  ") && said.contains("01:00:00:00"), "{said}");
        assert!(holds(&studio.read("out.mov"), b"mhlrvide"));
        studio.is_accepted_everywhere("out.mov");
        assert_eq!(studio.decode("out.mov"), studio.decode("a.iamf"));
    }
}

#[test]
fn vp9_mpeg_4_and_dolby_vision_av1_go_into_mp4() {
    let studio = with_master();
    for codec in
        ["libvpx-vp9 -deadline realtime", "mpeg4", "libaom-av1 -cpu-used 8 -usage realtime"]
    {
        studio.ffmpeg(&format!("{PICTURE} -c:v {codec} v.mp4"));
        studio.run("mux a.iamf --video v.mp4 -o out.mp4");
        assert_eq!(studio.packets_of("out.mp4", "0:v"), studio.packets_of("v.mp4", "0:v"));
    }
    // Profile 10 at level 1, with an RPU and a base layer.
    let mut file = studio.read("v.mp4");
    let down = [b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"av01"];
    let record = add_box(&mut file, &down, b"dvvC", &[&[1, 0, 20, 13][..], &[0; 20]].concat());
    let entry = find(&file, b"av01");
    file[entry + 4..entry + 8].copy_from_slice(b"dav1");
    studio.write("dolby.mp4", file);
    studio.run("mux a.iamf --video dolby.mp4 -o out.mp4");
    assert!(holds(&studio.read("out.mp4"), &record));
    let said = studio.probe("out.mp4");
    assert!(
        said.contains("dav1") && said.contains("profile: 10") && said.contains("dby1"),
        "{said}"
    );
}

#[test]
fn the_command_given_for_mkv_and_webm_makes_a_video_that_is_taken() {
    let studio = with_master();
    for (video, codec) in [
        ("h264.mkv", "libx264"),
        ("vp9.webm", "libvpx-vp9 -deadline realtime"),
        ("vp8.webm", "libvpx -deadline realtime"),
        ("prores.mkv", "prores -pix_fmt yuv422p10le"),
    ] {
        studio.ffmpeg(&format!("{PICTURE} -c:v {codec} {video}"));
        let mut mux =
            studio.tool(tools::lamina(), &format!("mux a.iamf --video {video} -o out.mov"));
        let said = mux.exits(1).stderr;
        let command = said.split_once("ffmpeg ").unwrap().1.trim();
        assert_eq!(command.contains("-c copy"), video != "vp8.webm");
        studio.ffmpeg(command);
        let rewrapped = command.rsplit(' ').next().unwrap();
        studio.run(&format!("mux a.iamf --video {rewrapped} -o out.mov"));
        assert_eq!(studio.packets_of("out.mov", "0:v").lines().count(), 26, "{video}");
    }
}

#[test]
fn there_is_an_edit_list_only_where_something_needs_one() {
    let lists = |studio: &Studio| studio.read("a.mp4").windows(4).filter(|x| x == b"elst").count();
    let (studio, _) = Studio::with_bed(&sweeps(2, 48_000));
    studio.run("encode bed.wav -o a.iamf --codec pcm");
    let frame = studio.inspect("a.iamf")["samples_per_frame"].as_u64().unwrap() as usize;
    for (len, codec, b_frames, wanted) in [
        (50 * frame, "pcm", 0, 0),
        (50 * frame, "pcm", 2, 1),
        (50 * frame + 1, "pcm", 0, 1),
        (50 * frame, "opus", 0, 1),
    ] {
        let (studio, bed) = Studio::with_bed(&sweeps(2, len));
        studio.ffmpeg(&format!("{PICTURE} -c:v libx264 -bf {b_frames} v.mp4"));
        studio.run(&format!("encode bed.wav -o a.mp4 --codec {codec} --video v.mp4"));
        assert_eq!(lists(&studio), wanted, "{len} {codec} {b_frames}");
        studio.is_accepted_everywhere("a.mp4");
        assert_eq!(studio.packets_of("a.mp4", "0:v"), studio.packets_of("v.mp4", "0:v"));
        studio.ffmpeg("-i a.mp4 theirs.wav");
        let theirs = lamina_tests::audio::Audio::read_wav(studio.path("theirs.wav"));
        assert_eq!(theirs.samples(), bed.samples());
    }
}
