//! Scripts depend on the commands, flags and JSON fields of each release.

use std::collections::BTreeSet;

use lamina_tests::{audio::Audio, tools};
use serde_json::Value;

use crate::studio::Studio;

/// Adds the flags of `command` and of every command below it, each of which must have an example.
fn add_flags(studio: &Studio, command: &str, found: &mut BTreeSet<String>) {
    let help = studio.run(&format!("{command} --help")).stdout;
    let section = |title| {
        let lines = help.lines().skip_while(move |line| *line != title).skip(1);
        lines.take_while(|line| line.is_empty() || line.starts_with(' '))
    };
    for line in section("Options:").filter(|line| line.trim_start().starts_with('-')) {
        let flags = line.split([' ', ',']).filter(|word| !word.is_empty());
        let flags = flags.take_while(|word| word.starts_with('-'));
        found.extend(flags.map(|flag| format!("{command} {flag}").trim().to_owned()));
    }
    let below = section("Commands:").filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    for name in below.filter(|name| !["", "help"].contains(name)) {
        add_flags(studio, format!("{command} {name}").trim(), found);
    }
    assert!(help.contains("Example"), "`lamina {command} --help` has no example");
}

fn add_fields(path: String, value: &Value, found: &mut BTreeSet<String>) {
    match value {
        Value::Object(fields) => {
            fields
                .iter()
                .for_each(|(key, value)| add_fields(format!("{path}.{key}"), value, found));
        }
        Value::Array(items) => {
            items.iter().for_each(|item| add_fields(format!("{path}[]"), item, found));
        }
        _ => drop(found.insert(path)),
    }
}

#[test]
fn every_flag_and_field_of_version_1_is_there() {
    let (studio, _) = Studio::with_bed(&Audio::tones(12, 24_000, 0.05));
    let mut found = BTreeSet::new();
    add_flags(&studio, "", &mut found);
    let script = studio.run("completions bash").stdout;
    assert!(found.iter().flat_map(|flag| flag.split(' ')).all(|word| script.contains(word)));

    studio.run("encode bed.wav -o m.iamf --layers 5.1.2,7.1.4 --drc night");
    studio.run("export-iab bed.wav -o m.mxf");
    let master = studio.read("m.iamf");
    studio.write("cut.iamf", &master[..master.len() - 1]);
    for (name, words) in [
        ("inspect", "inspect m.iamf"),
        ("inspect", "inspect cut.iamf"),
        ("inspect(iab)", "inspect m.mxf"),
        ("validate", "validate cut.iamf"),
    ] {
        let printed = studio.tool(tools::lamina(), words).arg("--json").output().unwrap().stdout;
        add_fields(format!("{name} "), &serde_json::from_slice(&printed).unwrap(), &mut found);
    }
    let promised = include_str!("../../fixtures/interface-v1.txt").lines();
    let lost: Vec<_> = promised.filter(|line| !found.contains(*line)).collect();
    assert!(lost.is_empty(), "{lost:#?}");
}
