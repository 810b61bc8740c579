//! Writes the embedded HRTF table from a SOFA file of a symmetrical head: see `data/README.md`.

use std::{env, error::Error, fs};

use lamina_render::{Hrtf, HrtfExt};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [sofa, table] = arguments.as_slice() else {
        return Err("usage: derive_hrtf IN.sofa OUT.bin".into());
    };
    Ok(fs::write(table, Hrtf::from_sofa(sofa)?.to_table())?)
}
