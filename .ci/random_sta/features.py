"""What a random design may contain. Each design takes some of the features that are switched on."""

FEATURES = {
    # The netlist and its delays.
    "hierarchy": "cells in nested modules",
    "feedthroughs": "nets that pass through a module",
    "tables": "delays from the Liberty tables, with no SDF",
    "early_late": "early delays that differ from the late ones",
    "falling_edges": "flip-flops on the falling edge",
    "latches": "latches of both polarities",
    "resets": "asynchronous resets",
    "clock_buffers": "buffers in the clock network",
    "clock_inverters": "inverters in the clock network",
    "clock_gates": "AND gates on clocks",
    "low_pulse_gates": "OR gates on clocks",
    "clock_muxes": "multiplexers between two clocks",
    "reconvergence": "multiplexers between two branches of one clock",
    "dividers": "clock dividers with generated clocks",
    "forwarded_clocks": "clocks sent out of a port, with output delays against them",
    "clock_as_data": "clocks that reach data pins",
    # The constraints.
    "several_clocks": "more than one clock port",
    "waveforms": "clocks that are shifted or not square",
    "virtual_clocks": "port delays against a clock with no pin",
    "ideal_clocks": "clocks that are not propagated",
    "latency": "set_clock_latency",
    "late_latency": "a late source latency that differs from the early one",
    "uncertainty": "set_clock_uncertainty",
    "derates": "set_timing_derate",
    "split_derates": "derates for only the clock or only the data",
    "groups": "set_clock_groups",
    "io_delays": "input and output delays",
    "bare_inputs": "inputs with no delay, beside ports that have one",
    "partial_io": "port delays for one corner or one transition",
    "false_paths": "set_false_path",
    "multicycles": "set_multicycle_path",
    "path_delays": "set_max_delay and set_min_delay",
    "ignore_latency": "-ignore_clock_latency on those",
    "inner_delays": "max and min delays from and to inner pins and register outputs",
    "edge_exceptions": "-rise_from, -fall_through and their kin",
    "overrides": "exceptions that share points with earlier ones",
    "module_pins": "constraints on the pins and nets of modules",
    "module_instances": "exceptions through the instance of a module",
    "wildcards": "patterns, with and without -hierarchical",
    "case_analysis": "set_case_analysis",
    "disables": "set_disable_timing",
    "gating_checks": "set_clock_gating_check",
    "data_checks": "set_data_check",
    "pulse_widths": "set_min_pulse_width, which must move no setup or hold slack",
}

# docs/differences-from-opensta.md gives the reason for each entry below.

# Features in which the two timers differ on purpose. They are off unless they are asked for.
DIFFERENT = frozenset({"low_pulse_gates", "reconvergence", "inner_delays"})

# Pairs of features that differ on purpose where they meet. A design takes only one of each pair.
APART = [
    ("latches", "tables"),
    ("latches", "clock_as_data"),
    ("latches", "path_delays"),
    ("latches", "groups"),
    ("module_pins", "tables"),
    ("partial_io", "path_delays"),
    ("ignore_latency", "ideal_clocks"),
    ("clock_as_data", "path_delays"),
    ("clock_as_data", "data_checks"),
    ("clock_as_data", "dividers"),
    ("split_derates", "clock_as_data"),
    ("split_derates", "dividers"),
    ("data_checks", "disables"),
    ("data_checks", "false_paths"),
    ("latches", "clock_muxes"),
    ("groups", "path_delays"),
    ("clock_gates", "path_delays"),
    ("tables", "disables"),
    ("tables", "case_analysis"),
    ("latches", "forwarded_clocks"),
]

# Off for Debian's OpenSTA 2.0.17, which differs from OpenSTA 3 in them.
NOT_IN_OPENSTA_2 = frozenset(
    {
        # Its CRPR credit.
        "early_late",
        "derates",
        "split_derates",
        "late_latency",
        # It times an input with no delay from zero.
        "bare_inputs",
        "partial_io",
        # It checks hold against another edge.
        "data_checks",
        # A multiplexer with a constant input keeps both senses.
        "case_analysis",
        # It crashes.
        "module_instances",
    }
)
