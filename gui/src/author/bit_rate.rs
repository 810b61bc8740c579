//! The Master tab's rows for the bit rate or the quality.

use egui::Ui;
use lamina_codec::Codec;
use lamina_project::Shares;

use super::Delivery;
use crate::{theme::DIM, widgets::*};

/// About the default bit rate.
const FIRST_QUALITY: f64 = 4.0;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Masking,
    Quality,
    Equal,
}

pub(super) fn show(ui: &mut Ui, delivery: &mut Delivery) {
    if delivery.codec == Codec::Opus {
        row(ui, "Mode", "How Opus spends its bits", |ui| modes(ui, delivery));
    }
    match &mut delivery.quality {
        Some(quality) if delivery.codec == Codec::Opus => {
            row(ui, "Quality", "Each step is 3 dB less coding noise", |ui| qualities(ui, quality));
        }
        _ => {
            row(ui, "Bit rate", "The mean over the programme", |ui| rates(ui, delivery));
        }
    }
}

fn modes(ui: &mut Ui, delivery: &mut Delivery) {
    let words = |mode| match mode {
        Mode::Masking => ("Hold a bit rate", "Channels get bits as they need them"),
        Mode::Quality => ("Hold a quality", "Likewise, and the size follows the mix"),
        Mode::Equal => ("Equal shares", "The same bit rate for every channel"),
    };
    let before = match (delivery.quality, delivery.shares) {
        (Some(_), _) => Mode::Quality,
        (_, Some(Shares::Equal)) => Mode::Equal,
        _ => Mode::Masking,
    };
    let mut chosen = before;
    menu(ui, "Mode", ui.available_width(), words(before).0, |ui| {
        for mode in [Mode::Masking, Mode::Quality, Mode::Equal] {
            let (name, detail) = words(mode);
            pick(ui, &mut chosen, mode, name, detail);
        }
    });
    if chosen != before {
        delivery.quality = (chosen == Mode::Quality).then_some(FIRST_QUALITY);
        delivery.shares = (chosen == Mode::Equal).then_some(Shares::Equal);
    }
}

fn qualities(ui: &mut Ui, chosen: &mut f64) {
    let name = |quality: f64| match quality {
        1.0 => "1, the smallest".to_owned(),
        FIRST_QUALITY => format!("{quality}, like the default bit rate"),
        10.0 => "10, the best".to_owned(),
        _ => quality.to_string(),
    };
    menu(ui, "Quality", ui.available_width(), &name(*chosen), |ui| {
        (1..=10).map(f64::from).for_each(|quality| pick(ui, chosen, quality, &name(quality), ""));
    });
}

fn rates(ui: &mut Ui, delivery: &mut Delivery) {
    if delivery.codec.is_lossless() {
        return caption(ui, "Lossless", DIM);
    }
    let name = |rate: Option<u32>| {
        rate.map_or("Automatic".to_owned(), |kbps| format!("{kbps} kb/s per channel"))
    };
    menu(ui, "Bit rate", ui.available_width(), &name(delivery.kbps_per_channel), |ui| {
        for rate in [None].into_iter().chain([24, 32, 48, 64, 96, 128, 192, 256].map(Some)) {
            pick(ui, &mut delivery.kbps_per_channel, rate, &name(rate), "");
        }
    });
}
