//! The paths from each latch's input, through the latch, to the checks that follow.
//!
//! There may be as many as latches times endpoints, so the graph holds only those that were the
//! latest at their check in some pass. In these passes every latch has a startpoint for borrowed
//! data, very early if it borrows nothing. So arrivals keep their ids from pass to pass.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::analysis::checks::{EndpointKind, Pass};
use crate::analysis::propagate::{ArrivalId, LatchInput};
use crate::constraints::MinMax;
use crate::error::Result;
use crate::id::{Id, IdVec, Lists, define_id};
use crate::time::Time;

define_id!(InputId);
define_id!(CheckId);

/// The departure of a latch that borrows nothing. No data that leaves this early fails a check.
const NEVER: Time = Time(-64 * Time::LIMIT.0);

/// One arrival at one endpoint.
#[derive(Clone, Copy)]
pub struct Check {
    /// Its index in the pass's checks.
    pub end: u32,
    pub arrival: ArrivalId,
    /// Set if the endpoint is a latch's input.
    pub input: Option<InputId>,
}

/// The longest path from a latch's input to a check.
#[derive(Clone, Copy)]
pub struct Link {
    pub check: CheckId,
    pub delay: Time,
}

pub struct LatchGraph {
    /// Sorted.
    pub(super) inputs: IdVec<InputId, LatchInput>,
    pub(super) checks: IdVec<CheckId, Check>,
    pub(super) links: Lists<InputId, Link>,
    /// Each input before those that it leads to, but for the link that closes a ring.
    pub(super) order: Vec<InputId>,
    known: FxHashSet<(InputId, CheckId)>,
}

impl LatchGraph {
    /// In a design with latches, this leaves the pass with a startpoint for each.
    pub fn new(pass: &mut Pass) -> Result<Self> {
        let mut inputs = Vec::new();
        for end in pass.checks.endpoints.iter() {
            let EndpointKind::Latch(opening) = end.kind else { continue };
            let input = |&transition| LatchInput { pin: end.pin, opening, transition };
            inputs.extend(pass.inputs.transitions().iter().map(input));
        }
        inputs.sort_unstable();
        inputs.dedup();
        let (links, (checks, order, known)) = (Lists::with_capacity(0, 0), Default::default());
        let mut graph = Self { inputs: inputs.into(), checks, links, order, known };
        if graph.inputs.is_empty() {
            return Ok(graph);
        }
        pass.departures = graph.inputs.iter().map(|&input| (input, NEVER)).collect();
        pass.propagate()?;
        for (end, index) in pass.checks.endpoints.iter().zip(0..) {
            for (arrival, found) in pass.arrivals.at(end.pin) {
                let input = match end.kind {
                    EndpointKind::Latch(opening) => graph.id_of(LatchInput {
                        pin: end.pin,
                        opening,
                        transition: found.transition,
                    }),
                    _ => None,
                };
                graph.checks.push(Check { end: index, arrival, input });
            }
        }
        graph.add_links(graph.new_links(pass));
        Ok(graph)
    }

    /// Propagates with these departures, and returns whether that found a new path.
    pub(super) fn learn(
        &mut self,
        pass: &mut Pass,
        departure: impl Fn(InputId) -> Option<Time>,
    ) -> Result<bool> {
        let mut has_changed = false;
        for (id, (_, known)) in self.inputs.ids().zip(&mut pass.departures) {
            let time = departure(id).unwrap_or(NEVER);
            has_changed |= std::mem::replace(known, time) != time;
        }
        if !has_changed {
            return Ok(false);
        }
        pass.propagate()?;
        let links = self.new_links(pass);
        let has_new = !links.is_empty();
        if has_new {
            self.add_links(links);
        }
        Ok(has_new)
    }

    /// Takes the startpoints of the latches that borrow nothing out of the pass.
    pub(super) fn close(self, pass: &mut Pass) -> Result<()> {
        pass.departures.retain(|&(_, time)| time != NEVER);
        if pass.departures.len() < self.inputs.len() { pass.propagate() } else { Ok(()) }
    }

    fn id_of(&self, input: LatchInput) -> Option<InputId> {
        self.inputs.binary_search(&input).ok().map(InputId::new)
    }

    fn new_links(&self, pass: &Pass) -> Vec<(InputId, Link)> {
        let checks = self.checks.par_iter().enumerate().with_min_len(1024);
        let links = checks.filter_map(|(index, &Check { arrival, .. })| {
            let check = CheckId::new(index);
            let start = pass.arrivals.worst_startpoint(arrival, MinMax::Setup);
            let from =
                self.id_of(start.borrowed?).filter(|&it| !self.known.contains(&(it, check)))?;
            let delay = pass.arrivals.get(arrival).time.late - pass.departures[from.index()].1;
            Some((from, Link { check, delay }))
        });
        links.collect()
    }

    fn add_links(&mut self, mut links: Vec<(InputId, Link)>) {
        self.known.extend(links.iter().map(|&(from, link)| (from, link.check)));
        for from in self.links.ids() {
            links.extend(self.links[from].iter().map(|&link| (from, link)));
        }
        self.links = Lists::group(self.inputs.len(), links.iter().copied());
        self.order = self.reverse_postorder();
    }

    fn reverse_postorder(&self) -> Vec<InputId> {
        let (mut order, mut is_seen) = (Vec::new(), IdVec::filled(false, self.inputs.len()));
        let mut pending: Vec<_> = self.inputs.ids().map(|id| (id, false)).collect();
        while let Some((id, is_done)) = pending.pop() {
            if is_done {
                order.push(id);
            } else if !std::mem::replace(&mut is_seen[id], true) {
                pending.push((id, true));
                let next = self.links[id].iter().filter_map(|link| self.checks[link.check].input);
                pending.extend(next.map(|next| (next, false)));
            }
        }
        order.reverse();
        order
    }
}
