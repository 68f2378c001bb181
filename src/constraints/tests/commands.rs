//! Port delays, exceptions, case analysis and the boundary.

use super::*;
use crate::graph::{Corners, Sense};
use crate::time::{Edge, RiseFall};

pub const DESIGN: &str = "input clk a b s; output y
    DFF r q a clk; MUX m n q b s; XOR x y n s; LATCH l z y clk";
const CLOCK: &str = "create_clock -period 10 clk;";

fn with_clock(script: &str) -> (Circuit, Constraints) {
    let design = circuit(DESIGN);
    let constraints = read(&design, &format!("{CLOCK}{script}"));
    (design, constraints)
}

fn corners<T: Copy>(early: Option<T>, late: Option<T>) -> Corners<T> {
    Corners { early: RiseFall::both(early), late: RiseFall::both(late) }
}

#[test]
fn a_port_delay_replaces_the_last_unless_added() {
    let delays = |script: &str| {
        let script = script.replace("IN ", "set_input_delay -clock clk ");
        let found = with_clock(&script).1.input_delays.into_iter();
        found.map(|it| (it.clock.unwrap().edge, it.delay)).collect::<Vec<_>>()
    };
    let [one, two] = [1.0, 2.0].map(|it| Some(ns(it)));
    assert_eq!(delays("IN 2 a; IN 1 a"), [(Edge::Rise, corners(one, one))]);
    assert_eq!(delays("IN 2 a; IN -min 1 a"), [(Edge::Rise, corners(one, two))]);
    assert_eq!(delays("IN 2 a; IN 1 -add_delay a"), [(Edge::Rise, corners(one, two))]);
    assert_eq!(delays("IN 2 a; IN 1 -clock_fall a"), [(Edge::Fall, corners(one, one))]);
    assert_eq!(delays("IN 2 a; IN 1 -clock_fall -add_delay a").len(), 2);
    assert_eq!(delays("IN 1 {clk y}"), []);
}

#[test]
fn exceptions_get_their_rules_and_pins() {
    let (design, constraints) = with_clock(
        "set_multicycle_path 3 -from r -through [get_nets n] -fall_through x -to [get_clocks clk]
        set_multicycle_path -hold 2 -rise_from clk
        set_max_delay -datapath_only 2 -to [get_nets y]
        set_min_delay -0.5 -to y",
    );
    let expected = [
        Rule::Multicycle { min_max: MinMax::Setup, cycles: 3, at_launch: false },
        Rule::DefaultHold,
        Rule::Multicycle { min_max: MinMax::Hold, cycles: 2, at_launch: true },
        Rule::Delay { min_max: MinMax::Setup, limit: ns(2.0), with_latency: false },
        Rule::FalsePath(Some(MinMax::Hold)),
        Rule::Delay { min_max: MinMax::Hold, limit: ns(-0.5), with_latency: true },
    ];
    assert_eq!(constraints.exceptions.iter().map(|it| it.rule).collect::<Vec<_>>(), expected);
    let [first, _, second, third, ..] = &constraints.exceptions[..] else { panic!() };
    let stages = first.paths.through.iter().map(|it| (pin_names(&design, &it.pins), it.edge));
    assert!(stages.eq([("m/O".to_owned(), None), ("x/O".to_owned(), Some(Edge::Fall))]));
    let from = second.paths.from.as_ref().unwrap();
    assert_eq!((from.clocks.len(), from.pins.len(), from.edge), (1, 0, Some(Edge::Rise)));
    assert_eq!(pin_names(&design, &third.paths.to.as_ref().unwrap().pins), "y l/D");
    assert_eq!(third.line, 3);
}

/// The changed arcs inside cells.
fn cell_arcs(design: &Circuit, constraints: &Constraints) -> Vec<(String, Option<Sense>)> {
    let arcs = design.arcs.iter_ids().filter(|(_, arc)| arc.kind != crate::graph::ArcKind::Wire);
    let change = |id| constraints.arc_changes.get(&id).copied();
    arcs.filter_map(|(id, arc)| Some((design.netlist.pin_name(arc.from), change(id)?))).collect()
}

#[test]
fn case_analysis_removes_arcs_and_makes_others_unate() {
    let (design, constraints) = with_clock("set_case_analysis 1 s");
    let expected = [
        ("m/I0", None),
        ("m/I1", Some(Sense::Positive)),
        ("m/I2", None),
        ("x/I0", Some(Sense::Negative)),
        ("x/I1", None),
    ];
    assert_eq!(cell_arcs(&design, &constraints), expected.map(|(pin, it)| (pin.to_owned(), it)));
    let (design, constraints) = with_clock("set_case_analysis 1 {s b a}");
    assert_eq!(constraints.constants.get(&pin(&design, "l/D")), Some(&false));
    assert_eq!(constraints.constants.get(&pin(&design, "r/Q")), None);
}

#[test]
fn ties_block_arcs_only_where_the_flow_says_so() {
    let mut design = circuit("input a; TIE0 t zero; AND g y a zero");
    assert!(read(&design, "").arc_changes.is_empty());
    design.conventions.ties_block_arcs = true;
    assert_eq!(read(&design, "").constants.get(&pin(&design, "g/O")), Some(&false));
}

#[test]
fn arcs_are_disabled_in_both_dialects() {
    let disabled = |operands: &str| {
        let (design, constraints) = with_clock(&format!("set_disable_timing {operands}"));
        let names: Vec<_> = cell_arcs(&design, &constraints).into_iter().map(|it| it.0).collect();
        (names.join(" "), constraints.arc_changes.len(), constraints.exceptions.len())
    };
    assert_eq!(disabled("[get_cells x]"), ("x/I0 x/I1".into(), 2, 0));
    assert_eq!(disabled("-from I1 -to O m"), ("m/I1".into(), 1, 0));
    assert_eq!(disabled("m/I1"), ("m/I1".into(), 2, 0));
    assert_eq!(disabled("-from [get_pins r/Q] -to [get_pins m/I0]"), (String::new(), 1, 0));
    assert_eq!(disabled("-from CK -to D r"), (String::new(), 0, 1));
}

#[test]
fn borrowing_is_limited_at_data_pins() {
    for latch in ["l", "l/D", "l/CK"] {
        let (design, constraints) = with_clock(&format!("set_max_time_borrow 2 {latch}"));
        assert_eq!(constraints.max_borrow.get(&pin(&design, "l/D")), Some(&ns(2.0)));
    }
}

#[test]
fn numbers_are_in_the_designs_units_until_set_units() {
    let mut design = circuit(DESIGN);
    (design.conventions.sdc_time_unit, design.conventions.sdc_capacitance_unit) = (1e-3, 1e-3);
    let script =
        "set_input_transition -max 20 a; set_load 900 y; set_load 500 y; set_load -wire_load 250 y
        set_units -time 10ns -capacitance pF; create_clock -period 2 clk
        set_driving_cell -lib_cell BUF -pin O -input_transition_fall 0.1 {b y}
        set_timing_derate -late -clock 1.1; set_timing_derate -early -net_delay 0.9";
    let Constraints { boundary, clocks, derates, .. } = read(&design, script);
    assert_eq!(boundary.input_slews, [(pin(&design, "a"), corners(None, Some(ns(0.02))))]);
    assert_eq!(boundary.loads, [(pin(&design, "y"), corners(Some(0.75), Some(0.75)))]);
    assert_eq!(clocks.first().unwrap().waveform.period, ns(20.0));
    let [driver] = &boundary.driving_cells[..] else { panic!() };
    assert_eq!((driver.input_slew.fall, driver.line), (ns(1.0), 3));
    assert_eq!(
        (derates.clock_wire, derates.data_cell),
        (Derate { early: 0.9, late: 1.1 }, Derate::default())
    );
}

#[test]
fn what_is_not_supported_or_makes_no_sense_is_refused() {
    let cases = [
        ("set_ideal_world 1", "`set_ideal_world` is not a supported"),
        ("set_data_check 1", "`-from` is missing"),
        ("set_false_path -late -to y", "`-late` is not supported"),
        ("set_false_path -to y -to b", "`-to` is given twice"),
        ("set_false_path -setup", "`-from`, `-through` or `-to` is missing"),
        ("set_false_path -to y b", "unexpected `b`"),
        ("set_false_path \u{2013}to y", "typeset dash"),
        ("set_multicycle_path 1.5 -to y", "whole number"),
        ("create_clock -period 2,5 a", "decimal comma"),
        ("create_clock -period NaN a", "not a finite number"),
        ("create_clock -period -1 a", "negative"),
        ("create_clock -period 1e30 a", "over one second"),
        ("create_clock -period 4 -waveform {3 1} a", "must fall after it rises"),
        ("create_clock -period 4 -waveform {0 1 2} a", "a rising and a falling edge for each"),
        ("create_clock -period 4 -waveform {0 2 1 3} a", "after the one before"),
        ("create_clock -period 4 -waveform {0 1 2 4} a", "before it rises again"),
        ("create_clock -period 0MHz a", "1 Hz"),
        ("create_generated_clock -source clk -divide_by 0 r/Q", "whole number from 1"),
        ("set_input_delay -clock ckl 1 a", "no clock matches `ckl`; nearest: clk"),
        ("set_input_delay -clock clk 1 [get_cells r]", "found the cell `r`"),
        ("set_clock_transition 1 [get_pins r/CK]", "none starts at the pin"),
        ("set_case_analysis 2 a", "`2` is not 0, 1, rising or falling"),
        ("set_timing_derate 0 [get_cells r]", "must be above 0"),
        ("set_drive -1 a", "the resistance must be from 0"),
        ("set_sense r/CK", "`-positive`, `-negative` or"),
        ("set_units -time pF", "not such a unit"),
    ];
    for (script, cause) in cases {
        assert_refused(&circuit(DESIGN), &format!("{CLOCK}{script}"), cause);
    }
}

#[test]
fn what_is_passed_over_leaves_a_warning() {
    let (_, constraints) =
        with_clock("set_max_fanout 8 [current_design]\ncatch {set_data_check 1}");
    assert!(constraints.warnings[0].starts_with("t.sdc:1: set_max_fanout has no bearing"));
    assert!(constraints.warnings[1].starts_with("t.sdc:2: `catch` hid an error"));
}

#[test]
fn the_manual_lists_every_command_and_option() {
    const GROUPS: [(&str, &str); 3] = [
        ("path options", "from through to -rise -fall -reset_path -comment"),
        ("corner options", "-min -max -rise -fall"),
        ("search options", "-filter -regexp -nocase -of_objects -nowarn"),
    ];
    let manual = include_str!("../../../docs/constraints.md");
    for name in sdc::listed_names() {
        assert!(manual.contains(&format!("`{name}`")), "{name}");
    }
    for command in sdc::COMMANDS {
        let cells = |line: &'static str| line.split('|').collect::<Vec<_>>();
        let is_its =
            |row: &Vec<&str>| row.len() > 3 && row[1].contains(&format!("`{}`", command.name));
        let row = manual.lines().map(cells).find(is_its).expect(command.name);
        let has = |option: &str| row[2].contains(&format!("`{option}`"));
        for option in command.options.split_whitespace().map(|it| it.trim_end_matches(['=', '+'])) {
            let is_in = |(group, endings): &(&str, &str)| {
                row[2].contains(group) && endings.split(' ').any(|it| option.ends_with(it))
            };
            assert!(has(option) || GROUPS.iter().any(is_in), "{} {option}", command.name);
        }
    }
}
