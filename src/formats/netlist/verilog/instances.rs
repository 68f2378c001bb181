//! Instances of modules and of gate primitives. An inversion in a connection or an `assign` becomes
//! a `not` gate too, so that the netlist has only cells and wires.

use super::Parser;
use super::lexer::Token;
use crate::error::{Error, Result};
use crate::formats::netlist::{
    Bit, BusRange, Connection, DELAYED_GATE, Instance, Module, Parameter, PortDirection, Value,
};
use crate::formats::symbols::Symbol;

/// A gate that an expression stands for. It is added after the statement's own instance.
pub struct ImpliedGate {
    gate: &'static str,
    input: Bit,
    output: Bit,
    is_delayed: bool,
}

/// The names of a gate primitive's inputs, or none if it takes any number.
pub fn gate_inputs(word: &str) -> Option<&'static [&'static str]> {
    match word {
        "and" | "nand" | "or" | "nor" | "xor" | "xnor" | "pullup" | "pulldown" | "tran" => {
            Some(&[])
        }
        "buf" | "not" => Some(&["A"]),
        "bufif0" | "bufif1" | "notif0" | "notif1" => Some(&["A", "EN"]),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn instances(&mut self, module: &mut Module) -> Result<()> {
        let cell_type = self.name("a declaration or an instance")?;
        let first = module.parameters.len();
        if self.accept(b'#')? {
            self.parameters(module)?;
        }
        let parameters = first..module.parameters.len();
        loop {
            let name = self.name("an instance's name")?;
            self.instance(module, name, cell_type)?;
            self.add_implied_gates(module, Some(name));
            if !self.accept(b',')? {
                return Ok(());
            }
            let instance = module.instances.len() as u32;
            self.charge_bits(parameters.len())?;
            for index in parameters.clone() {
                module.parameters.push(Parameter { instance, ..module.parameters[index] });
            }
        }
    }

    /// Parses an instance's named parameters. Those given by position are skipped.
    fn parameters(&mut self, module: &mut Module) -> Result<()> {
        self.expect(b'(')?;
        while self.accept(b'.')? {
            let name = self.name("a parameter's name")?;
            self.expect(b'(')?;
            let instance = module.instances.len() as u32;
            let value = self.value(b")")?;
            module.parameters.extend(value.map(|value| Parameter { instance, name, value }));
            self.expect(b')')?;
            self.accept(b',')?;
        }
        self.skip_to(b")")?;
        self.expect(b')')
    }

    fn instance(&mut self, module: &mut Module, name: Symbol, cell_type: Symbol) -> Result<()> {
        let line = self.line_in(module);
        self.instances += 1;
        let array = self.range()?;
        self.expect(b'(')?;
        let first = module.connections.len() as u32;
        let mut more = !self.at(b')');
        while more {
            self.connection(module)?;
            more = self.accept(b',')?;
        }
        self.expect(b')')?;
        let connections = first..module.connections.len() as u32;
        if let Some(bounds) = array {
            let index = module.instances.len() as u32;
            let each = 4 + connections.len() + module.parameters_of(index).len();
            self.charge_bits(bounds.width().saturating_mul(each))?;
            module.arrays.push((index, bounds));
        }
        module.instances.push(Instance { name, cell_type, connections, tile: None, line });
        Ok(())
    }

    /// The current line, or zero if it is in another file than the module's header.
    #[inline]
    fn line_in(&self, module: &Module) -> u32 {
        let (file, line) = self.source.origin(self.lexer.line as usize);
        if file.as_os_str() == module.file.as_os_str() { line as u32 } else { 0 }
    }

    fn connection(&mut self, module: &mut Module) -> Result<()> {
        let start = module.bits.len() as u32;
        let mut port = None;
        if self.accept(b'.')? {
            let name = self.name("a port's name")?;
            if self.connected_by.set(name, Some(self.instances)) == Some(self.instances) {
                return Err(self.port_error(name, "is connected twice"));
            }
            port = Some(name);
            self.expect(b'(')?;
        }
        if !self.at(b')') && !self.at(b',') {
            self.expression(module)?;
        }
        if port.is_some() {
            self.expect(b')')?;
        }
        let bits = start..module.bits.len() as u32;
        module.connections.push(Connection { port, direction: None, bits });
        Ok(())
    }

    pub(super) fn range(&mut self) -> Result<Option<BusRange>> {
        if !self.accept(b'[')? {
            return Ok(None);
        }
        let left = self.integer()?;
        self.expect(b':')?;
        let right = self.integer()?;
        self.expect(b']')?;
        BusRange::new(left, right).map(Some)
    }

    pub(super) fn skip_strength(&mut self) -> Result<()> {
        let after = self.lexer.text[self.lexer.at..].trim_start();
        let is_strength = ["supply", "strong", "pull", "weak", "highz"].iter().any(|it| {
            let level = after.strip_prefix(it).and_then(|rest| rest.strip_prefix(['0', '1']));
            level.is_some_and(|rest| rest.trim_start().starts_with([',', ')']))
        });
        if is_strength && self.accept(b'(')? {
            self.skip_to(b")")?;
            self.advance()?;
        }
        Ok(())
    }

    /// Skips `#1` or `#(1, 2)`, and returns whether it is more than zero.
    pub(super) fn delay(&mut self) -> Result<bool> {
        if !self.accept(b'#')? {
            return Ok(false);
        }
        let (mut depth, mut is_zero) = (0usize, true);
        loop {
            match self.take_before_end()? {
                Token::Mark(b'(') => depth += 1,
                Token::Mark(b')') => depth = depth.saturating_sub(1),
                Token::Mark(_) => {}
                Token::Number(text) => is_zero &= text.parse() == Ok(0.0),
                _ => is_zero = false,
            }
            if depth == 0 {
                return Ok(!is_zero);
            }
        }
    }

    pub(super) fn gates(&mut self, module: &mut Module, gate: &str) -> Result<()> {
        self.advance()?;
        self.skip_strength()?;
        let (is_delayed, cell_type) = (self.delay()?, self.symbols.intern(gate));
        loop {
            let name = match self.at(b'(') {
                true => self.symbols.intern(&format!("${gate}${}", module.instances.len())),
                false => self.name("a gate's name")?,
            };
            let first = module.connections.len();
            self.instance(module, name, cell_type)?;
            if matches!(gate, "pullup" | "pulldown" | "tran") {
                drop_passive_gate(module, first);
            } else {
                self.name_terminals(module, first, gate)?;
                self.mark_delayed(module, is_delayed);
            }
            self.add_implied_gates(module, Some(name));
            if !self.accept(b',')? {
                return Ok(());
            }
        }
    }

    /// The outputs are `Y`, `Y1` and so on. Inputs of any number are `A0`, `A1` and so on.
    fn name_terminals(&mut self, module: &mut Module, first: usize, gate: &str) -> Result<()> {
        let (terminals, named) =
            (&mut module.connections[first..], gate_inputs(gate).unwrap_or(&[]));
        if terminals.len() <= named.len().max(1) || terminals.iter().any(|it| it.port.is_some()) {
            return Err(Error::new(format!(
                "`{gate}` takes its output and then its inputs, by position"
            )));
        }
        let outputs = if named.is_empty() { 1 } else { terminals.len() - named.len() };
        for (index, terminal) in terminals.iter_mut().enumerate() {
            let name = match index.checked_sub(outputs) {
                None if index == 0 => "Y".to_owned(),
                None => format!("Y{index}"),
                Some(input) => named.get(input).map_or(format!("A{input}"), |&it| it.to_owned()),
            };
            let way = if index < outputs { PortDirection::Output } else { PortDirection::Input };
            (terminal.port, terminal.direction) = (Some(self.symbols.intern(&name)), Some(way));
        }
        Ok(())
    }

    fn mark_delayed(&mut self, module: &mut Module, is_delayed: bool) {
        if is_delayed {
            let (instance, name) =
                (module.instances.len() as u32 - 1, self.symbols.intern(DELAYED_GATE));
            module.parameters.push(Parameter { instance, name, value: Value::Number(1) });
        }
    }

    /// Replaces each wire among the module's bits from `start` on by the output of a new gate.
    pub(super) fn pass_through_gates(
        &mut self,
        module: &mut Module,
        start: usize,
        gate: &'static str,
        is_delayed: bool,
    ) -> Result<()> {
        self.charge_bits(8 * (module.bits.len() - start))?;
        for bit in &mut module.bits[start..] {
            if let Some(level) = bit.constant() {
                *bit = Bit(u32::from(level != (gate == "not")));
            } else if bit.is_wire() {
                let output = Bit(module.bit_count);
                module.bit_count += 1;
                let input = std::mem::replace(bit, output);
                self.implied.push(ImpliedGate { gate, input, output, is_delayed });
            }
        }
        Ok(())
    }

    /// The gates are named after the instance that they feed, if there is one.
    #[inline]
    pub(super) fn add_implied_gates(&mut self, module: &mut Module, fed: Option<Symbol>) {
        if self.implied.is_empty() {
            return;
        }
        let stem = fed.map_or("", |name| &self.symbols[name]).to_owned();
        for ImpliedGate { gate, input, output, is_delayed } in std::mem::take(&mut self.implied) {
            let first = module.connections.len() as u32;
            let terminals =
                [("Y", PortDirection::Output, output), ("A", PortDirection::Input, input)];
            for (port, direction, bit) in terminals {
                let (port, at) = (Some(self.symbols.intern(port)), module.bits.len() as u32);
                module.bits.push(bit);
                module.connections.push(Connection {
                    port,
                    direction: Some(direction),
                    bits: at..at + 1,
                });
            }
            module.instances.push(Instance {
                name: self.symbols.intern(&format!("{stem}${gate}${}", module.instances.len())),
                cell_type: self.symbols.intern(gate),
                connections: first..first + 2,
                tile: None,
                line: self.line_in(module),
            });
            self.mark_delayed(module, is_delayed);
        }
    }
}

/// A `tran` only joins its wires, and a pull-up or a pull-down never switches.
fn drop_passive_gate(module: &mut Module, first: usize) {
    if let [a, b] = &module.connections[first..] {
        let pairs = module.bits_of(a).iter().zip(module.bits_of(b));
        let pairs: Vec<_> = pairs.map(|(&a, &b)| (a, b)).collect();
        module.joins.extend(pairs);
    }
    module.connections.truncate(first);
    module.instances.pop();
    let count = module.instances.len() as u32;
    module.arrays.pop_if(|array| array.0 == count);
}
