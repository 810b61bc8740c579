//! How Panners find their project, and what they save.

use std::{fs, path::Path};

use anyhow::Result;
use lamina_capture::open_projects;
use lamina_tests::host::{
    Api, Host, Plugin,
    author::{STATE_KEY, folder_of, wait_for},
};
use serde_json::{Value, json};

use crate::{SECOND, assert_close, decode, noise, open, project, stereo, take_turn, warnings};

fn wait_for_arm(host: &mut Host, state: &str) -> Result<()> {
    wait_for("Arm", || host.get("Arm").ok().filter(|shown| shown == state)).map(drop)
}

#[test]
fn new_and_duplicated_panners_become_armed_sources_of_the_only_project() -> Result<()> {
    let _turn = take_turn();
    let (_scratch, studio) = project(1)?;
    let mut hosts = open(&studio, 1)?;
    // A host's scan, and a Panner that is deleted at once, leave nothing behind.
    drop(Host::start(Api::Clap, Plugin::Panner, stereo())?);
    hosts.push(Host::start(Api::Vst3, Plugin::Panner, stereo())?);
    let mut duplicate = Host::load(Api::Vst3, Plugin::Panner)?;
    duplicate.restore(&hosts[0].save()?)?;
    duplicate.activate(stereo())?;
    hosts.push(duplicate);

    let mut expected = vec![vec![0.0; SECOND]; 12];
    for (host, seed) in hosts.iter_mut().zip(0..) {
        assert_eq!(folder_of(host)?, studio.folder);
        wait_for_arm(host, "On")?;
        let input = noise(2, SECOND, seed);
        host.play(&input)?;
        host.stop()?;
        for (sum, samples) in expected.iter_mut().zip(input) {
            sum.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += sample);
        }
    }
    assert_close(&decode(&studio.export(&mut hosts[2])?), &expected, 100.0);

    hosts[0].set("Arm", "Off")?;
    hosts[0].stop()?;
    hosts.iter_mut().try_for_each(|host| wait_for_arm(host, "Off"))
}

#[test]
fn a_copy_of_the_daw_project_that_is_open_too_is_not_mixed_in_unasked() -> Result<()> {
    let _turn = take_turn();
    let (_scratch, studio) = project(2)?;
    let (mut originals, mut copies) = (open(&studio, 2)?, open(&studio, 2)?);
    for host in originals.iter_mut().chain(&mut copies) {
        host.play(&noise(2, SECOND, 1))?;
        host.stop()?;
    }
    assert!(warnings(&studio, &mut copies[0])?.contains("both mixes are in the master"));
    Ok(())
}

#[test]
fn with_several_projects_a_panner_joins_none_and_their_exports_say_so() -> Result<()> {
    let _turn = take_turn();
    let ((_a, first), (_b, second)) = (project(1)?, project(1)?);
    let (mut hosts, _others) = (open(&first, 1)?, open(&second, 1)?);
    let mut new = Host::start(Api::Clap, Plugin::Panner, stereo())?;
    assert!(![&first.folder, &second.folder].contains(&&folder_of(&mut new)?));
    assert_eq!(open_projects().len(), 2);
    hosts[0].play(&noise(2, SECOND, 1))?;
    assert!(warnings(&first, &mut hosts[0])?.contains("has not been told its project"));
    Ok(())
}

#[test]
fn the_parameters_keep_their_ids_and_a_state_and_take_of_version_1_open_whole() -> Result<()> {
    let _turn = take_turn();
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/panner-v1");
    let stored: Value = serde_json::from_slice(&fs::read(fixture.join("state.json"))?)?;
    let names = "Azimuth|Elevation|Distance|Size|Width|LFE Send|Gain|Mono|Track Output|Track Layout|\
        Channel Order|Arm|Export|Bypass";
    let values = "-110.00 deg|20.00 deg|0.75|0.25|90.00 deg|-12.00 dB|-3.00 dB|On|Stereo fold|ambi3|\
        film|Off|Idle|Off";
    for api in Api::ALL {
        let (_scratch, studio) = project(0)?;
        let take = studio.folder.join("takes/000000000007");
        fs::create_dir_all(&take)?;
        for name in ["take.json", "pass-00001.csv"] {
            fs::copy(fixture.join(name), take.join(name))?;
        }
        let channels = vec![vec![0.25; 4800], vec![0.5; 4800]];
        lamina_tests::audio::Audio { sample_rate: 48_000, channels }
            .write_wav(take.join("pass-00001.wav"), 32);
        let mut session: Value =
            serde_json::from_str(stored["fields"][STATE_KEY].as_str().unwrap_or_default())?;
        session["folder"] = json!(studio.folder);
        let state =
            json!({ "params": stored["params"], "fields": { STATE_KEY: session.to_string() } });

        let mut host = Host::load(api, Plugin::Panner)?;
        host.restore(state.to_string().as_bytes())?;
        host.activate(stereo())?;
        let known: Vec<_> = host.params()?.into_iter().map(|(_, name)| name).collect();
        assert_eq!(known.join("|"), names);
        if api == Api::Clap {
            let shown: Vec<_> = known.iter().map(|name| host.get(name)).collect::<Result<_>>()?;
            assert_eq!(shown.join("|"), values);
        }
        assert_eq!(host.field(STATE_KEY)?["settings"]["tracks"], session["settings"]["tracks"]);
        // From L and R to Lss and L, with the mean of the two in the LFE.
        let master = decode(&studio.export(&mut host)?);
        let at = |at: usize| [0, 1, 3, 4].map(|channel| master[channel][at]);
        assert_eq!([at(100), at(4000)], [[0.25, 0.5, 0.0, 0.0], [0.5, 0.0, 0.375, 0.25]]);
    }
    Ok(())
}
