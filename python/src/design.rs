//! `fmax.Design`

use std::collections::BTreeMap;
use std::path::PathBuf;

use fmax::{Options, Triples, WireModel};
use pyo3::prelude::*;

use crate::convert::{Object, OrRaise, build, choice, detached, json};
use crate::timer::Timer;

/// A design with its delays and constraints. `Design.load` and `DesignBuilder.build` make one.
#[pyclass(frozen, module = "fmax")]
pub struct Design(pub fmax::Design);

#[derive(FromPyObject)]
enum Paths {
    One(PathBuf),
    Several(Vec<PathBuf>),
}

impl Paths {
    fn list(self) -> Vec<PathBuf> {
        match self {
            Self::One(path) => vec![path],
            Self::Several(paths) => paths,
        }
    }
}

const WIRE_MODELS: [(&str, WireModel); 5] = [
    ("none", WireModel::None),
    ("fanout", WireModel::Fanout),
    ("lumped", WireModel::Lumped),
    ("elmore", WireModel::Elmore),
    ("awe", WireModel::Awe),
];
const TRIPLES: [(&str, Triples); 2] =
    [("early-late", Triples::EarlyLate), ("corners", Triples::Corners)];

#[pymethods]
impl Design {
    /// Reads a design from files and folders, in any order, gzipped or not.
    ///
    /// The options are those of `fmax analyze`. `scale` maps an element to its factor, and `corners` a
    /// corner's name to its files.
    #[staticmethod]
    #[pyo3(signature = (inputs, *, period_ns=None, ideal_clocks=false, wire_model=None, channel_width=None, top=None, early_lib=None, scale=None, corners=None, triples=None))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keyword arguments")]
    fn load(
        py: Python<'_>,
        inputs: Paths,
        period_ns: Option<f64>,
        ideal_clocks: bool,
        wire_model: Option<&str>,
        channel_width: Option<u32>,
        top: Option<String>,
        early_lib: Option<Paths>,
        scale: Option<BTreeMap<String, f64>>,
        corners: Option<BTreeMap<String, Paths>>,
        triples: Option<&str>,
    ) -> PyResult<Self> {
        let mut options = Options::default();
        (options.period_ns, options.ideal_clocks) = (period_ns, ideal_clocks);
        (options.channel_width, options.top) = (channel_width, top);
        options.wire_model = wire_model.map(|word| choice(word, &WIRE_MODELS)).transpose()?;
        options.triples = triples.map(|word| choice(word, &TRIPLES)).transpose()?;
        options.early_liberty = early_lib.map(Paths::list).unwrap_or_default();
        options.scales = scale.into_iter().flatten().collect();
        for (name, files) in corners.into_iter().flatten() {
            options.corners.extend(files.list().into_iter().map(|file| (name.clone(), file)));
        }
        detached(py, || fmax::Design::load(&inputs.list(), &options)).map(Self)
    }

    /// Times the design. The report has the fields of the JSON report, with every endpoint.
    fn analyze<'py>(this: &Bound<'py, Self>) -> PyResult<Object<'py>> {
        let (py, design) = (this.py(), &this.get().0);
        build(py, "report", (detached(py, || design.analyze().map(|it| json(&it)))?, this))
    }

    /// Times the design, and keeps the timer for edits.
    fn timer(&self, py: Python<'_>) -> PyResult<Timer> {
        detached(py, || self.0.timer()).map(Timer)
    }

    /// A frame with a row for each connected register pair. With several corners, it has a column `corner`.
    fn pairs<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let names = self.0.corner_names();
        if names.is_empty() {
            return self.timer(py)?.pairs(py);
        }
        let each = names.iter().map(|name| self.in_corner(py, name)?.pairs(py));
        build(py, "by_corner", (each.collect::<PyResult<Vec<_>>>()?, names.clone()))
    }

    /// The page that `fmax analyze --html` writes.
    fn html(&self, py: Python<'_>) -> PyResult<String> {
        detached(py, || self.0.html())
    }

    /// The names of its corners. Empty if it has only one.
    #[getter]
    fn corner_names(&self) -> Vec<&str> {
        self.0.corner_names()
    }

    /// The design in one of its corners alone.
    fn in_corner(&self, py: Python<'_>, name: &str) -> PyResult<Self> {
        self.0.in_corner(name).or_raise(py).map(Self)
    }
}
