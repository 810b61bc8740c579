//! Loudspeakers that travel as still objects, since Dolby's IMF profile has no bed above 7.1.2.

use super::{
    Timing, channels,
    frame::{Channel, Frame, Object},
};
use crate::bits::BitWriter;

/// The channel ids that the profile allows in a bed, in the order in which they are written.
pub(super) const BED_IDS: [u32; 12] = [0, 4, 2, 13, 6, 10, 5, 9, 7, 8, 11, 12];

/// The payload of an object that has the name of `channel` and stands in its place.
pub(super) fn definition(id: u32, audio: u32, channel: u32, timing: Timing) -> Vec<u8> {
    let [x, y, z] = channels::place_in_cube(channel).unwrap_or_default();
    let mut bits = BitWriter::default();
    // Not conditional, a reserved bit, unity gain and three reserved bits.
    bits.plex(8, id).plex(8, audio).write(2, 0).write(2, 0).write(3, 1);
    for across in [x, y] {
        bits.write(16, (32_767.0 + across * 32_768.0).round() as u32);
    }
    bits.write(16, (z * 65_535.0).round() as u32);
    // No snap and no zones, a spread of 0 in the one mode of the profile, and no decorrelation.
    bits.write(2, 0).write(2, 2).write(12, 0).write(6, 0);
    // The later sub-blocks keep the first one's values.
    bits.write(timing.frame_rate.sub_blocks() - 1, 0);
    // A content that is "not indicated", with a text, and no children.
    bits.align().write(8, 0x81);
    [bits.bytes(), channels::name(channel).into_bytes(), vec![0, 0]].concat()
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
