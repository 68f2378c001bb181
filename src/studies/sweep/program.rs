//! The program that a sweep starts on other machines, and whose changes outdate its stored results.

use std::path::PathBuf;
use std::sync::OnceLock;

static PROGRAM: OnceLock<PathBuf> = OnceLock::new();

/// For a process whose own executable is not `fmax`.
pub fn set_program(path: PathBuf) {
    PROGRAM.get_or_init(|| path);
}

pub fn program() -> std::io::Result<PathBuf> {
    PROGRAM.get().cloned().map_or_else(std::env::current_exe, Ok)
}
