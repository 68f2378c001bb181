//! Gives each generated clock its master and its waveform, once all clocks are known.

use super::waveform::Derived;
use super::{ClockId, ClockSet, Derivation, Origin, Shape, WaveformRule};
use crate::constraints::names::{Pattern, nearest};
use crate::constraints::{Clock, Generated, Waveform};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::tcl::excerpt;
use crate::id::IdVec;
use crate::time::{Edge, RiseFall, Time};

impl ClockSet<'_> {
    /// A generated clock's master, and the master's edge that makes its source pin rise.
    pub fn master_of(&self, id: ClockId) -> Result<Option<(ClockId, Edge)>> {
        match &self.drafts[id].origin {
            Origin::Stated | Origin::Inferred | Origin::Project => Ok(None),
            Origin::Managed(_, master, edge) => Ok(Some((*master, *edge))),
            Origin::Generated(derivation) => self.find_master(id, derivation).map(Some),
        }
    }

    fn find_master(&self, id: ClockId, derivation: &Derivation) -> Result<(ClockId, Edge)> {
        let reaching = self.reaching(derivation.source, Some(id));
        let source = self.tracer.circuit.netlist.pin_name(derivation.source);
        if let Some(name) = &derivation.master {
            let pattern = Pattern::new(name);
            let named = self.living().find(|(_, clock)| pattern.matches(&clock.name));
            let Some(master) = self.by_name.get(name).copied().or(named.map(|(id, _)| id)) else {
                let hint = nearest(name, self.living().map(|(_, clock)| clock.name.as_str()));
                return Err(Error::new(format!("no clock matches `{}`{hint}", excerpt(name)))
                    .or_kind(ErrorKind::Mismatch));
            };
            // The master may be behind a register or a black box, where no trace finds it.
            let found = reaching.into_iter().find(|&(clock, _)| clock == master);
            return Ok(found.unwrap_or((master, Edge::Rise)));
        }
        match reaching[..] {
            // As in OpenSTA, the last is taken. `ambiguous_masters` reports the others.
            [.., last] => Ok(last),
            [] => Err(Error::new(format!("no clock reaches its source `{source}`"))
                .or_kind(ErrorKind::Mismatch)),
        }
    }

    /// A note on each generated clock that follows only one of the clocks at its source.
    pub fn ambiguous_masters(&self) -> impl Iterator<Item = String> {
        self.living().filter_map(|(id, clock)| {
            let Origin::Generated(Derivation { source, master: None, position, .. }) = &self.drafts[id].origin else {
                return None;
            };
            let [_, .., (last, _)] = self.reaching(*source, Some(id))[..] else { return None };
            let (name, master) = (&clock.name, &self.drafts[last].clock.name);
            Some(format!("{position}: several clocks reach the source of `{name}`, which follows only `{master}`; give `-master_clock`"))
        })
    }

    /// The clocks that a clock is generated from, nearest first, as far as they are known yet.
    pub fn ancestors(&self, id: ClockId) -> impl Iterator<Item = ClockId> {
        let master = |&id: &ClockId| self.master_of(id).ok().flatten().map(|(master, _)| master);
        std::iter::successors(master(&id), master).take(self.drafts.len())
    }

    fn blame(&self, id: ClockId, error: &Error) -> Error {
        let draft = &self.drafts[id];
        let name = excerpt(&draft.clock.name);
        let error = error.clone().reworded(|cause| format!("clock `{name}`: {cause}"));
        match &draft.origin {
            Origin::Generated(derivation) => derivation.position.locate(error),
            _ => error,
        }
    }

    /// What a clock manager adds to the uncertainty of a clock.
    pub fn jitter(&self, id: ClockId) -> Time {
        match self.drafts[id].origin {
            Origin::Managed(index, ..) => self.tracer.circuit.managed_clocks[index].jitter,
            _ => Time::ZERO,
        }
    }

    /// How a clock follows its master.
    fn rule(&self, id: ClockId) -> Option<WaveformRule> {
        match &self.drafts[id].origin {
            Origin::Generated(derivation) => Some(derivation.recipe.clone()),
            Origin::Managed(index, ..) => {
                let it = self.tracer.circuit.managed_clocks[*index];
                let (multiply, divide) = (it.multiply, it.divide);
                let shape = Shape::Ratio { multiply, divide, duty: Some(it.duty), aligned: true };
                let phase = it.phase * f64::from(divide) / f64::from(multiply);
                Some(WaveformRule { phase, ..WaveformRule::of(shape) })
            }
            Origin::Stated | Origin::Inferred | Origin::Project => None,
        }
    }

    /// A clock's waveform as far as the clocks so far give it, before [`Self::derive_all`].
    pub fn waveform_of(&self, id: ClockId) -> Option<Waveform> {
        let mut chain: Vec<_> = std::iter::once(id).chain(self.ancestors(id)).collect();
        let root = chain.pop().filter(|&it| self.rule(it).is_none())?;
        let root = Some(&self.drafts[root].clock).filter(|clock| clock.has_period)?;
        chain.into_iter().rev().try_fold(root.waveform, |master, id| {
            let (_, first) = self.master_of(id).ok()??;
            Some(self.rule(id)?.apply(master, first).ok()?.waveform)
        })
    }

    fn derive(&mut self, id: ClockId, master: ClockId, first: Edge) -> Result<()> {
        let Clock { waveform, has_period, .. } = self.drafts[master].clock;
        let Some(rule) = self.rule(id) else { return Ok(()) };
        let Derived { waveform, more_pulses, causes } = rule.apply(waveform, first)?;
        let (master_edges, manager) = match self.drafts[id].origin {
            // A manager locks on to one edge of its input, and makes both of its own from it.
            Origin::Managed(index, ..) => {
                let it = self.tracer.circuit.managed_clocks[index];
                (RiseFall::both(first), Some((it.input, it.insertion_delay)))
            }
            _ => (causes, None),
        };
        let jitter = self.jitter(id);
        let clock = &mut self.drafts[id].clock;
        (clock.waveform, clock.more_pulses, clock.has_period) = (waveform, more_pulses, has_period);
        clock.generated = Some(Generated { master, master_edges, manager });
        clock.uncertainty.setup += jitter;
        clock.uncertainty.hold += jitter;
        Ok(())
    }

    /// Completes the generated clocks, each after its master.
    pub fn derive_all(&mut self) -> Result<()> {
        self.settled = false;
        self.settle()?;
        let mut done = IdVec::filled(false, self.drafts.len());
        for start in self.living().map(|(id, _)| id).collect::<Vec<_>>() {
            let (mut chain, mut id) = (Vec::new(), start);
            while !std::mem::replace(&mut done[id], true) {
                let master = self.master_of(id).map_err(|error| self.blame(id, &error))?;
                let Some((master, edge)) = master else { break };
                chain.push((id, master, edge));
                if chain.iter().any(|&(generated, ..)| generated == master) {
                    return Err(self.blame(id, &Error::new("it is generated from itself")));
                }
                id = master;
            }
            for (id, master, edge) in chain.into_iter().rev() {
                self.derive(id, master, edge).map_err(|error| self.blame(id, &error))?;
            }
        }
        Ok(())
    }
}
