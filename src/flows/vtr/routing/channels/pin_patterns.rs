//! Which tracks each pin of a tile meets. It is so for input pins, and for output pins on
//! bidirectional wires. The arithmetic is in `f32`, as VPR's is, since it decides between tracks.

use super::tracks::{Die, sets_per_segment};
use crate::flows::vtr::device::{TilePin, TilePins};
use crate::formats::vtr::arch::{FcValue, PortKind, Side, Tile};
use crate::id::{Id, Lists, define_id};

/// A tile with more pins gets no search for evenly used tracks, which takes quadratic time.
const MOST_PINS_SEARCHED: usize = 2048;
/// A tile with more connections than this gets none, and so no load from its pins.
const MOST_CONNECTIONS: usize = 1 << 24;

define_id!(TilePinId);

pub struct PinPattern {
    /// The side index and track of each of a pin's connections. An input's track is
    /// [twisted](super::tracks::Tracks::twisted).
    pub tracks_of_pin: Lists<TilePinId, (u32, u32)>,
    /// By side index and track: how many inputs and outputs meet it. Empty for a side with no pins.
    pub on_track: Vec<Vec<[f32; 2]>>,
    /// By side index and segment: the mean of that.
    pub on_segment: Vec<Vec<[f32; 2]>>,
    /// By pin and segment: how many tracks the pin meets (its Fc).
    fc: Vec<u32>,
    segments: usize,
}

impl PinPattern {
    pub fn new(die: Die, tile: usize, has_routed_clocks: bool) -> Self {
        let (pins, segments) = (&die.grid.tiles[tile], die.arch.segments.len());
        let fc = all_fc(die, tile, has_routed_clocks);
        let mut connections = Vec::new();
        for is_output in
            [false, true].into_iter().take(if die.tracks.set_size == 1 { 2 } else { 1 })
        {
            let is_wanted = |pin: &TilePin| {
                (pin.port().kind == PortKind::Output) == is_output
                    && is_routed(pin, has_routed_clocks)
            };
            let order = pins_in_turn(&die.arch.tiles[tile], pins, is_wanted);
            for segment in 0..segments {
                // The tileable generator scales Fc once more, by the segment's share of the tracks.
                let share =
                    die.tracks.of_segment(0, segment).len() as f32 / die.tracks.widest() as f32;
                let share = if die.arch.tileable.is_some() && share > 0.0 { share } else { 1.0 };
                let scaled = |fc: u32| {
                    ((fc as f32 * share).ceil() as u32).next_multiple_of(die.tracks.set_size)
                };
                let spread = Spread {
                    die,
                    order: &order,
                    fc: &|pin| scaled(fc[pin as usize * segments + segment]),
                };
                spread.over(segment, is_output, &mut connections);
            }
        }
        connections.sort_unstable();
        connections.dedup();
        let mut on_track = vec![Vec::new(); pins.sides().len()];
        let mut on_segment = on_track.clone();
        for &(pin, side, track) in &connections {
            let (axis, side) = (side as usize % 2, side as usize);
            let kind =
                usize::from(pins.pin(pin).is_some_and(|it| it.port().kind == PortKind::Output));
            let segment = die.tracks.of_axis(axis)[track as usize].segment;
            on_track[side].resize(die.tracks.of_axis(axis).len(), [0.0; 2]);
            on_track[side][track as usize][kind] += 1.0;
            on_segment[side].resize(segments, [0.0; 2]);
            on_segment[side][segment][kind] +=
                1.0 / die.tracks.of_segment(axis, segment).len() as f32;
        }
        let by_pin = connections
            .iter()
            .map(|&(pin, side, track)| (TilePinId::new(pin as usize), (side, track)));
        Self {
            tracks_of_pin: Lists::group(pins.count as usize, by_pin),
            on_track,
            on_segment,
            fc,
            segments,
        }
    }

    /// A pin's Fc on each segment.
    #[inline]
    pub fn fc(&self, pin: u32) -> &[u32] {
        &self.fc[pin as usize * self.segments..][..self.segments]
    }
}

/// Clock pins meet the routing only if clocks are routed.
fn is_routed(pin: &TilePin, has_routed_clocks: bool) -> bool {
    !pin.port().is_non_clock_global && (pin.port().kind != PortKind::Clock || has_routed_clocks)
}

/// A port's connections are dealt to its pins in sets. VPR counts a segment's tracks for this as if
/// one channel held the segments of both axes.
fn all_fc(die: Die, tile: usize, has_routed_clocks: bool) -> Vec<u32> {
    let (pins, set_size) = (&die.grid.tiles[tile], die.tracks.set_size);
    let sets = sets_per_segment(die.arch, die.tracks.widest() / set_size, |_| true);
    let mut all = Vec::new();
    for pin in (0..pins.count).filter_map(|pin| pins.pin(pin)) {
        let fc = &die.arch.tiles[tile].sub_tiles[pin.sub_tile_index].fc;
        let (first, port) = pin.sub_tile.ports.of_pin(pin.pin);
        let allows = |wanted: &Option<String>, name| wanted.as_ref().is_none_or(|it| it == name);
        let usual = if port.kind == PortKind::Output { fc.output } else { fc.input };
        all.extend(die.arch.segments.iter().zip(&sets).map(|(segment, &sets)| {
            let mut overrides = fc.overrides.iter();
            let special = overrides
                .rfind(|it| allows(&it.port, &port.name) && allows(&it.segment, &segment.name));
            let each = match special.map_or(usual, |it| it.value) {
                _ if !is_routed(&pin, has_routed_clocks) => return 0,
                FcValue::Fraction(0.0) | FcValue::Tracks(0.0) => return 0,
                FcValue::Fraction(share) => (sets * set_size) as f32 * share as f32,
                FcValue::Tracks(count) => count.round() as f32,
            };
            let total = ((each * port.pins as f32 + 0.5) as u32).max(1).div_ceil(set_size);
            let own = total / port.pins + u32::from(pin.pin - first < total % port.pins);
            own.min(sets) * set_size
        }));
    }
    all
}

/// Each pin with its side index, going round and round the tile and taking one from each side.
fn pins_in_turn(
    tile: &Tile,
    pins: &TilePins,
    is_wanted: impl Fn(&TilePin) -> bool,
) -> Vec<(u32, u32)> {
    let (right, top) = (tile.width - 1, tile.height - 1);
    let clockwise = |index: usize| match pins.side_at(index) {
        (0, 0, Side::Left) => (4, 0, 0),
        (x, y, Side::Left) => (0, x, y),
        (x, y, Side::Top) => (1, top - y, x),
        (x, y, Side::Right) => (2, right - x, top - y),
        (x, y, Side::Bottom) => (3, y, right - x),
    };
    let mut order = Vec::new();
    for (index, side) in pins.sides().iter().enumerate() {
        let wanted = side.iter().filter(|&&pin| pins.pin(pin).is_some_and(|pin| is_wanted(&pin)));
        order.extend(
            wanted.enumerate().map(|(round, &pin)| (round, clockwise(index), pin, index as u32)),
        );
    }
    order.sort_unstable();
    order.into_iter().map(|(_, _, pin, side)| (pin, side)).collect()
}

/// Spreads pins over the tracks of one segment.
struct Spread<'a> {
    die: Die<'a>,
    order: &'a [(u32, u32)],
    fc: &'a dyn Fn(u32) -> u32,
}

impl Spread<'_> {
    /// Adds the pin, side index and track of each connection.
    fn over(&self, segment: usize, is_output: bool, connections: &mut Vec<(u32, u32, u32)>) {
        let total: usize = self.order.iter().map(|&(pin, _)| (self.fc)(pin) as usize).sum();
        if connections.len() + total > MOST_CONNECTIONS {
            return;
        }
        let ranges = [0, 1].map(|axis| self.die.tracks.of_segment(axis, segment));
        let mut places = Vec::new();
        for (axis, range) in ranges.iter().enumerate().filter(|(_, range)| !range.is_empty()) {
            let width = range.len() as u32;
            if axis == 0 || range.len() != ranges[0].len() {
                let is_uneven = is_output && self.repeats_with_wires(width);
                places = if is_uneven { self.unevenly(width) } else { self.evenly(width) };
            }
            let parallel = places.iter().filter(|place| place.1 as usize % 2 == axis);
            connections
                .extend(parallel.map(|&(pin, side, track)| (pin, side, range.start + track)));
        }
    }

    /// Each pin takes tracks at equal steps. It starts a little after the pin before it, or further
    /// on if that gives it more tracks that its side has used least.
    fn evenly(&self, width: u32) -> Vec<(u32, u32, u32)> {
        let (set_size, count) = (self.die.tracks.set_size, self.order.len());
        let sides = self.order.iter().map(|&(_, side)| side as usize + 1).max().unwrap_or(0);
        let (mut uses, mut places, mut skipped) = (vec![Vec::new(); sides], Vec::new(), 0);
        for (index, &(pin, side)) in self.order.iter().enumerate() {
            let fc = (self.fc)(pin);
            let uses: &mut Vec<u8> = &mut uses[side as usize];
            uses.resize(width as usize, 0);
            let (shift, step) =
                (width as f32 / (fc as usize * count) as f32, width as f32 / fc as f32);
            let tracks = |turn: usize| {
                let moved = turn as f32 * shift;
                let first = Some(moved - (moved / step).trunc() * step)
                    .filter(|it| (0.0..step).contains(it));
                let set =
                    move |set: u32| (first.unwrap_or(0.0) + set as f32 * step) as u32 * set_size;
                (0..fc / set_size)
                    .map(set)
                    .flat_map(move |low| (low..low + set_size).map(move |it| it % width))
            };
            let is_searched = fc > 0 && count <= MOST_PINS_SEARCHED;
            let mut is_found = !is_searched;
            while !is_found {
                let (mut most, mut best) = (0, 0);
                for more in 0..count {
                    let fresh =
                        tracks(index + skipped + more).filter(|&it| uses[it as usize] == 0).count();
                    if fresh > most {
                        (most, best) = (fresh, more);
                    }
                    if most == fc as usize {
                        break;
                    }
                }
                is_found = most > 0;
                skipped += best;
                if !is_found {
                    uses.iter_mut().for_each(|uses| *uses = uses.wrapping_sub(1));
                }
            }
            for track in tracks(index + skipped) {
                uses[track as usize] = uses[track as usize].wrapping_add(1);
                places.push((pin, side, track));
            }
        }
        places
    }

    /// Whether equal steps would put an output on wires that all start at one tile.
    fn repeats_with_wires(&self, width: u32) -> bool {
        let [segment] = &self.die.arch.segments[..] else { return false };
        let fc = self.order.iter().map(|&(pin, _)| (self.fc)(pin)).max().unwrap_or(0);
        let (length, step) = (segment.length.unwrap_or(1), width as f32 / fc as f32);
        // VPR tries the prime factors of the length, but of several not the last.
        let (mut factors, mut rest, mut factor) = (Vec::new(), length, 2);
        while factor * factor <= rest {
            if rest % factor == 0 {
                factors.push(factor);
                rest /= factor;
            } else {
                factor += 1;
            }
        }
        factors.extend(factors.is_empty().then_some(length));
        let small =
            factors.iter().map(|&it| it as f32).take_while(|&factor| step.round() >= factor);
        fc > 0
            && fc != width
            && small.map(|factor| step / factor).any(|it| (it - it.round()).abs() < 0.07)
    }

    /// Each pin takes more tracks from one half of the channel, and the next pin from the other.
    fn unevenly(&self, width: u32) -> Vec<(u32, u32, u32)> {
        let mut places = Vec::new();
        for (index, &(pin, side)) in self.order.iter().enumerate() {
            let fc = (self.fc)(pin);
            let dense = (fc / 2 + 1).min(fc);
            let halves = if index % 2 == 0 { [dense, fc - dense] } else { [fc - dense, dense] };
            let mut track = index as f32 * (width as f32 / (fc as usize * self.order.len()) as f32);
            for count in halves {
                for _ in 0..count {
                    places.push((pin, side, track as u32 % width));
                    track += width as f32 / (2 * count) as f32;
                }
            }
        }
        places
    }
}
