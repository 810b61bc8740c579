//! Outputs whose name is taken: by another output, or by a file that is open.

use std::{fs::File, io::Read};

use lamina_tests::audio::Audio;

use crate::studio::Studio;

fn studio() -> Studio {
    Studio::with_bed(&Audio::tones(2, 9600, 0.1)).0
}

#[test]
fn names_that_differ_in_case_are_one_file_only_where_the_system_says_so() {
    let studio = studio();
    let both = "encode bed.wav -o Same.iamf --report same.IAMF";
    let ignores_case = studio.path("BED.WAV").exists();
    assert!(ignores_case || !cfg!(windows));
    if ignores_case {
        studio.refuses(both, &["give the report another name"]);
        studio.refuses("encode bed.wav -o m.iamf --report BED.WAV", &["also an input"]);
    } else {
        studio.run(both);
        assert_eq!(studio.decode("Same.iamf").samples(), 9600);
        assert!(String::from_utf8(studio.read("same.IAMF")).unwrap().contains("</html>"));
    }
}

#[test]
fn a_master_that_is_being_read_is_replaced_and_its_reader_keeps_the_old_one() {
    let studio = studio();
    studio.run("encode bed.wav -o m.iamf --codec pcm");
    let (old, mut reader) = (studio.read("m.iamf"), File::open(studio.path("m.iamf")).unwrap());
    studio.run("encode bed.wav -o m.iamf --codec flac");
    assert!(studio.read("m.iamf").windows(4).any(|bytes| bytes == b"fLaC"));
    let mut read = Vec::new();
    reader.read_to_end(&mut read).unwrap();
    assert!(read == old);
    drop(reader);
    assert_eq!(studio.files(), ["bed.wav", "m.iamf"]);
}

#[cfg(windows)]
mod held {
    use std::{thread, time::Duration};

    use lamina_tests::tools::{self, Run, hold};

    use super::*;

    #[test]
    fn a_master_that_another_program_holds_stays_and_the_new_one_is_kept_with_its_sets() {
        let studio = studio();
        studio.run("encode bed.wav -o wanted.iamf --drc night");
        studio.write("m.iamf", "yesterday's");
        let _player = hold(&studio.path("m.iamf"));
        for kept in ["m (2).iamf", "m (3).iamf"] {
            let mut encode = studio.tool(tools::lamina(), "encode bed.wav -o m.iamf --drc night");
            let said = encode.exits(1).stderr;
            assert!(said.contains("another program") && said.contains(kept), "{said}");
            assert!(studio.read(kept) == studio.read("wanted.iamf"));
            assert!(studio.read(&format!("{kept}.drc")) == studio.read("wanted.iamf.drc"));
        }
        assert_eq!(studio.read("m.iamf"), b"yesterday's");
        assert_eq!(studio.files().len(), 8, "{:?}", studio.files());
    }

    #[test]
    fn a_scanner_that_soon_lets_go_is_waited_for() {
        let studio = studio();
        studio.write("m.iamf", "yesterday's");
        let scanner = hold(&studio.path("m.iamf"));
        let mut output = lamina_container::Output::create(&studio.path("m.iamf"), &[""]).unwrap();
        std::io::Write::write_all(&mut output, b"today's").unwrap();
        thread::spawn(|| {
            thread::sleep(Duration::from_millis(300));
            drop(scanner);
        });
        output.commit().unwrap();
        assert_eq!(studio.read("m.iamf"), b"today's");
    }
}
