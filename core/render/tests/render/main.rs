//! The crate through its public face. The comparison with EAR is in the workspace's `tests/`.

mod binaural;
mod ears;
mod matrix;
mod oar;
mod panner;
mod sofa;
mod streaming;
