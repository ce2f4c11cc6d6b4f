//! What the loader knows of the project that a program is part of: its files, and the buffers of an editor.
//!
//! Without a workspace, a name means what the program says it means. With one, a name that is not found is also looked
//! for where a project would have put it, since the directive or the command that sets up the search may not have run.

use crate::machine::Machine;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A project, as the loader sees it. All paths in it are [`absolute`].
#[derive(Clone, Debug, Default)]
pub struct Workspace {
    /// The folders and files that make up the project, each with the name that it was given by.
    pub roots: Vec<(PathBuf, PathBuf)>,
    /// The folders above which nothing is looked for.
    pub tops: Vec<PathBuf>,
    /// The Prolog files, each with whether it is a module.
    pub files: Arc<BTreeMap<PathBuf, bool>>,
    /// The texts that stand in for files, which need not exist.
    pub buffers: BTreeMap<PathBuf, Arc<str>>,
}

/// The workspace of a machine.
#[derive(Clone, Default)]
struct Installed(Option<Arc<Workspace>>);

/// The workspace in which a machine loads, if it has one.
pub fn installed(machine: &mut Machine) -> Option<Arc<Workspace>> {
    machine.inherited::<Installed>().0.clone()
}

/// The path from the root, without links or `..` as far as it exists.
pub fn absolute(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let resolved = |start: &Path| {
        let mut whole = start.canonicalize().ok()?;
        whole.extend(path.strip_prefix(start).ok()?);
        Some(whole)
    };
    path.ancestors().find_map(resolved).unwrap_or_else(|| path.clone())
}

/// The paths of the sources that `path` may stand for, best first.
pub fn extended(path: &Path) -> impl Iterator<Item = PathBuf> {
    let extensions = if path.extension().is_some() { ["", ".pl", ".prolog"] } else { [".pl", ".prolog", ""] };
    extensions.into_iter().map(|extension| {
        let mut name = path.as_os_str().to_owned();
        name.push(extension);
        PathBuf::from(name)
    })
}

impl Workspace {
    /// Makes a machine load in this workspace.
    pub fn install(self, machine: &mut Machine) {
        machine.inherited::<Installed>().0 = Some(Arc::new(self));
    }

    /// What messages call a file, however it has been reached.
    pub fn name_of(&self, file: &Path) -> PathBuf {
        let from_root = |(root, given): &(PathBuf, PathBuf)| {
            let mut name = given.strip_prefix(".").unwrap_or(given).to_owned();
            name.extend(file.strip_prefix(root).ok()?);
            Some(name)
        };
        let from_here = || Some(file.strip_prefix(absolute(Path::new("."))).ok()?.to_owned());
        self.roots.iter().find_map(from_root).or_else(from_here).unwrap_or_else(|| file.to_owned())
    }

    /// The file or the buffer at this path, with or without an extension added.
    pub fn existing(&self, path: &Path) -> Option<PathBuf> {
        let is_buffer = |path: &Path| !self.buffers.is_empty() && self.buffers.contains_key(&absolute(path));
        extended(path).find(|path| path.is_file() || is_buffer(path)).map(|path| absolute(&path))
    }

    /// The folder of a file, and then those above it that are in the project.
    pub fn folders_above<'a>(&'a self, file: &'a Path) -> impl Iterator<Item = &'a Path> {
        let is_inside = |folder: &&Path| self.tops.iter().any(|top| folder.starts_with(top));
        file.parent().into_iter().chain(file.ancestors().skip(2).take_while(is_inside))
    }

    /// The file that `importer` most likely means by `path`, or by `alias(path)`.
    pub fn guess(&self, importer: &Path, alias: Option<&str>, path: &str) -> Option<PathBuf> {
        let below = |between: &str| {
            let mut found =
                self.folders_above(importer).filter_map(|folder| self.existing(&folder.join(between).join(path)));
            found.find(|file| file != importer)
        };
        match alias {
            // The program may be started in any of the folders above.
            None => below(""),
            // The libraries of a pack are in its folder `prolog`.
            Some("library") => below("prolog").or_else(|| self.nearest(importer, path, true)),
            Some(alias) => below(alias).or_else(|| self.nearest(importer, path, false)),
        }
    }

    /// Of the files whose paths end in `path`, the one that is nearer to `importer` than any other.
    fn nearest(&self, importer: &Path, path: &str, is_library: bool) -> Option<PathBuf> {
        let endings: Vec<PathBuf> = extended(Path::new(path)).collect();
        let is_in_pack = |file: &Path| file.iter().any(|folder| folder == "prolog");
        let fits = |&(file, &is_module): &(&PathBuf, &bool)| {
            endings.iter().any(|ending| file.ends_with(ending))
                && file != importer
                && (!is_library || is_module || is_in_pack(file))
        };
        nearest_to(importer, self.files.iter().filter(fits).map(|(file, _)| file)).cloned()
    }
}

/// The one of some files that shares the most folders with `file`, and has the fewest of its own. A tie gives `None`.
pub fn nearest_to<'a>(file: &Path, others: impl Iterator<Item = &'a PathBuf>) -> Option<&'a PathBuf> {
    let distance = |other: &Path| {
        let shared = file.iter().zip(other).take_while(|(one, other)| one == other).count();
        (std::cmp::Reverse(shared), other.iter().count())
    };
    let mut others: Vec<&PathBuf> = others.collect();
    others.sort_by_key(|other| distance(other));
    match others[..] {
        [first, second, ..] if distance(first) == distance(second) => None,
        _ => others.first().copied(),
    }
}
