//! Predicates written in Prolog.

use crate::program::Library;

/// The texts of `system/`. Every engine reads them when it starts, so they are kept small.
pub static SYSTEM: &[Library] = include!(concat!(env!("OUT_DIR"), "/system.rs"));

/// The texts of `modules/`, each of which is loaded when one of its exports is first used.
pub static MODULES: &[Library] = include!(concat!(env!("OUT_DIR"), "/modules.rs"));

#[cfg(test)]
mod tests {
    use super::MODULES;
    use crate::program::ir::GoalKind;

    #[test]
    fn each_export_is_found_in_its_own_library() {
        let mut program = crate::loading::new_machine().program;
        for library in MODULES.iter().filter(|library| library.is_autoloaded()) {
            let module = program.library(library.name).unwrap();
            for export in program[module].exports.clone() {
                let (name, found) = (export.name, program.library_exports().get(&export).map(|found| found.name));
                assert_eq!(found, Some(library.name), "{}", program.atoms.name(name));
            }
        }
    }

    /// The name and arity in a line such as `%! append(?Front, ?Back, ?Whole) is nondet.`
    fn documented(line: &str) -> Option<(&str, usize)> {
        let (head, determinism) = line.strip_prefix("%! ")?.rsplit_once(" is ")?;
        ["det.", "semidet.", "nondet.", "multi.", "failure."].contains(&determinism).then_some(())?;
        let hidden = if head.ends_with("//") { 2 } else { 0 };
        let (name, arguments) = head.split_once('(').unwrap_or((head.trim_end_matches("//"), ""));
        let modes = arguments.split_terminator(", ").filter(|mode| mode.starts_with(['+', '-', '?', '@', ':']));
        Some((name.trim_matches('\''), modes.count() + hidden))
    }

    #[test]
    fn every_export_has_its_modes_and_a_sentence_above_a_clause() {
        let mut program = crate::loading::new_machine().program;
        let mut missing = Vec::new();
        for library in MODULES {
            let mut found = Vec::new();
            for paragraph in library.text.split("\n\n") {
                let has_sentence = paragraph.lines().any(|line| line.starts_with("%  "));
                let clause = paragraph.lines().find(|line| !line.starts_with('%')).unwrap_or_default();
                let is_above = |name| clause.trim_start_matches('\'').starts_with(name);
                found.extend(paragraph.lines().filter_map(documented).filter(|head| has_sentence && is_above(head.0)));
            }

            // A library may also export a built-in, which has a row instead.
            let module = program.library(library.name).unwrap();
            for &export in &program[module].exports {
                let is_own = program.find(module, export).is_some_and(|id| program[id].is_defined());
                let name = program.atoms.name(export.name);
                if is_own && !found.contains(&(name, export.arity)) {
                    missing.push(format!("library({}): {name}/{}", library.name, export.arity));
                }
            }
        }
        assert!(missing.is_empty(), "these exports need a `%!` line and a sentence:\n{}", missing.join("\n"));
    }

    #[test]
    fn every_export_and_every_callee_is_defined() {
        let mut machine = crate::loading::new_machine();
        let program = &mut machine.program;
        let mut missing = Vec::new();
        for library in MODULES {
            let module = program.library(library.name).unwrap();
            let exports = program[module].exports.clone();
            missing.extend(exports.into_iter().map(|export| program.resolve(module, export)));
        }
        for predicate in program.predicate_ids() {
            for clause in program[predicate].clauses.retained() {
                program.lower(predicate, clause).body.for_each(&mut |goal| {
                    if let GoalKind::Call(call) = &goal.kind {
                        missing.push(call.predicate);
                    }
                });
            }
        }
        missing.retain(|&predicate| !program[predicate].is_defined() && program[program[predicate].module].is_library);
        assert_eq!(missing.into_iter().map(|predicate| program.indicator_text(predicate)).collect::<Vec<_>>(), [""; 0]);
    }
}
