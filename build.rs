//! Generates the parser from `grammar/`, and the list of the Prolog texts to embed from `src/library/`.

use std::error::Error;
use std::fmt::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    let generated = PathBuf::from(std::env::var("OUT_DIR")?);
    for folder in ["system", "modules"] {
        std::fs::write(generated.join(format!("{folder}.rs")), embed(folder)?)?;
    }
    detect_tail_calls()?;
    detect_jit()?;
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

/// Native code is made for x86-64 under the System V calling convention. Elsewhere the feature `jit` adds nothing.
fn detect_jit() -> Result<(), Box<dyn Error>> {
    println!("cargo::rustc-check-cfg=cfg(jit)");
    let is_set = |name: &str| std::env::var_os(name).is_some();
    if is_set("CARGO_FEATURE_JIT") && is_set("CARGO_CFG_UNIX") && std::env::var("CARGO_CFG_TARGET_ARCH")? == "x86_64" {
        println!("cargo::rustc-cfg=jit");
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
        let name = stem.replace('.', "/");
        let path = format!("/{folder}/{stem}.pl");
        let header = header(&std::fs::read_to_string(&path[1..])?);
        let text = format!(r#"include_str!(concat!(env!("CARGO_MANIFEST_DIR"), {path:?}))"#);
        write!(list, "Library {{ name: {name:?}, text: {text}, header: {header:?} }},")?;
    }
    Ok(list + "]")
}

/// Where the `module/2` directive of a text is. Finding them all would otherwise be part of starting an engine.
fn header(text: &str) -> Range<usize> {
    let start = text.find(":- module(").unwrap_or(text.len());
    start..text[start..].find("]).").map_or(start, |length| start + length + "]).".len())
}
