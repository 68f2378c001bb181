//! Estimates wire delays for a design that is placed but not routed: the average number of wires
//! over each distance, plus an allowance for the router's detours.

use super::channels::wire_switch;
use super::wires::{RoutingResources, estimated_switch, names_port, time_tree};
use crate::delay::elmore::RouteStage;
use crate::flows::WireModel;
use crate::flows::vtr::PackedNetlist;
use crate::flows::vtr::device::{Location, Locations};
use crate::flows::vtr::packing::ClusterNets;
use crate::formats::vtr::arch::{Architecture, Axis, PortKind};
use crate::formats::vtr::net::Ipin;
use crate::time::Time;

/// The average number of extra wires in a connection on a critical path. Routes take detours
/// because pins reach only some tracks, and tracks start only at some tiles.
const DETOUR_WIRES: f64 = 0.2;

pub struct PlacementEstimate {
    /// For each IPIN.
    connection_kinds: Vec<ConnectionKind>,
    /// The delays of the switch and the wire, for each segment.
    wires: Vec<[Time; 2]>,
    /// For each axis and distance, the quickest segment and how many wires of it are needed.
    runs: [Vec<(usize, f64)>; 2],
    /// The delay of each switch into a pin.
    pin_switches: Vec<Time>,
}

#[derive(Clone, Copy)]
enum ConnectionKind {
    Global,
    Direct(Option<usize>),
    Wires([u16; 2]),
}

/// A switch or wire of a connection, by its index in the architecture.
pub enum RouteElement {
    Switch(usize),
    Wire(usize),
}

impl PlacementEstimate {
    pub fn new(
        packed: &PackedNetlist,
        nets: &ClusterNets,
        locations: &Locations,
        resources: &RoutingResources,
        model: WireModel,
    ) -> Self {
        let arch = packed.arch;
        let wires: Vec<_> =
            (0..arch.segments.len()).map(|it| wire_delays(arch, resources, it, model)).collect();
        let size = resources.grid.size;
        let runs = [(Axis::X, size.0), (Axis::Y, size.1)]
            .map(|(axis, size)| quickest_runs(arch, &wires, axis, size));
        let pin_delay = |switch| Time::from_seconds(estimated_switch(switch, None).delay);
        let connection_kinds = connection_kinds(packed, nets, locations);
        Self {
            connection_kinds,
            wires,
            runs,
            pin_switches: arch.switches.iter().map(pin_delay).collect(),
        }
    }

    /// Calls `add` with each switch and wire of the connection to an IPIN, and its delay.
    #[inline]
    pub fn elements(
        &self,
        arch: &Architecture,
        ipin: usize,
        mut add: impl FnMut(RouteElement, Time),
    ) {
        let last = match self.connection_kinds[ipin] {
            ConnectionKind::Global | ConnectionKind::Direct(None) => return,
            ConnectionKind::Direct(Some(switch)) => switch,
            ConnectionKind::Wires(distance) => {
                let mut add_wire = |segment: usize, share: f64| {
                    let [switch, wire] = self.wires[segment].map(|delay| delay.scaled(share));
                    add(RouteElement::Switch(arch.segments[segment].wire_switch), switch);
                    add(RouteElement::Wire(segment), wire);
                };
                for (runs, distance) in self.runs.iter().zip(distance) {
                    let (segment, wires) = runs[usize::from(distance)];
                    add_wire(segment, wires);
                }
                add_wire(self.runs[0][1].0, DETOUR_WIRES);
                arch.device.input_switch
            }
        };
        add(RouteElement::Switch(last), self.pin_switches[last]);
    }
}

/// The delays of a wire in the middle of the die.
fn wire_delays(
    arch: &Architecture,
    resources: &RoutingResources,
    segment: usize,
    model: WireModel,
) -> [Time; 2] {
    let wire = resources.typical_wire(&arch.segments[segment]);
    let switch = wire_switch(&arch.segments[segment], &wire);
    let mut tree: [RouteStage; 1] = [resources.wire_stage(arch, &wire, segment, Some(switch))];
    let mut node_delays = [[Time::ZERO; 2]];
    time_tree(&mut tree, &mut Vec::new(), model, &mut node_delays);
    let [[after_switch, after_wire]] =
        node_delays.map(|it| it.map(|time| time.min(Time::ARC_LIMIT)));
    [after_switch, after_wire - after_switch]
}

fn quickest_runs(
    arch: &Architecture,
    wires: &[[Time; 2]],
    axis: Axis,
    size: u16,
) -> Vec<(usize, f64)> {
    let is_usable = |&segment: &usize| {
        let segment = &arch.segments[segment];
        segment.frequency > 0.0 && segment.axis.is_none_or(|it| it == axis)
    };
    let quickest = |distance: u16| {
        let run = |segment: usize| {
            let length = f64::from(arch.segments[segment].length.unwrap_or(size.max(1).into()));
            // Wires seldom start and end at the pins, so about half of one is wasted.
            (segment, (f64::from(distance) + (length - 1.0) / 2.0) / length)
        };
        let delay = |&(segment, count): &(usize, f64)| {
            (wires[segment][0] + wires[segment][1]).scaled(count)
        };
        (0..wires.len()).filter(is_usable).map(run).min_by_key(delay).unwrap_or_else(|| run(0))
    };
    (0..=size.max(1)).map(quickest).collect()
}

/// How each IPIN is reached. As in VPR by default, a net that reaches a clock pin is global.
fn connection_kinds(
    packed: &PackedNetlist,
    nets: &ClusterNets,
    locations: &Locations,
) -> Vec<ConnectionKind> {
    let packing = packed.packing;
    let port = |cluster, pin| packed.cluster_ports(cluster).of_pin(pin).1;
    let mut is_global = vec![false; packing.drivers.len()];
    for (ipin, &net) in packing.ipins.iter().zip(&nets.of_ipin) {
        let port = port(ipin.cluster, ipin.pin);
        is_global[net as usize] |= port.kind == PortKind::Clock || port.is_non_clock_global;
    }
    let kind = |(ipin, &opin): (&Ipin, &u32)| {
        let opin = &packing.opins[opin as usize];
        if is_global[opin.net as usize] {
            return ConnectionKind::Global;
        }
        let (from, to) = (&locations[opin.cluster as usize], &locations[ipin.cluster as usize]);
        let offset = offset(from, to);
        let direct = packed.arch.directs.iter().find(|direct| {
            direct.offset == offset
                && names_port(&direct.from_pin, &port(opin.cluster, opin.pin).name)
                && names_port(&direct.to_pin, &port(ipin.cluster, ipin.pin).name)
        });
        let (x, y) = (offset[0].unsigned_abs() as u16, offset[1].unsigned_abs() as u16);
        direct.map_or(ConnectionKind::Wires([x, y]), |direct| ConnectionKind::Direct(direct.switch))
    };
    packing.ipins.iter().zip(&nets.opin_of_ipin).map(kind).collect()
}

fn offset(from: &Location, to: &Location) -> [i32; 3] {
    let pairs = [(from.place.x, to.place.x), (from.place.y, to.place.y), (from.slot, to.slot)];
    pairs.map(|(from, to)| i32::from(to) - i32::from(from))
}
