//! The library and the command, against reference files, outside tools and the standard's formulas.

mod adm;
mod adm_file;
mod adm_render;
mod conformance;
mod damage;
mod drc;
mod errors;
mod hdmi;
mod iab;
mod iab_export;
mod input;
mod interruptions;
mod layers;
mod manual;
mod mp4_input;
mod mp4_mutation;
mod mp4_output;
mod mpegh;
mod outside;
mod presets;
mod profiles;
mod projects;
mod report;
mod studio;
