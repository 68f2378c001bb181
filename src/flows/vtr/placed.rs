//! Estimates wire delays for a design that is placed but not routed: the average number of wires
//! over each distance, plus an allowance for the router's detours.

use super::Packed;
use super::channels::wire_switch;
use super::netlist::Nets;
use super::sites::{Site, Sites};
use super::wires::{Fabric, estimated_switch, names_port, time_tree};
use crate::delay::elmore::Stage;
use crate::flows::WireModel;
use crate::formats::vtr::arch::{Architecture, Axis, PortKind};
use crate::time::Time;

/// The average number of extra wires in a connection on a critical path. Routes take detours
/// because pins reach only some tracks, and tracks start only at some tiles.
const DETOUR_WIRES: f64 = 0.2;

pub struct Distances {
    /// For each IPIN.
    ways: Vec<Way>,
    /// The delays of the switch and the wire, for each segment.
    wires: Vec<[Time; 2]>,
    /// For each axis and distance, the quickest segment and how many wires of it are needed.
    runs: [Vec<(usize, f64)>; 2],
    /// The delay of each switch into a pin.
    pin_switches: Vec<Time>,
}

#[derive(Clone, Copy)]
enum Way {
    Global,
    Direct(Option<usize>),
    Wires([u16; 2]),
}

/// A switch or wire of a connection, by its index in the architecture.
pub enum Piece {
    Switch(usize),
    Wire(usize),
}

impl Distances {
    pub fn new(
        packed: &Packed,
        nets: &Nets,
        sites: &Sites,
        fabric: &Fabric,
        model: WireModel,
    ) -> Self {
        let arch = packed.arch;
        let wires: Vec<_> =
            (0..arch.segments.len()).map(|it| wire_delays(arch, fabric, it, model)).collect();
        let size = fabric.device.size;
        let runs = [(Axis::X, size.0), (Axis::Y, size.1)]
            .map(|(axis, size)| quickest_runs(arch, &wires, axis, size));
        let pin_delay = |switch| Time::from_seconds(estimated_switch(switch, None).delay);
        let ways = ways(packed, nets, sites);
        Self { ways, wires, runs, pin_switches: arch.switches.iter().map(pin_delay).collect() }
    }

    /// Calls `add` with each switch and wire of the connection to an IPIN, and its delay.
    #[inline]
    pub fn pieces(&self, arch: &Architecture, entry: usize, mut add: impl FnMut(Piece, Time)) {
        let last = match self.ways[entry] {
            Way::Global | Way::Direct(None) => return,
            Way::Direct(Some(switch)) => switch,
            Way::Wires(distance) => {
                let mut add_wire = |segment: usize, share: f64| {
                    let [switch, wire] = self.wires[segment].map(|delay| delay.scaled(share));
                    add(Piece::Switch(arch.segments[segment].wire_switch), switch);
                    add(Piece::Wire(segment), wire);
                };
                for (runs, distance) in self.runs.iter().zip(distance) {
                    let (segment, wires) = runs[usize::from(distance)];
                    add_wire(segment, wires);
                }
                add_wire(self.runs[0][1].0, DETOUR_WIRES);
                arch.device.input_switch
            }
        };
        add(Piece::Switch(last), self.pin_switches[last]);
    }
}

/// The delays of a wire in the middle of the die.
fn wire_delays(
    arch: &Architecture,
    fabric: &Fabric,
    segment: usize,
    model: WireModel,
) -> [Time; 2] {
    let wire = fabric.typical_wire(&arch.segments[segment]);
    let switch = wire_switch(&arch.segments[segment], &wire);
    let mut tree: [Stage; 1] = [fabric.wire_stage(arch, &wire, segment, Some(switch))];
    let mut arrivals = [[Time::ZERO; 2]];
    time_tree(&mut tree, &mut Vec::new(), model, &mut arrivals);
    let [[after_switch, after_wire]] = arrivals.map(|it| it.map(|time| time.min(Time::ARC_LIMIT)));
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
fn ways(packed: &Packed, nets: &Nets, sites: &Sites) -> Vec<Way> {
    let packing = packed.packing;
    let port = |cluster: u32, pin| {
        packed.graph.types[packing.clusters[cluster as usize].kind].ports.of_pin(pin).1
    };
    let mut is_global = vec![false; packing.drivers.len()];
    for (entry, &net) in packing.entries.iter().zip(&nets.of_entry) {
        let port = port(entry.cluster, entry.pin);
        is_global[net as usize] |= port.kind == PortKind::Clock || port.is_non_clock_global;
    }
    let way = |(entry, &exit): (&crate::formats::vtr::net::Entry, &u32)| {
        let exit = &packing.exits[exit as usize];
        if is_global[exit.net as usize] {
            return Way::Global;
        }
        let (from, to) = (&sites[exit.cluster as usize], &sites[entry.cluster as usize]);
        let offset = offset(from, to);
        let direct = packed.arch.directs.iter().find(|direct| {
            direct.offset == offset
                && names_port(&direct.from_pin, &port(exit.cluster, exit.pin).name)
                && names_port(&direct.to_pin, &port(entry.cluster, entry.pin).name)
        });
        let (x, y) = (offset[0].unsigned_abs() as u16, offset[1].unsigned_abs() as u16);
        direct.map_or(Way::Wires([x, y]), |direct| Way::Direct(direct.switch))
    };
    packing.entries.iter().zip(&nets.exit_of_entry).map(way).collect()
}

fn offset(from: &Site, to: &Site) -> [i32; 3] {
    let pairs = [(from.place.x, to.place.x), (from.place.y, to.place.y), (from.slot, to.slot)];
    pairs.map(|(from, to)| i32::from(to) - i32::from(from))
}
