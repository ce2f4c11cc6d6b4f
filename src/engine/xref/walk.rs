//! Finds the predicates that one clause names.
//!
//! A predicate of the program needs no `meta_predicate` declaration for its closures to be found. The same walk over its
//! clauses shows which of its arguments it calls.

use super::directives::{Scope, exporter};
use super::node::{Node, Positions};
use super::uses::{self, Role, Use};
use crate::program::{Clause, ModuleId, Predicate, PredicateId, Program, is_control};
use crate::term::{Cell, Functor, Store, atom};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::rc::Rc;

/// Through how many predicates a closure is followed to its call. This bounds the recursion here.
const MAX_DEPTH: usize = 4;

/// How many clauses of a predicate are looked at for that.
const MAX_CLAUSES: usize = 32;

/// The options of a test whose argument is a goal.
const TEST_GOALS: [&str; 5] = ["setup", "cleanup", "condition", "forall", "true"];

/// The uses of the arguments of predicates, as a walk of some depth has found them.
pub type Inferred = FxHashMap<(PredicateId, usize), Rc<[Option<Use>]>>;

/// A name that has not been looked up yet.
pub struct Found {
    pub range: Range<usize>,
    pub role: Role,
    pub context: ModuleId,
    pub functor: Functor,
    pub is_nonterminal: bool,
}

impl Found {
    pub fn new(range: Range<usize>, role: Role, context: ModuleId, functor: Functor) -> Self {
        Self { range, role, context, functor, is_nonterminal: false }
    }
}

/// The walk over one clause.
pub struct Walk<'a> {
    program: &'a mut Program,
    inferred: &'a mut Inferred,
    store: &'a Store,
    positions: &'a Positions,
    /// How many predicates lie between the clause of the text and this one.
    depth: usize,
    work: Vec<(Node, ModuleId, Use)>,
    found: Vec<Found>,
    /// The variables that stand where a predicate is named.
    variables: Vec<(Cell, Use)>,
    /// The predicate of the clause, and the arguments of its head.
    head: Option<(PredicateId, Vec<Node>)>,
    has_unknown_goal: bool,
}

impl<'a> Walk<'a> {
    pub fn new(
        program: &'a mut Program,
        inferred: &'a mut Inferred,
        store: &'a Store,
        positions: &'a Positions,
    ) -> Self {
        Self {
            program,
            inferred,
            store,
            positions,
            depth: 0,
            work: Vec::new(),
            found: Vec::new(),
            variables: Vec::new(),
            head: None,
            has_unknown_goal: false,
        }
    }

    /// The names in a clause or a directive of a text, and whether it calls what is not named.
    pub fn source_clause(mut self, root: Node, scope: &Scope) -> (Vec<Found>, bool) {
        let module = scope.module();
        match (self.store.functor(root.term), &self.arguments(root)[..]) {
            (Some(Functor { name: atom::NECK | atom::QUERY, .. }), &[goal]) => self.directive(goal, module),
            _ => self.work.push((root, module, Use::Clause(Role::Head))),
        }
        self.finish();

        let Some((predicate, arguments)) = self.head.take() else {
            return (self.found, self.has_unknown_goal || !self.variables.is_empty());
        };
        if let [_, options] = arguments[..]
            && scope.is_in_test_unit()
            && self.program.atoms.name(self.program[predicate].functor.name) == "test"
        {
            self.test_options(options, module);
            self.finish();
        }

        // A closure that is an argument of the head is named by the callers.
        let mut has_unknown_goal = self.has_unknown_goal;
        for variable in std::mem::take(&mut self.variables) {
            let uses = self.uses(predicate);
            let mut passed = arguments.iter().zip(uses.iter()).filter_map(|(node, used)| Some((node.term, (*used)?)));
            has_unknown_goal |= !passed.any(|argument| argument == variable);
        }
        (self.found, has_unknown_goal)
    }

    fn arguments(&self, node: Node) -> Vec<Node> {
        self.positions.arguments(self.store, node)
    }

    fn name(&self, node: Node) -> &str {
        self.store.functor(node.term).map_or("", |functor| self.program.atoms.name(functor.name))
    }

    fn push_all(&mut self, nodes: impl IntoIterator<Item = Node>, module: ModuleId, used: Use) {
        self.work.extend(nodes.into_iter().map(|node| (node, module, used)));
    }

    /// Records that the name of a node is that of a predicate with so many arguments.
    fn record(&mut self, node: Node, context: ModuleId, role: Role, arity: usize, is_nonterminal: bool) {
        if let Some(functor) = self.store.functor(node.term).filter(|_| arity <= Predicate::MAX_ARITY)
            && let Some(range) = self.positions.name(self.store, node)
        {
            let functor = Functor::new(functor.name, arity);
            self.found.push(Found { range, role, context, functor, is_nonterminal });
        }
    }

    /// Takes in a directive. A few are instructions to the loader, and no goals.
    fn directive(&mut self, goal: Node, module: ModuleId) {
        match (self.name(goal), &self.arguments(goal)[..]) {
            ("module", &[_, exports]) => self.work.push((exports, module, Use::Indicators(Role::Export))),
            ("if" | "elif", &[condition]) => self.work.push((condition, module, Use::Goal(0))),
            ("else" | "endif", []) | ("include", [_]) => {}
            ("begin_tests", &[_, options]) => self.test_options(options, module),
            _ => self.work.push((goal, module, Use::Goal(0))),
        }
    }

    fn test_options(&mut self, options: Node, module: ModuleId) {
        for option in self.positions.elements(self.store, options).into_iter().chain([options]) {
            if TEST_GOALS.contains(&self.name(option)) {
                self.push_all(self.arguments(option), module, Use::Goal(0));
            }
        }
    }

    /// Does all the work that is left.
    fn finish(&mut self) {
        while let Some((node, module, used)) = self.work.pop() {
            let Some((node, module)) = self.unqualified(node, module) else { continue };
            let Some(functor) = self.store.functor(node.term) else {
                self.variables.extend(node.term.is_var().then_some((node.term, used)));
                continue;
            };
            match used {
                Use::Goal(extra) => self.goal(node, module, functor, extra),
                Use::Grammar => self.grammar_body(node, module, functor),
                Use::Clause(role) => self.clause(node, module, functor, role),
                Use::Indicators(role) => self.indicators(node, module, used, role),
                Use::Specifications => self.indicators(node, module, used, Role::Declaration),
                Use::Unknown => self.has_unknown_goal = true,
            }
        }
    }

    /// A term without its `Module:` prefixes, and its module. `None` if that is not known.
    fn unqualified(&mut self, mut node: Node, mut module: ModuleId) -> Option<(Node, ModuleId)> {
        while let Some([name, _]) = self.store.matching(node.term, atom::COLON) {
            let named = name.as_atom().and_then(|name| self.program.module(name).ok());
            self.has_unknown_goal |= named.is_none();
            module = named?;
            node = self.arguments(node)[1];
        }
        Some((node, module))
    }

    fn clause(&mut self, node: Node, module: ModuleId, functor: Functor, role: Role) {
        let (mut head, is_nonterminal) = match (functor.name, &self.arguments(node)[..]) {
            (atom::NECK | atom::DOUBLE_ARROW, &[head, body]) => {
                self.work.push((body, module, Use::Goal(0)));
                (head, false)
            }
            (atom::RULE, &[head, body]) => {
                self.work.push((body, module, Use::Grammar));
                (head, true)
            }
            _ => (node, false),
        };

        // Behind the head may stand a guard, or what a grammar rule pushes back.
        if let (",", &[first, second]) = (self.name(head), &self.arguments(head)[..]) {
            self.work.push((second, module, if is_nonterminal { Use::Grammar } else { Use::Goal(0) }));
            head = first;
        }

        let Some((head, module)) = self.unqualified(head, module) else { return };
        let Some(mut functor) = self.store.functor(head.term) else {
            self.has_unknown_goal |= role != Role::Head;
            return;
        };
        functor.arity += if is_nonterminal { 2 } else { 0 };
        self.record(head, module, role, functor.arity, is_nonterminal);
        if role == Role::Head && functor.arity <= Predicate::MAX_ARITY {
            self.head = Some((self.program.local(module, functor), self.arguments(head)));
        }
    }

    fn goal(&mut self, node: Node, module: ModuleId, functor: Functor, extra: usize) {
        let arguments = self.arguments(node);
        match (self.name(node), &arguments[..]) {
            _ if extra == 0 && is_control(functor) => self.push_all(arguments, module, Use::Goal(0)),
            ("^", &[_, goal]) => self.work.push((goal, module, Use::Goal(extra))),
            (">>", &[parameters, body, ref given @ ..]) => {
                let list = self.store.matching(parameters.term, atom::SLASH).map_or(parameters.term, |[_, list]| list);
                let left_over = (given.len() + extra).saturating_sub(self.store.skip_list(list).0);
                self.work.push((body, module, Use::Goal(left_over)));
            }
            (".", [_, _]) => {}
            ("use_module" | "reexport" | "autoload", &[file, imports]) => {
                self.record(node, module, Role::Call, functor.arity + extra, false);
                let exporter = exporter(self.program, self.store, file.term);
                self.has_unknown_goal |= exporter.is_none() && self.program.atoms.name(functor.name) == "reexport";
                self.work.push((imports, exporter.unwrap_or(module), Use::Indicators(Role::Import)));
            }
            _ => self.call(node, module, functor, extra, false),
        }
    }

    fn grammar_body(&mut self, node: Node, module: ModuleId, functor: Functor) {
        match (functor.name, functor.arity) {
            _ if is_control(functor) => self.push_all(self.arguments(node), module, Use::Grammar),
            (atom::NOT, 1) => self.push_all(self.arguments(node), module, Use::Grammar),
            (atom::CURLY, 1) => self.push_all(self.arguments(node), module, Use::Goal(0)),
            (atom::NIL | atom::CUT | atom::CURLY, 0) | (atom::DOT, 2) => {}
            _ => self.call(node, module, functor, 2, true),
        }
    }

    /// Takes in a call of a predicate, and the arguments of it that name others.
    fn call(&mut self, node: Node, module: ModuleId, functor: Functor, extra: usize, is_nonterminal: bool) {
        let arity = functor.arity.saturating_add(extra);
        self.record(node, module, Role::Call, arity, is_nonterminal);

        // In the clause of a callee, only what becomes of the arguments of the head matters.
        let arguments = self.arguments(node);
        let passes_on = |(_, head): &(PredicateId, Vec<Node>)| {
            arguments.iter().any(|argument| head.iter().any(|own| own.term == argument.term))
        };
        if arity > Predicate::MAX_ARITY {
            return;
        }
        let predicate = self.program.resolve(module, Functor::new(functor.name, arity));
        let is_worth_inferring = self.depth == 0 || self.head.as_ref().is_some_and(passes_on);
        let uses =
            if is_worth_inferring { self.uses(predicate) } else { uses::declared(self.program, predicate).into() };

        for (position, used) in uses.iter().enumerate() {
            match (arguments.get(position), *used) {
                (Some(&argument), Some(used)) => self.work.push((argument, module, used)),
                (None, Some(_)) => self.has_unknown_goal = true,
                (_, None) => {}
            }
        }
    }

    fn indicators(&mut self, node: Node, module: ModuleId, used: Use, role: Role) {
        let arguments = self.arguments(node);
        match (self.name(node), &arguments[..]) {
            ("[]", []) | ("op", [_, _, _]) => {}
            (".", [_, _]) => self.push_all(self.positions.elements(self.store, node), module, used),
            (",", [_, _]) => self.push_all(arguments, module, used),
            ("as", &[items, _]) => self.work.push((items, module, used)),
            ("except", &[items]) if role == Role::Import => self.work.push((items, module, used)),
            (slashes @ ("/" | "//"), &[name, arity]) => {
                let is_nonterminal = slashes == "//";
                let arity = arity.term.as_int().and_then(|arity| usize::try_from(arity).ok());
                match self.unqualified(name, module).filter(|(name, _)| name.term.as_atom().is_some()).zip(arity) {
                    Some(((name, module), arity)) => {
                        self.record(name, module, role, arity + if is_nonterminal { 2 } else { 0 }, is_nonterminal);
                    }
                    None => self.has_unknown_goal = true,
                }
            }
            _ if used == Use::Specifications => {
                self.record(node, module, role, arguments.len(), false);
                for argument in arguments {
                    self.table_mode(argument, module);
                }
            }
            _ => {}
        }
    }

    /// Takes in an argument of a `table` declaration, which may name the predicate that joins or compares answers.
    fn table_mode(&mut self, mode: Node, module: ModuleId) {
        let (arity, named) = match (self.name(mode), &self.arguments(mode)[..]) {
            ("lattice", &[named]) => (3, named),
            ("po", &[named]) => (2, named),
            _ => return,
        };
        match self.name(named) {
            "/" | ":" => self.work.push((named, module, Use::Indicators(Role::Call))),
            _ => self.record(named, module, Role::Call, arity, false),
        }
    }

    /// The use of each argument of a predicate: as it is declared, or else as its clauses show it.
    fn uses(&mut self, predicate: PredicateId) -> Rc<[Option<Use>]> {
        if let Some(known) = self.inferred.get(&(predicate, self.depth)) {
            return known.clone();
        }

        let mut uses = uses::declared(self.program, predicate);
        let Predicate { module, ref clauses, .. } = self.program[predicate];
        if !self.program[module].is_library && self.depth < MAX_DEPTH {
            let rules = clauses.ids().take(MAX_CLAUSES).filter(|&id| !clauses.is_fact(id));
            let rules: Vec<Clause> = rules.map(|id| clauses.peek(id).into_owned()).collect();
            for rule in rules {
                self.add_uses(predicate, &rule, &mut uses);
            }
        }

        let uses: Rc<[Option<Use>]> = uses.into();
        self.inferred.insert((predicate, self.depth), uses.clone());
        uses
    }

    /// Adds the uses that one rule makes of the arguments of its head.
    fn add_uses(&mut self, predicate: PredicateId, rule: &Clause, uses: &mut [Option<Use>]) {
        let store = &rule.term.store;
        let Some([head, body]) = rule.shown().filter(|_| !rule.is_larger_than(store.len())) else { return };
        let head: Vec<Node> = store.arguments(head).iter().map(|&argument| Node::unplaced(store, argument)).collect();

        let mut walk = Walk::new(self.program, self.inferred, store, self.positions);
        walk.depth = self.depth + 1;
        walk.head = Some((predicate, head.clone()));
        walk.work.push((Node::unplaced(store, body), rule.context, Use::Goal(0)));
        walk.finish();
        for (slot, argument) in uses.iter_mut().zip(head) {
            let used = walk.variables.iter().find(|&&(variable, _)| variable == argument.term);
            *slot = slot.or(used.map(|&(_, used)| used));
        }
    }
}
