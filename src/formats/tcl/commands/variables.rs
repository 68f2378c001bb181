//! Variables, arrays, and the scopes of procedures.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::environment;
use crate::error::{Error, Result};
use crate::formats::tcl::interpreter::{Builtin, Interpreter, TclResult, fail, usage};
use crate::formats::tcl::number::integer;
use crate::formats::tcl::{Value, excerpt};

const MOST_NAME_BYTES: usize = 4096;

#[derive(Default)]
enum Variable {
    #[default]
    Unset,
    Scalar(Value),
    Array(BTreeMap<String, Value>),
}

/// Shared between scopes by `global` and `upvar`.
type Slot = Rc<RefCell<Variable>>;
pub type Frame = FxHashMap<String, SharedVariable>;

#[derive(Clone, Default)]
pub struct SharedVariable(Slot);

/// The global scope, then one for each procedure that is running.
pub struct Frames {
    scopes: Vec<Frame>,
    /// The array `env`, which is filled as the script asks for its elements.
    env: Slot,
    asked: FxHashSet<String>,
    /// The environment variables that were read and are not reported yet.
    pub imported: Vec<String>,
}

impl Default for Frames {
    fn default() -> Self {
        let env = Rc::new(RefCell::new(Variable::Array(BTreeMap::new())));
        let global = Frame::from_iter([("env".to_owned(), SharedVariable(env.clone()))]);
        Self { scopes: vec![global], env, asked: FxHashSet::default(), imported: Vec::new() }
    }
}

/// `a(b)` is element `b` of array `a`.
fn split_name(name: &str) -> (&str, Option<&str>) {
    let element = name.strip_suffix(')').and_then(|name| name.split_once('('));
    element.map_or((name, None), |(array, index)| (array, Some(index)))
}

impl Frames {
    pub fn enter(&mut self) {
        self.scopes.push(Frame::default());
    }

    pub fn leave(&mut self) {
        self.scopes.pop();
    }

    fn innermost(&self) -> usize {
        self.scopes.len() - 1
    }

    /// The scope that a word such as `1` or `#0` names, and the words after it.
    pub fn level<'a>(&self, words: &'a [Value]) -> Result<(usize, &'a [Value])> {
        let first = words.first().map_or("", Value::text);
        let (level, taken) = match (first.strip_prefix('#'), first.parse::<usize>()) {
            (Some(absolute), _) => (absolute.parse().ok(), 1),
            (None, Ok(up)) => (self.innermost().checked_sub(up), 1),
            (None, Err(_)) => (self.innermost().checked_sub(1), 0),
        };
        let level = level.filter(|&level| level <= self.innermost());
        Ok((level.ok_or_else(|| Error::new("there is no caller at that level"))?, &words[taken..]))
    }

    /// Sets aside the scopes inside `level`, until [`Self::resume`].
    pub fn suspend(&mut self, level: usize) -> Vec<Frame> {
        self.scopes.split_off(level + 1)
    }

    pub fn resume(&mut self, inner: Vec<Frame>) {
        self.scopes.extend(inner);
    }

    fn slot_at(&mut self, level: usize, name: &str) -> Slot {
        let (level, name) = name.strip_prefix("::").map_or((level, name), |name| (0, name));
        let known = self.scopes[level].get(name).map(|shared| shared.0.clone());
        known.unwrap_or_else(|| self.scopes[level].entry(name.to_owned()).or_default().0.clone())
    }

    fn slot<'a>(&mut self, name: &'a str) -> Result<(Slot, Option<&'a str>)> {
        if name.len() > MOST_NAME_BYTES {
            return Err(Error::new(format!("a variable's name exceeds {MOST_NAME_BYTES} bytes")));
        }
        let (name, index) = split_name(name);
        Ok((self.slot_at(self.innermost(), name), index))
    }

    fn find(&mut self, name: &str) -> Result<Option<Value>> {
        let (slot, index) = self.slot(name)?;
        if let Some(index) = index.filter(|_| Rc::ptr_eq(&slot, &self.env)) {
            self.import(index);
        }
        Ok(match (&*slot.borrow(), index) {
            (Variable::Scalar(value), None) => Some(value.clone()),
            (Variable::Array(elements), Some(index)) => elements.get(index).cloned(),
            _ => None,
        })
    }

    /// The environment is asked only once, so that `unset` lasts.
    fn import(&mut self, name: &str) {
        if let Variable::Array(elements) = &mut *self.env.borrow_mut()
            && self.asked.insert(name.to_owned())
            && !elements.contains_key(name)
            && let Some(value) = environment::variable(name)
        {
            elements.insert(name.to_owned(), value.into());
            self.imported.push(name.to_owned());
        }
    }

    pub fn get(&mut self, name: &str) -> Result<Value> {
        let missing = || {
            let help = match split_name(name).0.trim_start_matches("::") {
                "env" => "export it before the run; names that look like a secret's are never read",
                _ => "for a name with a `$`, use braces: {a$b}",
            };
            Error::new(format!("the variable `{}` is not set", excerpt(name))).with_help(help)
        };
        self.find(name)?.ok_or_else(missing)
    }

    pub fn exists(&mut self, name: &str) -> Result<bool> {
        let (slot, index) = self.slot(name)?;
        let is_array = index.is_none() && matches!(*slot.borrow(), Variable::Array(_));
        Ok(is_array || self.find(name)?.is_some())
    }

    /// Changes a variable, which starts empty if it is not set.
    fn update<T>(&mut self, name: &str, change: impl FnOnce(&mut Value) -> Result<T>) -> Result<T> {
        let (slot, index) = self.slot(name)?;
        let mut variable = slot.borrow_mut();
        if let Variable::Unset = *variable {
            *variable = match index {
                Some(_) => Variable::Array(BTreeMap::new()),
                None => Variable::Scalar(Value::default()),
            };
        }
        match (&mut *variable, index) {
            (Variable::Scalar(value), None) => change(value),
            (Variable::Array(elements), Some(index)) => {
                change(elements.entry(index.to_owned()).or_default())
            }
            _ => Err(Error::new(format!("`{}` mixes up an array and a scalar", excerpt(name)))),
        }
    }

    pub fn set(&mut self, name: &str, value: Value) -> Result<()> {
        self.update(name, |old| {
            *old = value;
            Ok(())
        })
    }

    fn unset(&mut self, name: &str) -> Result<()> {
        let (slot, index) = self.slot(name)?;
        match (&mut *slot.borrow_mut(), index) {
            (Variable::Array(elements), Some(index)) => _ = elements.remove(index),
            (variable, None) => *variable = Variable::Unset,
            _ => {}
        }
        Ok(())
    }

    fn link(&mut self, level: usize, other: &str, own: &str) -> Result<()> {
        if split_name(other).1.is_some() {
            return Err(Error::new("`upvar` to an element of an array is not supported"));
        }
        let (slot, innermost) = (self.slot_at(level, other), self.innermost());
        self.scopes[innermost].insert(own.to_owned(), SharedVariable(slot));
        Ok(())
    }
}

pub fn command(name: &str) -> Option<Builtin> {
    Some(match name {
        "set" => set,
        "unset" => unset,
        "incr" => incr,
        "append" => append,
        "lappend" => lappend,
        "append_to_collection" => append_to_collection,
        "array" => array,
        "global" => global,
        "upvar" => upvar,
        _ => return None,
    })
}

fn set(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    match arguments {
        [name] => Ok(tcl.frames.get(name.text())?),
        [name, value] => Ok(tcl.frames.set(name.text(), value.clone()).map(|()| value.clone())?),
        _ => usage("set name ?value?"),
    }
}

fn unset(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let lenient = arguments.first().is_some_and(|first| first.text() == "-nocomplain");
    for name in &arguments[usize::from(lenient)..] {
        if !lenient && !tcl.frames.exists(name.text())? {
            return fail(format!("the variable `{}` is not set", excerpt(name.text())));
        }
        tcl.frames.unset(name.text())?;
    }
    Ok(Value::default())
}

fn incr(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let (name, step) = match arguments {
        [name] => (name.text(), 1),
        [name, step] => (name.text(), integer(step)?),
        _ => return usage("incr name ?step?"),
    };
    let old = tcl.frames.find(name)?.map_or(Ok(0), |old| integer(&old))?;
    let Some(new) = old.checked_add(step) else { return fail("an integer overflows") };
    set(tcl, &[arguments[0].clone(), new.into()])
}

fn append(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [name, more @ ..] = arguments else { return usage("append name ?text ...?") };
    tcl.spend_on(more)?;
    for text in more {
        let copied = tcl.frames.update(name.text(), |value| value.push_text(text.text()))?;
        tcl.spend_bytes(copied)?;
    }
    Ok(tcl.frames.get(name.text())?)
}

fn lappend(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [name, more @ ..] = arguments else { return usage("lappend name ?item ...?") };
    tcl.spend_on(more)?;
    let copied = tcl.frames.update(name.text(), |value| value.push_items(more))?;
    tcl.spend(copied)?;
    Ok(tcl.frames.get(name.text())?)
}

fn append_to_collection(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let (flags, words): (Vec<_>, Vec<_>) = arguments.iter().partition(|it| it.text() == "-unique");
    let [name, more] = words[..] else {
        return usage("append_to_collection ?-unique? name objects");
    };
    let old = tcl.frames.find(name.text())?.unwrap_or_default();
    let (mut items, mut seen) = ([old.items()?, more.items()?].concat(), FxHashSet::default());
    items.retain(|it| flags.is_empty() || seen.insert((it.tag(), it.text().to_owned())));
    let list = tcl.new_list(items)?;
    set(tcl, &[name.clone(), list])
}

fn array(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    const FORM: &str = "array exists|get|names|size|unset name` or `array set name list";
    let [action, name, rest @ ..] = arguments else { return usage(FORM) };
    let slot = tcl.frames.slot(name.text())?.0;
    if let ("set", [list]) = (action.text(), rest) {
        let (pairs, []) = list.items()?.as_chunks() else { return fail("a key has no value") };
        tcl.spend(2 * pairs.len())?;
        if let variable @ Variable::Unset = &mut *slot.borrow_mut() {
            *variable = Variable::Array(BTreeMap::new());
        }
        for [key, value] in pairs {
            tcl.spend_bytes(name.size() + key.size())?;
            tcl.frames.set(&format!("{}({})", name.text(), key.text()), value.clone())?;
        }
        return Ok(Value::default());
    }
    if let ("unset", []) = (action.text(), rest) {
        return Ok(tcl.frames.unset(name.text()).map(|()| Value::default())?);
    }
    let (variable, none) = (slot.borrow(), BTreeMap::new());
    let elements = if let Variable::Array(elements) = &*variable { elements } else { &none };
    let key = |key: &String| Value::from(key.as_str());
    let items = match (action.text(), rest) {
        ("exists", []) => return Ok(matches!(*variable, Variable::Array(_)).into()),
        ("size", []) => return Ok(elements.len().into()),
        ("names", []) => elements.keys().map(key).collect(),
        ("get", []) => elements.iter().flat_map(|(k, value)| [key(k), value.clone()]).collect(),
        _ => return usage(FORM),
    };
    tcl.new_list(items)
}

fn global(tcl: &mut Interpreter, names: &[Value]) -> TclResult {
    tcl.spend_on(names)?;
    for name in names {
        tcl.frames.link(0, name.text(), name.text().trim_start_matches("::"))?;
    }
    Ok(Value::default())
}

fn upvar(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    tcl.spend_on(arguments)?;
    let (level, names) = tcl.frames.level(arguments)?;
    let (pairs @ [_, ..], []) = names.as_chunks() else { return usage("upvar ?level? other own") };
    for [other, own] in pairs {
        tcl.frames.link(level, other.text(), own.text())?;
    }
    Ok(Value::default())
}
