//! How much of the fabric a placed design takes. Areas are in minimum-width transistors.
//!
//! - A CLB is a cluster whose type can hold LUTs.
//! - Logic area is the stated area of each used block's tile, shared among the tile's slots. As in
//!   VPR, blocks that hold pads count for nothing.
//! - Routing area is that of all the switches, used or not, in the tiles that hold a block: the
//!   muxes of their input pins, and those of the wires that start in the two channels beside
//!   each of their squares. It needs the channel width, from a routing or as given.

mod transistors;

use rustc_hash::FxHashSet;

use super::PackedNetlist;
use super::device::Locations;
use super::routing::{InterClusterRouting, RoutingResources};
use crate::flows::Usage;
use crate::formats::vtr::arch::{Architecture, PortKind};

pub fn measure(
    packed: &PackedNetlist,
    locations: &Locations,
    inter_cluster: &InterClusterRouting,
) -> Usage {
    let (packing, types) = (packed.packing, &packed.pb_graph.types);
    let mut usage = Usage::default();
    let (mut lut_pins, mut used_lut_pins) = (0, 0);
    let mut holds_pad = vec![false; packing.clusters.len()];
    for atom in &packing.atoms {
        let kind = &types[atom.kind];
        let Some(primitive) = &kind.primitive else { continue };
        match primitive.model.as_str() {
            ".names" => {
                usage.luts += 1;
                lut_pins += (kind.ports.pin_count() as usize).saturating_sub(1);
                used_lut_pins += atom.pins.len().saturating_sub(1);
            }
            ".input" | ".output" => holds_pad[atom.cluster as usize] = true,
            model => {
                let is_storage = primitive.metadata.iter().any(|meta| meta.name == "fmax.storage");
                usage.registers += usize::from(model == ".latch" || is_storage);
            }
        }
    }
    let cells = packing.clusters.iter().map(|cluster| types[cluster.kind].logic_cells as usize);
    let unused = |used: usize, all: usize| (all > 0).then(|| 1.0 - used as f64 / all as f64);
    usage.clbs = cells.clone().filter(|&cells| cells > 0).count();
    usage.clb_waste = unused(packing.used_logic_cells, cells.sum());
    usage.lut_waste = unused(used_lut_pins, lut_pins);
    let blocks = locations.iter().zip(holds_pad).filter(|(_, holds_pad)| !holds_pad);
    let areas = blocks.map(|(location, _)| {
        slot_area(packed.arch, &inter_cluster.resources, location.tile.into())
    });
    usage.logic_area = Some(areas.fold(0.0, |sum, area| sum + area));
    if inter_cluster.is_routed {
        let wires = inter_cluster.nodes.iter().filter(|node| node.kind.is_wire());
        usage.wire_length = Some(wires.map(|wire| u64::from(wire.length())).sum());
    }
    if inter_cluster.knows_width {
        usage.channel_width = Some(inter_cluster.resources.channels.tracks.widest() as usize);
        usage.routing_area = Some(routing_area(packed.arch, &inter_cluster.resources, locations));
    }
    usage
}

fn slot_area(arch: &Architecture, resources: &RoutingResources, index: usize) -> f64 {
    let tile = &arch.tiles[index];
    let area =
        tile.area.unwrap_or(arch.device.logic_tile_area * f64::from(tile.width * tile.height));
    area / f64::from(resources.grid.tiles[index].capacity)
}

pub fn routing_area(
    arch: &Architecture,
    resources: &RoutingResources,
    locations: &Locations,
) -> f64 {
    let (mut seen, mut of_tile, mut total) =
        (FxHashSet::default(), vec![None; arch.tiles.len()], 0.0);
    let of_square = square_area(arch, resources);
    for location in
        locations.iter().filter(|location| seen.insert((location.place, location.layer)))
    {
        let index = usize::from(location.tile);
        let squares = f64::from(arch.tiles[index].width * arch.tiles[index].height);
        total += *of_tile[index]
            .get_or_insert_with(|| pin_area(arch, resources, index) + squares * of_square);
    }
    total
}

/// The area of the switches that drive the wires beside one square in the middle of the die.
fn square_area(arch: &Architecture, resources: &RoutingResources) -> f64 {
    let (fabric, mut area) = (resources.channels.fabric(arch, &resources.grid, 0), 0.0);
    for (index, segment) in arch.segments.iter().enumerate() {
        let [from_wire, from_pin] =
            [segment.wire_switch, segment.output_switch].map(|it| &arch.switches[it]);
        for wire in (0..2).flat_map(|axis| fabric.typical_wires(axis, index)) {
            let [wires, pins] = fabric.typical_fan_in(&wire);
            let each = match segment.bidirectional {
                true => {
                    wires * transistors::tristate(from_wire, &arch.device)
                        + pins * transistors::tristate(from_pin, &arch.device)
                }
                false => {
                    transistors::mux(from_wire, wires + pins)
                        + transistors::buffer(from_wire, &arch.device)
                }
            };
            area += each / f64::from(wire.length());
        }
    }
    area
}

/// The area of the muxes into a tile's input pins.
fn pin_area(arch: &Architecture, resources: &RoutingResources, tile: usize) -> f64 {
    let (pins, switch) = (&resources.grid.tiles[tile], &arch.switches[arch.device.input_switch]);
    let fabric = resources.channels.fabric(arch, &resources.grid, 0);
    let is_input = |&pin: &u32| pins.pin(pin).is_some_and(|pin| pin.port().kind == PortKind::Input);
    let fan_ins = (0..pins.count).filter(is_input).map(|pin| f64::from(fabric.fc(tile, pin)));
    let area =
        |fan_in| transistors::mux(switch, fan_in) + transistors::buffer(switch, &arch.device);
    fan_ins.filter(|&fan_in| fan_in > 0.0).map(area).sum()
}
