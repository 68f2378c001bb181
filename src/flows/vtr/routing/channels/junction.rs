//! The wires that meet at one switch block, which lies at the upper right of a square.

use super::tracks::{Die, Direction, Tracks, Wire};
use crate::formats::vtr::arch::{Side, SwitchBlockSite};
use crate::id::{Id, define_id};

define_id!(
    /// A wire at a switch block. Their order is that of VPR's node numbers: left, right, below,
    /// above. A wire that passes counts as on the left or below.
    Terminal
);

impl Terminal {
    #[inline]
    pub fn of(tracks: &Tracks, axis: usize, is_beyond: bool, track: u32) -> Self {
        Self::new((2 * axis + usize::from(is_beyond)) * tracks.widest() as usize + track as usize)
    }

    /// Its wire at the switch block at `(x, y)`.
    #[inline]
    pub fn wire(self, tracks: &Tracks, (x, y): (u32, u32)) -> Wire {
        let (arm, track) =
            (self.index() as u32 / tracks.widest(), self.index() as u32 % tracks.widest());
        let (axis, channel, position) = if arm < 2 { (0, y, x) } else { (1, x, y) };
        tracks.wire_at(axis, channel, position + arm % 2, track)
    }
}

/// A switch from one wire to another. With no switch, they are shorted.
pub type Link = (Terminal, Terminal, Option<u32>);

pub struct Junction<'a> {
    pub die: Die<'a>,
    pub place: (u32, u32),
    pub site: SwitchBlockSite,
    /// The wire on each track, by side.
    wires: [Vec<Wire>; 4],
    pub links: Vec<Link>,
}

/// The axis of the wires on a side.
pub fn axis_of(side: Side) -> usize {
    usize::from(matches!(side, Side::Top | Side::Bottom))
}

fn is_beyond(side: Side) -> bool {
    matches!(side, Side::Top | Side::Right)
}

impl<'a> Junction<'a> {
    pub fn new(die: Die<'a>, (x, y): (u32, u32), site: SwitchBlockSite) -> Self {
        let wires = Side::ALL.map(|side| {
            let axis = axis_of(side);
            let (channel, position) = ([y, x][axis], [x, y][axis] + u32::from(is_beyond(side)));
            let tracks = 0..die.tracks.width_at(axis, channel, position);
            tracks.map(|track| die.tracks.wire_at(axis, channel, position, track)).collect()
        });
        Self { die, place: (x, y), site, wires, links: Vec::new() }
    }

    pub fn wires(&self, side: Side) -> &[Wire] {
        &self.wires[side as usize]
    }

    /// The pairs of sides that this site joins.
    pub fn side_pairs(&self) -> impl Iterator<Item = (Side, Side)> + use<> {
        let site = self.site;
        let all = Side::ALL.into_iter().flat_map(|from| Side::ALL.map(|to| (from, to)));
        all.filter(move |&(from, to)| match axis_of(from) == axis_of(to) {
            true => from != to && site.straight[axis_of(from)],
            false => site.turns,
        })
    }

    /// How many tiles of a wire lie to the left of here, or below.
    pub fn tiles_before(&self, wire: &Wire) -> u32 {
        [self.place.0, self.place.1][wire.axis] + 1 - wire.start
    }

    pub fn is_end(&self, wire: &Wire) -> bool {
        self.tiles_before(wire).is_multiple_of(wire.length())
    }

    /// Whether a signal on this side can run towards the switch block, or with `!towards` away.
    pub fn runs(&self, side: Side, wire: &Wire, towards: bool) -> bool {
        match self.die.tracks.of(wire).direction {
            Direction::Both => true,
            direction => (direction == Direction::Decreasing) == (is_beyond(side) == towards),
        }
    }

    /// Whether the segment's `<sb>` pattern has a switch here. VPR reads the odd places of a
    /// unidirectional wire's pattern from its far end, and the tileable generator reads one place early.
    pub fn is_populated(&self, wire: &Wire) -> bool {
        let (before, segment) = (self.tiles_before(wire), self.die.segment(wire));
        let is_tileable = self.die.arch.tileable.is_some();
        let is_mirrored = match is_tileable {
            true => self.die.tracks.of(wire).direction == Direction::Decreasing,
            false => !segment.bidirectional && before % 2 == 1,
        };
        let place = if is_mirrored { wire.length() - before } else { before };
        let place = place.saturating_sub(is_tileable.into());
        segment.length.is_none() || segment.sb.get(place as usize).is_none_or(|&it| it)
    }

    fn terminal(&self, wire: &Wire) -> Terminal {
        Terminal::of(self.die.tracks, wire.axis, self.tiles_before(wire) == 0, wire.track)
    }

    pub fn link(&mut self, from: &Wire, to: &Wire, switch: Option<usize>) {
        self.links.push((self.terminal(from), self.terminal(to), switch.map(|it| it as u32)));
    }

    /// Links two wires by the site's own switch or else by `switch`; both ways if that has no buffer.
    pub fn join(&mut self, from: &Wire, to: &Wire, switch: usize) {
        let switch = self.site.switch.unwrap_or(switch);
        self.link(from, to, Some(switch));
        if !self.die.arch.switches[switch].kind.is_buffered() {
            self.link(to, from, Some(switch));
        }
    }
}
