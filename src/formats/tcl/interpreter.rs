//! Runs commands, within limits on steps and depth.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::commands::control::Procedure;
use super::commands::variables::Frames;
use super::commands::{builtin, files};
use super::parse::{Command, Script, WordPart, parse_script};
use super::value::{ParseCache, check_size};
use super::{BYTES_PER_STEP, Host, MOST_DEPTH, MOST_STEPS, Position, Value, excerpt};
use crate::error::{Error, Result};

/// Why a script ends before its last command.
pub(super) enum Unwind {
    Error(Error),
    /// An error that `catch` cannot hide.
    Limit(Error),
    Return(Value),
    Break,
    Continue,
}

pub(super) type TclResult<T = Value> = std::result::Result<T, Unwind>;
pub(super) type Builtin = fn(&mut Interpreter, &[Value]) -> TclResult;

impl From<Error> for Unwind {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

pub(super) fn fail<T>(cause: impl Into<String>) -> TclResult<T> {
    Err(Error::new(cause).into())
}

pub(super) fn usage<T>(form: &str) -> TclResult<T> {
    fail(format!("wrong arguments: expected `{form}`"))
}

pub struct Interpreter<'a> {
    host: &'a mut dyn Host,
    pub(super) frames: Frames,
    pub(super) procedures: FxHashMap<String, Rc<Procedure>>,
    /// The position of the running command.
    pub(super) position: Position,
    /// The files being sourced, outermost first.
    pub(super) open_files: Vec<PathBuf>,
    steps: usize,
    depth: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(host: &'a mut dyn Host) -> Self {
        Self {
            host,
            frames: Frames::default(),
            procedures: FxHashMap::default(),
            position: Position { file: Path::new("").into(), line: 1 },
            open_files: Vec::new(),
            steps: 0,
            depth: 0,
        }
    }

    /// Runs the text of `file`. Its variables and procedures stay for the next one.
    pub fn run(&mut self, text: &str, file: &Path) -> Result<Value> {
        self.run_from(text, &Position { file: file.into(), line: 1 })
    }

    /// Runs text that stands for a part of a file.
    pub fn run_from(&mut self, text: &str, start: &Position) -> Result<Value> {
        let file = &*start.file;
        files::run_text(self, text, start).map_err(|unwind| match unwind {
            Unwind::Error(error) | Unwind::Limit(error) => error.or_file(file),
            _ => Error::in_file(file, "the script ends abruptly"),
        })
    }

    pub(super) fn spend(&mut self, steps: usize) -> TclResult<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MOST_STEPS {
            let cause = format!("the script takes over {MOST_STEPS} steps; is a loop endless?");
            return Err(Unwind::Limit(Error::new(cause)));
        }
        Ok(())
    }

    /// Counts the steps of making or scanning text. Call it first, so that the limit stops the
    /// work.
    pub(super) fn spend_bytes(&mut self, bytes: usize) -> TclResult<()> {
        check_size(bytes)?;
        self.spend(bytes / BYTES_PER_STEP)
    }

    /// Counts the steps of scanning each value.
    pub(super) fn spend_on(&mut self, values: &[Value]) -> TclResult<()> {
        values.iter().try_for_each(|value| self.spend_bytes(value.size()))
    }

    pub(super) fn note(&mut self, text: &str) -> TclResult<()> {
        const STEPS_PER_NOTE: usize = 200;
        self.spend(STEPS_PER_NOTE + text.len())?;
        self.host.note(text, &self.position);
        Ok(())
    }

    pub(super) fn deeper<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> TclResult<T>,
    ) -> TclResult<T> {
        if self.depth == MOST_DEPTH {
            let cause = format!("the script nests over {MOST_DEPTH} deep; is a recursion endless?");
            return Err(Unwind::Limit(Error::new(cause)));
        }
        self.depth += 1;
        let outcome = work(self);
        self.depth -= 1;
        outcome
    }

    /// Parses `code`, once only if it was written in braces.
    pub(super) fn compile<T: Any>(
        &mut self,
        code: &Value,
        cache: Option<&ParseCache>,
        parse: fn(&str, &Position) -> Result<T>,
    ) -> TclResult<Rc<T>> {
        if let Some(parsed) = cache.and_then(|cache| cache.get()?.clone().downcast().ok()) {
            return Ok(parsed);
        }
        self.spend(code.size() / 2)?;
        let start = code.source().map_or(&self.position, |source| &source.position);
        let parsed = Rc::new(parse(code.code(), start)?);
        if let Some(cache) = cache {
            cache.get_or_init(|| parsed.clone());
        }
        Ok(parsed)
    }

    pub(super) fn evaluate(&mut self, body: &Value) -> TclResult {
        let script =
            self.compile(body, body.source().map(|source| &source.script), parse_script)?;
        self.run_script(&script, false)
    }

    pub(super) fn run_script(&mut self, script: &Script, in_brackets: bool) -> TclResult {
        self.spend(1)?;
        let caller = self.position.clone();
        let outcome = self.deeper(|this| {
            let mut last = None;
            for command in script {
                // Let go of the last result first, so that a list in a variable can grow in place.
                drop(last.take());
                last = Some(this.command(command, in_brackets).map_err(|unwind| match unwind {
                    Unwind::Error(error) => Unwind::Error(command.position.locate(error)),
                    Unwind::Limit(error) => Unwind::Limit(command.position.locate(error)),
                    other => other,
                })?);
            }
            Ok(last.unwrap_or_default())
        });
        self.position = caller;
        outcome
    }

    fn command(&mut self, command: &Command, in_brackets: bool) -> TclResult {
        self.position = command.position.clone();
        let mut words = Vec::with_capacity(command.words.len());
        for word in &command.words {
            let value = self.substitute(&word.parts)?;
            if word.expands {
                self.spend(value.items()?.len())?;
                words.extend_from_slice(value.items()?);
            } else {
                words.push(value);
            }
        }
        self.spend(words.len())?;
        let outcome = match &words[..] {
            [] => Ok(Value::default()),
            [index] if in_brackets && is_bus_index(index.text()) => {
                Ok(format!("[{}]", index.text()).into())
            }
            [name, arguments @ ..] => self.call(name.text(), arguments),
        };
        // The result depends on them, and no input file shows that.
        for name in std::mem::take(&mut self.frames.imported) {
            self.note(&format!("the environment variable `{name}` is read"))?;
        }
        outcome
    }

    pub(super) fn has_command(&self, name: &str) -> bool {
        builtin(name).is_some() || self.host.has_command(name)
    }

    fn call(&mut self, name: &str, arguments: &[Value]) -> TclResult {
        let name = name.trim_start_matches("::");
        if let Some(procedure) = self.procedures.get(name).cloned() {
            return procedure.call(self, name, arguments);
        }
        if let Some(builtin) = builtin(name) {
            return builtin(self, arguments);
        }
        let Some(result) = self.host.call(name, arguments, &self.position) else {
            let cause = format!("`{}` is not a supported Tcl or SDC command", excerpt(name));
            let help = "to continue a command on the next line, end its line with `\\`";
            let error = Error::new(cause);
            return Err(
                if name.starts_with(['-', '[']) { error.with_help(help) } else { error }.into()
            );
        };
        let steps = self.host.take_steps();
        self.spend(steps)?;
        Ok(result?)
    }

    pub(super) fn substitute(&mut self, parts: &[WordPart]) -> TclResult {
        if let [only] = parts {
            return self.part(only);
        }
        let mut text = String::new();
        for part in parts {
            let value = self.part(part)?;
            self.spend(1 + value.size() / BYTES_PER_STEP)?;
            check_size(text.len() + value.size())?;
            text.push_str(value.text());
        }
        Ok(text.into())
    }

    fn part(&mut self, part: &WordPart) -> TclResult {
        match part {
            WordPart::Literal(value) => Ok(value.clone()),
            WordPart::Substitution(script) => self.run_script(script, true),
            WordPart::Variable(name, None) => Ok(self.frames.get(name)?),
            WordPart::Variable(name, Some(index)) => {
                let index = self.deeper(|this| this.substitute(index))?;
                self.spend_bytes(index.size())?;
                Ok(self.frames.get(&format!("{name}({})", index.text()))?)
            }
        }
    }
}

/// Timing tools take the brackets of `d[0]` and `d[*]` for part of a name, not for a command.
fn is_bus_index(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit() || b"*?:".contains(&byte))
}
