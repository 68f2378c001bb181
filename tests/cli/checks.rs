//! Clock gates, pulse limits, data checks, path delays and the audit, in every form of report.
//! Each test adds a few constraints to one design, which meets timing without them.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Run, Scratch, assert_ns, fmax, on, shipped_text};

const LATE_GATE: &str = "set_input_delay -clock clk 9.8 go\nset_clock_gating_check -setup 0.3";
const EARLY_GATE: &str = "set_input_delay -clock clk 4 go";
const DATA_CHECK: &str = "set_data_check -from b/D -to ram/D -setup 2.5";
const MAX_DELAY: &str = "set_max_delay 2 -from a/C -to b/D";
const MAX_SEGMENT: &str = "set_max_delay 1.5 -from slow/I0 -to slow/O";
const MIN_SEGMENT: &str = "set_min_delay 3 -from a/Q -to slow/O";
const LOW_PULSE: &str = "set_min_pulse_width -low 6 a/C";
const TO_DIVIDED: &str = "set_clock_uncertainty -setup 8 -from clk -to half";
const BORROWING: &str = "set_clock_latency -source 8 other";

/// A copy of the design whose SDC goes on, at line 5, with more constraints.
struct Case(Scratch);

impl Case {
    fn new(constraints: &str) -> Self {
        let scratch = Scratch::new();
        fs::create_dir(scratch.path("run")).unwrap();
        for (name, more) in [("design.v", ""), ("design.sdf", ""), ("design.sdc", constraints)] {
            let text = shipped_text(&format!("tests/cli/designs/checks/{name}"));
            scratch.write(&format!("run/{name}"), text + more);
        }
        Self(scratch)
    }

    fn run(&self, command: &str, flags: &str) -> Run {
        on(command, &[&self.0.path("run")], flags)
    }

    fn sweep(&self, flags: &[&str]) -> Run {
        fmax(&[&["sweep", &self.0.path("run"), "--store", &self.0.path("store")], flags].concat())
    }

    fn page(&self) -> String {
        fmax(&["analyze", &self.0.path("run"), "--html", &self.0.path("page.html")]);
        fs::read_to_string(self.0.path("page.html")).unwrap()
    }

    /// The path of its JSON report.
    fn saved(&self) -> String {
        self.0.write("report.json", self.run("analyze", "--format json --endpoints").stdout)
    }

    fn line(&self, number: usize) -> String {
        format!("{}:{number}", self.0.path("run/design.sdc"))
    }
}

/// However the words are spaced.
#[track_caller]
fn assert_has(text: &str, phrases: &[&str]) {
    let squeeze = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    for phrase in phrases {
        assert!(squeeze(text).contains(&squeeze(phrase)), "no `{phrase}` in:\n{text}");
    }
}

fn with<'v>(list: &'v Value, key: &str, value: &str) -> &'v Value {
    let found = list.as_array().unwrap().iter().find(|item| item[key] == value);
    found.unwrap_or_else(|| panic!("no {value} in {list}"))
}

#[test]
fn each_kind_of_violation_fails_every_command_and_is_named() {
    let met = Case::new("");
    let statuses = |case: &Case| {
        [case.run("analyze", "").status, case.run("pairs", "").status, case.sweep(&[]).status]
    };
    assert_eq!(statuses(&met), [0; 3]);
    let old = met.saved();
    for (constraints, name, row, column, slack) in [
        (LATE_GATE, "Clock gating", "Clock gating setup", "clock_gating_slack_ns", -0.2),
        (EARLY_GATE, "Clock gating", "5.900 ns hold", "clock_gating_slack_ns", -0.9),
        (DATA_CHECK, "Data check", "Data check setup", "data_check_slack_ns", -0.4),
        (MAX_SEGMENT, "Max/min delay", "Max/min delay setup", "path_delay_slack_ns", -0.5),
        (MIN_SEGMENT, "Max/min delay", "Max/min delay hold", "path_delay_slack_ns", -0.9),
        (LOW_PULSE, "Pulse width or period", "Pulse, period", "pulse_slack_ns", -1.0),
    ] {
        let case = Case::new(constraints);
        assert_eq!(statuses(&case), [1; 3], "{constraints}");
        let of = if constraints == LOW_PULSE { "2 pins" } else { "1 endpoint" };
        let verdict = format!("VIOLATED at 1 of {of}, worst slack {slack:.3} ns");
        assert_has(&case.run("analyze", "").stdout, &[&format!("{row} {verdict}")]);
        assert_has(&case.run("pairs", "").stderr, &[&format!("failed: {name}"), &verdict]);
        assert_has(&case.page(), &[name, &format!(">{slack:.3}<")]);

        let (page, problem) = (case.0.path("sweep.html"), format!("{name} violated"));
        assert_has(&case.sweep(&["--html", &page]).stdout, &[&problem]);
        assert_has(&fs::read_to_string(page).unwrap(), &[&problem]);
        assert_ns(&case.sweep(&["--format", "json"]).json()["runs"][0][column], slack);
        let csv = case.sweep(&["--format", "csv"]).stdout;
        let [header, cells] = [0, 1].map(|line| csv.lines().nth(line).unwrap().split(','));
        assert!(header.zip(cells).any(|cell| cell == (column, &format!("{slack:.6}"))), "{csv}");

        let diff = fmax(&["diff", &old, &case.saved(), "--threshold", "1000%", "--format", "json"]);
        let kind = column.trim_end_matches("_slack_ns");
        let is_it = |it: &Value| {
            (it["name"] == kind || it["figure"] == column)
                && (it["new"] == slack && it["verdict"] == "regression")
        };
        assert!(diff.json()["figures"].as_array().unwrap().iter().any(is_it), "{}", diff.stdout);
        assert_eq!(diff.status, 1);
    }
}

#[test]
fn a_limit_that_bounds_fmax_is_named() {
    for (constraints, fmax, kind, limit) in [
        ("", "125.00 8.000", "period", "the minimum period of 8.000 ns at ram/C"),
        (LOW_PULSE, "83.33 12.000", "low_width", "the minimum low pulse of 6.000 ns at a/C"),
    ] {
        let case = Case::new(constraints);
        let lines = [
            format!("clk {fmax} 10.000 period from design.sdc:1, limited by {limit}"),
            format!("ns, set by {limit}"),
        ];
        assert_has(&case.run("analyze", "").stdout, &[&lines[0], &lines[1]]);
        assert_has(&case.page(), &[&format!("limited by {limit}"), &format!("Set by {limit}")]);
        assert_eq!(case.sweep(&["--format", "json"]).json()["runs"][0]["fmax_limited_by"], kind);
    }
    let rows = "2.000 8.000 10.000 minimum period clk ram/C 4.000 1.000 5.000 minimum high pulse";
    let gate = "3.900 1.100 gate/I1 clock gating";
    assert_has(&Case::new("").run("analyze", "--endpoints").stdout, &[rows, gate]);
}

#[test]
fn paths_outside_fmax_stand_beside_it_and_fail() {
    for (constraints, reason, slack, why) in [
        (TO_DIVIDED, "generated_clock", -0.3, "to a clock generated from it clk -> half"),
        (MAX_DELAY, "max_delay", -0.6, "under a max delay a/Q -> b/D"),
        (BORROWING, "borrowing", -1.0, "after time lent to another clock or a port l/Q -> t/D"),
    ] {
        let case = Case::new(constraints);
        let (text, report) = (case.run("analyze", ""), case.run("analyze", "--format json").json());
        assert_has(&text.stdout, &[&format!("clk {slack:.3} VIOLATED {why}")]);
        assert_ns(&report["clocks"][0]["fmax_mhz"], 125.0);
        assert_ns(&with(&report["clocks"][0]["outside_fmax"], "reason", reason)["slack_ns"], slack);
        assert_has(&case.page(), &["a path that it does not count fails", ">VIOLATED<"]);
        assert_eq!([text.status, case.run("pairs", "").status, case.sweep(&[]).status], [1; 3]);
    }
}

#[test]
fn each_kind_of_path_reads_right() {
    let gate = "9.800 9.800 input delay, at go 0.100 9.900 gate/I1 (wire) 9.900 = arrival
        10.000 10.000 rising edge of clk -0.300 9.700 gating setup time 9.700 = required -0.200";
    let data = "0.400 = arrival 0.000 0.000 rising edge of clk
        2.500 2.500 arrival at the related pin b/D -2.500 0.000 data-check setup time";
    let segment = "0.000 0.000 start of the segment, at slow/I0 2.000 2.000 2 slow/O (LUT1)
        2.000 = arrival 1.500 1.500 max delay (";
    let opens = "14.400 = arrival 10.000 10.000 rising edge of clk, which opens the latch
        4.400 14.400 borrowed from the path after 14.400 = required 0.000 = slack";
    let closes = "5.000 5.000 falling edge of clk, which closes the latch 0.050 5.050 hold time";
    for (constraints, rows) in [
        (LATE_GATE, gate),
        (DATA_CHECK, data),
        (MAX_SEGMENT, segment),
        (MIN_SEGMENT, "2.100 = arrival 3.000 3.000 min delay ("),
        (BORROWING, opens),
        ("", closes),
    ] {
        let case = Case::new(constraints);
        assert_has(&case.run("analyze", "--paths 50 --unfold").stdout, &[rows]);
        let report = case.run("analyze", "--paths 50 --format json").json();
        report["paths"].as_array().unwrap().iter().for_each(|it| assert_adds_up(it, &report));
    }
}

fn assert_adds_up(path: &Value, report: &Value) {
    let ns = |time: &Value| time.as_f64().unwrap();
    let start = ["launch_edge_ns", "launch_latency_ns", "start_delay_ns"].map(|it| ns(&path[it]));
    let steps = path["steps"].as_array().unwrap().iter();
    let steps = steps.map(|index| ns(&report["steps"][ns(index) as usize]["delay_ns"]));
    let arrival: f64 = start.into_iter().chain(steps).sum();
    let terms = path["requirement"].as_array().unwrap().iter();
    let required: f64 = terms.map(|term| ns(&term["time_ns"])).sum();
    let sign = if path["check"] == "setup" { 1.0 } else { -1.0 };
    assert_ns(&path["slack_ns"], sign * (required - arrival));
}

#[test]
fn the_audit_counts_endpoints_and_statements_and_names_constraints() {
    let case = Case::new(
        "set_false_path -to b/D\nset_multicycle_path 2 -to b/D\nset_false_path -from b/C -to a/D",
    );
    let counts = [
        "11 endpoints: 7 checked, 1 cut by a constraint, 2 constant, 1 not timed",
        "35 SDF statements: 35 used, 0 harmless, 0 listed",
        "7 SDC statements: 5 used, 0 harmless, 2 listed",
        &format!("{} matches no path, or is wholly overridden", case.line(6)),
        &format!("{} matches no path, or is wholly overridden", case.line(7)),
    ];
    let (text, page) = (case.run("analyze", "").stdout, case.page());
    assert_has(&text, &counts);
    assert_has(&page, &counts);
    assert_has(&page, &[&format!("b/D: {}", case.line(5))]);
    assert!(!text.contains(&case.line(5)), "{text}");
    let cut = format!("Endpoint Cut by b/D {}", case.line(5));
    assert_has(&case.run("analyze", "--untimed").stdout, &[&cut]);
    let diff = fmax(&["diff", &Case::new("").saved(), &case.saved()]);
    assert_has(&diff.stdout, &["endpoints that constraints cut was 0 and is 1"]);
}

#[test]
fn fail_on_fails_on_the_kinds_that_it_names_and_says_so() {
    let (open, unclocked) = (Case::new(""), Case::new(""));
    unclocked.0.write("run/design.sdc", "create_clock -period 10 clk");
    let output = "--fail-on outputs: 1 output with no output delay";
    for (case, kinds, cause) in [
        (&open, "incomplete,inputs,loops", None),
        (&open, "loops,outputs", Some(output)),
        (&unclocked, "loops", None),
        (&unclocked, "incomplete", Some("--fail-on incomplete: part of the design was not timed")),
        (&unclocked, "unclocked_registers", Some("2 registers with no clock")),
    ] {
        let flag = format!("--fail-on={kinds}");
        let [timed, stored] = [&[&*flag, "--fresh"][..], &[&flag]].map(|flags| case.sweep(flags));
        assert_has(&stored.stderr, &["reused 1 of 1"]);
        for run in [case.run("analyze", &flag), case.run("pairs", &flag), timed, stored] {
            assert_eq!(run.status, i32::from(cause.is_some()), "{kinds}: {}", run.stderr);
            assert_eq!(run.stderr.contains("failed: "), cause.is_some(), "{}", run.stderr);
            assert_has(&run.stderr, cause.as_slice());
        }
    }
    for command in ["analyze", "pairs", "sweep"] {
        let kinds = ["'loop'", "incomplete", "unmatched_entries", "clock_gates", "endpoints"];
        open.run(command, "--fail-on inputs,loop").refused(&kinds);
    }
    assert_eq!(open.sweep(&["--format", "json"]).json()["runs"][0]["not_timed_kinds"], "outputs");
}

#[test]
fn a_stored_pass_from_before_these_checks_is_timed_again() {
    let case = Case::new(LOW_PULSE);
    case.sweep(&[]);
    let mut files = fs::read_dir(case.0.path("store")).unwrap().map(|file| file.unwrap().path());
    let file = files.find(|path| path.extension().is_some_and(|end| end == "json")).unwrap();
    let stored: Value = serde_json::from_slice(&fs::read(&file).unwrap()).unwrap();
    let mut old: Value =
        serde_json::from_str(&shipped_text("tests/sweep/version1/run.json")).unwrap();
    old["content"]["inputs"] = stored["content"]["inputs"].clone();
    old["content"]["figures"]["setup_violations"] = json!(0);
    fs::write(file, old.to_string()).unwrap();
    let run = case.sweep(&["--format", "json"]);
    assert_has(&run.stderr, &["reused 0 of 1"]);
    assert_eq!((run.status, &run.json()["runs"][0]["pulse_violations"]), (1, &json!(1)));
}
