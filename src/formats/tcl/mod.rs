//! A bounded subset of Tcl, the language that SDC is written in. It can read the files that a
//! script sources, and can neither write a file nor run a program.
//!
//! `parse` and `expr` turn text into commands. The [`Interpreter`] runs Tcl's own from `commands`,
//! and passes all others to the [`Host`].

mod arithmetic;
mod commands;
mod expr;
mod interpreter;
mod list_syntax;
mod number;
mod parse;
#[cfg(test)]
mod tests;
mod value;

use std::fmt;
use std::path::Path;
use std::rc::Rc;

use crate::error::{Error, Result};

pub use commands::regexp::regular_expression;
pub use interpreter::Interpreter;
pub use list_syntax::verbatim_words;
pub use value::{ObjectTag, Value};

/// The limit on a script's work. A step is a command, a loop iteration, a new list item, or
/// [`BYTES_PER_STEP`] of text.
const MOST_STEPS: usize = 20_000_000;
const BYTES_PER_STEP: usize = 16;
/// The limit on nested procedure calls, bodies, substitutions and sourced files, taken together.
const MOST_DEPTH: usize = 250;
/// The limit on nested brackets, parentheses and lists in the text.
const MOST_NESTING: usize = 64;
const MOST_VALUE_BYTES: usize = 256 << 20;

/// The application whose commands a script calls.
pub trait Host {
    /// Runs a command that is neither Tcl's own nor a procedure; `None` if there is no such one.
    fn call(&mut self, name: &str, arguments: &[Value], at: &Position) -> Option<Result<Value>>;

    /// Whether [`Self::call`] knows this name.
    fn has_command(&self, _name: &str) -> bool {
        false
    }

    /// Returns and resets the steps that calls have cost.
    fn take_steps(&mut self) -> usize;

    /// Receives what the script prints, and the errors that it catches.
    fn note(&mut self, text: &str, at: &Position);
}

#[derive(Clone, Debug)]
pub struct Position {
    pub file: Rc<Path>,
    pub line: usize,
}

impl Position {
    /// Gives `error` this position, unless it has one.
    pub fn locate(&self, error: Error) -> Error {
        error.or_file(&self.file).or_line(self.line)
    }
}

impl fmt::Display for Position {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.file.display(), self.line)
    }
}

/// The start of a script's text, short enough for a message.
pub fn excerpt(text: &str) -> String {
    const MOST_CHARACTERS: usize = 120;
    let mut kept: String = text.chars().take(MOST_CHARACTERS).collect();
    if kept.len() < text.len() {
        kept.push_str("...");
    }
    kept.replace(char::is_control, " ")
}
