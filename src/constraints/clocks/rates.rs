//! Gives the clocks that no SDC defines the rates that other files state, as nextpnr would.

use rustc_hash::FxHashSet;

use super::{ClockSet, Origin, TraceRule, find_roots};
use crate::constraints::{ClockId, Waveform};
use crate::error::Result;
use crate::graph::{ArcKind, PinId, RateTarget, Sense, StatedRate};
use crate::time::Time;

/// Periods that differ by less than this share, or by nextpnr's rounding, are taken for one.
const SAME_RATE: f64 = 0.001;
const ROUNDING: Time = Time(3_000);

impl ClockSet<'_> {
    /// `pin_of` finds the driver of a net or port. `has_inferred` is false if the SDC creates clocks;
    /// then a clock is added only where there is a rate for it. Returns the rates that match nothing.
    pub fn apply_rates(
        &mut self,
        pin_of: impl Fn(&str) -> Option<PinId>,
        has_inferred: bool,
    ) -> Result<Vec<String>> {
        let rates = &self.tracer.circuit.rates;
        if rates.is_empty() || self.options.period.is_some() {
            return Ok(Vec::new());
        }
        self.settle()?;
        if !has_inferred {
            self.infer_at(&self.roots_without_clocks())?;
        }
        let (mut at_pins, mut lost) = (Vec::new(), Vec::new());
        for rate in rates {
            match &rate.target {
                RateTarget::Pin(pin) => at_pins.push((*pin, rate)),
                RateTarget::Name(name) => match pin_of(name) {
                    Some(pin) => at_pins.push((pin, rate)),
                    None => lost.push(format!("{}: the design has no net `{name}`", rate.source)),
                },
                RateTarget::Others => {}
            }
        }
        // A PLL's input comes first, so that an output whose stated rate follows from it stays derived.
        for is_second_round in [false, true] {
            for &(pin, rate) in &at_pins {
                self.apply_rate(pin, rate, is_second_round)?;
            }
        }
        if let Some(rate) = rates.iter().rfind(|rate| rate.target == RateTarget::Others) {
            // nextpnr derives nothing from `--freq`: it holds a PLL's outputs to that rate too.
            let open: Vec<_> =
                self.living().map(|it| it.0).filter(|&id| self.period_of(id).is_none()).collect();
            open.into_iter().try_for_each(|id| self.set_rate(id, rate))?;
        }
        for id in self.drafts.ids().filter(|_| !has_inferred) {
            if matches!(self.drafts[id].origin, Origin::Inferred)
                && !self.drafts[id].clock.has_period
            {
                self.withdraw(id);
            }
        }
        Ok(lost)
    }

    /// The roots behind the clock pins that no clock reaches.
    pub(super) fn roots_without_clocks(&self) -> Vec<PinId> {
        let (mut open, managers) = (FxHashSet::default(), &self.tracer.circuit.managed_clocks);
        let mut starts: Vec<_> = self.tracer.clock_loads().collect();
        starts.retain(|&pin| managers.iter().all(|it| it.input != pin));
        while !starts.is_empty() {
            self.tracer
                .walk_back(starts, |pin, _| self.starting_at(pin).is_empty() && open.insert(pin));
            let behind =
                managers.iter().filter(|it| open.contains(&it.output) && !open.contains(&it.input));
            starts =
                behind.map(|it| it.input).filter(|&pin| self.starting_at(pin).is_empty()).collect();
        }
        let roots = find_roots(&self.tracer, TraceRule::KnownClocks).into_iter();
        roots.filter(|&root| open.contains(&root) && self.reaching(root, None).is_empty()).collect()
    }

    fn apply_rate(&mut self, pin: PinId, rate: &StatedRate, is_second_round: bool) -> Result<()> {
        self.settle()?;
        let mut clocks: Vec<_> = self.reaching(pin, None).into_iter().map(|it| it.0).collect();
        match clocks.len() {
            // The clock was inferred at a gate, which this pin feeds.
            0 => clocks.extend(
                self.living().filter(|it| self.is_fed_by(&it.1.sources, pin)).map(|it| it.0),
            ),
            1 => {}
            // Behind a multiplexer, the rate is for those clocks that have none.
            _ => clocks.retain(|&id| is_second_round && self.period_of(id).is_none()),
        }
        for id in clocks {
            let root = self.ancestors(id).last().unwrap_or(id);
            let may_change = match (&self.drafts[id].origin, &self.drafts[root].origin) {
                (Origin::Generated(_), _) | (_, Origin::Stated) => false,
                (Origin::Managed(..), _) => is_second_round,
                (Origin::Project, _) => rate.is_final,
                _ => !is_second_round || self.period_of(id).is_none(),
            };
            let is_same =
                |known: Time| (known - rate.period).abs() <= known.scaled(SAME_RATE).max(ROUNDING);
            if may_change && !self.period_of(id).is_some_and(is_same) {
                self.set_rate(id, rate)?;
            }
        }
        Ok(())
    }

    fn is_fed_by(&self, sources: &[PinId], pin: PinId) -> bool {
        let mut found = false;
        self.tracer.walk_back(sources.iter().copied(), |behind, _| {
            found |= behind == pin;
            !found
        });
        found
    }

    /// A manager's output becomes a clock of its own.
    fn set_rate(&mut self, id: ClockId, rate: &StatedRate) -> Result<()> {
        let draft = &mut self.drafts[id];
        if matches!(draft.origin, Origin::Managed(..)) {
            (draft.origin, self.settled) = (Origin::Project, false);
        }
        (draft.clock.waveform, draft.clock.has_period) = (Waveform::square(rate.period)?, true);
        draft.clock.period_source = Some(rate.source.clone());
        Ok(())
    }

    /// For a clock that the SDC generates, only whether it has one is sure.
    fn period_of(&self, id: ClockId) -> Option<Time> {
        let chain = || std::iter::once(id).chain(self.ancestors(id));
        let root = &self.drafts[chain().last()?].clock;
        let ratios = chain().map(|id| match self.drafts[id].origin {
            Origin::Managed(index, ..) => {
                let manager = &self.tracer.circuit.managed_clocks[index];
                f64::from(manager.divide) / f64::from(manager.multiply)
            }
            _ => 1.0,
        });
        root.has_period.then(|| root.waveform.period.scaled(ratios.product()))
    }

    /// The pin that a clock comes from through nothing but wires and buffers.
    pub fn head_of(&self, pin: PinId) -> PinId {
        const LONGEST_CHAIN: usize = 64;
        let behind = |&pin: &PinId| {
            let mut arcs = self.tracer.arcs_into(pin).map(|arc| self.tracer.circuit.arcs[arc]);
            let arc =
                arcs.next().filter(|_| arcs.next().is_none() && !self.tracer.starts_clock(pin))?;
            matches!(arc.kind, ArcKind::Wire | ArcKind::Logic(Sense::Positive)).then_some(arc.from)
        };
        std::iter::successors(Some(pin), behind).take(LONGEST_CHAIN).last().unwrap_or(pin)
    }
}
