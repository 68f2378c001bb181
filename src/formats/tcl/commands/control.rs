//! Conditions, loops, procedures and errors.

use std::rc::Rc;

use super::lists;
use crate::formats::tcl::interpreter::{Builtin, Interpreter, TclResult, Unwind, fail, usage};
use crate::formats::tcl::{Value, excerpt};

pub fn command(name: &str) -> Option<Builtin> {
    Some(match name {
        "if" => branch,
        "switch" => switch,
        "while" => repeat_while,
        "for" => repeat_for,
        "foreach" | "foreach_in_collection" => |tcl, arguments| each(tcl, arguments, false),
        "lmap" => |tcl, arguments| each(tcl, arguments, true),
        "break" => |_, _| Err(Unwind::Break),
        "continue" => |_, _| Err(Unwind::Continue),
        "proc" => define,
        "return" => |_, arguments| match arguments {
            [] | [_] => Err(Unwind::Return(arguments.first().cloned().unwrap_or_default())),
            _ => usage("return ?value?"),
        },
        "error" => |_, arguments| match arguments {
            [message, ..] => fail(excerpt(message.text())),
            [] => usage("error message"),
        },
        "catch" => catch,
        "expr" => |tcl, arguments| {
            let text = joined(tcl, arguments)?;
            tcl.calculate(&text)
        },
        "eval" => eval,
        "uplevel" => uplevel,
        _ => return None,
    })
}

fn branch(tcl: &mut Interpreter, mut words: &[Value]) -> TclResult {
    const FORM: &str = "if test body ?elseif test body ...? ?else body?";
    loop {
        let (test, body, rest) = match words {
            [test, then, body, rest @ ..] if then.text() == "then" => (test, body, rest),
            [test, body, rest @ ..] => (test, body, rest),
            _ => return usage(FORM),
        };
        let (more, otherwise) = match rest {
            [] => (None, None),
            [word, more @ ..] if word.text() == "elseif" => (Some(more), None),
            [word, last] if word.text() == "else" => (None, Some(last)),
            [last] if last.text() != "else" => (None, Some(last)),
            _ => return usage(FORM),
        };
        if tcl.test(test)? {
            return tcl.evaluate(body);
        }
        match more {
            Some(more) => words = more,
            None => return otherwise.map_or(Ok(Value::default()), |last| tcl.evaluate(last)),
        }
    }
}

fn switch(tcl: &mut Interpreter, mut words: &[Value]) -> TclResult {
    const FORM: &str = "switch ?-exact|-glob? ?--? text {pattern body ...}";
    tcl.spend_on(words)?;
    let mut glob = false;
    while words.len() > 2 && words[0].text().starts_with('-') {
        let option = words[0].text();
        words = &words[1..];
        match option {
            "--" => break,
            "-exact" | "-glob" => glob = option == "-glob",
            _ => return usage(FORM),
        }
    }
    let (subject, arms) = match words {
        [subject, block] => (subject.text(), block.items()?),
        [subject, arms @ ..] => (subject.text(), arms),
        [] => return usage(FORM),
    };
    let (arms, []) = arms.as_chunks() else { return usage(FORM) };
    let mut chosen = false;
    for (place, [pattern, body]) in arms.iter().enumerate() {
        let pattern = pattern.text();
        chosen = chosen
            || (pattern == "default" && place + 1 == arms.len())
            || if glob { tcl.glob(pattern, subject)? } else { pattern == subject };
        if chosen && body.text() != "-" {
            return tcl.evaluate(body);
        }
    }
    Ok(Value::default())
}

/// Runs a loop's body once. Returns `None` after `break`, and no value after `continue`.
fn turn(tcl: &mut Interpreter, body: &Value) -> TclResult<Option<Option<Value>>> {
    match tcl.evaluate(body) {
        Ok(value) => Ok(Some(Some(value))),
        Err(Unwind::Continue) => Ok(Some(None)),
        Err(Unwind::Break) => Ok(None),
        Err(other) => Err(other),
    }
}

fn repeat_while(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [test, body] = arguments else { return usage("while test body") };
    while tcl.test(test)? && turn(tcl, body)?.is_some() {}
    Ok(Value::default())
}

fn repeat_for(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [start, test, next, body] = arguments else { return usage("for start test next body") };
    tcl.evaluate(start)?;
    while tcl.test(test)? && turn(tcl, body)?.is_some() {
        tcl.evaluate(next)?;
    }
    Ok(Value::default())
}

fn each(tcl: &mut Interpreter, arguments: &[Value], collects: bool) -> TclResult {
    const FORM: &str = "foreach names list ?names list ...? body";
    let (pairs @ [_, ..], [body]) = arguments.as_chunks() else { return usage(FORM) };
    let mut turns = 0;
    for [names, list] in pairs {
        let width @ 1.. = names.items()?.len() else { return usage(FORM) };
        turns = turns.max(list.items()?.len().div_ceil(width));
    }
    let mut results = Vec::new();
    for count in 0..turns {
        for [names, list] in pairs {
            let (names, list) = (names.items()?, list.items()?);
            assign(tcl, names, list.get(count * names.len()..).unwrap_or_default())?;
        }
        let Some(result) = turn(tcl, body)? else { break };
        results.extend(result.filter(|_| collects));
    }
    tcl.new_list(results)
}

/// Sets each name to its value, or to nothing where the values run out.
pub fn assign(tcl: &mut Interpreter, names: &[Value], values: &[Value]) -> TclResult<()> {
    tcl.spend(names.len())?;
    for (place, name) in names.iter().enumerate() {
        tcl.frames.set(name.text(), values.get(place).cloned().unwrap_or_default())?;
    }
    Ok(())
}

pub struct Procedure {
    /// Each parameter with its default.
    parameters: Vec<(Value, Option<Value>)>,
    /// Whether a last parameter `args` takes the arguments that are left.
    takes_rest: bool,
    body: Value,
}

fn define(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [name, list, body] = arguments else { return usage("proc name parameters body") };
    tcl.spend(name.size() + list.size())?;
    let mut parameters = Vec::new();
    for parameter in list.items()? {
        let items @ ([_] | [_, _]) = parameter.items()? else {
            return fail("a parameter is a name, or a name and its default");
        };
        parameters.push((items[0].clone(), items.get(1).cloned()));
    }
    let takes_rest = parameters.pop_if(|(name, _)| name.text() == "args").is_some();
    let procedure = Procedure { parameters, takes_rest, body: body.clone() };
    tcl.procedures.insert(name.text().trim_start_matches("::").to_owned(), Rc::new(procedure));
    Ok(Value::default())
}

impl Procedure {
    pub fn call(&self, tcl: &mut Interpreter, name: &str, arguments: &[Value]) -> TclResult {
        tcl.spend(self.parameters.len())?;
        tcl.frames.enter();
        let outcome = self.bind(tcl, name, arguments).and_then(|()| tcl.evaluate(&self.body));
        tcl.frames.leave();
        returned(outcome)
    }

    fn bind(&self, tcl: &mut Interpreter, name: &str, arguments: &[Value]) -> TclResult<()> {
        for (place, (parameter, default)) in self.parameters.iter().enumerate() {
            let Some(value) = arguments.get(place).or(default.as_ref()) else {
                let (name, parameter) = (excerpt(name), excerpt(parameter.text()));
                return fail(format!("`{name}` needs a value for `{parameter}`"));
            };
            tcl.frames.set(parameter.text(), value.clone())?;
        }
        let rest = arguments.get(self.parameters.len()..).unwrap_or_default();
        if self.takes_rest {
            let rest = tcl.new_list(rest.to_vec())?;
            tcl.frames.set("args", rest)?;
        } else if !rest.is_empty() {
            return fail(format!("`{}` is given too many arguments", excerpt(name)));
        }
        Ok(())
    }
}

/// Turns `return` into the result of a procedure or file. `break` and `continue` cannot leave one.
pub fn returned(outcome: TclResult) -> TclResult {
    match outcome {
        Err(Unwind::Return(value)) => Ok(value),
        Err(Unwind::Break | Unwind::Continue) => {
            fail("`break` or `continue` stands outside a loop")
        }
        other => other,
    }
}

fn catch(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let ([body] | [body, _]) = arguments else { return usage("catch body ?name?") };
    let (code, result) = match tcl.evaluate(body) {
        Ok(value) => (0, value),
        Err(Unwind::Error(error)) => {
            // Report the caught error, so that a failed constraint does not go unnoticed.
            tcl.note(&format!("`catch` hid an error: {}", error.cause()))?;
            (1, error.cause().into())
        }
        Err(Unwind::Return(value)) => (2, value),
        Err(Unwind::Break) => (3, Value::default()),
        Err(Unwind::Continue) => (4, Value::default()),
        Err(limit @ Unwind::Limit(_)) => return Err(limit),
    };
    assign(tcl, &arguments[1..], &[result])?;
    Ok(Value::from(code as i64))
}

fn joined(tcl: &mut Interpreter, words: &[Value]) -> TclResult {
    match words {
        [only] => Ok(only.clone()),
        _ => lists::concat_text(tcl, words),
    }
}

fn eval(tcl: &mut Interpreter, words: &[Value]) -> TclResult {
    let script = joined(tcl, words)?;
    tcl.evaluate(&script)
}

fn uplevel(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let (level, words) = tcl.frames.level(arguments)?;
    let inner = tcl.frames.suspend(level);
    let outcome = eval(tcl, words);
    tcl.frames.resume(inner);
    outcome
}
