//! The extension module `oldt._native`, on which the Python package `oldt` is built.
//!
//! This crate converts values, and runs an engine without the interpreter lock. The classes that users see, with their
//! documentation and types, are in `source/oldt`.
//!
//! Two rules keep it free of deadlocks and leaks. No thread waits for an engine while it holds the interpreter lock.
//! And the engine holds no Python object, so that Python's collector sees every reference: see [`calls`].

mod calls;
mod classes;
mod engine;
mod errors;
mod functions;
mod lazy_queries;
mod requests;
mod results;
mod sharing;
mod transactions;
mod values;

use pyo3::prelude::*;

#[pymodule(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<engine::Core>()?;
    module.add_class::<lazy_queries::Cursor>()?;
    module.add_class::<requests::Prepared>()?;
    module.add_class::<transactions::Step>()?;
    module.add_class::<values::Compound>()?;
    module.add_function(wrap_pyfunction!(engine::parse, module)?)?;
    module.add_function(wrap_pyfunction!(engine::without_full_stop, module)?)?;
    module.add_function(wrap_pyfunction!(engine::unparse, module)?)?;
    module.add_function(wrap_pyfunction!(functions::count_arguments, module)?)?;
    Ok(())
}
