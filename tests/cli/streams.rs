//! Finding the inputs, and output that cannot be written.

use std::process::Stdio;

use crate::support::{CPU, FORK, Scratch, command, on, shipped_text};

#[test]
fn names_order_and_case_of_the_inputs_do_not_matter() {
    let folder = Scratch::new();
    let netlist = folder.write("my désign.V", shipped_text(FORK[0]));
    let delays = folder.write("my désign.SDF", shipped_text(FORK[1]));
    folder.write("notes.txt", "a folder may hold other files");
    let expected = on("analyze", &FORK, "--format json").stdout;
    assert_eq!(on("analyze", &[&delays, &netlist], "--format json").stdout, expected);
    assert_eq!(on("analyze", &[&folder.path("")], "--format json").stdout, expected);
}

#[test]
fn an_input_that_has_no_place_is_named() {
    let folder = Scratch::new();
    let with = |path: &str| on("analyze", &[FORK[0], FORK[1], path], "");
    with("missing.sdc").refused(&["missing.sdc", "cannot read"]);
    with(&folder.write("a.txt", "text")).refused(&["a.txt", "known endings"]);
    let second = folder.write("b.xml", shipped_text(CPU[0]));
    on("analyze", &[CPU[0], CPU[1], &second], "").refused(&["b.xml", "a second"]);
    with(&folder.write("c.xml", "")).refused(&["c.xml", "empty"]);
    with(&folder.write("d.sdc", "\nset_clock_sense x")).refused(&["d.sdc:2", "set_clock_sense"]);
    with(&folder.write("e.sdc", b"#\n\0\0\0\0")).refused(&["e.sdc:2", "not text"]);
    with(CPU[0]).refused(&["lut4_n8.xml", "cannot be timed together"]);
    on("analyze", &[&Scratch::new().path("")], "").refused(&["no design"]);
}

#[test]
fn a_reader_that_stops_early_is_no_error() {
    let mut pairs = command();
    pairs.arg("pairs").args(CPU).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = pairs.spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    for words in
        [["analyze", "--format=text"], ["analyze", "--format=json"], ["pairs", "--format=csv"]]
    {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let output = command().args(words).args(FORK).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8(output.stderr).unwrap().contains("cannot write the result"));
    }
}

#[test]
fn constraints_that_check_nothing_do_not_pass_in_silence() {
    let folder = Scratch::new();
    let with = |path: &str| on("analyze", &[FORK[0], FORK[1], path], "");
    with(&folder.write("blank.sdc", " \r\n")).refused(&["blank.sdc", "empty"]);
    assert!(with(&folder.write("note.sdc", "# to do")).stderr.contains("no clock is created"));
    with(&folder.path("")).refused(&["note.sdc", "a second SDC"]);
}
