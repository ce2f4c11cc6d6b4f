//! The steps of a transaction, which Python collects and the engine then takes in one call.

use crate::requests::Request;
use crate::values::to_rows;
use oldt::{Engine, Error, Query, Term};
use pyo3::prelude::*;

/// A step whose values are terms already, so that later changes to Python's objects do not reach it.
#[pyclass(frozen, module = "oldt._native")]
pub struct Step(Action);

enum Action {
    Add(String, Vec<Vec<Term>>),
    Remove(String, Vec<Vec<Term>>),
    Require(Query),
}

impl Step {
    pub fn requiring(engine: &mut Engine, request: Request) -> Result<Self, Error> {
        Ok(Self(Action::Require(request.into_query(engine)?)))
    }
}

#[pymethods]
impl Step {
    #[staticmethod]
    fn adding(name: String, rows: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self(Action::Add(name, to_rows(rows)?)))
    }

    #[staticmethod]
    fn removing(name: String, rows: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self(Action::Remove(name, to_rows(rows)?)))
    }
}

/// Takes all steps or none. If the goal of one fails, it gives the position of that step.
pub fn commit(engine: &mut Engine, steps: &[Py<Step>]) -> Result<Option<usize>, Error> {
    let mut transaction = engine.transaction();
    for (position, step) in steps.iter().enumerate() {
        match &step.get().0 {
            Action::Add(name, rows) => transaction.add_facts(name, rows.iter().cloned())?,
            Action::Remove(name, rows) => _ = transaction.remove_facts(name, rows.iter().cloned())?,
            Action::Require(query) => {
                if !transaction.run(query.clone())? {
                    return Ok(Some(position));
                }
            }
        }
    }
    transaction.commit().map(|()| None)
}
