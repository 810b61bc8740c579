//! The names that DAWs and people give to loudspeakers, short or in words.

use super::place::{Kind::*, Place};

/// The parts of a name, in lower case, without spaces or punctuation.
pub(super) fn tokens(name: &str) -> Vec<String> {
    let parts = name.split(|c: char| !c.is_alphanumeric() && c != '+');
    parts.filter(|part| !part.is_empty()).map(str::to_lowercase).collect()
}

/// Longer words come before those that they start with.
const WORDS: &str = "left right center centre front surrounds surround surr side rear back top \
                     height upper overhead ceiling middle mid wide bottom lower lfe roomcentric \
                     channel speaker of";

/// The place of each name, where it has one. Some names mean another place in some company.
pub(super) fn places(names: &[&[String]]) -> Vec<Option<Place>> {
    let joined: Vec<_> = names.iter().map(|tokens| tokens.concat()).collect();
    let has = |name: &str| joined.iter().any(|other| other == name);
    // The 22.2 system's FL and FR are at 60 degrees, and its FLc and FRc at 30.
    let is_22_2 = has("fl") && has("flc") && has("bl") && (has("sil") || has("sl"));
    let place = |(tokens, name): (&&[String], &String)| {
        let name = match name.as_str() {
            // Pro Tools' name for the LFE.
            "lf" if !has("rf") => "lfe",
            // Nuendo's name for the front one of Auro's two top centres.
            "tc" if has("vog") || has("top") || has("t") => "tfc",
            "fl" if is_22_2 => "lw",
            "fr" if is_22_2 => "rw",
            "flc" if is_22_2 => "l",
            "frc" if is_22_2 => "r",
            name => name,
        };
        let is_label = |place: &Place| {
            place.labels().any(|label| label.replace('-', "").eq_ignore_ascii_case(name))
        };
        (Place::all().find(|place| place.is_called(name)))
            .or_else(|| in_words(tokens))
            .or_else(|| Place::all().find(is_label))
    };
    names.iter().zip(&joined).map(place).collect()
}

pub(super) fn places_of<T: AsRef<str>>(names: &[T]) -> Vec<Option<Place>> {
    let all: Vec<_> = names.iter().map(|name| tokens(name.as_ref())).collect();
    places(&all.iter().map(Vec::as_slice).collect::<Vec<_>>())
}

/// Such as `Left Rear Surround`, `TopFrontLeft` or `Side L`.
fn in_words(tokens: &[String]) -> Option<Place> {
    let mut words = Vec::new();
    for token in tokens {
        let mut rest = match token.as_str() {
            "l" => "left",
            "r" => "right",
            "c" => "centre",
            token => token,
        };
        while !rest.is_empty() {
            let word = WORDS.split(' ').find(|word| rest.starts_with(word))?;
            words.push(word);
            rest = &rest[word.len()..];
        }
    }
    let says = |any: &str| any.split(' ').any(|word| words.contains(&word));
    let (is_left, is_right) = (says("left"), says("right"));
    let (centre, rear, side) = (says("centre center"), says("rear back"), says("side middle mid"));
    let (surround, height) = (says("surround surrounds surr"), says("height upper"));
    let (top, bottom) = (height || says("top overhead ceiling"), says("bottom lower"));
    let kind = match is_left || is_right {
        _ if is_left && is_right => return None,
        _ if says("lfe") => Lfe,
        true if bottom && rear => BottomRear,
        true if bottom => Bottom,
        true if top && (rear || (height && surround && !side)) => TopRear,
        // Dolby's "top surround" is the pair of 7.1.2.
        true if top && (side || surround) => TopMiddle,
        true if top => TopFront,
        true if says("wide") => Wide,
        true if rear => Rear,
        true if side => Side,
        true if surround => Surround,
        true if centre => Inner,
        true => Front,
        false if bottom && centre => BottomCentre,
        false if top && rear => TopRearCentre,
        false if top && (says("front") || height) => TopFrontCentre,
        false if top => Overhead,
        false if surround || (rear && centre) => RearCentre,
        false if centre => Centre,
        false => return None,
    };
    Some(Place { kind, is_right })
}
