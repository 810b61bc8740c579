//! libFuzzer on the target that `LAMINA_FUZZ` names. With no name, it lists the targets.

#![no_main]
#![allow(unsafe_code)]

use std::{alloc::System, env, fs, path::Path, process, sync::LazyLock};

use lamina_fuzz::{TARGETS, Target};

/// libFuzzer's own limit sees only the pages that are touched.
#[global_allocator]
static MEMORY: cap::Cap<System> = cap::Cap::new(System, 1 << 30);

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let (name, all) =
        (env::var("LAMINA_FUZZ").unwrap_or_default(), TARGETS.iter().copied().flatten());
    all.clone().find(|target| target.name == name).unwrap_or_else(|| {
        all.for_each(|target| println!("{}", target.name));
        process::exit(0)
    })
});

fn plant_seeds() {
    let corpus = Path::new(TARGET.name);
    fs::create_dir_all(corpus).unwrap();
    for (index, seed) in (TARGET.seeds)().iter().enumerate() {
        fs::write(corpus.join(format!("seed-{index}")), seed).unwrap();
    }
}

libfuzzer_sys::fuzz_target!(init: plant_seeds(), |bytes: &[u8]| {
    (TARGET.run)(bytes);
});
