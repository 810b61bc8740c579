//! The payloads of the parametric extension (6.6).

/// `drcCoefficientsParametricDrc`, and the `parametricDrcInstructions`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parametric {
    pub(super) location: i8,
    /// The frame size is coded in full, not as a power of two.
    pub(super) any_frame_len: bool,
    pub(super) bs_frame_len: u16,
    pub(super) bs_delay_max: Option<u8>,
    pub(super) reset: bool,
    pub(super) gain_sets: Vec<SideChain>,
    pub(super) instructions: Vec<Instructions>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct SideChain {
    pub(super) id: u8,
    /// Table A.56.
    pub(super) kind: u8,
    pub(super) downmix: u8,
    /// The weights are codes of Table A.57, not flags.
    pub(super) weighted: bool,
    pub(super) bs_weights: Vec<u8>,
    pub(super) bs_input_loudness: Option<u8>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Instructions {
    pub(super) id: u8,
    pub(super) look_ahead_ms: Option<u8>,
    pub(super) preset: Option<u8>,
    /// Table A.61.
    pub(super) kind: u8,
    pub(super) feed_forward: FeedForward,
    pub(super) bs_threshold: Option<u8>,
    pub(super) bs_release: Option<u8>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct FeedForward {
    pub(super) weighting: u8,
    pub(super) bs_integration: Option<u8>,
    pub(super) characteristic: u8,
    /// Level and gain. With none, the characteristic is the curve.
    pub(super) bs_nodes: Vec<(u8, u8)>,
    pub(super) times: Option<Times>,
}

/// Each pair is for attack and release.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Times {
    pub(super) bs_slow: (u8, u8),
    pub(super) bs_fast: Option<(u8, u8)>,
    pub(super) bs_thresholds: Option<(u8, u8)>,
    pub(super) hold: Option<u8>,
}
