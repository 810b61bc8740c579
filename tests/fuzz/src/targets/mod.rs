mod bounces;
mod interchange;
mod masters;
mod stored;
mod v2_seeds;

use crate::Target;

pub const TARGETS: &[&[Target]] =
    &[masters::TARGETS, interchange::TARGETS, stored::TARGETS, bounces::TARGETS];
