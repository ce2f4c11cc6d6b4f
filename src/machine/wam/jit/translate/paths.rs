//! Splits and joins the paths through the code, and leads them out to the bytecode.

use super::Translator;
use super::builder::{Test, Word};
use super::dispatch::CARRIED;
use super::state::{CutLevel, Field, Resolved, State, Term};
use crate::machine::wam::handlers::{WRITING, general_handler_for};
use crate::machine::wam::jit::flow;
use crate::machine::wam::jit::layout;
use crate::machine::wam::jit::runtime::{self, EXIT, FAILED, SUCCEEDED};
use crate::machine::wam::stubs;
use cranelift_codegen::ir::Block;

/// A block that has no end yet, and the state there.
pub struct Path {
    pub block: Block,
    pub state: State,
}

/// Where the translation of an instruction goes for the cases that it leaves out. These run it again from its start, so
/// they must be found before it has changed the machine.
#[derive(Default)]
pub struct Escapes {
    /// The state before the instruction.
    pub start: State,
    /// Exits to the bytecode.
    pub exit: Option<Block>,
    /// Calls the instruction's general handler.
    pub general: Option<Block>,
}

/// Splitting and joining.
impl Translator<'_> {
    /// Sets the current path aside.
    pub fn suspend(&mut self) -> Path {
        Path { block: self.builder.current(), state: std::mem::take(&mut self.state) }
    }

    pub fn resume(&mut self, path: Path) {
        self.builder.switch_to(path.block);
        self.state = path.state;
    }

    /// A path that starts at a new block, in the present state.
    pub fn new_path(&mut self) -> Path {
        Path { block: self.builder.similar_block(), state: self.state.clone() }
    }

    /// The path on which the test holds. On the current one it does not.
    pub fn split(&mut self, test: Test) -> Path {
        let path = self.new_path();
        self.builder.branch(test, path.block, &[]);
        path
    }

    /// Lets `finish` end the path on which the test holds.
    pub fn when(&mut self, test: Test, finish: impl FnOnce(&mut Self)) {
        let side = self.split(test);
        let main = self.suspend();
        self.resume(side);
        finish(self);
        self.resume(main);
    }

    /// Ends the current path at another instruction of the routine.
    pub fn go_to(&mut self, position: usize) {
        let path = self.suspend();
        self.pending[position].push(path);
    }

    pub fn go_on(&mut self) {
        self.go_to(self.position + 1);
    }

    /// Makes the current path one in which all of `paths` meet. Tells whether there were any.
    pub fn join(&mut self, mut paths: Vec<Path>) -> bool {
        if paths.len() < 2 {
            return paths.pop().map(|path| self.resume(path)).is_some();
        }
        self.agree(&mut paths);

        // What differs between the paths becomes a parameter of the block.
        let block = self.builder.block(paths.iter().all(|path| self.builder.is_cold(path.block)));
        let mut arguments = vec![Vec::new(); paths.len()];
        let mut meet = |words: Vec<Word>| {
            if words.iter().all(|&word| word == words[0]) {
                return words[0];
            }
            for (list, word) in arguments.iter_mut().zip(words) {
                list.push(word);
            }
            self.builder.parameter(block)
        };
        let mut joined = paths[0].state.clone();
        for slot in &mut joined.slots {
            let all: Vec<_> = paths.iter().filter_map(|path| path.state.slot(slot.register)).collect();
            let terms: Vec<Term> = all.iter().map(|slot| slot.term).collect();
            let cell = meet(terms.iter().map(|term| term.cell).collect());
            slot.term = Term { cell, resolved: common_knowledge(&terms, cell) };
            slot.is_dirty = all.iter().any(|slot| slot.is_dirty);
        }
        for field in Field::ALL {
            let all: Vec<_> = paths.iter().filter_map(|path| path.state.field(field)).collect();
            if !all.is_empty() {
                let word = meet(all.iter().map(|cached| cached.word).collect());
                joined.cache_field(field, word, all.iter().any(|cached| cached.is_dirty));
            }
        }

        for (path, arguments) in paths.iter().zip(arguments) {
            joined.heap_room = joined.heap_room.min(path.state.heap_room);
            joined.trail_room = joined.trail_room.min(path.state.trail_room);
            self.builder.switch_to(path.block);
            self.builder.jump(block, &arguments);
        }
        self.resume(Path { block, state: joined });
        true
    }

    /// Makes the paths cache the same registers and fields, and keep their guard and their cut level in the same way.
    fn agree(&mut self, paths: &mut Vec<Path>) {
        let guards_differ = paths.iter().any(|path| path.state.guard != paths[0].state.guard);
        let cut_levels_differ = paths.iter().any(|path| path.state.cut_level != paths[0].state.cut_level);
        self.change_each(paths, |translator| {
            translator.box_floats();
            if guards_differ {
                translator.store_guard();
            }
            if cut_levels_differ {
                translator.flush_cut_level();
                translator.state.cut_level = CutLevel::Stored;
            }
        });

        let registers = paths[0].state.slots.iter().map(|slot| slot.register);
        let shared: Vec<_> =
            registers.filter(|&register| paths.iter().all(|path| path.state.slot(register).is_some())).collect();
        let is_kept = Field::ALL.map(|field| {
            let words: Option<Vec<Word>> = paths.iter().map(|path| Some(path.state.field(field)?.word)).collect();
            let is_cheap = !matches!(field, Field::Argument | Field::Continuation) && !CARRIED.contains(&field);
            words.is_some_and(|words| !is_cheap || words.iter().all(|&word| word == words[0]))
        });
        self.change_each(paths, |translator| {
            for slot in translator.state.slots.clone() {
                if !shared.contains(&slot.register) {
                    translator.evict(slot.register);
                }
            }
            for field in Field::ALL.into_iter().filter(|&field| !is_kept[field as usize]) {
                translator.flush_field(field);
                translator.state.forget_field(field);
            }
        });
    }

    fn change_each(&mut self, paths: &mut Vec<Path>, change: impl Fn(&mut Self)) {
        for path in std::mem::take(paths) {
            self.resume(path);
            change(self);
            paths.push(self.suspend());
        }
    }
}

/// What is known of a register on all paths, where they have these terms in it and meet with `cell`.
fn common_knowledge(terms: &[Term], cell: Word) -> Option<Resolved> {
    let all: Vec<Resolved> = terms.iter().map(|term| term.resolved).collect::<Option<_>>()?;
    let is_direct = terms.iter().zip(&all).all(|(term, resolved)| term.cell == resolved.cell);
    let is_same = all.iter().all(|resolved| resolved.cell == all[0].cell);
    (is_direct || is_same).then(|| Resolved {
        cell: if is_direct { cell } else { all[0].cell },
        tags: all.iter().fold(0, |tags, resolved| tags | resolved.tags),
        functor: all[0].functor.filter(|_| all.iter().all(|resolved| resolved.functor == all[0].functor)),
        is_young: all.iter().all(|resolved| resolved.is_young),
    })
}

/// Leaving an instruction to the bytecode.
impl Translator<'_> {
    pub fn exit_block(&mut self) -> Block {
        *self.escapes.exit.get_or_insert_with(|| self.builder.block(true))
    }

    /// Where to go for a case that has no code of its own. If such cases are expected, native code goes on afterwards.
    pub fn fallback_block(&mut self, is_expected: bool) -> Block {
        if !is_expected {
            return self.exit_block();
        }
        *self.escapes.general.get_or_insert_with(|| self.builder.block(false))
    }

    pub fn exit_if(&mut self, test: Test) {
        let exit = self.exit_block();
        self.builder.branch(test, exit, &[]);
    }

    /// Ends the current path by leaving the whole instruction to the bytecode.
    pub fn exit(&mut self) {
        let exit = self.exit_block();
        self.builder.jump(exit, &[]);
    }

    /// Fills in the escapes that the instruction has used.
    pub fn finish_escapes(&mut self) {
        let Escapes { start, exit, general } = std::mem::take(&mut self.escapes);
        if let Some(block) = general {
            self.resume(Path { block, state: start.clone() });
            self.call_general_handler();
        }
        if let Some(block) = exit {
            self.resume(Path { block, state: start });
            self.exit_to(self.position);
        }
    }

    /// Ends the current path by having the bytecode go on at `position`, from the present state.
    pub fn exit_to(&mut self, position: usize) {
        let argument = match self.state.structure {
            None => None,
            Some(structure) if structure.is_new => Some(Word::from(WRITING as i64)),
            Some(_) => {
                let address = self.field(Field::Argument);
                Some(self.in_cells(address))
            }
        };
        if let Some(argument) = argument {
            self.write(layout::ARGUMENT, argument);
        }
        self.leave(Word::from(self.routine.address(position) + EXIT), true);
    }

    /// Runs the instruction with a handler that deals with all its cases.
    pub fn call_general_handler(&mut self) {
        let instruction = self.routine.instructions[self.position];
        let handler = general_handler_for(instruction).expect("only such instructions come here");
        let otherwise = flow::otherwise(instruction).map(|offset| flow::target(self.position, offset));
        let failure = otherwise.map_or(stubs::FAIL.address().to_bits() as i64, |target| self.routine.address(target));

        // The handler may change any register, and move the heap.
        self.flush();
        let State { guard, cut_level, .. } = std::mem::take(&mut self.state);
        self.state = State { guard, cut_level, ..State::default() };
        let here = self.routine.address(self.position);
        let handler = (handler as *const ()).expose_provenance() as i64;
        let arguments = [self.machine, here.into(), handler.into(), failure.into()];
        let outcome = self.builder.call(runtime::step as *const (), &arguments);

        self.when(Test::different(outcome, SUCCEEDED), |translator| {
            translator.builder.branch(Test::different(outcome, FAILED), translator.blocks.returning, &[outcome]);
            match otherwise {
                Some(target) => translator.go_to(target),
                None => translator.fail(),
            }
        });
        self.go_on();
    }
}
