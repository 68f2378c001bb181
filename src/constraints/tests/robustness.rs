//! Seeded mutations of a script, and sizes well beyond real use.

use proptest::prelude::*;
use proptest::sample::Index;

use super::*;

const SCRIPT: &str = "create_clock -name c -period 10 -waveform {1 4} [get_ports clk]
create_generated_clock -name g -source clk -edges {1 3 5} -edge_shift {0 1 0} r/Q
create_generated_clock -name h -source r/Q -master_clock g -multiply_by 3 -divide_by 2 -phase 45 -add y
set_clock_latency -source 1 [all_clocks]
set_clock_uncertainty -from c -to g 0.1
set_clock_groups -asynchronous -group c -group {g h}
set_input_delay -clock c -max 1 [all_inputs -no_clocks]
set_output_delay -clock h 2 [all_outputs]
set_multicycle_path 2 -from [all_registers -clock c] -through n -to l/D
set_case_analysis 0 s
set_disable_timing -from I0 -to O m
set_max_time_borrow 1 l
set_load 2 [get_nets -of_objects x]
set_units -time 1ps";

/// The rest of SDC, and the vendors' dialects.
const DIALECTS: &str = "create_clock -name c -period 100MHz -waveform {1ns 2 5 7} [get_port clk]
create_generated_clock -name g -source clk -edges {1 2 3 4 7} -preinvert -invert -phase 90/1 r|Q
derive_clocks -period 5
set_clock_transition -max 0.1 c
set_sense -type clock -negative -clocks c [get_pins -regexp -nocase {L/c.}]
set_clock_latency -clock c 1 [get_cells -hier -filter {REF_NAME =~ D* && !(IS_PRIMITIVE == 0 || NAME == x)}]
set_clock_uncertainty 0.1 [get_pins -of_objects [get_lib_cells */DFF] -filter {DIRECTION == IN}]
set_input_jitter c [expr [get_property -min PERIOD [all_clocks]] / 100]
set_input_delay -clock c -reference_pin r/CK 1 a
set_output_delay -clock g -source_latency_included 1 [get_keepers y]
set_false_path -quiet -rise -from [all_fanin -flat -levels 2 -startpoints_only -to y]
set_max_delay -reset_path 2 -from [get_registers top:r] -to [all_fanout -endpoints_only -from b]
set_timing_derate -increment -rise -cell_check 0.1 [get_cells r]
set_ideal_network -no_propagate b
set_ideal_latency -min 1 b
set_drive 2 a
set_wire_load_model -name w -max
set_operating_conditions -max slow
set_property -dict {K 1 L 2} [get_ports a]
set_bus_skew -from r 1
regsub -all {(a|b)*} [regexp -inline {\\d+} a12] {\\1&} ::env(FMAX_UNSET)
set_load [string length $::env(FMAX_UNSET)] y";

const EXTREMES: [&str; 12] = [
    "0",
    "-1",
    "1e9",
    "999999999",
    "1e-7",
    "1e300",
    "{}",
    "*",
    "é?",
    "[get_pins *]",
    "[all_clocks]",
    "\\",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 6000,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_mutated_script_gives_sound_clocks_or_names_a_line(
        edits in prop::collection::vec(any::<(Index, Index)>(), 1..4),
        vpr_dialect: bool,
        script in prop::sample::select(&[SCRIPT, DIALECTS][..]),
    ) {
        let mut words: Vec<_> = script.split([' ']).collect();
        let pool = [&words[..], &EXTREMES.repeat(10), &[""; 20]].concat();
        for (place, word) in edits {
            *place.get_mut(&mut words) = *word.get(&pool);
        }
        let mut design = circuit(commands::DESIGN);
        design.conventions.vpr_dialect = vpr_dialect;
        match read_with(&design, &words.join(" "), &ConstraintOptions::default()) {
            Err(error) => prop_assert!(error.line().is_some(), "{error}"),
            Ok(constraints) => {
                for Clock { waveform: Waveform { period, edges }, .. } in constraints.clocks.iter() {
                    let is_ordered = Time::ZERO <= edges.rise && edges.rise < edges.fall;
                    let is_sound = is_ordered && edges.fall < edges.rise + *period;
                    prop_assert!(is_sound || *period + edges.fall == Time::ZERO);
                }
            }
        }
    }
}

#[test]
fn the_scripts_that_are_mutated_are_valid() {
    let constraints = read(&circuit(commands::DESIGN), SCRIPT);
    assert_eq!((constraints.clocks.len(), constraints.unmatched.len()), (3, 0));
    let constraints = read(&circuit(commands::DESIGN), DIALECTS);
    assert_eq!((constraints.clocks.len(), constraints.unmatched), (2, Vec::new()));
}

#[test]
fn a_deep_chain_and_many_exceptions_stay_within_the_limits() {
    const DEPTH: usize = 100_000;
    let chain: String = (0..DEPTH).map(|n| format!("BUF b{n} n{} n{n};", n + 1)).collect();
    let design = circuit(&format!("input n0 d; {chain} DFF r q d n{DEPTH}"));
    let script = "for {set i 0} {$i < 10000} {incr i} {set_false_path -through [get_pins b$i/?]}
        set_case_analysis 0 n0";
    let constraints = read(&design, script);
    assert_eq!(clock_list(&design, &constraints), ["n0@n0 10 0 5"]);
    assert_eq!(constraints.exceptions.len(), 10_000);
    assert_eq!(constraints.constants.get(&pin(&design, "r/CK")), Some(&false));
}
