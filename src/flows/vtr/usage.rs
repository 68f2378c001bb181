//! How much of the fabric a design takes. Areas are in minimum-width transistors.
//!
//! - A CLB is a cluster whose type can hold LUTs.
//! - Logic area is the stated area of each used block's tile, shared among the tile's slots. As in
//!   VPR, blocks that hold pads count for nothing.
//! - Routing area is that of all the switches, used or not, in the tiles that hold a block: the
//!   muxes of their input pins, and those of the wires that start in the two channels beside
//!   each of their squares. It needs the channel width, and so a routing.

use rustc_hash::FxHashSet;

use super::between::{Between, Source};
use super::channels::tracks_met;
use super::sites::Sites;
use super::wires::Fabric;
use super::{Packed, area};
use crate::flows::Usage;
use crate::formats::vtr::arch::{Architecture, PortKind, Segment};

pub fn measure(packed: &Packed, sites: &Sites, between: &Between) -> Usage {
    let (packing, types) = (packed.packing, &packed.graph.types);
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
    let blocks = sites.iter().zip(holds_pad).filter(|(_, holds_pad)| !holds_pad);
    let areas = blocks.map(|(site, _)| slot_area(packed.arch, &between.fabric, site.tile.into()));
    usage.logic_area = Some(areas.fold(0.0, |sum, area| sum + area));
    if let Source::Routed { nodes, .. } = &between.source {
        let wires = nodes.iter().filter(|node| node.kind.is_wire());
        usage.wire_length = Some(wires.map(|wire| u64::from(wire.length())).sum());
        usage.channel_width = Some(between.fabric.channels.width());
        usage.routing_area = Some(routing_area(packed.arch, &between.fabric, sites));
    }
    usage
}

fn slot_area(arch: &Architecture, fabric: &Fabric, index: usize) -> f64 {
    let tile = &arch.tiles[index];
    let area =
        tile.area.unwrap_or(arch.device.logic_tile_area * f64::from(tile.width * tile.height));
    area / f64::from(fabric.device.tiles[index].capacity)
}

pub fn routing_area(arch: &Architecture, fabric: &Fabric, sites: &Sites) -> f64 {
    let (mut seen, mut of_tile, mut total) =
        (FxHashSet::default(), vec![None; arch.tiles.len()], 0.0);
    let of_square = square_area(arch, fabric);
    for site in sites.iter().filter(|site| seen.insert((site.place, site.layer))) {
        let index = usize::from(site.tile);
        let squares = f64::from(arch.tiles[index].width * arch.tiles[index].height);
        total += *of_tile[index]
            .get_or_insert_with(|| pin_area(arch, fabric, index) + squares * of_square);
    }
    total
}

/// The area of the switches that drive the wires beside one square in the middle of the die.
fn square_area(arch: &Architecture, fabric: &Fabric) -> f64 {
    let area = |(index, segment): (usize, &Segment)| {
        let wire = fabric.typical_wire(segment);
        let attached = fabric.channels.attached(arch, &fabric.device, &wire, index);
        let (from_wire, from_pin) =
            (&arch.switches[segment.wire_switch], &arch.switches[segment.output_switch]);
        let each = match segment.bidirectional {
            true => {
                attached.wire_drivers() * area::tristate(from_wire, &arch.device)
                    + attached.output_pins * area::tristate(from_pin, &arch.device)
            }
            false => {
                area::mux(from_wire, attached.wire_drivers() + attached.output_pins)
                    + area::buffer(from_wire, &arch.device)
            }
        };
        let tracks = fabric.channels.track_count(0, index) + fabric.channels.track_count(1, index);
        each * tracks as f64 / f64::from(segment.length.unwrap_or(wire.length()))
    };
    arch.segments.iter().enumerate().map(area).sum()
}

/// The area of the muxes into a tile's input pins.
fn pin_area(arch: &Architecture, fabric: &Fabric, tile: usize) -> f64 {
    let (pins, switch) = (&fabric.device.tiles[tile], &arch.switches[arch.device.input_switch]);
    let tracks: Vec<f64> =
        (0..arch.segments.len()).map(|it| fabric.channels.track_count(0, it) as f64).collect();
    let inputs = (0..pins.count)
        .filter_map(|pin| pins.pin(pin))
        .filter(|pin| pin.port().kind == PortKind::Input);
    let fan_ins = inputs.map(|pin| {
        let met = arch
            .segments
            .iter()
            .zip(&tracks)
            .map(|(it, &tracks)| tracks_met(&arch.tiles[tile], &pin, it, tracks));
        met.sum::<f64>()
    });
    fan_ins
        .filter(|&it| it > 0.0)
        .map(|it| area::mux(switch, it) + area::buffer(switch, &arch.device))
        .sum()
}
