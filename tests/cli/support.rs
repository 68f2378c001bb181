//! Running the binary, and finding its inputs.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;

/// What a run of the binary left.
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON: {}", self.stderr))
    }

    /// Holds the run to a refusal whose message has all of `words`.
    #[track_caller]
    pub fn refused(&self, words: &[&str]) {
        assert_eq!((self.status, &*self.stdout), (2, ""), "{}", self.stderr);
        words.iter().for_each(|word| assert!(self.stderr.contains(word), "{}", self.stderr));
    }
}

/// The binary, run from the repository's root so that `arch/...` and `benchmarks/...` work.
/// `FMAX_BINARY` names another build of it.
pub fn command() -> Command {
    let other = std::env::var_os("FMAX_BINARY");
    let mut command = Command::new(other.unwrap_or(env!("CARGO_BIN_EXE_fmax").into()));
    command.current_dir(shipped(""));
    command
}

pub fn fmax(args: &[&str]) -> Run {
    let output = command().args(args).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Run { status: output.status.code().expect("no signal ends it"), stdout, stderr }
}

pub fn shipped(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The text of a shipped file, unpacked if it is gzipped.
pub fn shipped_text(path: &str) -> String {
    let (bytes, mut text) = (std::fs::read(shipped(path)).unwrap(), String::new());
    match path.ends_with(".gz") {
        true => flate2::read::GzDecoder::new(&*bytes).read_to_string(&mut text).unwrap(),
        false => (&*bytes).read_to_string(&mut text).unwrap(),
    };
    text
}

/// A folder that goes away with the test.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    /// Writes a file, and returns its path.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}

/// Two registers with a slow and a fast way between them: 2.1 and 0.9 ns, at 0.1 ns of skew.
pub const FORK: [&str; 2] = ["tests/cli/designs/fork.v", "tests/cli/designs/fork.sdf"];
/// A design that VPR routed, with its routing graph. VPR's critical path is 4.44432 ns.
pub const CPU: [&str; 2] = ["arch/lut4_n8.xml", "benchmarks/exact/lut4_n8/cpu/seed1"];

/// The folders in `tests/data/crossings`, where nextpnr routed `crossings.v`.
pub const FAMILIES: [&str; 6] = ["ice40", "ecp5", "machxo2", "nexus", "gowin", "gatemate"];

/// Runs a command on a design. `flags` are split at spaces.
pub fn on(command: &str, design: &[&str], flags: &str) -> Run {
    let flags: Vec<_> = flags.split_whitespace().collect();
    fmax(&[&[command], design, &flags].concat())
}

#[track_caller]
pub fn assert_ns(found: &serde_json::Value, expected: f64) {
    assert!(found.as_f64().is_some_and(|ns| (ns - expected).abs() < 1e-5), "{found} != {expected}");
}
