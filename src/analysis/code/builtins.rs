//! The effect of a built-in: that of its signature, unless a rule here or a model in `models.pl` says more.

use super::{Code, Effect, Mode, Signature};
use crate::analysis::state::{Cut, Description, Domain, Workspace};
use crate::program::{ModuleId, Predicate, PredicateId, Purity, Summary, dcg};
use crate::term::{Cell, Functor, atom};
use std::rc::Rc;

/// Above this arity, `functor/3` makes a term of unknown structure.
const MAX_SKELETON: i64 = 64;

pub struct Builtin {
    pub signature: Signature,
    pub purity: Purity,
    name: String,
    model: Option<PredicateId>,
}

impl Code<'_> {
    /// `None` for a predicate that is analysed by its clauses.
    pub fn builtin(&mut self, predicate: PredicateId) -> Option<Rc<Builtin>> {
        if let Some(known) = self.builtins.get(&predicate) {
            return known.clone();
        }
        let program = self.program();
        let Predicate { module, functor, summary, .. } = program[predicate];
        let name = program.atoms.name(functor.name).to_owned();
        let model =
            program.find(self.models, functor).filter(|&model| program[model].is_defined() && !self.is_own(predicate));
        let is_primitive = module == self.models && !program[predicate].is_defined();
        let builtin = (summary.is_some() || is_primitive || model.is_some_and(|model| model != predicate)).then(|| {
            let Summary { signature, purity, .. } = summary.unwrap_or(Summary::new("", Purity::Pure));
            let signature = Signature::parse(signature).unwrap_or_else(|| Signature::unknown(functor.arity));
            Rc::new(Builtin { signature, purity, name, model })
        });
        self.builtins.insert(predicate, builtin.clone());
        builtin
    }

    pub(super) fn call_builtin<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        predicate: PredicateId,
        builtin: &Builtin,
        context: ModuleId,
        arguments: Vec<Cell>,
    ) -> Effect {
        if builtin.purity == Purity::Destructive {
            self.doubts.destructive = Some(predicate);
        }
        if let Some(model) = builtin.model {
            return self.call(space, model, context, arguments);
        }
        let is_foreign = self.is_own(predicate);
        if D::IS_NUMERIC && self.may_be_endless(space, builtin, is_foreign, &arguments) {
            self.doubts.endless = Some(predicate);
        }
        let special = if is_foreign { None } else { self.special(space, &builtin.name, context, &arguments) };
        match special.unwrap_or_else(|| self.summarize(space, &builtin.signature, &arguments).into()) {
            Effect::Proceed if D::IS_NUMERIC && !is_foreign => self.relate(space, &builtin.name, &arguments).into(),
            effect => effect,
        }
    }

    fn may_be_endless<D: Domain>(
        &self,
        space: &mut Workspace<'_, D>,
        builtin: &Builtin,
        is_foreign: bool,
        arguments: &[Cell],
    ) -> bool {
        let mut is = |cell, description| space.entails(&self.program().types, cell, &description);
        match (builtin.name.as_str(), arguments) {
            _ if is_foreign => matches!(builtin.signature.determinism, "multi" | "nondet"),
            ("repeat", []) => true,
            ("between", &[_, high, value]) => !is(high, Description::Int) && !is(value, Description::Nonvar),
            _ => false,
        }
    }

    fn summarize<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        signature: &Signature,
        arguments: &[Cell],
    ) -> bool {
        self.doubts.calls_anything |= signature.closures().next().is_some();
        let types = &self.program().types;
        let described = || arguments.iter().zip(&signature.arguments).map(|(&cell, (mode, fits))| (cell, *mode, fits));
        let is_called_well = described().all(|(cell, mode, _)| match mode {
            Mode::Ground => space.assume(types, cell, &Description::Ground),
            Mode::Bound => space.assume(types, cell, &Description::Nonvar),
            _ => true,
        });
        let is_read = |mode| matches!(mode, Mode::Ground | Mode::Untouched);
        if described().any(|(_, mode, fits)| !is_read(mode) && !fits.is_ground(types)) {
            // What it returns may share with any argument.
            space.disturb(arguments);
        }
        let mut succeeds = described().map(|(cell, mode, fits)| match !is_read(mode) && fits.is_ground(types) {
            true => space.some(fits).is_some_and(|value| space.unify(cell, value)) && space.assume(types, cell, fits),
            false => space.assume(types, cell, fits),
        });
        is_called_well && signature.determinism != "failure" && succeeds.all(|holds| holds)
    }

    /// The built-ins that pass on more of their arguments than a signature can say.
    fn special<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        name: &str,
        context: ModuleId,
        arguments: &[Cell],
    ) -> Option<Effect> {
        let arguments: Vec<Cell> = arguments.iter().map(|&cell| space.terms.resolve(cell)).collect();
        let types = &self.program().types;
        let holds = match (name, arguments.as_slice()) {
            ("call", [closure, extra @ ..]) => {
                return Some(self.call_closure(space, context, *closure, extra.to_vec()));
            }
            ("phrase", &[body, list]) => return self.phrase(space, context, body, [list, Cell::NIL]),
            ("phrase", &[body, list, rest]) => return self.phrase(space, context, body, [list, rest]),
            ("assert" | "asserta" | "assertz", &[clause, ..]) => {
                let is_fact = space
                    .terms
                    .functor(clause)
                    .is_some_and(|Functor { name, .. }| ![atom::NECK, atom::COLON].contains(&name));
                self.doubts.calls_anything |= !is_fact;
                return None;
            }
            ("bagof" | "setof", &[_, mut goal, _]) => {
                while let Some([_, inner]) = [atom::CARET, atom::COLON].into_iter().find_map(|name| {
                    space
                        .terms
                        .matching(goal, name)
                        .filter(|[first, _]| name == atom::CARET || first.as_atom().is_some())
                }) {
                    goal = inner;
                }
                space.terms.functor(goal).filter(|functor| functor.name != atom::COLON)?;
                let body = space.terms.compound(self.machine.program.atoms.intern(name), &arguments);
                return Some(self.call_body(space, context, body));
            }
            ("put_attr" | "put_attrs", _) => {
                self.doubts.has_hidden_sharing = true;
                return Some(self.call_unknown(space, &arguments));
            }
            ("$constrain", &[term]) => {
                self.doubts.has_hidden_sharing = true;
                space.disturb(&[term]);
                true
            }
            // These only succeed on a variable that is not free.
            ("attvar" | "get_attr" | "get_attrs", [variable, ..]) => {
                let is_bound = space.entails(types, *variable, &Description::Nonvar);
                self.doubts.has_hidden_sharing = true;
                space.disturb(&arguments);
                !is_bound
            }
            ("b_setval" | "nb_setval" | "nb_linkval", &[_, value])
                if !space.entails(types, value, &Description::Ground) =>
            {
                self.doubts.has_hidden_sharing = true;
                space.disturb(&[value]);
                return None;
            }
            ("format" | "print" | "write_term" | "print_message" | "portray_clause", _) => {
                let calls = self
                    .writing_calls
                    .unwrap_or_else(|| self.mentions(|text| text == "portray" || text.contains("~@")));
                self.doubts.calls_anything |= *self.writing_calls.insert(calls);
                return None;
            }
            ("consult" | "ensure_loaded" | "use_module" | "load_files" | "make" | "abolish", _) => {
                self.doubts.calls_anything = true;
                return None;
            }
            ("var" | "nonvar", &[cell]) => self.test(space, cell, &Description::Var, name == "var"),
            ("term_variables", &[term, list]) => {
                let part = space.part_of(&[term]);
                space.assume(types, part, &Description::List(Box::new(Description::Any))) && space.unify(list, part)
            }
            ("=", &[left, right]) | ("unify_with_occurs_check", &[left, right]) => space.unify(left, right),
            ("==", &[left, right]) => {
                let differ = |space: &mut Workspace<'_, D>, free, bound| {
                    space.entails(types, free, &Description::Var) && space.entails(types, bound, &Description::Nonvar)
                };
                !differ(space, left, right) && !differ(space, right, left) && space.unify(left, right)
            }
            ("\\==" | "\\=" | "@<" | "@>", &[left, right]) => !space.terms.identical(left, right),
            ("is", &[result, expression]) => {
                self.evaluate(space, expression).is_some_and(|value| space.unify(result, value))
            }
            ("copy_term" | "duplicate_term" | "copy_term_nat", &[original, copy]) => {
                let pattern = space.pattern(&[original], |_| Cut::CLAUSE);
                space.unify_with(&[copy], &pattern)
            }
            ("functor", &[term, name, arity]) => {
                let known = name.as_atom().zip(arity.as_int().filter(|arity| (0..=MAX_SKELETON).contains(arity)));
                let (name_of, arity_of) = match (space.terms.functor(term), known) {
                    (Some(functor), _) => (functor.name, functor.arity),
                    (None, Some((name, arity))) if term.is_var() => {
                        let parts: Vec<Cell> = (0..arity).map(|_| space.fresh()).collect();
                        let skeleton = space.terms.compound(name, &parts);
                        return Some(space.unify(term, skeleton).into());
                    }
                    _ => return None,
                };
                space.unify(name, name_of.into()) && space.unify(arity, Cell::size(arity_of))
            }
            ("arg", &[position, term, argument]) => {
                let index = position.as_int().and_then(|position| usize::try_from(position - 1).ok());
                let part = index.and_then(|index| space.terms.arguments(term).get(index).copied());
                let part = part.unwrap_or_else(|| space.part_of(&[term]));
                space.assume(types, term, &Description::Compound)
                    && space.some(&Description::Int).is_some_and(|int| space.unify(position, int))
                    && space.unify(argument, part)
            }
            ("=..", &[term, list]) => match (space.terms.callable(term), space.terms.skip_list(list).1) {
                (Some((name, parts)), _) => {
                    let items = [&[name.into()], parts].concat();
                    let made = space.terms.list(items);
                    space.unify(list, made)
                }
                (None, Cell::NIL) if space.terms.elements(list).next().is_some_and(|name| name.as_atom().is_some()) => {
                    let items: Vec<Cell> = space.terms.elements(list).collect();
                    let made = space.terms.compound(items[0].as_atom()?, &items[1..]);
                    space.unify(term, made)
                }
                _ => {
                    let is_ground = arguments.iter().any(|&cell| space.entails(types, cell, &Description::Ground));
                    space.disturb(&arguments);
                    space.assume(types, term, &Description::Nonvar)
                        && space.assume(types, list, &Description::List(Box::new(Description::Any)))
                        && (!is_ground || arguments.iter().all(|&cell| space.assume(types, cell, &Description::Ground)))
                }
            },
            ("$some", &[description, cell]) => {
                let description =
                    Description::read(self.program(), &Default::default(), &space.terms, description).ok()?;
                space.some(&description).is_some_and(|value| space.unify(cell, value))
            }
            ("$part", &[cell, whole]) => {
                let part = space.part_of(&[whole]);
                space.unify(cell, part)
            }
            _ => return None,
        };
        Some(holds.into())
    }

    fn phrase<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        context: ModuleId,
        body: Cell,
        ends: [Cell; 2],
    ) -> Option<Effect> {
        let (context, body) =
            self.machine.program.strip_module(&space.terms, context, body).ok().filter(|(_, body)| !body.is_var())?;
        // Translating makes variables, which must not be in the workspace, since they would be no leaves.
        let (mut terms, values) =
            space.terms.canonical(&[body, ends[0], ends[1]], |root| if root == 0 { Cut::CLAUSE } else { Cut::LEAVES });
        let [body, start, end] = [0, 1, 2].map(|root| terms.get(root));
        // A body that shares its parts could be too large to write out.
        dcg::cells_needed(&terms, body).ok().filter(|&cells| cells <= 64 * terms.len() + 4096)?;
        let goal = dcg::translate_body(&mut terms, body, start, end).ok()?;
        Some(self.call_clause(&mut terms, goal, context, values))
    }
}
