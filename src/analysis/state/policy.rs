//! How much an analysis keeps apart.

/// How the solver chooses keys and keeps solutions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// All calls of a predicate share one list of keys.
    PerPredicate,
    /// Each goal has keys of its own, and a recursive call is widened against the call that it comes from.
    PerGoal,
    /// Like `PerGoal`, and monotonic goals are reexecuted at the end of their clause. The domain's descriptions must be closed
    /// under instantiation.
    Reexecuting,
    /// A key is a closed atom, without descriptions, and it has one solution for each clause.
    PerClause,
}

/// How much a domain keeps apart. It trades precision for time, and has no bearing on soundness.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    /// For keys.
    pub call_cut: Cut,
    /// For solutions.
    pub exit_cut: Cut,
    /// For the bindings inside a clause.
    pub state_cut: Cut,
    /// The keys of a predicate, or of a goal.
    pub calls: Limit,
    /// The solution list of a key.
    pub solutions: Limit,
    /// The bindings at a goal, for one key.
    pub states: Limit,
    /// A query's bare variable is a fresh variable, not any term.
    pub starts_free: bool,
}

/// Where the known structure of a term ends and its leaves begin: the papers' depth abstraction.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    /// An argument is at depth 0.
    pub depth: usize,
    /// Constants stay at that depth, too.
    pub keeps_constants: bool,
    /// A part that is known to be ground is a leaf, at any depth.
    pub skips_ground: bool,
    /// The most cells of structure.
    pub size: usize,
}

impl Cut {
    /// Keeps no structure.
    pub const LEAVES: Self = Self::at_depth(0);
    /// Keeps as much as a clause usually has.
    pub const CLAUSE: Self = Self::at_depth(usize::MAX);

    pub const fn at_depth(depth: usize) -> Self {
        Self { depth, keeps_constants: false, skips_ground: false, size: 256 }
    }
}

/// How many patterns a list may hold. Further ones are joined into its last.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub count: usize,
    /// A pattern that another covers is left out.
    pub drops_covered: bool,
    /// The bindings at a goal need no widening: they stop changing once the solutions before them do.
    pub widening: Widening,
}

/// What is done to a join, so that a chain of them ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Widening {
    None,
    Careful,
    /// For a pattern that careful widening has left growing.
    Hasty,
}

impl Limit {
    pub const ONE: Self = Self::covering(1);

    /// Keeps every pattern, up to `count`.
    pub const fn distinct(count: usize) -> Self {
        Self { count, drops_covered: false, widening: Widening::Careful }
    }

    /// Keeps the patterns that no other covers, up to `count`.
    pub const fn covering(count: usize) -> Self {
        Self { count, drops_covered: true, widening: Widening::Careful }
    }

    /// Like `covering`, without widening.
    pub const fn joining(count: usize) -> Self {
        Self { count, drops_covered: true, widening: Widening::None }
    }

    /// The same, with hasty widening if a list has been widened more than `patience` times.
    pub fn after(self, widenings: usize, patience: usize) -> Self {
        if widenings > patience && self.widening == Widening::Careful {
            Self { widening: Widening::Hasty, ..self }
        } else {
            self
        }
    }
}
