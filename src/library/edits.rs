//! The edits of an [`IncrementalTimer`], and their undoing.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::state::{IncrementalTimer, Replaced};
use crate::constraints::Constraints;
use crate::design::checked_period;
use crate::error::{Error, Result};
use crate::graph::ArcId;
use crate::time::{EarlyLate, RiseFall, Time};

/// A state of a timer that [`IncrementalTimer::undo`] can go back to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checkpoint(u64);

pub(super) fn checked_delay(ns: f64) -> Result<Time> {
    if ns.abs() <= Time::ARC_LIMIT.ns() {
        Ok(Time::from_ns(ns))
    } else {
        Err(Error::usage(format!("a delay of {ns} ns is not a number within a millisecond")))
    }
}

impl IncrementalTimer {
    /// Sets the early and the late delay of the arcs between two pins, for both transitions.
    pub fn set_delay(&mut self, from: &str, to: &str, ns: f64) -> Result<()> {
        let (arcs, delay) = (self.arcs_between(from, to)?, EarlyLate::fixed(checked_delay(ns)?));
        self.edit_delays(arcs.iter().map(|&arc| (arc, delay)));
        Ok(())
    }

    /// The same for a connection.
    pub fn set_connection_delay(&mut self, connection: usize, ns: f64) -> Result<()> {
        let edit = (self.wire(connection)?, EarlyLate::fixed(checked_delay(ns)?));
        self.edit_delays(std::iter::once(edit));
        Ok(())
    }

    /// The same for all connections. One that is given its present delay keeps its early delay too.
    pub fn set_connection_delays(&mut self, ns: &[f64]) -> Result<()> {
        if ns.len() != self.wires.len() {
            let (given, count) = (ns.len(), self.wires.len());
            return Err(Error::usage(format!("{given} delays were given for {count} connections")));
        }
        let mut edits = Vec::with_capacity(ns.len());
        for (&arc, &ns) in self.wires.iter().zip(ns) {
            let delay = checked_delay(ns)?;
            if delay != self.late_delay(arc) {
                edits.push((arc, delay));
            }
        }
        self.edit_delays(edits.iter().map(|&(arc, delay)| (arc, EarlyLate::fixed(delay))));
        Ok(())
    }

    pub(super) fn edit_delays(&mut self, edits: impl Iterator<Item = (ArcId, EarlyLate)> + Clone) {
        if !self.checkpoints.is_empty() {
            let delays = self.engine.delays();
            let old = edits.clone().map(|(arc, _)| {
                Replaced::Delay(arc, RiseFall::from_fn(|edge| delays.get(arc, edge)))
            });
            self.history.extend(old);
        }
        self.engine.set_delays(edits.map(|(arc, delay)| (arc, RiseFall::both(delay))));
        self.weights.iter_mut().for_each(Vec::clear);
    }

    /// Sets a clock's period. Its waveform is scaled with it, and so are the clocks generated from it.
    /// Times that the SDC worked out from the period stay as they are.
    pub fn set_period(&mut self, clock: &str, ns: f64) -> Result<()> {
        let (id, period, old) =
            (self.clock_named(clock)?, checked_period(ns)?, self.engine.constraints().clone());
        if let Some(root) = old.masters(id).last() {
            let root = &old.clocks[root].name;
            return Err(Error::usage(format!(
                "clock `{clock}` is generated; set the period of `{root}`"
            )));
        }
        let mut new = Constraints::clone(&old);
        // The scaling starts from the files each time, so that no rounding adds up.
        let given = &self.design.constraints().clocks;
        let factor = period.0 as f64 / given[id].waveform.period.0 as f64;
        for own in given.ids().filter(|&it| it == id || old.masters(it).any(|master| master == id))
        {
            let period = if own == id {
                period
            } else {
                checked_period(given[own].waveform.period.ns() * factor)?
            };
            let clock = &mut new.clocks[own];
            (clock.waveform, clock.has_period) = (given[own].waveform.with_period(period), true);
            clock.more_pulses = given[own]
                .more_pulses
                .iter()
                .map(|it| RiseFall::from_fn(|edge| it[edge].scaled(factor)))
                .collect();
        }
        new.clocks[id].period_source = Some("set_period".to_owned());
        self.remember(Replaced::Clocks(old));
        self.engine.set_clocks(Arc::new(new));
        self.weights.iter_mut().for_each(Vec::clear);
        Ok(())
    }

    pub(super) fn remember(&mut self, replaced: Replaced) {
        if !self.checkpoints.is_empty() {
            self.history.push(replaced);
        }
    }

    /// Marks the present state. Edits are recorded from here until [`Self::commit`].
    pub fn checkpoint(&mut self) -> Checkpoint {
        // The numbers are unique in the process, so that another timer's checkpoint is refused.
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        self.checkpoints.push((number, self.history.len()));
        Checkpoint(number)
    }

    /// Takes back every edit since a checkpoint. That one stays valid, and later ones do not.
    pub fn undo(&mut self, checkpoint: Checkpoint) -> Result<()> {
        let found = self.checkpoints.binary_search_by_key(&checkpoint.0, |it| it.0);
        let index = found.map_err(|_| {
            Error::usage("the checkpoint was committed or undone, or is another timer's")
        })?;
        self.checkpoints.truncate(index + 1);
        let mut delays = Vec::new();
        for replaced in self.history.drain(self.checkpoints[index].1..).rev() {
            match (replaced, &mut self.placement) {
                (Replaced::Delay(arc, delay), _) => delays.push((arc, delay)),
                (Replaced::Clocks(constraints), _) => self.engine.set_clocks(constraints),
                (Replaced::Site(block, site), Some(placement)) => placement.put(block, site),
                (Replaced::OwnWires, Some(placement)) => placement.is_estimated = false,
                (_, None) => {}
            }
        }
        self.engine.set_delays(delays.into_iter());
        self.weights.iter_mut().for_each(Vec::clear);
        Ok(())
    }

    /// Keeps all edits, and forgets every checkpoint.
    pub fn commit(&mut self) {
        self.history.clear();
        self.checkpoints.clear();
    }
}
