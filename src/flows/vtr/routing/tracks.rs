//! Infers the channel width, and the segment on each track, from the wires that the routes use.

use rustc_hash::FxHashMap;

use crate::flows::vtr::device::Grid;
use crate::formats::vtr::arch::{Architecture, Axis, Segment};
use crate::formats::vtr::route::{NodeKind, RouteNode};

/// VPR's own limit.
pub const MOST_TRACKS: u32 = 10_000;
/// How many widths above the highest used track are tried.
const WIDTHS_TRIED: usize = 64;

/// 0 for a horizontal wire, 1 for a vertical one.
#[inline]
pub fn axis_of(wire: &RouteNode) -> usize {
    usize::from(wire.kind == NodeKind::ChanY)
}

/// The routed wires, counted by shape.
#[derive(Default)]
pub struct UsedWires(FxHashMap<WireShape, usize>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct WireShape {
    axis: usize,
    track: u32,
    length: u32,
    /// Whether the edge of the die may have cut it short.
    touches_edge: bool,
    /// The routing graph's switch into it.
    switch: u16,
}

impl UsedWires {
    pub fn gather(grid: &Grid, nodes: &[RouteNode]) -> Self {
        let mut counts = FxHashMap::default();
        for wire in
            nodes.iter().filter(|node| matches!(node.kind, NodeKind::ChanX | NodeKind::ChanY))
        {
            let axis = axis_of(wire);
            let [low, high, size] = [wire.low, wire.high, grid.size].map(|it| [it.0, it.1][axis]);
            let touches_edge = low <= 1 || high.saturating_add(2) >= size;
            let (track, length, switch) = (wire.index, wire.length(), wire.switch);
            let shape = WireShape { axis, track, length, touches_edge, switch };
            *counts.entry(shape).or_default() += 1;
        }
        Self(counts)
    }

    pub fn total(&self) -> usize {
        self.0.values().sum()
    }

    /// The segment on each track, and how many routed wires contradict that. No file states the
    /// channel width, so this takes the narrowest of at least `least` tracks with the fewest
    /// contradictions.
    pub fn best_tracks(&self, arch: &Architecture, axis: usize, least: u32) -> (Vec<usize>, usize) {
        let unit = if arch.segments[0].bidirectional { 1 } else { 2 };
        let mut best = (Vec::new(), usize::MAX);
        for sets in (least.div_ceil(unit)..).take(WIDTHS_TRIED) {
            let tracks = assign_tracks(arch, axis, sets, unit as usize);
            let mismatches = self.mismatches(arch, axis, &tracks);
            if mismatches < best.1 {
                best = (tracks, mismatches);
            }
            if best.1 == 0 {
                break;
            }
        }
        best
    }

    fn mismatches(&self, arch: &Architecture, axis: usize, tracks: &[usize]) -> usize {
        let mut mismatches = 0;
        // A switch id of the routing graph stands for one switch of the architecture, so wires that
        // disagree with the majority for their id are mismatches too.
        let mut votes: FxHashMap<u16, FxHashMap<usize, usize>> = FxHashMap::default();
        for (shape, &count) in self.0.iter().filter(|(shape, _)| shape.axis == axis) {
            let segment = &arch.segments[tracks.get(shape.track as usize).copied().unwrap_or(0)];
            let may_be_short = shape.touches_edge || arch.tileable;
            let fits = |length| shape.length == length || (shape.length < length && may_be_short);
            if !segment.length.is_none_or(fits) {
                mismatches += count;
            } else if segment.decreasing_switch.is_none() && !segment.bidirectional {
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

/// The segment on each track, as VPR assigns them: `sets` of `unit` tracks go one by one to the
/// segment that is furthest below its frequency, and each segment's tracks lie together.
fn assign_tracks(arch: &Architecture, axis: usize, sets: u32, unit: usize) -> Vec<usize> {
    let frequency =
        |segment: &Segment| match segment.axis.is_none_or(|it| it == [Axis::X, Axis::Y][axis]) {
            true => (segment.frequency.min(1e6) * f64::from(MOST_TRACKS)) as i64,
            false => 0,
        };
    let total: i64 = arch.segments.iter().map(frequency).sum();
    let mut demands: Vec<i64> =
        arch.segments.iter().map(|it| frequency(it) * i64::from(sets)).collect();
    let mut tracks = Vec::new();
    for _ in 0..sets {
        let neediest =
            (0..demands.len()).rev().max_by_key(|&segment| demands[segment]).unwrap_or(0);
        demands[neediest] -= total;
        tracks.extend(std::iter::repeat_n(neediest, unit));
    }
    tracks.sort_unstable();
    tracks
}
