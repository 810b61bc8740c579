//! Loudspeakers that travel as still objects, since Dolby's IMF profile has no bed above 7.1.2.

use super::{
    Timing, channels,
    frame::{Channel, Frame, Object},
    write_object,
};

/// The channel ids that the profile allows in a bed, in the order in which they are written.
pub(super) const BED_IDS: [u32; 12] = [0, 4, 2, 13, 6, 10, 5, 9, 7, 8, 11, 12];

/// The payload of an object that has the name of `channel` and stands in its place.
pub(super) fn definition(id: u32, channel: u32, timing: Timing) -> Vec<u8> {
    let place = channels::place_in_cube(channel).unwrap_or_default();
    let places = (0..timing.frame_rate.sub_blocks()).map(|index| (index == 0).then_some(place));
    write_object::definition(id, &channels::name(channel), places)
}

/// The bed channel that `object` stands for: it has that name, and is a still point in that place.
fn channel_of(object: &Object) -> Option<Channel> {
    let id = channels::named(&object.definition.text)?;
    let place = channels::place_in_cube(id)?;
    let is_still = object.pans.iter().flatten().all(|pan| {
        let is_there = pan.position.iter().zip(place).all(|(own, to)| (own - to).abs() < 1e-4);
        let is_point = pan.spread == [0.0; 3] && pan.decorrelation == 0.0 && pan.zones.is_none();
        is_there && is_point && pan.gain == 1.0
    });
    let channel = Channel { id, audio: object.audio, gain: 1.0, decorrelation: 0.0 };
    (is_still && object.definition.is_always_used()).then_some(channel)
}

/// `frame` with such objects as channels of its one bed, so that an import keeps their samples.
pub(super) fn into_bed(mut frame: Frame) -> Frame {
    if let [bed] = &mut frame.beds[..]
        && bed.definition.is_always_used()
    {
        frame.objects.retain(|object| {
            let channel = channel_of(object).filter(|new| !bed.channel_ids().contains(&new.id));
            bed.channels.extend(channel);
            channel.is_none()
        });
    }
    frame
}
