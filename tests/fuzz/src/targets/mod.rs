mod interchange;
mod masters;
mod stored;

use crate::Target;

pub const TARGETS: &[&[Target]] = &[masters::TARGETS, interchange::TARGETS, stored::TARGETS];
