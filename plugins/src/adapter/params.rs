//! Reading and setting parameters.

use nice_plug::prelude::{FloatParam, Param, ParamSetter};

/// A stored state can hold any number, and nice-plug takes it as it is.
pub(crate) fn in_range(param: &FloatParam) -> f32 {
    let value = param.value().clamp(param.preview_plain(0.0), param.preview_plain(1.0));
    if value.is_nan() { param.default_plain_value() } else { value }
}

/// Sets a parameter as one gesture, so that the host can record and undo it.
pub(crate) fn set<P: Param>(setter: &ParamSetter, param: &P, value: P::Plain) {
    setter.begin_set_parameter(param);
    setter.set_parameter(param, value);
    setter.end_set_parameter(param);
}
