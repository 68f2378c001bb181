//! `regexp` and `regsub`. Matching takes linear time, so there are no back-references.

use regex_lite::{Captures, Regex, RegexBuilder};

use super::control::assign;
use crate::error::{Error, Result};
use crate::formats::tcl::interpreter::{Builtin, Interpreter, TclResult, fail, usage};
use crate::formats::tcl::{Value, excerpt};

const MOST_COMPILED_BYTES: usize = 1 << 18;
const STEPS_TO_COMPILE: usize = 200;

pub fn command(name: &str) -> Option<Builtin> {
    match name {
        "regexp" => Some(regexp),
        "regsub" => Some(regsub),
        _ => None,
    }
}

/// With `is_anchored`, the expression must match the whole text.
pub fn regular_expression(text: &str, ignores_case: bool, is_anchored: bool) -> Result<Regex> {
    let build = |source: &str| {
        let mut builder = RegexBuilder::new(source);
        builder.case_insensitive(ignores_case).size_limit(MOST_COMPILED_BYTES);
        builder.build().map_err(|error| {
            Error::new(format!("`{}` is not a regular expression: {error}", excerpt(text)))
        })
    };
    // Checked alone first, so that a stray `)` cannot close the anchors' group.
    let plain = build(text)?;
    if is_anchored { build(&format!("^(?:{text})$")) } else { Ok(plain) }
}

/// The leading options, and the words after them.
fn split_options<'a>(words: &'a [Value], known: &[&str]) -> TclResult<(Vec<&'a str>, &'a [Value])> {
    let mut given = Vec::new();
    for (place, word) in words.iter().map(Value::text).enumerate() {
        match word {
            "--" => return Ok((given, &words[place + 1..])),
            _ if known.contains(&word) => given.push(word),
            _ if word.starts_with('-') => {
                return fail(format!("the option `{}` is not supported", excerpt(word)));
            }
            _ => return Ok((given, &words[place..])),
        }
    }
    Ok((given, &[]))
}

/// The first match, or with `-all` each.
fn matches<'a>(
    tcl: &mut Interpreter,
    options: &[&str],
    pattern: &Value,
    text: &'a str,
) -> TclResult<Vec<Captures<'a>>> {
    let regex = regular_expression(pattern.text(), options.contains(&"-nocase"), false)?;
    let steps_to_search = pattern.size().saturating_mul(text.len()) / 8 + 1;
    tcl.spend(STEPS_TO_COMPILE.saturating_add(steps_to_search))?;
    let most = if options.contains(&"-all") { usize::MAX } else { 1 };
    let mut found = Vec::new();
    for captures in regex.captures_iter(text).take(most) {
        // Each search may scan all of the text again.
        tcl.spend(captures.len() + steps_to_search / 8)?;
        found.push(captures);
    }
    Ok(found)
}

fn groups(captures: &Captures) -> Vec<Value> {
    captures.iter().map(|group| group.map_or("", |it| it.as_str()).into()).collect()
}

fn regexp(tcl: &mut Interpreter, words: &[Value]) -> TclResult {
    let (options, rest) = split_options(words, &["-nocase", "-all", "-inline"])?;
    let [pattern, text, names @ ..] = rest else {
        return usage("regexp ?option ...? expression text ?name ...?");
    };
    let found = matches(tcl, &options, pattern, text.text())?;
    if options.contains(&"-inline") {
        return tcl.new_list(found.iter().flat_map(groups).collect());
    }
    if let Some(last) = found.last() {
        assign(tcl, names, &groups(last))?;
    }
    Ok(found.len().into())
}

fn regsub(tcl: &mut Interpreter, words: &[Value]) -> TclResult {
    let (options, rest) = split_options(words, &["-nocase", "-all"])?;
    let ([pattern, text, template] | [pattern, text, template, _]) = rest else {
        return usage("regsub ?option ...? expression text replacement ?name?");
    };
    let (text, mut result, mut copied) = (text.text(), Value::default(), 0);
    let found = matches(tcl, &options, pattern, text)?;
    for captures in &found {
        let Some(whole) = captures.get(0) else { continue };
        result.push_text(&text[copied..whole.start()])?;
        copied = whole.end();
        let mut letters = template.text().chars();
        while let Some(letter) = letters.next() {
            let (is_escaped, mut buffer) = (letter == '\\', [0; 4]);
            let letter = if is_escaped { letters.next().unwrap_or(letter) } else { letter };
            let piece = match letter.to_digit(10) {
                Some(group) if is_escaped => {
                    captures.get(group as usize).map_or("", |it| it.as_str())
                }
                _ if letter == '&' && !is_escaped => whole.as_str(),
                _ => letter.encode_utf8(&mut buffer),
            };
            tcl.spend(1 + piece.len() / 16)?;
            result.push_text(piece)?;
        }
    }
    result.push_text(&text[copied..])?;
    match &rest[3..] {
        [] => Ok(result),
        name => assign(tcl, name, &[result]).map(|()| found.len().into()),
    }
}
