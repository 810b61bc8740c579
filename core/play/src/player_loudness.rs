//! The loudness of what a player plays: declared, or else measured.

use lamina_analysis::Meter;
use lamina_base::{Observer, Result, tell};
use lamina_layout::{Block, Layout};
use lamina_master::{DeclaredLoudness, MasterExt};

use crate::{Loudness, Player, measure::FLOOR_LUFS};

impl Player {
    /// What the master declares for the layout that plays, or else for the nearest one, as a
    /// device would take it, and with the DRC set if one is applied. `None` if it declares nothing.
    pub fn loudness(&self) -> Option<Loudness> {
        let declared = self.nearest_declared()?;
        let with_set = self.drc().and_then(|set| set.loudness(self.mix(), declared.layout));
        Some(with_set.unwrap_or(declared.into()))
    }

    fn nearest_declared(&self) -> Option<&DeclaredLoudness> {
        let layout = self.layout();
        let mix =
            self.master().info().sequences[0].mixes.iter().find(|mix| mix.id == self.mix())?;
        let distance = |other: Layout| {
            let channels = other.channels().abs_diff(layout.channels());
            (other != layout, channels, other.has_height() != layout.has_height())
        };
        // Writers that do not measure leave 0.
        let measured =
            mix.loudness.iter().filter(|it| it.integrated_lufs != 0.0 && it.sub_mix == 0);
        measured.min_by_key(|declared| distance(declared.layout))
    }

    /// What the master declares for exactly what plays, or else a measurement, and whether it is
    /// one. Dialogue then keeps its declared distance from the programme.
    pub(crate) fn exact_loudness(&mut self, observer: &mut Observer) -> Result<(Loudness, bool)> {
        let mixes = &self.master().info().sequences[0].mixes;
        let is_as_declared = self.master().sequences().len() == 1
            && mixes.iter().any(|mix| mix.id == self.mix() && mix.sub_mix_gains_db.len() == 1)
            && !self.has_chosen_offsets()
            && self.highest_layer().is_none_or(|layer| layer == self.layout());
        let exact = self.nearest_declared().filter(|declared| declared.layout == self.layout());
        let exact = match self.drc() {
            None => exact.map(Loudness::from),
            Some(set) => {
                set.loudness(self.mix(), self.layout()).filter(|_| set.scaling == [1.0; 2])
            }
        };
        if let Some(declared) = exact.filter(|_| is_as_declared) {
            return Ok((declared, false));
        }
        let mut meter = Meter::new(self.layout(), self.sample_rate());
        let (mut block, start) = (Block::new(self.layout().channels(), 16_384), self.position());
        self.seek(0);
        while self.read(&mut block)? > 0 {
            meter.push(&block);
            tell(observer, "Measuring", self.position(), self.samples())?;
        }
        self.seek(start);
        let programme_lufs = meter.integrated_lufs().max(FLOOR_LUFS) as f32;
        let offset_lu = self.loudness().and_then(|it| Some(it.dialogue_lufs? - it.programme_lufs));
        let dialogue_lufs = offset_lu.map(|offset| programme_lufs + offset);
        Ok((Loudness { programme_lufs, dialogue_lufs }, true))
    }
}
