//! Makes the [`PlacementModel`] of a loaded design.

use super::PackedNetlist;
use super::device::{Grid, Locations};
use super::packing::ClusterNets;
use super::routing::{InterClusterRouting, PredictedRoutes, Way};
use super::run_settings::RunSettings;
use crate::error::Result;
use crate::flows::placement::{PlacementModel, RoutedConnection, Site};
use crate::formats::input::read_text;
use crate::formats::vtr::net::NetLink;
use crate::formats::vtr::pb_graph::TypeId;
use crate::graph::{ArcKind, Circuit};
use crate::id::Id;
use crate::time::{EarlyLate, Edge};

pub(super) fn model(
    packed: &PackedNetlist,
    (locations, routing): (&Locations, &InterClusterRouting),
    circuit: &Circuit,
    settings: &RunSettings,
) -> Result<PlacementModel> {
    let (packing, grid) = (packed.packing, &routing.resources.grid);
    let nets = ClusterNets::resolve(packing, packed.paths.net)?;
    let of_routes = routing.is_routed.then(|| routing.resources.channels.tracks.widest());
    let settings =
        RunSettings { channel_width: settings.channel_width.or(of_routes), ..settings.clone() };
    let (delays, ways) = PredictedRoutes::by_distance(
        packed,
        &nets,
        (grid.clone(), locations),
        (&settings, routing.model),
    );
    let (mut routed, mut linked) = (Vec::new(), Vec::new());
    for (arc, own) in circuit.arcs.iter_ids().filter(|it| it.1.kind == ArcKind::Wire) {
        let Some(NetLink::Ipin(ipin)) = packing.pins.get(own.to.index()).map(|it| it.link) else {
            continue;
        };
        let ipin = ipin as usize;
        let blocks =
            [packing.opins[routing.opins[ipin] as usize].cluster, packing.ipins[ipin].cluster];
        let inside =
            circuit.delays.get(arc, Edge::Rise) + EarlyLate::fixed(-routing.delay_to(ipin));
        match ways[ipin] {
            Some(Way::Channels) => routed.push(RoutedConnection { arc, blocks, inside }),
            Some(Way::Direct) => linked.push(blocks.map(|it| it as usize)),
            _ => {}
        }
    }
    linked.sort_unstable();
    linked.dedup();
    let (mut kinds, mut types, mut blocks) = (Vec::new(), Vec::new(), Vec::new());
    for ((name, cluster), at) in
        packing.cluster_names.iter().zip(&packing.clusters).zip(locations.iter())
    {
        let index = kinds.iter().position(|&it| it == cluster.kind).unwrap_or_else(|| {
            types.push((
                packed.pb_graph.types[cluster.kind].name.clone(),
                sites(grid, cluster.kind),
            ));
            kinds.push(cluster.kind);
            kinds.len() - 1
        });
        blocks.push((name.to_owned(), index, Site::new(at.place.x, at.place.y, at.slot, at.layer)));
    }
    // VPR checks the packing's digest, which the file's first line has.
    let text = read_text(packed.paths.place)?;
    let header =
        text.lines().filter(|it| it.starts_with("Netlist") || it.starts_with("Array size"));
    let header = header.take(2).flat_map(|line| [line, "\n"]).collect();
    Ok(PlacementModel { header, types, blocks, routed, linked, delays })
}

fn sites(grid: &Grid, kind: TypeId) -> Vec<Site> {
    let mut sites = Vec::new();
    let squares = (0..grid.size.0).flat_map(|x| (0..grid.size.1).map(move |y| (x, y)));
    for ((x, y), layer) in squares.flat_map(|at| (0..grid.layers()).map(move |layer| (at, layer))) {
        let Some(square) = grid.square(x.into(), y.into(), layer).filter(|it| it.offset == (0, 0))
        else {
            continue;
        };
        for sub_tile in &grid.tiles[usize::from(square.tile)].sub_tiles {
            if sub_tile.sites.iter().any(|it| it.0 == kind) {
                let slots = sub_tile.first_slot..sub_tile.first_slot + sub_tile.capacity;
                sites.extend(slots.map(|slot| Site::new(x, y, slot as u16, layer as u16)));
            }
        }
    }
    sites
}
