//! A quality or equal shares, from the editor to the master.

use lamina_project::Shares;

use super::*;

/// The size of a master with a second of noise. `keys` says which of the two the state must name.
fn exported(quality: Option<f64>, shares: Option<Shares>, keys: [bool; 2]) -> usize {
    let (home, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(18));
    let author = Author::new(home.path());
    author.route("Bed", Layout::Stereo);
    author.play(&[(); 2].map(|()| (0..48_000).map(|_| 0.1 * (random.f32() - 0.5)).collect()));
    author.0.edit(move |settings| {
        let delivery = &mut settings.delivery;
        (delivery.codec, delivery.quality, delivery.shares) = (Codec::Opus, quality, shares);
    });
    author.until(|_| author.0.state().contains("opus"));
    assert_eq!(["quality", "shares"].map(|key| author.0.state().contains(key)), keys);
    author.export(Request::Export);
    let ExportState::Done { path, .. } = &author.0.overview().export else { unreachable!() };
    let size = fs::read(path).unwrap().len();

    author.0.edit(|settings| settings.apply_preset("streaming"));
    let shown = author.until(|shown| shown.preset.as_deref() == Some("streaming"));
    assert_eq!((shown.settings.delivery.quality, shown.settings.delivery.shares), (None, None));
    size
}

#[test]
fn a_quality_or_equal_shares_are_stored_only_if_chosen_and_reach_the_master() {
    let usual = exported(None, None, [false, false]);
    assert_ne!(exported(None, Some(Shares::Equal), [false, true]), usual);
    assert!(exported(Some(9.0), Some(Shares::Equal), [true, true]) > 2 * usual);
}
