//! Generates the parser from `grammar/`, and the list of the Prolog texts to embed from `src/library/`.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    let generated = PathBuf::from(std::env::var("OUT_DIR")?);
    for folder in ["system", "modules"] {
        std::fs::write(generated.join(format!("{folder}.rs")), embed(folder)?)?;
    }
    detect_tail_calls()?;
    lalrpop::Configuration::new().set_out_dir(generated).emit_rerun_directives(true).process_dir("grammar")
}

/// The machine jumps from one instruction to the next only where a call in last position is sure to become a jump.
fn detect_tail_calls() -> Result<(), Box<dyn Error>> {
    println!("cargo::rustc-check-cfg=cfg(tail_calls)");
    let (level, architecture) = (std::env::var("OPT_LEVEL")?, std::env::var("CARGO_CFG_TARGET_ARCH")?);
    if matches!((level.as_str(), architecture.as_str()), ("2" | "3", "x86_64" | "aarch64")) {
        println!("cargo::rustc-cfg=tail_calls");
    }
    Ok(())
}

/// A Rust expression that lists a folder's files. `dcg.basics.pl` is `library(dcg/basics)`.
fn embed(folder: &str) -> Result<String, Box<dyn Error>> {
    let folder = format!("src/library/{folder}");
    println!("cargo::rerun-if-changed={folder}");
    let mut files = std::fs::read_dir(Path::new(&folder))?
        .map(|entry| Ok(entry?.file_name()))
        .collect::<std::io::Result<Vec<_>>>()?;
    files.sort();
    let mut list = String::from("&[");
    for stem in files.iter().filter_map(|file| file.to_str()?.strip_suffix(".pl")) {
        let (name, path) = (stem.replace('.', "/"), format!("/{folder}/{stem}.pl"));
        write!(
            list,
            r#"Library {{ name: {name:?}, text: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), {path:?})) }},"#
        )?;
    }
    Ok(list + "]")
}
