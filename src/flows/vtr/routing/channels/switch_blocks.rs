//! The links of every switch block. Most are alike, so each kind is built once, when it is first
//! needed.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::junction::{Junction, Terminal};
use super::tracks::Die;
use super::{custom_blocks, standard_blocks};
use crate::formats::vtr::arch::{SwitchBlockPattern, SwitchBlockSite};
use crate::id::Lists;

pub struct SwitchBlocks {
    /// An index into `kinds`, by layer, `x` and `y`.
    kind_at: Vec<u32>,
    kinds: Vec<(Surroundings, (u32, u32), OnceLock<SwitchBlock>)>,
}

/// For each wire, the wires that it can drive and that can drive it. With no switch, two are shorted.
pub struct SwitchBlock {
    pub outgoing: Lists<Terminal, (Terminal, Option<u32>)>,
    pub incoming: Lists<Terminal, (Terminal, Option<u32>)>,
}

/// All that a switch block's links depend on.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Surroundings {
    /// Which tracks start here.
    stagger: u64,
    /// For each axis: how far wires reach back and on before the die ends, and the channel's width.
    room: [[u32; 3]; 2],
    site: SwitchBlockSite,
    custom_blocks: SmallVec<[usize; 4]>,
}

impl SwitchBlocks {
    pub fn new(die: Die) -> Self {
        let (arch, last) = (die.arch, die.tracks.last);
        let lengths = || arch.segments.iter().map(|segment| segment.length.unwrap_or(1));
        let longest = lengths().max().unwrap_or(1);
        let divides = |period: &u64| lengths().all(|length| period.is_multiple_of(length.into()));
        let beyond = u64::from(last[0] + last[1]) + 1;
        let period = (1..beyond).find(divides).unwrap_or(beyond);
        let room = |axis: usize, at: u32, channel: u32| {
            let cuts = die.grid.cuts[axis].iter();
            let back = cuts.clone().filter_map(|&cut| at.checked_sub(cut)).fold(at, u32::min);
            let on = cuts.filter_map(|&cut| cut.checked_sub(at)).fold(last[axis] - at, u32::min);
            // A cut is told from the die's edge, beyond which there is no channel.
            let reach = |room: u32, is_edge: bool| 2 * room.min(longest) + u32::from(is_edge);
            [
                reach(back, at == 0),
                reach(on, at == last[axis]),
                die.tracks.width_at(axis, channel, 1),
            ]
        };
        let is_custom = arch.device.switch_block == SwitchBlockPattern::Custom;
        let custom = arch.switch_blocks.iter().filter(|_| is_custom);
        let custom: Vec<_> =
            custom.map(|block| (block, custom_blocks::region(die, block))).collect();
        let (mut all, mut known) =
            (Self { kind_at: Vec::new(), kinds: Vec::new() }, FxHashMap::default());
        for layer in 0..die.grid.layers().max(1) {
            for (x, y) in (0..=last[0]).flat_map(|x| (0..=last[1]).map(move |y| (x, y))) {
                let is_here = |&index: &usize| {
                    custom_blocks::is_at(die, custom[index].0, &custom[index].1, (x, y))
                };
                let surroundings = Surroundings {
                    stagger: u64::from(x + y) % period,
                    room: [room(0, x, y), room(1, y, x)],
                    site: site_at(die, x, y, layer),
                    custom_blocks: (0..custom.len()).filter(is_here).collect(),
                };
                all.kind_at.push(*known.entry(surroundings).or_insert_with_key(|surroundings| {
                    all.kinds.push((surroundings.clone(), (x, y), OnceLock::new()));
                    all.kinds.len() as u32 - 1
                }));
            }
        }
        all
    }

    #[inline]
    pub fn at(&self, die: Die, (x, y): (u32, u32), layer: u32) -> Option<&SwitchBlock> {
        let [columns, rows] = die.tracks.last.map(|last| last as usize + 1);
        let index = (layer as usize * columns + x as usize) * rows + y as usize;
        let kind =
            self.kind_at.get(index).filter(|_| (x as usize) < columns && (y as usize) < rows)?;
        let (surroundings, place, block) = &self.kinds[*kind as usize];
        Some(block.get_or_init(|| SwitchBlock::new(die, surroundings, *place)))
    }
}

/// The tileable generator takes no notice of `<switchblock_locations>`.
fn site_at(die: Die, x: u32, y: u32, layer: u32) -> SwitchBlockSite {
    let square = die.grid.square(x, y, layer).filter(|_| die.arch.tileable.is_none());
    square.map_or(SwitchBlockSite::FULL, |square| {
        let tile = &die.arch.tiles[usize::from(square.tile)];
        tile.switch_blocks
            .at((square.offset.0.into(), square.offset.1.into()), (tile.width, tile.height))
    })
}

impl SwitchBlock {
    fn new(die: Die, surroundings: &Surroundings, place: (u32, u32)) -> Self {
        let mut junction = Junction::new(die, place, surroundings.site);
        if die.arch.device.switch_block != SwitchBlockPattern::Custom || surroundings.site.is_short
        {
            standard_blocks::add_links(&mut junction);
        } else {
            for &index in &surroundings.custom_blocks {
                custom_blocks::add_links(&mut junction, &die.arch.switch_blocks[index]);
            }
        }
        let (mut links, terminals) = (junction.links, 4 * die.tracks.widest() as usize);
        links.sort_unstable();
        links.dedup();
        Self {
            outgoing: Lists::group(
                terminals,
                links.iter().map(|&(from, to, switch)| (from, (to, switch))),
            ),
            incoming: Lists::group(
                terminals,
                links.iter().map(|&(from, to, switch)| (to, (from, switch))),
            ),
        }
    }
}
