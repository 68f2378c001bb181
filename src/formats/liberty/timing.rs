//! Converts a pin's `timing` groups, and its pulse width and period attributes.

use std::sync::Arc;

use super::defaults::LibraryDefaults;
use super::pins::{BusOffset, PinGroups, PinTable};
use super::statements::{Outcome, Outcomes};
use super::syntax::Node;
use super::{CheckClass, Pin, Tables, Timing, TimingKind, When, tables};
use crate::error::Result;
use crate::formats::netlist::PortDirection;
use crate::formats::truth_table::{TruthTable, normalize_condition};
use crate::time::{Edge, RiseFall};

const MAX_TIMINGS: usize = 1 << 20;

/// Reads the timing of one cell.
pub struct Reader<'a, 'text> {
    pin_table: &'a PinTable<'text>,
    defaults: &'a LibraryDefaults<'a>,
    is_gate: bool,
    count: usize,
    pub outcomes: Outcomes,
    /// The line and the name of a delay model other than NLDM, if the cell uses one.
    pub other_model: Option<(usize, &'static str)>,
}

impl<'a, 'text> Reader<'a, 'text> {
    pub fn new(
        cell: &Node,
        pin_table: &'a PinTable<'text>,
        defaults: &'a LibraryDefaults<'a>,
    ) -> Self {
        let is_gate = cell.get("clock_gating_integrated_cell").is_some()
            || pin_table.pins.iter().any(|pin| pin.is("clock_gate_enable_pin"));
        let outcomes = Outcomes::default();
        Self { pin_table, defaults, is_gate, count: 0, outcomes, other_model: None }
    }

    pub fn fill(&mut self, index: usize, pin: &mut Pin) -> Result<()> {
        let pin_groups = &self.pin_table.pins[index];
        for group in pin_groups.groups.iter().flat_map(|group| group.all("timing")) {
            let outcome = self.add_group(group, index, pin)?;
            self.outcomes.note(group, outcome);
            if self.count > MAX_TIMINGS {
                return Err(
                    group.error(format!("a cell may have up to {MAX_TIMINGS} arcs and checks"))
                );
            }
        }
        self.add_pulse_attributes(index, pin)?;
        pair_gating_checks(&mut pin.timings);
        pin.timings.sort_by_key(|timing| timing.related);
        Ok(())
    }

    fn add_group(&mut self, group: &Node, index: usize, pin: &mut Pin) -> Result<Outcome> {
        let name = group.text("timing_type").unwrap_or("combinational");
        let unused = |why: &str| Outcome::Unused(format!("`{name}` at pin `{}`{why}", pin.name));
        // These are hints for clock tree synthesis. The cell's other arcs already hold the latency.
        if matches!(name, "min_clock_tree_path" | "max_clock_tree_path") {
            return Ok(Outcome::Harmless);
        }
        let Some(kind) = kind_of(name, self.is_gate) else { return Ok(unused("")) };
        let is_path = matches!(
            kind,
            TimingKind::Combinational | TimingKind::Launch(_) | TimingKind::Asynchronous
        );
        if is_path
            && kind != TimingKind::Asynchronous
            && pin.direction == Some(PortDirection::Input)
        {
            return Ok(unused(", which is an input"));
        }
        let timings = match self.timings(group, (name, kind), is_path, index) {
            Ok(timings) => timings,
            // The cell can be timed without this check, so it is only listed as unused.
            Err(error) if is_optional(kind) => return Ok(unused(&format!(": {}", error.cause()))),
            Err(error) => return Err(error),
        };
        self.count += timings.len();
        match kind {
            TimingKind::Width | TimingKind::Period if !has_tables(&timings[0].value) => {
                return Ok(unused(", which has no table"));
            }
            TimingKind::Width | TimingKind::Period => pin.pulse_limits.extend(timings),
            _ => pin.timings.extend(timings),
        }
        Ok(if kind == TimingKind::Asynchronous { Outcome::Harmless } else { Outcome::Used })
    }

    fn timings(
        &mut self,
        group: &Node,
        (name, kind): (&str, TimingKind),
        is_path: bool,
        index: usize,
    ) -> Result<Vec<Timing>> {
        let (defaults, pin_groups) = (self.defaults, &self.pin_table.pins[index]);
        let pair = |names| tables::pair(group, names, defaults);
        let mut timing = Timing {
            is_enable: name.starts_with("three_state_"),
            ..self.blank(group, index, kind)
        };
        if is_path {
            timing.value = pair(["cell_rise", "cell_fall"])?;
            timing.slew = pair(["rise_transition", "fall_transition"])?;
            let retain = pair(["retaining_rise", "retaining_fall"])?;
            if has_tables(&retain) {
                timing.retain =
                    Some(Box::new([retain, pair(["retain_rise_slew", "retain_fall_slew"])?]));
            }
        } else {
            timing.value = pair(["rise_constraint", "fall_constraint"])?;
        }
        if matches!(kind, TimingKind::Width | TimingKind::Period) {
            return Ok(vec![timing]);
        }
        if !has_tables(&timing.value) && !is_optional(kind) && self.other_model.is_none() {
            self.other_model = other_delay_model(group, defaults).map(|model| (group.line, model));
        }
        let mut all = Vec::new();
        for related in related_pins(group, self.pin_table, pin_groups.position)? {
            let mut timing = Timing { related, ..timing.clone() };
            let sense = self.sense(group, pin_groups, &timing, name)?;
            timing.passes = transitions(name, &timing, sense);
            match kind {
                TimingKind::Setup(CheckClass::NoChange, edge) => {
                    all.extend(no_change(name, edge, &timing))
                }
                // A clock gate passes its clock on, even if its arcs are written as edge arcs.
                TimingKind::Launch(edge) if pin_groups.is("clock_gate_out_pin") => {
                    let follows = sense.0;
                    let output = if follows { edge } else { edge.opposite() };
                    timing.passes[edge] = RiseFall::from_fn(|it| it == output);
                    all.push(Timing { kind: TimingKind::Combinational, ..timing });
                }
                _ => all.push(timing),
            }
        }
        Ok(all)
    }

    /// A timing with the group's `when` condition, and no tables yet.
    fn blank(&self, group: &Node, related: usize, kind: TimingKind) -> Timing {
        let when = group.get("when").map(|node| {
            let table = self.pin_table.truth_table(node, (0, 1)).ok().flatten();
            let sdf_cond = group.text("sdf_cond").map(normalize_condition);
            Arc::new(When { table: table.unwrap_or_else(TruthTable::unknown), sdf_cond })
        });
        let (passes, value, slew) = Default::default();
        Timing { related, kind, passes, value, slew, retain: None, is_enable: false, when }
    }

    /// The unateness of an arc: whether it can be positive, and whether it can be negative.
    fn sense(
        &self,
        group: &Node,
        pin: &PinGroups,
        timing: &Timing,
        name: &str,
    ) -> Result<(bool, bool)> {
        let implied = |attribute| {
            self.pin_table
                .truth_table(pin.get(attribute)?, pin.position)
                .ok()??
                .unateness(timing.related)
        };
        Ok(match group.text("timing_sense") {
            Some("positive_unate") => (true, false),
            Some("negative_unate") => (false, true),
            Some("non_unate") => (true, true),
            Some(other) => return Err(group.error(format!("`{other}` is not a `timing_sense`"))),
            None if timing.is_enable => match implied("three_state") {
                Some((off, on)) if name.contains("enable") => (on, off),
                sense => sense.unwrap_or((true, true)),
            },
            None if matches!(timing.kind, TimingKind::Setup(..) | TimingKind::Hold(..)) => {
                (true, true)
            }
            None => {
                implied("function").or_else(|| implied("state_function")).unwrap_or((true, true))
            }
        })
    }

    /// Reads the older ways to state a pulse limit. A `timing` group overrides a `min_pulse_width`
    /// or `minimum_period` group, which overrides an attribute.
    fn add_pulse_attributes(&mut self, index: usize, pin: &mut Pin) -> Result<()> {
        use TimingKind::{Period, Width};
        let forms = [
            (Width, Edge::Rise, "min_pulse_width", "constraint_high", "min_pulse_width_high"),
            (Width, Edge::Fall, "min_pulse_width", "constraint_low", "min_pulse_width_low"),
            (Period, Edge::Rise, "minimum_period", "constraint", "min_period"),
        ];
        let pin_groups = &self.pin_table.pins[index];
        for (kind, edge, group, field, attribute) in forms {
            let all = |name| pin_groups.groups.iter().flat_map(move |it| it.all(name));
            all(group)
                .chain(all(attribute))
                .for_each(|it| self.outcomes.note(it, Outcome::Harmless));
            let groups: Vec<_> = all(group).filter_map(|it| Some((it, it.get(field)?))).collect();
            for statements in [groups, Vec::from_iter(pin_groups.get(attribute).map(|it| (it, it)))]
            {
                let gives =
                    |it: &Timing| it.kind == kind && (it.value[edge].is_some() || kind == Period);
                if pin.pulse_limits.iter().any(gives) {
                    break;
                }
                for (statement, value) in statements {
                    let mut timing = self.blank(statement, index, kind);
                    timing.value[edge] = Some(tables::scalar(value, self.defaults)?);
                    pin.pulse_limits.push(timing);
                    self.outcomes.note(statement, Outcome::Used);
                }
            }
        }
        Ok(())
    }
}

fn has_tables(tables: &Tables) -> bool {
    tables.rise.is_some() || tables.fall.is_some()
}

/// Whether a cell stays usable when a group of this kind cannot be read.
fn is_optional(kind: TimingKind) -> bool {
    use TimingKind::{Hold, Period, Setup, Width};
    matches!(
        kind,
        Width
            | Period
            | Setup(CheckClass::NoChange | CheckClass::NonSequential, _)
            | Hold(CheckClass::NonSequential, _)
    )
}

/// The kind of a `timing_type`, or `None` for an unsupported one such as a skew check.
fn kind_of(name: &str, is_gate: bool) -> Option<TimingKind> {
    use TimingKind::{Hold, Setup};
    let edge = if name.contains("falling") { Edge::Fall } else { Edge::Rise };
    let clocked = if is_gate { CheckClass::Gate } else { CheckClass::Register };
    Some(match name {
        "combinational" | "combinational_rise" | "combinational_fall" => TimingKind::Combinational,
        _ if name.starts_with("three_state_") => TimingKind::Combinational,
        "rising_edge" | "falling_edge" => TimingKind::Launch(edge),
        "clear" | "preset" => TimingKind::Asynchronous,
        "setup_rising" | "setup_falling" => Setup(clocked, edge),
        "hold_rising" | "hold_falling" => Hold(clocked, edge),
        "recovery_rising" | "recovery_falling" => Setup(CheckClass::Reset, edge),
        "removal_rising" | "removal_falling" => Hold(CheckClass::Reset, edge),
        "non_seq_setup_rising" | "non_seq_setup_falling" => Setup(CheckClass::NonSequential, edge),
        "non_seq_hold_rising" | "non_seq_hold_falling" => Hold(CheckClass::NonSequential, edge),
        "nochange_high_high" | "nochange_low_high" => Setup(CheckClass::NoChange, Edge::Rise),
        "nochange_high_low" | "nochange_low_low" => Setup(CheckClass::NoChange, Edge::Fall),
        "min_pulse_width" => TimingKind::Width,
        "minimum_period" => TimingKind::Period,
        _ => return None,
    })
}

/// Splits a `nochange_*` group in two. The data pulse must enclose the clock pulse, so its first
/// transition has the setup limit and its second the hold limit.
fn no_change(name: &str, clock: Edge, group: &Timing) -> [Timing; 2] {
    let first = if name.starts_with("nochange_high") { Edge::Rise } else { Edge::Fall };
    let hold = TimingKind::Hold(CheckClass::NoChange, clock);
    [(group.kind, first), (hold, first.opposite())].map(|(kind, data)| {
        let mut timing = Timing { kind, passes: RiseFall::default(), ..group.clone() };
        timing.value[data.opposite()] = None;
        timing.passes[clock][data] = true;
        timing
    })
}

/// A clock gate with no latch checks setup at one clock edge and hold at the other. Turns such a
/// pair into a no-change check over the whole pulse.
fn pair_gating_checks(timings: &mut [Timing]) {
    use TimingKind::{Hold, Setup};
    for edge in Edge::BOTH {
        let (setup, hold) =
            (Setup(CheckClass::Gate, edge), Hold(CheckClass::Gate, edge.opposite()));
        let has = |kind| timings.iter().any(|timing| timing.kind == kind);
        if !has(setup) || !has(hold) || has(Hold(CheckClass::Gate, edge)) {
            continue;
        }
        for timing in timings.iter_mut() {
            if timing.kind == setup {
                timing.kind = Setup(CheckClass::NoChange, edge);
            } else if timing.kind == hold {
                timing.kind = Hold(CheckClass::NoChange, edge);
                timing.passes = RiseFall { rise: timing.passes.fall, fall: timing.passes.rise };
            }
        }
    }
}

fn other_delay_model(group: &Node, defaults: &LibraryDefaults) -> Option<&'static str> {
    let has = |prefix| group.children.iter().any(|child| child.name.starts_with(prefix));
    if has("output_current") || has("compact_ccs") || has("ecsm_") {
        Some("only current-source models (CCS or ECSM)")
    } else if has("intrinsic_") {
        Some("a linear delay model")
    } else if has("rise_propagation") || has("fall_propagation") {
        Some("propagation tables")
    } else {
        let model = defaults.root.text("delay_model");
        model.filter(|&it| it != "table_lookup").map(|_| "another delay model")
    }
}

/// `related_pin` joins two buses of one width bit by bit; `related_bus_pins` joins all to all.
fn related_pins(
    group: &Node,
    pin_table: &PinTable,
    (offset, width): BusOffset,
) -> Result<Vec<usize>> {
    let mut related = Vec::new();
    for (attribute, bitwise) in [("related_pin", true), ("related_bus_pins", false)] {
        for name in group.text(attribute).unwrap_or("").split_whitespace() {
            match pin_table.find(name, group)? {
                pins if bitwise && pins.len() == width => related.push(pins[offset]),
                pins => related.extend(pins),
            }
            if related.len() > MAX_TIMINGS {
                return Ok(related);
            }
        }
    }
    match related.is_empty() {
        true => Err(group.error("a `timing` group has no `related_pin`")),
        false => Ok(related),
    }
}

/// For each transition of the related pin, the transitions of this pin that it can cause.
fn transitions(
    name: &str,
    timing: &Timing,
    (follows, opposes): (bool, bool),
) -> RiseFall<RiseFall<bool>> {
    let occurs = |output: Edge| match output {
        Edge::Rise if name.ends_with("_fall") => false,
        Edge::Fall if name.ends_with("_rise") => false,
        _ => timing.value[output].is_some() || timing.value[output.opposite()].is_none(),
    };
    let by_sense = |is_same: bool| if is_same { follows } else { opposes };
    let causes = |input: Edge, output: Edge| match timing.kind {
        // The sense of an enable says which of its edges acts, and that edge can drive either way.
        _ if timing.is_enable => by_sense(input == Edge::Rise),
        TimingKind::Launch(edge) | TimingKind::Setup(_, edge) | TimingKind::Hold(_, edge) => {
            input == edge
        }
        _ => by_sense(input == output),
    };
    RiseFall::from_fn(|input| RiseFall::from_fn(|output| occurs(output) && causes(input, output)))
}
