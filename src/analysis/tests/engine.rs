//! The engine's answers as plain data. The comparison with the oracle calls the engine only here.

use std::collections::BTreeMap;
use std::convert::Infallible;

use crate::analysis::{EndKind, MODES, Pair, Pairs, PathFilter, PinSlacks, Timer, Timing, corner};
use crate::constraints::{ClockEdge, ClockId, Constraints, Mode, PathSet, Points};
use crate::graph::{Circuit, PinId, PulseKind};
use crate::time::{Edge, Span, Time};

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

pub type Slacks<Key> = BTreeMap<(Key, Mode), Time>;

pub struct Engine<'a>(Timing<'a>);

pub fn run(circuit: &Circuit, constraints: &Constraints, read: impl FnOnce(&Engine<'_>)) {
    let timer = Timer::new(circuit, constraints);
    read(&Engine(Timing::new(&timer).unwrap()));
}

impl Engine<'_> {
    /// Whether rise equals fall everywhere, so that it lists rising paths only.
    pub fn ignores_transitions(&self) -> bool {
        self.0.pass.timer.symmetric
    }

    pub fn endpoint_slacks(&self) -> Slacks<PinId> {
        let ends = self.0.survey.endpoints.iter().flat_map(|end| MODES.map(|mode| (end, mode)));
        ends.filter_map(|(end, mode)| Some(((end.pin, mode), end.slack[mode]?))).collect()
    }

    pub fn borrowed(&self) -> BTreeMap<PinId, Time> {
        self.0.survey.endpoints.iter().filter_map(|end| Some((end.pin, end.borrowed?))).collect()
    }

    pub fn min_period(&self, clock: ClockId) -> Option<Time> {
        self.0.min_periods[clock].as_ref().map(|least| least.period)
    }

    pub fn pulses(&self) -> Vec<Pulse> {
        let pulses = self.0.pulses().map(|(it, actual)| Pulse {
            pin: it.pin,
            kind: it.kind,
            edge: it.edge,
            limit: it.limit,
            actual: actual.unwrap(),
        });
        pulses.collect()
    }

    pub fn audit(&self) -> Audit {
        let found = self.0.audit();
        let (total, checked, constant) = (found.total, found.checked, found.constant);
        Audit { total, checked, constant, not_timed: found.not_timed, cut: found.cut }
    }

    /// In the order listed. The steps of each must add up to its arrival.
    pub fn paths(&self, mode: Mode, per_endpoint: Option<usize>) -> Vec<ListedPath> {
        let timer = self.0.pass.timer;
        let paths = self.0.pass.paths(PathFilter { per_endpoint, ..PathFilter::timed(mode) });
        let listed = paths.map(|path| {
            let steps: Span = path.hops.iter().map(|it| timer.delay(it.arc, it.transition)).sum();
            assert_eq!(path.arrival, corner(path.start.time + steps, mode));
            let hops = path.hops.iter().map(|hop| (timer.circuit.arcs[hop.arc].to, hop.transition));
            ListedPath {
                pins: [(path.start.pin, path.start.transition)].into_iter().chain(hops).collect(),
                edges: [path.start.launch.clock, path.end.clock.map(|it| it.edge)],
                is_data_check: path.end.kind == EndKind::Data,
                slack: path.slack,
            }
        });
        listed.collect()
    }

    /// The worst slack that a query by `-from`, `-through` and `-to` finds, for each mode.
    pub fn query(&self, pins: [Option<PinId>; 3]) -> [Option<Time>; 2] {
        let [from, through, to] =
            pins.map(|pin| pin.map(|pin| Points { pins: vec![pin], ..Points::default() }));
        let query = PathSet { from, through: Vec::from_iter(through), to };
        let pass = self.0.pass.restricted_to(&query).unwrap();
        MODES.map(|mode| pass.paths(PathFilter::timed(mode)).next().map(|path| path.slack))
    }

    /// And whether they claim to be exact.
    pub fn pin_slacks(&self) -> (Slacks<PinId>, bool) {
        let slacks = PinSlacks::new(&self.0.pass);
        let pins = self.0.pass.timer.circuit.netlist.pins.ids();
        let keys = pins.flat_map(|pin| MODES.map(|mode| (pin, mode)));
        let found = keys.filter_map(|(pin, mode)| Some(((pin, mode), slacks.slack(pin, mode)?)));
        (found.collect(), slacks.is_exact())
    }

    /// Their delays in the order listed, and their slacks. Each one's path must add up to its delay.
    pub fn pairs(&self) -> (Vec<([PinId; 2], Span)>, Slacks<[PinId; 2]>) {
        let (timer, pairs) = (self.0.pass.timer, Pairs::new(&self.0.pass, None, None));
        let (mut delays, mut slacks) = (Vec::new(), Slacks::new());
        let Ok(()) = pairs.stream(<[Pair]>::to_vec, |some| {
            for pair in some {
                delays.push(([pair.from, pair.to], pair.delay));
                for mode in MODES {
                    slacks.extend(pair.slack[mode].map(|it| (([pair.from, pair.to], mode), it)));
                    let hops = pairs.hops(&pair, mode).unwrap();
                    let total = hops.iter().map(|hop| timer.delay(hop.arc, hop.transition)).sum();
                    assert_eq!(corner(total, mode), corner(pair.delay, mode));
                }
            }
            Ok::<(), Infallible>(())
        });
        (delays, slacks)
    }
}
