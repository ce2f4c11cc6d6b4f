//! The abstract effect of a built-in, as its row describes it.
//!
//! A model in `models.pl` comes first, then what the row calls, stores or transfers, and last its signature.

use super::signature::{CallMode, descriptions};
use super::text::is_unbound;
use super::{Code, Effect, Mode, Signature, Verdict};
use crate::analysis::state::{Description, Domain, Workspace};
use crate::program::builtin::{Access, Calls, Ending, Makes, Purity, Relation, Summary, Transfer};
use crate::program::{ModuleId, Predicate, PredicateId, Types};
use crate::term::Cell;
use std::rc::Rc;

/// A predicate that is analysed by a description and not by its clauses.
pub struct Builtin {
    pub summary: Summary,
    pub signature: Signature,
    modes: Vec<CallMode>,
    /// What it makes for each argument that is unbound at the call, if the row says.
    pub(super) outputs: Vec<Description>,
    /// The predicate of `models.pl` that is analysed in its place.
    pub(super) model: Option<PredicateId>,
    primitive: Option<Primitive>,
    /// Its last two arguments are a template of `format/2` and the list for that.
    pub(super) has_template: bool,
}

/// An operation that only models may call. The header of `models.pl` explains each.
#[derive(Clone, Copy)]
enum Primitive {
    Some,
    Disturb,
    Catch,
    Constrain,
    Expose,
    Link,
    Deliver,
    Group,
    Earlier,
    Make,
    Store,
    Fetch,
}

/// The built-ins whose models have exponentially many answers up to a given depth.
const BRANCHING_MODELS: &[&str] = &["$json_read"];

const PRIMITIVES: &[(&str, Primitive)] = &[
    ("$some", Primitive::Some),
    ("$disturb", Primitive::Disturb),
    ("$catch", Primitive::Catch),
    ("$constrain", Primitive::Constrain),
    ("$expose", Primitive::Expose),
    ("$link", Primitive::Link),
    ("$deliver", Primitive::Deliver),
    ("$group", Primitive::Group),
    ("$earlier", Primitive::Earlier),
    ("$make", Primitive::Make),
    ("$store", Primitive::Store),
    ("$fetch", Primitive::Fetch),
];

impl Primitive {
    /// Its row, which tells `det` how many answers it stands for.
    fn summary(self) -> Summary {
        match self {
            Self::Link => Summary::new("$link(@any) is det", Purity::Pure),
            Self::Deliver => Summary {
                makes: Makes::Atoms,
                transfer: Some(Transfer::Format),
                ..Summary::new("$deliver(+nonvar) is semidet", Purity::Pure)
            },
            Self::Group => Summary {
                modes: &["(any, ground, any) is det"],
                ..Summary::new("$group(@any, ?any, @any) is nondet", Purity::Pure)
            },
            Self::Make => Summary::new("$make(-any) is det", Purity::Effect),
            Self::Store => Summary::new("$store(@any, @any, @any) is det", Purity::Effect),
            Self::Fetch => Summary::new("$fetch(@any, -any) is det", Purity::Effect),
            _ => Summary::new("", Purity::Pure),
        }
    }
}

impl Builtin {
    /// The verdict of the first mode in the row that a call certainly fits.
    pub fn verdict_of_mode<D: Domain>(
        &self,
        types: &Types,
        space: &mut Workspace<'_, D>,
        arguments: &[Cell],
    ) -> Option<Verdict> {
        self.modes.iter().filter(|mode| mode.verdict.is_some()).find(|mode| mode.fits(types, space, arguments))?.verdict
    }

    /// Whether a call certainly has too few bound arguments, although each of them may be unbound.
    pub fn is_underspecified<D: Domain>(
        &self,
        types: &Types,
        space: &mut Workspace<'_, D>,
        arguments: &[Cell],
    ) -> bool {
        self.modes.iter().any(|mode| mode.verdict.is_none() && mode.fits(types, space, arguments))
    }

    /// The groups of arguments, by position, of which at least one must be bound.
    pub fn needed_groups(&self) -> impl Iterator<Item = Vec<usize>> {
        self.modes.iter().filter(|mode| mode.verdict.is_none()).map(CallMode::unbound)
    }

    /// Whether a call may have infinitely many answers.
    pub fn may_be_endless<D: Domain>(&self, types: &Types, space: &mut Workspace<'_, D>, arguments: &[Cell]) -> bool {
        self.summary.ending == Ending::MayBeEndless && self.verdict_of_mode(types, space, arguments).is_none()
    }

    /// Whether a call may return a term that it has read. `term_to_atom/2` does not if it is given the term.
    fn may_read_term<D: Domain>(&self, types: &Types, space: &mut Workspace<'_, D>, arguments: &[Cell]) -> bool {
        self.summary.makes == Makes::Terms
            && arguments.iter().zip(&self.signature.arguments).any(|(&argument, (mode, fits))| {
                let is_result = matches!(mode, Mode::Output | Mode::Either) && *fits == Description::Any;
                is_result && !space.entails(types, argument, &Description::Ground)
            })
    }

    /// Whether a call may return a name that it has made from text. `atom_codes/2` does not if it is given the atom.
    fn may_make_atom<D: Domain>(&self, types: &Types, space: &mut Workspace<'_, D>, arguments: &[Cell]) -> bool {
        let codes = Description::list(Description::Int);
        let may_hold_name = |fits: &Description| match fits {
            // The letters of a text name nothing that has effects.
            Description::Union(alternatives) => {
                !alternatives.contains(&codes) || alternatives.contains(&Description::atomic())
            }
            _ => *fits != Description::Int,
        };
        self.summary.makes == Makes::Atoms
            && arguments.iter().zip(&self.signature.arguments).any(|(&argument, (mode, fits))| {
                let is_result = matches!(mode, Mode::Bound | Mode::Output | Mode::Either) && may_hold_name(fits);
                is_result && !space.entails(types, argument, &Description::Ground)
            })
    }

    /// Whether a call evaluates a term that is not known, and need not be a number.
    fn evaluates_unknown_term<D: Domain>(
        &self,
        types: &Types,
        space: &mut Workspace<'_, D>,
        arguments: &[Cell],
    ) -> bool {
        let expressions = match (self.summary.transfer, arguments) {
            (Some(Transfer::Evaluate), [_, expressions @ ..]) | (Some(Transfer::CompareValues(_)), expressions) => {
                expressions
            }
            _ => return false,
        };
        let number = Description::number();
        let leaves: Vec<Cell> = expressions.iter().flat_map(|&expression| space.terms.variables(expression)).collect();
        leaves.into_iter().any(|leaf| !space.entails(types, leaf, &number))
    }

    /// Whether it is a primitive after which variables may be bound by goals that are not given them.
    pub(super) fn hides_variables(&self) -> bool {
        matches!(self.primitive, Some(Primitive::Constrain | Primitive::Expose))
    }

    /// The positions of the arguments of which it matters whether they are unbound.
    pub(super) fn directed_arguments(&self) -> impl Iterator<Item = usize> {
        let tests_binding = matches!(self.tested_type(), Some(Description::Var | Description::Nonvar));
        let has_direction = matches!(
            self.summary.transfer,
            Some(Transfer::CharacterClass | Transfer::DictPairs | Transfer::Constraint(Relation::Equal))
        );
        (0..self.signature.arguments.len()).filter(move |&position| {
            tests_binding
                || matches!(self.primitive, Some(Primitive::Group))
                || has_direction
                || self.signature.arguments[position].0 == Mode::Closure
                || self.outputs.get(position).is_some_and(|made| *made != Description::Any)
        })
    }

    /// Whether it is a pure test, which binds nothing.
    pub fn only_reads(&self) -> bool {
        self.summary.purity == Purity::Pure
            && self.signature.arguments.iter().all(|(mode, _)| matches!(mode, Mode::Untouched | Mode::Ground))
    }

    /// Whether its calls leave no trace in `Imprecision`. Arithmetic can have left one only if `evaluates_unknown_term`.
    pub(super) fn is_inert(&self, evaluates_unknown_term: bool) -> bool {
        let Summary { purity, calls, access, makes, transfer, .. } = self.summary;
        let is_plain_transfer = match transfer {
            Some(Transfer::Evaluate | Transfer::CompareValues(_)) => !evaluates_unknown_term,
            Some(Transfer::Constraint(_) | Transfer::Format) => false,
            _ => true,
        };
        (calls, access, makes) == (Calls::Goals, Access::None, Makes::Nothing)
            && purity != Purity::Destructive
            && is_plain_transfer
            && self.model.is_none()
            && self.primitive.is_none()
            && self.signature.closures().next().is_none()
    }

    /// For a type test: what its argument fits exactly if the test succeeds.
    pub fn tested_type(&self) -> Option<&Description> {
        let (_, tested) = self.signature.arguments.first()?;
        (self.summary.transfer == Some(Transfer::TypeTest)).then_some(tested)
    }
}

impl Code<'_> {
    /// The description of a built-in. `None` for a predicate that is analysed by its clauses, or may be redefined.
    pub fn builtin(&mut self, predicate: PredicateId) -> Option<Rc<Builtin>> {
        if self.may_be_redefined(predicate) {
            return None;
        }
        if let Some(known) = self.builtins.get(&predicate) {
            return known.clone();
        }
        let builtin = self.describe(predicate).map(Rc::new);
        self.builtins.insert(predicate, builtin.clone());
        builtin
    }

    fn describe(&self, predicate: PredicateId) -> Option<Builtin> {
        let Predicate { functor, summary, .. } = self.program[predicate];
        let is_modelled = |&model: &PredicateId| model != predicate && self.program[model].is_defined();
        let model = self.program.find(self.models, functor).filter(is_modelled).filter(|_| !self.is_own(predicate));
        let name = self.program.atoms.name(functor.name);
        let model = model.filter(|_| !(self.lists_solutions && BRANCHING_MODELS.contains(&name)));
        let primitive = PRIMITIVES.iter().find(|(known, _)| self.is_model(predicate) && *known == name);
        if summary.is_none() && model.is_none() && primitive.is_none() {
            return None;
        }

        let signature = if name == "dif" && functor.arity == 2 { "dif(@any, @any) is semidet" } else { "" };
        let primitive = primitive.map(|&(_, primitive)| primitive);
        let summary = summary.or(primitive.map(Primitive::summary)).unwrap_or(Summary::new(signature, Purity::Pure));
        Some(Builtin {
            summary,
            signature: Signature::parse(summary.signature).unwrap_or_else(|| Signature::unknown(functor.arity)),
            modes: summary.modes.iter().filter_map(|text| CallMode::parse(text)).collect(),
            outputs: descriptions(summary.outputs).unwrap_or_default(),
            model,
            primitive,
            has_template: name == "format" && functor.arity > 1,
        })
    }

    /// Whether the row of a predicate says that it calls goals in this way.
    pub fn calls_as(&self, predicate: PredicateId, calls: Calls) -> bool {
        self.program[predicate].summary.is_some_and(|summary| summary.calls == calls)
    }

    /// The transfer function in the row of a predicate.
    pub fn transfer_of(&self, predicate: PredicateId) -> Option<Transfer> {
        self.program[predicate].summary?.transfer
    }

    pub(super) fn call_builtin<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        predicate: PredicateId,
        builtin: &Builtin,
        context: ModuleId,
        arguments: Vec<Cell>,
    ) -> Effect {
        let arguments: Vec<Cell> = arguments.into_iter().map(|cell| space.terms.resolve(cell)).collect();
        let summary = builtin.summary;
        self.note_mutation(space, predicate, summary, context, &arguments);
        self.imprecision.makes_atoms |= builtin.may_make_atom(&self.program.types, space, &arguments);
        if let Some(model) = builtin.model {
            return self.call(space, model, context, arguments);
        }
        if D::IS_NUMERIC && builtin.may_be_endless(&self.program.types, space, &arguments) {
            self.imprecision.endless = Some(predicate);
        }
        self.imprecision.reads_terms |= builtin.may_read_term(&self.program.types, space, &arguments);
        if !self.imprecision.evaluates_unknown_term {
            self.imprecision.evaluates_unknown_term =
                builtin.evaluates_unknown_term(&self.program.types, space, &arguments);
        }

        if builtin.has_template
            && let [.., template, list] = *arguments
        {
            self.imprecision.calls_anything |= self.may_format_goal(&space.terms, context, template, list);
            if !self.assume_formatted(space, template, list) {
                return Effect::Fail;
            }
        }

        // What it calls or stores may be all that it does.
        if let Some(effect) = self.call_goals(space, summary.calls, context, &arguments) {
            return effect;
        }
        if let Some(effect) = self.access(space, summary.access, context, &arguments) {
            return effect;
        }

        match (builtin.primitive, summary.transfer, arguments.as_slice()) {
            (Some(Primitive::Group), _, &[hidden, free, goal]) => {
                return self.call_group(space, context, [hidden, free, goal]);
            }
            // Sizes could not show that this recursion ends, and need not: the answer is there already.
            (Some(Primitive::Earlier), _, &[goal]) if !D::IS_NUMERIC => {
                return self.call_closure(space, context, goal, Vec::new());
            }
            (_, Some(Transfer::Format), &[sink, ref rest @ ..]) => {
                let has_template =
                    rest.first().is_none_or(|&text| space.assume(&self.program.types, text, &Description::Ground));
                return if has_template { self.deliver(space, sink) } else { Effect::Fail };
            }
            _ => {}
        }

        // Otherwise it binds its arguments.
        self.note_constraints(space, builtin, &arguments);
        let special = match (builtin.primitive, summary.transfer, arguments.as_slice()) {
            (Some(primitive), ..) => Some(self.call_primitive(space, primitive, &arguments)),
            (_, Some(Transfer::Constraint(relation)), &[left, right]) => {
                Some(self.post_comparison(space, relation, [left, right]))
            }
            _ => self.transfer(space, builtin, &arguments),
        };
        let holds = special.unwrap_or_else(|| self.apply_row(space, builtin, &arguments));
        if holds && let Some(effect) = self.storage_effect(space, summary.access, context, &arguments) {
            return effect;
        }
        match summary.transfer {
            Some(Transfer::IntegerLists) if holds => self.assume_integers(space, builtin, &arguments).into(),
            Some(transfer) if holds && D::FOLLOWS_POSITIONS => {
                space.note_positions(transfer, &arguments);
                Effect::Proceed
            }
            Some(transfer) if holds && D::IS_NUMERIC => self.relate(space, transfer, &arguments).into(),
            _ => holds.into(),
        }
    }

    /// Follows the goals that a built-in calls, where they are known. `None` if its signature is to say the rest.
    fn call_goals<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        calls: Calls,
        context: ModuleId,
        arguments: &[Cell],
    ) -> Option<Effect> {
        match (calls, arguments) {
            (Calls::Closure, [closure, extra @ ..]) => {
                Some(self.call_closure(space, context, *closure, extra.to_vec()))
            }
            (Calls::Applied, &[closure, list]) if space.terms.skip_list(list).1 == Cell::NIL => {
                let extra = space.terms.elements(list).collect();
                Some(self.call_closure(space, context, closure, extra))
            }
            (Calls::Grammar, &[body, list]) => self.call_grammar(space, context, body, [list, Cell::NIL]),
            (Calls::Grammar, &[body, list, rest]) => self.call_grammar(space, context, body, [list, rest]),
            (Calls::WriteHooks, _) => {
                self.imprecision.calls_anything |= self.has_write_hook();
                None
            }
            (Calls::Anything, _) => {
                self.imprecision.calls_anything = true;
                None
            }
            _ => None,
        }
    }

    /// Takes in what a built-in stores or looks up. `None` if its signature is to say the rest.
    fn access<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        access: Access,
        context: ModuleId,
        arguments: &[Cell],
    ) -> Option<Effect> {
        if access != Access::AddsClause {
            self.note_redefinition(access, context, &space.terms, arguments);
        }
        let types = &self.program.types;
        match (access, arguments) {
            (Access::StoresAttributes, _) => {
                self.imprecision.note_attributes();
                return Some(self.call_unknown(space, arguments));
            }
            (Access::ReadsAttributes, &[variable, ..]) => {
                let is_bound = space.entails(types, variable, &Description::Nonvar);
                self.imprecision.note_attributes();
                space.disturb(arguments);
                return Some((!is_bound).into());
            }
            (Access::StoresGlobal, &[.., value]) if !space.entails(types, value, &Description::Ground) => {
                self.imprecision.note_global_variables();
                space.disturb(&[value]);
            }
            _ => {}
        }
        None
    }

    fn call_primitive<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        primitive: Primitive,
        arguments: &[Cell],
    ) -> bool {
        if let (Primitive::Some | Primitive::Fetch, &[wanted, term]) = (primitive, arguments)
            && let Ok(wanted) = Description::read(self.program, &Types::default(), &space.terms, wanted)
        {
            return space.unify_with_some(term, &wanted);
        }
        if matches!(primitive, Primitive::Constrain | Primitive::Expose) {
            let types = &self.program.types;
            let is_ground = arguments.iter().all(|&term| space.entails(types, term, &Description::Ground));
            self.imprecision.has_hidden_sharing |= !is_ground;
        }
        space.disturb(arguments);
        match (primitive, arguments) {
            (Primitive::Catch, &[ball]) => space.assume(&self.program.types, ball, &Description::Nonvar),
            _ => true,
        }
    }

    /// The effect that the signature and the outputs of a row promise. Tells whether the call can succeed.
    fn apply_row<D: Domain>(&mut self, space: &mut Workspace<'_, D>, builtin: &Builtin, arguments: &[Cell]) -> bool {
        let signature = &builtin.signature;
        self.imprecision.calls_anything |= signature.closures().next().is_some();
        let types = &self.program.types;
        let described = || arguments.iter().zip(&signature.arguments).map(|(&cell, (mode, fits))| (cell, *mode, fits));
        let is_only_read = |mode| matches!(mode, Mode::Ground | Mode::Untouched);

        // A call that lacks an input raises an error.
        let has_inputs = described().all(|(cell, mode, _)| match mode {
            Mode::Ground => space.assume(types, cell, &Description::Ground),
            Mode::Bound => space.assume(types, cell, &Description::Nonvar),
            _ => true,
        });
        if !has_inputs || signature.determinism == Verdict::Fails {
            return false;
        }

        // What it makes for an unbound argument may be narrower than what it accepts there.
        let mut made: Vec<_> = arguments.iter().copied().zip(&builtin.outputs).collect();
        made.retain(|&(cell, fits)| *fits != Description::Any && is_unbound(types, space, cell));
        if builtin.summary.transfer == Some(Transfer::CharacterClass) && !self.bind_class(space, builtin, arguments[1])
        {
            return false;
        }
        if !made.into_iter().all(|(cell, fits)| space.unify_with_some(cell, fits)) {
            return false;
        }

        // A result that need not be ground may share with any argument.
        if described().any(|(_, mode, fits)| !is_only_read(mode) && !fits.is_ground(types)) {
            space.disturb(arguments);
        }

        // On success, each argument has its type.
        described().all(|(cell, mode, fits)| {
            let is_ground_result = !is_only_read(mode) && fits.is_ground(types);
            (!is_ground_result || space.unify_with_some(cell, fits)) && self.test(space, cell, fits, true)
        })
    }
}
