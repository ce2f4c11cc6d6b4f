//! The one description of a built-in, which automatic tabling, the analyses and `check` all read.

/// All that is known of a built-in without running it. It must be true of every call.
///
/// Most built-ins need only a signature and a purity. The other fields default to "nothing special".
#[derive(Clone, Copy, Debug)]
pub struct Summary {
    /// `name(Mode Type, ...) is Determinism`, or empty if nothing is known.
    ///
    /// The type holds on success. The mode is `++` (must be ground), `+` (must be bound), `?` (may get bound), `-` (an
    /// output), `@` (never gets bound), or `:` (a goal or closure, which may be called).
    pub signature: &'static str,
    pub purity: Purity,
    /// What is known of particular ways to call it, each written as `(list, var) is det`. The first that fits applies.
    ///
    /// `var` is an unbound variable that occurs in no other argument. `is error` means an instantiation error.
    pub modes: &'static [&'static str],
    /// What it makes for each argument that is unbound at the call, written as `(atom, list(int))`, or else empty.
    ///
    /// The signature may have to allow more, as a conversion also accepts text that is given in another form.
    pub outputs: &'static str,
    pub ending: Ending,
    pub calls: Calls,
    pub access: Access,
    pub makes: Makes,
    pub transfer: Option<Transfer>,
    /// If it has succeeded, it would also succeed on any later instance of its arguments: `atom/1`, but not `var/1`.
    pub is_monotonic: bool,
}

/// Whether a built-in does more than bind its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purity {
    /// Its answers depend on its arguments alone, and it does nothing but bind them.
    Pure,
    /// It writes to the current output, and does nothing else.
    Output,
    /// It reads or changes something besides its arguments.
    Effect,
    /// It may overwrite parts of terms, so that what was true of them no longer is.
    Destructive,
}

/// How a call of a built-in ends, when it is asked for all its answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It has finitely many answers, or raises an error.
    Finite,
    /// It has finitely many answers, and raises no error whatever its arguments are.
    NeverRaises,
    /// It may have infinitely many answers, unless the call fits one of its `modes`.
    MayBeEndless,
    /// It always raises an exception.
    Throws,
    /// It ends the program.
    Halts,
}

/// Which goals a built-in calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Calls {
    /// Its arguments of mode `:`, as they are, if it has any.
    Goals,
    /// Its first argument, extended by all the others, as `call/N` does.
    Closure,
    /// Its argument of mode `:`, extended by a number of arguments that is known only when it runs.
    Applied,
    /// Its first argument as the body of a grammar rule, as `phrase/2,3` do.
    Grammar,
    /// Its first argument, and its third after an exception, as `catch/3` does.
    Catch,
    /// Its second argument without `Var^`, collecting answers by free variables, as `bagof/3` and `setof/3` do.
    Bag,
    /// Its argument, which must have no answer in the well-founded model, as `tnot/1` does.
    TabledNegation,
    /// The program's `portray/1`, or the goals that a format asks for with `~@` or a directive of the program's own.
    WriteHooks,
    /// Any predicate, in any way.
    Anything,
}

/// What a built-in stores or looks up, as far as that bears on the meaning of other goals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Nothing of that kind.
    None,
    /// It adds its first argument as a clause.
    AddsClause,
    /// It makes the predicate of its first argument, a head, a dynamic predicate of the calling module.
    ClaimsHead,
    /// It changes the definition of the predicates that its first argument indicates.
    Declares,
    /// Like `Declares`, and it also gives them facts that are not in the program.
    LoadsFacts,
    /// It loads a text, which may define any predicate.
    LoadsText,
    /// It tells whether the predicate in its first argument exists.
    InspectsPredicate,
    /// It looks for clauses with its first argument as their head, and fails if there is no such predicate.
    ReadsClauses,
    /// It removes a clause that unifies with its argument.
    RemovesClause,
    /// It tells which modules, files or features exist.
    InspectsSystem,
    /// It gives attributes to variables in its arguments, so that binding those later may run goals.
    StoresAttributes,
    /// It gives integer domains to variables in its arguments. Binding those later may fail, or bind other such
    /// variables, but calls no goal.
    Constrains,
    /// It succeeds only if its first argument is an attributed variable, and may return the attributes.
    ReadsAttributes,
    /// It keeps its last argument where a later goal can reach the same variables.
    StoresGlobal,
    /// It returns a term whose variables other goals can reach too.
    ReadsGlobal,
    /// It keeps its last argument as a goal, which may run and bind its variables at any later time.
    StoresCleanup,
}

/// Which names a built-in may return that need not be in the program. A goal or a clause may then be made of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Makes {
    Nothing,
    /// Atoms, from text.
    Atoms,
    /// Compound terms, from an atom that it is given.
    Compounds,
    /// Any term, by reading text.
    Terms,
}

/// A transfer function that says more than a signature can. Each is named after a built-in whose arguments it expects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transfer {
    /// `=/2`.
    Unify,
    /// `\=/2`.
    NotUnifiable,
    /// It succeeds exactly if its one argument has the type in its signature.
    TypeTest,
    /// It compares two terms in the standard order.
    CompareTerms(Relation),
    /// It compares the values of two expressions.
    CompareValues(Relation),
    /// It constrains the values of two integer expressions, as `#</2` does.
    Constraint(Relation),
    /// Each of its arguments `?list` holds only integers and variables.
    IntegerLists,
    /// `is/2`.
    Evaluate,
    /// `succ/2`.
    Successor,
    /// `plus/3`.
    Sum,
    /// `between/3`.
    Between,
    /// `length/2`.
    Length,
    /// Its last argument is a count, and so is not negative.
    Count,
    /// `copy_term/2`.
    Copy,
    /// `functor/3`.
    Functor,
    /// `compound_name_arity/3`.
    CompoundFunctor,
    /// `arg/3`.
    Arg,
    /// `=../2` or `compound_name_arguments/3`.
    Univ,
    /// `term_variables/2`.
    TermVariables,
    /// `term_attvars/2`.
    AttributedVariables,
    /// `strip_module/3`.
    StripModule,
    /// `is_dict/1,2`.
    IsDict,
    /// `del_dict/4`.
    DeleteKey,
    /// `select_dict/3` or `:</2`.
    SelectDict,
    /// `>:</2`.
    MatchDicts,
    /// `get_dict/3`.
    GetDict,
    /// `put_dict/3,4`.
    PutDict,
    /// `dict_create/3`.
    MakeDict,
    /// `dict_pairs/3`.
    DictPairs,
    /// `format/3`.
    Format,
    /// `char_type/2`.
    CharacterClass,
}

/// How the left side of a comparison must relate to the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Different,
}

impl Summary {
    pub const fn new(signature: &'static str, purity: Purity) -> Self {
        Self {
            signature,
            purity,
            modes: &[],
            outputs: "",
            ending: Ending::Finite,
            calls: Calls::Goals,
            access: Access::None,
            makes: Makes::Nothing,
            transfer: None,
            is_monotonic: false,
        }
    }

    /// For each argument, whether it has the mode `:`.
    pub fn closure_arguments(&self) -> impl Iterator<Item = bool> + use<> {
        let arguments = self.signature.split_once('(').into_iter().flat_map(|(_, rest)| rest.split(", "));
        arguments.map(|argument| argument.starts_with(':'))
    }

    /// Whether some argument has the mode `:`.
    pub fn has_goal_argument(&self) -> bool {
        self.signature.contains("(:") || self.signature.contains(", :")
    }
}
