//! What an error shows, and the kind that a program sees.

use std::path::PathBuf;

use fmax::{Design, ErrorKind, Options};

const FABRIC: &str = "arch/lut4_n8.xml";
const RUN: &str = "benchmarks/exact/lut4_n8/cpu/seed1";

fn with_sdc(text: &str) -> (tempfile::TempDir, [PathBuf; 3]) {
    let folder = tempfile::tempdir().unwrap();
    let sdc = folder.path().join("a.sdc");
    std::fs::write(&sdc, text).unwrap();
    (folder, [FABRIC.into(), RUN.into(), sdc])
}

fn shown(sdc: &str) -> Vec<String> {
    let (_folder, inputs) = with_sdc(sdc);
    let output = crate::support::command().arg("analyze").args(inputs).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    String::from_utf8(output.stderr).unwrap().lines().map(str::to_owned).collect()
}

#[test]
fn the_line_is_shown_with_the_place_marked_and_a_hint() {
    let lines = shown("create_clock -period 4 clk\nset_input_delay -clock clk 1,5 reset\n");
    assert!(lines[0].ends_with("a.sdc:2: set_input_delay: `1,5` has a decimal comma"), "{lines:?}");
    assert_eq!(lines[2], "2 | set_input_delay -clock clk 1,5 reset");
    assert_eq!(lines[3], "  |                            ^^^");
    assert_eq!(lines.last().unwrap(), "  = help: write a decimal point");
}

#[test]
fn a_long_line_is_clipped_and_control_characters_stay_text() {
    let lines = shown(&format!("set a {}; wrong \x1b[2J\n", "é".repeat(5000)));
    assert!(lines[2].starts_with("1 | ...") && lines[2].contains("; wrong"), "{lines:?}");
    assert!(lines.iter().all(|line| line.chars().count() < 200 && !line.contains('\x1b')));
}

#[test]
fn a_program_can_tell_the_kinds_apart() {
    let kind = |inputs: &[PathBuf]| Design::load(inputs, &Options::default()).err().unwrap().kind();
    assert_eq!(kind(&[FABRIC.into(), "missing.net".into()]), ErrorKind::Unreadable);
    assert_eq!(kind(&with_sdc("create_clock -period {4").1), ErrorKind::Syntax);
    assert_eq!(kind(&with_sdc("create_clock -period 4 other").1), ErrorKind::Mismatch);
    assert_eq!(kind(&["arch/lut6_n8.xml".into(), RUN.into()]), ErrorKind::Mismatch);
    assert_eq!(kind(&[FABRIC.into()]), ErrorKind::Usage);
}
