//! What the Author does when its editor asks.

use lamina_capture::{Delivery, Request, Session, Settings};
use lamina_gui::author::{self as gui, Command};
use nice_plug::prelude::ParamSetter;

use super::handle::AuthorHandle;
use crate::adapter::set;

impl AuthorHandle {
    /// `shown` is what the user was looking at.
    pub(super) fn apply(&self, command: Command, shown: &gui::Snapshot, setter: &ParamSetter) {
        let (session, params, sample_rate) = (&self.session, &self.params, shown.sample_rate);
        match command {
            Command::Arm(on) => set(setter, &params.arm, on),
            Command::SetTestSignal(on) => params.set_test_signal(setter, on),
            Command::SetGainDb(db) => set(setter, &params.gain_db, db),
            Command::SetSceneOverride(scene) => set(setter, &params.scene, scene.into()),
            command => apply_to_project(session, command, sample_rate),
        }
    }
}

/// What the windows of Authors and Panners have in common. The parameters are each plugin's own.
pub(crate) fn apply_to_project(session: &Session, command: Command, sample_rate: u32) {
    match command {
        Command::Arm(_)
        | Command::SetTestSignal(_)
        | Command::SetGainDb(_)
        | Command::SetSceneOverride(_) => {}
        Command::SetRouting(routing) => {
            let track = session.overview().track;
            session.edit(move |settings| settings.route(track, &routing));
        }
        Command::OverrideRange(range, scene) => {
            session.edit(move |settings| settings.set_scene(range.clone(), scene, sample_rate));
        }
        Command::SetPunch(punch) => {
            session.edit(move |settings| settings.set_punch(punch, sample_rate));
        }
        Command::SetFrameRate(rate) => session.edit(move |settings| settings.frame_rate = rate),
        Command::ForgetInstance(id) => {
            session.edit(move |settings| settings.retain_tracks(|track| track.id != id));
        }
        Command::SetElement(new) => session.edit(move |settings| {
            for element in settings.elements.iter_mut().filter(|e| e.name == new.name) {
                element.layers.clone_from(&new.layers);
                if element.is_head_locked() != new.is_head_locked() {
                    element.head_locked = Some(new.is_head_locked());
                }
            }
        }),
        Command::SetMixes(mixes) => {
            session.edit(move |settings| settings.mixes.clone_from(&mixes));
        }
        Command::ApplyPreset(name) => session.edit(move |settings| settings.apply_preset(&name)),
        Command::SetDelivery(new) => {
            session.edit(move |settings| set_delivery(settings, new.clone(), sample_rate));
        }

        Command::ResetLoudness => session.reset_loudness(),
        Command::ArmAll(on) => session.request(Request::ArmAll(on)),
        Command::UndoPass => session.request(Request::UndoPass),
        Command::RedoPass => session.request(Request::RedoPass),
        Command::RestorePreviousMaster => session.request(Request::RestorePreviousMaster),
        Command::ClearTakes => session.request(Request::ClearTake),
        Command::SetTakesFolder(folder) => session.request(Request::MoveTo(folder)),
        Command::JoinProject(name) => session.request(Request::Join(name)),
        Command::Export => session.request(Request::Export),
        Command::ExportAnyway => session.request(Request::ExportAnyway),
        Command::CancelExport => session.request(Request::CancelExport),
        Command::DismissExport => session.request(Request::DismissExport),
    }
}

fn set_delivery(settings: &mut Settings, new: gui::Delivery, sample_rate: u32) {
    settings.set_range(new.range, sample_rate);
    settings.delivery = Delivery {
        preset: settings.delivery.preset.take(),
        codec: new.codec,
        kbps_per_channel: new.kbps_per_channel,
        quality: new.quality,
        shares: new.shares,
        demix: new.demix,
        drc: new.drc,
        iamf: new.iamf,
        output: new.output,
        video: new.video,
        report: new.report,
        export_when_render_ends: new.export_when_render_ends,
    };
}
