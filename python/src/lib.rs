//! The native part of the Python package. Each class wraps its like in `fmax`, and lets go of the GIL
//! while it works. `fmax/_native.pyi` has their types.

mod builder;
mod convert;
mod design;
mod timer;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use self::convert::detached;

/// Runs the command line, and returns its exit status.
#[pyfunction]
fn main(py: Python<'_>, program: PathBuf, args: Vec<OsString>) -> u8 {
    py.detach(|| fmax::cli::main_as(program, args))
}

/// The CSV that `fmax sweep` prints for these arguments.
#[pyfunction]
fn sweep_csv(py: Python<'_>, args: Vec<OsString>) -> PyResult<Bound<'_, PyBytes>> {
    Ok(PyBytes::new(py, &detached(py, || fmax::cli::sweep_csv(args))?))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<builder::DesignBuilder>()?;
    module.add_class::<design::Design>()?;
    module.add_class::<timer::Checkpoint>()?;
    module.add_class::<timer::Timer>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(sweep_csv, module)?)
}
