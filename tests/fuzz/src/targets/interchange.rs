//! The formats of other tools, and MPEG-D DRC.

mod adm;
mod common;
mod drc;
mod iab;
#[path = "../../../tests/engine/drc/made.rs"]
mod made;
mod mpegh;

use self::common::take;
use crate::Target;

pub(super) const TARGETS: &[Target] = &[
    Target { name: "iab", seeds: iab::seeds, run: |bytes| take("in.iab", bytes) },
    Target { name: "adm", seeds: adm::seeds, run: adm::run },
    Target { name: "mhas", seeds: mpegh::seeds, run: |bytes| take("in.mhas", bytes) },
    Target { name: "drc", seeds: drc::seeds, run: drc::run },
];
