//! `fmax.Timer`

use std::path::PathBuf;

use fmax::RegisterPair;
use numpy::{AllowTypeChange, PyArray1, PyArray2, PyArrayLike1, PyArrayMethods};
use pyo3::prelude::*;

use crate::convert::{self, Object, OrRaise, SiteTuple, build, detached, json, site_tuple};

type Floats<'py> = Bound<'py, PyArray1<f64>>;

/// A timer for a design that changes. Edits are queued, and the next question updates only what they touch.
///
/// Times are in ns. A call that raises changes nothing. One thread at a time may use a timer.
#[pyclass(module = "fmax")]
pub struct Timer(pub fmax::IncrementalTimer);

/// A state of a timer that `Timer.undo` can go back to.
#[pyclass(frozen, module = "fmax")]
pub struct Checkpoint(fmax::Checkpoint);

#[pymethods]
impl Timer {
    /// Every pin's name. Arrays give a pin by its index here.
    fn pin_names(&self) -> Vec<&str> {
        self.0.pin_names().iter().map(String::as_str).collect()
    }

    /// Every clock's name.
    fn clock_names(&self) -> Vec<&str> {
        self.0.clock_names()
    }

    /// A row for each wire, with its driver and its load. Other calls give a connection by its row here.
    fn connections<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<i64>>> {
        let ends = self.0.connections().iter().flat_map(|it| [it.from as i64, it.to as i64]);
        PyArray1::from_iter(py, ends).reshape([self.0.connections().len(), 2])
    }

    /// The longest delay of the arcs between two pins.
    fn delay_ns(&self, py: Python<'_>, start: &str, end: &str) -> PyResult<f64> {
        self.0.delay_ns(start, end).or_raise(py)
    }

    /// The longest delay of each connection.
    fn connection_delays_ns<'py>(&self, py: Python<'py>) -> Floats<'py> {
        PyArray1::from_vec(py, py.detach(|| self.0.connection_delays_ns()))
    }

    /// Each connection's setup slack, or infinity where no timed path passes.
    fn connection_slacks_ns<'py>(&mut self, py: Python<'py>) -> PyResult<Floats<'py>> {
        Ok(PyArray1::from_slice(py, detached(py, || self.0.connection_slacks_ns())?))
    }

    /// Each connection's criticality, from 1 on the worst path down to 0.
    fn criticalities<'py>(&mut self, py: Python<'py>) -> PyResult<Floats<'py>> {
        Ok(PyArray1::from_slice(py, detached(py, || self.0.criticalities())?))
    }

    /// The worst slack (WNS), or None if nothing is checked.
    #[pyo3(signature = (check="setup"))]
    fn worst_slack_ns(&mut self, py: Python<'_>, check: &str) -> PyResult<Option<f64>> {
        let check = convert::check(check)?;
        detached(py, || self.0.worst_slack_ns(check))
    }

    /// The sum of the endpoints' negative slacks (TNS).
    #[pyo3(signature = (check="setup"))]
    fn total_negative_slack_ns(&mut self, py: Python<'_>, check: &str) -> PyResult<f64> {
        let check = convert::check(check)?;
        detached(py, || self.0.total_negative_slack_ns(check))
    }

    /// The largest of the clocks' minimum periods and the paths at ports.
    fn critical_path_ns(&mut self, py: Python<'_>) -> PyResult<Option<f64>> {
        detached(py, || self.0.critical_path_ns())
    }

    /// A clock's Fmax, or None if nothing limits it.
    fn fmax_mhz(&mut self, py: Python<'_>, clock: &str) -> PyResult<Option<f64>> {
        detached(py, || self.0.fmax_mhz(clock))
    }

    /// The arrival, the required time and the slack of the worst path through a pin.
    #[pyo3(signature = (pin, check="setup"))]
    fn pin_times<'py>(&mut self, py: Python<'py>, pin: &str, check: &str) -> PyResult<Object<'py>> {
        let check = convert::check(check)?;
        let times = detached(py, || self.0.pin_times(pin, check))?;
        build(py, "pin_times", (times.arrival_ns, times.required_ns, times.slack_ns))
    }

    /// The worst timed paths, worst first.
    #[pyo3(signature = (check="setup", count=1))]
    fn worst_paths<'py>(
        &mut self,
        py: Python<'py>,
        check: &str,
        count: usize,
    ) -> PyResult<Vec<Object<'py>>> {
        let check = convert::check(check)?;
        let paths = detached(py, || self.0.worst_paths(check, count))?.into_iter().map(|path| {
            let pins: Vec<_> = path.pins.iter().map(|&pin| &self.0.pin_names()[pin]).collect();
            build(py, "TimedPath", (path.slack_ns, pins, path.arrivals_ns))
        });
        paths.collect()
    }

    /// A frame with a row for each connected register pair.
    pub fn pairs<'py>(&mut self, py: Python<'py>) -> PyResult<Object<'py>> {
        let pairs = detached(py, || self.0.pairs())?;
        let ends: [fn(&RegisterPair) -> usize; 2] = [|it| it.from, |it| it.to];
        let times: [fn(&RegisterPair) -> Option<f64>; 4] = [
            |it| Some(it.worst_ns),
            |it| Some(it.best_ns),
            |it| it.setup_slack_ns,
            |it| it.hold_slack_ns,
        ];
        let ends = ends.map(|end| PyArray1::from_iter(py, pairs.iter().map(end)));
        let times = times.map(|time| {
            PyArray1::from_iter(py, pairs.iter().map(|it| time(it).unwrap_or(f64::NAN)))
        });
        build(py, "pairs", (self.pin_names(), ends, times))
    }

    /// The report of `Design.analyze`, with the edits.
    fn report<'py>(&mut self, py: Python<'py>) -> PyResult<Object<'py>> {
        build(py, "report", (detached(py, || self.0.report().map(|it| json(&it)))?,))
    }

    /// Sets the early and the late delay of the arcs between two pins.
    fn set_delay(&mut self, py: Python<'_>, start: &str, end: &str, ns: f64) -> PyResult<()> {
        self.0.set_delay(start, end, ns).or_raise(py)
    }

    /// The same for a connection.
    fn set_connection_delay(&mut self, py: Python<'_>, connection: usize, ns: f64) -> PyResult<()> {
        self.0.set_connection_delay(connection, ns).or_raise(py)
    }

    /// The same for all connections. One that is given its present delay keeps its early delay too.
    fn set_connection_delays(
        &mut self,
        py: Python<'_>,
        ns: PyArrayLike1<'_, f64, AllowTypeChange>,
    ) -> PyResult<()> {
        // Another thread may write to the array once the GIL is free.
        let ns = ns.as_array().to_vec();
        detached(py, || self.0.set_connection_delays(&ns))
    }

    /// Sets a clock's period. Its waveform and the clocks generated from it are scaled with it.
    fn set_period(&mut self, py: Python<'_>, clock: &str, ns: f64) -> PyResult<()> {
        self.0.set_period(clock, ns).or_raise(py)
    }

    /// Marks the present state. Edits are recorded from here until `commit`.
    fn checkpoint(&mut self) -> Checkpoint {
        Checkpoint(self.0.checkpoint())
    }

    /// Takes back every edit since a checkpoint. That one stays valid, and later ones do not.
    fn undo(&mut self, py: Python<'_>, checkpoint: &Checkpoint) -> PyResult<()> {
        self.0.undo(checkpoint.0).or_raise(py)
    }

    /// Keeps all edits, and forgets every checkpoint.
    fn commit(&mut self) {
        self.0.commit();
    }

    /// Every block of a VPR design, where it stands now. Other calls give a block by its index here.
    fn blocks<'py>(&mut self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        let blocks = detached(py, || self.0.blocks())?.iter().map(|it| {
            build(
                py,
                "Block",
                (&it.name, &it.block_type, site_tuple(&it.site), &it.connections, &it.linked),
            )
        });
        blocks.collect()
    }

    /// The sites that take a type of block, free or not. Each is x, y, the slot in the tile, and the layer.
    fn sites(&mut self, py: Python<'_>, block_type: &str) -> PyResult<Vec<SiteTuple>> {
        Ok(detached(py, || self.0.sites(block_type))?.iter().map(site_tuple).collect())
    }

    /// The block that stands at a site.
    fn block_at(&mut self, py: Python<'_>, site: SiteTuple) -> PyResult<Option<usize>> {
        detached(py, || self.0.block_at(convert::site(site)))
    }

    /// Gives every connection between blocks the estimated delay for its distance. The first move does so too.
    fn estimate_wires(&mut self, py: Python<'_>) -> PyResult<()> {
        detached(py, || self.0.estimate_wires())
    }

    /// Moves a block to a free site.
    fn move_block(&mut self, py: Python<'_>, block: usize, site: SiteTuple) -> PyResult<()> {
        self.move_blocks(py, vec![(block, site)])
    }

    /// Moves several blocks at once, such as a whole carry chain.
    fn move_blocks(&mut self, py: Python<'_>, moves: Vec<(usize, SiteTuple)>) -> PyResult<()> {
        let moves: Vec<_> =
            moves.into_iter().map(|(block, site)| (block, convert::site(site))).collect();
        detached(py, || self.0.move_blocks(&moves))
    }

    /// Lets two blocks change places.
    fn swap_blocks(&mut self, py: Python<'_>, one: usize, other: usize) -> PyResult<()> {
        detached(py, || self.0.swap_blocks(one, other))
    }

    /// Writes the present placement as a `.place` file for VPR.
    fn write_placement(&mut self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        detached(py, || self.0.write_placement(path))
    }
}
