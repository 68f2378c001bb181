"""The cells of the random designs, and their Liberty library."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Gate:
    function: str
    senses: dict[str, str]


@dataclass(frozen=True)
class Register:
    """Its pins are CK, D and Q, and RN if it has a reset."""

    falling: bool = False
    latch: bool = False
    reset: bool = False

    @property
    def captures_on_fall(self) -> bool:
        return self.falling != self.latch


POSITIVE, NEGATIVE, NON_UNATE = "positive_unate", "negative_unate", "non_unate"
GATES = {
    "BUF": Gate("A", {"A": POSITIVE}),
    "INV": Gate("!A", {"A": NEGATIVE}),
    "AND2": Gate("A&B", {"A": POSITIVE, "B": POSITIVE}),
    "OR2": Gate("A|B", {"A": POSITIVE, "B": POSITIVE}),
    "NAND2": Gate("!(A&B)", {"A": NEGATIVE, "B": NEGATIVE}),
    "XOR2": Gate("A^B", {"A": NON_UNATE, "B": NON_UNATE}),
    "MUX2": Gate("(A&!S)|(B&S)", {"A": POSITIVE, "B": POSITIVE, "S": NON_UNATE}),
}
REGISTERS = {
    "DFF": Register(),
    "DFFN": Register(falling=True),
    "DFFR": Register(reset=True),
    "LATCH": Register(latch=True),
    "LATCHN": Register(falling=True, latch=True),
}

HEADER = """library (random_cells) {
  delay_model : table_lookup;
  time_unit : "1ns";
  capacitive_load_unit (1, pf);
  input_threshold_pct_rise : 50; input_threshold_pct_fall : 50;
  output_threshold_pct_rise : 50; output_threshold_pct_fall : 50;
  slew_lower_threshold_pct_rise : 20; slew_lower_threshold_pct_fall : 20;
  slew_upper_threshold_pct_rise : 80; slew_upper_threshold_pct_fall : 80;
  lu_table_template (arc) {
    variable_1 : input_net_transition; index_1 ("0, 1");
    variable_2 : total_output_net_capacitance; index_2 ("0, 0.1");
  }
"""


def _plane(name: str, base: float) -> str:
    rows = f'"{base:.2f}, {base + 0.5:.2f}", "{base + 0.2:.2f}, {base + 0.7:.2f}"'
    return f"        {name} (arc) {{ values ({rows}); }}\n"


def _arc(related: str, attributes: str, base: float, edges: tuple[str, ...] = ("rise", "fall")) -> str:
    tables = "".join(
        _plane(f"cell_{edge}", base + 0.07 * place) + _plane(f"{edge}_transition", 0.1 + 0.03 * place)
        for place, edge in enumerate(edges)
    )
    return f'      timing () {{\n        related_pin : "{related}"; {attributes}\n{tables}      }}\n'


def _check(kind: str, limit: float, edges: tuple[str, ...] = ("rise", "fall")) -> str:
    tables = " ".join(f'{edge}_constraint (scalar) {{ values ("{limit}"); }}' for edge in edges)
    return f'      timing () {{ related_pin : "CK"; timing_type : {kind}; {tables} }}\n'


def _input(name: str, body: str = "") -> str:
    return f"    pin ({name}) {{\n      direction : input; capacitance : 0.01;\n{body}    }}\n"


def _output(name: str, function: str, arcs: str) -> str:
    return f'    pin ({name}) {{\n      direction : output; function : "{function}";\n{arcs}    }}\n'


def _gate(gate: Gate) -> str:
    senses = enumerate(gate.senses.items())
    arcs = "".join(_arc(pin, f"timing_sense : {sense};", 0.3 + 0.11 * place) for place, (pin, sense) in senses)
    return "".join(map(_input, gate.senses)) + _output("Y", gate.function, arcs)


def _register(register: Register) -> str:
    clock, launch = ("!CK", "falling") if register.falling else ("CK", "rising")
    capture = "falling" if register.captures_on_fall else "rising"
    arcs = _arc("CK", f"timing_type : {launch}_edge;", 0.5)
    pins = _input("CK", "      clock : true;\n")
    pins += _input("D", _check(f"setup_{capture}", 0.2) + _check(f"hold_{capture}", 0.1))
    state = f'ff (IQ, IQN) {{ clocked_on : "{clock}"; next_state : "D";'
    if register.latch:
        state = f'latch (IQ, IQN) {{ enable : "{clock}"; data_in : "D";'
        arcs += _arc("D", f"timing_sense : {POSITIVE};", 0.4)
    if register.reset:
        state += ' clear : "!RN";'
        pins += _input("RN", _check("recovery_rising", 0.3, ("rise",)) + _check("removal_rising", 0.15, ("rise",)))
        arcs += _arc("RN", f"timing_type : clear; timing_sense : {POSITIVE};", 0.6, ("fall",))
    return f"    {state} }}\n{pins}{_output('Q', 'IQ', arcs)}"


def liberty() -> str:
    bodies = {name: _gate(gate) for name, gate in GATES.items()}
    bodies |= {name: _register(register) for name, register in REGISTERS.items()}
    return HEADER + "".join(f"  cell ({name}) {{\n{body}  }}\n" for name, body in bodies.items()) + "}\n"
