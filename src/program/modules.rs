//! Modules, and which predicate a name means in each.
//!
//! A name is looked for in the module itself, then in its parent, which is usually `user`, then in `system`, then in the libraries. Libraries skip
//! `user`, so that a program's own `append/3` does not change them. A module that has a library's name and no file of
//! its own looks in that library first, which is how `lists:append/3` finds it.

use super::{Change, Definition, Predicate, PredicateId, Program, SourceId};
use crate::cow::CowMap;
use crate::term::{Atom, Cell, Error, Functor, Result, Store, atom};
use rustc_hash::FxHashSet;
use std::ops::{Index, IndexMut};
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ModuleId(pub(super) u16);

impl ModuleId {
    pub const SYSTEM: Self = Self(0);
    pub const USER: Self = Self(1);

    pub fn to_cell(self) -> Cell {
        Cell::size(self.0.into())
    }

    pub fn from_cell(cell: Cell) -> Self {
        Self(cell.to_size() as u16)
    }
}

#[derive(Clone)]
pub struct Module {
    pub name: Atom,
    /// It is part of the system: `system` itself, or an embedded library.
    pub is_library: bool,
    /// The module that it inherits from: `user`, or for a test unit the module around it.
    parent: ModuleId,
    /// The text that declares it.
    pub source: Option<SourceId>,
    pub exports: Vec<Functor>,
    /// The priority, kind and name of each operator that it exports.
    pub operators: Vec<[Cell; 3]>,
    predicates: CowMap<Cell, PredicateId>,
}

impl Module {
    pub(super) fn new(name: Atom, is_library: bool) -> Self {
        Self {
            name,
            is_library,
            parent: ModuleId::USER,
            source: None,
            exports: Vec::new(),
            operators: Vec::new(),
            predicates: CowMap::default(),
        }
    }

    /// Takes a name out of the module's table.
    pub(super) fn forget(&mut self, functor: Functor) {
        self.predicates.remove(&Cell::functor(functor));
    }
}

/// The predicates of ISO Prolog, which no program may redefine.
const STANDARD: &str = ",/2 ;/2 ->/2 *->/2 !/0 :/2 :-/1 :-/2 \\+/1 true/0 fail/0 false/0 call/1 call/2 call/3 call/4 \
    call/5 call/6 call/7 call/8 catch/3 throw/1 once/1 repeat/0 halt/0 halt/1 =/2 \\=/2 unify_with_occurs_check/2 \
    subsumes_term/2 var/1 nonvar/1 atom/1 number/1 integer/1 float/1 atomic/1 compound/1 callable/1 ground/1 \
    acyclic_term/1 ==/2 \\==/2 @</2 @>/2 @=</2 @>=/2 compare/3 sort/2 keysort/2 functor/3 arg/3 =../2 copy_term/2 \
    term_variables/2 is/2 =:=/2 =\\=/2 </2 >/2 =</2 >=/2 clause/2 current_predicate/1 asserta/1 assertz/1 retract/1 \
    retractall/1 abolish/1 findall/3 bagof/3 setof/3 current_input/1 current_output/1 set_input/1 set_output/1 open/3 \
    open/4 close/1 close/2 flush_output/0 flush_output/1 stream_property/2 at_end_of_stream/0 at_end_of_stream/1 \
    set_stream_position/2 get_char/1 get_char/2 get_code/1 get_code/2 get_byte/1 get_byte/2 peek_char/1 peek_char/2 \
    peek_code/1 peek_code/2 peek_byte/1 peek_byte/2 put_char/1 put_char/2 put_code/1 put_code/2 put_byte/1 put_byte/2 \
    nl/0 nl/1 read_term/2 read_term/3 read/1 read/2 write_term/2 write_term/3 write/1 write/2 writeq/1 writeq/2 \
    write_canonical/1 write_canonical/2 op/3 current_op/3 char_conversion/2 current_char_conversion/2 atom_length/2 \
    atom_concat/3 sub_atom/5 atom_chars/2 atom_codes/2 char_code/2 number_chars/2 number_codes/2 set_prolog_flag/2 \
    current_prolog_flag/2";

/// The names and arities of [`STANDARD`].
static STANDARD_SET: LazyLock<FxHashSet<(&str, usize)>> = LazyLock::new(|| {
    let indicators = STANDARD.split(' ').filter_map(|indicator| indicator.rsplit_once('/'));
    indicators.filter_map(|(name, arity)| Some((name, arity.parse().ok()?))).collect()
});

/// How many modules one may inherit from. Looking for a name recurses through them.
const MAX_ANCESTORS: usize = 64;

/// Predicates that the system calls, and to which any file may add clauses.
const HOOKS: &[(&str, &str, &[usize])] = &[
    ("user", "term_expansion", &[2, 4]),
    ("user", "goal_expansion", &[2, 4]),
    ("user", "message_hook", &[3]),
    ("user", "portray", &[1]),
    ("user", "file_search_path", &[2]),
    ("user", "library_directory", &[1]),
    ("prolog", "message", &[3]),
    ("prolog", "error_message", &[3]),
    ("prolog", "$evaluable", &[2]),
    ("error", "has_type", &[2]),
];

impl Program {
    /// The module of this name, which is made if there is none.
    #[inline]
    pub fn module(&mut self, name: Atom) -> Result<ModuleId> {
        if name == atom::USER {
            return Ok(ModuleId::USER);
        }
        self.find_module(name).map_or_else(|| self.add_module(name), Ok)
    }

    pub fn find_module(&self, name: Atom) -> Option<ModuleId> {
        self.modules_by_name.get(&name).copied()
    }

    #[cold]
    fn add_module(&mut self, name: Atom) -> Result<ModuleId> {
        let id = ModuleId(u16::try_from(self.modules.len()).map_err(|_| Error::resource("modules"))?);
        self.modules.push(Module::new(name, false));
        self.modules_by_name.insert(name, id);
        Ok(id)
    }

    pub fn module_ids(&self) -> impl Iterator<Item = ModuleId> + use<> {
        (0..self.modules.len()).map(|position| ModuleId(position as u16))
    }

    /// A module, and those that it inherits from, up to `user`.
    pub fn ancestry(&self, module: ModuleId) -> impl Iterator<Item = ModuleId> {
        std::iter::successors(Some(module), |&module| (module != ModuleId::USER).then(|| self[module].parent))
    }

    /// Lets `module` inherit from `parent`. Returns `false` if that would make a circle, or too long a line.
    pub fn set_parent(&mut self, module: ModuleId, parent: ModuleId) -> bool {
        if self[module].parent == parent && module != ModuleId::USER {
            return true;
        }
        let has_heirs = self.modules.iter().any(|other| other.parent == module);
        if has_heirs || module == parent || self.ancestry(parent).count() >= MAX_ANCESTORS {
            return false;
        }
        self[module].parent = parent;
        if self[module].predicates.len() > 0 {
            self.forget_inherited();
        }
        true
    }

    /// Takes the `Module:` prefixes off a term.
    #[inline(always)]
    pub fn strip_module(&mut self, store: &Store, context: ModuleId, cell: Cell) -> Result<(ModuleId, Cell)> {
        let cell = store.resolve(cell);
        if store.is_qualified(cell) { self.strip_prefixes(store, context, cell) } else { Ok((context, cell)) }
    }

    fn strip_prefixes(&mut self, store: &Store, mut context: ModuleId, mut cell: Cell) -> Result<(ModuleId, Cell)> {
        // The bound ends the loop on a cyclic term.
        for _ in 0..store.len() {
            let Some([module, inner]) = store.matching(cell, atom::COLON) else { break };
            context = self.module(module.as_atom().ok_or_else(|| Error::expected("module", module))?)?;
            cell = inner;
        }
        Ok((context, cell))
    }

    /// The module's own entry for a name, if the name has come up there.
    #[inline(always)]
    pub fn find(&self, module: ModuleId, functor: Functor) -> Option<PredicateId> {
        self[module].predicates.get(&Cell::functor(functor)).copied()
    }

    /// The module's own entry for a name, defined or not.
    #[inline(always)]
    pub fn local(&mut self, module: ModuleId, functor: Functor) -> PredicateId {
        self.find(module, functor).unwrap_or_else(|| self.add_local(module, functor))
    }

    #[cold]
    #[inline(never)]
    fn add_local(&mut self, module: ModuleId, functor: Functor) -> PredicateId {
        let id = self.predicates.add(Predicate::new(module, functor));
        self[module].predicates.insert_new(Cell::functor(functor), id);
        id
    }

    /// The predicate that a call in `module` reaches, loading a library if need be; the local entry if there is none.
    #[inline]
    pub fn resolve(&mut self, module: ModuleId, functor: Functor) -> PredicateId {
        let local = self.local(module, functor);
        match self[local].definition {
            Definition::Clauses | Definition::Native(_) => local,
            Definition::Inherited(target) => target,
            Definition::Imported(target) => self.origin(target),
            Definition::Undefined => self.inherit(local),
        }
    }

    /// The end of a chain of imports. There are chains because a name may be imported before it has a meaning.
    #[inline]
    pub fn origin(&self, mut predicate: PredicateId) -> PredicateId {
        while let Definition::Imported(target) = self[predicate].definition {
            predicate = target;
        }
        if let Definition::Inherited(target) = self[predicate].definition { target } else { predicate }
    }

    #[cold]
    fn inherit(&mut self, local: PredicateId) -> PredicateId {
        let Predicate { module, functor, .. } = self[local];
        let is_library = self[module].is_library;
        let target = if is_library || module == ModuleId::USER {
            let is_visible = is_library || !self.atoms.name(functor.name).starts_with('$');
            self.system_predicate(functor).filter(|_| is_visible).or_else(|| self.autoload(functor))
        } else {
            let namesake = self.namesake(module).and_then(|library| self.find(library, functor));
            let found = namesake.filter(|&target| self[target].is_defined());
            found.or_else(|| {
                Some(self.resolve(self[module].parent, functor)).filter(|&target| self[target].is_defined())
            })
        };
        if let Some(target) = target.filter(|&target| target != local) {
            self[local].definition = Definition::Inherited(target);
        }
        target.unwrap_or(local)
    }

    /// The entry by which `module` reaches `target`, if the program could yet give that name a definition of its own.
    ///
    /// Code calls this entry, so that even a clause that is running sees such a definition.
    pub fn overridable_entry(&self, module: ModuleId, target: PredicateId) -> Option<PredicateId> {
        let Predicate { module: home, functor, definition, .. } = self[target];
        if self[module].is_library || definition != Definition::Clauses || self.is_standard(functor) {
            return None;
        }
        let entry = self.find(module, functor).filter(|&entry| entry != target && self.origin(entry) == target)?;
        (self[home].is_library || self[entry].definition == Definition::Inherited(target)).then_some(entry)
    }

    pub fn system_predicate(&self, functor: Functor) -> Option<PredicateId> {
        self.find(ModuleId::SYSTEM, functor).filter(|&predicate| self[predicate].is_defined())
    }

    pub fn is_standard(&self, functor: Functor) -> bool {
        STANDARD_SET.contains(&(self.atoms.name(functor.name), functor.arity))
    }

    /// The module's own predicate of this name, made ready to take a program's clauses or declarations.
    pub fn define(&mut self, store: &mut Store, module: ModuleId, functor: Functor) -> Result<PredicateId> {
        if functor.arity > Predicate::MAX_ARITY {
            return Err(Error::representation("max_procedure_arity"));
        }
        // Files extend `system`'s expansions to reach every module, which `user`'s do too.
        let is_hook = module == ModuleId::SYSTEM && self.is_hook(ModuleId::USER, functor);
        let module = if is_hook { ModuleId::USER } else { module };
        let local = self.local(module, functor);
        let is_protected = self[module].is_library && !self[local].is_dynamic
            || matches!(self[local].definition, Definition::Native(_))
            || !self[local].is_defined() && self.is_standard(functor);
        if is_protected && !self.libraries.is_loading() {
            return Err(Error::permission("modify", "static_procedure", store.indicator(functor)));
        }
        if !self[local].is_defined() {
            self.journal_before_change(local);
            self.bind(local, Definition::Clauses);
            if self.is_hook(module, functor) {
                self[local].is_multifile = true;
                self[local].is_dynamic = true;
            }
        }
        Ok(local)
    }

    fn is_hook(&self, module: ModuleId, functor: Functor) -> bool {
        let wanted = (self.atoms.name(self[module].name), self.atoms.name(functor.name));
        HOOKS.iter().any(|&(module, name, arities)| (module, name) == wanted && arities.contains(&functor.arity))
    }

    /// Makes `exported`, which need not be defined yet, callable in `module` as `name`. If the name has another
    /// meaning there that must stay, that is the error. What came from a library gives way.
    pub fn import(
        &mut self,
        module: ModuleId,
        name: Atom,
        exported: PredicateId,
    ) -> std::result::Result<(), PredicateId> {
        let local = self.local(module, Functor::new(name, self[exported].functor.arity));
        let step = |&id: &PredicateId| match self[id].definition {
            Definition::Imported(target) => Some(target),
            _ => None,
        };
        if std::iter::successors(Some(exported), step).any(|id| id == local) {
            return Ok(());
        }

        let old = self.origin(local);
        let new = self.origin(exported);
        let functor = self[local].functor;
        if let Some(standard) = self.system_predicate(functor).filter(|_| self.is_standard(functor)) {
            return if standard == new { Ok(()) } else { Err(standard) };
        }
        let is_from_library = |id: PredicateId| self[self[id].module].is_library;
        match self[local].definition {
            Definition::Undefined | Definition::Inherited(_) => {}
            Definition::Imported(_) if old == new => return Ok(()),
            Definition::Imported(_) if is_from_library(old) || !self[old].is_defined() => {}
            _ if is_from_library(new) => return Ok(()),
            _ => return Err(old),
        }
        self.bind(local, Definition::Imported(exported));
        Ok(())
    }

    /// Gives a name a new meaning in its module.
    pub fn bind(&mut self, local: PredicateId, definition: Definition) {
        let old = std::mem::replace(&mut self[local].definition, definition);
        self.changes.push(Change::Redefined(local));
        self.call_graph.forget(local);
        if let Definition::Imported(target) | Definition::Inherited(target) = old
            && definition != Definition::Imported(target)
        {
            self.forget_inherited();
        }
    }

    /// Makes every inherited name look for its meaning again.
    fn forget_inherited(&mut self) {
        for id in self.predicate_ids() {
            if matches!(self[id].definition, Definition::Inherited(_)) {
                self[id].definition = Definition::Undefined;
            }
        }
        self.forget_call_graph();
        self.changes.push(Change::Rebound);
    }
}

impl Index<ModuleId> for Program {
    type Output = Module;

    #[inline]
    fn index(&self, module: ModuleId) -> &Module {
        &self.modules[usize::from(module.0)]
    }
}

impl IndexMut<ModuleId> for Program {
    fn index_mut(&mut self, module: ModuleId) -> &mut Module {
        &mut self.modules[usize::from(module.0)]
    }
}
