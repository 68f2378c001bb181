//! Filters, regular expressions, properties, cones and library objects.

use super::*;

const DESIGN: &str = "input clk a b s; output y
    DFF r1 q1 a clk; INV i nclk clk; DFF R2 q2 n nclk; MUX u/m n q1 b s; BUF u/o y n; LATCH l z q2 clk";

fn listed(command: &str) -> String {
    let mut design = circuit(DESIGN);
    mark(&mut design, "r1", "ASYNC_REG", "true");
    mark(&mut design, "q2", "limit", "2.5");
    let clocks = "create_clock -period 8 clk; create_clock -name v -period 3
        create_generated_clock -name g -source clk -divide_by 2 l/Q";
    printed(&design, &format!("{clocks}; puts [join [{command}]]"))
}

#[track_caller]
fn assert_listed(cases: &[(&str, &str)]) {
    for (command, expected) in cases {
        assert_eq!(listed(command), *expected, "{command}");
    }
}

#[test]
fn filters_test_properties_and_attributes() {
    assert_listed(&[
        ("get_cells -filter {REF_NAME == DFF}", "r1 R2"),
        ("get_cells -filter {is_sequential && ref_name != LATCH && NAME !~ R*}", "r1"),
        ("get_cells -filter {!(IS_SEQUENTIAL || ref_name=~M*) AND NAME =~ u/*}", "u/o"),
        ("get_cells -filter {name == m}", "u/m"),
        ("get_cells -filter {async_reg == TRUE}", "r1"),
        ("get_cells -filter {limit > 2 && limit <= 2.5}", "R2"),
        ("get_cells -filter {limit != \"\"}", "R2"),
        ("get_cells -filter {is_sequential && undefined(limit)}", "r1 l"),
        ("get_cells -nocase -filter {NAME =~ r?}", "r1 R2"),
        ("get_cells -regexp -filter {NAME =~ [a-z]\\d}", "r1"),
        ("get_pins -of_objects r1 -filter {DIRECTION == IN && !IS_CLOCK}", "r1/D"),
        ("get_pins -filter {REF_PIN_NAME == CK && REF_NAME == LATCH}", "l/CK"),
        ("get_ports -filter direction==output", "y"),
        ("get_clocks -filter is_virtual||is_generated", "v g"),
        ("get_clocks -filter {PERIOD > 10}", "g"),
        ("filter_collection [all_inputs] {name =~ ?}", "a b s"),
        ("set_property -dict {IOB 1 X y} [get_ports b]; get_ports -filter IOB", "b"),
    ]);
}

#[test]
fn a_filter_on_an_unknown_property_selects_nothing_and_is_listed() {
    for (filter, is_listed) in
        [("!IS_ODD", true), ("PRIMITIVE_TYPE =~ FLOP*", true), ("mr_ff == TRUE", false)]
    {
        let script = format!("set_false_path -to [get_cells -filter {{{filter}}}]");
        let constraints = read(&circuit(DESIGN), &script);
        assert!(constraints.exceptions.is_empty());
        assert_eq!(constraints.unapplied.len(), usize::from(is_listed), "{filter}");
        assert!(constraints.unmatched[0].contains("no cell passes the filter"));
    }
}

#[test]
fn names_are_matched_in_other_ways() {
    assert_listed(&[
        ("get_cells -regexp {[rR]\\d}", "r1 R2"),
        ("get_cells -regexp r", ""),
        ("get_pins -regexp {u/./I[01]}", "u/m/I0 u/m/I1 u/o/I0"),
        ("get_cells -nocase r*", "r1 R2"),
        ("get_clocks -regexp -nocase {C.K|V}", "clk v"),
        ("get_pins -hsc @ u@m@O", "u/m/O"),
        ("set_hierarchy_separator .; get_pins u.o.O", "u/o/O"),
        ("current_instance u; get_cells *", "u/m u/o"),
        ("current_instance u; current_instance; get_cells l", "l"),
        ("get_pins */I? -of_objects i", "i/I0"),
        ("get_port a", "a"),
        ("get_generated_clock", "g"),
        ("all_out", "y"),
    ]);
}

#[test]
fn properties_are_read_in_either_order() {
    assert_listed(&[
        ("get_property PERIOD [get_clocks g]", "16.0"),
        ("get_property [get_clocks clk] waveform", "0.0 4.0"),
        ("get_property -min PERIOD [all_clocks]", "3.0"),
        ("get_property -object_type pin u/m/I2 lib_pin_name", "I2"),
        ("get_attribute [get_cells {r1 l}] ref_name", "DFF LATCH"),
        ("get_property limit [get_cells R2]", "2.5"),
        ("get_clock_info -period v", "3.0"),
        ("set_units -time ps; get_property PERIOD [get_clocks v]", "3000.0"),
    ]);
}

#[test]
fn cones_end_at_registers_and_ports() {
    assert_listed(&[
        ("lsort [all_fanin -flat -startpoints_only R2/D]", "b r1/CK s"),
        ("lsort [all_fanin -only_cells -to y]", "r1 u/m u/o"),
        ("all_fanin -levels 1 -to y", "y u/o/O u/o/I0"),
        ("all_fanin -pin_levels 1 -to y", "y u/o/O"),
        ("lsort [all_fanout -endpoints_only -from b]", "R2/D y"),
        ("lsort [all_fanout -endpoints_only -from R2/CK]", "l/D"),
        ("set_case_analysis 1 s; all_fanin -startpoints_only R2/D", "b"),
        ("set_disable_timing u/m/I1; all_fanout -endpoints_only b", ""),
        ("set_disable_timing u/m/I1; llength [all_fanout -trace_arcs all -endpoints_only b]", "2"),
        ("lsort [get_fanins y]", "b r1 s"),
    ]);
}

#[test]
fn registers_and_ports_are_found_by_their_clock() {
    assert_listed(&[
        ("all_registers -rise_clock clk", "r1 l"),
        ("all_registers -fall_clock clk -data_pins", "R2/D"),
        ("all_latches", "l"),
        ("all_ffs", "r1 R2"),
        ("set_input_delay 1 -clock v b; set_input_delay 1 -clock g a; all_inputs -clock v", "b"),
        ("set_sense -stop_propagation i/O; all_registers -clock clk", "r1 l"),
    ]);
}

#[test]
fn cell_types_stand_for_a_library() {
    assert_listed(&[
        ("get_lib_cells any/*F*", "work/BUF work/DFF"),
        ("get_lib_pins DFF/?", "work/DFF/D work/DFF/Q"),
        ("get_lib_pins -of_objects [get_pins l/D]", "work/LATCH/D"),
        ("get_libs -of_objects [get_cells l]", "work"),
        ("get_cells -of_objects [get_lib_cells DFF]", "r1 R2"),
    ]);
    let design = circuit(DESIGN);
    let changes = read(&design, "set_disable_timing -from I1 [get_lib_cells */MUX]").arc_changes;
    let starts: Vec<_> = changes.keys().map(|&arc| design.arcs[arc].from).collect();
    assert_eq!(pin_names(&design, &starts), "u/m/I1");
}

#[test]
fn a_bad_query_is_refused() {
    for (script, cause) in [
        ("get_cells -filter {a ==}", "expected a value in the filter, found its end"),
        ("get_cells -filter {a ~= b}", "expected `&&` or `||`"),
        ("get_cells -filter {(a}", "expected `)`"),
        (&format!("get_cells -filter {}a", "!".repeat(100)), "nests more than 64"),
        ("get_cells -regexp {a)|(b}", "not a regular expression"),
        ("get_cells -regexp {(a{1000}){1000}}", "not a regular expression"),
        ("current_instance nowhere", "no module instance `nowhere`"),
        ("set_max_ 1", "`set_max_` is not a supported"),
    ] {
        assert_refused(&circuit(DESIGN), script, cause);
    }
}
