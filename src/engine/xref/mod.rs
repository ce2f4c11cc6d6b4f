//! The cross-reference of a source text: its clauses, their tokens, and the predicates that they mention.
//!
//! Nothing is run or added to the program, so this is quick enough to do after each key.
//!
//! | File | Job |
//! |---|---|
//! | `directives` | the module and the operators that a text has reached |
//! | `walk` | finds the mentions in one clause |
//! | `uses` | what a predicate does with each argument |
//! | `node` | a term together with its position |

mod directives;
mod node;
mod uses;
mod walk;

use super::Engine;
use crate::loading::{self, absolute};
use crate::machine::Machine;
use crate::program::{ModuleId, Program};
use crate::syntax::{self, BrokenClause, Read, Reader, Source, SyntaxError, TokenKind};
use crate::term::Functor;
use directives::Scope;
use node::Positions;
use std::fmt;
use std::ops::Range;
use std::path::Path;
pub use uses::Role;
use walk::{Found, Inferred, Walk};

/// Reads the clauses of a text as those of some file of an engine's program: see [`Engine::source_reader`].
pub struct SourceReader<'e> {
    engine: &'e mut Engine,
    scope: Scope,
    inferred: Inferred,
}

/// A clause or a directive as it is written. All ranges are of bytes in the whole text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceClause {
    /// From its first token to its full stop. Where only comments are left, it is empty, and at the end of the text.
    pub range: Range<usize>,
    /// The module that it is in.
    pub module: String,
    /// It starts with `:-` or `?-`.
    pub is_directive: bool,
    /// It changes how the reader reads the clauses after it.
    pub changes_reading: bool,
    /// Where and why it cannot be read, if it cannot. It then mentions its head at most.
    pub error: Option<(Range<usize>, String)>,
    /// Its tokens and comments in order, with the comments before it.
    pub tokens: Vec<(Range<usize>, TokenKind)>,
    /// The predicates that it names, in order.
    pub mentions: Vec<Mention>,
    /// It calls or changes a predicate whose name is computed, so that any atom of the program may be that of a predicate.
    pub has_unknown_goal: bool,
}

/// A place at which a text names a predicate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mention {
    /// The name as it is written, with any quotes.
    pub range: Range<usize>,
    /// What is done with the predicate there.
    pub role: Role,
    /// The module that has the predicate, as in a [`PredicateInfo`](crate::PredicateInfo).
    pub module: String,
    /// The name that it has in that module. An import may have given it another.
    pub name: String,
    /// Its number of arguments, with those that a closure or a grammar rule is given later.
    pub arity: usize,
    /// It is written as a grammar rule, without its last two arguments.
    pub is_nonterminal: bool,
    /// The module in which the name is looked up.
    pub context: String,
}

impl Engine {
    /// A reader for a text that stands for `file`, with the module and the operators that the file has in this engine's
    /// program. A file that is not loaded is in `user`.
    ///
    /// ```
    /// use oldt::{Engine, Role};
    ///
    /// let text = "lengths(Lists, Lengths) :- maplist(length, Lists, Lengths).";
    /// let clause = Engine::new().source_reader("lengths.pl").read(text, 0);
    /// let closure = &clause.mentions[2];
    /// assert_eq!((&text[closure.range.clone()], closure.arity, closure.role), ("length", 2, Role::Call));
    /// ```
    pub fn source_reader(&mut self, file: impl AsRef<Path>) -> SourceReader<'_> {
        let file = file.as_ref();
        let scope = self.guarded_or_default(|engine| {
            let machine = &mut *engine.machine;
            let module = loading::module_of_file(machine, file);
            let module = module.or_else(|| loading::module_of_file(machine, &absolute(file)));
            Scope::new(machine, module.unwrap_or(ModuleId::USER))
        });
        SourceReader { engine: self, scope, inferred: Inferred::default() }
    }
}

impl SourceReader<'_> {
    /// The first clause of `text` from the byte `start` on. The next one is read from the end of its range.
    ///
    /// A clause that cannot be read ends before the next line that starts like a clause. Clauses may be skipped, but for
    /// those that [change the reading](SourceClause::changes_reading).
    pub fn read(&mut self, text: &str, start: usize) -> SourceClause {
        let start = start.max(Source::start_of(text));
        let end = || SourceClause { range: text.len()..text.len(), ..SourceClause::default() };
        if !text.is_char_boundary(start) || u32::try_from(text.len()).is_err() {
            return end();
        }
        let Self { engine, scope, inferred } = self;
        let clause = engine.guarded(|engine| {
            let machine = &mut *engine.machine;
            scope.exchange_operators(&mut machine.program);
            let clause = read_clause(machine, scope, inferred, text, start);
            scope.exchange_operators(&mut machine.program);
            machine.synchronize();
            Ok(clause)
        });
        clause.unwrap_or_else(|_| end())
    }
}

impl fmt::Debug for SourceReader<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("SourceReader").finish_non_exhaustive()
    }
}

/// Reads a clause with the operators that the program has.
fn read_clause(
    machine: &mut Machine,
    scope: &mut Scope,
    inferred: &mut Inferred,
    text: &str,
    start: usize,
) -> SourceClause {
    // Positions count from the start of what the reader is given.
    let rest = &text[start..];
    let program = &mut machine.program;
    let module = program.atoms.name(program[scope.module()].name).to_owned();
    let mut reader = Reader::new(rest, 0);
    let outcome = reader.read(&mut program.atoms, &program.operators, program.read_options);
    let passed = start..start + reader.position();

    let mut clause = match outcome {
        Ok(None) => SourceClause { range: text.len()..text.len(), ..SourceClause::default() },
        Ok(Some(mut read)) => {
            let position = reader.subterm_positions(&mut read, &mut program.atoms, 0);
            let positions = Positions::new(&mut program.atoms, position, text, passed.clone());
            whole_clause(program, scope, inferred, &read, &positions, passed)
        }
        Err(mut error) => match loading::read_mode_directive(machine, &text[..passed.end], start) {
            Some(read) => mode_directive(&mut machine.program, scope, &read, text, passed),
            None => {
                error.span.start += start as u32;
                error.span.end += start as u32;
                broken_clause(&mut machine.program, scope, text, passed, error)
            }
        },
    };

    let program = &machine.program;
    clause.module = module;
    clause.is_directive = [":-", "?-"].iter().any(|neck| text[clause.range.clone()].starts_with(neck));
    clause.tokens = syntax::tokens(text, start..clause.range.end, program.read_options.iso);
    // The directive `~@` of `format/2` calls an argument.
    clause.has_unknown_goal |= text[clause.range.clone()].contains("~@");
    for (range, kind) in clause.tokens.iter_mut().filter(|(_, kind)| *kind == TokenKind::Name) {
        if program.atoms.find(&text[range.clone()]).is_some_and(|name| program.operators.contains(name)) {
            *kind = TokenKind::Operator;
        }
    }
    clause
}

fn whole_clause(
    program: &mut Program,
    scope: &mut Scope,
    inferred: &mut Inferred,
    read: &Read,
    positions: &Positions,
    passed: Range<usize>,
) -> SourceClause {
    let changes_reading = scope.follow(program, &read.term);
    let walk = Walk::new(program, inferred, &read.term.store, positions);
    let (mut found, has_unknown_goal) = walk.source_clause(positions.root(read.term.root()), scope);
    found.sort_by_key(|found| found.range.start);
    SourceClause {
        range: passed.start + read.spans[0].start as usize..passed.end,
        changes_reading,
        mentions: found.into_iter().map(|found| mention(program, found)).collect(),
        has_unknown_goal,
        ..SourceClause::default()
    }
}

/// The directive `:- mode p(+, -).`, which is read although `mode` is no operator.
fn mode_directive(program: &mut Program, scope: &Scope, read: &Read, text: &str, passed: Range<usize>) -> SourceClause {
    let store = &read.term.store;
    let mut mentions = Vec::new();
    let mut rest = Vec::from_iter(store.slots(store.arguments(read.term.root())[0]));
    while let Some(slot) = rest.pop() {
        let head = store.resolve(store.get(slot));
        let Some((functor, span)) = store.functor(head).zip(read.spans.get(slot)) else { continue };
        let name = program.atoms.name(functor.name);
        if name == "," {
            rest.extend(store.slots(head).rev());
        } else if text[span.range()].starts_with(name) {
            let range = span.start as usize..span.start as usize + name.len();
            mentions.push(mention(program, Found::new(range, Role::Declaration, scope.module(), functor)));
        }
    }
    SourceClause { range: read.spans[0].start as usize..passed.end, mentions, ..SourceClause::default() }
}

fn broken_clause(
    program: &mut Program,
    scope: &Scope,
    text: &str,
    passed: Range<usize>,
    error: SyntaxError,
) -> SourceClause {
    let broken = BrokenClause::new(text, passed, error, &mut program.atoms, &program.operators, program.read_options);
    let head = broken.head.map(|head| {
        let module = head.module.and_then(|name| program.module(name).ok()).unwrap_or(scope.module());
        let found = Found::new(head.name.range(), Role::Head, module, head.functor);
        mention(program, Found { is_nonterminal: head.is_nonterminal, ..found })
    });
    SourceClause {
        range: broken.span.range(),
        error: Some((broken.error.span.range(), broken.error.message)),
        mentions: head.into_iter().collect(),
        ..SourceClause::default()
    }
}

/// Looks a name up. A head is of its own module, whatever that has imported.
fn mention(program: &mut Program, Found { range, role, context, functor, is_nonterminal }: Found) -> Mention {
    let predicate =
        if role == Role::Head { program.local(context, functor) } else { program.resolve(context, functor) };
    let Functor { name, arity } = program[predicate].functor;
    let module_name = |module: ModuleId| program.atoms.name(program[module].name).to_owned();
    Mention {
        range,
        role,
        module: module_name(program[predicate].module),
        name: program.atoms.name(name).to_owned(),
        arity,
        is_nonterminal,
        context: module_name(context),
    }
}
