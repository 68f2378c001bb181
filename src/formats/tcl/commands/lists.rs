//! List commands. They move items as they are, so objects keep their kind.

use std::cmp::Ordering;

use super::control::assign;
use crate::error::Result;
use crate::formats::tcl::interpreter::{Builtin, Interpreter, TclResult, fail, usage};
use crate::formats::tcl::number::{Number, index, range};
use crate::formats::tcl::{Value, excerpt};

pub fn command(name: &str) -> Option<Builtin> {
    Some(match name {
        "list" => |tcl, items| tcl.new_list(items.to_vec()),
        "llength" | "sizeof_collection" | "get_collection_size" => |_, arguments| match arguments {
            [list] => Ok(list.items()?.len().into()),
            _ => usage("llength list"),
        },
        "lreverse" => |tcl, arguments| match arguments {
            [list] => tcl.new_list(list.items()?.iter().rev().cloned().collect()),
            _ => usage("lreverse list"),
        },
        "lindex" | "index_collection" | "copy_collection" => lindex,
        "lrange" => lrange,
        "linsert" => linsert,
        "lreplace" => lreplace,
        "lassign" => lassign,
        "lsearch" => lsearch,
        "lsort" => lsort,
        "concat" => concat,
        "join" => join,
        "split" => split,
        _ => return None,
    })
}

impl Interpreter<'_> {
    pub(super) fn new_list(&mut self, items: Vec<Value>) -> TclResult {
        self.spend(items.len())?;
        let list = Value::list(items)?;
        self.spend_bytes(list.size()).map(|()| list)
    }
}

fn lindex(_: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [list, indices @ ..] = arguments else { return usage("lindex list ?index ...?") };
    let mut value = list;
    for place in indices {
        let items = value.items()?;
        match usize::try_from(index(place, items.len())?).ok().and_then(|at| items.get(at)) {
            Some(item) => value = item,
            None => return Ok(Value::default()),
        }
    }
    Ok(value.clone())
}

fn lrange(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [list, first, last] = arguments else { return usage("lrange list first last") };
    let items = list.items()?;
    tcl.new_list(items[range(first, last, items.len())?].to_vec())
}

fn linsert(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [list, place, new @ ..] = arguments else { return usage("linsert list index ?item ...?") };
    let items = list.items()?;
    let at = index(place, items.len() + 1)?.clamp(0, items.len() as i64) as usize;
    tcl.new_list([&items[..at], new, &items[at..]].concat())
}

fn lreplace(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [list, first, last, new @ ..] = arguments else {
        return usage("lreplace list first last ?item ...?");
    };
    let items = list.items()?;
    let old = range(first, last, items.len())?;
    tcl.new_list([&items[..old.start], new, &items[old.end..]].concat())
}

fn lassign(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [list, names @ ..] = arguments else { return usage("lassign list ?name ...?") };
    assign(tcl, names, list.items()?)?;
    tcl.new_list(list.items()?.get(names.len()..).unwrap_or_default().to_vec())
}

/// Checks that all options are among `known`, and returns a test for whether one was given.
fn options<'a>(given: &'a [Value], known: &[&str]) -> TclResult<impl Fn(&str) -> bool + use<'a>> {
    if let Some(other) = given.iter().find(|option| !known.contains(&option.text())) {
        let (other, known) = (excerpt(other.text()), known.join(" "));
        return fail(format!("the option `{other}` is not supported; these are: {known}"));
    }
    Ok(|name: &str| given.iter().any(|option| option.text() == name))
}

fn lsearch(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [given @ .., list, pattern] = arguments else {
        return usage("lsearch ?option ...? list pattern");
    };
    let has = options(given, &["-exact", "-glob", "-all", "-inline", "-not"])?;
    let [exact, all, inline, not] = ["-exact", "-all", "-inline", "-not"].map(has);
    tcl.spend_on(arguments)?;
    let mut found = Vec::new();
    for (place, item) in list.items()?.iter().enumerate() {
        let (text, pattern) = (item.text(), pattern.text());
        tcl.spend(1)?;
        if not != if exact { text == pattern } else { tcl.glob(pattern, text)? } {
            let result = if inline { item.clone() } else { place.into() };
            if !all {
                return Ok(result);
            }
            found.push(result);
        }
    }
    if all || inline { tcl.new_list(found) } else { Ok(Value::from(-1i64)) }
}

fn lsort(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [given @ .., list] = arguments else { return usage("lsort ?option ...? list") };
    let known = ["-ascii", "-integer", "-real", "-increasing", "-decreasing", "-unique"];
    let has = options(given, &known)?;
    let (numeric, decreasing) = (has("-integer") || has("-real"), has("-decreasing"));
    let items = list.items()?;
    tcl.spend(items.len() * (items.len() + 1).ilog2() as usize / 4)?;
    tcl.spend_on(arguments)?;
    let key = |item| if numeric { Number::of(item).map(Number::as_float) } else { Ok(0.0) };
    let mut keyed = items.iter().map(|item| Ok((key(item)?, item))).collect::<Result<Vec<_>>>()?;
    let order = |a: &(f64, &Value), b: &(f64, &Value)| -> Ordering {
        if numeric { a.0.total_cmp(&b.0) } else { a.1.text().cmp(b.1.text()) }
    };
    keyed.sort_by(|a, b| if decreasing { order(b, a) } else { order(a, b) });
    if has("-unique") {
        keyed.dedup_by(|a, b| order(a, b).is_eq());
    }
    tcl.new_list(keyed.into_iter().map(|(_, item)| item.clone()).collect())
}

fn concat(tcl: &mut Interpreter, lists: &[Value]) -> TclResult {
    if !lists.iter().any(|list| list.is_list() || list.tag().is_some()) {
        return concat_text(tcl, lists);
    }
    let mut items = Vec::new();
    for list in lists {
        tcl.spend(list.items()?.len())?;
        items.extend_from_slice(list.items()?);
    }
    tcl.new_list(items)
}

pub fn concat_text(tcl: &mut Interpreter, words: &[Value]) -> TclResult {
    tcl.spend_bytes(words.iter().map(Value::size).sum())?;
    let words = words.iter().map(|word| word.text().trim()).filter(|word| !word.is_empty());
    Ok(words.collect::<Vec<_>>().join(" ").into())
}

fn join(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let ([list] | [list, _]) = arguments else { return usage("join list ?separator?") };
    let (items, separator) = (list.items()?, arguments.get(1).map_or(" ", Value::text));
    tcl.spend_bytes(list.size() + items.len().saturating_mul(separator.len() + 1))?;
    Ok(items.iter().map(Value::text).collect::<Vec<_>>().join(separator).into())
}

fn split(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let ([text] | [text, _]) = arguments else { return usage("split text ?separators?") };
    let (text, separators) = (text.text(), arguments.get(1).map_or(" \t\n\r", Value::text));
    tcl.spend(text.len().saturating_mul(4 + separators.len() / 16))?;
    tcl.new_list(if separators.is_empty() || text.is_empty() {
        text.chars().map(|character| character.to_string().into()).collect()
    } else {
        text.split(|character| separators.contains(character)).map(Value::from).collect()
    })
}
