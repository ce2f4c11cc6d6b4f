//! Declares the types of a text's blocks. A block that names a type of a later one waits until that has been read.

use super::state::{current, report_at};
use crate::builtins::host::Severity;
use crate::machine::Machine;
use crate::program::graph::Graph;
use crate::program::{Program, TypeBlock};
use crate::syntax::Read;
use crate::term::Atom;
use rustc_hash::{FxHashMap, FxHashSet};

/// Takes a block that has been closed, and declares it with all that wait, as far as their names are known by now.
pub fn add(machine: &mut Machine, clauses: Vec<Read>) {
    let mut waiting = std::mem::take(&mut current(machine).waiting_types);
    waiting.push(TypeBlock::new(clauses));

    // A block that must wait itself ends the wait of no other.
    let is_known = |&name: &Atom| {
        machine.program.types.named(name).is_some() || waiting.iter().any(|block| block.declared.contains(&name))
    };
    if !waiting[waiting.len() - 1].named.iter().all(is_known) {
        current(machine).waiting_types = waiting;
        return;
    }

    loop {
        let incomplete = incomplete(&machine.program, &waiting);
        let ready: Vec<usize> = (0..waiting.len()).filter(|block| !incomplete.contains(block)).collect();
        let blocks: Vec<&TypeBlock> = ready.iter().map(|&block| &waiting[block]).collect();

        // A faulty block is dropped, and the others get another try.
        match declare(machine, &blocks) {
            Err(faulty) => _ = waiting.remove(ready[faulty]),
            Ok(()) => {
                let left = waiting.into_iter().enumerate().filter(|(block, _)| incomplete.contains(block));
                current(machine).waiting_types = left.map(|(_, block)| block).collect();
                return;
            }
        }
    }
}

/// Reports the blocks that still wait at the end of their text.
pub fn report_waiting(machine: &mut Machine) {
    for block in std::mem::take(&mut current(machine).waiting_types) {
        _ = declare(machine, &[&block]);
    }
}

/// Declares some blocks together, or reports the first fault and returns the position of its block.
fn declare(machine: &mut Machine, blocks: &[&TypeBlock]) -> Result<(), usize> {
    let source = current(machine).owner();
    machine.program.declare_types(blocks, source).map_err(|fault| {
        report_at(machine, Severity::Error, "type-block", format!("malformed type block: {}", fault.rule), fault.span);
        fault.block
    })
}

/// The positions of the blocks that name, directly or through other blocks, a type that nothing has declared yet.
fn incomplete(program: &Program, blocks: &[TypeBlock]) -> FxHashSet<usize> {
    let mut homes = FxHashMap::default();
    for (position, block) in blocks.iter().enumerate() {
        homes.extend(block.declared.iter().map(|&name| (name, position)));
    }

    let graph =
        Graph::explore(0..blocks.len(), |block| blocks[block].named.iter().filter_map(|name| homes.get(name).copied()));
    let is_unknown = |&name: &_| !homes.contains_key(&name) && program.types.named(name).is_none();
    let lacking = (0..blocks.len()).filter(|&block| blocks[block].named.iter().any(is_unknown));
    graph.leading_to(lacking).into_iter().collect()
}
