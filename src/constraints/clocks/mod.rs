//! The clocks while they are being defined: stated, generated, made by a clock manager, or
//! inferred. A clock that another replaces keeps its id, and is dropped at the end.

mod derive;
mod managers;
mod rates;
mod roots;
mod suggestion;
mod tracing;
mod waveform;

use rustc_hash::FxHashMap;

pub use roots::{TraceRule, find_roots};
pub use suggestion::constraining_line;
pub use tracing::Tracer;
pub use waveform::{Shape, WaveformRule};

use super::{Clock, ClockId, ClockSense, ConstraintOptions, SetupHold, Waveform};
use crate::error::{Error, Result};
use crate::formats::tcl::Position;
use crate::graph::{Circuit, Direction, PinId};
use crate::id::IdVec;
use crate::time::{Edge, RiseFall, Time};

/// Gives shape to an inferred clock that has no period.
const NOMINAL_PERIOD: Time = Time(10_000_000);
/// The limit on clocks that an SDC or clock managers make.
const MOST_CLOCKS: usize = 4096;

pub enum Origin {
    Stated,
    Inferred,
    /// Made by a PDC, or by a rate that another file states for a PLL's output.
    Project,
    Generated(Derivation),
    /// An entry of the circuit's managed clocks, its master, and the master's edge that it follows.
    Managed(usize, ClockId, Edge),
}

/// What `create_generated_clock` said. Its master may not exist yet.
pub struct Derivation {
    pub source: PinId,
    pub master: Option<String>,
    pub recipe: WaveformRule,
    pub position: Position,
}

pub struct Draft {
    pub clock: Clock,
    pub origin: Origin,
    alive: bool,
}

pub struct ClockSet<'a> {
    pub tracer: Tracer<'a>,
    pub drafts: IdVec<ClockId, Draft>,
    /// Without the clocks that were replaced.
    by_name: FxHashMap<String, ClockId>,
    by_source: FxHashMap<PinId, Vec<ClockId>>,
    /// What `set_sense` says.
    pub senses: FxHashMap<(PinId, Option<ClockId>), ClockSense>,
    /// The names that the SDC gives the clocks of managers' outputs.
    manager_names: FxHashMap<PinId, String>,
    /// Whether the managers' clocks are up to date with the others.
    settled: bool,
    options: &'a ConstraintOptions,
}

impl<'a> ClockSet<'a> {
    pub fn new(circuit: &'a Circuit, options: &'a ConstraintOptions) -> Self {
        Self {
            tracer: Tracer::new(circuit),
            drafts: IdVec::default(),
            by_name: FxHashMap::default(),
            by_source: FxHashMap::default(),
            senses: FxHashMap::default(),
            manager_names: FxHashMap::default(),
            settled: false,
            options,
        }
    }

    pub fn living(&self) -> impl Iterator<Item = (ClockId, &Clock)> {
        self.drafts.iter_ids().filter(|(_, it)| it.alive).map(|(id, draft)| (id, &draft.clock))
    }

    pub fn starting_at(&self, pin: PinId) -> &[ClockId] {
        self.by_source.get(&pin).map_or(&[], Vec::as_slice)
    }

    fn draft(
        &self,
        name: String,
        sources: Vec<PinId>,
        waveform: Waveform,
        origin: Origin,
    ) -> Draft {
        let clock = Clock {
            name,
            propagated: !self.options.ideal_clocks && !sources.is_empty(),
            sources,
            waveform,
            more_pulses: Vec::new(),
            has_period: true,
            period_source: None,
            checked_as_data: true,
            replaces_data: false,
            must_be_used: false,
            generated: None,
            source_latency: None,
            ideal_latency: RiseFall::default(),
            transition: Default::default(),
            uncertainty: SetupHold::default(),
            max_borrow: None,
        };
        Draft { clock, origin, alive: false }
    }

    fn push(&mut self, draft: Draft) -> Result<ClockId> {
        if self.drafts.len() >= MOST_CLOCKS && !matches!(draft.origin, Origin::Inferred) {
            return Err(Error::new(format!("there are more than {MOST_CLOCKS} clocks")));
        }
        Ok(self.drafts.push(draft))
    }

    fn enter(&mut self, id: ClockId) {
        let draft = &mut self.drafts[id];
        draft.alive = true;
        self.by_name.insert(draft.clock.name.clone(), id);
        draft.clock.sources.iter().for_each(|&pin| self.by_source.entry(pin).or_default().push(id));
    }

    fn withdraw(&mut self, id: ClockId) {
        let draft = &mut self.drafts[id];
        if std::mem::take(&mut draft.alive) {
            self.by_name.remove(&draft.clock.name);
            for pin in &draft.clock.sources {
                self.by_source.entry(*pin).or_default().retain(|&other| other != id);
            }
        }
    }

    /// Defines a clock. It takes over from one of the same name, and, unless `adds`, displaces the
    /// others at its pins. A generated clock has no `waveform` yet.
    /// Returns the names of the clocks from the SDC that it replaces.
    pub fn define(
        &mut self,
        name: String,
        sources: Vec<PinId>,
        waveform: Option<Waveform>,
        origin: Origin,
        adds: bool,
    ) -> Result<Vec<String>> {
        let namesake = self.by_name.get(&name).copied();
        let mut replaced = Vec::from_iter(namesake);
        for &pin in sources.iter().filter(|_| !adds) {
            for id in self.by_source.remove(&pin).unwrap_or_default() {
                match &mut self.drafts[id].clock.sources {
                    others if others.len() > 1 => others.retain(|&other| other != pin),
                    _ => replaced.extend(Some(id).filter(|&id| Some(id) != namesake)),
                }
            }
        }
        replaced.iter().for_each(|&id| self.withdraw(id));
        let from_sdc = |it: &&Draft| matches!(it.origin, Origin::Stated | Origin::Generated(_));
        let old = replaced.iter().map(|&id| &self.drafts[id]).filter(from_sdc);
        let names = old.map(|draft| draft.clock.name.clone()).collect();
        let waveform = waveform.map_or_else(|| Waveform::square(NOMINAL_PERIOD), Ok)?;
        let mut draft = self.draft(name, sources, waveform, origin);
        let id = match namesake {
            // What was set on the clock stays with its name.
            Some(id) => {
                let (old, new) = (&mut self.drafts[id], &mut draft.clock);
                old.clock.propagated =
                    (old.clock.propagated || new.propagated) && !new.sources.is_empty();
                (old.clock.sources, old.clock.waveform) =
                    (std::mem::take(&mut new.sources), waveform);
                (old.clock.has_period, old.origin) = (true, draft.origin);
                old.clock.more_pulses.clear();
                id
            }
            None => self.push(draft)?,
        };
        self.enter(id);
        self.settled = false;
        Ok(names)
    }

    pub fn named(&mut self, name: &str) -> Option<&mut Clock> {
        Some(&mut self.drafts[*self.by_name.get(name)?].clock)
    }

    pub fn set_period_source(&mut self, name: &str, source: Option<String>) {
        self.named(name).into_iter().for_each(|clock| clock.period_source.clone_from(&source));
    }

    /// Gives the clock of a manager's output another name.
    pub fn rename_managed(&mut self, output: PinId, name: String) {
        self.manager_names.insert(output, name);
        self.settled = false;
    }

    /// Makes a stated clock of each root that no clock reaches. Returns their names.
    pub fn define_missing(&mut self, waveform: Waveform) -> Result<Vec<String>> {
        let mut defined = Vec::new();
        // A manager's output is a root only if no clock reaches the manager.
        for managed in [false, true] {
            self.settle()?;
            let mut roots = self.roots_without_clocks();
            roots.retain(|&root| self.tracer.is_managed(root) == managed);
            for (&root, name) in roots.iter().zip(self.root_names(&roots)) {
                let name = defined.push_mut(self.unused_name(&name)).clone();
                self.define(name, vec![root], Some(waveform), Origin::Stated, false)?;
            }
        }
        Ok(defined)
    }

    /// Makes a clock of each root, and lets the clock managers derive theirs.
    pub fn infer(&mut self) -> Result<()> {
        self.infer_at(&find_roots(&self.tracer, TraceRule::KnownClocks))
    }

    fn infer_at(&mut self, roots: &[PinId]) -> Result<()> {
        let waveform = Waveform::square(self.options.period.unwrap_or(NOMINAL_PERIOD))?;
        let names = self.root_names(roots);
        // A manager's output is a root only if no clock reaches the manager.
        for managed in [false, true] {
            for (&root, name) in roots.iter().zip(&names) {
                if self.tracer.is_managed(root) == managed && self.starting_at(root).is_empty() {
                    let name = self.unused_name(name);
                    let mut draft = self.draft(name, vec![root], waveform, Origin::Inferred);
                    draft.clock.has_period = self.options.period.is_some();
                    draft.clock.period_source = self.options.period.map(|_| "--period".into());
                    let id = self.push(draft)?;
                    self.enter(id);
                    self.settled = false;
                }
            }
            self.settle()?;
        }
        Ok(())
    }

    /// The name of each pin's port, or else of its net.
    pub fn root_names(&self, pins: &[PinId]) -> Vec<String> {
        let netlist = &self.tracer.circuit.netlist;
        let ports: FxHashMap<_, _> =
            netlist.ports_of(Direction::Input).map(|port| (port.pin, port.name)).collect();
        let name = |pin: &PinId| {
            let net = netlist.pins[self.named_load(*pin)].net.map(|net| netlist.nets[net]);
            let name = ports.get(pin).copied().or(net);
            name.map_or_else(|| netlist.pin_name(*pin), |name| netlist.names[name].to_owned())
        };
        pins.iter().map(name).collect()
    }

    /// Yosys makes up a name for the net from a PLL to the buffer that it adds, and gives the RTL's
    /// name to the net behind that.
    fn named_load(&self, pin: PinId) -> PinId {
        const LONGEST_CHAIN: usize = 8;
        let (circuit, netlist) = (self.tracer.circuit, &self.tracer.circuit.netlist);
        let is_made_up = |pin: &PinId| {
            netlist.pins[*pin].net.is_some_and(|net| netlist.net_name(net).starts_with("$auto$"))
        };
        let next = |&pin: &PinId| circuit.arcs.iter().find(|arc| arc.from == pin).map(|arc| arc.to);
        if !self.tracer.starts_clock(pin) || !is_made_up(&pin) {
            return pin;
        }
        std::iter::successors(Some(pin), next)
            .take(LONGEST_CHAIN)
            .find(|it| !is_made_up(it))
            .unwrap_or(pin)
    }

    fn unused_name(&self, wanted: &str) -> String {
        let numbered = (2..).map(|number: u32| format!("{wanted}_{number}"));
        let mut names = std::iter::once(wanted.to_owned()).chain(numbered);
        names.find(|name| !self.by_name.contains_key(name)).unwrap_or_default()
    }

    /// The clocks that reach a pin, but for `except`, each with its edge that makes the pin rise.
    pub fn reaching(&self, pin: PinId, except: Option<ClockId>) -> Vec<(ClockId, Edge)> {
        // A clock that arrives both inverted and not counts as not inverted.
        let mut found = self.edges_reaching(pin, except);
        found.dedup_by_key(|&mut (id, _)| id);
        found
    }

    /// The same, where a clock may come with both edges.
    pub fn edges_reaching(&self, pin: PinId, except: Option<ClockId>) -> Vec<(ClockId, Edge)> {
        let mut found = Vec::new();
        self.tracer.walk_back([pin], |pin, edge| {
            let here = self.starting_at(pin).iter().filter(|&&id| Some(id) != except);
            let before = found.len();
            found.extend(here.map(|&id| (id, edge)));
            found.len() == before
        });
        if !self.senses.is_empty() {
            found = found.into_iter().flat_map(|it| self.edges_past_senses(pin, it.0)).collect();
        }
        found.sort_unstable();
        found
    }

    /// The edges of one clock that make `pin` rise, by the paths that `set_sense` leaves.
    fn edges_past_senses(&self, end: PinId, id: ClockId) -> Vec<(ClockId, Edge)> {
        let mut found = Vec::new();
        self.tracer.walk_back([end], |pin, edge| {
            let sense = self.senses.get(&(pin, Some(id))).or(self.senses.get(&(pin, None)));
            found.extend(match sense {
                Some(ClockSense::Stop) if pin != end => return false,
                Some(ClockSense::Positive) => Some((id, edge)),
                Some(ClockSense::Negative) => Some((id, edge.opposite())),
                _ if self.starting_at(pin).contains(&id) => Some((id, edge)),
                _ => return true,
            });
            false
        });
        found
    }
}
