//! `create_clock` and `create_generated_clock`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::arguments::{fraction, whole_number};
use super::lookup::{AT_A_PIN, Item, flatten};
use super::{Arguments, Reader};
use crate::constraints::Waveform;
use crate::constraints::clocks::{Derivation, Origin, Shape, TraceRule, WaveformRule, find_roots};
use crate::constraints::names::{Pattern, Side};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::input::short_position;
use crate::formats::tcl::{Value, excerpt};
use crate::graph::{ArcKind, PinId, TimingArc};
use crate::time::{RiseFall, Time};

const MOST_RATIO: i32 = 1_000_000_000;

/// The waveform that `-period` and `-waveform` give, and its further pulses.
fn stated_waveform(sdc: &Reader, arguments: &Arguments) -> Result<(Waveform, Vec<RiseFall<Time>>)> {
    if sdc.options.period.is_some() && !sdc.is_in_pdc {
        return Err(Error::new("--period is for inferred clocks, and this SDC creates its own")
            .or_kind(ErrorKind::Usage));
    }
    let period = sdc.period(arguments.required("-period")?)?;
    let Some(edges) = arguments.value("-waveform") else {
        return Ok((Waveform::square(period)?, Vec::new()));
    };
    let edges = edges.items()?.iter().map(|edge| sdc.time(edge));
    Waveform::with_edges(period, &edges.collect::<Result<Vec<_>>>()?)
}

pub fn stated(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let (waveform, more_pulses) = stated_waveform(sdc, arguments)?;
    if sdc.is_in_pdc && !arguments.all_operands().is_empty() && more_pulses.is_empty() {
        return define_in_pdc(sdc, arguments, waveform);
    }
    for name in define(sdc, arguments, Some(waveform), || Origin::Stated)? {
        sdc.clocks.named(&name).into_iter().for_each(|it| it.more_pulses.clone_from(&more_pulses));
    }
    Ok(())
}

/// Quartus's `derive_clocks`.
pub fn for_all_roots(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let ([], (waveform, more_pulses)) = (arguments.operands([])?, stated_waveform(sdc, arguments)?);
    let source = short_position(&sdc.position.file, sdc.position.line);
    sdc.objects.spend(sdc.circuit.arcs.len() / 16);
    for name in sdc.clocks.define_missing(waveform)? {
        if let Some(clock) = sdc.clocks.named(&name) {
            (clock.more_pulses, clock.period_source) = (more_pulses.clone(), Some(source.clone()));
        }
    }
    Ok(())
}

/// The clock takes the place of the inferred one at its root, where an SDC can replace it in turn.
/// As in nextpnr, one on a net that the design lacks is no error.
fn define_in_pdc(sdc: &mut Reader, arguments: &Arguments, waveform: Waveform) -> Result<()> {
    let Ok(targets) = sdc.clock_pins(arguments.all_operands()) else {
        sdc.result.lost_rates.push(format!("{}: the design has no such net", sdc.position));
        return Ok(());
    };
    let pins: Vec<_> = targets.iter().map(|&(pin, _)| sdc.clocks.head_of(pin)).collect();
    let name = arguments.value("-name").map(|name| name.text().to_owned());
    let name = name.unwrap_or_else(|| sdc.clocks.root_names(&pins[..1]).concat());
    let (waveform, source) = match sdc.options.period {
        Some(period) => (waveform.with_period(period), "--period".to_owned()),
        None => (waveform, short_position(&sdc.position.file, sdc.position.line)),
    };
    sdc.clocks.define(name.clone(), pins, Some(waveform), Origin::Project, false)?;
    sdc.clocks.set_period_source(&name, Some(source));
    Ok(())
}

/// With nothing to say how the clock follows its master, Vivado only renames a manager's clock.
/// Returns whether the command is of that form.
fn rename(sdc: &mut Reader, arguments: &Arguments) -> Result<bool> {
    const SHAPES: [&str; 9] = [
        "-divide_by",
        "-multiply_by",
        "-edges",
        "-combinational",
        "-invert",
        "-preinvert",
        "-phase",
        "-offset",
        "-duty_cycle",
    ];
    let name = arguments.value("-name").filter(|_| !SHAPES.iter().any(|it| arguments.has(it)));
    let Some(name) = name.filter(|_| !arguments.all_operands().is_empty()) else {
        return Ok(false);
    };
    let pins = sdc.clock_pins(arguments.all_operands())?;
    match pins[..] {
        [(pin, _)] if sdc.clocks.tracer.is_managed(pin) => {
            sdc.clocks.rename_managed(pin, name.text().to_owned());
        }
        _ if arguments.has("-source") => return Ok(false),
        _ => sdc.not_applied("create_generated_clock with no `-source` renames a derived clock, and none is known there"),
    }
    Ok(true)
}

pub fn generated(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    if rename(sdc, arguments)? {
        return Ok(());
    }
    let sources = sdc.clock_pins(&[arguments.required("-source")?])?;
    let [(source, _)] = sources[..] else {
        return Err(Error::new(format!("`-source` names {} pins, not one", sources.len())));
    };
    let master = match arguments.value("-master_clock").map(flatten).transpose()?.as_deref() {
        None => None,
        Some([Item::Object(_, name) | Item::Pattern(name)]) => Some((*name).to_owned()),
        Some(_) => return Err(Error::new("`-master_clock` must name one clock")),
    };
    let (shape, mut phase) =
        (shape(sdc, arguments)?, arguments.value("-phase").map_or(Ok(0.0), fraction)?);
    // VPR counts degrees of the master's period, and Quartus of the clock's own.
    if let (Shape::Ratio { multiply, divide, .. }, false) = (&shape, sdc.conventions.vpr_dialect) {
        phase *= f64::from(*divide) / f64::from(*multiply);
    }
    let recipe = WaveformRule {
        shape,
        preinverted: arguments.has("-preinvert"),
        inverted: arguments.has("-invert"),
        phase,
        offset: arguments.value("-offset").map_or(Ok(Time::ZERO), |it| sdc.time(it))?,
    };
    let position = sdc.position.clone();
    let origin = || {
        let (master, recipe, position) = (master.clone(), recipe.clone(), position.clone());
        Origin::Generated(Derivation { source, master, recipe, position })
    };
    define(sdc, arguments, None, origin).map(drop)
}

fn shape(sdc: &Reader, arguments: &Arguments) -> Result<Shape> {
    let count = |value: &Value| whole_number(value, 1..=MOST_RATIO).map(i32::unsigned_abs);
    if let Some(edges) = arguments.value("-edges") {
        for other in ["-divide_by", "-multiply_by", "-duty_cycle"] {
            arguments.one_of(&["-edges", other])?;
        }
        let shifts = arguments.value("-edge_shift").map(Value::items).transpose()?;
        let edges = edges.items()?;
        if edges.len() < 3
            || edges.len() % 2 == 0
            || shifts.is_some_and(|it| it.len() != edges.len())
        {
            return Err(Error::new(
                "`-edges` and `-edge_shift` take three values, and two more for each further pulse",
            ));
        }
        let shift = |place: usize| shifts.map_or(Ok(Time::ZERO), |it| sdc.time(&it[place]));
        let edge = |place: usize| Ok::<_, Error>((count(&edges[place])?, shift(place)?));
        return Ok(Shape::Edges((0..edges.len()).map(edge).collect::<Result<_>>()?));
    }
    if arguments.has("-edge_shift") {
        return Err(Error::new("`-edge_shift` needs `-edges`"));
    }
    let multiply = arguments.value("-multiply_by").map_or(Ok(1), count)?;
    let divide = arguments.value("-divide_by").map_or(Ok(1), count)?;
    // SDC scales the master's edges, except that a division by a power of two counts its rising
    // edges. VPR always starts at the master's rising edge, and is high for half the period.
    let counts_edges = match sdc.conventions.vpr_dialect {
        true => arguments.has("-divide_by") || arguments.has("-multiply_by"),
        false => multiply == 1 && divide > 1 && divide.is_power_of_two(),
    };
    let percent = arguments.value("-duty_cycle").map(fraction).transpose()?;
    let duty = percent.map(|percent| percent / 100.0).or(counts_edges.then_some(0.5));
    Ok(Shape::Ratio { multiply, divide, duty, aligned: counts_edges })
}

/// Returns the names of the new clocks.
fn define(
    sdc: &mut Reader,
    arguments: &Arguments,
    waveform: Option<Waveform>,
    origin: impl Fn() -> Origin,
) -> Result<Vec<String>> {
    let (name, adds) = (arguments.value("-name").map(Value::text), arguments.has("-add"));
    let targets = match arguments.all_operands() {
        [] => Vec::new(),
        operands => sdc.clock_pins(operands)?,
    };
    let pins = targets.iter().map(|&(pin, _)| pin).collect();
    let clocks = match (name, &targets[..]) {
        (Some(name), _) if !name.is_empty() => vec![(name.to_owned(), pins)],
        (_, []) => return Err(Error::new("a virtual clock needs `-name`")),
        _ if adds => return Err(Error::new("`-add` needs `-name`")),
        _ if sdc.conventions.vpr_dialect => {
            targets.into_iter().map(|(pin, name)| (name, vec![pin])).collect()
        }
        (_, [(_, name), ..]) => vec![(name.clone(), pins)],
    };
    let names = clocks.iter().map(|(name, _)| name.clone()).collect();
    for (name, pins) in clocks {
        sdc.objects.spend(name.len() + pins.len() * sdc.clocks.drafts.len() / 64);
        for old in sdc.clocks.define(name.clone(), pins, waveform, origin(), adds)? {
            let (name, old) = (excerpt(&name), excerpt(&old));
            sdc.warn(&format!("clock `{name}` replaces the earlier clock `{old}`"));
        }
        sdc.clocks.set_period_source(
            &name,
            waveform.map(|_| short_position(&sdc.position.file, sdc.position.line)),
        );
    }
    Ok(names)
}

impl Reader<'_> {
    /// The pins that operands name, each with the name it was found by. A clock that silently went
    /// missing would leave its registers untimed, so there must be one.
    fn clock_pins(&mut self, operands: &[&Value]) -> Result<Vec<(PinId, String)>> {
        let (mut pins, mut objects) = (Vec::new(), Vec::new());
        for operand in operands {
            for item in flatten(operand)? {
                let roots = match item {
                    Item::Pattern(text) if self.conventions.vpr_dialect => {
                        self.vpr_roots_matching(&Pattern::new(text))
                    }
                    _ => Vec::new(),
                };
                // With no clock nets, VPR's `*` must not make a clock of every port.
                let is_wild =
                    matches!(item, Item::Pattern(text) if !Pattern::new(text).is_literal());
                if roots.is_empty() && is_wild && self.conventions.vpr_dialect {
                    return Err(Error::new(
                        "the pattern matches no clock net; a virtual clock takes `-name` alone",
                    )
                    .or_kind(ErrorKind::Mismatch));
                }
                if roots.is_empty() {
                    objects.extend(self.resolve_item(item, AT_A_PIN)?);
                }
                pins.extend(roots);
            }
        }
        // A clock on a net is on all of it, whichever module names it.
        let sources = self.pins_of_inputs(&objects, |it| self.objects.flat_pins(it, Side::From));
        pins.extend(
            sources.into_iter().map(|(pin, it)| (self.clock_source(pin), self.name_of(it))),
        );
        let mut seen = FxHashSet::default();
        pins.retain(|&(pin, _)| seen.insert(pin));
        self.at_least_one(pins, "pins")
    }

    /// For VPR, a clock on a pin of a net is on the whole net, and so starts at its driver.
    fn clock_source(&self, mut pin: PinId) -> PinId {
        let is_wire = |arc: &TimingArc| arc.kind == ArcKind::Wire;
        let arcs_into = |pin| self.clocks.tracer.arcs_into(pin).map(|arc| self.circuit.arcs[arc]);
        while self.conventions.vpr_dialect
            && let Some(wire) = arcs_into(pin).find(is_wire)
        {
            pin = wire.from;
        }
        pin
    }

    /// The clock roots that VPR knows by a name that matches, each with that name.
    pub fn vpr_roots_matching(&self, pattern: &Pattern) -> Vec<(PinId, String)> {
        let netlist = &self.circuit.netlist;
        let roots = self.vpr_roots.get_or_init(|| {
            let pins = find_roots(&self.clocks.tracer, TraceRule::EveryLutInput);
            let names = self.clocks.root_names(&pins).into_iter().map(|name| vec![name]);
            let mut roots: Vec<_> = pins.iter().copied().zip(names).collect();
            let nets =
                pins.iter().zip(0..).filter_map(|(&it, at)| Some((netlist.pins[it].net?, at)));
            let places: FxHashMap<_, usize> = nets.collect();
            let own_names = places.keys().map(|&net| (netlist.nets[net], net));
            for (name, net) in own_names.chain(netlist.aliases.iter().copied()) {
                if let Some(&place) = places.get(&net) {
                    roots[place].1.push(netlist.names[name].to_owned());
                }
            }
            roots
        });
        self.objects.spend(roots.len());
        let named = |(pin, names): &(PinId, Vec<String>)| {
            Some((*pin, names.iter().find(|name| pattern.matches(name))?.clone()))
        };
        roots.iter().filter_map(named).collect()
    }
}
