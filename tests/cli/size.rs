//! `fmax size`

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Run, Scratch, fmax, shipped_text};

const GATES: &str = "benchmarks/gates";
const ARCH: &str = "arch/lut4_n8.xml";
const FIFO: &str = "benchmarks/exact/lut4_n8/async_fifo/seed1";

fn size(args: &[&str]) -> Run {
    fmax(&[&["size", "--format=json"], args].concat())
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-3, "{found} against {expected}");
}

/// Halfway between the period as given and the fastest.
fn reachable(inputs: &[&str]) -> f64 {
    let report = size(&[inputs, &["--points=0"]].concat()).json();
    (number(&report["given"]["period_ns"]) + number(&report["fastest"]["period_ns"])) / 2.0
}

#[test]
fn the_two_output_circuit_has_the_sizes_of_the_textbook() {
    let table = [
        ("22", 6.531, [1.0, 1.0, 1.0, 1.706, 1.825]),
        ("18", 10.765, [1.417, 1.307, 1.595, 3.179, 3.268]),
    ];
    for (target, sum, sizes) in table {
        let run = size(&[GATES, "--period", target, "--points=0"]);
        let report = run.json();
        assert_eq!(
            (run.status, &report["status"], &report["schema_version"]),
            (0, &"met".into(), &1.into())
        );
        assert!(number(&report["result"]["period_ns"]) <= target.parse().unwrap());
        assert_near(number(&report["result"]["area"]) - number(&report["kept_area"]), sum);
        let expected =
            ["B", "NAND", "NOR", "D", "E"].into_iter().zip(sizes).chain([("A", 1.0), ("C", 1.0)]);
        for (name, size) in expected {
            let gate = report["elements"].as_array().unwrap().iter().find(|it| it["name"] == name);
            assert_near(number(&gate.unwrap()["size"]), size);
        }
    }
}

#[test]
fn an_impossible_target_gives_the_fastest_period_which_is_then_a_possible_one() {
    let run = size(&[GATES, "--period=16", "--points=0"]);
    let report = run.json();
    assert_eq!(
        (run.status, &report["status"], &report["result"]),
        (1, &"impossible".into(), &Value::Null)
    );
    assert_near(number(&report["fastest"]["period_ns"]), 16.245);
    let text = fmax(&["size", GATES, "--period=16", "--points=0"]).stdout;
    let (_, rest) = text.split_once("16 ns is IMPOSSIBLE: the fastest period is ").unwrap();
    assert_eq!(size(&[GATES, "--points=0", "--period", rest.split(' ').next().unwrap()]).status, 0);
}

#[test]
fn the_curve_trades_area_for_delay_whatever_the_threads() {
    let scratch = Scratch::new();
    let run = size(&[GATES, "--html", &scratch.path("curve.html")]);
    assert_eq!(run.stdout, size(&[GATES, "--threads=1"]).stdout);
    let report = run.json();
    assert_eq!(report["target_ns"], 18.0, "the SDC's period");
    let curve = report["curve"].as_array().unwrap();
    assert_eq!((curve.len(), &curve[0], &curve[7]), (8, &report["fastest"], &report["given"]));
    for pair in curve.windows(2) {
        assert!(number(&pair[0]["period_ns"]) < number(&pair[1]["period_ns"]));
        assert!(number(&pair[0]["area"]) > number(&pair[1]["area"]));
    }
    let page = fs::read_to_string(scratch.path("curve.html")).unwrap();
    assert_eq!(page.matches("<circle").count(), 8 + 2);
}

#[test]
fn limits_hold() {
    let report = size(&[
        GATES,
        "--period=22",
        "--points=0",
        "--keep=NOR2",
        "--min-size=1.1",
        "--max-size=3",
    ])
    .json();
    let nor = report["elements"].as_array().unwrap().iter().find(|it| it["name"] == "NOR").unwrap();
    assert_eq!((&nor["size"], &nor["kept"]), (&1.0.into(), &"requested".into()));
    let sizes = |point: &str| report[point]["sizes"].as_array().unwrap().iter().map(number);
    assert_eq!(sizes("result").reduce(f64::min), Some(1.1));
    assert_eq!(sizes("fastest").reduce(f64::max), Some(3.0));
}

#[test]
fn analyze_meets_the_target_on_the_resized_architecture() {
    let scratch = Scratch::new();
    let resized = scratch.path("resized.xml");
    for (arch, design, source) in [
        (ARCH, FIFO, "rr_graph"),
        (ARCH, "benchmarks/runs/lut4_n8/uart/seed1", "architecture"),
        ("arch/lut4_n8_pass.xml", "benchmarks/exact/lut4_n8_pass/async_fifo/seed1", "rr_graph"),
    ] {
        let target = reachable(&[arch, design]);
        let run =
            size(&[arch, design, "--period", &target.to_string(), "--points=0", "-o", &resized]);
        assert_eq!(run.status, 0, "{}", run.stderr);
        let analysis =
            fmax(&["analyze", &resized, design, "--period", &target.to_string(), "--format=json"]);
        let (report, found) = (analysis.json(), number(&analysis.json()["critical_path_ns"]));
        assert!(analysis.status == 0 && found <= target, "{design}: {found} against {target}");
        assert_near(found, target);
        assert_eq!(run.json()["result"]["period_ns"], found);
        assert_eq!(
            (&report["wire_delay"]["source"], &report["wire_delay"]["exact"]),
            (&source.into(), &false.into())
        );
        assert_eq!(analysis.stderr.contains("were resized since this graph"), source == "rr_graph");
        assert_eq!(run.stderr.contains("still holds the old switches"), source == "rr_graph");

        let (before, after) = (shipped_text(arch), fs::read_to_string(&resized).unwrap());
        assert_eq!(before.lines().count(), after.lines().count());
        assert!(
            before
                .lines()
                .zip(after.lines())
                .all(|(old, new)| old == new || old.contains("<switch "))
        );
    }
}

#[test]
fn the_slowest_of_several_designs_decides() {
    let slow = "benchmarks/exact/lut4_n8/cpu/seed1";
    let [both, alone] = [&[ARCH, FIFO, slow][..], &[ARCH, slow]]
        .map(|inputs| size(&[inputs, &["--period=4.3", "--points=0"]].concat()).json());
    assert_near(number(&both["result"]["sizes"][0]), number(&alone["result"]["sizes"][0]));
    assert!(number(&both["result"]["area"]) > number(&alone["result"]["area"]));
    assert_eq!(
        (&both["designs"][0]["name"], &both["designs"][1]["name"]),
        (&FIFO.into(), &slow.into())
    );
    assert!(number(&both["designs"][0]["critical_path_ns"]) < 4.0);
    assert_eq!(both["designs"][1]["critical_path_ns"], both["result"]["period_ns"]);
}

#[test]
fn an_impossible_target_writes_no_architecture() {
    let scratch = Scratch::new();
    let run = size(&[ARCH, FIFO, "--period=0.5", "--points=0", "-o", &scratch.path("resized.xml")]);
    assert!(run.status == 1 && run.stderr.contains("is not written"));
    assert!(!Path::new(&scratch.path("resized.xml")).exists());
}

#[test]
fn a_routing_graph_of_other_switches_is_refused_and_analyze_keeps_to_it() {
    let scratch = Scratch::new();
    let arch = scratch.write("other.xml", shipped_text(ARCH).replace(r#"R="738""#, r#"R="300""#));
    size(&[&arch, FIFO]).refused(&["`driver4`", "leave the graph out"]);
    let [changed, same] = [&arch, ARCH].map(|arch| fmax(&["analyze", arch, FIFO, "--format=json"]));
    assert_eq!(changed.json()["critical_path_ns"], same.json()["critical_path_ns"]);
    assert!(changed.stderr.contains("The routing graph's are used"));
}

#[test]
fn a_design_that_is_not_fully_timed_says_so() {
    let scratch = Scratch::new();
    let text = shipped_text("benchmarks/gates/two_outputs.v");
    let looped = scratch.write(
        "looped.v",
        text.replace("endmodule", "NAND2 L (.A(c), .B(ring), .Y(ring));\nendmodule"),
    );
    let args = [&looped, GATES, "--period=25", "--points=0"];
    let report = size(&args).json();
    assert_eq!(
        (&report["complete"], &report["designs"][0]["not_timed"][0]["kind"]),
        (&false.into(), &"loops".into())
    );
    let run = fmax(&[&["size", "--strict"], &args[..]].concat());
    assert!(
        run.status == 1
            && run.stdout.starts_with("INCOMPLETE")
            && run.stdout.contains("1 combinational loop")
    );
}

#[test]
fn a_hold_violation_at_the_result_fails() {
    let scratch = Scratch::new();
    let sdc = shipped_text("benchmarks/gates/two_outputs.sdc")
        + "set_output_delay -clock cycle -min -20 [all_outputs]\n";
    let run = size(&[GATES, &scratch.write("hold.sdc", sdc), "--points=0"]);
    assert_eq!(
        (run.status, &run.json()["status"], &run.json()["designs"][0]["hold"]["violations"]),
        (1, &"met".into(), &2.into())
    );
}

#[test]
fn bad_usage_is_refused_with_its_cause() {
    let scratch = Scratch::new();
    let (out, cut) =
        (scratch.path("out.xml"), scratch.write("cut.sdc", "set_false_path -to [all_outputs]"));
    let [net, place] = ["net", "place"].map(|ending| format!("{FIFO}/async_fifo.{ending}.gz"));
    let cases: [(&[&str], &str); 11] = [
        (&[GATES, "--period=0"], "not between a picosecond"),
        (&[GATES, "--keep=nothing"], "`nothing` matches no gate"),
        (&[GATES, "--keep=*"], "nothing to size"),
        (&[GATES, "--min-size=3", "--max-size=2"], "is above"),
        (&[GATES, "--max-size=0"], "expected a factor"),
        (&[GATES, "--scale=cell=2"], "--scale does not go"),
        (&[GATES, "-o", &out], "--output writes an architecture"),
        (&[GATES, &cut], "no period to size for"),
        (&[ARCH, FIFO, "-o", &out], "needs a target"),
        (&[ARCH, &net, &place], "(.route)"),
        (
            &[ARCH, &net, &place, &format!("{FIFO}/async_fifo.route.gz"), "--wire-model=lumped"],
            "Elmore",
        ),
    ];
    cases.iter().for_each(|(args, cause)| size(args).refused(&[cause]));
    assert!(!Path::new(&out).exists());
}

#[test]
fn a_pulse_that_is_too_short_fails_the_result() {
    let scratch = Scratch::new();
    let clocks = "create_clock -period 50 *\nset_min_pulse_width -high";
    let [short, long] = [30, 20].map(|width| {
        let sdc = scratch.write("pulse.sdc", format!("{clocks} {width}\n"));
        size(&[ARCH, FIFO, &sdc, "--points=0"])
    });
    assert_eq!((short.status, long.status), (1, 0), "{}", short.stderr);
    assert!(number(&short.json()["designs"][0]["pulse"]["violations"]) > 0.0);
}
