//! `oldt check`, of files that are one program or of folders that are a project.

use crate::arguments::{Check, Format};
use crate::output::print_line;
use crate::sarif::{self, Log};
use crate::session::{Halt, Outcome, Session};
use oldt::{Diagnostic, Error, Hints, Project, Report, Severity};

/// Checks, and prints the result.
pub fn run(session: &mut Session, arguments: &Check) -> Result<Outcome, Halt> {
    let entries: Vec<&str> = arguments.entries.iter().map(String::as_str).collect();
    let hints = if arguments.strict { Hints::Report } else { Hints::Count };
    let mut log = Log::default();
    let checked = if arguments.files.iter().any(|path| path.is_dir()) {
        check_project(session, arguments, &entries, hints, &mut log.diagnostics)
    } else {
        load_files(session, arguments, &mut log)?;
        session.engine.check_with(&entries, hints)
    };
    match checked {
        Ok(report) => log.report = report,
        Err(error) => fail(session, &error, &mut log)?,
    }

    if session.format == Format::Sarif {
        print_line(format_args!("{:#}", sarif::log(&arguments.files, &log)));
    }
    session.print_report(&log.report);
    let outcome = session.conclude(Ok(log.report.findings.is_empty()))?;
    let has_errors = !log.failures.is_empty() || log.diagnostics.iter().any(|found| found.severity == Severity::Error);
    Ok(if has_errors { Outcome::Error } else { outcome })
}

/// Shows an error that has ended a part of the check.
fn fail(session: &mut Session, error: &Error, log: &mut Log) -> Result<(), Halt> {
    log.failures.push(error.to_string());
    session.report(error)
}

/// Loads the files as one program. The session shows the diagnostics as they arise.
fn load_files(session: &mut Session, arguments: &Check, log: &mut Log) -> Result<(), Halt> {
    for file in &arguments.files {
        match session.engine.load_file(file) {
            Ok(diagnostics) | Err(Error::Load(diagnostics)) => log.diagnostics.extend(diagnostics),
            Err(error) => fail(session, &error, log)?,
        }
    }
    Ok(())
}

fn check_project(
    session: &Session,
    arguments: &Check,
    entries: &[&str],
    hints: Hints,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Report, Error> {
    let project = Project::new(&session.engine, &arguments.files);
    let programs = project.programs()?;
    if programs.is_empty() {
        let folders: Vec<String> = arguments.files.iter().map(|path| path.display().to_string()).collect();
        return Err(Error::Invalid(format!("there is no Prolog file in {}", folders.join(", "))));
    }

    let checked = project.check(&programs, entries, hints)?;
    for diagnostic in &checked.diagnostics {
        session.messages.diagnostic(diagnostic);
    }
    *diagnostics = checked.diagnostics;
    Ok(checked.report)
}
