//! Structural Verilog. `preprocess` applies the directives, and `lexer` makes tokens. `module`,
//! `instances` and `expression` parse them.
//!
//! A module that is not structural is kept, with the reason. It may be a cell's simulation model,
//! which is an error only if no SDF or library times the cell.

mod expression;
mod instances;
mod lexer;
mod module;
mod preprocess;

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use self::instances::ImpliedGate;
use self::lexer::{Lexer, Token};
use self::preprocess::{Preprocessor, Source};
use super::{Module, Modules, Signal};
use crate::error::{Error, Result};
use crate::formats::input::{column_at, expected};
use crate::formats::symbols::{Symbol, SymbolMap, Symbols};

/// Buses and connections may expand to this many bits, plus 16 for each byte of the file.
const BASE_BIT_BUDGET: usize = 1 << 22;

/// Adds the modules of the files.
pub fn read(paths: &[PathBuf], modules: &mut Modules) -> Result<()> {
    let (mut preprocessor, mut earlier) = (Preprocessor::default(), FxHashSet::default());
    for path in paths {
        let source = &preprocessor.read(path)?;
        let mut parser = Parser {
            lexer: Lexer::new(&source.text),
            token: Token::End,
            source,
            symbols: &mut modules.symbols,
            signals: SymbolMap::default(),
            connected_by: SymbolMap::default(),
            instances: 0,
            implied: Vec::new(),
            bits_left: (BASE_BIT_BUDGET + 16 * source.text.len()).min(i32::MAX as usize),
        };
        let found = parser.file().map_err(|error| parser.locate(error))?;
        // A file may be both named and included.
        let is_new = |(module, place): &(Module, _)| {
            earlier.insert((module.name, *place, module.file.canonicalize().ok()))
        };
        modules.list.extend(found.into_iter().filter(is_new).map(|it| it.0));
    }
    match paths.first() {
        Some(first) if modules.list.is_empty() => {
            Err(Error::in_file(first, "the file has no module"))
        }
        _ => Ok(()),
    }
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    /// The next token to be taken.
    token: Token<'a>,
    source: &'a Source,
    symbols: &'a mut Symbols,
    /// The signals of the module being read.
    signals: SymbolMap<Signal>,
    /// For each port name, the last instance that connected it, counted over the file.
    connected_by: SymbolMap<usize>,
    instances: usize,
    implied: Vec<ImpliedGate>,
    bits_left: usize,
}

impl<'a> Parser<'a> {
    /// Each module, with its line and column.
    fn file(&mut self) -> Result<Vec<(Module, (usize, usize))>> {
        let mut modules = Vec::new();
        self.advance()?;
        loop {
            match self.token {
                Token::End => return Ok(modules),
                Token::Word("module" | "macromodule") => {
                    let line = self.source.origin(self.lexer.line as usize).1;
                    let column = column_at(self.lexer.text.as_bytes(), self.lexer.at);
                    modules.push((self.any_module()?, (line, column)));
                }
                Token::Word("primitive") => {
                    while self.take_before_end()? != Token::Word("endprimitive") {}
                }
                Token::Mark(b';') => self.advance()?,
                _ => return Err(self.unexpected("`module`")),
            }
        }
    }

    fn any_module(&mut self) -> Result<Module> {
        self.advance()?;
        let file = self.source.origin(self.lexer.line as usize).0.to_owned();
        let mut module = Module::new(self.name("a module's name")?, file);
        if let Err(error) = self.structural_module(&mut module) {
            let error = self.locate(error);
            self.skip_module(&mut module).map_err(|_| error.clone())?;
            module.not_structural = Some(error);
            self.implied.clear();
        }
        for signal in &module.signals {
            self.signals.set(signal.name, None);
        }
        self.advance()?;
        if self.accept(b':')? {
            self.name("the module's name")?;
        }
        Ok(module)
    }

    fn skip_module(&mut self, module: &mut Module) -> Result<()> {
        loop {
            match self.token {
                Token::Word("endmodule") => return Ok(()),
                Token::Word("module") | Token::End => return Err(self.unexpected("`endmodule`")),
                Token::Word(name) | Token::Escaped(name) => {
                    module.mentions.push(self.symbols.intern(name));
                }
                _ => {}
            }
            self.advance()?;
        }
    }

    #[inline(never)]
    fn advance(&mut self) -> Result<()> {
        self.token = self.lexer.next()?;
        Ok(())
    }

    fn take_before_end(&mut self) -> Result<Token<'a>> {
        match self.token {
            Token::End | Token::Word("endmodule") => Err(self.unexpected("more")),
            token => self.advance().map(|()| token),
        }
    }

    #[inline]
    fn at(&self, mark: u8) -> bool {
        matches!(self.token, Token::Mark(found) if found == mark)
    }

    #[inline]
    fn accept(&mut self, mark: u8) -> Result<bool> {
        let found = self.at(mark);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    #[inline]
    fn expect(&mut self, mark: u8) -> Result<()> {
        if self.at(mark) { self.advance() } else { Err(self.missing(mark)) }
    }

    #[cold]
    fn missing(&self, mark: u8) -> Error {
        let error = self.unexpected(&format!("`{}`", char::from(mark)));
        match (mark, self.token) {
            (b';', Token::Word(_) | Token::Escaped(_)) => {
                error.with_help("the statement before this lacks its `;`")
            }
            (b')', Token::Mark(b'.')) => error.with_help("put a `,` between two connections"),
            _ => error,
        }
    }

    #[inline]
    fn name(&mut self, what: &str) -> Result<Symbol> {
        match self.token {
            Token::Word("endmodule") | Token::Escaped("") => Err(self.unexpected(what)),
            Token::Word(name) | Token::Escaped(name) => {
                let symbol = self.symbols.intern(name);
                self.advance().map(|()| symbol)
            }
            _ => Err(self.unexpected(what)),
        }
    }

    /// Skips to the first of `ends` that is outside all brackets.
    fn skip_to(&mut self, ends: &[u8]) -> Result<()> {
        let mut depth = 0usize;
        while depth > 0 || !ends.iter().any(|&end| self.at(end)) {
            match self.take_before_end()? {
                Token::Mark(b'(' | b'[' | b'{') => depth += 1,
                Token::Mark(b')' | b']' | b'}') => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        Ok(())
    }

    /// Counts bits against the file's budget, so that a small file cannot exhaust the memory.
    fn charge_bits(&mut self, bits: usize) -> Result<()> {
        self.bits_left = self.bits_left.checked_sub(bits).ok_or_else(|| {
            Error::new(format!(
                "the buses expand to over {BASE_BIT_BUDGET} bits plus 16 for each byte of the file"
            ))
        })?;
        Ok(())
    }

    #[cold]
    fn unexpected(&self, wanted: &str) -> Error {
        Error::new(match self.token {
            Token::End => return expected(wanted, None),
            Token::Mark(b'~' | b'!' | b'&' | b'|' | b'^' | b'?' | b'+' | b'*' | b'<' | b'>') => {
                format!("the operator {} is not structural Verilog; synthesize first", self.token)
            }
            Token::Directive(_) => format!("{} is not defined", self.token),
            found => return expected(wanted, Some(found.to_string())),
        })
    }

    /// An error such as "port `a` is listed twice".
    #[cold]
    fn port_error(&self, port: Symbol, fault: &str) -> Error {
        Error::new(format!("port `{}` {fault}", &self.symbols[port]))
    }

    fn locate(&self, error: Error) -> Error {
        // The lexer stands just past the token.
        let column = column_at(self.lexer.text.as_bytes(), self.lexer.at).saturating_sub(1);
        let (file, line) = self.source.origin(self.lexer.line as usize);
        error.or_file(file).or_place(line, column)
    }
}
