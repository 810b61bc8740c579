//! The Panner's parameters and saved state. Their ids and lists are promises to saved DAW projects.

use std::sync::Arc;

use lamina_capture::{Session, SessionEvent};
use lamina_gui::panner::{Controls, LFE_OFF_DB, formats};
use lamina_layout::Order;
use nice_plug::{params::persist::PersistentField, prelude::*};
use serde_json::Value;

use crate::{
    adapter::{HostLink, PanicGuard, in_range, set},
    author::{ExportAction, export_param},
    monitor::{choice, optional, whole},
};

#[derive(Params)]
pub(super) struct PannerParams {
    #[id = "azimuth"]
    azimuth: FloatParam,
    #[id = "elevation"]
    elevation: FloatParam,
    #[id = "distance"]
    distance: FloatParam,
    #[id = "size"]
    size: FloatParam,
    #[id = "width"]
    width: FloatParam,
    #[id = "lfe"]
    lfe: FloatParam,
    #[id = "gain"]
    gain: FloatParam,
    #[id = "mono"]
    mono: BoolParam,
    #[id = "output"]
    output: IntParam,
    #[id = "layout"]
    layout: IntParam,
    #[id = "order"]
    order: IntParam,
    #[id = "arm"]
    pub arm: BoolParam,
    #[id = "export"]
    export: EnumParam<ExportAction>,
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[persist = "session"]
    session: SessionState,
    pub host: Arc<HostLink>,
}

fn number(name: &str, default: f32, [min, max]: [f32; 2], unit: &'static str) -> FloatParam {
    let param = FloatParam::new(name, default, FloatRange::Linear { min, max });
    param.with_step_size(0.01).with_unit(unit)
}

/// To the step, so that a host's rounding errors do not pass for a move.
fn stepped(param: &FloatParam) -> f32 {
    (in_range(param) * 100.0).round() / 100.0 + 0.0
}

impl PannerParams {
    pub(super) fn new(session: &Arc<Session>) -> Self {
        let (host, usual) = (Arc::<HostLink>::default(), Controls::default());
        let (to_arm, arm_host, to_bypass) = (session.clone(), host.clone(), session.clone());
        Self {
            azimuth: number("Azimuth", usual.azimuth_deg, [-180.0, 180.0], " deg"),
            elevation: number("Elevation", usual.elevation_deg, [-90.0, 90.0], " deg"),
            distance: number("Distance", usual.distance, [0.0, 1.0], ""),
            size: number("Size", usual.size, [0.0, 1.0], ""),
            width: number("Width", usual.width_deg, [0.0, 180.0], " deg"),
            lfe: number("LFE Send", usual.lfe_db, [LFE_OFF_DB, 12.0], " dB"),
            gain: number("Gain", usual.gain_db, [-60.0, 12.0], " dB"),
            mono: BoolParam::new("Mono", usual.is_mono),
            output: choice("Track Output", ["Silent", "Stereo fold"]),
            layout: optional("Track Layout", "Auto", formats()).non_automatable(),
            order: optional("Channel Order", "Auto", Order::ALL).non_automatable(),
            arm: BoolParam::new("Arm", false).with_callback(Arc::new(move |on| {
                to_arm.set_source_armed(on, arm_host.is_loading())
            })),
            export: export_param(session, &host),
            bypass: BoolParam::new("Bypass", false)
                .make_bypass()
                .with_callback(Arc::new(move |on| to_bypass.set_bypassed(on))),
            session: SessionState(session.clone()),
            host,
        }
    }

    /// Passes the session's events on to the host. The handler must not own the parameters, which
    /// own the session.
    pub(super) fn follow_session(&self) {
        let (host, arm) = (self.host.clone(), self.arm.as_ptr());
        self.session.0.on_event(move |event| match event {
            SessionEvent::StateChanged => host.mark_dirty(),
            SessionEvent::Arm(on) => host.set(arm, f32::from(u8::from(on))),
        });
    }

    /// Safe on the audio thread.
    pub(super) fn controls(&self) -> Controls {
        let given = |param| whole(param).checked_sub(1);
        Controls {
            azimuth_deg: stepped(&self.azimuth),
            elevation_deg: stepped(&self.elevation),
            distance: stepped(&self.distance),
            size: stepped(&self.size),
            width_deg: stepped(&self.width),
            lfe_db: stepped(&self.lfe),
            gain_db: stepped(&self.gain),
            is_mono: self.mono.value(),
            plays_fold: whole(&self.output) == 1,
            layout: given(&self.layout).and_then(|index| formats().nth(index)),
            order: given(&self.order).map(|index| Order::ALL[index]),
        }
    }

    /// Sets the parameters in which `new` differs from `old`, and no others: the host may be
    /// moving those. While the user `is_dragging`, the changes are one gesture.
    pub(super) fn change(
        &self,
        setter: &ParamSetter,
        [old, new]: [&Controls; 2],
        is_dragging: bool,
    ) {
        let numbers = |of: &Controls| {
            [
                (&self.azimuth, of.azimuth_deg),
                (&self.elevation, of.elevation_deg),
                (&self.distance, of.distance),
                (&self.size, of.size),
                (&self.width, of.width_deg),
                (&self.lfe, of.lfe_db),
                (&self.gain, of.gain_db),
            ]
        };
        let choices = |of: &Controls| {
            let layout = formats().position(|format| Some(format) == of.layout);
            let order = Order::ALL.iter().position(|&order| Some(order) == of.order);
            let [layout, order] = [layout, order].map(|at| at.map_or(0, |at| at as i32 + 1));
            [(&self.output, of.plays_fold.into()), (&self.layout, layout), (&self.order, order)]
        };
        for (_, (param, value)) in
            numbers(old).into_iter().zip(numbers(new)).filter(|(a, b)| a.1 != b.1)
        {
            if is_dragging {
                self.host.hold(param.as_ptr());
            }
            set(setter, param, value);
        }
        for (_, (param, value)) in
            choices(old).into_iter().zip(choices(new)).filter(|(a, b)| a.1 != b.1)
        {
            set(setter, param, value);
        }
        if old.is_mono != new.is_mono {
            set(setter, &self.mono, new.is_mono);
        }
    }
}

struct SessionState(Arc<Session>);

impl PersistentField<'_, Value> for SessionState {
    fn set(&self, state: Value) {
        // Restoring runs inside nice-plug's call from the host, where a panic would end the DAW.
        PanicGuard::default().run(|| self.0.restore(&state.to_string()));
    }

    fn map<F: Fn(&Value) -> R, R>(&self, read: F) -> R {
        read(&serde_json::from_str(&self.0.state()).unwrap_or_default())
    }
}
