//! What every format gives.

use lamina_layout::Layout;

use crate::{description::Description, error::Result, imported::Imported, stems::Stems};

/// An opened master of another format.
pub trait Source {
    fn describe(&self) -> Result<Description>;

    /// Renders the audio to `stems`. `layout` is the bed that the user asked for, if they did.
    fn import(&self, layout: Option<Layout>, stems: &mut Stems) -> Result<Imported>;

    /// The same for IAMF v2.0: objects stay objects, as far as its channels go.
    fn import_objects(&self, layout: Option<Layout>, stems: &mut Stems) -> Result<Imported> {
        self.import(layout, stems)
    }

    /// Like [`Source::import`], into an AmbiX sound field of this order.
    fn import_as_field(&self, order: u8, _stems: &mut Stems) -> Result<Imported> {
        let problem = format!("only ADM can be rendered into ambi{order}");
        Err(lamina_base::invalid(format!("{problem}; use a loudspeaker layout, such as 7.1.4")))
    }
}
