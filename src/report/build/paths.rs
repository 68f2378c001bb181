//! Describes paths: their steps, their split into logic and routing, and their required time.

use std::cell::OnceCell;

use crate::analysis::{EndKind, Hop, Origin, Pass, Path, Status, corner, edge_times};
use crate::constraints::{ClockEdge, Mode};
use crate::design::Design;
use crate::graph::{ArcKind, Category, NetId, Part, Place};
use crate::id::{Id, IdVec};
use crate::report::model::{self, Check, PathKind, PathStatus, StepKind, Term, TermKind};
use crate::time::{Edge, Time};

/// What a step, or a run of steps, adds to a path.
#[derive(Clone, Copy, Default)]
pub struct Split {
    pub logic: Time,
    pub local_routing: Time,
    pub global_routing: Time,
    pub luts: usize,
}

impl Split {
    pub fn total(&self) -> Time {
        self.logic + self.local_routing + self.global_routing
    }
}

/// Describes each step once, however many paths take it.
pub struct Describer<'a> {
    design: &'a Design,
    pass: &'a Pass<'a>,
    with_parts: bool,
    /// By arc, transition and mode: one more than the index of its step, or zero.
    known: Vec<u32>,
    steps: Vec<model::Step>,
    splits: Vec<Split>,
    fanouts: OnceCell<IdVec<NetId, u32>>,
}

impl<'a> Describer<'a> {
    pub fn new(design: &'a Design, pass: &'a Pass<'a>, with_parts: bool) -> Self {
        let known = vec![0; 4 * design.circuit.arcs.len()];
        Self {
            design,
            pass,
            with_parts,
            known,
            steps: Vec::new(),
            splits: Vec::new(),
            fanouts: OnceCell::new(),
        }
    }

    pub fn into_steps(self) -> Vec<model::Step> {
        self.steps
    }

    pub fn path(&mut self, path: &Path) -> model::Path {
        let (netlist, constraints) = (&self.design.circuit.netlist, &self.design.constraints);
        let (start, required, mode) = (&path.start, &path.required, path.required.mode);
        let (steps, split) = self.steps(path.all_hops(), mode);
        let (launch, capture) = (start.launch.clock, path.end.clock.map(|capture| capture.edge));
        let launch_edge = self.launch_edge(path);
        let requirement = terms(path, launch_edge);
        let clock_name = |edge: ClockEdge| constraints.clocks[edge.clock].name.clone();
        let falls = |edge: Option<ClockEdge>| edge.is_some_and(|edge| edge.edge == Edge::Fall);
        let latency = corner(start.latency, mode);
        model::Path {
            check: if mode == Mode::Setup { Check::Setup } else { Check::Hold },
            kind: kind_of(path),
            from: netlist.pin_name(start.pin),
            to: netlist.pin_name(path.end.pin),
            start_kind: match start.launch.origin {
                Origin::Register => model::StartKind::Register,
                Origin::Port => model::StartKind::Input,
                Origin::Clock => model::StartKind::Clock,
                Origin::Internal => model::StartKind::InternalPin,
            },
            end_kind: super::checks::end_kind(path.end.kind),
            related_pin: (path.end.clock_pin.filter(|_| path.end.kind == EndKind::Data))
                .map(|pin| netlist.pin_name(pin)),
            launch_clock: launch.map(clock_name),
            capture_clock: capture.map(clock_name),
            launch_falls: falls(launch),
            capture_falls: falls(capture) != required.opening.is_some(),
            capture_opens: required.opening.is_some(),
            status: match required.status {
                Status::Timed if required.checked => PathStatus::Checked,
                Status::Timed => PathStatus::AtMinPeriod,
                _ => PathStatus::Unconstrained,
            },
            slack_ns: required.checked.then(|| path.slack.ns()),
            launch_edge_ns: launch_edge.ns(),
            launch_latency_ns: latency.ns(),
            start_delay_ns: (path.arrival - latency - split.total()).ns(),
            delay_ns: split.total().ns(),
            logic_ns: split.logic.ns(),
            local_routing_ns: split.local_routing.ns(),
            global_routing_ns: split.global_routing.ns(),
            lut_depth: split.luts,
            arrival_ns: (launch_edge + path.arrival).ns(),
            required_ns: (required.status == Status::Timed)
                .then(|| requirement.iter().map(|&(_, time)| time).sum::<Time>().ns()),
            requirement: requirement
                .into_iter()
                .map(|(kind, time)| Term { kind, time_ns: time.ns() })
                .collect(),
            exception: required.exception.map(|index| constraints.exceptions[index].position()),
            steps,
        }
    }

    /// The indices of the steps of `hops`, and what they add up to.
    pub fn steps(&mut self, hops: impl Iterator<Item = Hop>, mode: Mode) -> (Vec<u32>, Split) {
        let mut sum = Split::default();
        let mut last = None;
        let indices = hops.map(|hop| {
            last = Some(hop.arc);
            let key = 4 * hop.arc.index() + 2 * hop.transition as usize + mode as usize;
            if self.known[key] == 0 {
                self.add_step(hop, mode);
                self.known[key] = self.steps.len() as u32;
            }
            let split = &self.splits[self.known[key] as usize - 1];
            sum.logic += split.logic;
            sum.local_routing += split.local_routing;
            sum.global_routing += split.global_routing;
            sum.luts += split.luts;
            self.known[key] - 1
        });
        let indices = indices.collect();
        let end = last.map(|arc| self.design.circuit.arcs[arc].to);
        sum.luts += usize::from(end.is_some_and(|pin| self.design.delays.checks_through_lut(pin)));
        (indices, sum)
    }

    fn add_step(&mut self, hop: Hop, mode: Mode) {
        let (circuit, timer) = (&self.design.circuit, self.pass.timer);
        let (netlist, arc) = (&circuit.netlist, circuit.arcs[hop.arc]);
        let (pin, cell) = (&netlist.pins[arc.to], netlist.cell_of(arc.to));
        let parts = timed_parts(self.design, self.pass, hop, mode);
        let share = |category| {
            parts.iter().filter(|(part, _)| part.category == category).map(|&(_, time)| time).sum()
        };
        let is_lut = self.design.delays.is_lut_level(circuit, hop.arc);
        self.splits.push(Split {
            logic: share(Category::Logic),
            local_routing: share(Category::LocalRouting),
            global_routing: share(Category::GlobalRouting),
            luts: usize::from(is_lut),
        });
        let signal = self.design.delays.signal(arc.to, hop.transition);
        let tile = |place: Place| [place.x, place.y];
        let shown = parts.into_iter().filter(|_| self.with_parts).map(|(part, time)| model::Part {
            element: part.element,
            instance: part.instance,
            delay_ns: time.ns(),
            extent: part.extent.map(|(from, to)| [tile(from), tile(to)]),
        });
        let step = model::Step {
            pin: netlist.pin_name(arc.to),
            kind: match arc.kind {
                ArcKind::Wire => StepKind::Wire,
                ArcKind::Logic(_) => StepKind::Logic,
                ArcKind::Launch(_) => StepKind::Launch,
                ArcKind::Transparent(_) => StepKind::Transparent,
            },
            through: match arc.kind {
                ArcKind::Wire => pin.net.map(|net| netlist.net_name(net)),
                _ => cell.map(|cell| &netlist.names[cell.kind]),
            }
            .unwrap_or_default()
            .to_owned(),
            falls: (!timer.symmetric).then_some(hop.transition == Edge::Fall),
            delay_ns: corner(timer.delay(hop.arc, hop.transition), mode).ns(),
            place: cell.and_then(|cell| cell.place).map(tile),
            fanout: pin.net.filter(|_| pin.role.drives()).map(|net| self.fanouts()[net] as usize),
            slew_ns: signal.map(|signal| corner(signal.slew, mode).ns()),
            load_pf: signal.and_then(|signal| signal.load),
            parts: shown.collect(),
        };
        self.steps.push(step);
    }

    fn fanouts(&self) -> &IdVec<NetId, u32> {
        self.fanouts.get_or_init(|| {
            let netlist = &self.design.circuit.netlist;
            let mut loads = IdVec::filled(0, netlist.nets.len());
            let nets =
                netlist.pins.iter().filter(|pin| !pin.role.drives()).filter_map(|pin| pin.net);
            nets.for_each(|net| loads[net] += 1);
            loads
        })
    }

    fn launch_edge(&self, path: &Path) -> Time {
        let beat = |edge: ClockEdge| (self.pass.waveforms[edge.clock], edge.edge);
        let periodic = path.required.status == Status::Timed && !path.required.fixed;
        match (path.start.launch.clock, path.end.clock) {
            (Some(from), Some(to)) if periodic => {
                edge_times(beat(from), beat(to.edge), path.required.distance).0
            }
            _ => Time::ZERO,
        }
    }
}

/// A hop's parts, each with its delay as it was timed, derating included.
pub fn timed_parts(design: &Design, pass: &Pass<'_>, hop: Hop, mode: Mode) -> Vec<(Part, Time)> {
    let timed = corner(pass.timer.delay(hop.arc, hop.transition), mode);
    let parts = design.parts(hop.arc, hop.transition);
    let plain: Time = parts.iter().map(|part| corner(part.delay, mode)).sum();
    let factor = if plain == Time::ZERO { 1.0 } else { timed.0 as f64 / plain.0 as f64 };
    let (mut before, mut given) = (Time::ZERO, Time::ZERO);
    // Rounding the running sum, not each part, keeps the total exact.
    let derated = parts.into_iter().map(|part| {
        before += corner(part.delay, mode);
        let time = before.scaled(factor) - given;
        given += time;
        (part, time)
    });
    derated.collect()
}

fn kind_of(path: &Path) -> PathKind {
    match (path.start.launch.origin, path.end.kind) {
        (Origin::Internal, _) | (_, EndKind::Internal) => PathKind::Segment,
        (_, EndKind::Gate | EndKind::IntegratedGate) => PathKind::ClockGating,
        (_, EndKind::Data) => PathKind::DataCheck,
        (Origin::Clock, _) => PathKind::ClockAsData,
        (Origin::Port, EndKind::Port) => PathKind::InputToOutput,
        (Origin::Port, _) => PathKind::InputToRegister,
        (Origin::Register, EndKind::Port) => PathKind::RegisterToOutput,
        (Origin::Register, _) => PathKind::RegisterToRegister,
    }
}

/// The terms of the required time. Those that are zero are left out, but for the first.
fn terms(path: &Path, launch_edge: Time) -> Vec<(TermKind, Time)> {
    let required = &path.required;
    let signed = |time: Time| if required.mode == Mode::Setup { time } else { -time };
    let edge = if required.fixed { TermKind::PathDelay } else { TermKind::CaptureEdge };
    let credit = if required.with_latency { TermKind::Pessimism } else { TermKind::IgnoredLatency };
    let margin = match (path.end.kind, required.mode) {
        (EndKind::Port, _) => TermKind::OutputDelay,
        (EndKind::Reset, Mode::Setup) => TermKind::Recovery,
        (EndKind::Reset, Mode::Hold) => TermKind::Removal,
        (_, Mode::Setup) => TermKind::Setup,
        (_, Mode::Hold) => TermKind::Hold,
    };
    let (distance, latency, last) = match required.opening {
        Some(opening) => {
            let lent = required.allowed(path.arrival - path.credit) - opening.at;
            (
                opening.distance,
                opening.at - opening.distance + required.uncertainty,
                (TermKind::Borrowed, lent),
            )
        }
        None => (required.distance, required.latency, (margin, -signed(required.margin))),
    };
    let is_data_check = path.end.kind == EndKind::Data;
    let rest = [
        (if is_data_check { TermKind::RelatedArrival } else { TermKind::CaptureLatency }, latency),
        (credit, signed(path.credit)),
        (TermKind::Uncertainty, -signed(required.uncertainty)),
        last,
    ];
    let first = (required.status == Status::Timed).then_some((edge, launch_edge + distance));
    first.into_iter().chain(rest.into_iter().filter(|&(_, time)| time != Time::ZERO)).collect()
}
