//! The tracks of the channels at one width: the segment on each, and where its wires start and end.
//!
//! Axis 0 is horizontal and axis 1 vertical. A channel lies above a row of tiles, or to the right of
//! a column. A position along it is the number of the tile beside it, from 1.

use std::ops::Range;

use crate::flows::vtr::device::Grid;
use crate::formats::vtr::arch::{Architecture, Axis, Segment, Side};

/// VPR's own limit.
pub const MOST_TRACKS: u32 = 10_000;

/// What the patterns of switches follow from.
#[derive(Clone, Copy)]
pub struct Die<'a> {
    pub arch: &'a Architecture,
    pub grid: &'a Grid,
    pub tracks: &'a Tracks,
}

#[derive(Clone, Debug)]
pub struct Tracks {
    /// As given to `vpr --route_chan_width`.
    pub nominal_width: u32,
    /// Tracks come in sets: one bidirectional wire, or one wire each way.
    pub set_size: u32,
    /// Of the widest channel of each axis.
    of_axis: [Vec<Track>; 2],
    /// The width of each channel.
    widths: [Vec<u32>; 2],
    /// The last position along each axis.
    pub last: [u32; 2],
    cuts: [Vec<u32>; 2],
}

#[derive(Clone, Debug)]
pub struct Track {
    pub segment: usize,
    pub direction: Direction,
    /// `None` for a long line.
    length: Option<u32>,
    /// The tracks whose wires are staggered together, and so twist around each other.
    pub group: Range<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Both,
    Increasing,
    Decreasing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wire {
    pub axis: usize,
    pub channel: u32,
    pub track: u32,
    /// Its first and last position, whichever way it runs.
    pub start: u32,
    pub end: u32,
}

impl Wire {
    #[inline]
    pub fn length(&self) -> u32 {
        self.end - self.start + 1
    }

    /// `(x, y)` of a position on it.
    #[inline]
    pub fn point(&self, position: u32) -> (u32, u32) {
        if self.axis == 0 { (position, self.channel) } else { (self.channel, position) }
    }
}

/// The two squares beside a position of a channel, each with its side that faces the channel.
#[inline]
pub fn squares_beside(axis: usize, channel: u32, position: u32) -> [(u32, u32, Side); 2] {
    match axis {
        0 => [(position, channel, Side::Top), (position, channel + 1, Side::Bottom)],
        _ => [(channel, position, Side::Right), (channel + 1, position, Side::Left)],
    }
}

impl Tracks {
    pub fn new(arch: &Architecture, grid: &Grid, nominal_width: u32) -> Self {
        let set_size = if arch.segments[0].bidirectional { 1 } else { 2 };
        let size = [grid.size.0, grid.size.1].map(|side| u32::from(side).max(3));
        let widths = [0, 1].map(|axis| {
            let count = size[1 - axis] - 1;
            let width = |channel| {
                let share = arch.device.width_profiles[axis].share(channel, count);
                let width = ((f64::from(nominal_width) * share).round() as u32).min(MOST_TRACKS);
                (width / set_size).max(1) * set_size
            };
            (0..=count).map(width).collect::<Vec<_>>()
        });
        let of_axis = [0, 1].map(|axis| {
            let sets = widths[axis].iter().max().map_or(1, |width| width / set_size);
            let is_parallel =
                |it: &Segment| it.axis.is_none_or(|it| it == [Axis::X, Axis::Y][axis]);
            lay_out(
                arch,
                &sets_per_segment(arch, sets, is_parallel),
                set_size,
                size[0].max(size[1]) - 2,
            )
        });
        let last = size.map(|side| side - 2);
        Self { nominal_width, set_size, of_axis, widths, last, cuts: grid.cuts.clone() }
    }

    #[inline]
    pub fn of_axis(&self, axis: usize) -> &[Track] {
        &self.of_axis[axis]
    }

    #[inline]
    pub fn of(&self, wire: &Wire) -> &Track {
        &self.of_axis[wire.axis][wire.track as usize]
    }

    /// The width of the widest channel.
    pub fn widest(&self) -> u32 {
        self.of_axis[0].len().max(self.of_axis[1].len()) as u32
    }

    /// The mean width of the channels.
    pub fn mean_width(&self) -> f64 {
        let widths = self.widths.iter().flatten();
        widths.clone().map(|&width| f64::from(width)).sum::<f64>() / widths.count() as f64
    }

    /// The width of a channel; 0 if there is none at this position.
    #[inline]
    pub fn width_at(&self, axis: usize, channel: u32, position: u32) -> u32 {
        let exists = channel <= self.last[1 - axis] && (1..=self.last[axis]).contains(&position);
        if exists { self.widths[axis][channel as usize] } else { 0 }
    }

    /// The axis, channel and position that a side of a square faces, if a channel is there.
    #[inline]
    pub fn facing(&self, x: u32, y: u32, side: Side) -> Option<(usize, u32, u32)> {
        let (axis, channel, position) = match side {
            Side::Top => (0, y, x),
            Side::Bottom => (0, y.checked_sub(1)?, x),
            Side::Right => (1, x, y),
            Side::Left => (1, x.checked_sub(1)?, y),
        };
        (self.width_at(axis, channel, position) > 0).then_some((axis, channel, position))
    }

    pub fn of_segment(&self, axis: usize, segment: usize) -> Range<u32> {
        let before = |segment| self.of_axis[axis].partition_point(|it| it.segment < segment) as u32;
        before(segment)..before(segment + 1)
    }

    /// The wire that a track has at a position.
    #[inline]
    pub fn wire_at(&self, axis: usize, channel: u32, position: u32, track: u32) -> Wire {
        let (mut start, mut end) = (1, self.last[axis]);
        if let Some(length) = self.of_axis[axis][track as usize].length {
            let behind = self.behind(channel, position, track, length);
            (start, end) =
                (position.saturating_sub(behind).max(1), end.min(position + length - 1 - behind));
        }
        for &cut in &self.cuts[axis] {
            if cut < position { start = start.max(cut + 1) } else { end = end.min(cut) }
        }
        Wire { axis, channel, track, start, end }
    }

    /// How far behind a position its wire would start on an endless die. Starts move back by one
    /// from each channel to the next, and on by one from each set of tracks to the next.
    #[inline]
    fn behind(&self, channel: u32, position: u32, track: u32, length: u32) -> u32 {
        (position + channel + length - 1 - (track / self.set_size) % length) % length
    }

    /// How many wires of a track start at or before a position.
    pub fn starts_up_to(&self, axis: usize, channel: u32, position: u32, track: u32) -> u32 {
        let length = self.of_axis[axis][track as usize].length;
        let behind = |at| length.map(|length| self.behind(channel, at, track, length));
        let regular =
            length.zip(behind(1)).map_or(0, |(length, at)| (position.max(1) - 1 + at) / length);
        let cuts = self.cuts[axis].iter().filter(|&&cut| (1..position).contains(&cut));
        u32::from(position > 0)
            + regular
            + cuts.filter(|&&cut| behind(cut + 1) != Some(0)).count() as u32
    }

    /// How far a position is from the end where its wire is driven.
    #[inline]
    pub fn along(&self, wire: &Wire, position: u32) -> u32 {
        match self.of(wire).direction {
            Direction::Decreasing => wire.end - position,
            _ => position - wire.start,
        }
    }

    /// Where a track lies within its group at a position. Input pins are wired to these places, so
    /// that all tiles are alike.
    #[inline]
    pub fn twisted(&self, axis: usize, channel: u32, position: u32, track: u32) -> u32 {
        let group = &self.of_axis[axis][track as usize].group;
        let shift = (channel + position - 1) * self.set_size;
        group.start + (track - group.start + shift) % (group.end - group.start)
    }
}

impl Die<'_> {
    #[inline]
    pub fn segment(&self, wire: &Wire) -> &Segment {
        &self.arch.segments[self.tracks.of(wire).segment]
    }

    /// Whether pins can meet a wire at a position.
    #[inline]
    pub fn meets_pins(&self, wire: &Wire, position: u32) -> bool {
        self.segment(wire).cb.get(self.tracks.along(wire, position) as usize).is_none_or(|&it| it)
    }

    /// The switch that drives a wire, unless a switch block names another.
    #[inline]
    pub fn driver(&self, wire: &Wire) -> usize {
        let is_decreasing = self.tracks.of(wire).direction == Direction::Decreasing;
        let segment = self.segment(wire);
        segment.decreasing_switch.filter(|_| is_decreasing).unwrap_or(segment.wire_switch)
    }
}

/// Deals `sets` out one by one, each to the segment that is furthest below its frequency.
pub fn sets_per_segment(
    arch: &Architecture,
    sets: u32,
    counts: impl Fn(&Segment) -> bool,
) -> Vec<u32> {
    let frequency = |segment: &Segment| match counts(segment) {
        true => (segment.frequency.min(1e6) as f32 * MOST_TRACKS as f32) as i64,
        false => 0,
    };
    let total: i64 = arch.segments.iter().map(frequency).sum();
    let mut demands: Vec<i64> =
        arch.segments.iter().map(|it| frequency(it) * i64::from(sets)).collect();
    let mut dealt = vec![0; demands.len()];
    for _ in 0..sets {
        let neediest = (0..demands.len()).rev().max_by_key(|&it| demands[it]).unwrap_or(0);
        demands[neediest] -= total;
        dealt[neediest] += 1;
    }
    dealt
}

/// Each segment's tracks lie together.
fn lay_out(arch: &Architecture, sets: &[u32], set_size: u32, long_line: u32) -> Vec<Track> {
    let mut tracks = Vec::new();
    for (segment, (kind, sets)) in arch.segments.iter().zip(sets).enumerate() {
        let (first, count) = (tracks.len() as u32, sets * set_size);
        let group_size = kind.length.unwrap_or(long_line.max(1)) * set_size;
        tracks.extend((0..count).map(|index| {
            let start = index - index % group_size;
            let direction = match (set_size, index % 2) {
                (1, _) => Direction::Both,
                (_, 0) => Direction::Increasing,
                _ => Direction::Decreasing,
            };
            let group = first + start..first + count.min(start + group_size);
            Track { segment, direction, length: kind.length, group }
        }));
    }
    tracks
}
