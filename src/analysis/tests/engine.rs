//! The engine's answers as plain data. The comparison with the oracle calls the engine only here.

use std::collections::BTreeMap;
use std::convert::Infallible;

use crate::analysis::{EndpointKind, Pair, PathFilter, Timer};
use crate::constraints::{ClockEdge, ClockId, MinMax, PathSet, Points};
use crate::graph::{PinId, PulseKind};
use crate::time::{EarlyLate, Edge, Time};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ListedPath {
    pub pins: Vec<(PinId, Edge)>,
    /// The launching and the capturing one.
    pub edges: [Option<ClockEdge>; 2],
    pub is_data_check: bool,
    pub slack: Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pulse {
    pub pin: PinId,
    pub kind: PulseKind,
    pub edge: ClockEdge,
    pub limit: Time,
    pub actual: Time,
}

#[derive(Debug, Default, PartialEq)]
pub struct Audit {
    pub total: usize,
    pub checked: usize,
    pub cut: Vec<PinId>,
    pub constant: usize,
    pub not_timed: usize,
}

pub type Slacks<Key> = BTreeMap<(Key, MinMax), Time>;

pub struct Engine(pub Timer);

impl Engine {
    /// Whether rise equals fall everywhere, so that it lists rising paths only.
    pub fn ignores_transitions(&self) -> bool {
        self.0.rise_equals_fall()
    }

    pub fn endpoint_slacks(&self) -> Slacks<PinId> {
        let ends =
            self.0.endpoints().iter().flat_map(|end| MinMax::BOTH.map(|min_max| (end, min_max)));
        ends.filter_map(|(end, min_max)| Some(((end.pin, min_max), end.slack[min_max]?))).collect()
    }

    pub fn borrowed(&self) -> BTreeMap<PinId, Time> {
        self.0.endpoints().iter().filter_map(|end| Some((end.pin, end.borrowed?))).collect()
    }

    pub fn min_period(&self, clock: ClockId) -> Option<Time> {
        self.0.min_periods()[clock].as_ref().map(|least| least.period)
    }

    pub fn pulses(&self) -> Vec<Pulse> {
        let pulses = self.0.pulses().iter().map(|it| Pulse {
            pin: it.pin,
            kind: it.kind,
            edge: it.edge,
            limit: it.limit,
            actual: it.actual.unwrap(),
        });
        pulses.collect()
    }

    pub fn audit(&self) -> Audit {
        let found = self.0.audit();
        let (total, checked, constant) = (found.total, found.checked, found.constant);
        Audit { total, checked, constant, not_timed: found.not_timed, cut: found.cut }
    }

    /// In the order listed. The steps of each must add up to its arrival.
    pub fn paths(&self, min_max: MinMax, per_endpoint: Option<usize>) -> Vec<ListedPath> {
        let timer = &self.0;
        let paths = self.0.paths(PathFilter { per_endpoint, ..PathFilter::timed(min_max) });
        let listed = paths.map(|path| {
            let steps: EarlyLate =
                path.steps.iter().map(|it| timer.delay(it.arc, it.transition)).sum();
            assert_eq!(path.arrival, min_max.corner(path.start.time + steps));
            let steps =
                path.steps.iter().map(|step| (timer.circuit().arcs[step.arc].to, step.transition));
            ListedPath {
                pins: [(path.start.pin, path.start.transition)].into_iter().chain(steps).collect(),
                edges: [path.start.launch.clock, path.end.clock.map(|it| it.edge)],
                is_data_check: path.end.kind == EndpointKind::Data,
                slack: path.slack,
            }
        });
        listed.collect()
    }

    /// The worst slack that a query by `-from`, `-through` and `-to` finds, for each check.
    pub fn query(&self, pins: [Option<PinId>; 3]) -> [Option<Time>; 2] {
        let [from, through, to] =
            pins.map(|pin| pin.map(|pin| Points { pins: vec![pin], ..Points::default() }));
        let query = PathSet { from, through: Vec::from_iter(through), to };
        let timer = self.0.search(Some(&query)).unwrap();
        MinMax::BOTH
            .map(|min_max| timer.paths(PathFilter::timed(min_max)).next().map(|path| path.slack))
    }

    /// And whether they claim to be exact.
    pub fn pin_slacks(&self) -> (Slacks<PinId>, bool) {
        let slacks = self.0.pin_slacks();
        let pins = self.0.circuit().netlist.pins.ids();
        let keys = pins.flat_map(|pin| MinMax::BOTH.map(|min_max| (pin, min_max)));
        let found =
            keys.filter_map(|(pin, min_max)| Some(((pin, min_max), slacks.slack(pin, min_max)?)));
        (found.collect(), slacks.is_exact())
    }

    /// Their delays in the order listed, and their slacks. Each one's path must add up to its delay.
    pub fn pairs(&self) -> (PairDelays, Slacks<[PinId; 2]>) {
        let (timer, pairs) = (&self.0, self.0.pairs(None, None));
        let (mut delays, mut slacks) = (Vec::new(), Slacks::new());
        let Ok(()) = pairs.stream(<[Pair]>::to_vec, |some| {
            for pair in some {
                delays.push(([pair.from, pair.to], pair.delay));
                for min_max in MinMax::BOTH {
                    slacks.extend(
                        pair.slack[min_max].map(|it| (([pair.from, pair.to], min_max), it)),
                    );
                    let steps = pairs.steps(&pair, min_max).unwrap();
                    let total =
                        steps.iter().map(|step| timer.delay(step.arc, step.transition)).sum();
                    assert_eq!(min_max.corner(total), min_max.corner(pair.delay));
                }
            }
            Ok::<(), Infallible>(())
        });
        (delays, slacks)
    }
}

type PairDelays = Vec<([PinId; 2], EarlyLate)>;
