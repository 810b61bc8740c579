//! Numbers, flags, gains, times and references, as BS.2076 spells them.

use lamina_base::{Error, ErrorExt};

use crate::{
    error::{Result, malformed},
    xml::Node,
};

/// Far above any real coordinate or gain, and small enough that sums stay finite.
const MAX_NUMBER: f64 = 1e6;

fn wrong(name: &str, text: &str, wanted: &str) -> Error {
    let text: String = text.chars().take(40).collect();
    malformed(format!("its {name} is {text:?}, not {wanted}"))
}

pub(super) fn number(name: &str, text: &str) -> Result<f64> {
    let parsed = text.parse().ok().filter(|number: &f64| number.abs() <= MAX_NUMBER);
    parsed.ok_or_else(|| wrong(name, text, "a number from -1000000 to 1000000"))
}

fn is_set(text: &str) -> bool {
    text == "1" || text.eq_ignore_ascii_case("true")
}

/// `hh:mm:ss.fffff`, `hh:mm:ss.nnnnnSddddd` or `nnnnnSddddd` (a fraction), or plain seconds.
fn seconds(text: &str) -> Option<f64> {
    let plain = |text: &str| {
        let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        text.parse::<f64>().ok().filter(|_| is_plain)
    };
    let (clock, fraction) = match text.split_once('S') {
        Some((before, denominator)) => {
            let (clock, numerator) = before.split_once('.').unwrap_or(("0", before));
            (clock, plain(numerator)? / plain(denominator)?)
        }
        None => (text, 0.0),
    };
    // Four fields would be timecode, whose frame rate is unknown.
    let mut fields = Some(clock.split(':')).filter(|fields| fields.clone().count() <= 3)?;
    let whole = fields.try_fold(0.0, |sum, field| Some(sum * 60.0 + plain(field)?))?;
    Some(whole + fraction).filter(|&seconds| seconds <= MAX_NUMBER)
}

impl Node {
    pub(super) fn number(&self, child: &str) -> Result<Option<f64>> {
        self.first(child).map(|node| number(child, &node.text)).transpose()
    }

    pub(super) fn number_in(&self, attribute: &str) -> Result<Option<f64>> {
        self.attribute(attribute).map(|text| number(attribute, text)).transpose()
    }

    /// The child, if it is there and says 1.
    pub(super) fn flag(&self, child: &str) -> Option<&Node> {
        self.first(child).filter(|node| is_set(&node.text))
    }

    pub(super) fn seconds_in(&self, attribute: &str) -> Result<Option<f64>> {
        let parse = |text| {
            seconds(text).ok_or_else(|| wrong(attribute, text, "a time such as 00:01:02.50000"))
        };
        self.attribute(attribute).map(parse).transpose()
    }

    /// Linear.
    pub(super) fn gain(&self) -> Result<f64> {
        let Some(node) = self.first("gain") else { return Ok(1.0) };
        if !node.attribute("gainUnit").is_some_and(|unit| unit.eq_ignore_ascii_case("dB")) {
            return number("gain", &node.text);
        }
        let db = node.text.parse().ok().filter(|&db: &f64| db <= 20.0 * MAX_NUMBER.log10());
        let db = db.ok_or_else(|| wrong("gain", &node.text, "a level of up to 120 dB"))?;
        Ok(10f64.powf(db / 20.0))
    }

    /// The ids in the children of this name. Their hexadecimal digits may be in either case.
    pub(super) fn references<'a>(&'a self, child: &'a str) -> impl Iterator<Item = String> {
        self.all(child).map(|node| node.text.to_uppercase())
    }

    pub(super) fn id(&self) -> String {
        let id = self.attribute(&format!("{}ID", self.name)).or(self.attribute("UID"));
        id.unwrap_or_default().to_uppercase()
    }

    /// Its name, or else its id.
    pub(super) fn title(&self) -> String {
        let name = self.attribute(&format!("{}Name", self.name));
        name.map_or_else(|| self.id(), str::to_owned)
    }

    /// Says that an error in a value lies in this element.
    pub(super) fn blame(&self, error: Error) -> Error {
        let place = format!("{} {:?}", self.name, self.id());
        Error::new(error.kind(), format!("{place}: {error}; export the master again"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_of_time_is_read() {
        for text in ["00:01:02.50000", "0:01:02.5", "00:01:02.24000S48000", "3000000S48000", "62.5"]
        {
            assert_eq!(seconds(text), Some(62.5), "{text}");
        }
        for text in ["", "-1", "1S0", "0S0", "nan", "1e3", "00:00:01:12", "99999:00:00"] {
            assert_eq!(seconds(text), None, "{text}");
        }
    }
}
