//! `orcc new`.

use std::fs;
use std::path::Path;

use super::manifest;
use crate::{files, report};

macro_rules! template {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("template/", $name))),)* (".gitignore", "/build\n")] };
}

/// A folder that is there already may have other files, but none is replaced.
pub fn create(folder: &Path) -> Result<(), String> {
    let whole = std::path::absolute(folder).map_err(|error| files::unwritable(folder, &error))?;
    let name = files::identity(&whole).file_name().unwrap_or_default().to_string_lossy().into_owned();
    manifest::check_name(&name)?;
    let template =
        template!["orc.toml", "README.md", "src/main.orc", "src/greeting.orc", "tests/greeting.orc"];
    let is_there = |file: &str| folder.join(file).symlink_metadata().is_ok();
    if let Some((file, _)) =
        template.iter().find(|(file, _)| is_there(file) && !["README.md", ".gitignore"].contains(file))
    {
        return Err(format!("{} is there already, so nothing was made", folder.join(file).display()));
    }
    for (file, text) in template.iter().filter(|(file, _)| !is_there(file)) {
        let path = folder.join(file);
        fs::create_dir_all(path.parent().unwrap_or(folder))
            .map_err(|error| files::unwritable(&path, &error))?;
        files::write(&path, text.replace("NAME", &name).as_bytes())?;
    }
    report::progress(&format!("made the package {name}; in its folder, try `orcc run` and `orcc test`"));
    Ok(())
}
