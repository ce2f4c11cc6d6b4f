//! The ways between the routines of a unit, into the unit and out of it.
//!
//! On each of them, the *carried* fields stay in the processor's registers, and all else is in the machine. A call also
//! keeps its first arguments there.

use super::Translator;
use super::builder::{Builder, Test, Word};
use super::paths::Path;
use super::state::{CutLevel, Field, Resolved, State, Term};
use crate::machine::instruction::Register;
use crate::machine::wam::jit::ENTRY_BITS;
use crate::machine::wam::jit::layout::{self, CELL};
use crate::machine::wam::jit::plan::EntryKind;
use crate::machine::wam::jit::runtime::{BROKEN_FACT, EXIT};
use crate::machine::wam::stubs;
use crate::term::{Cell, Tag};
use cranelift_codegen::ir::Block;
use cranelift_codegen::ir::condcodes::IntCC;
use rustc_hash::FxHashMap;

pub const CARRIED: [Field; 2] = [Field::HeapStart, Field::HeapTop];

/// A call passes so many arguments in the processor's registers.
const PASSED_ARGUMENTS: usize = 4;

/// A routine that calls itself gets a second version for those calls, if so few of its instructions are not cold.
const MAX_LOOP_SIZE: usize = 24;

/// The blocks that all routines of a unit share.
#[derive(Clone, Copy)]
pub struct Blocks {
    /// Goes to a continuation.
    proceeding: Block,
    /// Backtracks to the newest choice point.
    failing: Block,
    /// Write the carried fields to the machine, and return an address. The first also writes the usual cut level.
    exiting: Block,
    leaving: Block,
    /// Just returns a word.
    pub returning: Block,
    /// Reports that a fact does not hold.
    pub broken: Block,
}

impl Blocks {
    pub fn new(builder: &mut Builder<'_>) -> Self {
        Self {
            proceeding: builder.block(false),
            failing: builder.block(false),
            exiting: builder.block(true),
            leaving: builder.block(false),
            returning: builder.block(true),
            broken: builder.block(true),
        }
    }
}

/// Where calls of a routine start.
#[derive(Clone)]
pub struct Header {
    pub routine: usize,
    /// The passed arguments that it takes for young variables. A loop that builds a term has one, and so needs no tests.
    pub young: Vec<Register>,
    pub block: Block,
}

/// Jumping.
impl Translator<'_> {
    /// The values of the carried fields. It writes the others to the machine.
    fn carry(&mut self) -> Vec<Word> {
        for field in Field::ALL {
            if !CARRIED.contains(&field) {
                self.flush_field(field);
            }
        }
        CARRIED.map(|field| self.field(field)).to_vec()
    }

    /// Starts to fill a block that gets the carried fields.
    fn start_with_carried(&mut self, block: Block) {
        self.resume(Path { block, state: State { cut_level: CutLevel::Below(0), ..State::default() } });
        for field in CARRIED {
            let word = self.builder.parameter(block);
            self.state.cache_field(field, word, field != Field::HeapStart);
        }
    }

    /// Ends the current path by returning a word to `runtime::enter`, with the machine up to date.
    pub fn leave(&mut self, word: Word, is_exit: bool) {
        self.box_floats();
        self.store_guard();
        self.flush_registers();

        // Most exits have the usual cut level, and share the code that stores it.
        let is_shared = is_exit && self.state.cut_level == CutLevel::Below(0);
        if !is_shared {
            self.flush_cut_level();
        }
        let mut arguments = self.carry();
        arguments.push(word);
        self.builder.jump(if is_shared { self.blocks.exiting } else { self.blocks.leaving }, &arguments);
    }

    /// Ends the current path by going to the continuation of the routine.
    pub fn succeed(&mut self) {
        let block = *self.successes[self.routine_number].get_or_insert_with(|| self.builder.block(false));
        self.jump_with_continuation(block);
    }

    fn jump_with_continuation(&mut self, block: Block) {
        let continuation = self.field(Field::Continuation);
        self.state.forget_field(Field::Continuation);
        let mut arguments = self.carry();
        arguments.push(continuation);
        self.builder.jump(block, &arguments);
    }

    pub fn fail_deeply(&mut self) {
        // The choice point has its own continuation, and its own top of the heap.
        self.flush_field(Field::Fuel);
        let heap_start = self.field(Field::HeapStart);
        self.builder.jump(self.blocks.failing, &[heap_start]);
    }

    fn passed_arguments(&self, routine: usize) -> Vec<Register> {
        let passed = self.plan.routines[routine].arity.min(PASSED_ARGUMENTS) as Register;
        (0..passed).filter(|&register| self.flows[routine].live[0].has(register)).collect()
    }

    /// Ends the current path by calling a routine of this unit.
    pub fn jump_to_routine(&mut self, routine: usize) {
        let passed = self.passed_arguments(routine);
        let cells: Vec<Word> = passed.iter().map(|&register| self.peek(register)).collect();
        let block = self.header_for(routine, &passed);
        self.state.keep_only(self.flows[routine].live[0]);
        for &register in &passed {
            self.state.forget(register);
        }
        self.flush_registers();
        let arguments = [self.carry(), cells].concat();
        self.builder.jump(block, &arguments);
    }

    /// The header that knows most of what the state knows of the arguments.
    fn header_for(&mut self, routine: usize, passed: &[Register]) -> Block {
        let is_young = |&register: &Register| {
            let term = self.state.slot(register).map(|slot| slot.term);
            term.is_some_and(|term| term.resolved.is_some_and(|known| known.is_young && known.cell == term.cell))
        };
        let young: Vec<Register> = passed.iter().copied().filter(is_young).collect();

        let own = &self.plan.routines[routine];
        let is_short_loop = routine == self.routine_number && own.hot_instructions().count() <= MAX_LOOP_SIZE;
        let has_version = self.headers.iter().any(|header| header.routine == routine && !header.young.is_empty());
        if is_short_loop && !has_version && !young.is_empty() {
            self.headers.push(Header { routine, young: young.clone(), block: self.builder.block(false) });
        }

        let fits = |header: &&Header| header.routine == routine && header.young.iter().all(|own| young.contains(own));
        self.headers.iter().rfind(fits).expect("every routine has a header that assumes nothing").block
    }

    /// The path that starts at a header.
    pub fn start_of(&mut self, header: &Header) -> Path {
        self.start_with_carried(header.block);
        for register in self.passed_arguments(header.routine) {
            let cell = self.builder.parameter(header.block);
            let young = header.young.contains(&register).then(|| Resolved::fresh_variable(cell));
            self.state.set(register, Term { cell, resolved: young });
        }
        self.suspend()
    }
}

/// Filling the shared blocks. Each routine gets the paths that start at its entries, with their positions.
impl Translator<'_> {
    /// The numbers of the entries of one kind.
    fn entries_of(&self, kind: EntryKind) -> std::ops::Range<usize> {
        let entries = &self.plan.entries;
        entries.partition_point(|entry| entry.kind < kind)..entries.partition_point(|entry| entry.kind <= kind)
    }

    /// Jumps to the entry of this kind that has the `number`, and returns a path for each. It stays on that for all others.
    fn branch_to_entries(&mut self, kind: EntryKind, number: Word) -> Vec<(usize, usize, Path)> {
        let numbers = self.entries_of(kind);
        let index = number.plus(-(numbers.start as i64));
        let entries = &self.plan.entries[numbers];
        let paths: Vec<_> = entries.iter().map(|entry| (entry.routine, entry.position, self.new_path())).collect();
        let blocks: Vec<Block> = paths.iter().map(|(_, _, path)| path.block).collect();
        match blocks[..] {
            [] => {}
            [only] => {
                let rest = self.split(Test::different(index, 0));
                self.builder.jump(only, &[]);
                self.resume(rest);
            }
            _ => {
                let rest = self.new_path();
                self.builder.jump_by_table(index, &blocks, rest.block);
                self.resume(rest);
            }
        }
        paths
    }

    /// The number within this unit of the entry at an operation. It is out of range if there is none.
    fn entry_number(&mut self, operation: Word) -> Word {
        let ticket = self.builder.load_32(operation.plus(layout::OPERATION_ENTRY));
        ticket.plus(-((self.plan.number as i64) << ENTRY_BITS))
    }

    /// Fills the function's first block, which is the current one.
    pub fn fill_start(&mut self, number: Word, here: Word) {
        self.state.cut_level = CutLevel::Stored;
        for field in CARRIED {
            self.field(field);
        }
        let alternatives = self.entries_of(EntryKind::Alternative);
        self.when(Test::below(number, alternatives.start as i64), |translator| {
            translator.set_field(Field::Continuation, here);
            translator.jump_with_continuation(translator.blocks.proceeding);
        });
        self.when(Test::below(number, alternatives.end as i64), Self::fail_deeply);

        // A predicate that is called with another cut level than usual is left to the bytecode.
        let level = self.cut_level();
        let count = self.field(Field::ChoiceCount);
        let unusual = self.builder.block(true);
        self.builder.branch(Test::different(level, count), unusual, &[]);
        let paths = self.branch_to_entries(EntryKind::Predicate, number);
        self.builder.jump(self.blocks.broken, &[]);
        self.builder.switch_to(unusual);
        self.builder.return_word(here.plus(EXIT));

        for (routine, _, path) in paths {
            self.resume(path);
            self.jump_to_routine(routine);
        }
    }

    pub fn fill_proceeding(&mut self) -> Vec<(usize, usize, Path)> {
        self.start_with_carried(self.blocks.proceeding);
        let continuation = self.builder.parameter(self.blocks.proceeding);
        let number = self.entry_number(continuation);
        let cases = self.branch_to_entries(EntryKind::Continuation, number);
        self.set_field(Field::Continuation, continuation);
        self.leave(continuation, false);

        let mut paths = Vec::new();
        for (routine, position, case) in cases {
            let block = self.builder.block(false);
            self.continuations.push(block);
            self.resume(case);
            let carried = self.carry();
            self.builder.jump(block, &carried);

            self.start_with_carried(block);
            self.set_field(Field::Continuation, self.plan.routines[routine].address(position));
            paths.push((routine, position, self.suspend()));
        }
        paths
    }

    /// A routine that has succeeded tries its usual continuations first, since a processor predicts such branches best.
    pub fn fill_successes(&mut self) {
        let address = |nth: usize| {
            let entry = self.plan.entries[nth];
            (self.plan.routines[entry.routine].address(entry.position), self.continuations[nth])
        };
        let blocks: FxHashMap<i64, Block> = (0..self.continuations.len()).map(address).collect();

        for (routine, block) in self.plan.routines.iter().zip(self.successes.clone()) {
            let Some(block) = block else { continue };
            self.start_with_carried(block);
            let continuation = self.builder.parameter(block);
            let mut arguments = self.carry();
            for usual in &routine.usual_continuations {
                if let Some(&target) = blocks.get(usual) {
                    self.builder.branch(Test::equal(continuation, *usual), target, &arguments);
                }
            }
            arguments.push(continuation);
            self.builder.jump(self.blocks.proceeding, &arguments);
        }
    }

    pub fn fill_failing(&mut self) -> Vec<(usize, usize, Path)> {
        self.resume(Path { block: self.blocks.failing, state: State::default() });
        let heap_start = self.builder.parameter(self.blocks.failing);
        self.state.cache_field(Field::HeapStart, heap_start, false);
        self.return_to_choice_point();

        // Backtracking runs the instruction before the alternative.
        let point = self.field(Field::NewestChoice);
        let operation = self.builder.load(point.plus(layout::CHOICE_ALTERNATIVE)).plus(-layout::OPERATION);
        let number = self.entry_number(operation);
        let paths = self.branch_to_entries(EntryKind::Alternative, number);
        let elsewhere = self.split(Test::different(operation, stubs::COUNT.address().plus(-1).to_bits() as i64));
        self.escapes.exit = Some(elsewhere.block);
        self.count_on();
        self.escapes.exit = None;
        self.resume(elsewhere);
        self.leave(operation, false);
        paths
    }

    /// Takes the next number of `between/3`, like `Machine::count_in_place`.
    fn count_on(&mut self) {
        let len = self.read(self.vectors.saved.len);
        let end = self.element(self.vectors.saved, len, CELL);
        let [next, last, variable] = [-3, -2, -1].map(|nth| self.builder.load(end.plus(nth * CELL)));
        let fuel = self.field(Field::Fuel);
        let is_int = self.has_tag(next, Tag::Int);
        let is_plain = self.has_tag(variable, Tag::Var);
        let is_simple =
            [is_int, is_plain, Test::different(next, last), Test::different(next, Cell::int(Cell::MAX_INT))];
        for test in is_simple.into_iter().chain([Test::new(IntCC::SignedGreaterThan, fuel, 0)]) {
            self.exit_if(test.negated());
        }
        self.need_trail(1);

        self.builder.store(end.plus(-3 * CELL), next.plus(CELL));
        self.set_field(Field::Fuel, fuel.plus(-1));
        self.restore_control();
        self.protect_heap();
        self.trail(&[variable]);
        self.store_cell(variable, next);
        self.jump_with_continuation(self.blocks.proceeding);
    }

    pub fn fill_ways_out(&mut self) {
        for block in [self.blocks.exiting, self.blocks.leaving] {
            self.start_with_carried(block);
            let word = self.builder.parameter(block);
            if block == self.blocks.exiting {
                self.flush_cut_level();
            }
            for field in Field::ALL {
                self.flush_field(field);
            }
            self.builder.return_word(word);
        }

        self.builder.switch_to(self.blocks.returning);
        let word = self.builder.parameter(self.blocks.returning);
        self.builder.return_word(word);
        self.builder.switch_to(self.blocks.broken);
        self.builder.return_word(BROKEN_FACT);
    }
}
