//! From the codes of ISO 639-2, which other formats use, to language tags.

use isolang::Language;

/// The languages whose bibliographic code is not that of ISO 639-3.
#[rustfmt::skip]
const BIBLIOGRAPHIC: [(&str, &str); 20] = [
    ("alb", "sq"), ("arm", "hy"), ("baq", "eu"), ("bur", "my"), ("chi", "zh"), ("cze", "cs"),
    ("dut", "nl"), ("fre", "fr"), ("geo", "ka"), ("ger", "de"), ("gre", "el"), ("ice", "is"),
    ("mac", "mk"), ("mao", "mi"), ("may", "ms"), ("per", "fa"), ("rum", "ro"), ("slo", "sk"),
    ("tib", "bo"), ("wel", "cy"),
];

/// RFC 5646 allows only the two-letter code of a language that has one.
pub fn shortest_tag(given: &str) -> String {
    let tag = given.trim().replace('_', "-");
    let (primary, rest) = tag.split_at(tag.find('-').unwrap_or(tag.len()));
    let primary = primary.to_lowercase();
    let short = BIBLIOGRAPHIC.iter().find(|codes| codes.0 == primary).map(|codes| codes.1);
    let short = short.or_else(|| Language::from_639_3(&primary)?.to_639_1());
    format!("{}{rest}", short.unwrap_or(&primary))
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_kinds_of_three_letter_code_are_shortened_where_they_can_be() {
        let tags = ["ger", "DEU", "por_BR", "en", "yue"].map(super::shortest_tag);
        assert_eq!(tags, ["de", "de", "pt-BR", "en", "yue"]);
    }
}
