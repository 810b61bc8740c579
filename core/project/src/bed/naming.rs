//! What a list of track names or file names amounts to.

use super::{
    field::{self, Harmonic},
    place::{Place, settled},
    spelling::{places, tokens},
};

/// No channel's name has more, so any before these belong to the programme's name.
const MAX_TOKENS: usize = 5;
/// What may follow the channel's name, such as a take's number or a date.
const MAX_SUFFIX_TOKENS: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Naming {
    /// Each once, and in pairs.
    Speakers(Vec<Place>),
    Field(Vec<Harmonic>),
    /// A sound field, and then two more channels.
    FieldAndPair,
    /// The capsules of a tetrahedral microphone.
    AFormat,
    /// Loudspeakers, of which some come twice, or of which some have other tracks beside them.
    Mixed(Vec<Option<Place>>),
    /// Loudspeakers, but not this one's partner.
    Unpaired(Place),
}

/// What all the names start or end with is left aside, as in `Mix.L.01` and `Mix.Ls.01`.
pub(super) fn naming<T: AsRef<str>>(names: &[T]) -> Option<Naming> {
    let is_number = |token: &String| token.bytes().all(|byte| byte.is_ascii_digit());
    let all: Vec<_> = names.iter().map(|name| tokens(name.as_ref())).collect();
    let shortest = all.iter().map(Vec::len).min().filter(|&len| len > 0);
    let shared = |token: &dyn Fn(&Vec<String>, usize) -> String| {
        let is_shared = |&index: &usize| {
            let column = || all.iter().map(|tokens| token(tokens, index));
            let is_same = all.len() > 1 && column().all(|it| it == token(&all[0], index));
            is_same || column().all(|it| is_number(&it))
        };
        (0..shortest.unwrap_or(1) - 1).take_while(is_shared).count()
    };
    let prefix = shared(&|tokens, index| tokens[index].clone());
    let suffix = shared(&|tokens, index| tokens[tokens.len() - 1 - index].clone());

    let mut weaker = Vec::new();
    for end in (0..=suffix.min(MAX_SUFFIX_TOKENS)).chain([suffix]) {
        for start in prefix.saturating_sub(MAX_TOKENS)..=prefix {
            let parts = all.iter().map(|tokens| tokens.get(start..tokens.len() - end));
            match parts.collect::<Option<Vec<_>>>().and_then(|parts| exactly(&parts)) {
                Some(it @ (Naming::Mixed(_) | Naming::Unpaired(_))) => weaker.push(it),
                Some(naming) => return Some(naming),
                None => {}
            }
        }
    }
    weaker.pop()
}

fn exactly(names: &[&[String]]) -> Option<Naming> {
    let joined: Vec<_> = names.iter().map(|tokens| tokens.concat()).collect();
    if is_a_format(&joined) {
        return Some(Naming::AFormat);
    }
    let harmonics = field::harmonics(&joined);
    let as_field = |len: usize| {
        let field: Vec<_> = harmonics[..len].iter().copied().collect::<Option<_>>()?;
        field::is_whole(&field).then_some(field)
    };
    let without_pair = names.len().saturating_sub(2);
    if field::order_with(without_pair).is_some() && as_field(without_pair).is_some() {
        // W X Y Z U V is a field of mixed order, but W X Y Z L R is none.
        if joined[without_pair..] != ["u", "v"] && joined[without_pair..] != ["p", "q"] {
            return Some(Naming::FieldAndPair);
        }
    }
    if let Some(field) = as_field(names.len()) {
        return Some(Naming::Field(field));
    }

    let found = places(names);
    let set = settled(&found.iter().flatten().copied().collect::<Vec<_>>());
    let (mut each, mut first_of_each) = (set.iter(), Vec::new());
    for place in found {
        let place = place.and_then(|_| each.next().copied());
        first_of_each.push(place.filter(|_| !first_of_each.contains(&place)));
    }
    let distinct = first_of_each.iter().flatten().count();
    match set.iter().find(|place| place.is_paired() && !set.contains(&place.partner())) {
        Some(&lone) => (distinct == names.len() && distinct > 1).then_some(Naming::Unpaired(lone)),
        None if distinct == names.len() => Some(Naming::Speakers(set)),
        // A recorder's "L", "R" and "Boom" say nothing of a layout, but five loudspeakers do.
        None if distinct >= 5 || (distinct > 1 && set.len() == names.len()) => {
            Some(Naming::Mixed(first_of_each))
        }
        None => None,
    }
}

/// Each capsule is named by front or back, left or right, and up or down, in any order.
fn is_a_format(names: &[String]) -> bool {
    let words = ["front", "back", "left", "right", "up", "down"];
    let is_capsule = |name: &String| {
        let name = words.iter().fold(name.clone(), |name, word| name.replace(word, &word[..1]));
        name.len() == 3 && ["fb", "lr", "ud"].iter().all(|any| name.contains(|c| any.contains(c)))
    };
    let capsules = names.iter().filter(|name| is_capsule(name)).count();
    capsules >= 4 || (names.len() >= 4 && names.iter().all(|name| name.contains("aformat")))
}
