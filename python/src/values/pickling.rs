//! A term as a flat list of nodes, which `pickle` can write without recursion.
//!
//! A node is a value without arguments, or a tuple of a name and the positions of earlier nodes. The last node is the
//! whole term. A shared subterm has one node.

use super::compound::compound_term;
use super::{ToPython, to_term};
use oldt::{Term, TermView};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};
use std::collections::HashMap;

/// What is left to do for a subterm: its arguments, or the term itself once those have nodes.
enum Task<'t> {
    Enter(&'t Term),
    Leave(&'t Term),
}

pub fn flatten<'py>(py: Python<'py>, term: &Term) -> PyResult<Bound<'py, PyList>> {
    let nodes = PyList::empty(py);
    let mut converter = ToPython::new(py);
    let mut shared: HashMap<*const Term, usize> = HashMap::new();
    let mut done: Vec<usize> = Vec::new();
    let mut work = vec![Task::Enter(term)];
    while let Some(task) = work.pop() {
        match task {
            Task::Enter(term) if matches!(term.view(), TermView::Compound(..) | TermView::EmptyCompound(_)) => {
                if let Some(&position) = shared.get(&term.arguments().as_ptr()) {
                    done.push(position);
                } else {
                    work.push(Task::Leave(term));
                    work.extend(term.arguments().iter().rev().map(Task::Enter));
                }
            }
            Task::Enter(leaf) => {
                done.push(nodes.len());
                nodes.append(converter.convert(leaf)?)?;
            }
            Task::Leave(term) => {
                let arguments = done.split_off(done.len() - term.arguments().len());
                shared.insert(term.arguments().as_ptr(), nodes.len());
                done.push(nodes.len());
                nodes.append((term.name(), arguments))?;
            }
        }
    }
    Ok(nodes)
}

pub fn restore(nodes: &Bound<'_, PyList>) -> PyResult<Term> {
    let damaged = || PyValueError::new_err("this is not a pickled Compound");
    let mut terms: Vec<Term> = Vec::new();
    for node in nodes {
        let term = if node.is_instance_of::<PyTuple>() {
            let (name, positions): (String, Vec<usize>) = node.extract()?;
            let arguments: Option<Vec<Term>> = positions.into_iter().map(|nth| terms.get(nth).cloned()).collect();
            compound_term(&name, arguments.ok_or_else(damaged)?)
        } else {
            to_term(&node)?
        };
        terms.push(term);
    }
    let is_compound = |term: &Term| matches!(term.view(), TermView::Compound(..) | TermView::EmptyCompound(_));
    terms.pop().filter(is_compound).ok_or_else(damaged)
}
