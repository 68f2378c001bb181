//! False paths, multicycle paths, and max and min delays.

use rustc_hash::FxHashSet;

use super::arguments::whole_number;
use super::overrides::{self, Named};
use super::{Arguments, Reader};
use crate::constraints::names::{Kind, Side};
use crate::constraints::{Exception, MinMax, PathSet, Points, Rule};
use crate::error::{Error, Result};
use crate::formats::tcl::Value;
use crate::graph::{ArcKind, Circuit, Direction, PinId};
use crate::time::Edge;

const MOST_CYCLES: i32 = 1_000_000;

pub fn false_path(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [] = arguments.operands([])?;
    let min_max = match arguments.chosen([("-setup", MinMax::Setup), ("-hold", MinMax::Hold)])[..] {
        [only] => Some(only),
        _ => None,
    };
    add(sdc, arguments, &[Rule::FalsePath(min_max)])
}

/// Takes back the earlier exceptions on these paths.
pub fn reset(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [] = arguments.operands([])?;
    add(sdc, arguments, &[])
}

pub fn delay(sdc: &mut Reader, arguments: &Arguments, min_max: MinMax) -> Result<()> {
    let [value] = arguments.operands(["a delay"])?;
    let data_only = arguments.has("-datapath_only");
    let with_latency = !data_only && !arguments.has("-ignore_clock_latency");
    let mut rules = vec![Rule::Delay { min_max, limit: sdc.time(value)?, with_latency }];
    rules.extend(data_only.then_some(Rule::FalsePath(Some(MinMax::Hold))));
    add(sdc, arguments, &rules)
}

pub fn multicycle(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [value] = arguments.operands(["a multiplier"])?;
    let cycles = whole_number(value, -MOST_CYCLES..=MOST_CYCLES)?.into();
    let side = arguments.one_of(&["-start", "-end"])?;
    let rule = |min_max| {
        // VPR counts every multiplier in periods of the capturing clock.
        let by_default = min_max == MinMax::Hold && !sdc.conventions.vpr_dialect;
        Rule::Multicycle {
            min_max,
            cycles,
            at_launch: side.map_or(by_default, |it| it == "-start"),
        }
    };
    let rules = match (arguments.has("-setup"), arguments.has("-hold")) {
        (true, true) => MinMax::BOTH.map(rule).to_vec(),
        (false, true) => vec![rule(MinMax::Hold)],
        (false, false) if !sdc.conventions.vpr_dialect => {
            vec![rule(MinMax::Setup), Rule::DefaultHold]
        }
        _ => vec![rule(MinMax::Setup)],
    };
    add(sdc, arguments, &rules)
}

type NamedPoints = Option<(Named, Points)>;

fn add(sdc: &mut Reader, arguments: &Arguments, rules: &[Rule]) -> Result<()> {
    arguments.one_of(&["-from", "-rise_from", "-fall_from"])?;
    arguments.one_of(&["-to", "-rise_to", "-fall_to"])?;
    let is_delay = matches!(rules.first(), Some(Rule::Delay { .. }));
    let (mut starts, mut through, mut ends) = (vec![None], Vec::new(), vec![None]);
    for (option, value) in arguments.valued() {
        let prefixes = [("-rise", Edge::Rise), ("-fall", Edge::Fall)];
        let edge = prefixes.iter().find(|(it, _)| option.starts_with(it)).map(|&(_, edge)| edge);
        match option.rsplit(['-', '_']).next() {
            Some("from") => starts = parts(sdc, value, Side::From, edge, is_delay)?,
            Some("to") => ends = parts(sdc, value, Side::To, edge, is_delay)?,
            Some("through") => {
                let objects =
                    sdc.resolve(value, &[Kind::Port, Kind::Pin, Kind::Cell, Kind::Net])?;
                let pins = objects.iter().flat_map(|&it| sdc.objects.pins(it, Side::Through));
                through.push(Points { pins: pins.collect(), edge, ..Points::default() }.tidied());
            }
            _ => {}
        }
    }
    if matches!((&starts[..], &through[..], &ends[..]), ([None], [], [None])) {
        return Err(Error::new("`-from`, `-through` or `-to` is missing"));
    }
    // An empty list names no path, and must never pass for one on all paths.
    if starts.is_empty() || ends.is_empty() || through.iter().any(|it| it.pins.is_empty()) {
        // A limit that is lost would let a slow path pass.
        match is_delay && !arguments.has("-quiet") {
            true => sdc.not_applied("the delay limits no path, since one of its lists is empty"),
            false => sdc.warn(EMPTY_LIST),
        }
        return Ok(());
    }
    let transition = match arguments.chosen([("-rise", Edge::Rise), ("-fall", Edge::Fall)])[..] {
        [only] => Some(only),
        _ => None,
    };
    for (from, to) in starts.iter().flat_map(|from| ends.iter().map(move |to| (from, to))) {
        let points = |part: &NamedPoints| part.clone().map(|(_, points)| points);
        let named = [from, to].map(|part| part.as_ref().map(|&(named, _)| named));
        let mut paths = PathSet { from: points(from), through: through.clone(), to: points(to) };
        if let Some(edge) = transition {
            sdc.end_with(&mut paths, edge);
        }
        if rules.is_empty() || arguments.has("-reset_path") {
            let checks = match rules.first() {
                Some(&Rule::Delay { min_max, .. }) => vec![min_max],
                _ => arguments.chosen([("-setup", MinMax::Setup), ("-hold", MinMax::Hold)]),
            };
            sdc.objects.spend(sdc.result.exceptions.len() / 4);
            overrides::reset(&mut sdc.result.exceptions, &paths, &checks);
        }
        let longer = paths_containing(&paths);
        for &rule in rules {
            let Rule::Delay { min_max, .. } = rule else {
                sdc.add_named(rule, longer.clone().unwrap_or_else(|| paths.clone()), named);
                continue;
            };
            sdc.add_named(rule, paths.clone(), named);
            let skips_logic = named.contains(&Some(Named::InternalPins));
            let segmented = Rule::Segmented { min_max, skips_logic };
            longer.iter().for_each(|longer| sdc.add_exception(segmented, longer.clone()));
        }
    }
    Ok(())
}

pub const EMPTY_LIST: &str = "the exception affects no path, since one of its lists is empty";

/// If `segment` starts or ends at internal pins, the whole paths that it is a part of.
fn paths_containing(segment: &PathSet) -> Option<PathSet> {
    let mut paths = segment.clone();
    let [first, last] = [&mut paths.from, &mut paths.to]
        .map(|end| end.take_if(|it| it.internal).map(|it| Points { internal: false, ..it }));
    first.as_ref().or(last.as_ref())?;
    paths.through = first.into_iter().chain(paths.through).chain(last).collect();
    Some(paths)
}

/// The objects of a `-from` or `-to`, by kind. Only a delay (`is_delay`) can segment a path.
fn parts(
    sdc: &mut Reader,
    value: &Value,
    side: Side,
    edge: Option<Edge>,
    is_delay: bool,
) -> Result<Vec<NamedPoints>> {
    use Named::*;
    let mut parts = [Clocks, Cells, Pins, RegisterOutputs, InternalPins].map(|named| {
        let internal = matches!(named, RegisterOutputs | InternalPins);
        (named, Points { edge, internal, ..Points::default() })
    });
    for object in
        sdc.resolve(value, &[Kind::Clock, Kind::Port, Kind::Cell, Kind::Pin, Kind::Net])?
    {
        if object.kind == Kind::Clock {
            parts[Clocks as usize].1.clocks.push(object.id());
        }
        for pin in sdc.objects.pins(object, side) {
            let named = match object.kind {
                // `-rise_from` and `-fall_from` a register mean the edge at its clock pin.
                Kind::Cell if edge.is_some() && sdc.circuit.netlist.pins[pin].role.drives() => {
                    continue;
                }
                Kind::Cell => Cells,
                Kind::Pin | Kind::Net if is_delay => sdc.classify(pin, side, object.kind),
                _ => Pins,
            };
            parts[named as usize].1.pins.push(pin);
        }
    }
    let given = parts.into_iter().filter(|(_, it)| !it.pins.is_empty() || !it.clocks.is_empty());
    Ok(given.map(|(named, points)| Some((named, points.tidied()))).collect())
}

/// The ordinary startpoints and endpoints, as opposed to those that a max or min delay makes.
pub struct Terminals {
    /// Input ports and clock pins.
    pub startpoints: FxHashSet<PinId>,
    register_outputs: FxHashSet<PinId>,
    pub endpoints: FxHashSet<PinId>,
}

impl Terminals {
    fn new(circuit: &Circuit) -> Self {
        let ports = |direction| circuit.netlist.ports_of(direction).map(|port| port.pin);
        let launches = || circuit.arcs.iter().filter(|arc| matches!(arc.kind, ArcKind::Launch(_)));
        let checked = circuit.checks.iter().map(|check| check.data);
        Self {
            startpoints: launches().map(|arc| arc.from).chain(ports(Direction::Input)).collect(),
            register_outputs: launches().map(|arc| arc.to).collect(),
            endpoints: checked.chain(ports(Direction::Output)).collect(),
        }
    }
}

impl Reader<'_> {
    pub fn terminals(&self) -> &Terminals {
        self.terminals.get_or_init(|| Terminals::new(self.circuit))
    }

    /// Keeps the paths that make this transition at their endpoint.
    fn end_with(&self, paths: &mut PathSet, edge: Edge) {
        match paths.to.as_mut().filter(|to| !to.pins.is_empty()) {
            Some(to) if to.edge == Some(edge.opposite()) => to.pins.clear(),
            Some(to) => to.edge = Some(edge),
            // The edge of a `-to` clock is the clock's own, so the data's needs a list of pins.
            None => {
                let pins: Vec<_> = self.terminals().endpoints.iter().copied().collect();
                self.objects.spend(pins.len() / 4);
                paths.through.push(Points { pins, edge: Some(edge), ..Points::default() }.tidied());
            }
        }
    }

    /// What a pin is to a max or min delay. `kind` is that of the object that stands for it.
    fn classify(&self, pin: PinId, side: Side, kind: Kind) -> Named {
        let known = self.terminals();
        let starts =
            || known.startpoints.contains(&pin) || !self.clocks.starting_at(pin).is_empty();
        match side {
            _ if known.endpoints.contains(&pin) => Named::Pins,
            // A net stands for the endpoints among its loads, or for the register that drives it.
            Side::To if kind == Kind::Net => Named::Pins,
            Side::From if starts() => Named::Pins,
            Side::From if known.register_outputs.contains(&pin) => match kind {
                Kind::Net => Named::Pins,
                _ => Named::RegisterOutputs,
            },
            _ => Named::InternalPins,
        }
    }

    /// Adds an exception that overrides no other.
    pub fn add_exception(&mut self, rule: Rule, paths: PathSet) {
        let exception = self.exception(rule, paths);
        self.result.exceptions.push(exception);
    }

    fn add_named(&mut self, rule: Rule, paths: PathSet, named: [Option<Named>; 2]) {
        let exception = self.exception(rule, paths);
        let steps = self.overrides.add(&mut self.result.exceptions, exception, named);
        self.objects.spend(steps);
    }

    fn exception(&self, rule: Rule, paths: PathSet) -> Exception {
        let (file, line) = (self.position.file.to_path_buf(), self.position.line);
        Exception { rule, paths, command: self.result.statements.total, file, line }
    }
}
