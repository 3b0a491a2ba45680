//! Joins each language's files of the catalogue into one, for src/bundle.rs to embed.

use std::{env, fs, path::Path};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=catalogue");
    for language in ["en", "zh"] {
        let mut paths = Vec::new();
        for entry in fs::read_dir(Path::new("catalogue").join(language))? {
            paths.push(entry?.path());
        }
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "ftl"));
        paths.sort();
        let mut joined = String::new();
        for path in paths {
            joined += &fs::read_to_string(path)?;
            joined.push('\n');
        }
        fs::write(Path::new(&env::var("OUT_DIR")?).join(format!("{language}.ftl")), joined)?;
    }
    Ok(())
}
