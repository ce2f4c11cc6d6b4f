//! Declarations that name nothing, and directives that are written as facts.

use super::checker::Checker;
use super::database::first_clause;
use super::finding::{Fault, Fix, Trail, code};
use super::spelling::are_near;
use super::texts::find_word;
use super::undefined::{indicator, only_in_swi_prolog};
use super::vocabulary::{key_of, own_predicates};
use crate::builtins::host::Inspection;
use crate::program::tabled::options::AnswerMode;
use crate::program::{Clause, ModuleId, Predicate, PredicateId, Program};
use crate::syntax::Location;
use crate::term::{Cell, Functor, Result, atom};

/// Only so many declarations are looked for in the text, since each search reads all of it.
const MAX_REPORTED: usize = 100;

impl Checker<'_> {
    pub(super) fn report_declarations(&mut self, inspection: &Inspection) -> Result<()> {
        for (module, functor, location) in inspection.undefined_exports.iter().take(MAX_REPORTED) {
            self.poll()?;
            self.report_undefined_export(*module, *functor, location);
        }

        let mut looked_for = 0;
        for predicate in own_predicates(&self.solver.code) {
            self.poll()?;
            self.report_directive_as_fact(predicate);
            if looked_for < MAX_REPORTED {
                self.report_missing_joins(predicate);
                looked_for += usize::from(self.report_empty_declaration(predicate));
            }
        }
        Ok(())
    }

    fn report_undefined_export(&mut self, module: ModuleId, functor: Functor, header: &Location) {
        let location = self.find_declared(module, "module", functor).filter(|found| found.file == header.file);
        let location = location.unwrap_or(header.clone());
        if let Some(fault) = only_in_swi_prolog(self.solver.code.program(), functor) {
            return self.report_declared(fault, location, None);
        }
        let message = format!("{} is exported but not defined", indicator(self.solver.code.program(), functor));
        let meant = self.meant_instead(module, functor, |declared| declared.is_defined());
        self.report_declared(Fault::new(code::UNDEFINED, message), location, meant);
    }

    /// Reports the predicates that the modes of a table name, and that do not exist.
    fn report_missing_joins(&mut self, tabled: PredicateId) {
        let home = self.solver.code.program()[tabled].module;
        let Some(modes) = self.solver.code.program()[tabled].table_options.modes.clone() else { return };
        for &mode in modes.iter() {
            let (module, functor) = match mode {
                AnswerMode::Lattice(module, name) => (module, Functor::new(name, 3)),
                AnswerMode::Order(module, name) => (module, Functor::new(name, 2)),
                _ => continue,
            };
            let program = &mut *self.solver.code.program;
            let join = program.resolve(module, functor);
            if program[join].is_defined() || self.late.covers(program, join) {
                continue;
            }
            let fault = self.undefined.fault(program, join, 0);
            let location = self.find_declared(home, "table", functor);
            if let Some(location) = location.or_else(|| first_clause(self.solver.code.program(), tabled)) {
                self.findings.add(fault.at(location, Vec::new()));
            }
        }
    }

    /// Reports a `table` declaration without clauses, or a `dynamic` one for a name that the program has only in
    /// another form. Tells whether it was a suspect.
    fn report_empty_declaration(&mut self, predicate: PredicateId) -> bool {
        let code = &self.solver.code;
        let program = code.program();
        let declared = &program[predicate];
        let Predicate { module, functor, is_dynamic, .. } = *declared;
        let may_get_clauses = declared.is_multifile || code.incomplete.contains(&predicate) || self.late.lacks_files;
        if declared.clauses.len() > 0 || may_get_clauses || self.late.is_open_ended {
            return false;
        }

        let name = indicator(program, functor);
        let is_written = |functor: Functor| self.vocabulary.count(key_of(functor)) > 0;
        let is_unused = !is_written(functor) && !is_written(Functor::new(functor.name, 0));
        let (keyword, message, meant) = if is_dynamic && is_unused && !program[module].exports.contains(&functor) {
            let is_asserted = |other: &Predicate| self.late.names.contains(&other.functor.name);
            let is_undeclared =
                |other: &Predicate| !other.is_dynamic && is_written(other.functor) && is_asserted(other);
            let Some(meant) = self.meant_instead(module, functor, is_undeclared) else { return true };
            ("dynamic", format!("{name} is declared dynamic, but nothing mentions it"), Some(meant))
        } else if !is_dynamic && declared.is_declared_tabled && !self.late.names.contains(&functor.name) {
            let meant =
                self.meant_instead(module, functor, |other| other.clauses.len() > 0 && !other.is_declared_tabled);
            ("table", format!("{name} is declared tabled, but has no clauses"), meant)
        } else {
            return false;
        };

        if let Some(location) = self.find_declared(module, keyword, functor) {
            self.report_declared(Fault::new(code::DECLARATION, message), location, meant);
        }
        true
    }

    /// A predicate of a module that has this name with another arity, or nearly this name.
    fn meant_instead(
        &self,
        module: ModuleId,
        wanted: Functor,
        fits: impl Fn(&Predicate) -> bool,
    ) -> Option<PredicateId> {
        let program = self.solver.code.program();
        let is_alike = |other: Functor| match other.arity == wanted.arity {
            true => are_near(program.atoms.name(other.name), program.atoms.name(wanted.name)),
            false => other.name == wanted.name,
        };
        let is_meant = |other: &Predicate| other.module == module && is_alike(other.functor) && fits(other);
        program.predicate_ids().find(|&id| is_meant(&program[id]))
    }

    fn find_declared(&self, module: ModuleId, keyword: &str, functor: Functor) -> Option<Location> {
        let program = self.solver.code.program();
        let home = program[module].source.map(|source| &**program.source(source));
        let texts = &self.findings.texts;
        let whole = texts.find_declared(home, keyword, &indicator(program, functor));
        whole.or_else(|| texts.find_declared(home, keyword, program.atoms.name(functor.name)))
    }

    /// Reports a name in a declaration, with the predicate that was probably `meant`.
    fn report_declared(&mut self, mut fault: Fault, location: Location, meant: Option<PredicateId>) {
        let program = self.solver.code.program();
        let mut trail = Trail::new();
        if let Some(meant) = meant {
            let name = indicator(program, program[meant].functor);
            fault.message += &format!("; did you mean {name}?");
            trail.extend(first_clause(program, meant).map(|first| (first, format!("{name} is defined here"))));

            let marked = location.source_line.chars().skip(location.column - 1).take(location.width);
            let marked: String = marked.collect();
            if marked.contains('/') && !marked.contains('(') {
                fault.fixes.push(Fix::replace(location.clone(), name));
            }
        }
        self.findings.add(fault.at(location, trail));
    }

    fn report_directive_as_fact(&mut self, predicate: PredicateId) {
        let program = self.solver.code.program();
        let Predicate { functor, ref clauses, .. } = program[predicate];
        if self.vocabulary.count(key_of(functor)) > 0 {
            return;
        }
        for id in clauses.ids().take(MAX_REPORTED) {
            let clause = clauses.peek(id);
            let Some((source, span)) = clause.origin.filter(|_| is_directive(program, &clause)) else { continue };
            let source = program.source(source);
            let name = program.atoms.name(functor.name);
            if find_word(source, span, name).is_some() {
                let message =
                    format!("this is a fact of {}; a directive starts with `:-`", indicator(program, functor));
                let fault = Fault::new(code::DECLARATION, message).fixed_by([Fix::insert(source.locate(span), ":- ")]);
                self.findings.add(fault.at(source.locate(span), Vec::new()));
            }
        }
    }
}

/// Whether a clause is a fact that would be a well-formed directive.
fn is_directive(program: &Program, clause: &Clause) -> bool {
    let store = &clause.term.store;
    let Some((name, arguments)) = store.callable(clause.head).filter(|_| clause.is_fact()) else { return false };
    let is_indicator = |term: Cell| {
        let parts = store.matching(term, atom::SLASH).or(store.matching(term, atom::SLASH_SLASH));
        parts.is_some_and(|[name, arity]| name.as_atom().is_some() && arity.is_int())
    };
    let has_indicator = |term: Cell| store.subterms(term).any(is_indicator);
    let is_named =
        |term: Cell, wanted: &str| store.functor(term).is_some_and(|one| program.atoms.name(one.name) == wanted);

    match (program.atoms.name(name), arguments) {
        ("dynamic" | "discontiguous" | "multifile" | "table" | "thread_local", &[items]) => has_indicator(items),
        ("module", &[_, exports]) => store.skip_list(exports).1 == Cell::NIL && has_indicator(exports),
        ("use_module" | "ensure_loaded", &[file, ..]) => arguments.len() <= 2 && store.is_ground(file),
        ("initialization" | "meta_predicate", &[goal]) => store.functor(goal).is_some(),
        ("initialization", &[_, when]) => is_named(when, "main"),
        _ => false,
    }
}
