//! The connections between clusters that a router would have to make.

use crate::flows::vtr::PackedNetlist;
use crate::flows::vtr::device::{Grid, Location, Locations};
use crate::flows::vtr::packing::ClusterNets;
use crate::flows::vtr::routing::wires::names_port;
use crate::flows::vtr::run_settings::ClockRouting;
use crate::formats::vtr::arch::PortKind;
use crate::formats::vtr::net::NetLink;
use crate::graph::Place;

#[derive(Clone, Copy)]
pub struct Connection {
    pub opin: u32,
    pub ipin: u32,
    pub source: BlockPin,
    pub sink: BlockPin,
    pub way: Way,
}

#[derive(Clone, Copy)]
pub struct BlockPin {
    pub place: Place,
    pub layer: u8,
    pub tile: u16,
    /// Its number on the tile.
    pub pin: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Direct,
    Channels,
    ClockNetwork,
}

impl BlockPin {
    /// The lower left square of its tile.
    pub fn root(&self) -> (u32, u32) {
        (self.place.x.into(), self.place.y.into())
    }
}

/// Sorted by OPIN. As in VPR, a net that reaches a global pin is not routed, and neither is one that
/// reaches a clock pin while clocks are ideal.
pub fn list(
    packed: &PackedNetlist,
    nets: &ClusterNets,
    (grid, locations): (&Grid, &Locations),
    clocks: ClockRouting,
) -> Vec<Connection> {
    let packing = packed.packing;
    let port = |cluster, pin| packed.cluster_ports(cluster).of_pin(pin).1;
    let mut is_global = vec![false; packing.drivers.len()];
    for (ipin, &net) in packing.ipins.iter().zip(&nets.of_ipin) {
        let port = port(ipin.cluster, ipin.pin);
        is_global[net as usize] |= port.is_non_clock_global
            || (port.kind == PortKind::Clock && clocks == ClockRouting::Ideal);
    }
    let locate = |at: &Location, pin| BlockPin {
        place: at.place,
        layer: at.layer as u8,
        tile: at.tile,
        pin: at.tile_pin(grid, pin).unwrap_or(0),
    };
    let all = (0..).zip(packing.ipins.iter().zip(&nets.opin_of_ipin));
    let connections = all
        .filter(|(index, _)| !is_global[nets.of_ipin[*index as usize] as usize])
        .map(|(index, (ipin, &first))| {
            let (sink, sink_port) =
                (&locations[ipin.cluster as usize], port(ipin.cluster, ipin.pin));
            // A net may leave its cluster by several pins, such as a carry output and a general one.
            let net = packing.opins[first as usize].net;
            let cluster = packing.opins[first as usize].cluster;
            let opins = (first..)
                .zip(&packing.opins[first as usize..])
                .take_while(|(_, it)| it.cluster == cluster)
                .filter(|(_, it)| it.net == net);
            let source = &locations[cluster as usize];
            let is_linked = |pin| {
                packed.arch.directs.iter().any(|direct| {
                    direct.offset == offset(source, sink)
                        && names_port(&direct.from_pin, &port(cluster, pin).name)
                        && names_port(&direct.to_pin, &sink_port.name)
                })
            };
            let (opin, way) = match opins.clone().find(|(_, opin)| is_linked(opin.pin)) {
                Some((opin, _)) => (opin, Way::Direct),
                None if clocks == ClockRouting::Dedicated && sink_port.kind == PortKind::Clock => {
                    (first, Way::ClockNetwork)
                }
                None => (first, Way::Channels),
            };
            let source = locate(source, packing.opins[opin as usize].pin);
            Connection { opin, ipin: index, source, sink: locate(sink, ipin.pin), way }
        });
    let mut connections: Vec<Connection> = connections.collect();
    connections.sort_by_key(|connection| connection.opin);
    connections
}

/// The most routed connections on one path between registers or pads. A loop counts once.
pub fn depth(packed: &PackedNetlist, nets: &ClusterNets, connections: &[Connection]) -> u32 {
    let packing = packed.packing;
    let mut is_routed = vec![false; packing.ipins.len()];
    connections.iter().for_each(|it| is_routed[it.ipin as usize] = it.way == Way::Channels);
    let mut drivers = vec![0; packing.drivers.len()];
    for (index, atom) in packing.atoms.iter().enumerate() {
        for pin in packing.pins_of(atom) {
            if let NetLink::Drives(net) = pin.link {
                drivers[net as usize] = index;
            }
        }
    }
    let has_clock = |atom: usize| {
        packed.pb_graph.types[packing.atoms[atom].kind]
            .ports
            .iter()
            .any(|(_, port)| port.kind == PortKind::Clock)
    };
    // Each input's driver unless that is a register, and whether the connection is routed.
    let inputs = |atom: usize| {
        packing
            .pins_of(&packing.atoms[atom])
            .iter()
            .filter(|pin| !matches!(pin.link, NetLink::Drives(_)))
            .map(|pin| {
                let is_routed = matches!(pin.link, NetLink::Ipin(ipin) if is_routed[ipin as usize]);
                (
                    Some(drivers[nets.of_link(pin.link) as usize]).filter(|&it| !has_clock(it)),
                    is_routed,
                )
            })
    };
    // An atom is pushed to be opened, and again to be counted after its drivers.
    let mut depths = vec![None; packing.atoms.len()];
    let mut pending: Vec<_> = (0..packing.atoms.len()).map(|atom| (atom, false)).collect();
    while let Some((atom, is_open)) = pending.pop() {
        if is_open {
            let before = |driver: Option<usize>| driver.and_then(|it| depths[it]).unwrap_or(0);
            depths[atom] = inputs(atom)
                .map(|(driver, is_routed)| before(driver) + u32::from(is_routed))
                .max()
                .or(Some(0));
        } else if depths[atom].is_none() {
            depths[atom] = Some(0);
            pending.push((atom, true));
            pending.extend(inputs(atom).filter_map(|(driver, _)| Some((driver?, false))));
        }
    }
    depths.into_iter().flatten().max().unwrap_or(0)
}

fn offset(from: &Location, to: &Location) -> [i32; 3] {
    let pairs = [(from.place.x, to.place.x), (from.place.y, to.place.y), (from.slot, to.slot)];
    pairs.map(|(from, to)| i32::from(to) - i32::from(from))
}
