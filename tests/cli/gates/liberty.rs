//! Delays from tables and wires, worked out by hand from the planes in `chain.lib`.
//!
//! With no wires, `r1` takes 120 ps and has a slew of 40. `g` then rises in 250 or falls in 150,
//! with a slew of 30, which makes the setup time 53.

use super::*;

const CLOCK: &str = "create_clock -period 1000 clk\n";

fn chain(endings: &[&str]) -> Case {
    Case::chain(&[&["v", "lib"], endings].concat()).with("sdc", CLOCK)
}

fn constrained(more: &str) -> Case {
    chain(&[]).with("sdc", &format!("{CLOCK}{more}"))
}

#[track_caller]
fn slacks_by(case: &Case, model: &str) -> [i64; 2] {
    slacks_at(&case.report(&["--wire-model", model]), "r2/D")
}

#[test]
fn slews_and_loads_travel_with_the_arrivals() {
    let report = chain(&[]).report(&[]);
    assert_eq!(slacks_at(&report, "r2/D"), [1000 - 370 - 53, 270 - 25]);
    let step =
        report["steps"].as_array().unwrap().iter().find(|step| step["pin"] == "g/Z").unwrap();
    assert_eq!((ps(&step["delay_ns"]), ps(&step["slew_ns"]), ps(&step["load_pf"])), (250, 30, 3));
}

#[test]
fn a_load_beyond_the_table_is_extrapolated() {
    assert_eq!(constrained("set_load 17 [get_nets n]").slacks(), [1000 - 540 - 70, 440 - 25]);
}

#[test]
fn an_input_transition_slows_a_propagated_clock_but_not_an_ideal_one() {
    let case = constrained("set_input_transition -max 60 clk");
    assert_eq!(case.slacks(), [577 - 30, 245]);
    assert_eq!(slacks_at(&case.report(&["--ideal-clocks"]), "r2/D"), [577, 245]);
}

#[test]
fn a_driving_cell_adds_its_load_dependent_delay() {
    let case = constrained("set_input_delay -clock clk 0 a\nset_driving_cell -lib_cell INV a");
    assert_eq!(slacks_at(&case.report(&[]), "r1/D"), [1000 - 30 - 53, 30 - 25]);
    constrained("set_driving_cell -lib_cell BIG a").refused(&["x.sdc:2", "`BIG` is in no library"]);
}

#[test]
fn an_early_library_sets_the_hold_slack() {
    let scratch = Scratch::new();
    let early = scratch.write(
        "early.lib",
        chain(&[]).text("lib").replace("\"100, 200\", \"150, 250\"", "\"50, 150\", \"100, 200\""),
    );
    assert_eq!(slacks_at(&chain(&[]).report(&["--early-lib", &early]), "r2/D"), [577, 245 - 100]);
}

#[test]
fn an_sdf_overrides_the_tables_for_the_arcs_it_has() {
    let sdf = |kind| {
        format!(
            "(DELAYFILE (TIMESCALE 1ps) (CELL (CELLTYPE \"INV\") (INSTANCE g) (DELAY ({kind} (IOPATH A Z (7))))))"
        )
    };
    let report = chain(&[]).with("sdf", &sdf("ABSOLUTE")).report(&[]);
    assert_eq!(slacks_at(&report, "r2/D"), [1000 - 127 - 53, 127 - 25]);
    assert_warns(&report, "take the library's values");
    assert_eq!(chain(&[]).with("sdf", &sdf("INCREMENT")).slacks(), [577 - 7, 245 + 7]);
}

#[test]
fn a_tied_input_blocks_what_its_function_blocks() {
    let nand = |level| {
        let case = chain(&[]).change("lib", "\"!A\"", "\"(A B)'\"");
        let case = case.change("lib", "pin (A)", "pin (A, B)").change(
            "lib",
            "pin : \"A\"",
            "pin : \"A B\"",
        );
        case.change("v", ".A(q),", &format!(".A(q), .B({level}),")).report(&[])
    };
    assert_eq!(slacks_at(&nand("1'b1"), "r2/D"), [577, 245]);
    assert_eq!(nand("1'b0")["setup"]["checked"], 0);
}

#[test]
fn each_wire_model() {
    let case = chain(&["spef"]);
    assert_eq!(slacks_by(&case, "none"), [577, 245]);
    // Each wire weighs as much as its pin: 20 and 20 ps more at `g/A`, 30 and 30 more at `r2/D`.
    assert_eq!(slacks_by(&case, "fanout"), [577 - 70 - 3, 245 + 70]);
    assert_eq!(slacks_by(&case, "lumped"), [577 - 40 - 4, 245 + 40]);
    // 1 kilohm drives 7 fF, and 2 kilohms drive 3.
    assert_eq!(slacks_by(&case, "elmore"), [533 - 13, 285 + 13]);
    assert_eq!(case.slacks(), slacks_by(&case, "elmore"));
    let [setup, _] = slacks_by(&case, "awe");
    assert!((521..577 - 13).contains(&setup), "resistance hides some of the load: {setup}");
    chain(&[]).run(&["--wire-model", "awe"]).refused(&["needs a SPEF file"]);
}

#[test]
fn a_wire_load_table_is_used_where_there_is_no_spef() {
    let table = "default_wire_load : w; wire_load (w) { capacitance : 2; slope : 1; fanout_length (1, 0.5); } cell (DFF)";
    assert_eq!(chain(&[]).change("lib", "cell (DFF)", table).slacks(), [577 - 30 - 1, 245 + 30]);
}

#[test]
fn spef_units_and_triples() {
    let case = chain(&["spef"]).change("spef", "1 OHM", "2 KOHM").change("spef", " 2000", " 1");
    assert_eq!(case.change("spef", " 1000", " 0:0.1:0.5").slacks(), [520, 285 + 6]);
}

#[test]
fn a_resistor_loop_and_a_missing_sink_are_reported() {
    let looped = chain(&["spef"]).change("spef", "*RES", "*RES\n3 *6:Z r2:D 1000");
    assert_warns(&looped.report(&[]), "net `n` has a resistor loop");
    let report = chain(&["spef"]).change("spef", "*I r2:C I", "*I r9:C I").report(&[]);
    assert_eq!(not_timed(&report, "missing_delays"), ["clk -> r2/C"]);
    assert_eq!(not_timed(&report, "unmatched_entries").len(), 1);
}

#[test]
fn a_library_that_cannot_time_a_cell_is_refused() {
    let currents = chain(&[]).change("lib", "cell_rise", "output_current_rise").change(
        "lib",
        "cell_fall",
        "output_current_fall",
    );
    currents.refused(&["x.lib:44", "only current-source models"]);
    chain(&[]).change("v", "INV g", "BUF g").refused(&["x.v:7", "`BUF` is in no library"]);
    chain(&[]).change("v", ".Z(n)", ".Y(n)").refused(&["x.v:7", "`INV` has no port `Y`"]);
    let other = chain(&[]).change(
        "lib",
        "variable_2 : total_output_net_capacitance",
        "variable_2 : output_net_length",
    );
    other.refused(&["x.lib:46", "`output_net_length` is not supported"]);
}

#[test]
fn a_capacitance_range_gives_the_early_and_the_late_load() {
    let ranges = "capacitance : 3; rise_capacitance_range (2, 5); fall_capacitance_range (1, 4);";
    assert_eq!(chain(&[]).change("lib", "capacitance : 3;", ranges).slacks(), [577 - 22, 245 - 20]);
    chain(&[])
        .change("lib", "capacitance : 3;", "rise_capacitance_range (2);")
        .refused(&["x.lib:29", "two numbers"]);
}

#[test]
fn a_retain_time_is_the_early_delay() {
    let tables = scalars(&[("retaining_rise", 30), ("retaining_fall", 40)]);
    assert_eq!(
        chain(&[])
            .change("lib", "cell_rise (turned)", &format!("{tables} cell_rise (turned)"))
            .slacks(),
        [577, 120 + 30 - 25]
    );
}

#[test]
fn a_load_on_a_net_replaces_its_wire() {
    let sdc = format!(
        "{CLOCK}set_load 9 [get_nets n]\nset_load 0 [get_nets {{q n}}]\nset_load -max 1 [get_nets n]"
    );
    let case = chain(&["spef"]).with("sdc", &sdc);
    for model in ["none", "fanout", "elmore", "awe"] {
        assert_eq!(slacks_by(&case, model), [577 - 11, 245], "{model}");
    }
}
