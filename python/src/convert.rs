//! Errors, words and results, between Rust and Python.

use fmax::results::Check;
use fmax::{ErrorKind, Site};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub type Object<'py> = Bound<'py, PyAny>;

/// x, y, the slot in the tile, and the layer.
pub type SiteTuple = (u16, u16, u16, u16);

pub fn site((x, y, sub_tile, layer): SiteTuple) -> Site {
    Site::new(x, y, sub_tile, layer)
}

pub fn site_tuple(site: &Site) -> SiteTuple {
    (site.x, site.y, site.sub_tile, site.layer)
}

pub trait OrRaise<T> {
    /// Turns an error into `fmax.Error`.
    fn or_raise(self, py: Python<'_>) -> PyResult<T>;
}

impl<T> OrRaise<T> for fmax::Result<T> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T> {
        self.or_else(|error| {
            let kind = match error.kind() {
                ErrorKind::Unreadable => "unreadable",
                ErrorKind::Syntax => "syntax",
                ErrorKind::Mismatch => "mismatch",
                ErrorKind::Usage => "usage",
                _ => "other",
            };
            let fields = (error.to_string(), kind, error.cause(), error.file(), error.line());
            Err(PyErr::from_value(py.import("fmax._error")?.call_method1("Error", fields)?))
        })
    }
}

/// Does the work without the GIL.
pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce() -> fmax::Result<T> + Send,
) -> PyResult<T> {
    py.detach(work).or_raise(py)
}

/// The value that a word stands for.
pub fn choice<T: Copy>(word: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|it| it.0 == word).map(|it| it.1).ok_or_else(|| {
        let words: Vec<_> = choices.iter().map(|it| it.0).collect();
        PyValueError::new_err(format!("expected one of {}, not {word:?}", words.join(", ")))
    })
}

pub fn check(word: &str) -> PyResult<Check> {
    choice(word, &[("setup", Check::Setup), ("hold", Check::Hold)])
}

/// Calls a function of `fmax._build`, which makes the package's own classes and pandas frames.
pub fn build<'py>(
    py: Python<'py>,
    name: &str,
    args: impl pyo3::call::PyCallArgs<'py>,
) -> PyResult<Object<'py>> {
    py.import("fmax._build")?.call_method1(name, args)
}

pub fn json(report: &fmax::Report) -> String {
    serde_json::to_string(report).expect("a report has only text keys")
}
