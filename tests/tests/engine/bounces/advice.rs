//! Every hint in an error leads to a right master.

use lamina_tests::tools::{self, Run};

use super::files::{ixml, tones, wav};
use crate::studio::Studio;

/// Each hint's options, and what it says in brackets.
fn hints(studio: &Studio, input: &str) -> Vec<(String, String)> {
    let said = studio.tool(tools::lamina(), &format!("encode {input} -o m.iamf")).exits(1).stderr;
    let hints = said.trim().rsplit_once("; give ").unwrap_or_else(|| panic!("{said}")).1;
    let parts = |hint: &str| {
        let (options, promise) = hint.split_once(" (").unwrap_or((hint, ""));
        let options = options.trim_end_matches(" to leave the others out");
        (options.to_owned(), promise.trim_end_matches(')').to_owned())
    };
    hints
        .split(", or ")
        .filter(|hint| !hint.contains(" with the") && !hint.starts_with("- "))
        .map(parts)
        .collect()
}

/// Where the master has a loudspeaker under another name, or lacks it.
fn is_right(promised: &str, found: &str) -> bool {
    let others: &[_] = match promised {
        "Ls" => &["Lss"],
        "Rs" => &["Rss"],
        "Cs" => &["Ls+Rs", "Lrs+Rrs"],
        "Ltm" => &["Ltf"],
        "Rtm" => &["Rtf"],
        "Ltr" => &["Ltb"],
        "Rtr" => &["Rtb"],
        _ => &[],
    };
    promised == found || others.contains(&found)
}

#[test]
fn each_choice_for_an_unlabelled_file_gives_the_places_that_it_promises() {
    let (studio, mut followed) = (Studio::new(), 0);
    for count in [3, 5, 7, 10, 11, 14, 16, 18, 36] {
        studio.write("in.wav", wav(&tones(0..count), 0, &[]));
        let hints = hints(&studio, "in.wav");
        assert!(!hints.is_empty(), "{count}");
        // 3.0 is part of a layout, and is not decoded as itself.
        for (options, promise) in hints.iter().filter(|hint| hint.0 != "--layout 3.0") {
            let said = studio.encode_exactly(&format!("in.wav {options}"));
            assert!(!said.contains("warning: in.wav"), "{said}");
            let places = studio.places(count);
            let (layout, found) = places.split_once(": ").unwrap();
            if promise.starts_with("AmbiX") {
                let width = layout.parse::<lamina::Format>().unwrap().channels();
                let expected: Vec<_> = (0..width).map(|acn| format!("ACN{acn}")).collect();
                assert!(found.starts_with(&expected.join(" ")), "{options}: {places}");
            } else {
                let mut pairs = promise.split(' ').zip(found.split(' '));
                assert!(pairs.all(|(a, b)| is_right(a, b)), "{options} ({promise}): {places}");
            }
            followed += 1;
        }
    }
    assert!(followed >= 17, "{followed}");
}

#[test]
fn the_hint_for_a_labelled_file_agrees_with_its_labels() {
    let fifth: Vec<_> = (0..36).map(|acn| format!("ACN{acn}")).collect();
    let cases = [
        (4, 0x33, "", "--layout stereo", "5.1: L R Ls Rs"),
        (10, 0x63f, "", "--layout 5.1", "7.1.2: L R C LFE Lrs Rrs Lss Rss Ltf Rtf"),
        (8, 0, "L,C,R,Ls,Rs,LFE,Lt,Rt", "", "5.1: L C R Ls Rs LFE - -"),
        (6, 0, "W,X,Y,Z,L,R", "", "ambi1: ACN0 ACN3 ACN1 ACN2"),
        (36, 0, &fifth.join(","), "", ": ACN0 ACN1 ACN2 ACN3 ACN4"),
    ];
    let studio = Studio::new();
    for (count, mask, names, mistake, places) in cases {
        studio.write("in.wav", wav(&tones(0..count), mask, &ixml(names)));
        let hints = hints(&studio, &format!("in.wav {mistake}"));
        assert!(!hints.is_empty(), "{places}");
        for (options, _) in hints {
            studio.encode_exactly(&format!("in.wav {options}"));
            assert!(studio.places(count).contains(places), "{options}: {}", studio.places(count));
        }
    }
}

#[test]
fn a_project_gets_its_hints_as_keys() {
    let (studio, project) = (Studio::new(), "version = 1\n[[element]]\nfile = 'in.wav'\n");
    for (count, places) in [(5, "5.1: L R LFE Ls Rs"), (16, "9.1.6: L R C LFE Lss Rss")] {
        studio.write("in.wav", wav(&tones(0..count), 0, &[]));
        studio.write("project.toml", project);
        let keys = hints(&studio, "project.toml").remove(0).0.replace("\" and ", "\"\n");
        studio.write("project.toml", format!("{project}{keys}"));
        studio.encode_exactly("project.toml");
        assert!(studio.places(count).starts_with(places), "{keys}: {}", studio.places(count));
    }
}
