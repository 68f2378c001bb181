//! Mapping a circuit to LUTs and rising-edge flip-flops, with Yosys or ABC.

use std::fs;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::tools::{Failure, Tool};
use super::write;
use crate::formats::input::read_text;
use crate::studies::sweep::plan::Recipe;
use crate::studies::sweep::plan::names::extension;

/// Scripts name only these files, so no text of the user's can become a command.
const SOURCE: &str = "source.blif";
const MAPPED: &str = "mapped.blif";

pub(super) fn with_yosys(
    yosys: &Tool,
    recipe: &Recipe,
    lut_size: u32,
    folder: &Path,
) -> Result<String, Failure> {
    let top = recipe.top.as_ref().map_or("-auto-top".into(), |top| format!("-top {top}"));
    let script = format!(
        "synth -flatten {top} -noabc; dfflegalize -cell $_DFF_P_ 01; abc -lut {lut_size}; \
         opt_clean -purge; rename -enumerate -pattern n%; write_blif -noalias -param {MAPPED}"
    );
    let has = |kind: &str| recipe.sources.iter().any(|path| extension(path) == kind);
    let language = match () {
        () if has("blif") || has("eblif") => "blif",
        () if has("sv") => "verilog -sv",
        () => "verilog",
    };
    // Headers are listed only so that a change in one is noticed.
    let sources = recipe.sources.iter().filter(|path| !extension(path).ends_with("vh"));
    let mut command = yosys.command();
    command.args(["-q", "-f", language, "-p", &script]).args(sources);
    yosys.run(&mut command, folder, recipe.settings.timeout_seconds)?;
    take_mapped(yosys, folder)
}

pub(super) fn with_abc(
    abc: &Tool,
    recipe: &Recipe,
    lut_size: u32,
    folder: &Path,
) -> Result<String, Failure> {
    let source = read_text(&recipe.sources[0])?;
    write(&folder.join(SOURCE), source.as_bytes())?;
    let script = format!("read_blif {SOURCE}; strash; dch; if -K {lut_size}; write_blif {MAPPED}");
    abc.run(abc.command().args(["-c", &script]), folder, recipe.settings.timeout_seconds)?;
    restore_clocks(&source, &take_mapped(abc, folder)?).map_err(Failure::Refused)
}

/// ABC ends with status 0 whatever happened, so the file is what tells.
fn take_mapped(mapper: &Tool, folder: &Path) -> Result<String, Failure> {
    let text = read_text(&folder.join(MAPPED)).map_err(|_| mapper.refusal(folder))?;
    for scratch in [SOURCE, MAPPED] {
        fs::remove_file(folder.join(scratch)).ok();
    }
    Ok(text)
}

/// ABC forgets each latch's clock but keeps the name of its output, which leads back to it.
fn restore_clocks(source: &str, mapped: &str) -> Result<String, String> {
    let source = source.replace("\\\r\n", " ").replace("\\\n", " ");
    let (mut inputs, mut clocks) = (FxHashSet::default(), FxHashMap::default());
    for line in source.lines() {
        match words(line)[..] {
            [".inputs" | ".clock", ref names @ ..] => inputs.extend(names.iter().copied()),
            [".latch", _, output, edge, clock, ..] => drop(clocks.insert(output, (edge, clock))),
            _ => {}
        }
    }
    let restored = mapped.lines().map(|line| match words(line)[..] {
        [".latch", input, output, initial] => match clocks.get(output) {
            Some((edge, clock)) if inputs.contains(clock) => {
                Ok(format!(".latch {input} {output} {edge} {clock} {initial}\n"))
            }
            _ => Err(format!("ABC cannot keep the clock of `{output}`, which is not an input")),
        },
        _ => Ok(format!("{line}\n")),
    });
    restored.collect()
}

fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().take_while(|word| !word.starts_with('#')).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_latch_gets_its_own_clock_back() {
        let source = ".inputs a \\\n b\n.latch x p re a 0\n.latch y q fe b 2\n.latch z r re p 0\n";
        let restored = restore_clocks(source, ".latch n1 q 2\n.latch  n2 p  0\n.end\n");
        assert_eq!(restored.unwrap(), ".latch n1 q fe b 2\n.latch n2 p re a 0\n.end\n");
        assert!(restore_clocks(source, ".latch n3 r 0").unwrap_err().contains("`r`"));
    }
}
