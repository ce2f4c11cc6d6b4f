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
