//! Lists the console's files for src/admin/console.rs to embed, so that building needs no Node.

use std::{env, fs, io, path::Path};

fn list(directory: &Path, route: &str, files: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(directory)? {
        let entry = entry?;
        let (path, route) = (entry.path(), format!("{route}/{}", entry.file_name().display()));
        if path.is_dir() {
            list(&path, &route, files)?;
        } else {
            files.push(format!("({route:?}, include_bytes!({path:?})),"));
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=console/public");
    let mut files = Vec::new();
    list(&Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("console/public"), "", &mut files)?;
    files.sort();
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("console_files.rs"), format!("&[{}]", files.concat()))?)
}
