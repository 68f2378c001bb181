//! Applies an LPF's preferences, each by running the SDC that it was translated to.

use super::Reader;
use crate::formats::tcl::{Interpreter, Position, excerpt};

impl Reader<'_> {
    /// The clocks must have their rates. A preference that fails or misses a name is listed as not
    /// applied: the netlist may have lost names that the vendor's tool still had.
    pub fn apply_preferences(&mut self) {
        let (has_constraints, statements) = (self.has_constraints, self.result.statements);
        let time_unit = std::mem::replace(&mut self.units.time, 1.0);
        for (file, preference) in &self.circuit.preferences {
            let at = Position { file: file.as_path().into(), line: preference.line };
            let result = &self.result;
            let before = (result.unmatched.len(), result.warnings.len(), result.unapplied.len());
            let error = Interpreter::new(self).run_from(&preference.sdc, &at).err();
            let unmatched = self.result.unmatched.split_off(before.0).into_iter();
            let warnings = self.result.warnings.split_off(before.1);
            let unapplied = self.result.unapplied.split_off(before.2);
            let notes = unmatched.chain(unapplied).chain(warnings);
            let mut reasons = notes.filter_map(|it| Some(it.split_once(": ")?.1.to_owned()));
            if let Some(reason) = reasons.next().or(error.map(|it| it.cause().to_owned())) {
                let text = excerpt(&preference.text);
                self.result.unapplied.push(format!("{at}: {text}: {reason}"));
                self.result.unapplied_preferences += 1;
            }
        }
        (self.has_constraints, self.result.statements) = (has_constraints, statements);
        self.units.time = time_unit;
    }
}
