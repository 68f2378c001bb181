//! All that a script can do outside itself: source a file, take a path apart, and print.

use std::path::{Path, PathBuf};

use super::control::returned;
use crate::error::{Error, ErrorKind};
use crate::formats::input::read_text;
use crate::formats::tcl::interpreter::{Builtin, Interpreter, TclResult, fail, usage};
use crate::formats::tcl::parse::parse_script;
use crate::formats::tcl::{Position, Value, excerpt};

pub fn command(name: &str) -> Option<Builtin> {
    Some(match name {
        "source" | "read_sdc" | "read_xdc" => source,
        "file" => file,
        "info" => info,
        "puts" => puts,
        // Quartus's and Synopsys's words for it.
        "post_message" | "echo" => |tcl, words| puts(tcl, &words[words.len().saturating_sub(1)..]),
        "exec" | "open" | "socket" | "load" | "cd" => {
            |_, _| fail("constraints may not run programs, open files or use the network")
        }
        _ => return None,
    })
}

pub fn run_text(tcl: &mut Interpreter, text: &str, start: &Position) -> TclResult {
    // With lone carriage returns the file would be one line, and a leading comment would hide it
    // all.
    let converted = (!text.contains('\n')).then(|| text.replace('\r', "\n"));
    let script = parse_script(converted.as_deref().unwrap_or(text), start)?;
    tcl.open_files.push(start.file.to_path_buf());
    let outcome = tcl.run_script(&script, false);
    tcl.open_files.pop();
    returned(outcome)
}

/// A relative path counts from the file that is running.
fn beside_script(tcl: &Interpreter, path: &Value) -> PathBuf {
    let folder = tcl.open_files.last().and_then(|file| file.parent());
    folder.unwrap_or(Path::new("")).join(path.text())
}

fn source(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    const STEPS_TO_OPEN: usize = 500;
    let is_flag =
        |word: &&Value| matches!(word.text(), "-echo" | "-verbose" | "-quiet" | "-notrace");
    let words: Vec<_> = arguments.iter().filter(|word| !is_flag(word)).collect();
    let [path] = words[..] else { return usage("source file") };
    let path = beside_script(tcl, path);
    // A pipe or a device could block for ever.
    let Some(size) = path.metadata().ok().filter(|it| it.is_file()).map(|it| it.len()) else {
        let cause = format!("cannot source `{}`: no such file", excerpt(&path.to_string_lossy()));
        let help = "a relative path starts at the folder of the file that sources it";
        return Err(Error::new(cause).or_kind(ErrorKind::Unreadable).with_help(help).into());
    };
    tcl.spend_bytes(usize::try_from(size).unwrap_or(usize::MAX))?;
    let text = read_text(&path)?;
    tcl.spend(STEPS_TO_OPEN + text.len() / 4)?;
    run_text(tcl, &text, &Position { file: path.into(), line: 1 })
}

fn path_value(path: impl AsRef<Path>) -> Value {
    path.as_ref().to_string_lossy().into_owned().into()
}

fn absolute(path: &Path) -> Value {
    path_value(std::path::absolute(path).as_deref().unwrap_or(path))
}

fn file(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    const FORM: &str = "file dirname|exists|join|normalize|rootname|tail path";
    const STEPS_TO_ASK: usize = 50;
    tcl.spend_on(arguments)?;
    tcl.spend(STEPS_TO_ASK)?;
    let [action, first, rest @ ..] = arguments else { return usage(FORM) };
    let path = Path::new(first.text());
    Ok(match (action.text(), rest) {
        ("join", _) => path_value(arguments[1..].iter().map(Value::text).collect::<PathBuf>()),
        ("dirname", []) => {
            path_value(path.parent().filter(|it| it != &Path::new("")).unwrap_or(Path::new(".")))
        }
        ("tail", []) => path_value(path.file_name().unwrap_or_default()),
        ("rootname", []) => path_value(path.with_extension("")),
        ("normalize", []) => absolute(&beside_script(tcl, first)),
        ("exists", []) => beside_script(tcl, first).exists().into(),
        _ => return usage(FORM),
    })
}

fn info(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    match arguments {
        [what] if what.text() == "script" => {
            Ok(tcl.open_files.last().map(|file| absolute(file)).unwrap_or_default())
        }
        [what, name] if what.text() == "exists" => Ok(tcl.frames.exists(name.text())?.into()),
        [what, name] if matches!(what.text(), "commands" | "procs") => {
            let is_command = what.text() == "commands" && tcl.has_command(name.text());
            let exists = is_command || tcl.procedures.contains_key(name.text());
            Ok(if exists { name.clone() } else { Value::default() })
        }
        _ => usage("info exists|commands|procs name` or `info script"),
    }
}

fn puts(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let is_option = |word: &Value| matches!(word.text(), "-nonewline" | "stdout" | "stderr");
    match arguments {
        [options @ .., text] if options.iter().all(is_option) => {
            tcl.spend_bytes(text.size())?;
            tcl.note(&text.text().replace(char::is_control, " ")).map(|()| Value::default())
        }
        _ => usage("puts ?-nonewline? ?stdout|stderr? text"),
    }
}
