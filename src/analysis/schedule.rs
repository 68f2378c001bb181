//! The graph laid out for the forward pass: in order, in flat arrays, and without its loads.
//!
//! Most pins are loads, whose arrivals are their driver's plus one wire. The pass does not stop at
//! those. It folds the wire into the arc behind it, and adds it when someone asks for the pin.

use std::hint::black_box;

use super::Timer;
use super::ends::internal_pins;
use crate::constraints::PathSet;
use crate::graph::{ArcId, ArcKind, Direction, FETCHED_TOGETHER, Link, PinId};
use crate::id::{IdVec, Lists, define_id};
use crate::time::{Edge, Span};

define_id!(StopId);

/// Where a pin's arrivals are kept, and the wire that leads from there to the pin.
#[derive(Clone, Copy)]
pub struct Home {
    pub stop: StopId,
    pub wire: Option<ArcId>,
}

/// A way into a stop.
#[derive(Clone, Copy)]
pub struct Feed {
    pub from: Home,
    pub link: Link,
    /// Of the wire and the link together, if both rise.
    pub rise: Span,
}

pub struct Schedule {
    /// In topological order.
    pub stops: IdVec<StopId, PinId>,
    pub feeds: Lists<StopId, Feed>,
    homes: IdVec<PinId, Option<Home>>,
}

impl Schedule {
    pub fn new(timer: &Timer<'_>, query: Option<&PathSet>) -> Self {
        let (graph, must_stop) = (&timer.graph, must_stop(timer, query));
        let mut homes: IdVec<PinId, Option<Home>> = IdVec::filled(None, graph.order.len());
        let mut stops = IdVec::default();
        let mut feeds = Lists::with_capacity(0, graph.fanin.values().len());
        for (rank, &pin) in graph.order.iter().enumerate() {
            if rank % FETCHED_TOGETHER == 0 {
                for &pin in graph.order[rank..].iter().take(FETCHED_TOGETHER) {
                    black_box((
                        graph.fanin[pin].first().map(|link| link.from),
                        homes[pin].is_some(),
                    ));
                }
            }
            let from = |link: &Link| homes[link.from].expect("inputs come first");
            let home = match graph.fanin[pin] {
                [link @ Link { kind: ArcKind::Wire, .. }]
                    if !must_stop[pin] && from(&link).wire.is_none() =>
                {
                    Home { wire: Some(link.arc), ..from(&link) }
                }
                ref links => {
                    let feed = |&link| Feed { from: from(&link), link, rise: Span::ZERO };
                    feeds.push(links.iter().map(feed));
                    Home { stop: stops.push(pin), wire: None }
                }
            };
            homes[pin] = Some(home);
        }
        // A loop of its own, in which the cache misses overlap.
        for feed in feeds.values_mut() {
            let wire = timer.wire_delay(feed.from.wire, Edge::Rise);
            feed.rise = wire + timer.delay(feed.link.arc, Edge::Rise);
        }
        Self { stops, feeds, homes }
    }

    /// For each stop, whether it is the home of one of `targets` or leads to one.
    pub fn cone_of(&self, targets: impl IntoIterator<Item = PinId>) -> IdVec<StopId, bool> {
        let mut inside = IdVec::filled(false, self.stops.len());
        targets.into_iter().for_each(|pin| inside[self.home(pin).stop] = true);
        for stop in self.stops.ids().rev() {
            if inside[stop] {
                self.feeds[stop].iter().for_each(|feed| inside[feed.from.stop] = true);
            }
        }
        inside
    }

    #[inline]
    pub fn home(&self, pin: PinId) -> Home {
        self.homes[pin].expect("every pin is in the order")
    }
}

/// The pins where paths can start, or change their tag.
fn must_stop(timer: &Timer<'_>, query: Option<&PathSet>) -> IdVec<PinId, bool> {
    let (graph, constraints) = (&timer.graph, timer.constraints);
    let paths = constraints.exceptions.iter().map(|exception| &exception.paths).chain(query);
    let throughs = paths.flat_map(|paths| &paths.through).flat_map(|points| &points.pins);
    let sources = constraints.clocks.iter().flat_map(|clock| &clock.sources);
    let registers = graph.launches().chain(graph.transparent()).map(|(output, _)| output);
    let inputs = timer.circuit.netlist.ports_of(Direction::Input).map(|port| port.pin);
    let delayed = constraints.input_delays.iter().map(|delay| delay.pin);
    let internal = internal_pins(constraints.exceptions.iter().map(|it| &it.paths.from));
    let delayed = delayed.chain(internal);
    let mut marks = IdVec::filled(false, graph.order.len());
    let pins = throughs.chain(sources).copied().chain(registers).chain(inputs).chain(delayed);
    pins.for_each(|pin| marks[pin] = true);
    marks
}
