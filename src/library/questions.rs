//! The questions to an [`IncrementalTimer`].

use super::state::IncrementalTimer;
use super::types::{Connection, RegisterPair, TimedPath};
use crate::analysis::{Incremental, PathFilter};
use crate::constraints::MinMax;
use crate::design::Design;
use crate::error::{Error, Result};
use crate::graph::{ArcId, ArcKind, PinId};
use crate::id::Id;
use crate::report::build::{Request, build, mhz, pin_times};
use crate::report::model::{Check, PinTimes, Report};
use crate::time::{Edge, Time};

impl Design {
    /// Times the design, and keeps the timer for edits. Of a design with several corners, first pick
    /// one with [`Design::in_corner`].
    pub fn timer(&self) -> Result<IncrementalTimer> {
        if !self.other_corners.is_empty() {
            let names = self.corner_names().join(", ");
            return Err(Error::usage(format!("a timer has one corner; pick one of {names}")));
        }
        let (circuit, netlist) = (self.circuit(), &self.circuit().netlist);
        let wires = circuit
            .arcs
            .iter_ids()
            .filter(|(_, it)| it.kind == ArcKind::Wire && netlist.pins[it.to].net.is_some());
        let (wires, connections) = wires
            .map(|(id, it)| {
                (
                    id,
                    Connection {
                        from: netlist.hierarchy.wire_start(it.from).index(),
                        to: it.to.index(),
                    },
                )
            })
            .unzip();
        Ok(IncrementalTimer {
            // The tool's own figures are of the design before any edit.
            design: Self { tool_figures: Vec::new(), ..self.clone() },
            engine: Incremental::new(self.timed()?),
            connections,
            wires,
            names: Default::default(),
            weights: Default::default(),
            placement: None,
            history: Vec::new(),
            checkpoints: Vec::new(),
        })
    }
}

fn min_max(check: Check) -> MinMax {
    if check == Check::Setup { MinMax::Setup } else { MinMax::Hold }
}

impl IncrementalTimer {
    /// Every pin's name. Other answers give a pin by its index here.
    pub fn pin_names(&self) -> &[String] {
        &self.names().list
    }

    /// Every clock's name.
    pub fn clock_names(&self) -> Vec<&str> {
        self.design.constraints().clocks.iter().map(|clock| &*clock.name).collect()
    }

    /// Every wire from a driver to a load. Other calls give a connection by its index here.
    pub fn connections(&self) -> &[Connection] {
        &self.connections
    }

    #[inline]
    pub(super) fn late_delay(&self, arc: ArcId) -> Time {
        let delays = self.engine.delays();
        delays.get(arc, Edge::Rise).late.max(delays.get(arc, Edge::Fall).late)
    }

    /// The longest delay of the arcs between two pins.
    pub fn delay_ns(&self, from: &str, to: &str) -> Result<f64> {
        let delays = self.arcs_between(from, to)?.into_iter().map(|arc| self.late_delay(arc));
        Ok(delays.max().unwrap_or_default().ns())
    }

    /// The longest delay of a connection.
    pub fn connection_delay_ns(&self, connection: usize) -> Result<f64> {
        Ok(self.late_delay(self.wire(connection)?).ns())
    }

    /// The same for all connections.
    pub fn connection_delays_ns(&self) -> Vec<f64> {
        self.wires.iter().map(|&arc| self.late_delay(arc).ns()).collect()
    }

    /// The worst slack (WNS). `None` if nothing is checked, as for setup with no period.
    pub fn worst_slack_ns(&mut self, check: Check) -> Result<Option<f64>> {
        Ok(self.engine.totals(min_max(check))?.wns.map(Time::ns))
    }

    /// The sum of the endpoints' negative slacks (TNS).
    pub fn total_negative_slack_ns(&mut self, check: Check) -> Result<f64> {
        Ok(self.engine.totals(min_max(check))?.tns.ns())
    }

    /// The largest of the clocks' minimum periods and the paths at ports.
    pub fn critical_path_ns(&mut self) -> Result<Option<f64>> {
        Ok(self.engine.critical()?.map(Time::ns))
    }

    /// A clock's Fmax. `None` if nothing limits it.
    pub fn fmax_mhz(&mut self, clock: &str) -> Result<Option<f64>> {
        let period = self.engine.min_period(self.clock_named(clock)?)?;
        Ok(period.filter(|&it| it > Time::ZERO).map(|it| mhz(it.ns())))
    }

    /// The arrival, the required time and the slack of the worst path through a pin.
    pub fn pin_times(&mut self, pin: &str, check: Check) -> Result<PinTimes> {
        let pins = self.pins_named(pin)?.to_vec();
        let timer = self.engine.timer()?;
        let each = pins.into_iter().map(|pin| pin_times(timer, pin, min_max(check)));
        let rank = |it: &PinTimes| {
            it.slack_ns.unwrap_or(if it.arrival_ns.is_some() { f64::MAX } else { f64::INFINITY })
        };
        let all = each.collect::<Result<Vec<_>>>()?;
        Ok(all.into_iter().min_by(|a, b| rank(a).total_cmp(&rank(b))).unwrap_or_default())
    }

    /// Each connection's setup slack: that of its load. It is infinite where no timed path passes.
    ///
    /// A clock with no period runs at its minimum here. Where the CRPR credit differs between the paths to
    /// one endpoint, a slack may be off by that difference; [`Self::pin_times`] is exact.
    pub fn connection_slacks_ns(&mut self) -> Result<&[f64]> {
        Ok(&self.weights()?[0])
    }

    /// Each connection's criticality. It is 1 on the path with the worst slack, and falls in a straight
    /// line to 0 where the slack is better by the latest arrival at any endpoint.
    pub fn criticalities(&mut self) -> Result<&[f64]> {
        Ok(&self.weights()?[1])
    }

    fn weights(&mut self) -> Result<&[Vec<f64>; 2]> {
        if self.weights[0].len() < self.connections.len() {
            let (found, [slacks, criticalities]) = (self.engine.criticality()?, &mut self.weights);
            let loads = || self.connections.iter().map(|it| PinId::new(it.to));
            rayon::join(
                || {
                    slacks
                        .extend(loads().map(|pin| found.slack(pin).map_or(f64::INFINITY, Time::ns)))
                },
                || criticalities.extend(loads().map(|pin| found.criticality(pin))),
            );
        }
        Ok(&self.weights)
    }

    /// The worst timed paths, worst first.
    pub fn worst_paths(&mut self, check: Check, count: usize) -> Result<Vec<TimedPath>> {
        let (timer, min_max) = (self.engine.timer()?, min_max(check));
        let paths = timer.paths(PathFilter::timed(min_max)).take(count).map(|path| {
            let mut arrival = min_max.corner(path.start.time);
            let (mut pins, mut arrivals_ns) = (vec![path.start.pin.index()], vec![arrival.ns()]);
            for step in &path.steps {
                arrival += min_max.corner(timer.delay(step.arc, step.transition));
                pins.push(timer.circuit().arcs[step.arc].to.index());
                arrivals_ns.push(arrival.ns());
            }
            TimedPath { slack_ns: path.slack.ns(), pins, arrivals_ns }
        });
        Ok(paths.collect())
    }

    /// Every connected register pair.
    pub fn pairs(&mut self) -> Result<Vec<RegisterPair>> {
        let mut all = Vec::new();
        self.engine.timer()?.pairs(None, None).stream(<[_]>::to_vec, |pairs| {
            all.extend(pairs.into_iter().map(|pair| RegisterPair {
                from: pair.from.index(),
                to: pair.to.index(),
                worst_ns: pair.delay.late.ns(),
                best_ns: pair.delay.early.ns(),
                setup_slack_ns: pair.slack.setup.map(Time::ns),
                hold_slack_ns: pair.slack.hold.map(Time::ns),
            }));
            Ok::<_, Error>(())
        })?;
        Ok(all)
    }

    /// The report of [`Design::analyze`], with the edits. Its steps keep the places that the files give.
    pub fn report(&mut self) -> Result<Report> {
        let timer = self.engine.timer()?;
        let design = Design { inputs: timer.inputs().clone(), ..self.design.clone() };
        build(&design, timer, &Request::of_library())
    }
}
