//! Several corners in one run.

use super::*;

/// The chain with a slow corner, `slow.sdf`, and a fast one in which hold fails.
fn two_corners() -> Case {
    let slow = Case::chain(&["v", "sdf"]);
    let fast = slow.clone().change("sdf", "Q (1)", "Q (0.1)").change("sdf", "Z (2)", "Z (0.1)");
    Case::chain(&["v"]).with("fast.sdf", fast.text("sdf")).with("slow.sdf", slow.text("sdf"))
}

#[test]
fn each_slack_is_the_worst_of_all_corners_and_names_its_own() {
    let run = two_corners().run(&["--period", "10"]);
    let report = run.json();
    assert_eq!((run.status, slacks_at(&report, "r2/D")), (1, [6500, -50]));
    let (end, paths) = (&report["endpoints"][0], &report["paths"]);
    assert_eq!(
        [&end["setup_corner"], &report["setup"]["corner"], &paths[0]["corner"]],
        ["slow"; 3]
    );
    assert_eq!([&end["hold_corner"], &report["hold"]["corner"], &paths[1]["corner"]], ["fast"; 3]);
    assert_eq!((&report["hold"]["violations"], &report["hold"]["checked"]), (&1.into(), &1.into()));
    let periods = [0, 1].map(|it| ps(&report["corners"][it]["min_period_ns"]["clk"]));
    assert_eq!((periods, ps(&report["clocks"][0]["min_period_ns"])), ([700, 3500], 3500));
    let steps = paths[1]["steps"].as_array().unwrap().iter();
    let delays = steps.map(|it| ps(&report["steps"][it.as_u64().unwrap() as usize]["delay_ns"]));
    assert_eq!(delays.sum::<i64>(), 200);
}

#[test]
fn what_one_corner_lacks_makes_the_whole_incomplete() {
    let report = two_corners().change("fast.sdf", "Z (0.1)", "Z ()").report(&[]);
    assert_eq!(not_timed(&report, "missing_delays"), ["g/A -> g/Z"]);
    assert_eq!(report["complete"], false);
}

#[test]
fn pairs_are_listed_for_each_corner() {
    let scratch = Scratch::new();
    let files = two_corners().write(&scratch);
    let pairs = |format| fmax(&["pairs", &files[0], &files[1], &files[2], "--format", format]);
    let csv = pairs("csv");
    let ends: Vec<_> = csv.stdout.lines().map(|line| line.rsplit(',').next().unwrap()).collect();
    assert_eq!((csv.status, ends), (1, vec!["corner", "fast", "slow"]));
    assert_eq!(ps(&pairs("json").json()["pairs"][1]["worst_ns"]), 3000);
}

#[test]
fn libraries_are_corners_by_name() {
    let (scratch, case) = (Scratch::new(), Case::chain(&["v", "lib"]));
    let slower = case.text("lib").replace("\"1ps\"", "\"10ps\"").replace("\"1ns\"", "\"10ns\"");
    let [one, other] =
        [("a.lib", case.text("lib")), ("b.lib", &slower)].map(|it| scratch.write(it.0, it.1));
    let flags = ["--corner", &format!("a={one}"), "--corner", &format!("b={other}")];
    let (alone, both) = (case.report(&[]), Case::chain(&["v"]).report(&flags));
    assert_eq!(both["corners"][0]["critical_path_ns"], alone["critical_path_ns"]);
    assert_eq!(
        ps(&both["critical_path_ns"]),
        (1e4 * alone["critical_path_ns"].as_f64().unwrap()).round() as i64
    );
    case.run(&["--corner", "a=design.sdc"]).refused(&["only SDF, Liberty and SPEF"]);
}

#[test]
fn lattice_s_triples_are_corners() {
    let wires = "(CELL (CELLTYPE \"top\") (INSTANCE) (DELAY (ABSOLUTE \
        (INTERCONNECT clk r1/C (1:2:3)) (INTERCONNECT clk r2/C (1:2:3)))))";
    let case = Case::chain(&["v", "sdf"]).and_cells(wires).change("sdf", "Z (2)", "Z (1:1.5:2)");
    assert_eq!(case.slacks(), [4500, -250]);
    let lattice = case.clone().change("sdf", "(DIVIDER", "(VENDOR \"Lattice\") (DIVIDER");
    let report = lattice.report(&[]);
    assert_eq!(
        (slacks_at(&report, "r2/D"), &report["tool"]["name"]),
        ([6500, 1750], &"Diamond".into())
    );
    assert_eq!(ps(&report["corners"][1]["setup"]["worst_slack_ns"]), 7000);
    assert_eq!(slacks_at(&case.report(&["--triples", "corners"]), "r2/D"), [6500, 1750]);
    assert_eq!(slacks_at(&lattice.report(&["--triples", "early-late"]), "r2/D"), [4500, -250]);
}
