//! Describes paths: their steps, their split into logic and routing, and their required time.

use std::cell::OnceCell;

use crate::analysis::{ClockPin, EndpointKind, Path, PathStep, StartpointKind, Status, Timer};
use crate::constraints::{ClockEdge, MinMax};
use crate::design::Design;
use crate::graph::rtl::{RtlNames, is_carry_output};
use crate::graph::{ArcKind, Category, NetId, Part, PinId, Place};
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
    timer: &'a Timer,
    names: &'a RtlNames<'a>,
    with_parts: bool,
    pub with_clock_paths: bool,
    /// By arc, transition and check: one more than the index of its step, or zero.
    known: Vec<u32>,
    steps: Vec<model::Step>,
    splits: Vec<Split>,
    fanouts: OnceCell<IdVec<NetId, u32>>,
}

impl<'a> Describer<'a> {
    pub fn new(
        design: &'a Design,
        timer: &'a Timer,
        names: &'a RtlNames<'a>,
        with_parts: bool,
    ) -> Self {
        let known = vec![0; 4 * design.circuit().arcs.len()];
        Self {
            design,
            timer,
            names,
            with_parts,
            with_clock_paths: false,
            known,
            steps: Vec::new(),
            splits: Vec::new(),
            fanouts: OnceCell::new(),
        }
    }

    /// The steps so far, which paths refer to by their indices.
    pub fn described(&self) -> &[model::Step] {
        &self.steps
    }

    pub fn into_steps(self) -> Vec<model::Step> {
        self.steps
    }

    pub fn path(&mut self, path: &Path) -> model::Path {
        let (netlist, constraints) = (&self.design.circuit().netlist, self.design.constraints());
        let (start, required, min_max) = (&path.start, &path.required, path.required.min_max);
        let (steps, split) = self.steps(path.all_steps(), min_max);
        let (launch, capture) = (start.launch.clock, path.end.clock.map(|capture| capture.edge));
        let launch_edge = self.timer.launch_edge(path);
        let requirement = terms(path, launch_edge, self.with_clock_paths && capture.is_some());
        let clock_name = |edge: ClockEdge| constraints.clocks[edge.clock].name.clone();
        let falls = |edge: Option<ClockEdge>| edge.is_some_and(|edge| edge.edge == Edge::Fall);
        let latency = min_max.corner(start.latency);
        let skew = requirement
            .iter()
            .filter(|it| matches!(it.0, TermKind::CaptureLatency | TermKind::Pessimism));
        let has_skew = kind_of(path) == PathKind::RegisterToRegister
            && launch.and(capture).is_some()
            && required.with_latency;
        let name = |pin, is_inside| {
            if is_inside { self.names.of_net(pin) } else { self.names.of_end(pin) }
        };
        let starts_inside =
            matches!(start.launch.kind, StartpointKind::Internal | StartpointKind::Clock);
        model::Path {
            from_name: name(start.pin, starts_inside),
            to_name: name(path.end.pin, path.end.kind == EndpointKind::Internal),
            from_source: self.names.source_of_end(start.pin),
            to_source: self.names.source_of_end(path.end.pin),
            skew_ns: has_skew.then(|| (skew.map(|it| it.1).sum::<Time>() - latency).ns()),
            clock_paths: self.with_clock_paths.then(|| self.clock_paths(path)),
            check: if min_max == MinMax::Setup { Check::Setup } else { Check::Hold },
            kind: kind_of(path),
            from: netlist.pin_name(start.pin),
            to: netlist.pin_name(path.end.pin),
            start_kind: match start.launch.kind {
                StartpointKind::Register => model::StartKind::Register,
                StartpointKind::Port => model::StartKind::Input,
                StartpointKind::Clock => model::StartKind::Clock,
                StartpointKind::Internal => model::StartKind::InternalPin,
            },
            end_kind: super::checks::end_kind(path.end.kind),
            related_pin: (path.end.clock_pin.filter(|_| path.end.kind == EndpointKind::Data))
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
            corner: None,
            exception: required.exception.map(|index| constraints.exceptions[index].position()),
            steps,
        }
    }

    /// The indices in the report of these steps, and what they add up to.
    pub fn steps(
        &mut self,
        path_steps: impl Iterator<Item = PathStep>,
        min_max: MinMax,
    ) -> (Vec<u32>, Split) {
        let mut sum = Split::default();
        let mut last = None;
        let indices = path_steps.map(|step| {
            last = Some(step.arc);
            let key = 4 * step.arc.index() + 2 * step.transition as usize + min_max as usize;
            if self.known[key] == 0 {
                self.add_step(step, min_max);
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
        let end = last.map(|arc| self.design.circuit().arcs[arc].to);
        sum.luts +=
            usize::from(end.is_some_and(|pin| self.design.delay_model.checks_through_lut(pin)));
        (indices, sum)
    }

    fn add_step(&mut self, step: PathStep, min_max: MinMax) {
        let (circuit, timer) = (self.design.circuit(), self.timer);
        let arc = circuit.arcs[step.arc];
        let parts = timed_parts(self.design, self.timer, step, min_max);
        let share = |category| {
            parts.iter().filter(|(part, _)| part.category == category).map(|&(_, time)| time).sum()
        };
        let is_lut = self.design.delay_model.is_lut_level(circuit, step.arc);
        self.splits.push(Split {
            logic: share(Category::Logic),
            local_routing: share(Category::LocalRouting),
            global_routing: share(Category::GlobalRouting),
            luts: usize::from(is_lut),
        });
        let signal = self.design.delay_model.signal(arc.to, step.transition);

        let shown = parts.into_iter().filter(|_| self.with_parts).map(|(part, time)| model::Part {
            element: part.element,
            instance: part.instance,
            delay_ns: time.ns(),
            extent: part.extent.map(|(from, to)| [tile(from), tile(to)]),
        });
        let kind = match arc.kind {
            ArcKind::Wire => StepKind::Wire,
            ArcKind::Logic(_) => StepKind::Logic,
            ArcKind::Launch(_) => StepKind::Launch,
            ArcKind::Transparent(_) => StepKind::Transparent,
        };
        let described = model::Step {
            falls: (!timer.rise_equals_fall()).then_some(step.transition == Edge::Fall),
            delay_ns: min_max.corner(timer.delay(step.arc, step.transition)).ns(),
            slew_ns: signal.map(|signal| min_max.corner(signal.slew).ns()),
            load_pf: signal.and_then(|signal| signal.load),
            parts: shown.collect(),
            ..self.untimed_step(arc.from, arc.to, kind)
        };
        self.steps.push(described);
    }

    /// What the netlist says of a step.
    fn untimed_step(&self, from: PinId, to: PinId, kind: StepKind) -> model::Step {
        let (netlist, names) = (&self.design.circuit().netlist, self.names);
        let (pin, cell) = (&netlist.pins[to], netlist.cell_of(to));
        let (name, source) = match kind {
            StepKind::Wire => (names.of_net(from), None),
            StepKind::Logic => (
                names.of_storage(to).filter(|_| names.is_memory(to)).or_else(|| names.of_net(to)),
                names.source_of_logic(to),
            ),
            _ => (names.of_end(to), names.source_of_end(to)),
        };
        let through = match kind {
            StepKind::Wire => pin.net.map(|net| netlist.net_name(net)),
            _ => cell.map(|cell| &netlist.names[cell.kind]),
        };
        model::Step {
            pin: netlist.pin_name(to),
            name,
            source,
            carry: kind == StepKind::Logic && is_carry_output(&netlist.names[pin.name]),
            kind,
            through: through.unwrap_or_default().to_owned(),
            place: cell.and_then(|cell| cell.place).map(tile),
            fanout: pin.net.filter(|_| pin.role.drives()).map(|net| self.fanouts()[net] as usize),
            ..model::Step::default()
        }
    }

    fn clock_paths(&self, path: &Path) -> model::ClockPaths {
        let (netlist, found) = (&self.design.circuit().netlist, self.timer.clock_paths(path));
        let steps = |pins: &[ClockPin]| {
            let before = std::iter::once(None).chain(pins.iter().map(Some));
            let steps = before.zip(pins).map(|(before, here)| {
                let kind = if netlist.pins[here.pin].role.drives() {
                    StepKind::Logic
                } else {
                    StepKind::Wire
                };
                model::Step {
                    falls: (!self.timer.rise_equals_fall())
                        .then_some(here.transition == Edge::Fall),
                    delay_ns: (here.latency - before.map_or(Time::ZERO, |it| it.latency)).ns(),
                    ..self.untimed_step(before.unwrap_or(here).pin, here.pin, kind)
                }
            });
            steps.collect()
        };
        let common_point = found.common_point.map(|pin| netlist.pin_name(pin));
        model::ClockPaths {
            launch: steps(&found.launch),
            capture: steps(&found.capture),
            common_point,
        }
    }

    fn fanouts(&self) -> &IdVec<NetId, u32> {
        self.fanouts.get_or_init(|| {
            let netlist = &self.design.circuit().netlist;
            let mut loads = IdVec::filled(0, netlist.nets.len());
            let nets =
                netlist.pins.iter().filter(|pin| !pin.role.drives()).filter_map(|pin| pin.net);
            nets.for_each(|net| loads[net] += 1);
            loads
        })
    }
}

fn tile(place: Place) -> [u16; 2] {
    [place.x, place.y]
}

/// A step's parts, each with its delay as it was timed, derating included.
pub fn timed_parts(
    design: &Design,
    timer: &Timer,
    step: PathStep,
    min_max: MinMax,
) -> Vec<(Part, Time)> {
    let timed = min_max.corner(timer.delay(step.arc, step.transition));
    let parts = design.parts(step.arc, step.transition);
    let plain: Time = parts.iter().map(|part| min_max.corner(part.delay)).sum();
    let factor = if plain == Time::ZERO { 1.0 } else { timed.0 as f64 / plain.0 as f64 };
    let (mut before, mut given) = (Time::ZERO, Time::ZERO);
    // Rounding the running sum, not each part, keeps the total exact.
    let derated = parts.into_iter().map(|part| {
        before += min_max.corner(part.delay);
        let time = before.scaled(factor) - given;
        given += time;
        (part, time)
    });
    derated.collect()
}

fn kind_of(path: &Path) -> PathKind {
    match (path.start.launch.kind, path.end.kind) {
        (StartpointKind::Internal, _) | (_, EndpointKind::Internal) => PathKind::Segment,
        (_, EndpointKind::Gate | EndpointKind::IntegratedGate) => PathKind::ClockGating,
        (_, EndpointKind::Data) => PathKind::DataCheck,
        (StartpointKind::Clock, _) => PathKind::ClockAsData,
        (StartpointKind::Port, EndpointKind::Port) => PathKind::InputToOutput,
        (StartpointKind::Port, _) => PathKind::InputToRegister,
        (StartpointKind::Register, EndpointKind::Port) => PathKind::RegisterToOutput,
        (StartpointKind::Register, _) => PathKind::RegisterToRegister,
    }
}

/// The terms of the required time. Those that are zero are left out, but for the first, and
/// `with_clocks` those of the clock paths.
fn terms(path: &Path, launch_edge: Time, with_clocks: bool) -> Vec<(TermKind, Time)> {
    let required = &path.required;
    let signed = |time: Time| if required.min_max == MinMax::Setup { time } else { -time };
    let edge = if required.is_path_delay { TermKind::PathDelay } else { TermKind::CaptureEdge };
    let credit = if required.with_latency { TermKind::Pessimism } else { TermKind::IgnoredLatency };
    let margin = match (path.end.kind, required.min_max) {
        (EndpointKind::Port, _) => TermKind::OutputDelay,
        (EndpointKind::Reset, MinMax::Setup) => TermKind::Recovery,
        (EndpointKind::Reset, MinMax::Hold) => TermKind::Removal,
        (_, MinMax::Setup) => TermKind::Setup,
        (_, MinMax::Hold) => TermKind::Hold,
    };
    let (relationship, latency, last) = match required.opening.zip(path.time_borrowed()) {
        Some((opening, lent)) => {
            (opening.relationship, opening.latency, (TermKind::Borrowed, lent))
        }
        None => (required.relationship, required.latency, (margin, -signed(required.margin))),
    };
    let is_data_check = path.end.kind == EndpointKind::Data;
    let rest = [
        (if is_data_check { TermKind::RelatedArrival } else { TermKind::CaptureLatency }, latency),
        (credit, signed(path.crpr_credit)),
        (TermKind::Uncertainty, -signed(required.uncertainty)),
        last,
    ];
    let first = (required.status == Status::Timed).then_some((edge, launch_edge + relationship));
    let is_shown = |&(kind, time): &(TermKind, Time)| {
        time != Time::ZERO
            || with_clocks && matches!(kind, TermKind::CaptureLatency | TermKind::Pessimism)
    };
    first.into_iter().chain(rest.into_iter().filter(is_shown)).collect()
}
