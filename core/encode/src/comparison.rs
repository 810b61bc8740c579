//! What iamf-tools makes of a master, beside what the standard does. Only the layouts in which the
//! two can differ cost a measurement.

use lamina_base::{Observer, Result, tell};
use lamina_layout::Layout;
use lamina_master::{Master, MasterExt, select, setup::Setup};
use lamina_obu::{DemixMode, MixPresentation};
use lamina_play::{
    Measurement, PlayerModel,
    compare::players_differ,
    measure::{self, Meters, Subject},
};

/// What soundbars and small rooms have. They are compared even if the master does not declare them.
const DEVICE_LAYOUTS: [Layout; 3] = [Layout::S312, Layout::S51, Layout::S512];

/// A mixer would hear more than this as another level.
const TOLERATED_LU: f64 = 1.0;

/// One mix in one layout, as iamf-tools plays it.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    pub mix: u32,
    pub layout: Layout,
    pub integrated_lufs: f64,
    pub true_peak_dbtp: f64,
    /// How much louder that is than the standard's render. `None` if the audio is the same.
    pub difference_lu: Option<f64>,
}

impl Comparison {
    pub fn is_other_level(&self) -> bool {
        self.difference_lu.is_some_and(|lu| lu.abs() > TOLERATED_LU)
    }

    /// For a table.
    pub(crate) fn difference(&self) -> String {
        let shown = |lu: f64| format!("{:+.1} LU", if lu.abs() < 0.05 { 0.0 } else { lu });
        self.difference_lu.map_or("same audio".to_owned(), shown)
    }
}

/// What an encode measures.
pub(crate) struct MeterPlan {
    declared: Vec<Subject>,
    /// Those that differ and are not declared.
    undeclared: Vec<Subject>,
    differing: Vec<Subject>,
    /// The ids of the mixes that iamf-tools does not play at all.
    unplayed: Vec<u32>,
}

impl MeterPlan {
    /// `modes` has the mode of every frame, for each element.
    pub(crate) fn new<'a>(setup: &Setup, modes: impl Iterator<Item = &'a [DemixMode]>) -> Self {
        let modes: Vec<_> = modes.map(distinct).collect();
        let (mixes, declared) = (&setup.descriptors.mixes, measure::subjects(setup, false));
        let devices = mixes.iter().enumerate().flat_map(|(index, mix)| {
            let widest = select::native_layout(mix, setup).channels();
            let narrower = DEVICE_LAYOUTS.into_iter().filter(move |it| it.channels() < widest);
            narrower.map(move |layout| (index, layout, None))
        });
        let is_played = |mix: &MixPresentation| {
            !setup.descriptors.header.primary_profile.is_later()
                && mix.elements().all(|used| used.rendering.position().is_none())
        };
        let unplayed = mixes.iter().filter(|mix| !is_played(mix)).map(|mix| mix.id.0).collect();
        let differs = |&(mix, layout, _): &Subject| {
            is_played(&mixes[mix]) && players_differ(setup, &mixes[mix], layout, &modes)
        };
        let undeclared: Vec<_> =
            devices.filter(|subject| !declared.contains(subject)).filter(differs).collect();
        let differing = declared.iter().copied().filter(differs).chain(undeclared.clone());
        Self { differing: differing.collect(), declared, undeclared, unplayed }
    }

    pub(crate) fn meters(&self, setup: &Setup) -> Meters {
        let standard = Meters::of(setup, &[&self.declared[..], &self.undeclared].concat());
        standard.and(setup, &self.differing, PlayerModel::IamfTools)
    }

    /// Decodes the finished `master` into [`Self::meters`].
    pub(crate) fn measure(&self, master: &Master, observer: &mut Observer) -> Result<Meters> {
        let sequence = &master.sequences()[0];
        let progress = |done| tell(observer, "Measuring", done, sequence.samples);
        self.meters(&sequence.setup).listen(master, 0, progress)
    }

    /// Leaves only the declared layouts in what [`Self::meters`] gave. The comparisons come mix by
    /// mix, lowest layout first.
    pub(crate) fn compare(&self, measurements: &mut Vec<Measurement>) -> Vec<Comparison> {
        let others = measurements.split_off(self.declared.len() + self.undeclared.len());
        let compare = |standard: &Measurement| {
            let (mix, layout) = (standard.mix, standard.layout);
            let other = others.iter().find(|other| (other.mix, other.layout) == (mix, layout));
            let Measurement { integrated_lufs, true_peak_dbtp, .. } = *other.unwrap_or(standard);
            let difference_lu = other.map(|_| integrated_lufs - standard.integrated_lufs);
            Comparison { mix, layout, integrated_lufs, true_peak_dbtp, difference_lu }
        };
        let played = measurements.iter().filter(|row| !self.unplayed.contains(&row.mix));
        let mut comparisons: Vec<_> = played.map(compare).collect();
        comparisons.sort_by_key(|row| (row.mix, select::rank(row.layout)));
        measurements.truncate(self.declared.len());
        comparisons
    }
}

fn distinct(modes: &[DemixMode]) -> Vec<DemixMode> {
    let mut found = Vec::new();
    for mode in modes {
        if !found.contains(mode) {
            found.push(*mode);
        }
    }
    found
}
