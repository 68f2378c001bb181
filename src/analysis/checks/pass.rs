//! One pass over the design, at one set of clock periods: its arrivals, and their path ends.

use std::sync::Arc;

use rayon::prelude::*;

use super::endpoints::{Endpoint, EndpointKind};
use super::required::{Data, RequiredTime, RequiredTimes, Status};
use super::{Checks, ClockPulse, data_checks};
use crate::analysis::clocks::ClockNetwork;
use crate::analysis::inputs::TimingInputs;
use crate::analysis::propagate::{
    ArrivalId, Arrivals, LatchInput, Launch, Schedule, StartpointKind,
};
use crate::constraints::{ClockId, Constraints, MinMax, PathSet, Waveform};
use crate::error::Result;
use crate::graph::{Circuit, PinId, TimingGraph};
use crate::id::IdVec;
use crate::time::Time;

pub struct Pass {
    pub inputs: TimingInputs,
    pub clocks: Arc<ClockNetwork>,
    pub checks: Arc<Checks>,
    /// These start as the constraints give them. The search for a minimum period scales them.
    pub waveforms: IdVec<ClockId, Waveform>,
    /// When late data passes each latch that borrows, since its opening edge.
    pub departures: Vec<(LatchInput, Time)>,
    pub arrivals: Arrivals,
    /// All the endpoints, in a design that has data checks.
    with_data_checks: Option<Vec<Endpoint>>,
}

/// The setup or hold check of one arrival at one endpoint.
#[derive(Clone, Copy, Debug)]
pub struct PathEnd {
    pub end: Endpoint,
    pub arrival: ArrivalId,
    pub launch: Launch,
    pub required: RequiredTime,
}

impl Pass {
    /// Propagates the clocks and lists the checks. Data arrivals wait for [`Self::propagate`].
    pub fn new(inputs: TimingInputs) -> Self {
        let (schedule, (checks, clocks)) =
            rayon::join(|| Arc::new(Schedule::new(&inputs, None)), || checks_and_clocks(&inputs));
        let waveforms = inputs.constraints.clocks.iter().map(|clock| clock.waveform).collect();
        let (arrivals, departures) = (Arrivals::new(inputs.clone(), schedule, None), Vec::new());
        Self { inputs, clocks, checks, waveforms, departures, arrivals, with_data_checks: None }
    }

    /// Changes the delays or the clocks' waveforms. The results stay as they were.
    pub fn edit_inputs(&mut self, edit: impl FnOnce(&mut TimingInputs)) {
        self.arrivals.inputs.release_delays();
        edit(&mut self.inputs);
        self.arrivals.inputs = self.inputs.clone();
    }

    /// Goes back to the periods that the constraints give, with no latch borrowing.
    pub fn reset_periods(&mut self) {
        let given = self.inputs.constraints.clocks.iter().map(|clock| clock.waveform);
        self.waveforms.iter_mut().zip(given).for_each(|(own, given)| *own = given);
        self.departures.clear();
    }

    /// Takes every delay anew and propagates the data. With `clocks`, the clocks first.
    pub fn redo(&mut self, clocks: bool) -> Result<()> {
        let (inputs, schedule) = (&self.inputs, Arc::make_mut(&mut self.arrivals.schedule));
        let (_, found) = rayon::join(
            || schedule.read_delays(inputs, None),
            || clocks.then(|| checks_and_clocks(inputs)),
        );
        found.into_iter().for_each(|found| (self.checks, self.clocks) = found);
        self.propagate()
    }

    /// Computes the arrivals: at first, and again whenever `departures` has changed.
    pub fn propagate(&mut self) -> Result<()> {
        self.arrivals.propagate(&self.clocks, &self.departures)?;
        if self.has_data_checks() {
            let more =
                data_checks::endpoints(&self.checks.data_checks, &self.arrivals, &self.clocks);
            let mut all = [&self.checks.endpoints[..], &more].concat();
            all.sort_by_key(|end| end.pin);
            self.with_data_checks = Some(all);
        }
        Ok(())
    }

    /// Another pass at the same periods. With a `query`, [`Self::paths`] gives only its paths.
    pub fn again(
        &self,
        query: Option<&PathSet>,
        departures: Vec<(LatchInput, Time)>,
    ) -> Result<Self> {
        let schedule = match query.is_some_and(|it| !it.through.is_empty()) {
            true => Arc::new(Schedule::new(&self.inputs, query)),
            false => self.arrivals.schedule.clone(),
        };
        let mut pass = Self {
            inputs: self.inputs.clone(),
            clocks: self.clocks.clone(),
            checks: self.checks.clone(),
            waveforms: self.waveforms.clone(),
            departures,
            arrivals: Arrivals::new(self.inputs.clone(), schedule, query),
            with_data_checks: None,
        };
        pass.propagate().map(|()| pass)
    }

    pub fn circuit(&self) -> &Circuit {
        &self.inputs.circuit
    }

    pub fn constraints(&self) -> &Constraints {
        &self.inputs.constraints
    }

    pub fn graph(&self) -> &TimingGraph {
        &self.inputs.graph
    }

    /// Sorted by pin.
    pub fn endpoints(&self) -> &[Endpoint] {
        self.with_data_checks.as_ref().unwrap_or(&self.checks.endpoints)
    }

    pub fn has_data_checks(&self) -> bool {
        !self.checks.data_checks.is_empty()
    }

    pub fn has_latches(&self) -> bool {
        self.graph().transparent().next().is_some()
    }

    /// Whether the constraints give every clock a period above zero.
    pub fn has_all_periods(&self) -> bool {
        self.constraints().clocks.iter().all(|it| it.has_period && it.waveform.period > Time::ZERO)
    }

    /// The factor on its clock's present period at which a pulse limit is just met, and that period.
    pub fn pulse_bound(&self, pulse: &ClockPulse) -> (f64, Time) {
        let (clock, waveform) = (pulse.edge.clock, self.waveforms[pulse.edge.clock]);
        let factor = pulse.factor(&self.constraints().clocks[clock], waveform);
        (factor, waveform.period.scaled(factor))
    }

    pub fn endpoints_at(&self, pin: PinId) -> &[Endpoint] {
        let from_pin = &self.endpoints()[self.endpoints().partition_point(|end| end.pin < pin)..];
        &from_pin[..from_pin.iter().take_while(|end| end.pin == pin).count()]
    }

    /// Maps the endpoints in parallel, a batch at a time, and gives the results in order. A pin's
    /// endpoints stay together, and the batches do not depend on the number of threads.
    pub fn map_endpoints<'p, T: Send>(
        &'p self,
        map: impl Fn(&'p [Endpoint]) -> T + Sync,
    ) -> Vec<T> {
        const BATCH: usize = 2048;
        let all = self.endpoints();
        let cut = |batch: usize| match all.get(batch * BATCH) {
            Some(first) => all.partition_point(|end| end.pin < first.pin),
            None => all.len(),
        };
        let batches = (0..all.len().div_ceil(BATCH)).into_par_iter();
        batches.map(|batch| map(&all[cut(batch)..cut(batch + 1)])).collect()
    }

    /// Calls `visit` with the path ends of every arrival at `end`, for each of `checks`.
    #[inline]
    pub fn path_ends(&self, checks: &[MinMax], end: &Endpoint, mut visit: impl FnMut(&PathEnd)) {
        for arrival in self.arrivals.ids_at(end.pin) {
            self.path_ends_of(checks, end, arrival, &mut visit);
        }
    }

    #[inline]
    pub fn path_ends_of(
        &self,
        checks: &[MinMax],
        end: &Endpoint,
        arrival: ArrivalId,
        mut visit: impl FnMut(&PathEnd),
    ) {
        let (found, tags) = (self.arrivals.get(arrival), &self.arrivals.tags);
        let (launch, state) = (tags.label(found.tag), tags.state(found.tag));
        let data = Data { launch, state, transition: found.transition, late: found.time.late };
        self.required_times().each(checks, &data, end, |required| {
            visit(&PathEnd { end: *end, arrival, launch, required });
        });
    }

    #[inline]
    pub fn required_times(&self) -> RequiredTimes<'_> {
        let (constraints, matcher) = (self.constraints(), &self.arrivals.matcher);
        RequiredTimes { constraints, clocks: &self.clocks, waveforms: &self.waveforms, matcher }
    }

    /// The launching and capturing clock of a path end that counts towards a minimum period: a
    /// setup check between registers that no max delay governs.
    #[inline]
    pub fn periodic_clocks(&self, path_end: &PathEnd) -> Option<(ClockId, ClockId)> {
        let PathEnd { launch, end, required, .. } = path_end;
        let counts = required.min_max == MinMax::Setup
            && required.status == Status::Timed
            && !required.is_path_delay
            && launch.kind == StartpointKind::Register
            && (end.kind.is_register_input() || end.kind == EndpointKind::Gate)
            && launch.divider.is_none_or(|it| self.clocks.dividers[&it].contains(&end.pin));
        Some((launch.clock.filter(|_| counts)?.clock, end.clock?.edge.clock))
    }
}

fn checks_and_clocks(inputs: &TimingInputs) -> (Arc<Checks>, Arc<ClockNetwork>) {
    let clocks = ClockNetwork::new(inputs);
    (Arc::new(Checks::new(inputs, &clocks)), Arc::new(clocks))
}
