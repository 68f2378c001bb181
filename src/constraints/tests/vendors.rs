//! XDC and Quartus's dialect.

use super::*;
use crate::graph::ManagedClock;

const SYNCHRONIZER: &str = "input ca cb d; DFF a qa d ca; DFF s1 q1 qa cb; DFF s2 q2 q1 cb";

/// The pins at the two ends of each exception, or its clocks.
fn ends(design: &Circuit, constraints: &Constraints) -> Vec<String> {
    let describe = |end: &Option<Points>| {
        let Some(end) = end else { return "*".to_owned() };
        let clocks = end.clocks.iter().map(|&id| constraints.clocks[id].name.as_str());
        pin_names(design, &end.pins) + &clocks.collect::<String>()
    };
    let all = constraints.exceptions.iter();
    all.map(|it| format!("{} > {}", describe(&it.paths.from), describe(&it.paths.to))).collect()
}

#[test]
fn a_board_file_leaves_no_note() {
    let script = "set_property -dict {PACKAGE_PIN E3 IOSTANDARD LVCMOS33} \\
            [get_ports led[3]]
        set_property INTERNAL_VREF 0.675 [get_iobanks 34]
        set_property BITSTREAM.GENERAL.COMPRESS TRUE [current_design]
        add_cells_to_pblock [get_pblocks p] [get_cells -filter {PRIMITIVE_TYPE =~ X}]
        set_operating_conditions -grade industrial -design_power_budget 60
        create_clock -quiet -period 10 [get_ports ca]; report_timing -nworst 3";
    let it = read(&circuit(SYNCHRONIZER), script);
    assert_eq!([it.warnings, it.unmatched, it.unapplied].concat(), [""; 0]);
    assert_eq!((it.statements.total, it.statements.used, it.statements.harmless), (7, 1, 6));
}

#[test]
fn synchronizers_are_found_by_their_attributes() {
    let mut design = circuit(SYNCHRONIZER);
    mark(&mut design, "s1", "ars_ff1", "true");
    mark(&mut design, "q2", "ars_ff2", "true");
    mark(&mut design, "s1", "amaranth.vivado.max_delay", "4.5");
    let script = r#"create_clock -period 10 ca; create_clock -period 7 cb
        set_false_path -quiet -to [get_cells -hierarchical -filter {mr_ff == TRUE}]
        proc marked {pin mark} {
            get_pins -filter "REF_PIN_NAME == $pin" -of [get_cells -hier -filter "$mark == TRUE"]
        }
        set_max_delay 2 -quiet -from [marked CK ars_ff1] -to [marked D ars_ff2]
        foreach cell [get_cells -quiet -hier -filter {amaranth.vivado.max_delay != ""}] {
            set clock [get_clocks -of_objects [all_fanin -flat -startpoints_only [get_pin $cell/D]]]
            set_max_delay -from $clock -to $cell/D [get_property amaranth.vivado.max_delay $cell]
        }"#;
    let constraints = read(&design, script);
    assert_eq!(ends(&design, &constraints), ["s1/CK > s2/D", "ca > s1/D"]);
    let rule = Rule::Delay { min_max: MinMax::Setup, limit: ns(4.5), with_latency: true };
    assert_eq!(constraints.exceptions[1].rule, rule);
    assert_eq!([constraints.unmatched, constraints.unapplied].concat(), [""; 0]);
}

#[test]
fn what_bears_on_timing_and_cannot_be_applied_is_listed() {
    for (command, entry) in [
        ("set_bus_skew -from a -to s1 2", "set_bus_skew is not applied"),
        ("derive_clock_uncertainty", "derive_clock_uncertainty is not applied"),
        ("unset_clock_latency ca", "unset_clock_latency is not applied"),
        ("set_max_delay 1 -to [get_cells -quiet gone]", "the delay limits no path"),
        ("create_clock -quiet -period 1 gone", "no port, pin or net matches `gone`"),
        ("create_generated_clock -name g a/Q", "renames a derived clock"),
        ("set_sense -pulse rise_triggered_high_pulse a/CK", "`-pulse` is not applied"),
        ("set_clock_latency -source 1 a/CK", "all the pins where it starts"),
        ("set_input_delay 1 -clock ca -reference_pin s1/CK d", "does not reach the reference pin"),
    ] {
        let it = read(&circuit(SYNCHRONIZER), &format!("create_clock -period 10 ca\n{command}"));
        let [only] = &it.unapplied[..] else { panic!("{command}: {:?}", it.unapplied) };
        assert!(only.starts_with("t.sdc:2: ") && only.contains(entry), "{only}");
    }
}

fn with_pll() -> Circuit {
    let mut design = circuit(
        "input clk d; output y; PLL u|pll w/fast clk; DFF u|v|r[0] q d w/fast; BUF u|v|r[0]~0 n q
        DFF top y n clk; DFF top~DUPLICATE y2 n clk; DFF slice_1 count n q",
    );
    let (input, output) = (pin(&design, "u|pll/CK"), pin(&design, "u|pll/O"));
    design.managed_clocks.push(ManagedClock {
        input,
        output,
        multiply: 2,
        divide: 1,
        phase: 0.0,
        duty: 0.5,
        jitter: Time::ZERO,
        insertion_delay: Time::ZERO,
        has_known_delay: true,
    });
    design
}

#[test]
fn quartus_names_find_the_netlists() {
    for (command, expected) in [
        ("get_registers {*r[*]*}", "u|v|r[0]"),
        ("get_registers {unit:u|inner:v|r[0]}", "u|v|r[0]"),
        ("get_registers {*inner:v|r*}", "u|v|r[0]"),
        ("get_registers -nowarn {*other:*|*}", ""),
        ("get_registers top", "top top~DUPLICATE"),
        ("get_registers -no_duplicates top", "top"),
        ("get_keepers {count d}", "slice_1 d"),
        ("get_pins {u|v|r[0]~0|I0}", "u|v|r[0]~0/I0"),
        ("get_pins *|CK", "top/CK top~DUPLICATE/CK slice_1/CK"),
        ("get_pins -compatibility_mode *r*|CK", "u|v|r[0]/CK"),
        ("get_clocks {*|pll|O}", "w/fast"),
        ("get_clocks fast", "w/fast"),
    ] {
        let script = format!("create_clock -period 10 clk; puts [join [{command}]]");
        assert_eq!(printed(&with_pll(), &script), expected, "{command}");
    }
}

#[test]
fn vendors_clocks_get_their_waveforms() {
    let clocks = |script: &str| clock_list(&with_pll(), &read(&with_pll(), script)).join(", ");
    assert_eq!(
        clocks(
            "create_clock -period {50 MHz} -waveform {1ns 6000ps} clk; derive_pll_clocks -use_net_name"
        ),
        "clk@clk 20 1 6, w/fast@u|pll/O 10 1 6"
    );
    assert_eq!(
        clocks("set_time_format -unit ps; derive_clocks -period 8000"),
        "clk@clk 8 0 4, q@u|v|r[0]/Q 8 0 4, w/fast@u|pll/O 4 0 2"
    );
    assert_eq!(
        clocks("create_clock -period 20 clk; create_generated_clock -name sys {u|pll/O}"),
        "clk@clk 20 0 10, sys@u|pll/O 10 0 5"
    );
    assert_eq!(
        clocks(
            "create_clock -period 20 clk
            create_generated_clock -name c -source u|pll|CK -multiply_by 4 -phase 90 -duty_cycle 40/1 u|pll|O"
        ),
        "clk@clk 20 0 10, c@u|pll/O 5 1.25 3.25"
    );
}
