use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::sample::Index;

use super::*;
use crate::constraints::fixture::circuit;
use crate::constraints::{ConstraintOptions, build};
use crate::graph::{Circuit, Direction};
use crate::id::Id;
use crate::time::{EarlyLate, Edge, RiseFall};

/// The structural and the proven critical path, in ns, and the proof.
fn proof_of(design: &Circuit) -> ([f64; 2], Proof) {
    let options = ConstraintOptions {
        pdc: Vec::new(),
        period: Some(Time::from_ns(15.0)),
        ideal_clocks: false,
    };
    let constraints = build(&mut design.clone(), &[], &options).unwrap();
    let timer = crate::analysis::tests::timer(design, constraints);
    let proof = prove(&timer).unwrap();
    let figures = [&ProvenFigures::of(&timer), &proof.proven];
    (figures.map(|it| it.critical_path.map_or(0.0, Time::ns)), proof)
}

fn stage_names(design: &Circuit, stages: &Stages) -> Vec<Vec<String>> {
    stages.iter().map(|it| it.iter().map(|&pin| design.netlist.pin_name(pin)).collect()).collect()
}

/// The long way through the first multiplexer needs `s` low, and through the second `select` high.
fn two_muxes(bit: usize, select: &str) -> String {
    "DFF a# a# d clk; DFF b# b# d clk; BUF slow# x# a# @10; MUX first# m# x# b# s
    BUF slower# y# m# @10; MUX second# z# m# y# SELECT; DFF end# q# z# clk;"
        .replace('#', &bit.to_string())
        .replace("SELECT", select)
}

const SELECTS: &str =
    "input clk d; DFF s s d clk; DFF t t d clk; INV n not_s s; INV nn also_s not_s;";

#[test]
fn the_long_way_through_two_muxes_with_one_select_is_false() {
    for select in ["s", "also_s"] {
        let design = circuit(&format!("{SELECTS}{}", two_muxes(0, select)));
        let (figures, proof) = proof_of(&design);
        assert_eq!(figures, [23.0, 13.0]);
        assert_eq!(proof.proven.worst_setup_slack, Some(Time::from_ns(2.0)));
        assert_eq!(*proof.proven.min_periods, [Some(Time::from_ns(13.0))]);
        let [rule] = &proof.false_paths[..] else { panic!("{:?}", proof.false_paths) };
        assert_eq!(stage_names(&design, rule), [["first0/I0"], ["second0/I1"]]);
        assert!(proof.finished);
    }
}

#[test]
fn with_two_selects_or_opposite_ones_it_is_true() {
    for select in ["t", "not_s"] {
        let (figures, proof) = proof_of(&circuit(&format!("{SELECTS}{}", two_muxes(0, select))));
        assert_eq!(figures, [23.0, 23.0]);
        assert!(proof.finished && proof.false_paths.is_empty());
    }
}

#[test]
fn one_rule_covers_a_whole_bus() {
    let bits: String = (0..64).map(|bit| two_muxes(bit, "s")).collect();
    let (figures, proof) = proof_of(&circuit(&format!("{SELECTS}{bits}")));
    assert_eq!(figures, [23.0, 13.0]);
    assert_eq!(proof.false_paths.iter().flatten().map(Vec::len).collect::<Vec<_>>(), [64, 64]);
}

#[test]
fn arcs_that_a_lut_ignores_or_a_constant_blocks_are_dropped() {
    for gate in ["LUT:c g y late b", "TIE1 t one; MUX g y late b one"] {
        let design = circuit(&format!("input a b; output y; BUF slow late a @10; {gate}"));
        let (figures, proof) = proof_of(&design);
        assert_eq!(figures, [11.0, 1.0]);
        let [arc] = proof.dropped_arcs[..] else { panic!("{:?}", proof.dropped_arcs) };
        assert_eq!(design.netlist.pin_name(design.arcs[arc].from), "g/I0");
    }
}

/// Neither input of the AND can be sensitized statically while it falls, yet it falls late.
#[test]
fn two_inputs_that_both_decide_a_gate_are_not_both_false() {
    let design = circuit("input a; output y; BUF p x a @5; INV q z a @5; AND g y x z");
    assert_eq!(proof_of(&design).0, [6.0, 6.0]);
}

#[test]
fn a_loop_that_cannot_settle_proves_nothing() {
    let design = circuit("input a; output y; INV ring r r; BUF slow late a @10; AND g y late r");
    assert_eq!(proof_of(&design).0, [11.0, 11.0]);
}

#[test]
fn an_input_that_is_also_an_endpoint_stays_timed() {
    let mut design = circuit(&format!("{SELECTS}{}", two_muxes(0, "s")));
    let data = crate::constraints::fixture::pin(&design, "second0/I1");
    design.checks.push(crate::graph::Check { data, ..design.checks[0] });
    assert_eq!(proof_of(&design).0, [23.0, 22.0]);
}

/// A value at first, and the times at which it flips.
type Wave = (bool, Vec<Time>);

/// When the last output stops switching after the inputs go from one vector to another. Each arc
/// passes every pulse, however short, after its own delay.
fn simulate(design: &Circuit, before: usize, after: usize) -> Time {
    let mut waves: IdVec<PinId, Option<Wave>> = IdVec::filled(None, design.netlist.pins.len());
    for (place, port) in design.netlist.ports_of(Direction::Input).enumerate() {
        let flips = Vec::from_iter(((before ^ after) >> place & 1 == 1).then_some(Time::ZERO));
        waves[port.pin] = Some((before >> place & 1 == 1, flips));
    }
    let arc_from = |pin| design.arcs.iter_ids().find(|(_, arc)| arc.from == pin).unwrap().0;
    let driver = |pin| design.arcs.iter().find(|arc| arc.to == pin).unwrap().from;
    for gate in &design.functions {
        let delayed = |&pin: &PinId| {
            let (first, flips) = waves[driver(pin)].as_ref().unwrap();
            let delay = design.delays.get(arc_from(pin), Edge::Rise).late;
            (*first, flips.iter().map(|&time| time + delay).collect())
        };
        let inputs: Vec<Wave> = gate.inputs.iter().map(delayed).collect();
        let value = |now: Time| {
            let bit =
                |(first, flips): &Wave| *first ^ (flips.partition_point(|&it| it <= now) % 2 == 1);
            gate.value(inputs.iter().rev().fold(0, |row, wave| 2 * row + usize::from(bit(wave))))
        };
        let events: BTreeSet<Time> = inputs.iter().flat_map(|wave| wave.1.clone()).collect();
        let flips = events.into_iter().filter(|&time| value(time) != value(time - Time(1)));
        waves[gate.output] = Some((value(Time(-1)), flips.collect()));
    }
    let outputs = design.netlist.ports_of(Direction::Output);
    outputs
        .filter_map(|port| waves[driver(port.pin)].as_ref()?.1.last().copied())
        .max()
        .unwrap_or_default()
}

const INPUTS: usize = 4;

/// Gates that read the nets just before them or the inputs, so that paths are long and reconverge.
fn random_design() -> impl Strategy<Value = Circuit> {
    let gate = (0..9usize, any::<u16>(), any::<[(bool, Index); 4]>());
    (prop::collection::vec(gate, 4..14), prop::collection::vec(1..9u8, 64)).prop_map(
        |(gates, delays)| {
            let last = INPUTS + gates.len() - 1;
            let mut text = format!("input n0 n1 n2 n3; output n{last} n{};", last - 1);
            for (net, (kind, table, picks)) in (INPUTS..).zip(gates) {
                let (lut3, lut4) = (format!("LUT:{:x}", table & 0xff), format!("LUT:{table:x}"));
                let kinds = [
                    ("AND", 2),
                    ("OR", 2),
                    ("XOR", 2),
                    ("INV", 1),
                    ("MUX", 3),
                    ("MUX", 3),
                    ("TIE1", 0),
                    (&lut3, 3),
                    (&lut4, 4),
                ];
                let (kind, width) = kinds[kind];
                let pick = |&(near, at): &(bool, Index)| {
                    if near { net - 1 - at.index(3) } else { at.index(net) }
                };
                let inputs: String =
                    picks[..width].iter().map(|it| format!(" n{}", pick(it))).collect();
                text += &format!("{kind} g{net} n{net}{inputs};");
            }
            let mut design = circuit(&text);
            for arc in design.arcs.ids() {
                if design.arcs[arc].kind != ArcKind::Wire {
                    let delay = EarlyLate::fixed(Time::from_ns(delays[arc.index()].into()));
                    design.delays.set(arc, RiseFall::both(delay));
                }
            }
            design
        },
    )
}

#[test]
fn no_simulation_is_slower_than_the_proven_figure() {
    use proptest::strategy::ValueTree;
    const DESIGNS: usize = 400;
    let mut runner = proptest::test_runner::TestRunner::deterministic();
    let (mut with_false_paths, mut exact) = (0, 0);
    for _ in 0..DESIGNS {
        let design = random_design().new_tree(&mut runner).unwrap().current();
        let vectors =
            (0..1 << INPUTS).flat_map(|before| (0..1 << INPUTS).map(move |it| (before, it)));
        let slowest =
            vectors.map(|(before, after)| simulate(&design, before, after)).max().unwrap().ns();
        let (figures, proof) = proof_of(&design);
        let [structural, proven] = figures;
        assert!(
            slowest <= proven && proven <= structural && proof.finished,
            "{slowest} {proven} {design:?}"
        );
        with_false_paths += usize::from(!proof.false_paths.is_empty());
        exact += usize::from(slowest == proven);
    }
    // A prover that found nothing would pass the bound too.
    assert!(with_false_paths > DESIGNS / 10 && exact > DESIGNS / 2, "{with_false_paths} {exact}");
}
