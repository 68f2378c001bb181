//! The header and the items of a structural module.

use rustc_hash::FxHashMap;

use super::Parser;
use super::instances::gate_inputs;
use super::lexer::Token;
use crate::error::{Error, Result};
use crate::formats::netlist::{
    Bit, BusRange, Module, Parameter, Port, PortDirection, Signal, Value,
};
use crate::formats::symbols::Symbol;

/// What is kept until `endmodule`.
#[derive(Default)]
struct UntilEndModule {
    port_index: FxHashMap<Symbol, usize>,
    defparams: Vec<(Symbol, Symbol, Value)>,
}

fn direction_of(token: Token) -> Option<PortDirection> {
    match token {
        Token::Word("input") => Some(PortDirection::Input),
        Token::Word("output") => Some(PortDirection::Output),
        Token::Word("inout") => Some(PortDirection::Inout),
        _ => None,
    }
}

fn is_net_type(word: &str) -> bool {
    matches!(word, "wire" | "tri" | "uwire" | "wand" | "wor" | "tri0" | "tri1" | "reg" | "logic")
        || matches!(word, "supply0" | "supply1")
}

fn is_behavioural(word: &str) -> bool {
    matches!(word, "always" | "always_ff" | "always_comb" | "always_latch")
        || matches!(word, "function" | "task" | "generate" | "genvar" | "integer" | "real" | "if")
        || matches!(word, "for" | "case")
}

fn not_structural(word: &str) -> Error {
    Error::new(format!("`{word}` is not structural Verilog; synthesize first"))
}

impl Parser<'_> {
    /// Parses from after the module's name up to `endmodule`, which is not taken.
    pub(super) fn structural_module(&mut self, module: &mut Module) -> Result<()> {
        let mut deferred = UntilEndModule::default();
        self.header(module, &mut deferred)?;
        while self.token != Token::Word("endmodule") {
            match self.token {
                Token::Word("specify") => self.specify(module)?,
                Token::Word("initial") => self.initial()?,
                _ => {
                    let attributes = std::mem::take(&mut self.lexer.attributes);
                    let known = (module.signals.len(), module.instances.len());
                    self.item(module, &mut deferred)?;
                    if !attributes.is_empty() {
                        self.keep_attributes(module, known, &attributes)?;
                    }
                    self.lexer.attributes.clear();
                    self.expect(b';')?;
                }
            }
        }
        if let Some(port) = module.ports.iter().find(|port| port.declared.is_none()) {
            return Err(self.port_error(port.name, "has no direction"));
        }
        apply_defparams(module, &deferred.defparams);
        Ok(())
    }

    /// Gives them to the signals and the instances after the `known` ones.
    fn keep_attributes(
        &mut self,
        module: &mut Module,
        known: (usize, usize),
        attributes: &[(&str, &str)],
    ) -> Result<()> {
        let instances = module.instances[known.1..].iter().map(|it| it.name);
        for owner in instances.chain(module.signals[known.0..].iter().map(|it| it.name)) {
            self.charge_bits(attributes.len())?;
            for &(name, value) in attributes {
                let value = self.symbols.intern(value);
                if name == "src" {
                    module.sources.insert(owner, value);
                } else {
                    let pair = (self.symbols.intern(name), value);
                    module.attributes.entry(owner).or_default().push(pair);
                }
            }
        }
        Ok(())
    }

    /// The block's own delays are not used: the SDF replaces them.
    fn specify(&mut self, module: &mut Module) -> Result<()> {
        loop {
            match self.take_before_end()? {
                Token::Word("endspecify") => return Ok(()),
                Token::Mark(b'>') => module.specifies_timing = true,
                Token::Word(word) if word.starts_with('$') => module.specifies_timing = true,
                _ => {}
            }
        }
    }

    /// Skips a block that only calls system tasks, such as `$sdf_annotate`.
    fn initial(&mut self) -> Result<()> {
        self.advance()?;
        let mut depth = 0usize;
        loop {
            match self.token {
                Token::Word("begin") => depth += 1,
                Token::Word("end") if depth > 0 => depth -= 1,
                Token::Word(task) if task.starts_with('$') => self.skip_to(b";")?,
                Token::Mark(b';') => {}
                _ => return Err(not_structural("initial")),
            }
            self.advance()?;
            if depth == 0 {
                return Ok(());
            }
        }
    }

    fn header(&mut self, module: &mut Module, deferred: &mut UntilEndModule) -> Result<()> {
        if self.accept(b'#')? {
            self.expect(b'(')?;
            self.skip_to(b")")?;
            self.advance()?;
        }
        if self.accept(b'(')? && !self.accept(b')')? {
            let mut style = None;
            loop {
                if let Some(direction) = direction_of(self.token) {
                    self.advance()?;
                    style = Some((direction, self.net_type()?));
                }
                let name = self.name("a port's name")?;
                if deferred.port_index.insert(name, module.ports.len()).is_some() {
                    return Err(self.port_error(name, "is listed twice"));
                }
                let declared = match style {
                    Some((direction, bounds)) => {
                        Some((direction, self.declare(module, name, bounds)?))
                    }
                    None => None,
                };
                module.ports.push(Port { name, declared });
                if !self.accept(b',')? {
                    break;
                }
            }
            self.expect(b')')?;
        }
        self.lexer.attributes.clear();
        self.expect(b';')
    }

    /// Parses one declaration, assignment or list of instances, up to its semicolon.
    fn item(&mut self, module: &mut Module, deferred: &mut UntilEndModule) -> Result<()> {
        match self.token {
            Token::Mark(b';') => Ok(()),
            Token::Word("input" | "output" | "inout") => self.port_declaration(module, deferred),
            Token::Word("assign") => self.assignments(module),
            Token::Word("defparam") => self.defparams(deferred),
            Token::Word(
                "parameter" | "localparam" | "specparam" | "timeunit" | "timeprecision",
            ) => self.skip_to(b";"),
            Token::Word(word) if is_net_type(word) => self.net_declaration(module),
            Token::Word(word) if is_behavioural(word) => Err(not_structural(word)),
            Token::Word(word) if gate_inputs(word).is_some() => self.gates(module, word),
            _ => self.instances(module),
        }
    }

    /// Parses a type such as `wire signed [3:0]`, whose parts are optional, and returns its range.
    fn net_type(&mut self) -> Result<Option<BusRange>> {
        while let Token::Word(word) = self.token
            && (is_net_type(word)
                || matches!(word, "signed" | "unsigned" | "scalared" | "vectored"))
        {
            self.advance()?;
        }
        self.range()
    }

    /// Declares a signal, or returns the known one: a port may be declared again as a wire.
    pub(super) fn declare(
        &mut self,
        module: &mut Module,
        name: Symbol,
        bounds: Option<BusRange>,
    ) -> Result<Signal> {
        match self.signals.get(name) {
            Some(signal) if signal.bounds == bounds => Ok(signal),
            Some(_) => {
                let name = &self.symbols[name];
                Err(Error::new(format!("`{name}` was declared or used before with another range")))
            }
            None => {
                self.charge_bits(bounds.map_or(1, BusRange::width))?;
                let signal = module.add_signal(name, bounds);
                self.signals.set(name, Some(signal));
                Ok(signal)
            }
        }
    }

    fn port_declaration(&mut self, module: &mut Module, deferred: &UntilEndModule) -> Result<()> {
        let direction = direction_of(self.token);
        self.advance()?;
        let bounds = self.net_type()?;
        loop {
            let name = self.name("a port's name")?;
            let Some(&index) = deferred.port_index.get(&name) else {
                let name = &self.symbols[name];
                return Err(Error::new(format!("`{name}` is not in the port list")));
            };
            module.ports[index].declared = direction.zip(Some(self.declare(module, name, bounds)?));
            if !self.accept(b',')? {
                return Ok(());
            }
        }
    }

    fn net_declaration(&mut self, module: &mut Module) -> Result<()> {
        let supply = match self.token {
            Token::Word("supply0") => Some(Bit::ZERO),
            Token::Word("supply1") => Some(Bit::ONE),
            _ => None,
        };
        let bounds = self.net_type()?;
        loop {
            let name = self.name("a wire's name")?;
            let signal = self.declare(module, name, bounds)?;
            if let Some(level) = supply {
                self.charge_bits(signal.width())?;
                module.joins.extend(signal.bits().map(|bit| (bit, level)));
            }
            if self.accept(b'=')? {
                let start = module.bits.len();
                self.charge_bits(signal.width())?;
                module.bits.extend(signal.bits());
                self.assign_to(module, start, false)?;
            }
            if !self.accept(b',')? {
                return Ok(());
            }
        }
    }

    fn assignments(&mut self, module: &mut Module) -> Result<()> {
        self.advance()?;
        self.skip_strength()?;
        let is_delayed = self.delay()?;
        loop {
            let start = module.bits.len();
            self.expression(module)?;
            self.expect(b'=')?;
            self.assign_to(module, start, is_delayed)?;
            if !self.accept(b',')? {
                return Ok(());
            }
        }
    }

    /// Reads the right side for the bits from `start` on. A short one is extended with zeros.
    fn assign_to(&mut self, module: &mut Module, start: usize, is_delayed: bool) -> Result<()> {
        let middle = module.bits.len();
        self.expression(module)?;
        if is_delayed {
            self.pass_through_gates(module, middle, "buf", true)?;
        }
        let (targets, sources) = module.bits[start..].split_at(middle - start);
        let sources = sources.iter().copied().chain(std::iter::repeat(Bit::ZERO));
        module.joins.extend(targets.iter().copied().zip(sources));
        module.bits.truncate(start);
        self.add_implied_gates(module, None);
        Ok(())
    }

    fn defparams(&mut self, deferred: &mut UntilEndModule) -> Result<()> {
        self.advance()?;
        loop {
            let instance = self.name("an instance's name")?;
            self.expect(b'.')?;
            let name = self.name("a parameter's name")?;
            if !self.accept(b'=')? {
                return Err(Error::new("a `defparam` through the hierarchy is not supported"));
            }
            deferred.defparams.extend(self.value(b",;")?.map(|value| (instance, name, value)));
            if !self.accept(b',')? {
                return Ok(());
            }
        }
    }
}

fn apply_defparams(module: &mut Module, defparams: &[(Symbol, Symbol, Value)]) {
    if defparams.is_empty() {
        return;
    }
    let index: FxHashMap<Symbol, u32> =
        module.instances.iter().map(|it| it.name).zip(0..).collect();
    module.parameters.extend(defparams.iter().filter_map(|&(instance, name, value)| {
        Some(Parameter { instance: *index.get(&instance)?, name, value })
    }));
    module.parameters.sort_by_key(|parameter| parameter.instance);
}
