//! Tests and heads that are written for something which never arrives there.
//!
//! The calls of a program are often just a sample. So it is a hint only if a test is false for any call at all, or if
//! what it asks for is a slip for what arrives: a near spelling, another arity, or another kind of text.

use super::code;
use super::hinter::{Clauses, Hinter};
use super::outline::head_key;
use super::shapes::{Clash, ClashKind, types_in};
use crate::analysis::code::{Action, RoutineId};
use crate::analysis::det::Place;
use crate::analysis::domains::types::graph::{CONS, Type, arity};
use crate::analysis::solver::Visit;
use crate::check::points::Kind;
use crate::check::vocabulary::keys_in;
use crate::program::PredicateId;
use crate::program::builtin::{Relation, Transfer};
use crate::term::{Cell, Result};
use rustc_hash::FxHashSet;

/// How many elements of a list are compared one by one.
const MAX_ELEMENTS: usize = 32;

/// A goal with more visits than this is not looked at.
const MAX_VISITS: usize = 32;

impl Hinter<'_, '_> {
    pub fn report_mismatches(&mut self) -> Result<()> {
        let mut sites = vec![None; self.checker.points.len()];
        for (position, &site) in self.checker.sites.iter().enumerate() {
            sites[self.checker.point_number(site)] = Some(position);
        }
        for (place, visits) in self.calls.clone().steps(|point| point.is_written && point.kind != Kind::Fork) {
            // Only a comparison may succeed although its sides clash.
            let may_clash = !visits[0].has_succeeded || self.checker.point(visits[0]).kind == Kind::SystemCall;
            if may_clash && !self.checker.blamed.contains(&place) && visits.len() <= MAX_VISITS {
                self.checker.poll()?;
                let site = sites[self.checker.point_number(visits[0])].map(|position| self.checker.sites[position]);
                self.report_mismatch(place, visits, site);
            }
        }

        let makes_codes = self.makes_codes();
        for &(predicate, ref clauses) in self.plain_predicates.clone().iter() {
            self.checker.poll()?;
            self.report_unmatched_heads(predicate, clauses, makes_codes);
        }
        Ok(())
    }

    /// Whether the program calls a predicate of the system that gives character codes, such as `atom_codes/2`.
    fn makes_codes(&self) -> bool {
        self.calls.steps(|point| point.kind == Kind::SystemCall).any(|(place, visits)| {
            let routine = self.routine(place.routine);
            let Action::Call(call) = &routine.steps[visits[0].step].action else { return false };
            self.system_name(call.predicate).split('_').any(|word| word == "code" || word == "codes")
        })
    }

    /// `site` is the visit for the most general call of the goal's predicate.
    fn report_mismatch(&mut self, place: Place, visits: &[Visit], site: Option<Visit>) {
        let mut clashes = Vec::new();
        for &visit in visits {
            let Some(clash) = self.clash_at(visit) else { return };
            clashes.push((visit, clash));
        }

        // Decide whether the sample is enough, or else whether the test is false for any call.
        let always = site.and_then(|site| Some((site, self.clash_at(site)?)));
        let always = always.filter(|&(site, _)| !self.checker.rests_on_switch(site));
        let is_test = self.checker.around(visits[0]).is_test || !self.is_equality(visits[0]);
        let slip = clashes.into_iter().find(|(_, clash)| self.is_slip(clash));
        let Some((visit, clash)) = slip.or(always.filter(|(site, clash)| is_test && self.is_telling(*site, clash)))
        else {
            return;
        };
        if self.is_explained(visit) {
            return;
        }

        let outcome = if self.is_equality(visit) { "is never true" } else { "is always true" };
        let subject = format!("{} {outcome}", self.checker.solver.code.quote(place));
        let fault = self.clash_fault(&subject, &clash, code::NEVER_TRUE);
        let arriving = match clash.kind {
            ClashKind::Slip([_, key]) => Some(key),
            _ => self.keys_by_name(&clash.sides[1]).first().copied(),
        };
        let source = arriving.and_then(|key| self.label_key(key, None));
        let supplier = match self.checker.suppliers(visit).last() {
            Some(&supplier) => self.label(self.checker.place(supplier), "the value comes from here"),
            None => self.label_origin(self.checker.owner(visit)),
        };
        self.hint(place, fault, [source, supplier]);
        if let Some(callee) = visit.callee.and_then(|table| self.checker.solver.own_predicate_of(table)) {
            self.suspect(callee);
        }
    }

    /// Whether a clash is better explained by a slip than by a sample that lacks some values.
    pub fn is_slip(&self, clash: &Clash) -> bool {
        match clash.kind {
            ClashKind::Slip([one, other]) => {
                let is_pair = arity(one) == 2 && one.name() != other.name();
                is_pair || [one, other].into_iter().any(|key| self.checker.vocabulary.count(key) == 1)
            }
            // A number may stand where an atom does, as in an expression, unless all of them are made from text.
            ClashKind::Text(kinds) => {
                let is_made = clash.sides[1].classes != 0;
                kinds.contains(&"a string") && !kinds.contains(&"a number") || is_made && kinds[1] != "a number"
            }
            ClashKind::Structure | ClashKind::Constants => false,
        }
    }

    /// Whether it says something that a test is false for any call. Asking a table of facts about a row that it lacks
    /// does not.
    fn is_telling(&self, site: Visit, clash: &Clash) -> bool {
        // An empty list is all that is left where an earlier goal has no answer on this system.
        let is_empty = clash.sides[1].classes == 0 && *clash.sides[1].keys == [Cell::NIL];
        let is_lookup =
            self.checker.called_predicate(site).is_some_and(|one| self.checker.solver.code.has_only_facts(one));
        !is_empty && (!is_lookup || clash.kind != ClashKind::Constants)
    }

    /// Whether a goal asks for its terms to be the same, and not to differ.
    fn is_equality(&self, visit: Visit) -> bool {
        let routine = self.checker.routine(visit);
        let Action::Call(call) = &routine.steps[visit.step].action else { return true };
        let transfer = self.checker.solver.code.transfer_of(call.predicate);
        !matches!(transfer, Some(Transfer::NotUnifiable | Transfer::CompareTerms(Relation::Different)))
    }

    /// Why the terms that a goal compares cannot be the same. The one that is written out is the first side.
    fn clash_at(&mut self, visit: Visit) -> Option<Clash> {
        let routine = self.checker.routine(visit);
        let call = match &routine.steps[visit.step].action {
            &Action::Unify(left, right) if !visit.has_succeeded => return self.clash_of_sides(visit, [left, right]),
            Action::Call(call) => call,
            _ => return None,
        };

        let transfer = self.checker.solver.code.transfer_of(call.predicate);
        match (transfer, self.system_name(call.predicate), call.arguments.as_slice()) {
            (
                Some(Transfer::NotUnifiable | Transfer::CompareTerms(Relation::Equal | Relation::Different)),
                _,
                &[left, right],
            ) => self.clash_of_sides(visit, [left, right]),
            _ if visit.has_succeeded => None,
            (_, "member" | "memberchk", &[element, list]) | (_, "select" | "selectchk", &[element, list, _]) => {
                let wanted = self.type_at(visit, element);
                let list = self.type_at(visit, list);
                let clashes: Option<Vec<Clash>> =
                    self.elements(list)?.into_iter().map(|one| self.clash(wanted, one)).collect();
                let mut clash = clashes?.into_iter().max_by_key(|clash| self.is_slip(clash))?;
                if element.is_var() && !call.arguments[1].is_var() {
                    clash.reverse();
                }
                Some(clash)
            }
            _ => {
                let &general = self.checker.roots.general.get(&call.predicate)?;
                let answers = self.checker.solver.success(general)?;
                let mut clashes = Vec::new();
                for (&argument, taken) in call.arguments.iter().zip(types_in(self.checker, answers)) {
                    let passed = self.type_at(visit, argument);
                    clashes.extend(self.clash(passed, taken));
                }
                clashes.into_iter().max_by_key(|clash| self.is_slip(clash))
            }
        }
    }

    fn clash_of_sides(&mut self, visit: Visit, mut sides: [Cell; 2]) -> Option<Clash> {
        if sides[0].is_var() {
            sides.reverse();
        }
        let [written, arriving] = sides.map(|side| self.type_at(visit, side));
        self.clash(written, arriving)
    }

    /// The types of the elements of a type of lists.
    fn elements(&self, mut list: Type) -> Option<Vec<Type>> {
        let mut elements = Vec::new();
        for _ in 0..MAX_ELEMENTS {
            let node = Some(self.node(list)).filter(|node| node.classes == 0)?;
            let Some(&[element, tail]) = node.case(CONS) else { return Some(elements) };
            elements.push(element);
            if tail == list {
                return Some(elements);
            }
            list = tail;
        }
        None
    }

    /// Reports the clauses that no call enters because of a slip in their head.
    fn report_unmatched_heads(&mut self, predicate: PredicateId, clauses: &Clauses, makes_codes: bool) {
        let solver = &self.checker.solver;
        let tables = self.calls.tables_of(predicate);
        if tables.iter().any(|&table| solver.table(table).activations.len() == clauses.len()) {
            return;
        }
        let tables = tables.to_vec();
        let activations = tables.iter().flat_map(|&table| &solver.table(table).activations);
        let entered: FxHashSet<RoutineId> = activations.map(|&one| solver.activations[one].routine).collect();
        if entered.len() == clauses.len() || tables.len() > MAX_VISITS || self.is_suspect(predicate) {
            return;
        }

        let heads =
            clauses.iter().flat_map(|(_, one)| one.rule.head.iter().flat_map(|&term| keys_in(&one.rule.terms, term)));
        let taken: FxHashSet<Cell> = heads.collect();

        // If no call enters any clause, then numbers that meet characters are taken for codes.
        let meets_codes =
            |clash: &Clash| makes_codes && entered.is_empty() && clash.kind == ClashKind::Text(["an atom", "a number"]);
        for table in tables {
            let origins = self.origins(table);
            if origins.iter().any(|&origin| self.checker.blamed.contains(&self.checker.place(origin))) {
                continue;
            }
            let key = self.checker.solver.table(table).key;
            let passed = types_in(self.checker, key);
            for (id, routine) in clauses.iter().filter(|(id, _)| !entered.contains(id)) {
                for position in (0..passed.len()).filter(|&position| head_key(routine, position).is_some()) {
                    let written = self.written_type(&routine.rule.terms, routine.rule.head[position]);
                    let clash = self.clash(written, passed[position]);
                    let Some(clash) = clash.filter(|clash| self.is_slip(clash) || meets_codes(clash)) else { continue };

                    // What arrives may have a clause of its own, so that the two are told apart on purpose.
                    let is_told_apart = match clash.kind {
                        ClashKind::Slip([own, _]) if self.checker.vocabulary.count(own) > 1 => true,
                        ClashKind::Slip([own, other]) if own.name() == other.name() => {
                            taken.contains(&other) && !self.has_odd_arity(own, other)
                        }
                        ClashKind::Slip([own, other]) => arity(own) == 0 && taken.contains(&other),
                        _ => clauses
                            .iter()
                            .any(|(other, one)| entered.contains(other) && head_key(one, position).is_some()),
                    };
                    if !is_told_apart {
                        let fault =
                            self.clash_fault("no call of the program matches this clause", &clash, code::UNMATCHED);
                        let origin = self.label_origin(table);
                        return self.hint(Place::clause(*id), fault, [origin]);
                    }
                }
            }
        }
    }

    /// Whether a key is written once, against several times with the other arity, as the fields of a record are.
    pub fn has_odd_arity(&self, odd: Cell, usual: Cell) -> bool {
        let vocabulary = &self.checker.vocabulary;
        vocabulary.count(odd) == 1 && vocabulary.count(usual) >= 3 && arity(usual) >= 2
    }
}
