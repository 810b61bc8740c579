//! Numbers that would be mixed up silently if they were bare integers.

macro_rules! ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

ids!(CodecConfigId, ElementId, MixId, ParameterId, SubstreamId);

/// Decibels in steps of 1/256.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Q78(pub i16);

impl Q78 {
    /// Saturates, so the level of silence becomes -128 dB.
    pub fn from_db(db: f64) -> Self {
        Self((db * 256.0).round() as i16)
    }

    pub fn db(self) -> f64 {
        f64::from(self.0) / 256.0
    }

    pub fn factor(self) -> f32 {
        lamina_layout::factor(self.db())
    }
}
