//! `fmax analyze`: figures, exit status, queries and the report's arithmetic.

use serde_json::{Value, json};

use crate::support::{CPU, FORK, Scratch, assert_ns, on, shipped_text};

fn sum<'a>(values: impl IntoIterator<Item = &'a Value>) -> f64 {
    values.into_iter().map(|value| value.as_f64().unwrap()).sum()
}

#[test]
fn without_a_period_there_is_an_fmax_and_no_setup_slack() {
    let run = on("analyze", &FORK, "--format json");
    let report = run.json();
    assert_eq!((run.status, &*run.stderr), (0, ""));
    assert_eq!(report["clocks"][0]["name"], "clk");
    assert_eq!(report["clocks"][0]["period_ns"], Value::Null);
    assert_ns(&report["clocks"][0]["min_period_ns"], 2.1);
    assert_ns(&report["clocks"][0]["fmax_mhz"], 1000.0 / 2.1);
    assert_eq!(report["setup"]["worst_slack_ns"], Value::Null);
    assert_ns(&report["hold"]["worst_slack_ns"], 0.75);
    let ports = report["port_paths"].as_array().unwrap();
    let ports: Vec<_> = ports.iter().map(|it| json!([it["kind"], it["delay_ns"]])).collect();
    assert_eq!(ports, [json!(["input_to_register", 0.3]), json!(["register_to_output", 1.0])]);
}

#[test]
fn the_exit_status_tells_a_violation_from_a_pass() {
    assert_eq!(on("analyze", &FORK, "--period 2.1").status, 0);
    let run = on("analyze", &FORK, "--period 2 --format json --endpoints");
    assert_eq!(run.status, 1);
    let endpoint = json!({ "pin": "b/D", "name": "b", "kind": "register", "setup_slack_ns": -0.1, "hold_slack_ns": 0.75 });
    assert_eq!(run.json()["endpoints"], json!([endpoint]));
    assert_eq!(run.json()["setup"]["violations"], 1);
    on("analyze", &FORK, "--period 0").refused(&["period"]);
    on("analyze", &FORK, "--period 2,5").refused(&["decimal comma"]);
}

#[test]
fn strict_passes_only_when_the_ports_are_constrained_too() {
    assert_eq!(on("analyze", &FORK, "--period 3 --strict").status, 1);
    let folder = Scratch::new();
    let script = "create_clock -period 3 clk
        set_input_delay -clock clk 1 d\nset_output_delay -clock clk 1 q";
    let run = on("analyze", &[FORK[0], FORK[1], &folder.write("all.sdc", script)], "--strict");
    assert_eq!(run.status, 0, "{}", run.stdout);
    assert!(run.stdout.contains("Not timed      nothing"), "{}", run.stdout);
}

#[test]
fn ideal_clocks_take_the_skew_away() {
    let report = on("analyze", &FORK, "--ideal-clocks --format json").json();
    assert_ns(&report["clocks"][0]["min_period_ns"], 2.2);
}

#[test]
fn a_query_gives_every_path_worst_first() {
    let delays = |flags: &str| -> Vec<Value> {
        let report = on("analyze", &FORK, &format!("--format json --check setup {flags}")).json();
        report["paths"].as_array().unwrap().iter().map(|it| it["delay_ns"].clone()).collect()
    };
    assert_eq!(delays("--paths 9 --from a --to b"), [2.1, 1.0]);
    assert_eq!(delays("--paths 9 --from a --to b --per-endpoint 1"), [2.1]);
    assert_eq!(delays("--paths 9 --through both/I1"), [1.0]);
    on("analyze", &FORK, "--through slwo").refused(&["slwo", "slow"]);
}

#[test]
fn a_pin_has_its_own_arrival_and_slack() {
    let report = on("analyze", &FORK, "--period 3 --pin both/I1 --format json").json();
    let setup = json!({ "arrival_ns": 0.6, "required_ns": 2.6, "slack_ns": 2.0 });
    assert_eq!(report["pins"][0]["setup"], setup);
    assert_ns(&report["pins"][0]["hold"]["slack_ns"], 0.75);
}

#[test]
fn a_hold_violation_comes_with_a_pin_that_has_the_setup_slack() {
    let folder = Scratch::new();
    let fix = |period: f64| {
        let script =
            format!("create_clock -period {period} clk\nset_clock_uncertainty -hold 1 clk");
        let sdc = folder.write("hold.sdc", script);
        let run = on("analyze", &[FORK[0], FORK[1], &sdc], "--format json");
        assert_eq!(run.status, 1);
        assert_ns(&run.json()["hold_violations"][0]["missing_ns"], 0.25);
        run.json()["hold_violations"][0]["fix_at"].clone()
    };
    assert_eq!(fix(3.0), "b/D");
    assert_eq!(fix(2.2), "both/I1", "the slow way has no room, so the delay goes on the fast one");
}

#[test]
fn parts_add_up_to_steps_and_steps_to_the_slack() {
    let report = on("analyze", &CPU, "--period 4 --paths 25 --route --format json").json();
    assert_ns(&report["critical_path_ns"], 4.44432);
    let paths = report["paths"].as_array().unwrap();
    assert_eq!(paths.len(), 50);
    for path in paths {
        let indices = path["steps"].as_array().unwrap().iter();
        let steps: Vec<_> =
            indices.map(|at| &report["steps"][at.as_u64().unwrap() as usize]).collect();
        for step in &steps {
            let parts = step["parts"].as_array().into_iter().flatten();
            assert_ns(&step["delay_ns"], sum(parts.map(|part| &part["delay_ns"])));
        }
        let of = |keys: &[&str]| sum(keys.iter().map(|&key| &path[key]));
        assert_ns(&path["delay_ns"], sum(steps.iter().map(|step| &step["delay_ns"])));
        assert_ns(&path["delay_ns"], of(&["logic_ns", "local_routing_ns", "global_routing_ns"]));
        let arrival = of(&["launch_edge_ns", "launch_latency_ns", "start_delay_ns", "delay_ns"]);
        let terms = path["requirement"].as_array().unwrap();
        let room = sum(terms.iter().map(|term| &term["time_ns"])) - arrival;
        assert_ns(&path["slack_ns"], if path["check"] == "setup" { room } else { -room });
    }
}

#[test]
fn the_gain_of_an_element_is_what_scaling_it_gives() {
    let report = on("analyze", &CPU, "--elements --format json").json();
    let elements = report["elements"].as_array().unwrap();
    assert!((sum(elements.iter().map(|element| &element["share"])) - 1.0).abs() < 1e-3);
    for element in &elements[..3] {
        let scale = format!("--scale {}=0.9", element["element"].as_str().unwrap());
        let scaled = on("analyze", &CPU, &format!("{scale} --format json")).json();
        let gain = sum([&report["critical_path_ns"]]) - sum([&scaled["critical_path_ns"]]);
        assert_ns(&element["gain_ns"], gain);
        assert!(gain > 0.0 && gain <= 0.1 * sum([&element["delay_ns"]]) + 1e-5);
        assert!(on("analyze", &CPU, &scale).stdout.contains("not re-optimized"));
    }
    on("analyze", &CPU, "--scale crosbar=0.5").refused(&["crosbar", "crossbar"]);
}

#[test]
fn a_scaled_netlist_gains_a_tenth_of_its_scaled_delay() {
    let report = on("analyze", &["benchmarks/ice40"], "--scale cell=4 --elements --format json");
    let (report, element) = (report.json(), "cell:ICESTORM_LC");
    let scale = format!("--scale cell=4 --scale {element}=0.9 --format json");
    let faster = on("analyze", &["benchmarks/ice40"], &scale).json();
    let gain = sum([&report["critical_path_ns"]]) - sum([&faster["critical_path_ns"]]);
    let listed = report["elements"].as_array().unwrap().iter().find(|it| it["element"] == element);
    assert_ns(&listed.unwrap()["gain_ns"], gain);
}

#[test]
fn proving_false_paths_never_raises_the_figure_and_its_lines_give_it() {
    let report = on("analyze", &CPU, "--prove-false-paths --format json").json();
    let proven = &report["false_paths"];
    assert!(sum([&proven["critical_path_ns"]]) <= sum([&report["critical_path_ns"]]));
    let lines: Vec<_> = proven["sdc"].as_array().unwrap().iter().flat_map(Value::as_str).collect();
    let folder = Scratch::new();
    let sdc = folder.write("proven.sdc", lines.join("\n") + "\nset unused 1");
    let again = on("analyze", &[CPU[0], CPU[1], &sdc], "--format json").json();
    assert_eq!(again["clocks"][0]["min_period_ns"], proven["clocks"][0]["min_period_ns"]);
}

#[test]
fn the_library_gives_what_the_binary_prints() {
    let mut options = fmax::Options::default();
    options.period_ns = Some(2.0);
    let report = fmax::Design::load(&FORK, &options).unwrap().analyze().unwrap();
    let printed = on("analyze", &FORK, "--period 2 --paths 1 --endpoints --format json").json();
    assert_eq!(serde_json::to_value(&report).unwrap(), printed);
    assert!(report.has_violation());
}

#[test]
fn a_half_cycle_path_is_shown_at_the_minimum_period() {
    let folder = Scratch::new();
    let falling = shipped_text(FORK[1]).replace("(posedge C) Q", "(negedge C) Q");
    let run = on("analyze", &[FORK[0], &folder.write("falling.sdf", falling)], "--format json");
    let report = run.json();
    assert_ns(&report["clocks"][0]["min_period_ns"], 4.2);
    let path = &report["critical_path"];
    assert_ns(&path["launch_edge_ns"], 2.1);
    assert_ns(&path["arrival_ns"], 4.4);
    assert_ns(&path["required_ns"], 4.4);
}
