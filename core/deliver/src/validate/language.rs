//! Language tags and codes against the lists of their standards. Their form is checked with the OBUs.

use lamina_master::setup::Setup;
use lamina_obu::{
    require,
    rules::{Checker, Violation},
};
use lamina_project::language::{is_valid_tag, terminology_code, valid_tag};

pub(super) fn check(setup: &Setup) -> Vec<Violation> {
    let mut found = Vec::new();
    for mix in &setup.descriptors.mixes {
        let checker = &mut Checker { found: &mut found, offset: mix.offset, clause: "3.7" };
        let id = mix.id;
        for tag in &mix.languages {
            require!(
                checker,
                is_valid_tag(tag),
                Fault,
                "label-language",
                "mix {id} has labels in {tag:?}, which is not a language tag of BCP 47; use {}",
                valid_tag(tag)
                    .map_or("one such as \"en\"".to_owned(), |right| format!("{right:?}"))
            );
        }
        checker.clause = "3.7.5";
        let has_form =
            |code: &&str| code.len() == 3 && code.bytes().all(|b| b.is_ascii_lowercase());
        if let Some(code) = mix.content_language().filter(has_form) {
            require!(
                checker,
                terminology_code(code).is_some(),
                Fault,
                "content-language",
                "the content_language of mix {id} is {code:?}, which is not a code of ISO 639-2"
            );
        }
    }
    found
}
