//! How the engine reaches the settings that its owner keeps.

use std::path::Path;

use lamina_layout::Order;

use crate::{controls::Controls, stored::Stored};

/// The settings of one Monitor. In a plugin they are the host's parameters and saved state.
pub trait Parameters: Send + Sync {
    /// The audio thread calls this, so it must neither allocate nor lock. The offset is left at 0,
    /// and `hosts_order` stands in unless the user has chosen a channel order.
    fn controls(&self, hosts_order: Order) -> Controls;

    /// The audio thread calls this too.
    fn is_bypassed(&self) -> bool;

    fn stored(&self) -> Stored;

    /// The engine has followed an export to this master.
    fn set_file(&self, path: &Path);

    /// The label and language of each mix that can be played.
    fn set_mix_names(&self, names: Vec<String>);
}
