//! Tcl's own commands, by topic. Each file's `command` maps a name to its function.

pub mod control;
mod environment;
pub mod files;
mod format;
mod lists;
pub mod regexp;
mod strings;
pub mod variables;

use super::interpreter::Builtin;

pub(super) fn builtin(name: &str) -> Option<Builtin> {
    let tables =
        [variables::command, control::command, lists::command, strings::command, regexp::command];
    let formatter: Option<Builtin> = (name == "format").then_some(format::format);
    tables.iter().find_map(|table| table(name)).or_else(|| files::command(name)).or(formatter)
}
