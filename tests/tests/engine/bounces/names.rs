//! Track names, masks, orders and the names of split files.

use lamina_tests::audio::Audio;

use super::files::{bext, ixml, tones, wav};
use crate::studio::Studio;

const DOLBY: &str = "9.1.6: L R C LFE Lss Rss Lrs Rrs Lw Rw Ltf Rtf Ltm Rtm Ltr Rtr";

#[test]
fn every_daws_spelling_is_known_as_a_track_name_and_in_channels() {
    let cases = [
        ("L,C,R,Lss,Rss,Lsr,Rsr,Lf,Lts,Rts", "7.1.2: L C R Lss Rss Lrs Rrs LFE Ltf Rtf"),
        ("l,r,c,lfe,ls,rs,sl,sr", "7.1: L R C LFE Lrs Rrs Lss Rss"),
        ("L,R,C,LFE,Ls,Rs,Lrs,Rrs", "7.1: L R C LFE Lss Rss Lrs Rrs"),
        ("L,R,Ls,Rs,C,LFE,Lm,Rm", "7.1: L R Lrs Rrs C LFE Lss Rss"),
        ("FL,FR,FC,LFE,BL,BR,TFL,TFR,TBL,TBR", "5.1.4: L R C LFE Ls Rs Ltf Rtf Ltr Rtr"),
        ("Left,Center,Right,Left Surround,RIGHT SURROUND,Sub", "5.1: L C R Ls Rs LFE"),
        (
            "Front Left,FrontRight,Side L,Side R,Left Rear Surround,right_rear_surround,\
             Left Top Surround,Right Top Surround",
            "7.1.2: L R Lss Rss Lrs Rrs Ltf Rtf",
        ),
        ("L,R,C,LFE,Lss,Rss,Lrs,Rrs,Lw,Rw,Ltf,Rtf,Ltm,Rtm,Ltr,Rtr", DOLBY),
        ("L,R,LFE", "5.1: L R LFE"),
        ("L,C,R,S", "5.1: L C R Ls+Rs"),
        ("L,Lc,C,Rc,R,Ls,Rs,LFE", "5.1: L L+C C R+C R Ls Rs LFE"),
    ];
    let studio = Studio::new();
    for (names, places) in cases {
        let count = names.split(',').count();
        studio.write("named.wav", wav(&tones(0..count), 0, &ixml(names)));
        let said = studio.encode_exactly("named.wav");
        assert_eq!(studio.places(count), places, "{said}");
        assert!(said.contains("track names") && !said.contains("warning"), "{said}");
        assert_eq!(said.contains("is panned"), places.contains('+'), "{said}");

        studio.write("bare.wav", wav(&tones(0..count), 0, &[]));
        let text = format!("version = 1\n[[element]]\nfile = 'bare.wav'\nchannels = '{names}'");
        studio.write("project.toml", text);
        studio.encode_exactly("project.toml");
        assert_eq!(studio.places(count), places, "{names}");
    }
}

#[test]
fn names_come_before_the_mask_and_a_recorders_are_no_layout() {
    let studio = Studio::new();
    let film = "zTRK1=Mix L\r\nzTRK2=Mix C\r\nzTRK3=Mix R\r\nzTRK4=Mix Ls\r\nzTRK5=Mix Rs\r\nzTRK6=Mix LFE";
    studio.write("a.wav", wav(&tones(0..6), 0x3f, &bext(film, 0)));
    assert!(studio.encode_exactly("a.wav").contains("they disagree"));
    assert_eq!(studio.places(6), "5.1: L C R Ls Rs LFE");

    studio.write("b.wav", wav(&tones(0..6), 0x3f, &ixml("Boom,R,L,Lav 1,Lav 2,C")));
    studio.encode_exactly("b.wav");
    assert_eq!(studio.places(6), "5.1: L R C LFE Ls Rs");
    studio.write("c.wav", wav(&tones(0..3), 0, &ixml("L,R,Boom")));
    studio.refuses("encode c.wav -o n.iamf", &["--channels"]);
}

#[test]
fn a_mask_decides_even_if_it_names_only_some_channels() {
    let cases = [
        (0x63f, 10, "", "7.1.2: L R C LFE Lrs Rrs Lss Rss Ltf Rtf"),
        (0x63f, 10, "--layout 7.1.2", "7.1.2: L R C LFE Lrs Rrs Lss Rss Ltf Rtf"),
        (0x63f, 12, "", "7.1.4: L R C LFE Lrs Rrs Lss Rss Ltf Rtf Ltb Rtb"),
        (0x33, 4, "", "5.1: L R Ls Rs"),
        (0x70f, 7, "", "7.1: L R C LFE Lrs+Rrs Lss Rss"),
        (0x637, 7, "--layout 7.0", "7.1: L R C Lrs Rrs Lss Rss"),
        // Masks that merely set the low bits.
        (0xff, 8, "", "7.1: L R C LFE Lss Rss Lrs Rrs"),
        (0xf, 4, "", "ambi1: ACN0 ACN1 ACN2 ACN3"),
        (0x1f, 5, "--layout 5.0 --order film", "5.1: L C R Ls Rs"),
    ];
    let studio = Studio::new();
    for (mask, count, options, places) in cases {
        studio.write("in.wav", wav(&tones(0..count), mask, &[]));
        let said = studio.encode_exactly(&format!("in.wav {options}"));
        assert_eq!(studio.places(count), places, "{said}");
        assert_eq!(said.contains("warning"), mask.count_ones() as usize != count, "{said}");
    }
}

#[test]
fn dolbys_order_is_read_and_written_and_one_that_does_not_apply_is_refused() {
    let studio = Studio::new();
    studio.write("in.wav", wav(&tones(0..16), 0, &[]));
    let said = studio.encode_exactly("in.wav --layout 9.1.6");
    assert!(said.contains("warning") && said.contains(&DOLBY[7..]), "{said}");
    assert!(said.contains("Lw Rw C LFE Lrs Rrs L R"), "{said}");
    studio.encode_exactly("in.wav --layout 9.1.6 --order vst3");
    assert_eq!(studio.places(16), "9.1.6: L R C LFE Lrs Rrs Lss Rss Ltf Rtf Ltr Rtr Ltm Rtm Lw Rw");
    assert!(!studio.encode_exactly("in.wav --layout 9.1.6 --order SMPTE").contains("warning"));
    assert_eq!(studio.places(16), DOLBY);

    studio.run("decode m.iamf -o dolby.wav --order dolby");
    assert!(Audio::read_wav(studio.path("dolby.wav")) == Audio::read_wav(studio.path("in.wav")));
    studio.run("decode m.iamf -o own.wav");
    for written in ["dolby.wav", "own.wav"] {
        assert!(!studio.encode_exactly(written).contains("warning"));
        assert_eq!(studio.places(16), DOLBY, "{written} names its tracks");
    }
    studio.refuses("encode in.wav -o n.iamf --layout 9.1.6 --order wave", &["no wave order"]);
    studio.refuses("encode in.wav -o n.iamf --layout ambi3 --order film", &["no film order"]);
    studio.refuses("decode m.iamf -o n.wav --order wave", &["no wave order", "dolby"]);
}

#[test]
fn split_mono_files_are_one_bed() {
    let studio = Studio::new();
    let write = |names: &[&str]| {
        for (tone, name) in names.iter().enumerate() {
            // Every mono file of FFmpeg's says that it is the centre.
            studio.write(name, wav(&tones(tone..tone + 1), 4, &[]));
        }
    };
    let names = ["Top_R_2.wav", "Top_Ls_2.wav", "Top_C_2.wav", "Top_L_2.wav", "Top_Rs_2.wav"];
    write(&names);
    studio.encode_exactly(&names.join(" "));
    assert_eq!(studio.places(5), "5.1: R Ls C L Rs");
    let stems = names.map(|name| format!("[[element.stem]]\nfile = '{name}'\n")).concat();
    for (keys, places) in [
        (format!("file = {names:?}"), "5.1: R Ls C L Rs"),
        (stems.clone(), "5.1: R Ls C L Rs"),
        (format!("layout = '7.1'\n{stems}"), "7.1: R Lss C L Rss"),
        (format!("layout = 'mono'\n{stems}"), "mono: C C C C C"),
    ] {
        studio.write("project.toml", format!("version = 1\n[[element]]\n{keys}"));
        studio.encode_exactly("project.toml");
        assert_eq!(studio.places(5), places, "{keys}");
    }
    studio.refuses(&format!("encode {} -o n.iamf", names[..4].join(" ")), &["none for Rs"]);

    let two = ["DX.L.wav", "DX.R.wav", "MX.R.wav", "MX.L.wav"];
    write(&two);
    studio.write("project.toml", format!("version = 1\n[[element]]\nfile = {two:?}"));
    studio.encode_exactly("project.toml");
    assert_eq!(studio.places(4), "stereo: L R R L");
    studio.refuses(&format!("encode {} -o n.iamf", two.join(" ")), &["same channel"]);

    write(&["1.wav", "2.wav"]);
    studio.refuses("encode 1.wav 2.wav -o n.iamf", &["--channels"]);
    studio.encode_exactly("1.wav 2.wav --channels R,L");
    assert_eq!(studio.places(2), "stereo: R L");
}
