//! Paths in settings files, which travel between systems.

use std::path::{Path, PathBuf};

use lamina_base::same_name;

/// The file that `typed` means in `folder`. If none has exactly that name, either kind of slash
/// separates folders, and letter case is ignored where that leaves only one match.
pub fn resolve(folder: &Path, typed: &str) -> PathBuf {
    let exact = folder.join(typed);
    if exact.exists() {
        return exact;
    }
    let mut path = folder.to_owned();
    for part in Path::new(&typed.trim().replace('\\', "/")) {
        let siblings =
            std::fs::read_dir(Path::new(".").join(&path)).into_iter().flatten().flatten();

        let names = siblings.map(|entry| entry.file_name());
        let alike: Vec<_> = names
            .filter(|name| same_name(&name.to_string_lossy(), &part.to_string_lossy()))
            .collect();
        path.push(if let [only] = &alike[..] { only } else { part });
    }
    path
}

/// How a file in `folder` names `path`: relative, with forward slashes, if it lies inside.
pub fn relative(folder: &Path, path: &Path) -> String {
    let absolute =
        |path: &Path| std::path::absolute(Path::new(".").join(path)).unwrap_or(path.to_owned());
    let path = absolute(path);
    match path.strip_prefix(absolute(folder)) {
        Ok(inside) => {
            inside.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
        }
        Err(_) => path.to_string_lossy().into_owned(),
    }
}
