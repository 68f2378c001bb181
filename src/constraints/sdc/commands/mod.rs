//! Every SDC command that is accepted, with its options. Any other is an error. The files of this
//! folder carry the commands out.

pub(super) mod boundary;
mod checks;
mod clock_settings;
mod collections;
mod create_clock;
mod disable;
pub(super) mod exceptions;
pub(super) mod overrides;
mod port_delays;
mod registers;

use super::arguments::{self, Arguments};
use super::{Reader, lookup, overlay};
use crate::constraints::MinMax;
use crate::constraints::names::Kind;
use crate::error::{Error, Result};
use crate::formats::tcl::Value;
use crate::graph::Direction;

pub struct Command {
    pub name: &'static str,
    /// As [`Arguments::parse`] takes them.
    pub options: &'static str,
    action: Action,
}

enum Action {
    Constrain(fn(&mut Reader, &Arguments) -> Result<()>),
    Answer(fn(&mut Reader, &Arguments) -> Result<Value>),
    /// Cannot change a slack, so a warning is enough.
    Skip,
    /// Places or configures something, and is passed over in silence.
    Physical,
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

const fn skip(name: &'static str) -> Command {
    Command { name, options: "", action: Action::Skip }
}

const fn physical(name: &'static str) -> Command {
    Command { name, options: "", action: Action::Physical }
}

macro_rules! on_paths {
    ($own:literal) => {
        concat!(
            $own,
            " -from= -rise_from= -fall_from= -through+ -rise_through+ -fall_through+",
            " -to= -rise_to= -fall_to= -comment="
        )
    };
}

const GET: &str = "-hierarchical -quiet -of_objects=";
const PORT_DELAY: &str = "-clock= -clock_fall -min -max -rise -fall -add_delay";

pub const COMMANDS: &[Command] = &[
    answer("get_ports", GET, |sdc, it| collections::get(sdc, it, Kind::Port)),
    answer("get_pins", GET, |sdc, it| collections::get(sdc, it, Kind::Pin)),
    answer("get_cells", GET, |sdc, it| collections::get(sdc, it, Kind::Cell)),
    answer("get_nets", GET, |sdc, it| collections::get(sdc, it, Kind::Net)),
    answer("get_clocks", "-quiet -of_objects= -include_generated_clocks", collections::get_clocks),
    answer("all_clocks", "", collections::all_clocks),
    answer("all_inputs", "-no_clocks", |sdc, it| collections::ports(sdc, it, Direction::Input)),
    answer("all_outputs", "", |sdc, it| collections::ports(sdc, it, Direction::Output)),
    answer(
        "all_registers",
        "-clock= -cells -data_pins -clock_pins -async_pins -output_pins -level_sensitive \
         -edge_triggered",
        registers::all_registers,
    ),
    answer("add_to_collection", "-unique", collections::add),
    answer("remove_from_collection", "", collections::remove),
    answer("get_object_name", "", collections::names),
    answer("get_full_name", "", collections::names),
    answer("current_design", "", |sdc, _| Ok(sdc.circuit.netlist.name.as_str().into())),
    answer("set_hierarchy_separator", "", |_, it| match it.operands(["a separator"])? {
        [slash] if slash.text() == "/" => Ok(slash.clone()),
        _ => Err(Error::new("only `/` is supported")),
    }),
    answer(
        "set_units",
        "-time= -capacitance= -resistance= -voltage= -current= -power=",
        boundary::set_units,
    ),
    answer("derive_pll_clocks", "", |_, it| it.operands([]).map(|[]| Value::default())),
    constrain("create_clock", "-name= -period= -waveform= -add -comment=", create_clock::stated),
    constrain(
        "create_generated_clock",
        "-name= -source= -master_clock= -divide_by= -multiply_by= -duty_cycle= -edges= \
         -edge_shift= -invert -combinational -phase= -offset= -add -comment=",
        create_clock::generated,
    ),
    constrain("set_propagated_clock", "", clock_settings::propagate),
    constrain(
        "set_clock_latency",
        "-source -early -late -min -max -rise -fall",
        clock_settings::latency,
    ),
    constrain(
        "set_clock_uncertainty",
        "-setup -hold -from= -rise_from= -fall_from= -to= -rise_to= -fall_to=",
        clock_settings::uncertainty,
    ),
    constrain(
        "set_clock_groups",
        "-group+ -asynchronous -logically_exclusive -physically_exclusive -exclusive \
         -allow_paths -name= -comment=",
        clock_settings::groups,
    ),
    constrain("set_max_time_borrow", "", clock_settings::max_borrow),
    constrain(
        "set_timing_derate",
        "-early -late -clock -data -cell_delay -net_delay",
        boundary::derate,
    ),
    constrain("set_input_delay", PORT_DELAY, |sdc, it| port_delays::set(sdc, it, Direction::Input)),
    constrain("set_output_delay", PORT_DELAY, |sdc, it| {
        port_delays::set(sdc, it, Direction::Output)
    }),
    constrain("set_false_path", on_paths!("-setup -hold"), exceptions::false_path),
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
    constrain("set_load", "-min -max -rise -fall -pin_load -wire_load", boundary::load),
    constrain("set_input_transition", "-min -max -rise -fall", boundary::input_transition),
    constrain(
        "set_driving_cell",
        "-lib_cell= -library= -pin= -from_pin= -input_transition_rise= -input_transition_fall= \
         -no_design_rule -dont_scale",
        boundary::driving_cell,
    ),
    skip("set_max_fanout"),
    skip("set_max_transition"),
    skip("set_max_capacitance"),
    skip("set_min_capacitance"),
    skip("set_fanout_load"),
    skip("set_max_area"),
    skip("set_max_dynamic_power"),
    skip("set_max_leakage_power"),
    skip("set_dont_touch"),
    skip("group_path"),
    physical("ldc_set_location"),
    physical("ldc_set_port"),
    physical("ldc_set_sysconfig"),
    physical("ldc_set_attribute"),
    physical("ldc_set_vcc"),
    physical("ldc_create_group"),
    physical("ldc_create_region"),
    physical("ldc_create_vref"),
    physical("ldc_prohibit"),
];

/// Tools also take `get_port` for `get_ports`, and so on.
pub fn find(name: &str) -> Option<&'static Command> {
    let is_singular =
        |it: &Command| name.starts_with("get_") && it.name.strip_suffix('s') == Some(name);
    COMMANDS.iter().find(|command| command.name == name || is_singular(command))
}

impl Command {
    pub(super) fn run(&self, sdc: &mut Reader, words: &[Value]) -> Result<Value> {
        sdc.result.statements.total += usize::from(!matches!(self.action, Action::Answer(_)));
        match self.action {
            Action::Answer(run) => return run(sdc, &Arguments::parse(words, self.options)?),
            Action::Constrain(run) => {
                let creates_clock = self.name == "create_clock";
                sdc.has_constraints |= !(creates_clock && sdc.is_in_pdc);
                sdc.creates_clocks |= creates_clock && !sdc.is_in_pdc;
                let complaints = sdc.complaints;
                run(sdc, &Arguments::parse(words, self.options)?)?;
                let is_here = |last: &String| last.starts_with(&format!("{}: ", sdc.position));
                if sdc.complaints > complaints || sdc.result.unmatched.last().is_some_and(is_here) {
                    sdc.result.statements.listed += 1;
                } else {
                    sdc.result.statements.used += 1;
                }
            }
            Action::Physical => {
                sdc.result.statements.harmless += 1;
                // A board's file names pins that a design need not use.
                let here = format!("{}: ", sdc.position);
                while sdc.result.unmatched.pop_if(|last| last.starts_with(&here)).is_some() {}
            }
            Action::Skip => {
                sdc.result.statements.harmless += 1;
                sdc.warn(&format!("{} has no bearing on slack, and is not checked", self.name))
            }
        }
        Ok(Value::default())
    }
}
