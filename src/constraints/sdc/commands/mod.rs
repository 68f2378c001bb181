//! Every command that is known, with its options. Any other is an error. The files of this folder
//! carry out those that constrain.

pub(super) mod boundary;
mod checks;
pub(super) mod clock_settings;
mod create_clock;
pub(super) mod derates;
mod disable;
pub(super) mod exceptions;
pub(super) mod ideal_networks;
pub(super) mod jitter;
mod listed;
pub(super) mod overrides;
mod port_delays;

use super::arguments::{self, Arguments};
use super::queries::cones::{Towards, cone};
use super::queries::{collections, objects, properties, registers};
use super::{Reader, lookup, overlay, units};
use crate::constraints::MinMax;
use crate::constraints::names::Kind;
use crate::error::{ErrorKind, Result};
use crate::formats::tcl::{Value, excerpt};
use crate::graph::{ChoiceKind, Direction};

#[derive(Clone, Copy)]
pub struct Command {
    pub name: &'static str,
    /// As [`Arguments::parse`] takes them.
    pub options: &'static str,
    action: Action,
}

#[derive(Clone, Copy)]
enum Action {
    Constrain(fn(&mut Reader, &Arguments) -> Result<()>),
    Answer(fn(&mut Reader, &Arguments) -> Result<Value>),
    /// Cannot change a slack by itself, and so takes any words.
    Note(fn(&mut Reader, &[Value]) -> Result<()>),
    /// Cannot change a slack, so a warning is enough.
    Unchecked,
    /// Makes the result incomplete.
    Unapplied,
}

const fn constrain(
    name: &'static str,
    options: &'static str,
    run: fn(&mut Reader, &Arguments) -> Result<()>,
) -> Command {
    Command { name, options, action: Action::Constrain(run) }
}

const fn answer(
    name: &'static str,
    options: &'static str,
    run: fn(&mut Reader, &Arguments) -> Result<Value>,
) -> Command {
    Command { name, options, action: Action::Answer(run) }
}

const fn note(name: &'static str, run: fn(&mut Reader, &[Value]) -> Result<()>) -> Command {
    Command { name, options: "", action: Action::Note(run) }
}

macro_rules! on_paths {
    ($own:literal) => {
        concat!(
            $own,
            " -from= -rise_from= -fall_from= -through+ -rise_through+ -fall_through+",
            " -to= -rise_to= -fall_to= -rise -fall -reset_path -comment="
        )
    };
}

macro_rules! on_objects {
    ($own:literal) => {
        concat!($own, " -filter= -regexp -nocase -of_objects= -nowarn")
    };
}

const GET: &str = on_objects!(
    "-hierarchical -hsc= -leaf -segments -top_net_of_hierarchical_group -include_replicated_objects \
     -compatibility_mode -no_duplicates"
);
const GET_CLOCKS: &str = on_objects!("-include_generated_clocks");
const GET_IN_LIBRARY: &str = on_objects!("-hsc=");
const KEEPERS: &str = "-no_duplicates -nowarn";
const ALL_PORTS: &str = "-no_clocks -exclude_clock_ports -clock= -edge_triggered -level_sensitive";
const REGISTERS: &str = "-clock= -rise_clock= -fall_clock= -cells -data_pins -clock_pins \
    -async_pins -output_pins -level_sensitive -edge_triggered -no_hierarchy";
const CONE: &str = "-from= -to= -flat -only_cells -startpoints_only -endpoints_only -levels= \
    -pin_levels= -trace_arcs=";
const PROPERTY: &str = "-min -max -object_type= -class=";
const INFO: &str = "-name -period -waveform -master_clock -targets";
const PORT_DELAY: &str = "-clock= -clock_fall -min -max -rise -fall -add_delay -reference_pin= \
    -source_latency_included -network_latency_included -level_sensitive";
const CORNERS: &str = "-min -max -rise -fall";
const SENSE: &str = "-type= -positive -negative -stop_propagation -logical_stop_propagation \
    -non_unate -pulse= -clock_leaf -clocks= -clock=";
const WIRE_LOAD: &str = "-name= -library= -min -max";

pub const COMMANDS: &[Command] = &[
    answer("get_ports", GET, |sdc, it| objects::get(sdc, it, Kind::Port)),
    answer("get_pins", GET, |sdc, it| objects::get(sdc, it, Kind::Pin)),
    answer("get_cells", GET, |sdc, it| objects::get(sdc, it, Kind::Cell)),
    answer("get_nets", GET, |sdc, it| objects::get(sdc, it, Kind::Net)),
    answer("get_clocks", GET_CLOCKS, objects::get_clocks),
    answer("get_generated_clocks", on_objects!(""), objects::get_generated_clocks),
    answer("get_libs", GET_IN_LIBRARY, |sdc, it| objects::get(sdc, it, Kind::Library)),
    answer("get_lib_cells", GET_IN_LIBRARY, |sdc, it| objects::get(sdc, it, Kind::LibraryCell)),
    answer("get_lib_pins", GET_IN_LIBRARY, |sdc, it| objects::get(sdc, it, Kind::LibraryPin)),
    answer("get_registers", KEEPERS, |sdc, it| objects::get_keepers(sdc, it, false)),
    answer("get_regs", KEEPERS, |sdc, it| objects::get_keepers(sdc, it, false)),
    answer("get_keepers", KEEPERS, |sdc, it| objects::get_keepers(sdc, it, true)),
    answer("all_clocks", "", collections::all_clocks),
    answer("all_inputs", ALL_PORTS, |sdc, it| collections::ports(sdc, it, Direction::Input)),
    answer("all_outputs", ALL_PORTS, |sdc, it| collections::ports(sdc, it, Direction::Output)),
    answer("all_registers", REGISTERS, |sdc, it| registers::all_registers(sdc, it, None)),
    answer("all_ffs", "", |sdc, it| registers::all_registers(sdc, it, Some(false))),
    answer("all_latches", "", |sdc, it| registers::all_registers(sdc, it, Some(true))),
    answer("all_fanin", CONE, |sdc, it| cone(sdc, it, Towards::Startpoints, false)),
    answer("get_fanin", CONE, |sdc, it| cone(sdc, it, Towards::Startpoints, false)),
    answer("get_fanins", "", |sdc, it| cone(sdc, it, Towards::Startpoints, true)),
    answer("all_fanout", CONE, |sdc, it| cone(sdc, it, Towards::Endpoints, false)),
    answer("get_fanout", CONE, |sdc, it| cone(sdc, it, Towards::Endpoints, false)),
    answer("get_fanouts", "", |sdc, it| cone(sdc, it, Towards::Endpoints, true)),
    answer("filter", "-regexp -nocase", objects::filter),
    answer("filter_collection", "-regexp -nocase", objects::filter),
    answer("add_to_collection", "-unique", collections::add),
    answer("remove_from_collection", "-intersect", collections::remove),
    answer("get_object_name", "", collections::names),
    answer("get_full_name", "", collections::names),
    answer("get_name", "", collections::names),
    answer("query_collection", "-all -list_format -report_format", collections::names),
    answer("get_property", PROPERTY, properties::get),
    answer("get_attribute", PROPERTY, properties::get),
    answer("get_clock_info", INFO, |sdc, it| properties::info(sdc, it, &[Kind::Clock])),
    answer("get_node_info", "-name", |sdc, it| properties::info(sdc, it, &Kind::ALL)),
    answer("get_port_info", "-name", |sdc, it| properties::info(sdc, it, &Kind::ALL)),
    answer("get_pin_info", "-name", |sdc, it| properties::info(sdc, it, &Kind::ALL)),
    answer("get_cell_info", "-name", |sdc, it| properties::info(sdc, it, &Kind::ALL)),
    answer("get_register_info", "-name", |sdc, it| properties::info(sdc, it, &Kind::ALL)),
    answer("current_design", "", |sdc, _| Ok(sdc.circuit.netlist.name.as_str().into())),
    answer("get_designs", "", |sdc, _| Ok(sdc.circuit.netlist.name.as_str().into())),
    answer("current_instance", "", objects::current_instance),
    answer("set_hierarchy_separator", "", |sdc, it| {
        let [separator] = it.operands(["a separator"])?;
        sdc.scope.separator = Some(objects::separator(separator)?);
        Ok(separator.clone())
    }),
    answer(
        "set_units",
        "-time= -capacitance= -resistance= -voltage= -current= -power=",
        units::set,
    ),
    answer("set_time_format", "-unit= -decimal_places=", units::set),
    note("derive_pll_clocks", |_, _| Ok(())),
    note("set_property", properties::set),
    note("set_operating_conditions", boundary::operating_conditions),
    note("set_voltage", boundary::voltage),
    constrain("create_clock", "-name= -period= -waveform= -add -comment=", create_clock::stated),
    constrain("derive_clocks", "-period= -waveform=", create_clock::for_all_roots),
    constrain(
        "create_generated_clock",
        "-name= -source= -master_clock= -divide_by= -multiply_by= -duty_cycle= -edges= \
         -edge_shift= -invert -preinvert -combinational -phase= -offset= -add -comment=",
        create_clock::generated,
    ),
    constrain("set_propagated_clock", "", clock_settings::propagate),
    constrain("set_clock_transition", CORNERS, clock_settings::transition),
    constrain("set_sense", SENSE, clock_settings::sense),
    constrain("set_clock_sense", SENSE, clock_settings::sense),
    constrain(
        "set_clock_latency",
        "-source -early -late -min -max -rise -fall -clock= -dynamic=",
        clock_settings::latency,
    ),
    constrain(
        "set_clock_uncertainty",
        "-setup -hold -from= -rise_from= -fall_from= -to= -rise_to= -fall_to= -rise -fall -add \
         -enable_same_physical_edge",
        clock_settings::uncertainty,
    ),
    constrain("set_input_jitter", "", jitter::input),
    constrain("set_system_jitter", "", jitter::system),
    constrain(
        "set_clock_groups",
        "-group+ -asynchronous -logically_exclusive -physically_exclusive -exclusive \
         -allow_paths -name= -comment=",
        clock_settings::groups,
    ),
    constrain("set_max_time_borrow", "", clock_settings::max_borrow),
    constrain(
        "set_timing_derate",
        "-early -late -rise -fall -clock -data -cell_delay -net_delay -cell_check -static \
         -dynamic -increment",
        derates::set,
    ),
    constrain("set_ideal_network", "-no_propagate -no_propagation", |sdc, it| {
        ideal_networks::network(sdc, it, true)
    }),
    constrain("set_ideal_net", "", |sdc, it| ideal_networks::network(sdc, it, false)),
    constrain("set_ideal_latency", CORNERS, |sdc, it| ideal_networks::timing(sdc, it, true)),
    constrain("set_ideal_transition", CORNERS, |sdc, it| ideal_networks::timing(sdc, it, false)),
    constrain("set_input_delay", PORT_DELAY, |sdc, it| port_delays::set(sdc, it, Direction::Input)),
    constrain("set_output_delay", PORT_DELAY, |sdc, it| {
        port_delays::set(sdc, it, Direction::Output)
    }),
    constrain("set_false_path", on_paths!("-setup -hold"), exceptions::false_path),
    constrain("reset_path", on_paths!("-setup -hold"), exceptions::reset),
    constrain("unset_path_exceptions", on_paths!("-setup -hold"), exceptions::reset),
    constrain("set_multicycle_path", on_paths!("-setup -hold -start -end"), exceptions::multicycle),
    constrain("set_max_delay", on_paths!("-ignore_clock_latency -datapath_only"), |sdc, it| {
        exceptions::delay(sdc, it, MinMax::Setup)
    }),
    constrain("set_min_delay", on_paths!("-ignore_clock_latency"), |sdc, it| {
        exceptions::delay(sdc, it, MinMax::Hold)
    }),
    constrain(
        "set_clock_gating_check",
        "-setup= -hold= -rise -fall -high -low",
        checks::clock_gating,
    ),
    constrain("set_disable_clock_gating_check", "", checks::disable_clock_gating),
    constrain("set_min_pulse_width", "-high -low", checks::min_pulse_width),
    constrain(
        "set_data_check",
        "-from= -rise_from= -fall_from= -to= -rise_to= -fall_to= -setup -hold -clock=",
        checks::data_check,
    ),
    constrain("set_case_analysis", "", disable::case_analysis),
    constrain("set_logic_zero", "", |sdc, it| disable::tie(sdc, it.operands(["ports"])?[0], false)),
    constrain("set_logic_one", "", |sdc, it| disable::tie(sdc, it.operands(["ports"])?[0], true)),
    constrain("set_disable_timing", "-from= -to=", disable::timing),
    constrain(
        "set_load",
        "-min -max -rise -fall -pin_load -wire_load -subtract_pin_load",
        boundary::load,
    ),
    constrain(
        "set_input_transition",
        "-min -max -rise -fall -clock= -clock_fall",
        boundary::input_transition,
    ),
    constrain(
        "set_driving_cell",
        "-lib_cell= -cell= -library= -pin= -from_pin= -input_transition_rise= \
         -input_transition_fall= -min -max -rise -fall -multiply_by= -clock= -clock_fall \
         -no_design_rule -dont_scale",
        boundary::driving_cell,
    ),
    constrain("set_drive", CORNERS, boundary::drive),
    constrain("set_resistance", "-min -max", boundary::resistance),
    constrain("set_port_fanout_number", "", boundary::port_fanout),
    constrain("set_wire_load_model", WIRE_LOAD, |sdc, it| {
        boundary::wire_load(sdc, it, ChoiceKind::WireLoad)
    }),
    constrain("set_wire_load_selection_group", WIRE_LOAD, |sdc, it| {
        boundary::wire_load(sdc, it, ChoiceKind::WireLoadSelection)
    }),
];

const LISTS: [(&str, Action); 3] = [
    (listed::UNCHECKED, Action::Unchecked),
    (listed::HARMLESS, Action::Note(|_, _| Ok(()))),
    (listed::UNAPPLIED, Action::Unapplied),
];

/// The entries of all the lists of commands that are known by name alone.
pub fn listed_names() -> impl Iterator<Item = &'static str> {
    LISTS.into_iter().flat_map(|(list, _)| list.split_whitespace())
}

fn find_exactly(name: &str) -> Option<Command> {
    let in_list =
        |(list, action)| Some(Command { name: listed::find(list, name)?, options: "", action });
    let in_table = COMMANDS.iter().find(|command| command.name == name).copied();
    in_table.or_else(|| LISTS.into_iter().find_map(in_list))
}

/// Tools take `get_port` for `get_ports`, and any other start that only one command has.
pub fn find(name: &str) -> Option<Command> {
    let abbreviated = || {
        let names = COMMANDS.iter().map(|command| command.name).chain(listed_names());
        let longer: Vec<_> =
            names.filter(|it| it.starts_with(name) && !it.ends_with('*')).collect();
        let plural = longer.iter().find(|it| it.strip_suffix('s') == Some(name));
        let only = longer.first().filter(|_| longer.len() == 1);
        find_exactly(plural.or(only).filter(|_| name.contains('_'))?)
    };
    find_exactly(name).or_else(abbreviated)
}

impl Command {
    /// `written` is the name as the script has it.
    pub(super) fn run(&self, sdc: &mut Reader, written: &str, words: &[Value]) -> Result<Value> {
        let is_query = matches!(self.action, Action::Answer(_)) || written.starts_with("get_");
        sdc.result.statements.total += usize::from(!is_query);
        match self.action {
            Action::Answer(run) => return run(sdc, &Arguments::parse(words, self.options)?),
            Action::Constrain(run) => {
                self.constrain(sdc, &Arguments::parse(words, self.options)?, run)?
            }
            Action::Note(run) => {
                run(sdc, words)?;
                sdc.result.statements.harmless += usize::from(!is_query);
                // A board's file names pins that a design need not use.
                sdc.forget_notes_on_operands(true);
            }
            Action::Unchecked => {
                sdc.result.statements.harmless += 1;
                sdc.warn(&format!("{} has no bearing on slack, and is not checked", self.name))
            }
            Action::Unapplied => {
                sdc.result.statements.listed += 1;
                sdc.not_applied(&format!("{} is not applied", excerpt(written)));
            }
        }
        sdc.settled_notes = [sdc.result.unmatched.len(), sdc.result.unapplied.len()];
        Ok(Value::default())
    }

    fn constrain(
        &self,
        sdc: &mut Reader,
        arguments: &Arguments,
        run: fn(&mut Reader, &Arguments) -> Result<()>,
    ) -> Result<()> {
        let creates_clock = matches!(self.name, "create_clock" | "derive_clocks");
        sdc.has_constraints |= !(creates_clock && sdc.is_in_pdc);
        sdc.creates_clocks |= creates_clock && !sdc.is_in_pdc;
        let (complaints, is_quiet) = (sdc.complaints, arguments.has("-quiet"));
        match run(sdc, arguments) {
            Err(error) if is_quiet && error.kind() == ErrorKind::Mismatch => {
                sdc.not_applied(&format!("{} is not applied: {}", self.name, error.cause()));
            }
            outcome => outcome?,
        }
        let is_here = |last: &String| last.starts_with(&format!("{}: ", sdc.position));
        if sdc.complaints > complaints || sdc.result.unmatched.last().is_some_and(is_here) {
            sdc.result.statements.listed += 1;
        } else {
            sdc.result.statements.used += 1;
        }
        if is_quiet && sdc.complaints > complaints {
            // The command's own warning says that it has no effect.
            sdc.forget_notes_on_operands(false);
        }
        Ok(())
    }
}

impl Reader<'_> {
    /// Drops the patterns of this command that matched nothing, and perhaps what its queries could not
    /// answer.
    fn forget_notes_on_operands(&mut self, also_unapplied: bool) {
        let (file, first_line) = (format!("{}:", self.position.file.display()), self.position.line);
        let is_own = |note: &mut String| {
            let line = note.strip_prefix(&file).and_then(|it| it.split(':').next()?.parse().ok());
            line.is_some_and(|line: usize| line >= first_line)
        };
        let lists = [&mut self.result.unmatched, &mut self.result.unapplied];
        for (list, settled) in
            lists.into_iter().zip(self.settled_notes).take(1 + usize::from(also_unapplied))
        {
            while list.len() > settled
                && let Some(note) = list.pop_if(is_own)
            {
                self.said.remove(&note);
            }
        }
    }
}
