use std::path::Path;

use proptest::prelude::*;

use super::*;

/// Knows one command, `things`, which gives its arguments as objects.
#[derive(Default)]
struct Things {
    notes: Vec<String>,
}

impl Host for Things {
    fn call(&mut self, name: &str, arguments: &[Value], _: &Position) -> Option<Result<Value>> {
        let thing = |(it, index): (&Value, u32)| {
            Value::tagged(it.text().into(), ObjectTag { kind: 0, index })
        };
        (name == "things").then(|| Value::list(arguments.iter().zip(0..).map(thing).collect()))
    }

    fn take_steps(&mut self) -> usize {
        0
    }

    fn note(&mut self, text: &str, at: &Position) {
        self.notes.push(format!("{at}: {text}"));
    }
}

fn run(script: &str) -> Result<Value> {
    Interpreter::new(&mut Things::default()).run(script, Path::new("t.tcl"))
}

fn result(script: &str) -> String {
    run(script).unwrap_or_else(|error| panic!("{script}: {error}")).text().to_owned()
}

fn error(script: &str) -> String {
    run(script).err().unwrap_or_else(|| panic!("{script}: no error")).to_string()
}

/// Each line is a script and what tclsh 8.6 gives for it.
const AS_IN_TCLSH: &str = r#"
set a 1; set b "x${a}y$a"; set c {$a [b]}; list $b $c => x1y1 {$a [b]}
set a(x,1) 5; set i 1; set k x; incr a($k,$i) 2 => 7
array set m {b 2 a 1}; list [lsort [array names m]] [array size m] [info exists m(c)] => {a b} 2 0
set s "a\tb\x41\101\u00e9\$"; string length $s => 7
list a {b c} {} "d\}" [list e f] => a {b c} {} d\} {e f}
list {*}{a b} {*} c => a b * c
expr {7 / 2} => 3
expr {-7 / 2} => -4
expr {-7 % 2 + 7 % -2} => 0
expr 7 / 2.0 => 3.5
expr {1 + 2 * 3 - 4 - 1} => 2
expr {2 ** 3 ** 2 + -2 ** 2} => 516
expr {1e3 + .5 + 0x10} => 1016.5
expr {1 << 4 | 3 & 6 ^ 1} => 19
expr {1 < 2 && "a" ne "b" ? 10 : [error no]} => 10
expr {0 && [error no] || !0} => 1
expr {"b" in {a b} && 1.0 == 1 && "abc" < "abd"} => 1
expr {max(1, 2.5) + min(3, 4) + round(2.5) + int(-1.7) + abs(-2)} => 9.5
expr {double(1) / 4 + floor(1.5) + pow(2, 3) + sqrt(16) + fmod(7, 4)} => 16.25
expr {0.1 + 0.2} => 0.30000000000000004
if {0} {list a} elseif {no} then {list b} else {list c} => c
set n 0; for {set i 0} {$i < 9} {incr i} {if {$i == 2} continue; if {$i == 5} break; incr n $i}; set n => 8
set n 1; while {$n < 100} {set n [expr {$n * 3}]}; set n => 243
foreach {a b} {1 2 3} c {x y z} {lappend r $a$b$c}; set r => 12x 3y z
lmap x {1 2 3} {expr {$x * $x}} => 1 4 9
switch -glob clk2 {rst* {list r} clk1 - clk[2-4] {list c} default {list d}} => c
switch -- -x -y {list y} default {list d} => d
proc f {a {b 2} args} {return "$a $b $args"}; list [f 1] [f 1 3 4 5] => {1 2 } {1 3 4 5}
proc f {n} {expr {$n < 2 ? 1 : $n * [f [expr {$n - 1}]]}}; f 10 => 3628800
set g 1; proc f {} {global g; incr g; incr ::g}; f; set g => 3
proc f {name} {upvar 1 $name v; set v(k) 4; uplevel #0 {set z 5}}; f t; list $t(k) $z => 4 5
list [catch {error oops} m] $m [catch {list 1} m] $m => 1 oops 0 1
set a {x y}; set b $a; lappend a z; append b ! ?; list $a $b => {x y z} {x y!?}
set l {a b c d}; list [lindex $l end-1] [lindex $l 9] [lrange $l 1 end] [llength $l] => c {} {b c d} 4
list [linsert {a b} end c] [lreplace {a b c} 0 1 x] [lreverse {a b}] [lindex {{a b} c} 0 1] => {a b c} {x c} {b a} b
list [lsearch {a bb c} b*] [lsearch -exact {a} b] [lsearch -all -inline -not {a b a} a] => 1 -1 b
list [lsort -integer -decreasing {9 10 2}] [lsort -unique {b a b}] => {10 9 2} {a b}
list [lassign {1 2 3} a b] $b [concat { a b } {} c] [join [split a,b,,c ,] -] => 3 2 {a b c} a-b--c
list [string range hello 1 end-1] [string index abc end] [string first l hello] [string last l hello] => ell c 2 3
list [string toupper a] [string trim { a }] [string trimleft xxa x] [string repeat ab 2] => A a a abab
list [string map {a 1 bb 2} abbc] [string match {d\[*\]} {d[3]}] [string equal -nocase A a] => 12c 1 1
list [string is integer 12] [string is double -strict x] [string compare a b] => 1 0 -1
format {%s|%5d|%-4s|%03d|%x|%.2f|%+d|%%} a 42 b -7 255 1.005 3 => a|   42|b   |-07|ff|1.00|+3|%
format {%e %g %g %g %8.3f} 1234.5 0.0001 1e-5 2500000 3.14159 => 1.234500e+03 0.0001 1e-05 2.5e+06    3.142
list [regexp {(\w+)\[(\d+)\]} {x d[12]} all bus bit] $bus $bit [regexp -nocase ^A$ a] [regexp -all -inline {\d} a1b2] => 1 d 12 1 {1 2}
list [regsub -all {(a)(b)} abcab {\2&\&}] [regsub x axx y r] $r => bab&cbab& 1 ayx
proc f {} {}; list [info procs f] [info commands set] [info commands nothing] => f set {}
set ::env(FMAX_OWN) 2; proc f {} {global env; return $env(FMAX_OWN)}; list [f] [info exists ::env(FMAX_NONE)] => 2 0
set c list; eval $c a {b c} => a b c
set a 1; unset a; info exists a => 0
list [file tail a/b.sdc] [file dirname b.sdc] [file join a b] [file rootname a/b.c] => b.sdc . a/b a/b
"#;

fn cases() -> impl Iterator<Item = (&'static str, &'static str)> {
    AS_IN_TCLSH.lines().filter_map(|line| line.split_once(" => "))
}

#[test]
fn scripts_give_what_tclsh_gives() {
    for (script, expected) in cases() {
        assert_eq!(result(script), expected, "{script}");
    }
}

#[test]
fn the_habits_of_timing_tools_are_understood() {
    assert_eq!(result("set i 3; join [list d[0] d[*] q[$i] \"r[7:0]\"]"), "d[0] d[*] q[3] r[7:0]");
    assert_eq!(result("list a # a comment {"), "a");
    assert_eq!(result("proc get_x {a} {list $a}; get_x{b c} #comment"), "{b c}");
    assert_eq!(result("set colour #fff"), "#fff");
}

#[test]
fn line_ends_and_continued_lines() {
    for end in ["\n", "\r\n", "\r"] {
        let script =
            "# one \\\n two\nset a [list x \\\n  {y \\\n   z}]\nset a\n".replace('\n', end);
        assert_eq!(result(&script), "x {y  z}");
    }
}

#[test]
fn objects_keep_their_tags() {
    let script = "set t [things b {a c} d]; foreach x $t {lappend l $x}
        concat [lrange [lsort $l] 0 1] [lindex $t end] plain";
    let value = run(script).unwrap();
    let tags: Vec<_> =
        value.items().unwrap().iter().map(|it| it.tag().map(|it| it.index)).collect();
    assert_eq!(tags, [Some(1), Some(0), Some(2), None]);
    assert_eq!(result("set r [things {r[0]}]; string cat $r/D"), "r[0]/D");
}

#[test]
fn errors_name_their_line() {
    let cases = [
        ("list\nproc f {} {\n list \\\n a\n oops\n}\nf", "5: `oops` is not a supported"),
        ("switch a {\n b {}\n a {\n  set nothing\n }\n}", "4: the variable `nothing` is not set"),
        ("\nlist {a\n\n", "2: a `{` is never closed"),
        ("\nlist [list a\n", "2: a `[` is never closed"),
        ("list \"a\n", "1: a `\"` is never closed"),
        ("\n\nexpr {1 / 0}", "3: division by zero"),
        ("expr {2,5 * 2}", "1: the expression has a decimal comma"),
        ("expr {9223372036854775807 + 1}", "1: an integer overflows"),
        ("expr {sqrt(-1)}", "1: the result is not a finite number"),
        ("exec ls", "1: constraints may not run programs"),
        ("open out.txt w", "1: constraints may not run programs"),
    ];
    for (script, expected) in cases {
        assert!(error(script).starts_with(&format!("t.tcl:{expected}")), "{}", error(script));
    }
}

#[test]
fn limits_end_a_runaway_script_and_cannot_be_caught() {
    let cases = [
        ("while 1 {catch {while 1 {string repeat x 9999}}}".to_owned(), "steps"),
        ("proc f {} {catch f}; f".to_owned(), "nests over"),
        ("proc f {} {expr {-(1 + [f])}}; f".to_owned(), "nests over"),
        ("string repeat x 9999999999".to_owned(), "exceeds 256 MiB"),
        ("set a x; while 1 {set a [list $a $a]}".to_owned(), "steps"),
        ("set a x; while 1 {set a [list $a]}".to_owned(), "lists nest"),
        ("[".repeat(100_000), "brackets nest"),
        ("{".repeat(100_000), "braces nest"),
        (format!("expr {}", "(".repeat(100_000)), "brackets nest"),
        (format!("list {}", "$a(".repeat(100_000)), "brackets nest"),
    ];
    for (script, expected) in cases {
        assert!(error(&script).contains(expected), "{}", error(&script));
    }
}

#[test]
fn long_lists_and_sums_stay_within_the_limits() {
    let script = "for {set i 0} {$i < 30000} {incr i} {lappend l x$i; append t \"y$i \"}
        for {set i 0} {$i < [llength $t]} {incr i} {set last [lindex $l $i][lindex $t $i]}
        set last";
    assert_eq!(result(script), "x29999y29999");
    assert_eq!(result(&format!("expr {{0{}}}", "+1".repeat(50_000))), "50000");
}

#[test]
fn source_counts_from_the_file_and_names_its_own_lines() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    std::fs::create_dir(folder.path().join("sub dir")).unwrap();
    write("sub dir/a.tcl", "source b.tcl\nsource [file join [file dirname [info script]] b.tcl]");
    write("sub dir/b.tcl", "incr n\nputs seen\nreturn\nnever");
    write("loop.tcl", "\nsource loop.tcl");
    let mut host = Things::default();
    let (mut tcl, top) = (Interpreter::new(&mut host), folder.path().join("top.tcl"));
    assert_eq!(tcl.run("source {sub dir/a.tcl}; set n", &top).unwrap().text(), "2");
    let endless = tcl.run("source loop.tcl", &top).err().unwrap();
    assert_eq!((endless.file(), endless.line()), (Some(&*folder.path().join("loop.tcl")), Some(2)));
    assert!(tcl.run("source {sub dir}", &top).err().unwrap().cause().contains("no such file"));
    assert!(host.notes[0].ends_with("b.tcl:2: seen"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_list_reads_back_from_its_text(items in prop::collection::vec(r#"[a{}"\\ \n$é]{0,5}"#, 0..4)) {
        let list = Value::list(items.iter().map(|item| item.as_str().into()).collect()).unwrap();
        let again = Value::from(list.text());
        prop_assert_eq!(again.items().unwrap().iter().map(Value::text).collect::<Vec<_>>(), items);
    }

    #[test]
    fn a_mutated_script_runs_or_names_a_line(
        case in prop::sample::select(cases().filter(|it| !it.0.contains("while") && !it.0.contains("for ")).collect::<Vec<_>>()),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4usize, r#"[\]\[{}()"\\$ ;#%*é9.e-]{0,2}"#), 1..4),
    ) {
        let mut script: Vec<char> = case.0.chars().collect();
        for (place, removed, inserted) in edits {
            let at = place.index(script.len() + 1);
            script.splice(at..script.len().min(at + removed), inserted.chars());
        }
        if let Err(error) = run(&String::from_iter(script)) {
            prop_assert!(error.line().is_some(), "{error}");
        }
    }
}
