//! Goals and closures that name no predicate. This needs no analysis, so it also covers code that is never reached.

use super::excuses::Excuses;
use super::finding::{Fault, Finding, code};
use crate::analysis::code::Code;
use crate::builtins::messages::suggestions;
use crate::program::{Clause, ModuleId, Predicate, PredicateId, Program, is_control};
use crate::syntax::Location;
use crate::term::{Atom, Cell, Functor, Store, atom};
use rustc_hash::FxHashSet;

/// A clause that calls one of these asks whether its predicates exist.
const PROBES: [&str; 5] =
    ["current_predicate", "predicate_property", "current_module", "exists_source", "current_prolog_flag"];
const LOADERS: [&str; 6] = ["consult", "ensure_loaded", "use_module", "load_files", "reexport", "."];

/// A term of a clause that is called.
#[derive(Clone, Copy)]
struct Called {
    slot: usize,
    module: ModuleId,
    /// The arguments that are added to it.
    extra: usize,
    is_grammar: bool,
    is_caught: bool,
}

#[derive(Default)]
struct Survey {
    missing: Vec<(PredicateId, usize, Location)>,
    /// The names in terms that are not called.
    data: FxHashSet<Atom>,
    asserts_unknown_terms: bool,
}

pub fn check<'a>(
    code: &mut Code<'_>,
    excuses: &mut Excuses,
    predicates: &[PredicateId],
    queries: impl Iterator<Item = (&'a Clause, &'a Location)>,
) -> Vec<Finding> {
    let mut survey = Survey::default();
    for &predicate in predicates {
        for id in code.program()[predicate].clauses.ids().collect::<Vec<_>>() {
            survey.clause(code, excuses, &code.program()[predicate].clauses[id].clone(), None);
        }
    }
    queries.for_each(|(clause, location)| survey.clause(code, excuses, clause, Some(location)));
    if survey.asserts_unknown_terms {
        excuses.asserted.extend(survey.data);
    }
    survey.missing.retain(|&(predicate, ..)| !excuses.covers(code.program(), predicate));
    let finding =
        |(predicate, extra, location)| fault(&mut code.machine.program, predicate, extra).at(location, Vec::new());
    survey.missing.into_iter().map(finding).collect()
}

/// `predicate` is not defined, and is reached by adding `extra` arguments to a term.
pub fn fault(program: &mut Program, predicate: PredicateId, extra: usize) -> Fault {
    let Predicate { module, functor, .. } = program[predicate];
    let name = program.indicator_text(predicate);
    let mut arities = (functor.arity - extra..functor.arity + 4).map(|arity| Functor::new(functor.name, arity));
    let other = (extra > 0).then(|| {
        arities.find_map(|other| Some(program.resolve(module, other)).filter(|&found| program[found].is_defined()))
    });
    match other.flatten() {
        Some(other) => {
            let added = if extra == 1 { "1 more argument".to_owned() } else { format!("{extra} more arguments") };
            Fault::new(code::CLOSURE_ARITY, format!("this closure is called with {added}, but {name} is not defined"))
                .comparing(name, program.indicator_text(other))
        }
        None => Fault::new(code::UNDEFINED, format!("{name} is not defined{}", suggestions(program, module, functor))),
    }
}

fn names_in(store: &Store, term: Cell) -> impl Iterator<Item = Atom> {
    store.subterms(term).filter_map(|part| store.functor(part)).map(|functor| functor.name)
}

/// For each argument of a predicate that it calls: how many arguments it adds, and whether it is a grammar body.
fn called_argument(code: &mut Code<'_>, predicate: PredicateId, position: usize) -> Option<(usize, bool)> {
    let Predicate { functor, meta_arguments, .. } = &code.program()[predicate];
    if let Some(specifier) = meta_arguments.as_ref().map(|all| all[position]) {
        return match specifier.as_atom() {
            Some(atom::CARET) => Some((0, false)),
            Some(atom::SLASH_SLASH) => Some((2, true)),
            _ => Some((usize::try_from(specifier.as_int()?).ok()?, false)),
        };
    }
    let functor = *functor;
    code.builtin(predicate)?.signature.closures().find(|&closure| closure == position)?;
    match code.program().atoms.name(functor.name) {
        _ if code.is_own(predicate) => None,
        "call" => Some((functor.arity - 1, false)),
        "phrase" => Some((2, true)),
        "apply" | "format" => None,
        _ => Some((0, false)),
    }
}

impl Survey {
    fn clause(&mut self, code: &mut Code<'_>, excuses: &mut Excuses, clause: &Clause, place: Option<&Location>) {
        let store = &clause.term.store;
        self.data.extend(clause.arguments().iter().flat_map(|&argument| names_in(store, argument)));
        let body = Called {
            slot: clause.body_slot as usize,
            module: clause.context,
            extra: 0,
            is_grammar: false,
            is_caught: false,
        };
        let (mut work, mut has_probed) = (Vec::from_iter((!clause.is_fact()).then_some(body)), false);
        while let Some(called) = work.pop() {
            let term = store.resolve(store.get(called.slot));
            let (Some(written), slots) = (store.functor(term), store.slots(term)) else { continue };
            let program = &mut code.machine.program;
            let inner = |slot| Called { slot, ..called };
            let is_body = called.extra == 0 || called.is_grammar;
            match (program.atoms.name(written.name), store.arguments(term)) {
                (":", &[module, _]) => {
                    let module = store.as_atom(module).and_then(|name| program.module(name).ok());
                    work.extend(module.map(|module| Called { module, ..inner(slots.end - 1) }));
                }
                ("^", [_, _]) => work.push(inner(slots.end - 1)),
                _ if is_body && is_control(written) => work.extend(slots.rev().map(inner)),
                ("\\+", [_]) if is_body => work.push(inner(slots.start)),
                ("{}", [_]) if called.is_grammar => {
                    work.push(Called { extra: 0, is_grammar: false, ..inner(slots.start) })
                }
                ("[]" | "!" | "{}", []) | (".", [_, _]) if called.is_grammar => {}
                _ if written.arity + called.extra > Predicate::MAX_ARITY => {}
                (name, _) => {
                    has_probed |= PROBES.contains(&name);
                    let predicate =
                        program.resolve(called.module, Functor::new(written.name, written.arity + called.extra));
                    self.arguments(code, excuses, store, predicate, called, &mut work);
                    let program = code.program();
                    if program[predicate].is_defined() {
                        continue;
                    }
                    excuses.settled.insert(predicate);
                    // A module that is not among the files, such as `user`, may have anything.
                    let is_elsewhere = called.module != clause.context && program[called.module].exports.is_empty();
                    let span = clause.written.as_ref().and_then(|written| written.spans.get(called.slot));
                    let location =
                        clause.origin.zip(span).map(|((source, _), &span)| program.source(source).locate(span));
                    if !(is_elsewhere || has_probed || called.is_caught) {
                        self.missing
                            .extend(location.or(place.cloned()).map(|location| (predicate, called.extra, location)));
                    }
                }
            }
        }
    }

    /// Adds the arguments of a goal that are called to `work`, and takes note of the others.
    fn arguments(
        &mut self,
        code: &mut Code<'_>,
        excuses: &mut Excuses,
        store: &Store,
        predicate: PredicateId,
        called: Called,
        work: &mut Vec<Called>,
    ) {
        let term = store.resolve(store.get(called.slot));
        let name =
            if code.is_own(predicate) { "" } else { code.program().atoms.name(code.program()[predicate].functor.name) };
        let (catches, asserts) =
            (name.starts_with("catch"), matches!(name, "assert" | "asserta" | "assertz" | "dynamic" | "retractall"));
        if LOADERS.contains(&name) {
            excuses.is_open_ended = true;
            excuses.note("the program loads files while it runs, and those may define any predicate".to_owned());
        }
        if asserts {
            let mut head = store.arguments(term).first().map(|&clause| store.resolve(clause));
            while let Some([left, right]) =
                head.and_then(|head| store.matching(head, atom::NECK).or(store.matching(head, atom::COLON)))
            {
                head =
                    Some(if head.and_then(|head| store.functor(head)).is_some_and(|outer| outer.name == atom::NECK) {
                        left
                    } else {
                        right
                    });
            }
            self.asserts_unknown_terms |= head.is_none_or(Cell::is_var);
            excuses.asserted.extend(head.into_iter().flat_map(|head| names_in(store, head)));
        }
        for (position, slot) in store.slots(term).enumerate().rev() {
            match called_argument(code, predicate, position) {
                Some((extra, is_grammar)) => {
                    work.push(Called {
                        slot,
                        extra,
                        is_grammar,
                        is_caught: called.is_caught || catches && position == 0,
                        ..called
                    });
                }
                None => self.data.extend(names_in(store, store.get(slot))),
            }
        }
    }
}
