//! Infers the channel width, which no result file states, from the wires that the routes use.

use rustc_hash::FxHashMap;

use super::tracks::{MOST_TRACKS, Tracks, Wire};
use crate::flows::vtr::device::Grid;
use crate::formats::vtr::arch::Architecture;
use crate::formats::vtr::route::{NodeKind, RouteNode};

/// How many widths are tried, from the highest used track on.
const WIDTHS_TRIED: u32 = 256;
/// How many wires' node numbers are compared.
const WIRES_COMPARED: usize = 64;
/// A limit on the tracks that all those trials count.
const MOST_TRACKS_COUNTED: u64 = 1 << 27;

/// The tracks, and the share of the routed wires that fit no segment on theirs. `stated` is tried
/// first, and taken unless the routes contradict it.
pub fn infer(
    arch: &Architecture,
    grid: &Grid,
    nodes: &[RouteNode],
    stated: Option<u32>,
) -> (Tracks, f64) {
    let wires = || nodes.iter().filter_map(|node| Some((as_listed(node)?, node)));
    let mut highest = [0; 2];
    wires().for_each(|(wire, _)| {
        highest[wire.axis] = highest[wire.axis].max(wire.track.min(MOST_TRACKS))
    });
    let full = Tracks::new(arch, grid, MOST_TRACKS / 10);
    let needed =
        |axis: usize| (highest[axis] + 1) * full.nominal_width / full.of_axis(axis).len() as u32;
    let least = needed(0).max(needed(1)).saturating_sub(2).max(1);
    let tracks_from = |first: u32| {
        let widths = (first..least + WIDTHS_TRIED).filter(|width| width % full.set_size == 0);
        stated.into_iter().chain(widths).map(|width| Tracks::new(arch, grid, width))
    };
    if arch.tileable.is_none() {
        // Dedicated wires have track numbers beyond the width.
        let has_dedicated = !arch.clocks.networks.is_empty() || !arch.die_links.is_empty();
        let sample: Vec<_> = match nodes.len() / (4 * WIRES_COMPARED) {
            0 => wires().collect(),
            step => nodes
                .chunks(step)
                .filter_map(|it| it.iter().find_map(|it| Some((as_listed(it)?, it))))
                .collect(),
        };
        let first =
            if has_dedicated { least.saturating_sub(4 * WIDTHS_TRIED).max(1) } else { least };
        if let Some(tracks) = by_node_numbers(grid, tracks_from(first), &sample, has_dedicated) {
            return (tracks, 0.0);
        }
    }
    let shapes = WireShapes::count(arch, grid, wires());
    let covers =
        |tracks: &Tracks| (0..2).all(|axis| tracks.of_axis(axis).len() as u32 > highest[axis]);
    let mut best = (Tracks::new(arch, grid, least), usize::MAX);
    for tracks in tracks_from(least).filter(covers).take(WIDTHS_TRIED as usize / 4) {
        let mismatches = shapes.mismatches(arch, &tracks);
        if mismatches < best.1 {
            best = (tracks, mismatches);
        }
        if best.1 == 0 {
            break;
        }
    }
    (best.0, (best.1 as f64 / shapes.0.values().sum::<usize>().max(1) as f64).min(1.0))
}

/// A horizontal or vertical node, with the track and the ends that the route gives.
#[inline]
pub fn as_listed(node: &RouteNode) -> Option<Wire> {
    let axis = match node.kind {
        NodeKind::ChanX => 0,
        NodeKind::ChanY => 1,
        _ => return None,
    };
    let [low, high] = [node.low, node.high].map(|(x, y)| [x, y].map(u32::from));
    let (start, end) = (low[axis].min(high[axis]), low[axis].max(high[axis]));
    Some(Wire { axis, channel: low[1 - axis], track: node.index, start, end })
}

/// VPR numbers wires by axis, layer, channel, start and track. So the differences between their
/// numbers give the width, even if the highest tracks are not used.
fn by_node_numbers(
    grid: &Grid,
    candidates: impl Iterator<Item = Tracks>,
    sample: &[(Wire, &RouteNode)],
    has_dedicated: bool,
) -> Option<Tracks> {
    let (mut best, mut counted) = (None::<(Tracks, usize)>, 0);
    for tracks in candidates {
        let exists =
            |wire: &Wire| wire.track < tracks.width_at(wire.axis, wire.channel, wire.start);
        let general: Vec<_> = sample.iter().filter(|(wire, _)| exists(wire)).collect();
        let is_all = general.len() == sample.len();
        let has_span = |it: &Wire| tracks.wire_at(it.axis, it.channel, it.start, it.track) == *it;
        if !(is_all || has_dedicated)
            || best.as_ref().is_some_and(|best| best.1 >= general.len())
            || !general.iter().all(|(wire, _)| has_span(wire))
        {
            continue;
        }
        counted += u64::from(tracks.widest()) * u64::from(tracks.last[0] + tracks.last[1]);
        if counted > MOST_TRACKS_COUNTED {
            break;
        }
        let numbering = Numbering::new(&tracks);
        // A die may lack routing, so the first number of each layer is taken as it is found.
        let mut firsts = FxHashMap::default();
        let is_in_order = |(wire, node): &&(Wire, &RouteNode)| {
            let first = i64::from(node.id) - numbering.of(wire);
            let block = (grid.layers() > 1).then_some((wire.axis, node.layer));
            *firsts.entry(block).or_insert(first) == first
        };
        if general.iter().all(is_in_order) {
            if is_all {
                return Some(tracks);
            }
            let count = general.len();
            best = Some((tracks, count));
        }
    }
    best.filter(|best| best.1 > 0).map(|best| best.0)
}

struct Numbering<'a> {
    tracks: &'a Tracks,
    /// The number of the first wire of each channel.
    firsts: [Vec<i64>; 2],
}

impl<'a> Numbering<'a> {
    fn new(tracks: &'a Tracks) -> Self {
        let (mut numbering, mut next) = (Self { tracks, firsts: Default::default() }, 0);
        for axis in 0..2 {
            for channel in 0..=tracks.last[1 - axis] {
                numbering.firsts[axis].push(next);
                next += numbering.starts(axis, channel, |_| tracks.last[axis]);
            }
        }
        numbering
    }

    fn of(&self, wire: &Wire) -> i64 {
        let up_to = |track| wire.start - u32::from(track >= wire.track);
        self.firsts[wire.axis][wire.channel as usize] + self.starts(wire.axis, wire.channel, up_to)
    }

    /// How many wires of a channel start at or before a position, which is given for each track.
    fn starts(&self, axis: usize, channel: u32, up_to: impl Fn(u32) -> u32) -> i64 {
        let count = |track| self.tracks.starts_up_to(axis, channel, up_to(track), track);
        (0..self.tracks.width_at(axis, channel, 1)).map(count).map(i64::from).sum()
    }
}

/// The routed wires, counted by shape. Where node numbers tell nothing, the width is the narrowest
/// at which the fewest wires contradict the segment on their track.
struct WireShapes(FxHashMap<WireShape, usize>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct WireShape {
    axis: usize,
    track: u32,
    length: u32,
    /// Whether the edge of the die, or a large block, may have cut it short.
    may_be_short: bool,
    /// The routing graph's switch into it.
    switch: u16,
}

impl WireShapes {
    fn count<'a>(
        arch: &Architecture,
        grid: &Grid,
        wires: impl Iterator<Item = (Wire, &'a RouteNode)>,
    ) -> Self {
        let mut counts = FxHashMap::default();
        for (wire, node) in wires.take_while(|_| arch.segments.len() > 1) {
            let size = u32::from([grid.size.0, grid.size.1][wire.axis]);
            let may_be_short = arch.tileable.is_some() || wire.start <= 1 || wire.end + 2 >= size;
            let (axis, track, length) = (wire.axis, wire.track, wire.length());
            let shape = WireShape { axis, track, length, may_be_short, switch: node.switch };
            *counts.entry(shape).or_default() += 1;
        }
        Self(counts)
    }

    fn mismatches(&self, arch: &Architecture, tracks: &Tracks) -> usize {
        let mut mismatches = 0;
        // A switch id of the routing graph stands for one switch of the architecture, so wires that
        // disagree with the majority for their id are mismatches too.
        let mut votes: FxHashMap<u16, FxHashMap<usize, usize>> = FxHashMap::default();
        for (shape, &count) in &self.0 {
            let track = tracks.of_axis(shape.axis).get(shape.track as usize);
            let segment = &arch.segments[track.map_or(0, |track| track.segment)];
            let fits =
                |length| shape.length == length || (shape.length < length && shape.may_be_short);
            if !segment.length.is_none_or(fits) {
                mismatches += count;
            } else if segment.decreasing_switch.is_none()
                && !segment.bidirectional
                && segment.bend.is_none()
            {
                *votes.entry(shape.switch).or_default().entry(segment.wire_switch).or_default() +=
                    count;
            }
        }
        let outvoted = |votes: &FxHashMap<_, usize>| {
            votes.values().sum::<usize>() - votes.values().max().unwrap_or(&0)
        };
        mismatches + votes.values().map(outvoted).sum::<usize>()
    }
}
