//! The machine's side of each predicate: its entry point, its code and its use of indexes.
//!
//! Code is made at the first call. When the program changes, the code is *retired*: no new call will use it, and the
//! collector frees it once no running call does.

use super::callees::Callees;
use super::index::IndexUse;
use super::wam::{Address, Code, CodePosition, Jit, Origin, stubs};
use crate::program::{ClauseId, PredicateId};
use crate::term::atom::LiveAtoms;
use rustc_hash::FxHashMap;

/// So many pieces of retired code may always wait for the next collection.
const MIN_RETIRED: usize = 1024;

/// How the goals of built-ins are compiled.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum CodeStyle {
    /// Into instructions of their own, wherever that is possible.
    #[default]
    Inlined,
    /// Into calls, so that a depth limit can count them.
    Counted,
    /// Into calls that say where in the program's own clauses they stand, for a debugger.
    Watched,
    /// Into calls, but for arithmetic and tests, so that the profiler sees them.
    Profiled,
}

/// A predicate's code in one style.
#[derive(Default)]
struct Compiled {
    /// For all clauses at once.
    whole: Option<Code>,
    /// For a predicate that is run clause by clause.
    rules: FxHashMap<ClauseId, Code>,
}

#[derive(Default)]
pub struct Procedure {
    /// By `CodeStyle`.
    compiled: [Compiled; 4],
    pub indexes: IndexUse,
    /// It is on the list `Procedures::unswept`.
    pub is_listed_as_unswept: bool,
}

#[derive(Default)]
pub struct Procedures {
    /// Where a call of each predicate starts: the stub `LINK`, until a call has found out.
    pub entries: Vec<Address>,
    /// The set of entries that is not in use. `Inlined` has one set. The other styles share the second, whose entries
    /// all stay `LINK`, so that each call is seen.
    other_entries: Vec<Address>,
    style: CodeStyle,
    /// The style while no depth is counted.
    base_style: CodeStyle,
    all: Vec<Option<Box<Procedure>>>,
    pub callees: Callees,
    /// The predicates that may have many erased clauses which still take up room.
    pub unswept: Vec<PredicateId>,
    retired: Vec<Code>,
    /// How much retired code was still in use at the last look, plus what that look cost.
    retired_allowance: usize,
    /// Of all procedures and code, retired or not.
    bytes: usize,
    /// A call of an undefined predicate fails, instead of raising an error.
    pub unknown_fails: bool,
    /// See `Machine::observe`.
    pub observer: Option<PredicateId>,
    /// The native code. It must hear of every entry point that is unlinked, and of all code before it is retired.
    pub jit: Jit,
}

/// Entry points.
impl Procedures {
    #[inline]
    pub fn style(&self) -> CodeStyle {
        self.style
    }

    /// Chooses the style of the code that calls get while no depth is counted.
    pub fn set_base_style(&mut self, style: CodeStyle) {
        self.base_style = style;
        self.count_depth(self.style == CodeStyle::Counted);
    }

    /// Chooses between `Counted` and the base style. It takes constant time, unless there are new predicates.
    pub fn count_depth(&mut self, is_counted: bool) {
        let was_inlined = self.style == CodeStyle::Inlined;
        self.style = if is_counted { CodeStyle::Counted } else { self.base_style };
        if was_inlined != (self.style == CodeStyle::Inlined) {
            self.other_entries.resize(self.entries.len(), stubs::LINK.address());
            std::mem::swap(&mut self.entries, &mut self.other_entries);
        }
    }

    /// Whether calls of `predicate` go straight to its code, in any style.
    pub fn is_linked(&self, predicate: PredicateId) -> bool {
        let sets = [&self.entries, &self.other_entries];
        sets.iter().filter_map(|entries| entries.get(predicate.index())).any(|&entry| entry != stubs::LINK.address())
    }

    /// Makes the next call of `predicate` find out anew where it starts.
    pub fn unlink(&mut self, predicate: PredicateId) {
        self.jit.forget(predicate);
        for entries in [&mut self.entries, &mut self.other_entries] {
            if let Some(entry) = entries.get_mut(predicate.index()) {
                *entry = stubs::LINK.address();
            }
        }
    }

    pub fn unlink_all(&mut self) {
        self.jit.forget_all();
        self.entries.fill(stubs::LINK.address());
        self.other_entries.clear();
    }
}

/// Procedures and their code.
impl Procedures {
    /// The procedure of a predicate, which is made on first use.
    #[inline(always)]
    pub fn get(&mut self, predicate: PredicateId) -> &mut Procedure {
        if !matches!(self.all.get(predicate.index()), Some(Some(_))) {
            self.make(predicate);
        }
        self.all[predicate.index()].as_mut().expect("the procedure has just been made")
    }

    #[cold]
    #[inline(never)]
    fn make(&mut self, predicate: PredicateId) {
        if predicate.index() >= self.all.len() {
            self.all.resize_with(predicate.index() + 1, || None);
        }
        self.all[predicate.index()] = Some(Box::default());
        self.bytes += size_of::<Procedure>();
    }

    /// Makes room for so many predicates and a library or two, so that the first query need not double the tables.
    pub fn reserve(&mut self, predicates: usize) {
        self.entries.reserve_exact(predicates + 512);
        self.all.reserve_exact(predicates + 512);
    }

    /// Forgets a predicate that is gone from the program.
    pub fn remove(&mut self, predicate: PredicateId) {
        self.retire(predicate);
        if self.all.get_mut(predicate.index()).and_then(Option::take).is_some() {
            self.bytes -= size_of::<Procedure>();
        }
    }

    #[inline]
    fn compiled(&mut self, predicate: PredicateId) -> &mut Compiled {
        let style = self.style as usize;
        &mut self.get(predicate).compiled[style]
    }

    /// The start of the code for all clauses of a predicate, if it has been compiled.
    #[inline]
    pub fn whole_entry(&mut self, predicate: PredicateId) -> Option<Address> {
        self.compiled(predicate).whole.as_ref().map(Code::entry)
    }

    /// The ordinary code for all clauses of a predicate, which is the only kind that native code is made from.
    #[cfg(jit)]
    pub fn ordinary_code(&self, predicate: PredicateId) -> Option<&Code> {
        self.all.get(predicate.index())?.as_ref()?.compiled[CodeStyle::Inlined as usize].whole.as_ref()
    }

    pub fn add_whole(&mut self, predicate: PredicateId, code: Code) -> Address {
        self.bytes += code.bytes();
        self.compiled(predicate).whole.insert(code).entry()
    }

    /// The start of the code for one rule, if it has been compiled.
    #[inline]
    pub fn rule_entry(&mut self, predicate: PredicateId, clause: ClauseId) -> Option<Address> {
        self.compiled(predicate).rules.get(&clause).map(Code::entry)
    }

    pub fn add_rule(&mut self, predicate: PredicateId, clause: ClauseId, code: Code) -> Address {
        self.bytes += code.bytes();
        self.compiled(predicate).rules.entry(clause).or_insert(code).entry()
    }

    /// The goal that the instruction at `position` was made from.
    pub fn origin(&self, position: CodePosition) -> Option<Origin> {
        let compiled = self.all.iter().flatten().flat_map(|procedure| &procedure.compiled);
        let current = compiled.flat_map(|compiled| compiled.whole.iter().chain(compiled.rules.values()));
        current.chain(&self.retired).find_map(|code| code.origin(position))
    }

    pub fn bytes(&self) -> usize {
        self.bytes + self.jit.bytes()
    }
}

/// Retired code.
impl Procedures {
    /// Retires the code for all clauses of a predicate. That of single rules lasts as long as they do.
    pub fn retire(&mut self, predicate: PredicateId) {
        self.jit.forget(predicate);
        if let Some(Some(procedure)) = self.all.get_mut(predicate.index()) {
            self.retired.extend(procedure.compiled.iter_mut().filter_map(|compiled| compiled.whole.take()));
        }
    }

    pub fn retire_rules(&mut self, predicate: PredicateId, clauses: &[ClauseId]) {
        let Some(Some(procedure)) = self.all.get_mut(predicate.index()) else { return };
        for compiled in procedure.compiled.iter_mut().filter(|compiled| !compiled.rules.is_empty()) {
            self.retired.extend(clauses.iter().filter_map(|clause| compiled.rules.remove(clause)));
        }
    }

    pub fn retire_all(&mut self) {
        self.jit.forget_all();
        for compiled in self.all.iter_mut().flatten().flat_map(|procedure| &mut procedure.compiled) {
            self.retired.extend(compiled.whole.take());
            self.retired.extend(compiled.rules.drain().map(|(_, code)| code));
        }
    }

    /// Reports the atoms of retired code. Other code has its atoms kept by its clauses.
    pub fn report_atoms(&self, live: &mut LiveAtoms) {
        for &atom in self.retired.iter().flat_map(|code| &code.atoms) {
            live.add(atom);
        }
    }

    pub fn has_retired_code(&self) -> bool {
        !self.retired.is_empty()
    }

    #[inline]
    pub fn is_reclaiming_due(&self) -> bool {
        self.retired.len() > self.retired_allowance + MIN_RETIRED
    }

    /// Frees the retired code that none of `in_use` points into. Finding those took a look at `cells_scanned` cells.
    pub fn reclaim(&mut self, mut in_use: Vec<CodePosition>, cells_scanned: usize) {
        in_use.sort_unstable();
        for code in self.retired.extract_if(.., |code| !code.contains_any(&in_use)) {
            self.bytes -= code.bytes();
        }
        self.retired_allowance = 2 * self.retired.len() + (cells_scanned + in_use.len()) / 64;
    }
}
