//! Constraints that shape calculated delays, an LPF's preferences, and the environment.
//!
//! With `chain.lib` and no wires, `r2/D` has slacks of 577 and 245 ps. With `chain.sdf`, of 6.5 and 2.75 ns.

use super::*;
use crate::support::command;

const LIBRARY: &str =
    "wire_load (w) { capacitance : 2; slope : 1; fanout_length (1, 0.5); }
    wire_load (huge) { capacitance : 99; slope : 1; }
    wire_load_selection (by_area) { wire_load_from_area (9, 99, huge); wire_load_from_area (0, 9, w); }
    nom_voltage : 1; k_volt_cell_rise : -0.5;
    operating_conditions (typical) { voltage : 1; }
    operating_conditions (low) { voltage : 0.9; }
    cell (DFF)";

fn calculated(sdc: &str) -> Value {
    let ports = "set_input_delay 0 -clock clk a; set_output_delay 0 -clock clk y";
    let case = Case::chain(&["v", "lib"]).change("lib", "cell (DFF)", LIBRARY);
    let sdc = format!("create_clock -period 1000 clk; {ports}\n{sdc}");
    case.with("sdc", &sdc).report(&["--ideal-clocks"])
}

#[test]
fn drives_loads_and_transitions_shape_the_delays() {
    for (sdc, pin, slacks) in [
        ("set_clock_transition 40 clk", "r2/D", [557, 265]),
        ("set_clock_transition -max 40 clk; set_clock_transition -fall 90 clk", "r2/D", [557, 245]),
        ("set_clock_transition 40 clk; set_propagated_clock clk", "r2/D", [577, 245]),
        // 10 kOhm into 3 fF give a delay and a slew of 30 ps.
        ("set_drive 10 a", "r1/D", [917, 5]),
        ("set_units -resistance Ohm; set_drive -min 10000 a", "r1/D", [950, 5]),
        ("set_driving_cell -lib_cell [get_lib_cells planes/INV] -max -rise a", "r1/D", [917, -25]),
        ("set_driving_cell -lib_cell INV -multiply_by 2 a", "r1/D", [884, 35]),
        ("set_resistance 10 n", "r2/D", [547, 275]),
        ("set_load -subtract_pin_load 5 [get_nets n]", "r2/D", [555, 265]),
        ("set_wire_load_model -name w -library planes", "r2/D", [546, 275]),
        ("set_wire_load_model -name w -max [current_design]", "r2/D", [546, 245]),
        ("set_wire_load_selection_group by_area", "r2/D", [546, 275]),
        ("set_wire_load_model -name w; set_port_fanout_number 3 y", "y", [830, 170]),
        ("set_ideal_network r1/Q", "r2/D", [850, 75]),
        ("set_ideal_network r1/Q; set_ideal_transition 100 r1/Q", "r2/D", [840, 75]),
        ("set_operating_conditions -analysis_type single typical", "r2/D", [577, 245]),
        ("set_timing_derate 2 [get_lib_cells -filter is_inverter]", "r2/D", [327, 395]),
    ] {
        let report = calculated(sdc);
        assert_eq!(slacks_at(&report, pin), slacks, "{sdc}");
        assert_eq!(not_timed(&report, "unused_statements"), [""; 0], "{sdc}");
        let source = if sdc.contains("wire_load") { "fanout" } else { "none" };
        assert_eq!(report["wire_delay"]["source"], source, "{sdc}");
    }
}

#[test]
fn a_choice_that_the_library_cannot_meet_makes_the_result_incomplete() {
    for (sdc, reason) in [
        ("set_operating_conditions -max low", "`k_` factors"),
        ("set_operating_conditions hot", "no library has it"),
        ("set_wire_load_model -name gone", "no library has it"),
        ("set_wire_load_model -name w [get_ports y]", "serves the whole design"),
        ("set_voltage 0.9", "not scaled"),
    ] {
        let report = calculated(sdc);
        let listed = not_timed(&report, "unused_statements");
        assert!(listed[0].contains("x.sdc:2") && listed[0].contains(reason), "{listed:?}");
        assert_eq!(report["complete"], false);
    }
}

fn with_preferences(lpf: &str) -> Value {
    let lpf = format!("FREQUENCY PORT \"clk\" 100 MHz;\n{lpf};");
    Case::chain(&["v", "sdf"]).with("lpf", &lpf).run(&[]).json()
}

#[test]
fn an_lpfs_preferences_are_applied() {
    for (lpf, pin, slacks) in [
        (r#"MULTICYCLE "m" FROM CELL "r1" TO CELL "r?" 2.000000 X"#, "r2/D", [16500, 2750]),
        (r#"multicycle from cell "q" 7 ns"#, "r2/D", [3500, 2750]),
        (r#"MULTICYCLE START CLKNET "clk" END CLKNET "clk" 3 X_SOURCE"#, "r2/D", [26500, 2750]),
        (r#"MAXDELAY FROM CELL "r1" TO ASIC "r2" PIN "D" 3 NS MIN 1 NS"#, "r2/D", [-500, 1750]),
        (r#"INPUT_SETUP PORT "a" 2 ns HOLD 1 ns CLKPORT "clk""#, "r1/D", [1500, 750]),
        (r#"INPUT_SETUP ALLPORTS INPUT_DELAY 2 ns HOLD 0 ns CLKNET "clk""#, "r1/D", [7500, -250]),
        (
            r#"DEFINE PORT GROUP "out" "y"; CLOCK_TO_OUT GROUP "out" MAX 4 ns MIN 0.5 ns CLKPORT "clk""#,
            "y",
            [3000, 500],
        ),
    ] {
        let report = with_preferences(lpf);
        assert_eq!(slacks_at(&report, pin), slacks, "{lpf}");
        assert_eq!(not_timed(&report, "unused_statements"), [""; 0], "{lpf}");
    }
    assert_eq!(
        ps(&with_preferences("BLOCK INTERCLOCKDOMAIN PATHS")["setup"]["worst_slack_ns"]),
        6500
    );
    for block in [r#"BLOCK NET "n""#, r#"BLOCK PATH TO CELL "r2""#] {
        assert!(with_preferences(block)["setup"]["worst_slack_ns"].is_null(), "{block}");
    }
}

#[test]
fn a_preference_that_cannot_be_applied_is_listed() {
    for (lpf, reason) in [
        (r#"MAXDELAY FROM CELL "lost" 1 NS"#, "no cell matches `lost`"),
        (r#"MULTICYCLE FROM CELL "r1" 1.5 X"#, "whole number"),
        (r#"INPUT_SETUP PORT "a" 2 ns CLKPORT "clk" CLK_OFFSET 1 X"#, "CLK_OFFSET"),
    ] {
        let report = with_preferences(lpf);
        let listed = not_timed(&report, "unused_statements");
        assert!(listed[0].contains("x.lpf:2") && listed[0].contains(reason), "{listed:?}");
        assert_eq!(slacks_at(&report, "r2/D"), [6500, 2750]);
    }
}

#[test]
fn a_script_reads_the_environment_but_no_secret() {
    let run = |name: &str| {
        let (scratch, sdc) = (Scratch::new(), format!("create_clock -period $::env({name}) clk"));
        let files = Case::chain(&["v", "sdf"]).with("sdc", &sdc).write(&scratch);
        command().args(["analyze", "--format", "json"]).args(files).env(name, "8").output().unwrap()
    };
    let report: Value = serde_json::from_slice(&run("CLOCK_PERIOD").stdout).unwrap();
    assert_eq!(ps(&report["setup"]["worst_slack_ns"]), 4500);
    assert_warns(&report, "x.sdc:1: the environment variable `CLOCK_PERIOD` is read");
    let refused = run("DEPLOY_TOKEN");
    assert_eq!(refused.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&refused.stderr).contains("look like a secret"));
}
