//! The clocks that PLLs and clock managers make of whichever clocks reach them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ClockId, ClockSet, Origin};
use crate::error::Result;
use crate::graph::PinId;

impl ClockSet<'_> {
    /// Brings the managers' clocks up to date. One that stays keeps its id and what was set on it.
    pub fn settle(&mut self) -> Result<()> {
        let managers = &self.tracer.circuit.managed_clocks;
        if std::mem::replace(&mut self.settled, true) || managers.is_empty() {
            return Ok(());
        }
        let mut known = FxHashMap::default();
        for id in self.drafts.ids() {
            if let Origin::Managed(manager, master, _) = self.drafts[id].origin {
                self.withdraw(id);
                known.insert((manager, master), id);
            }
        }
        let overridden = self.overridden_outputs();
        let names = self.root_names(&managers.iter().map(|it| it.output).collect::<Vec<_>>());
        // Each round reaches one manager further down a chain.
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for (index, manager) in managers.iter().enumerate() {
                if overridden.contains(&manager.output) {
                    continue;
                }
                for (master, edge) in self.reaching(manager.input, None) {
                    let old = known.get(&(index, master)).copied();
                    if old.is_some_and(|id| self.drafts[id].alive) || self.comes_from(master, index)
                    {
                        continue;
                    }
                    let name = self.manager_names.get(&manager.output).unwrap_or(&names[index]);
                    let (name, origin) =
                        (self.unused_name(name), Origin::Managed(index, master, edge));
                    let id = if let Some(id) = old {
                        (self.drafts[id].clock.name, self.drafts[id].origin) = (name, origin);
                        id
                    } else {
                        let waveform = self.drafts[master].clock.waveform;
                        self.push(self.draft(name, vec![manager.output], waveform, origin))?
                    };
                    self.enter(id);
                    known.insert((index, master), id);
                    grew = true;
                }
            }
        }
        Ok(())
    }

    /// Whether `clock` has already passed this manager, as it has on a feedback path.
    fn comes_from(&self, mut clock: ClockId, manager: usize) -> bool {
        while let Origin::Managed(passed, master, _) = self.drafts[clock].origin {
            if passed == manager {
                return true;
            }
            clock = master;
        }
        false
    }

    /// The outputs whose clock another replaces, there or on the way to all their registers.
    fn overridden_outputs(&self) -> FxHashSet<PinId> {
        let circuit = self.tracer.circuit;
        let has_clock = |pin: PinId| !self.starting_at(pin).is_empty();
        let mut overridden = FxHashSet::default();
        let sources = self.living().flat_map(|(_, clock)| clock.sources.iter().copied());
        self.tracer.walk_back(sources, |pin, _| {
            overridden.extend(Some(pin).filter(|&pin| self.tracer.is_managed(pin)));
            true
        });
        if overridden.iter().all(|&pin| has_clock(pin)) {
            return overridden;
        }
        let registers = circuit.checks.iter().map(|check| check.clock);
        let inputs = circuit.managed_clocks.iter().map(|manager| manager.input);
        let masters = self.living().filter_map(|(id, _)| match &self.drafts[id].origin {
            Origin::Generated(derivation) => Some(derivation.source),
            _ => None,
        });
        self.tracer.walk_back(registers.chain(inputs).chain(masters), |pin, _| {
            if !has_clock(pin) {
                overridden.remove(&pin);
            }
            !has_clock(pin)
        });
        overridden
    }
}
