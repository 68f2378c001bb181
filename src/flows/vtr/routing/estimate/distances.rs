//! The delay of a connection by the distance that it spans. Some of the design's own connections are
//! routed from one corner of the die to every place near it, and to two far ones.

use rustc_hash::FxHashMap;

use super::connections::{BlockPin, Connection, Way};
use crate::flows::placement::DelayByDistance;
use crate::graph::Place;
use crate::time::Time;

/// Beyond this many tiles, delay is taken to grow in a straight line.
const NEAR: u16 = 16;
/// Pins differ in the tracks that they reach, so several are averaged.
const SAMPLES: usize = 4;

/// `time` routes each connection alone, and gives its delay.
pub fn measure(
    connections: &[Connection],
    (width, height): (u16, u16),
    time: impl FnOnce(&mut [Connection]) -> Vec<Time>,
) -> DelayByDistance {
    let samples = typical(connections);
    if samples.is_empty() {
        return DelayByDistance { near: vec![vec![Time::ZERO]], ..Default::default() };
    }
    let [far_x, far_y] = [width, height].map(|size| size.saturating_sub(3));
    let (columns, rows) = (far_x.min(NEAR) + 1, far_y.min(NEAR) + 1);
    let near = (0..columns).flat_map(|dx| (0..rows).map(move |dy| (dx, dy)));
    let at = |pin: BlockPin, (dx, dy)| BlockPin {
        place: Place { x: 1 + dx, y: 1 + dy },
        layer: 0,
        ..pin
    };
    let moved = near.chain([(far_x, 0), (0, far_y)]).flat_map(|offset| {
        samples.iter().map(move |it| Connection {
            source: at(it.source, (0, 0)),
            sink: at(it.sink, offset),
            ..*it
        })
    });
    let delays = time(&mut moved.collect::<Vec<_>>());
    let mean =
        |delays: &[Time]| delays.iter().copied().sum::<Time>().scaled(1.0 / delays.len() as f64);
    let means: Vec<_> = delays.chunks(samples.len()).map(mean).collect();
    let (near, far) = means.split_at(means.len() - 2);
    let slope = |far: Time, tiles: u16| {
        (far - near[0]).scaled(1.0 / f64::from(tiles.max(1))).max(Time::ZERO)
    };
    DelayByDistance {
        near: near.chunks(rows.into()).map(<[_]>::to_vec).collect(),
        per_tile: [slope(far[0], far_x), slope(far[1], far_y)],
    }
}

/// Some connections between the two types of tile that most are between.
fn typical(connections: &[Connection]) -> Vec<Connection> {
    let routed = connections.iter().filter(|it| it.way == Way::Channels);
    let tiles = |it: &Connection| (it.source.tile, it.sink.tile);
    let mut counts = FxHashMap::default();
    routed.clone().for_each(|it| *counts.entry(tiles(it)).or_insert(0usize) += 1);
    let Some((commonest, count)) = counts.into_iter().max_by_key(|&(tiles, count)| (count, tiles))
    else {
        return Vec::new();
    };
    routed.filter(|it| tiles(it) == commonest).step_by(count.div_ceil(SAMPLES)).copied().collect()
}
