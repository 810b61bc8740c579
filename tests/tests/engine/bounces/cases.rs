//! The cases of `make_bounces.py`, among them every export of Nuendo's.

use std::process::Command;

use lamina::Format;
use lamina_tests::{
    audio::Audio,
    tools::{self, Run},
};
use serde_json::Value;

use super::files::gains;
use crate::studio::Studio;

/// For some bounces, the tones of each substream in turn. IAMF codes the pairs from front to back
/// and then the tops, and last the centre and the LFE (clause 3.6.3.3). `-` is silence.
const CODED: [(&str, &str); 5] = [
    ("Nuendo Atmos 7.1.2.wav", "0,1 6,7 4,5 8,9 2 3"),
    ("Nuendo Quad.wav", "0,1 2,3 - -"),
    ("film.wav", "0,2 3,4 1 5"),
    ("Mix.C.wav", "1,7 4,9 3,8 5,10 6,11 0 2"),
    ("atmos916.wav", "0,1 8,9 4,5 6,7 10,11 12,13 14,15 2 3"),
];

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn ffmpeg_finds(studio: &Studio, coded: &str, tones: usize) {
    for (index, expected) in coded.split(' ').enumerate() {
        studio.ffmpeg(&format!("-i m.iamf -map 0:{index} -c:a pcm_f32le substream.wav"));
        let audio = Audio::read_wav(studio.path("substream.wav"));
        let all: Vec<_> = (0..tones).map(|tone| gains(&audio, tone)).collect();
        let tone_in = |channel: usize| {
            let found = all.iter().position(|gains| (gains[channel] - 1.0).abs() < 0.01);
            found.map_or("-".to_owned(), |tone| tone.to_string())
        };
        let found: Vec<_> = (0..audio.channels.len()).map(tone_in).collect();
        assert_eq!(found.join(","), expected, "substream {index} of {coded}");
    }
}

#[test]
fn all_45_cases_hold_and_ffmpeg_agrees_on_the_coded_channels() {
    let Some(script) = tools::shared("tools/make_bounces.py") else { return };
    let studio = Studio::new();
    Command::new(tools::python()).arg(script).arg(studio.path("")).succeeds();
    let cases: Value = serde_json::from_slice(&studio.read("cases.json")).unwrap();
    let mut confirmed = 0;
    for case in list(&cases) {
        let arguments: Vec<_> = list(&case["arguments"]).iter().filter_map(Value::as_str).collect();
        let mut encode = studio.tool(tools::lamina(), "encode -o m.iamf --codec pcm");
        if let Some(word) = case["refused"].as_str() {
            assert!(encode.args(&arguments).exits(1).stderr.contains(word), "{arguments:?}");
            continue;
        }
        let said = encode.args(&arguments).succeeds().stderr;
        assert!(!said.contains("disagree") && !said.contains("though"), "{said}");

        let layout = case["layout"].as_str().unwrap();
        let names = layout.parse::<Format>().unwrap().channel_names();
        let heard = studio.decode(&format!("m.iamf --layout {layout}"));
        for (tone, lands) in list(&case["lands"]).iter().enumerate() {
            let gains = gains(&heard, tone);
            let is_right = |name: &String| list(lands).iter().any(|it| it == name);
            let total: f64 = gains.iter().map(|gain| gain * gain).sum();
            let right = gains.iter().zip(&names).filter(|(_, name)| is_right(name));
            let right: f64 = right.map(|(gain, _)| gain * gain).sum();
            let error_db = 10.0 * total.log10() - case["gain_db"][tone].as_f64().unwrap_or(0.0);
            let holds = match list(lands) {
                [] => total < 1e-8,
                _ => right >= 0.9 * total && error_db.abs() < 0.1,
            };
            assert!(holds, "{arguments:?}, channel {tone}: {gains:.2?}\n{said}");
        }
        if let Some((_, coded)) = CODED.iter().find(|(name, _)| *name == arguments[0]) {
            ffmpeg_finds(&studio, coded, list(&case["lands"]).len());
            confirmed += 1;
        }
    }
    assert_eq!((list(&cases).len(), confirmed), (45, CODED.len()));
}
