//! Constraints that name modules, their pins and their nets.

use super::*;

/// `src` reaches five registers: two in `core`, one through it, and two beside it.
const VERILOG: &str = r"
module leaf (input c, input i, input open, output o);
  INV g (.A(i), .Z(n));
  DFF r (.C(c), .D(n), .Q(o));
  DFF own (.C(c), .D(o));
  DFF idle (.C(open), .D(n));
endmodule
module block (input c, input [1:0] in, output pass, output q);
  leaf u (.c(c), .i(in[0]), .o(q));
  DFF r (.C(c), .D(in[1]));
  assign pass = in[1];
endmodule
module top (input clk, input a);
  DFF src (.C(clk), .D(a), .Q(s));
  block core (.c(clk), .in({s, s}), .pass(p), .q(q));
  DFF side (.C(clk), .D(s));
  DFF after (.C(clk), .D(p));
  DFF core_0 (.C(clk), .D(q));
  DFF \flat/r (.C(clk), .D(s));
endmodule";
const CLOCK: &str = "create_clock -name clk -period 10 clk\n";

fn design(verilog: &str) -> Case {
    Case::chain(&["sdf"]).change("sdf", "(INSTANCE g)", "(INSTANCE *)").with("v", verilog)
}

fn constrained(case: &Case, sdc: &str) -> Case {
    case.clone().with("sdc", &format!("{CLOCK}{sdc}"))
}

/// The registers whose setup check a constraint takes away. No other slack may change.
#[track_caller]
fn cut_by(case: &Case, sdc: &str) -> String {
    let slacks = |sdc| {
        let report = constrained(case, sdc).report(&[]);
        let ends = report["endpoints"].as_array().unwrap().iter();
        let timed = ends.filter(|end| !end["setup_slack_ns"].is_null());
        Vec::from_iter(timed.map(|end| (end["pin"].to_string(), ps(&end["setup_slack_ns"]))))
    };
    let (before, after) = (slacks(""), slacks(sdc));
    assert!(after.iter().all(|end| before.contains(end)), "{sdc}: {after:?}");
    let gone = before.iter().filter(|end| !after.contains(end));
    let mut names = Vec::from_iter(gone.map(|end| end.0.trim_matches('"').trim_end_matches("/D")));
    names.sort_unstable();
    names.join(" ")
}

#[test]
fn a_module_pin_reaches_only_what_lies_behind_it() {
    let cases = [design(VERILOG), Case::chain(&["lib"]).with("v", VERILOG)];
    for (pin, expected) in [
        ("core/in[0]", "core/u/r"),
        ("core/u/i", "core/u/r"),
        ("core/in[1]", "after core/r"),
        ("core/in", "after core/r core/u/r"),
        ("core/pass", "after"),
        ("core/u/o", "core_0"),
    ] {
        for command in ["set_false_path -through", "set_disable_timing", "set_case_analysis 0"] {
            for case in &cases {
                let sdc = format!("{command} [get_pins {{{pin}}}]");
                assert_eq!(cut_by(case, &sdc), expected, "{sdc}");
            }
        }
    }
}

#[test]
fn modules_and_their_nets_in_exceptions() {
    for (paths, expected) in [
        ("-through {core/in[1]} -through core/pass", "after"),
        ("-through core/pass -through {core/in[1]}", ""),
        ("-from core/u/o", ""),
        ("-to core/u/i", ""),
        ("-from [get_cells core]", ""),
        ("-from src -through [get_cells core]", "after core/r core/u/r"),
        ("-from src -through [get_pins -of_objects [get_cells core/u]]", "core/u/r"),
        ("-through [get_nets core/u/i]", "core/u/r"),
        ("-through [get_nets p]", "after"),
        ("-through [get_nets s]", "after core/r core/u/r flat/r side"),
        ("-through [get_nets -of_objects [get_pins after/D]]", "after"),
        ("-to [get_nets core/pass]", "after core/r"),
        ("-to [get_pins -of_objects [get_nets s]]", "flat/r side"),
        ("-from [get_nets core/u/o]", "core/u/own core_0"),
    ] {
        assert_eq!(
            cut_by(&design(VERILOG), &format!("set_false_path {paths}")),
            expected,
            "{paths}"
        );
    }
}

#[test]
fn wildcards_keep_to_one_level() {
    for (ends, expected) in [
        ("[get_pins core*/D]", "core_0"),
        ("core*/D", "core_0"),
        ("[get_pins core?r/D]", ""),
        ("[get_pins core/*]", ""),
        ("[get_pins */*/D]", "core/r flat/r"),
        ("[get_pins f*/D]", "flat/r"),
        ("[get_cells core/*]", "core/r"),
        ("[get_cells *r]", "after flat/r"),
        ("[get_nets *n]", ""),
        ("[get_nets */*/n]", "core/u/r"),
        ("[get_pins -hierarchical r/D]", "core/r core/u/r flat/r"),
        ("[get_pins -hierarchical core*/D]", "core_0"),
        ("[get_cells -hierarchical co*own]", "core/u/own"),
    ] {
        assert_eq!(
            cut_by(&design(VERILOG), &format!("set_false_path -to {ends}")),
            expected,
            "{ends}"
        );
    }
    let report = constrained(&design(VERILOG), "set_false_path -to *own/D").report(&[]);
    assert!(report.to_string().contains("`get_pins -hierarchical`"), "{report}");
}

#[test]
fn the_command_line_takes_the_design_as_flat() {
    let case = constrained(&design(VERILOG), "set_false_path -through core/pass");
    assert_eq!(case.report(&["--to", "*own/D"])["paths"][0]["to"], "core/u/own/D");
    let report = case.report(&["--through", "core/pass", "--to", "side/D"]);
    assert_eq!(report["paths"][0]["to"], "side/D");
}

#[test]
fn a_clock_on_a_module_pin_leaves_the_rest_of_its_net_alone() {
    for clock in [
        "create_clock -name fast -period 5 [get_pins core/u/c]",
        "create_generated_clock -name fast -multiply_by 2 -source core/c core/u/c",
    ] {
        let report = constrained(&design(VERILOG), clock).report(&[]);
        assert_eq!(slacks_at(&report, "core/u/own/D"), [3500, 750], "{clock}");
        assert_eq!(slacks_at(&report, "core/r/D"), [8500, 750], "{clock}");
    }
    let undriven = constrained(&design(VERILOG), "create_clock -name x -period 5 core/u/open");
    assert_eq!(slacks_at(&undriven.report(&[]), "core/u/idle/D"), [1500, 2750]);
}

#[test]
fn an_ideal_clock_on_a_module_pin_has_no_slew() {
    let case = Case::chain(&["lib"]).with("v", VERILOG);
    let sdc = "set_propagated_clock clk; set_input_transition 100 clk
        create_clock -name inner -period 1000 core/u/c";
    let report = constrained(&case, sdc).report(&["--ideal-clocks"]);
    // 100 + 10 * 6 to the output, and 50 + 0.1 * 120 of setup.
    assert_eq!(slacks_at(&report, "core/u/own/D")[0], 778);
}

#[test]
fn each_driver_keeps_its_own_wire_delay_through_an_inout_pin() {
    let verilog = "
        module half (input c, input d, inout bus);
          DFF w (.C(c), .D(d), .Q(bus));
          DFF r (.C(c), .D(bus));
        endmodule
        module top (input clk, input a);
          half x (clk, a, bus), y (clk, a, bus);
        endmodule";
    let case = design(verilog).and_cells(
        "(CELL (CELLTYPE \"top\") (INSTANCE) (DELAY (ABSOLUTE
          (INTERCONNECT x/w/Q x/r/D (1)) (INTERCONNECT y/w/Q x/r/D (3))
          (INTERCONNECT x/w/Q y/r/D (4)) (INTERCONNECT y/w/Q y/r/D (2)))))",
    );
    let named = constrained(&case, "set_multicycle_path 1 -through x/bus");
    let cut = constrained(&case, "set_disable_timing x/bus");
    for (case, expected) in [(&named, [5500, 4500]), (&cut, [7500, 6500])] {
        let report = case.report(&[]);
        assert_eq!(["x/r/D", "y/r/D"].map(|pin| slacks_at(&report, pin)[0]), expected);
    }
    let written = |case: &Case| {
        let scratch = Scratch::new();
        case.report(&["--write-sdf", &scratch.path("out.sdf")]);
        std::fs::read_to_string(scratch.path("out.sdf")).unwrap()
    };
    assert_eq!(written(&named), written(&constrained(&case, "")));
}

#[test]
fn json_modules_have_pins_too() {
    let json = r#"{"modules": {
      "sub": {"ports": {"c": {"direction": "input", "bits": [2]}, "i": {"direction": "input", "bits": [3]},
                        "o": {"direction": "output", "bits": [3]}},
              "cells": {"r": {"type": "DFF", "connections": {"C": [2], "D": [3]}}}},
      "top": {"ports": {"clk": {"direction": "input", "bits": [2]}},
              "cells": {"src": {"type": "DFF", "connections": {"C": [2], "D": [3], "Q": [3]}},
                        "g": {"type": "INV", "connections": {"A": [4], "Z": [5]}},
                        "after": {"type": "DFF", "connections": {"C": [2], "D": [5]}},
                        "u": {"type": "sub", "connections": {"c": [2], "i": [3], "o": [4]}}}}}}"#;
    let case = Case::chain(&["sdf"]).with("json", json);
    assert_eq!(cut_by(&case, "set_false_path -through u/i"), "after u/r");
    assert_eq!(cut_by(&case, "set_case_analysis 1 u/o"), "after");
}

#[test]
fn a_script_may_depend_on_any_number_of_module_pins() {
    // Until the net is split at a module pin, a clock on that pin replaces the one before.
    let pins = ["core/in[0]", "core/in[1]", "core/pass", "core/u/i", "core/c", "core/u/c"];
    let clock = |(place, pin): (usize, &&str)| {
        let driver = if place < 4 { "src/Q" } else { "clk" };
        format!(
            "create_clock -name outer{place} -period 10 {driver}
             create_clock -name inner{place} -period 10 {{{pin}}}
             if {{[llength [get_clocks -quiet outer{place}]] == 0}} {{ error replaced }}\n"
        )
    };
    let sdc: String = pins.iter().enumerate().map(clock).collect();
    let report = constrained(&design(VERILOG), &sdc).report(&[]);
    assert_eq!(slacks_at(&report, "core/u/own/D"), [8500, 750]);
}
