//! The seeds that the oracle is compared on must use every feature, in a way that moves a figure.

use super::oracle::{EndpointKind, Oracle, Path, StartpointKind, Verdict};
use super::properties::SEEDS;
use super::random::Design;
use crate::constraints::MinMax;
use crate::graph::CheckKind;
use crate::time::Time;

/// Words that one command has.
const COMMANDS: &[&str] = &[
    "set_propagated_clock",
    "set_clock_latency -source",
    "set_clock_latency -max",
    "set_clock_uncertainty -setup",
    "set_clock_uncertainty -from",
    "set_clock_groups",
    "set_timing_derate -clock",
    "set_timing_derate -data",
    "set_max_time_borrow",
    "set_input_delay -max",
    "set_input_delay -rise",
    "set_output_delay -min",
    "set_output_delay -clock_fall",
    "set_clock_gating_check -setup",
    "set_clock_gating_check -hold",
    "set_clock_gating_check -low",
    "set_disable_clock_gating_check",
    "set_min_pulse_width",
    "set_data_check -setup",
    "set_data_check -hold",
    "set_case_analysis",
    "set_disable_timing [get_pins",
    "set_disable_timing -from",
    "set_false_path -through",
    "set_false_path -hold",
    "set_multicycle_path -setup -start",
    "set_multicycle_path -hold",
    "set_max_delay -ignore_clock_latency",
    "set_max_delay -datapath_only",
    "set_min_delay",
    "-rise_from",
    "-fall_through",
];

#[test]
fn each_command_moves_a_figure() {
    let figures = |design: &Design| {
        let constraints = design.constraints();
        let oracle = Oracle::new(design, &constraints);
        (oracle.worst_by(|path| [path.end.pin]), oracle.pulses())
    };
    let matters = |words: &str, seed| {
        let mut design = Design::new(seed);
        let has_words = |text: &str| words.split(' ').all(|word| text.contains(word));
        design.commands.iter().any(|command| has_words(&command.text)) && {
            let with = figures(&design);
            design.commands.retain(|command| !has_words(&command.text));
            figures(&design) != with
        }
    };
    let idle = COMMANDS.iter().filter(|words| !SEEDS.into_iter().any(|seed| matters(words, seed)));
    assert_eq!(idle.collect::<Vec<_>>(), [&""; 0]);
}

/// What a path that sets its endpoint's slack shows.
fn features(oracle: &Oracle<'_>, path: &Path, borrowed: Option<Time>) -> Vec<(&'static str, bool)> {
    let Verdict::Timed(check) = path.verdict else { unreachable!() };
    let (start, end) = (&path.walk.start, &path.end);
    let (launch, capture) = (start.clock.as_ref(), end.clock.as_ref());
    let borrows = borrowed > Some(Time::ZERO);
    let has_crpr = check.credit > Time::ZERO && !check.by_delay;
    let after_latch = matches!(start.kind, StartpointKind::OpenLatch(_));
    let is_generated = capture.is_some_and(|it| it.follows_master);
    let crosses = launch.zip(capture).is_some_and(|it| it.0.edge.clock != it.1.edge.clock);
    let is_ideal = capture.is_some_and(|it| !oracle.constraints.clocks[it.edge.clock].propagated);
    let is_inverted = start.kind == StartpointKind::Register
        && launch.is_some_and(|it| it.edge.edge != start.names[1].1);
    vec![
        ("a latch that borrows", borrows),
        ("a chain of borrowing latches", borrows && after_latch),
        ("a max delay to a latch", end.opening.is_some() && check.by_delay),
        ("CRPR", has_crpr),
        ("CRPR at a latch that borrows", has_crpr && borrows),
        ("CRPR on a reconvergent clock", has_crpr && capture.unwrap().paths.len() > 1),
        ("CRPR with a generated clock's master", has_crpr && crosses),
        ("CRPR at a data check", has_crpr && end.kind.is_data_check()),
        ("a generated clock", is_generated),
        ("a clock generated for a port", is_generated && end.kind == EndpointKind::Port),
        ("an ideal clock", is_ideal),
        ("CRPR for a clock as data", has_crpr && start.kind == StartpointKind::Clock),
        (
            "a latch that is held open",
            path.walk.pins[1..]
                .iter()
                .any(|it| oracle.circuit.netlist.pin_name(it.0).ends_with('Q')),
        ),
        ("an inverted clock", is_inverted),
        ("a clock as data", start.kind == StartpointKind::Clock),
        ("recovery or removal", end.kind == EndpointKind::Stated(CheckKind::RecoveryRemoval)),
        (
            "an inferred gate's setup",
            (end.kind, end.min_max) == (EndpointKind::InferredGate, MinMax::Setup),
        ),
        (
            "an inferred gate's hold",
            (end.kind, end.min_max) == (EndpointKind::InferredGate, MinMax::Hold),
        ),
        ("a stated gate", end.kind == EndpointKind::Stated(CheckKind::NoChange)),
        ("an integrated gate", end.kind == EndpointKind::Stated(CheckKind::IntegratedGate)),
        ("a delay to a gate", end.kind.is_gate() && check.by_delay),
        ("a delay from an inner pin", start.kind == StartpointKind::Inner),
        ("a delay to an inner pin", end.kind == EndpointKind::Inner),
    ]
}

/// What decides a design's minimum periods, and what its audit counts.
fn design_features(oracle: &Oracle<'_>) -> Vec<(&'static str, bool)> {
    let (audit, pulses) = (oracle.audit(), oracle.pulses());
    let mut features = vec![
        ("a cut endpoint", !audit.cut.is_empty()),
        ("a constant endpoint", audit.constant > 0),
        ("an endpoint that is not timed", audit.not_timed > 0),
    ];
    for (id, clock) in oracle.constraints.clocks.iter_ids() {
        let (paths, for_pulses) = (oracle.paths_within(id), oracle.period_for_pulses(&pulses, id));
        let decides = |is_meant: &dyn Fn(&Path) -> bool| {
            let others: Vec<_> = paths.iter().copied().filter(|path| !is_meant(path)).collect();
            let mut periods =
                [0.25, 0.5, 1.0, 2.0].map(|it| clock.waveform.period.scaled(it)).into_iter();
            others.len() < paths.len()
                && periods.any(|it| oracle.meets(&others, id, it) != oracle.meets(&paths, id, it))
        };
        features.extend([
            (
                "a period set by a pulse",
                for_pulses > Time::ZERO
                    && !paths.is_empty()
                    && oracle.meets(&paths, id, for_pulses),
            ),
            ("a period set by a gate", decides(&|path| path.end.kind.is_gate())),
            ("a period set by a divider", decides(&|path| !path.is_reported())),
            (
                "a period set by borrowing",
                decides(&|path| matches!(path.walk.start.kind, StartpointKind::OpenLatch(_))),
            ),
            (
                "a period set by another phase",
                decides(&|path| path.edges()[0].unwrap().clock != id),
            ),
        ]);
    }
    features
}

#[test]
fn each_kind_of_path_decides_a_figure() {
    let mut seen = std::collections::BTreeMap::<_, bool>::new();
    for design in SEEDS.map(Design::new) {
        let constraints = design.constraints();
        let oracle = Oracle::new(&design, &constraints);
        let worst = oracle.worst_by(|path| [path.end.pin]);
        let decisive = oracle
            .timed()
            .filter(|(path, it)| it.slack == worst[&(path.end.pin, path.end.min_max)]);
        let of_paths = decisive.flat_map(|(path, it)| features(&oracle, path, it.borrowed));
        for (feature, is_shown) in of_paths.chain(design_features(&oracle)) {
            *seen.entry(feature).or_default() |= is_shown;
        }
        if seen.len() > 25 && seen.values().all(|&is_shown| is_shown) {
            return;
        }
    }
    seen.retain(|_, is_shown| !*is_shown);
    panic!("no seed has {:?}", seen.keys());
}
