//! Keys, labels and properties from the SMPTE registers.

use super::Ul;

/// The key of a set of header metadata.
pub const fn set_key(class: u16) -> Ul {
    Ul(0x060e2b34_02530101_0d010101_01010000 | class as u128)
}

/// From the local tag, and the label from its version byte on. With tag 0, the file chooses one.
const fn property(tag: u16, label: u128) -> Property {
    Property { tag, ul: Ul(0x060e2b34_01010100 << 64 | label) }
}

pub(super) const PARTITION: Ul = Ul(0x060e2b34_02050101_0d010201_01000000);
pub(super) const PRIMER: Ul = Ul(0x060e2b34_02050101_0d010201_01050100);
pub(super) const RANDOM_INDEX: Ul = Ul(0x060e2b34_02050101_0d010201_01110100);
pub(super) const INDEX_SEGMENT: Ul = Ul(0x060e2b34_02530101_0d010201_01100100);
pub(super) const FILL: Ul = Ul(0x060e2b34_01010102_03010210_01000000);
pub(super) const ESSENCE_ELEMENT: Ul = Ul(0x060e2b34_01020101_0d010301_00000000);
pub(super) const ENCRYPTED_ELEMENT: Ul = Ul(0x060e2b34_02040101_0d010301_027e0100);
pub(super) const OP1A: Ul = Ul(0x060e2b34_04010101_0d010201_01010100);
pub const SOUND: Ul = Ul(0x060e2b34_04010101_01030202_02000000);

pub const PREFACE: Ul = set_key(0x2f00);
pub(super) const IDENTIFICATION: Ul = set_key(0x3000);
pub(super) const CONTENT_STORAGE: Ul = set_key(0x1800);
pub(super) const CONTAINER_DATA: Ul = set_key(0x2300);
pub(super) const MATERIAL_PACKAGE: Ul = set_key(0x3600);
pub(super) const SOURCE_PACKAGE: Ul = set_key(0x3700);
pub(super) const TIMELINE_TRACK: Ul = set_key(0x3b00);
pub(super) const SEQUENCE: Ul = set_key(0x0f00);
pub(super) const SOURCE_CLIP: Ul = set_key(0x1100);

// Structure (ST 377-1, annexes A and B).
pub(super) const INSTANCE: Property = property(0x3c0a, 0x01_01011502_00000000);
pub(super) const LAST_MODIFIED: Property = property(0x3b02, 0x02_07020110_02040000);
pub(super) const VERSION: Property = property(0x3b05, 0x02_03010201_05000000);
pub(super) const OBJECT_MODEL_VERSION: Property = property(0x3b07, 0x02_03010201_04000000);
pub(super) const PRIMARY_PACKAGE: Property = property(0x3b08, 0x04_06010104_01080000);
pub(super) const IDENTIFICATIONS: Property = property(0x3b06, 0x02_06010104_06040000);
pub(super) const STORAGE: Property = property(0x3b03, 0x02_06010104_02010000);
pub(super) const PATTERN: Property = property(0x3b09, 0x05_01020203_00000000);
pub(super) const CONTAINERS: Property = property(0x3b0a, 0x05_01020210_02010000);
pub(super) const DM_SCHEMES: Property = property(0x3b0b, 0x05_01020210_02020000);
pub const CONFORMS_TO: Property = property(0, 0x0e_01020210_02040000);
pub(super) const GENERATION: Property = property(0x3c09, 0x02_05200701_01000000);
pub(super) const COMPANY: Property = property(0x3c01, 0x02_05200701_02010000);
pub(super) const PRODUCT: Property = property(0x3c02, 0x02_05200701_03010000);
pub(super) const PRODUCT_VERSION: Property = property(0x3c04, 0x02_05200701_05010000);
pub(super) const PRODUCT_ID: Property = property(0x3c05, 0x02_05200701_07000000);
pub(super) const MODIFIED: Property = property(0x3c06, 0x02_07020110_02030000);
pub(super) const PACKAGES: Property = property(0x1901, 0x02_06010104_05010000);
pub(super) const CONTAINER_DATA_SETS: Property = property(0x1902, 0x02_06010104_05020000);
pub(super) const LINKED_PACKAGE: Property = property(0x2701, 0x02_06010106_01000000);
pub(super) const INDEX_SID: Property = property(0x3f06, 0x04_01030405_00000000);
pub(super) const BODY_SID: Property = property(0x3f07, 0x04_01030404_00000000);
pub(super) const PACKAGE_ID: Property = property(0x4401, 0x01_01011510_00000000);
pub(super) const PACKAGE_CREATED: Property = property(0x4405, 0x02_07020110_01030000);
pub(super) const PACKAGE_MODIFIED: Property = property(0x4404, 0x02_07020110_02050000);
pub(super) const TRACKS: Property = property(0x4403, 0x02_06010104_06050000);
pub(super) const DESCRIPTOR: Property = property(0x4701, 0x02_06010104_02030000);
pub(super) const TRACK_ID: Property = property(0x4801, 0x02_01070101_00000000);
pub const TRACK_NUMBER: Property = property(0x4804, 0x02_01040103_00000000);
pub(super) const TRACK_SEQUENCE: Property = property(0x4803, 0x02_06010104_02040000);
pub const EDIT_RATE: Property = property(0x4b01, 0x02_05300405_00000000);
pub(super) const ORIGIN: Property = property(0x4b02, 0x02_07020103_01030000);
pub const DATA_DEFINITION: Property = property(0x0201, 0x02_04070100_00000000);
pub const DURATION: Property = property(0x0202, 0x02_07020201_01030000);
pub(super) const COMPONENTS: Property = property(0x1001, 0x02_06010104_06090000);
pub(super) const START_POSITION: Property = property(0x1201, 0x02_07020103_01040000);
pub(super) const SOURCE_PACKAGE_ID: Property = property(0x1101, 0x02_06010103_01000000);
pub(super) const SOURCE_TRACK_ID: Property = property(0x1102, 0x02_06010103_02000000);

// Index tables (ST 377-1, 11.2).
pub(super) const INDEX_EDIT_RATE: Property = property(0x3f0b, 0x05_05300406_00000000);
pub(super) const INDEX_START: Property = property(0x3f0c, 0x05_07020103_010a0000);
pub(super) const INDEX_DURATION: Property = property(0x3f0d, 0x05_07020201_01020000);
pub(super) const UNIT_BYTE_COUNT: Property = property(0x3f05, 0x04_04060201_00000000);
pub(super) const SLICE_COUNT: Property = property(0x3f08, 0x04_04040401_01000000);
pub(super) const POS_TABLE_COUNT: Property = property(0x3f0e, 0x05_04040401_07000000);
pub(super) const DELTA_ENTRIES: Property = property(0x3f09, 0x05_04040401_06000000);
pub(super) const INDEX_ENTRIES: Property = property(0x3f0a, 0x05_04040402_05000000);

// Sound descriptors (ST 377-1, annex F, and ST 2067-2, annex E).
pub const SUB_DESCRIPTORS: Property = property(0, 0x09_06010104_06100000);
pub(super) const LINKED_TRACK_ID: Property = property(0x3006, 0x05_06010103_05000000);
pub const SAMPLE_RATE: Property = property(0x3001, 0x01_04060101_00000000);
pub const CONTAINER_DURATION: Property = property(0x3002, 0x01_04060102_00000000);
pub const CONTAINER: Property = property(0x3004, 0x02_06010104_01020000);
pub const CODEC: Property = property(0x3005, 0x02_06010104_01030000);
pub const AUDIO_SAMPLING_RATE: Property = property(0x3d03, 0x05_04020301_01010000);
pub const LOCKED: Property = property(0x3d02, 0x04_04020301_04000000);
pub const ELECTRO_SPATIAL_FORMULATION: Property = property(0x3d05, 0x01_04020101_01000000);
pub const CHANNEL_COUNT: Property = property(0x3d07, 0x05_04020101_04000000);
pub const QUANTIZATION_BITS: Property = property(0x3d01, 0x04_04020303_04000000);
pub const SOUND_CODING: Property = property(0x3d06, 0x02_04020402_00000000);
pub const REFERENCE_IMAGE_EDIT_RATE: Property = property(0, 0x0e_04020101_06000000);
pub const REFERENCE_ALIGNMENT_LEVEL: Property = property(0, 0x0e_04020101_07000000);

// Multichannel labels (ST 377-4).
pub const MCA_DICTIONARY_ID: Property = property(0, 0x0e_01030701_01000000);
pub const MCA_TAG_SYMBOL: Property = property(0, 0x0e_01030701_02000000);
pub const MCA_TAG_NAME: Property = property(0, 0x0e_01030701_03000000);
pub(super) const MCA_LINK_ID: Property = property(0, 0x0e_01030701_05000000);
pub const MCA_CHANNEL_ID: Property = property(0, 0x0e_0103040a_00000000);
pub const MCA_TITLE: Property = property(0, 0x0e_01051000_00000000);
pub const MCA_TITLE_VERSION: Property = property(0, 0x0e_01051100_00000000);
pub const MCA_CONTENT_KIND: Property = property(0, 0x0e_03020102_20000000);
pub const MCA_ELEMENT_KIND: Property = property(0, 0x0e_03020102_21000000);
pub const SPOKEN_LANGUAGE: Property = property(0, 0x0d_03010102_03150000);

#[derive(Clone, Copy, Debug)]
pub struct Property {
    pub(super) tag: u16,
    pub(super) ul: Ul,
}
