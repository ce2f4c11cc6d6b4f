//! The programs of a workspace.

use super::Cancellation;
use crate::lsp::source::Versions;
use oldt::{Engine, Error, Project, ProjectProgram};
use std::path::PathBuf;

/// Gives a project the texts of the open files.
pub fn set_buffers(project: &mut Project, versions: &Versions) {
    for (file, version) in versions.iter() {
        project.set_buffer(file, version.text.as_str());
    }
}

/// The programs of a `project` of some folders, which has the open files as its buffers, and the reason if the folders
/// had to be left out.
///
/// An open file that none of the programs checks, as it is outside the folders or ignored, gets a program too. For that
/// the project is replaced by one that has such files among its `roots`.
pub fn plan(
    base: &Engine,
    (project, roots): (&mut Project, &mut Vec<PathBuf>),
    folders: &[PathBuf],
    versions: &Versions,
    cancellation: &Cancellation,
) -> Result<(Vec<ProjectProgram>, Option<String>), Error> {
    let mut wanted: Vec<PathBuf> = folders.iter().filter(|folder| folder.is_dir()).cloned().collect();
    let is_outside = |file: &&PathBuf| roots.contains(file) || !folders.iter().any(|folder| file.starts_with(folder));
    wanted.extend(versions.keys().filter(is_outside).cloned());

    let mut complaint = None;
    loop {
        if wanted != *roots {
            *project = Project::new(base, &wanted);
            set_buffers(project, versions);
            roots.clone_from(&wanted);
        }

        let programs = match cancellation.step(project.interrupter(), || project.programs()) {
            Err(Error::Invalid(reason)) if complaint.is_none() => {
                complaint = Some(format!("{reason}; only the open files and what they load are checked"));
                wanted = versions.keys().cloned().collect();
                continue;
            }
            programs => programs?,
        };

        let is_left_out = |file: &&PathBuf| !programs.iter().any(|program| program.checked_files.contains(file));
        wanted.extend(versions.keys().filter(is_left_out).filter(|file| !roots.contains(file)).cloned());
        if wanted == *roots {
            return Ok((programs, complaint));
        }
    }
}
