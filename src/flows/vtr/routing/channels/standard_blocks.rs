//! The links of VPR's own switch blocks: Wilton, subset and universal.

use super::junction::{Junction, axis_of};
use super::tracks::Wire;
use crate::formats::vtr::arch::{Architecture, Side, SwitchBlockPattern};

pub fn add_links(junction: &mut Junction) {
    for (from, to) in junction.side_pairs() {
        match junction.die.tracks.set_size {
            1 => add_bidirectional(junction, from, to),
            _ => add_unidirectional(junction, from, to),
        }
    }
}

/// A wire drives one that starts here: on its own track if it ends and goes straight on, and by the
/// pattern if it turns.
fn add_unidirectional(junction: &mut Junction, from: Side, to: Side) {
    let running = |side, towards| {
        let junction = &*junction;
        junction.wires(side).iter().copied().filter(move |it| junction.runs(side, it, towards))
    };
    let starting: Vec<Wire> = running(to, false).filter(|it| junction.is_end(it)).collect();
    let Some(&highest) = starting.last() else { return };
    let (mut ending, mut passing): (Vec<Wire>, Vec<Wire>) =
        running(from, true).partition(|it| junction.is_end(it));
    passing.retain(|it| junction.is_populated(it));
    ending.retain(|it| junction.die.arch.tileable.is_none() || junction.is_populated(it));
    let (arch, count, is_straight) =
        (junction.die.arch, starting.len(), axis_of(from) == axis_of(to));
    let mut links = Vec::new();
    if arch.tileable.is_some() {
        for (group, sources) in [ending, passing].iter().enumerate() {
            for (index, &source) in sources.iter().enumerate() {
                let targets = tileable_targets(arch, (from, to), group, index, count);
                links.extend(targets.map(|target| (source, starting[target])));
            }
        }
    } else if is_straight {
        let same = |source: &Wire| starting.binary_search_by_key(&source.track, |it| it.track);
        links.extend(
            ending.iter().map(|it| (*it, same(it).map_or(highest, |index| starting[index]))),
        );
    } else {
        for (index, &source) in ending.iter().chain(&passing).enumerate() {
            let target = permuted(arch.device.switch_block, (from, to), index, [count; 2]);
            links.extend(target.map(|target| (source, starting[target % count])));
        }
    }
    for (source, target) in links {
        match junction.site.is_short {
            true => junction.link(&source, &target, None),
            false => junction.join(&source, &target, junction.die.driver(&target)),
        }
    }
}

/// Which of `count` starting wires a wire drives under the tileable generator, which alone heeds an
/// Fs above 3. It is the `index`th of the wires that end here (`group` 0) or of those that pass (1).
pub fn tileable_targets(
    arch: &Architecture,
    sides: (Side, Side),
    group: usize,
    index: usize,
    count: usize,
) -> impl Iterator<Item = usize> + use<> {
    let is_open = axis_of(sides.0) != axis_of(sides.1)
        || arch.tileable.is_some_and(|it| it.goes_straight[group]);
    let first =
        permuted(arch.device.switch_block, sides, index % count, [count; 2]).filter(|_| is_open);
    let span = (arch.device.fs as usize).min(count);
    first
        .into_iter()
        .flat_map(move |first| (first..first + span).step_by(3).map(move |it| it % count))
}

/// A wire with a switch here drives the pattern's track. A pass transistor also conducts backwards,
/// and where both wires have one, only the larger is built.
fn add_bidirectional(junction: &mut Junction, from: Side, to: Side) {
    let (die, widths) = (junction.die, [from, to].map(|side| junction.wires(side).len()));
    if widths.contains(&0) {
        return;
    }
    for index in 0..widths[0] {
        let track = permuted(die.arch.device.switch_block, (from, to), index, widths);
        let source = junction.wires(from)[index];
        let Some(&target) = track.and_then(|track| junction.wires(to).get(track)) else { continue };
        let is_end = junction.is_end(&source);
        if axis_of(from) == axis_of(to) && !is_end {
            continue;
        }
        let [own, other] =
            [&source, &target].map(|it| junction.site.switch.unwrap_or(die.driver(it)));
        let switches = &die.arch.switches;
        let forward = (is_end || junction.is_populated(&source)).then_some(other);
        let backward =
            (junction.is_populated(&target) && !switches[own].kind.is_buffered()).then_some(own);
        let is_doubled =
            forward.and(backward).is_some() && switches[own].kind == switches[other].kind;
        let larger = if (switches[own].r, own) < (switches[other].r, other) { own } else { other };
        for switch in if is_doubled { [Some(larger), None] } else { [forward, backward] }
            .into_iter()
            .flatten()
        {
            junction.link(&source, &target, Some(switch));
        }
    }
}

/// The wire that the `index`th of a side drives on another side, given how many each side has.
fn permuted(
    pattern: SwitchBlockPattern,
    sides: (Side, Side),
    index: usize,
    counts: [usize; 2],
) -> Option<usize> {
    use Side::{Bottom, Left, Right, Top};
    let [index, from, to] = [index, counts[0], counts[1]].map(|it| it as i64);
    let target = match (pattern, sides) {
        _ if axis_of(sides.0) == axis_of(sides.1) => index,
        (SwitchBlockPattern::Subset, _) => index,
        (
            SwitchBlockPattern::Universal,
            (Left, Top) | (Top, Left) | (Right, Bottom) | (Bottom, Right),
        ) => to - 1 - index,
        (SwitchBlockPattern::Universal, _) => index,
        (_, (Left, Top) | (Top, Left)) => (from - index % from) % to,
        (_, (Left, Bottom) | (Right, Top)) => (from + index - 1) % to,
        (_, (Right, Bottom) | (Bottom, Right)) => (2 * from - 2 - index) % to,
        _ => (index + 1) % to,
    };
    usize::try_from(target).ok()
}
