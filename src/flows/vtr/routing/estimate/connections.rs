//! What each connection between clusters has to cover, from the placement.

use super::congestion::NetBox;
use super::distances::PortKey;
use crate::flows::vtr::PackedNetlist;
use crate::flows::vtr::device::{Grid, Location, Locations};
use crate::flows::vtr::packing::ClusterNets;
use crate::flows::vtr::routing::wires::names_port;
use crate::flows::vtr::run_settings::ClockRouting;
use crate::formats::vtr::arch::PortKind;
use crate::formats::vtr::net::NetLink;

#[derive(Clone, Copy)]
pub enum Connection {
    /// On a net that is not routed.
    Global,
    /// By a direct link, with its switch.
    Direct(Option<usize>),
    /// From the source's square into the clock network.
    Clock([u32; 2]),
    Routed(Span),
}

#[derive(Clone, Copy)]
pub struct Span {
    pub net: u32,
    pub from: [u32; 2],
    pub to: [u32; 2],
    pub layers_crossed: u16,
    pub source_tile: u16,
    pub sink_port: PortKey,
}

/// One for each IPIN. As in VPR, a net that reaches a global pin is not routed, and neither is one
/// that reaches a clock pin while clocks are ideal.
pub fn classify(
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
    // A pin's square, and its port.
    let locate = |location: &Location, pin: u32| {
        let (pins, root) = (
            &grid.tiles[usize::from(location.tile)],
            (location.place.x.into(), location.place.y.into()),
        );
        let own = location.tile_pin(grid, pin).and_then(|number| Some((number, pins.pin(number)?)));
        own.map_or(([root.0, root.1], 0), |(number, own)| {
            (
                pins.square_of(number, root),
                own.sub_tile.first_pin + own.sub_tile.ports.of_pin(own.pin).0,
            )
        })
    };
    let connections = packing.ipins.iter().zip(&nets.opin_of_ipin).map(|(ipin, &opin)| {
        let opin = &packing.opins[opin as usize];
        if is_global[opin.net as usize] {
            return Connection::Global;
        }
        let (source, sink) = (&locations[opin.cluster as usize], &locations[ipin.cluster as usize]);
        let offset = offset(source, sink);
        let direct = packed.arch.directs.iter().find(|direct| {
            direct.offset == offset
                && names_port(&direct.from_pin, &port(opin.cluster, opin.pin).name)
                && names_port(&direct.to_pin, &port(ipin.cluster, ipin.pin).name)
        });
        let ((from, _), (to, sink_port)) = (locate(source, opin.pin), locate(sink, ipin.pin));
        match direct {
            Some(direct) => Connection::Direct(direct.switch),
            None if clocks == ClockRouting::Dedicated
                && port(ipin.cluster, ipin.pin).kind == PortKind::Clock =>
            {
                Connection::Clock(from)
            }
            None => Connection::Routed(Span {
                net: opin.net,
                from,
                to,
                layers_crossed: source.layer.abs_diff(sink.layer),
                source_tile: source.tile,
                sink_port: (sink.tile, sink_port),
            }),
        }
    });
    connections.collect()
}

/// The box of each net's routed connections.
pub fn net_boxes(connections: &[Connection], nets: usize) -> Vec<Option<NetBox>> {
    let mut boxes = vec![None; nets];
    for connection in connections {
        if let Connection::Routed(span) = connection {
            boxes[span.net as usize].get_or_insert(NetBox::at(span.from)).add_sink(span.to);
        }
    }
    boxes
}

/// The most routed connections on one path between registers or pads. A loop counts once.
pub fn depth(packed: &PackedNetlist, nets: &ClusterNets, connections: &[Connection]) -> u32 {
    let packing = packed.packing;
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
        packing.pins_of(&packing.atoms[atom]).iter().filter(|pin| !matches!(pin.link, NetLink::Drives(_))).map(|pin| {
            let is_routed = matches!(pin.link, NetLink::Ipin(ipin) if matches!(connections[ipin as usize], Connection::Routed(_)));
            (Some(drivers[nets.of_link(pin.link) as usize]).filter(|&it| !has_clock(it)), is_routed)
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
