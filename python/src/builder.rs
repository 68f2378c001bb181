//! `fmax.DesignBuilder`

use fmax::{Options, Unateness};
use pyo3::prelude::*;

use crate::convert::{OrRaise, choice, detached};
use crate::design::Design;

/// Makes a design with no files. A pin is named `cell/PIN`, and is made when it is first used. Times are in ns.
#[pyclass(module = "fmax")]
pub struct DesignBuilder(fmax::DesignBuilder);

const UNATENESS: [(&str, Unateness); 3] = [
    ("positive", Unateness::Positive),
    ("negative", Unateness::Negative),
    ("both", Unateness::Both),
];

#[pymethods]
impl DesignBuilder {
    #[new]
    fn new(name: &str) -> Self {
        Self(fmax::DesignBuilder::new(name))
    }

    /// Adds an input port.
    fn input(&mut self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.0.input(name).map(drop).or_raise(py)
    }

    /// Adds an output port.
    fn output(&mut self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.0.output(name).map(drop).or_raise(py)
    }

    /// Adds a connection from a driver to a load.
    fn wire(&mut self, py: Python<'_>, start: &str, end: &str, ns: f64) -> PyResult<()> {
        self.0.wire(start, end, ns).map(drop).or_raise(py)
    }

    /// Adds an arc through a cell.
    #[pyo3(signature = (start, end, ns, unateness="both"))]
    fn logic(
        &mut self,
        py: Python<'_>,
        start: &str,
        end: &str,
        ns: f64,
        unateness: &str,
    ) -> PyResult<()> {
        self.0.logic(start, end, ns, choice(unateness, &UNATENESS)?).map(drop).or_raise(py)
    }

    /// Adds a register's clock-to-output arc, on the rising edge unless it `falls`.
    #[pyo3(signature = (clock, output, ns, falls=false))]
    fn launch(
        &mut self,
        py: Python<'_>,
        clock: &str,
        output: &str,
        ns: f64,
        falls: bool,
    ) -> PyResult<()> {
        self.0.launch(clock, output, ns, falls).map(drop).or_raise(py)
    }

    /// Adds a latch's data-to-output arc. It also needs a launch on its opening edge, and a check on its closing one.
    fn transparent(&mut self, py: Python<'_>, data: &str, output: &str, ns: f64) -> PyResult<()> {
        self.0.transparent(data, output, ns).map(drop).or_raise(py)
    }

    /// Adds or replaces a setup and hold check, against the rising edge unless it `falls`.
    #[pyo3(signature = (data, clock, setup_ns, hold_ns, falls=false))]
    fn check(
        &mut self,
        py: Python<'_>,
        data: &str,
        clock: &str,
        setup_ns: f64,
        hold_ns: f64,
        falls: bool,
    ) -> PyResult<()> {
        self.0.check(data, clock, setup_ns, hold_ns, falls).map(drop).or_raise(py)
    }

    /// Adds lines of SDC.
    fn sdc(&mut self, text: &str) {
        self.0.sdc(text);
    }

    /// Makes the design.
    #[pyo3(signature = (*, period_ns=None, ideal_clocks=false))]
    fn build(
        &self,
        py: Python<'_>,
        period_ns: Option<f64>,
        ideal_clocks: bool,
    ) -> PyResult<Design> {
        let mut options = Options::default();
        (options.period_ns, options.ideal_clocks) = (period_ns, ideal_clocks);
        detached(py, || self.0.build(&options)).map(Design)
    }
}
