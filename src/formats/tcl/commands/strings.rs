//! The `string` command, and Tcl's own wildcards.

use crate::formats::tcl::interpreter::{Builtin, Interpreter, TclResult, fail, usage};
use crate::formats::tcl::number::{Number, index, integer, range, truth};
use crate::formats::tcl::value::check_size;
use crate::formats::tcl::{BYTES_PER_STEP, Value, excerpt};

pub fn command(name: &str) -> Option<Builtin> {
    (name == "string").then_some(string)
}

fn string(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [action, rest @ ..] = arguments else { return usage("string action ?argument ...?") };
    tcl.spend_on(rest)?;
    let place =
        |text: &str, at: Option<usize>| at.map_or(-1, |at| text[..at].chars().count() as i64);
    Ok(match (action.text(), rest) {
        ("length", [text]) => text.text().chars().count().into(),
        ("tolower", [text]) => text.text().to_lowercase().into(),
        ("toupper", [text]) => text.text().to_uppercase().into(),
        ("reverse", [text]) => text.text().chars().rev().collect::<String>().into(),
        ("cat", texts) => texts.iter().map(Value::text).collect::<String>().into(),
        ("first", [part, text]) => place(text.text(), text.text().find(part.text())).into(),
        ("last", [part, text]) => place(text.text(), text.text().rfind(part.text())).into(),
        ("index", [text, at]) => {
            let at = usize::try_from(index(at, text.text().chars().count())?).ok();
            at.and_then(|at| text.text().chars().nth(at)).into_iter().collect::<String>().into()
        }
        ("range", [text, first, last]) => {
            let kept = range(first, last, text.text().chars().count())?;
            text.text().chars().skip(kept.start).take(kept.len()).collect::<String>().into()
        }
        ("repeat", [text, count]) => {
            let count = usize::try_from(integer(count)?).unwrap_or(0);
            tcl.spend_bytes(text.text().len().saturating_mul(count))?;
            text.text().repeat(count).into()
        }
        (side @ ("trim" | "trimleft" | "trimright"), [text] | [text, _]) => {
            let unwanted = rest.get(1).map_or(" \t\n\r", Value::text);
            tcl.spend(text.size().saturating_mul(unwanted.len()) / 256)?;
            trim(side, text.text(), unwanted).into()
        }
        (test @ ("equal" | "compare" | "match"), [a, b]) => compare(tcl, test, a.text(), b.text())?,
        (test @ ("equal" | "compare" | "match"), [option, a, b]) if option.text() == "-nocase" => {
            compare(tcl, test, &a.text().to_lowercase(), &b.text().to_lowercase())?
        }
        ("map", [pairs, text]) => map(tcl, pairs.items()?, text.text())?,
        ("is", [class, text]) => (text.text().is_empty() || is(class.text(), text)?).into(),
        ("is", [class, option, text]) if option.text() == "-strict" => {
            (!text.text().is_empty() && is(class.text(), text)?).into()
        }
        (other, _) => {
            return fail(format!("`string {}` is not supported in this form", excerpt(other)));
        }
    })
}

fn trim<'a>(side: &str, text: &'a str, unwanted: &str) -> &'a str {
    let is_unwanted = |character| unwanted.contains(character);
    match side {
        "trimleft" => text.trim_start_matches(is_unwanted),
        "trimright" => text.trim_end_matches(is_unwanted),
        _ => text.trim_matches(is_unwanted),
    }
}

fn compare(tcl: &mut Interpreter, test: &str, a: &str, b: &str) -> TclResult {
    Ok(match test {
        "equal" => (a == b).into(),
        "compare" => (a.cmp(b) as i64).into(),
        _ => tcl.glob(a, b)?.into(),
    })
}

fn is(class: &str, value: &Value) -> TclResult<bool> {
    let text = value.text();
    Ok(match class {
        "integer" => integer(value).is_ok(),
        "double" => Number::parse(text).is_some(),
        "boolean" => truth(value).is_ok(),
        "digit" => text.chars().all(|character| character.is_ascii_digit()),
        "alpha" => text.chars().all(char::is_alphabetic),
        "alnum" => text.chars().all(char::is_alphanumeric),
        "space" => text.chars().all(char::is_whitespace),
        _ => return fail(format!("`string is {}` is not supported", excerpt(class))),
    })
}

fn map(tcl: &mut Interpreter, pairs: &[Value], mut text: &str) -> TclResult {
    let (pairs, []) = pairs.as_chunks() else { return fail("a key has no value") };
    let key_bytes: usize = pairs.iter().map(|[key, _]| key.size() + 1).sum();
    tcl.spend(key_bytes.saturating_mul(text.len()) / BYTES_PER_STEP)?;
    let mut mapped = String::new();
    while let Some(first) = text.chars().next() {
        let fits = |[old, _]: &&[Value; 2]| !old.text().is_empty() && text.starts_with(old.text());
        let same = &text[..first.len_utf8()];
        let (old, new) =
            pairs.iter().find(fits).map_or((same, same), |[a, b]| (a.text(), b.text()));
        check_size(mapped.len() + new.len())?;
        mapped.push_str(new);
        text = &text[old.len()..];
    }
    tcl.spend_bytes(mapped.len()).map(|()| mapped.into())
}

impl Interpreter<'_> {
    /// Whether `text` fits a pattern with `*`, `?`, `[a-z]` and backslashes.
    pub(super) fn glob(&mut self, mut pattern: &str, mut text: &str) -> TclResult<bool> {
        self.spend((pattern.len() + 1).saturating_mul(text.len()) / 64)?;
        let mut after_star = None;
        loop {
            if let Some(rest) = pattern.strip_prefix('*') {
                (pattern, after_star) = (rest, Some((rest, text.chars())));
                continue;
            }
            let mut characters = text.chars();
            let Some(next) = characters.next() else { return Ok(pattern.is_empty()) };
            (pattern, text) = match (after_character(pattern, next), &mut after_star) {
                (Some(rest), _) => (rest, characters.as_str()),
                (None, Some((rest, skipped))) => {
                    skipped.next();
                    (*rest, skipped.as_str())
                }
                (None, None) => return Ok(false),
            };
        }
    }
}

/// The rest of `pattern`, if its first element takes `character`.
fn after_character(pattern: &str, character: char) -> Option<&str> {
    let mut rest = pattern.chars();
    let fits = match rest.next()? {
        '?' => true,
        '\\' => rest.next()? == character,
        '[' => {
            let (set, after) = rest.as_str().split_once(']')?;
            let set: Vec<char> = set.chars().collect();
            let mut spans = set.windows(3).filter(|span| span[1] == '-');
            rest = after.chars();
            (character != '-' && set.contains(&character))
                || spans.any(|span| (span[0]..=span[2]).contains(&character))
        }
        literal => literal == character,
    };
    fits.then_some(rest.as_str())
}
