//! Puts the facts of a data file into the program, and remembers them so that a later load can replace them.

use super::options::Options;
use super::table::Rows;
use crate::loading::state::Stamp;
use crate::machine::Machine;
use crate::program::{Change, ClauseId, Definition, ModuleId, PredicateId, SourceId};
use crate::term::{Atom, Error, Functor, Result};
use std::ops::RangeInclusive;
use std::path::PathBuf;

/// The predicate that a file is loaded into, and how the file is read.
#[derive(Clone, PartialEq, Eq)]
pub struct Request {
    pub module: ModuleId,
    /// It is pinned.
    pub name: Atom,
    pub arity: Option<usize>,
    pub options: Options,
}

/// A data file that has been loaded.
#[derive(Clone)]
pub struct DataFile {
    pub request: Request,
    /// As it was given.
    pub name: String,
    /// Canonical.
    pub path: PathBuf,
    pub stamp: Option<Stamp>,
    /// The text that was being loaded when the file was asked for.
    pub owner: Option<SourceId>,
}

/// The facts that one file has given.
#[derive(Clone)]
struct Batch {
    file: DataFile,
    predicate: PredicateId,
    ranks: RangeInclusive<i64>,
}

/// The batches of one engine.
#[derive(Clone, Default)]
struct Batches(Vec<Batch>);

/// The predicate that `assertz/1` in `module` would add to, made dynamic and incremental.
pub fn fact_predicate(machine: &mut Machine, module: ModuleId, functor: Functor) -> Result<PredicateId> {
    let program = &mut machine.program;
    let predicate = match program.find(module, functor).map(|own| program[own].definition) {
        Some(Definition::Imported(target)) if program[target].is_dynamic => target,
        _ => machine.heap.build(|heap| program.define(heap, module, functor))?,
    };
    if !program[predicate].is_dynamic {
        if program[predicate].source.is_some() || program[predicate].definition != Definition::Clauses {
            return Err(Error::permission("modify", "static_procedure", machine.heap.indicator(functor)));
        }
        program.make_dynamic(predicate);
    }

    program[predicate].is_fed_by_host = true;
    if !program[predicate].table_options.is_incremental {
        // No note was taken of the tables that have read it so far.
        machine.abolish_tables(|program, tabled| program[tabled].table_options.is_incremental);
        machine.program[predicate].table_options.is_incremental = true;
        machine.program.changes.push(Change::Redefined(predicate));
    }
    machine.synchronize();
    Ok(predicate)
}

/// Adds the rows as facts. If they are from a `file`, they replace those that it gave for the same request before.
pub fn add(machine: &mut Machine, request: &Request, rows: Rows, file: Option<DataFile>) -> Result<()> {
    let predicate = fact_predicate(machine, request.module, Functor::new(request.name, rows.arity()))?;
    if let Some(new) = &file {
        let is_same = |old: &Request| Request { arity: request.arity, ..old.clone() } == *request;
        take_back(machine, |old| old.path == new.path && is_same(&old.request));
    }

    let first = machine.program.generation as i64 + 1;
    rows.add_to(machine, predicate);
    let ranks = first..=machine.program.generation as i64;
    machine.inherited::<Batches>().0.extend(file.map(|file| Batch { file, predicate, ranks }));
    Ok(())
}

/// The files that have been loaded.
pub fn files(machine: &mut Machine) -> Vec<DataFile> {
    machine.inherited::<Batches>().0.iter().map(|batch| batch.file.clone()).collect()
}

/// Erases what is left of the facts of the files that `is_stale` picks.
pub fn take_back(machine: &mut Machine, is_stale: impl Fn(&DataFile) -> bool) {
    let stale: Vec<Batch> = machine.inherited::<Batches>().0.extract_if(.., |batch| is_stale(&batch.file)).collect();
    for Batch { predicate, ranks, .. } in stale {
        let clauses = &machine.program[predicate].clauses;
        let theirs: Vec<ClauseId> = clauses.ids().filter(|&id| ranks.contains(&clauses.rank(id))).collect();
        for id in theirs {
            machine.erase_clause(predicate, id);
        }
    }
}
