//! A profile's TOML file.

use std::ops::RangeInclusive;

use lamina_base::{Result, listed};
use lamina_drc::{Curve, Detector, Dynamics, mpeg::Effect};
use lamina_settings::Node;

use super::definition::{SCALES, TARGETS_LUFS, is_named, within};
use crate::Profile;

const VERSION: u32 = 1;
const MAX_NODES: usize = 64;
const DECIBELS: [&str; 5] = ["lufs", "lkfs", "dbtp", "dbfs", "db"];
const KEYS: [&str; 7] =
    ["version", "description", "target", "anchor", "limiter", "ceiling", "curve"];
/// The keys that mean nothing without a curve.
const CURVE_KEYS: [&str; 12] = [
    "effect",
    "boost",
    "compress",
    "reference",
    "detector",
    "attack",
    "release",
    "fast_attack",
    "fast_release",
    "attack_threshold",
    "release_threshold",
    "hold",
];

pub(crate) fn profile(name: &str, text: &str) -> Result<Profile> {
    let root = Node::parse(text, VERSION)?;
    root.allow(&[&KEYS[..], &CURVE_KEYS].concat())?;
    let dynamics = root.optional("curve", |node| dynamics(&root, node))?;
    let unused = CURVE_KEYS.iter().find_map(|key| root.get(key));
    if let Some(node) = unused.filter(|_| dynamics.is_none()) {
        return Err(node.error(format!("`{}` needs a `curve`; add one, or remove it", node.key)));
    }
    let has_limiter = root.optional("limiter", Node::boolean)?.unwrap_or(true);
    let ceiling_dbtp = root.optional("ceiling", number(&DECIBELS, -30.0..=0.0))?;
    Ok(Profile {
        name: name.to_owned(),
        description: root.optional("description", Node::text)?.unwrap_or_default().to_owned(),
        target_lufs: root.optional("target", number(&DECIBELS, TARGETS_LUFS))?,
        anchor: root.optional("anchor", Node::parsed)?.unwrap_or_default(),
        boost: root.optional("boost", number(&[], SCALES))?.unwrap_or(1.0),
        compress: root.optional("compress", number(&[], SCALES))?.unwrap_or(1.0),
        dynamics,
        effect: root.optional("effect", effect)?.unwrap_or(Effect::GENERAL),
        ceiling_dbtp: has_limiter.then_some(ceiling_dbtp.unwrap_or(-1.0)),
    })
}

fn number(units: &[&str], range: RangeInclusive<f32>) -> impl FnOnce(&Node) -> Result<f32> {
    move |node| node.blame(within(&format!("`{}`", node.key), node.number(units)? as f32, range))
}

fn dynamics(root: &Node, curve_node: &Node) -> Result<Dynamics> {
    let mut dynamics = match curve_node.text() {
        Err(_) => Dynamics::new(curve(curve_node)?),
        Ok(name) => {
            let id = Dynamics::PRESETS.iter().position(|preset| is_named(preset, name));
            id.and_then(Dynamics::preset).ok_or_else(|| {
                let choices = listed(Dynamics::PRESETS);
                curve_node.error(format!(
                    "unknown curve {name:?}; use {choices}, or points such as [[-31, 0], [0, -15]]"
                ))
            })?
        }
    };
    let time = |key| root.optional(key, number(&["ms"], 0.0..=60_000.0));
    let threshold = |key| root.optional(key, number(&DECIBELS, 0.0..=200.0));
    let times = &mut dynamics.smoothing;
    times.attack_ms = time("attack")?.unwrap_or(times.attack_ms);
    times.release_ms = time("release")?.unwrap_or(times.release_ms);
    times.fast_attack_ms =
        time("fast_attack")?.unwrap_or(times.fast_attack_ms.min(times.attack_ms));
    times.fast_release_ms =
        time("fast_release")?.unwrap_or(times.fast_release_ms.min(times.release_ms));
    times.hold_ms = time("hold")?.unwrap_or(times.hold_ms);
    times.attack_threshold_db = threshold("attack_threshold")?.unwrap_or(times.attack_threshold_db);
    times.release_threshold_db =
        threshold("release_threshold")?.unwrap_or(times.release_threshold_db);
    let reference = root.optional("reference", number(&DECIBELS, TARGETS_LUFS))?;
    dynamics.reference_lufs = reference.unwrap_or(dynamics.reference_lufs);
    dynamics.detector = root.optional("detector", detector)?.unwrap_or(dynamics.detector);
    Ok(dynamics)
}

fn effect(node: &Node) -> Result<Effect> {
    let typed = node.text()?;
    Effect::requestable(|name| is_named(name, typed)).ok_or_else(|| {
        let choices = listed(&Effect::NAMES[..Effect::REQUESTABLE]);
        node.error(format!("unknown effect {typed:?}; use {choices}"))
    })
}

fn detector(node: &Node) -> Result<Detector> {
    match node.text()? {
        name if is_named("loudness", name) => Ok(Detector::Loudness),
        name if is_named("rms", name) => Ok(Detector::LoudestChannel),
        name => Err(node.error(format!("unknown detector {name:?}; use loudness or rms"))),
    }
}

fn curve(node: &Node) -> Result<Curve> {
    let mut nodes: Vec<(f32, f32)> = Vec::new();
    for point in node.items() {
        let [level, gain] = point.items() else {
            return Err(point.error("a point of the curve is [level, gain], such as [-31, 0]"));
        };
        let level =
            point.blame(within("a level", level.number(&DECIBELS)? as f32, -140.0..=40.0))?;
        let gain = point.blame(within("a gain", gain.number(&DECIBELS)? as f32, -80.0..=30.0))?;
        if let Some((before, _)) = nodes.last().filter(|last| last.0 >= level) {
            return Err(point.error(format!(
                "the level {level} comes after {before}; list the points by rising level"
            )));
        }
        if nodes.len() == MAX_NODES {
            return Err(point.error(format!("a curve has at most {MAX_NODES} points; remove some")));
        }
        nodes.push((level, gain));
    }
    Curve::new(nodes).ok_or_else(|| node.error("the curve has no points; add some, or remove it"))
}
