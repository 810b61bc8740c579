//! How times, names and lists appear in messages.

use unicode_normalization::UnicodeNormalization;

/// A time as Lamina prints it: `1:02.500`, or `1:00:02.500` from an hour on.
pub fn clock(seconds: f64) -> String {
    let millis = (seconds * 1000.0).round() as u64;
    let (hours, minutes) = (millis / 3_600_000, millis / 60_000 % 60);
    let rest = format!("{:02}.{:03}", millis / 1000 % 60, millis % 1000);
    if hours > 0 { format!("{hours}:{minutes:02}:{rest}") } else { format!("{minutes}:{rest}") }
}

/// Whether two names differ only in letter case, or in how their accents are encoded.
pub fn same_name(a: &str, b: &str) -> bool {
    a.trim().to_lowercase().nfc().eq(b.trim().to_lowercase().nfc())
}

/// Items as a user reads them: `a, b, c`.
pub fn listed<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// A name as Lamina prints it: in quotes, with nothing in it that a terminal would obey.
pub fn quoted(name: &str) -> String {
    let shown =
        |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    format!("\"{}\"", name.chars().map(shown).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_script_prints_as_it_is_but_an_escape_code_does_not() {
        assert_eq!(quoted("हिन्दी\x1b[2J"), "\"हिन्दी\\u{1b}[2J\"");
        assert!(same_name("De\u{301}cor ", "DÉCOR") && !same_name("Decor", "Décor"));
    }
}
