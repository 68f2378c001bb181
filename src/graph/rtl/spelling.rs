//! How synthesis and packing spell the names that they make up, and those that they keep.

use crate::graph::Naming;

/// What nextpnr and the vendors' tools put around the name of a net that they buffer.
const PREFIXES: [&str; 2] = ["$glbnet$", "out:"];
const SUFFIXES: [&str; 11] = [
    "_$glb_clk",
    "_$glb_sr",
    "_$glb_ce",
    "$SB_IO_IN",
    "$SB_IO_OUT",
    "$TRELLIS_IO_IN",
    "$TRELLIS_IO_OUT",
    "_BUFG",
    "_IBUF",
    "_OBUF",
    "~q",
];

/// Yosys's `autoname` joins a net's name, a cell type and a port. These start the types.
const CELL_TYPES: [&str; 22] = [
    "SB_", "TRELLIS_", "CC_", "LUT", "DFF", "CCU2", "PFUMX_", "L6MUX21_", "MUX2_LUT", "ALU_SUM",
    "ALU_C", "ALU_I", "FD1", "WIDEFN9_", "INV_", "IBUF_", "OBUF_", "IB_", "OB_", "BB_", "MULT",
    "RAM16",
];

/// Whether a tool built the name from other names or from its own passes. Such a name is long, and
/// its numbers mean nothing in the RTL.
pub fn is_derived(name: &str) -> bool {
    let after = |mark| name.match_indices(mark).map(|(at, _)| &name[at + 1..]);
    // Amaranth numbers signals of one name as `count$2`.
    after('$').any(|rest| !rest.starts_with(|it: char| it.is_ascii_digit()))
        || name.starts_with('$')
        || after('_').any(|rest| CELL_TYPES.iter().any(|it| rest.starts_with(it)))
        || split_at_block(name).is_some()
}

/// Such as `_12_`, `n45`, `new_n45_`, `net7` or `q_reg_n_0_[3]`.
fn is_numbered(name: &str) -> bool {
    const STEMS: [&str; 9] = ["_", "n", "N", "n_", "new_n", "net", "lo", "li", "U"];
    let last = bus_of(name.rsplit(['/', '.']).next().unwrap_or(name)).trim_end_matches('_');
    let stem = last.trim_end_matches(|it: char| it.is_ascii_digit());
    // A short one, such as `n1`, is as likely to be the designer's.
    (STEMS.contains(&stem) && last.len() > stem.len() + usize::from(stem != "_"))
        || stem.ends_with("_n_")
}

/// A net's name as the RTL has it, or `None` if a tool made it up.
pub fn net_name_in_rtl(name: &str, naming: Naming) -> Option<String> {
    let name = PREFIXES.iter().fold(name, |name, it| name.strip_prefix(it).unwrap_or(name));
    let name = SUFFIXES.iter().fold(name, |name, it| name.strip_suffix(it).unwrap_or(name));
    if is_derived(name) || is_numbered(name) {
        return None;
    }
    match naming {
        Naming::Dot => from_vtr(name),
        Naming::Slash => Some(name.to_owned()),
    }
}

/// The name of a cell that the designer instantiated. VPR names a cell after its net, and a packer
/// after any one of the cells that it joined.
pub fn instance_name(cell: &str, naming: Naming) -> Option<String> {
    let is_packed = cell.ends_with("_LC") || cell.contains("_LC_") || cell.contains("SLICE_");
    let is_own = naming == Naming::Slash && !is_packed && !is_derived(cell) && !is_numbered(cell);
    is_own.then(|| cell.to_owned())
}

/// A cell that `autoname` named after its output keeps the name of that net, but not its bit.
pub fn cell_name_in_rtl(name: &str, naming: Naming) -> Option<String> {
    let starts = name.match_indices('_').map(|(at, _)| at);
    let mut types = starts.filter(|&at| CELL_TYPES.iter().any(|it| name[at + 1..].starts_with(it)));
    let Some(first) = types.next() else { return net_name_in_rtl(name, naming) };
    let words = name[first..].split('_').filter(|it| !matches!(*it, "LC" | "DFFLC" | "DSP"));
    let mut words = words.filter(|word| word.parse::<u32>().is_err());
    let is_output = matches!(words.next_back(), Some("Q" | "O" | "DOUT")) && words.count() <= 3;
    net_name_in_rtl(&name[..first], naming).filter(|_| is_output && !name[first..].contains("LUT"))
}

/// Odin writes `top.kind+instance^signal~3_FF_NODE`, and Parmys `signal~3`.
fn from_vtr(name: &str) -> Option<String> {
    let name = name.trim_end_matches("_FF_NODE").trim_end_matches("_FF");
    let (scopes, signal) = name.rsplit_once('^').unwrap_or(("", name));
    let signal = match signal.split_once('~') {
        None => signal.to_owned(),
        // Odin's own nodes are in capitals, such as `ADD~12`.
        Some((stem, _)) if !scopes.is_empty() && !stem.contains(char::is_lowercase) => return None,
        Some((stem, bit)) => format!("{stem}[{}]", bit.parse::<u32>().ok()?),
    };
    let instances = scopes.split('.').skip(1).filter_map(|scope| scope.rsplit('+').next());
    (!scopes.contains('~')).then(|| Vec::from_iter(instances.chain([&*signal])).join("."))
}

/// Yosys calls the blocks of a memory `array.0.0`, `array.0.1` and so on. This gives what stands
/// before and after those numbers.
fn split_at_block(name: &str) -> Option<(&str, &str)> {
    fn after_number(text: &str) -> Option<&str> {
        let digits = text.strip_prefix('.')?;
        Some(digits.trim_start_matches(|it: char| it.is_ascii_digit())).filter(|it| *it != digits)
    }
    let mut dots = name.match_indices('.').map(|(at, _)| name.split_at(at));
    let (array, rest) = dots.find_map(|(a, rest)| Some((a, after_number(after_number(rest)?)?)))?;
    Some((array, after_number(rest).unwrap_or(rest)))
}

/// The memory that a cell is a block of. Other cells are only named after a block's ports.
pub fn array_name(cell: &str) -> Option<&str> {
    let (array, rest) = split_at_block(cell)?;
    (matches!(rest, "" | "_RAM") || rest.starts_with('$')).then_some(array)
}

pub fn is_memory_type(cell_type: &str) -> bool {
    const BLOCKS: [&str; 9] =
        ["DP16", "DP8", "PDP", "SDP", "SPX", "DPX", "DPB", "EBR", "OXIDE_EBR"];
    cell_type.to_ascii_uppercase().contains("RAM") && !cell_type.starts_with("CPE_")
        || BLOCKS.iter().any(|it| cell_type.starts_with(it))
}

/// The vendors' tools call a register `count_reg[3]`, `count_reg_3_` or `busy_reg`.
pub fn register_name(cell: &str) -> Option<String> {
    let (stem, bit) = cell.rsplit_once("_reg")?;
    if bit.is_empty() || bit.starts_with('[') && bit.ends_with(']') && !is_derived(cell) {
        return Some(format!("{stem}{bit}"));
    }
    let number = bit.strip_prefix('_')?.strip_suffix('_')?.parse::<u32>().ok()?;
    Some(format!("{stem}[{number}]"))
}

/// A name without its last indices.
pub fn bus_of(mut name: &str) -> &str {
    while let Some((bus, _)) = name.strip_suffix(']').and_then(|it| it.rsplit_once('[')) {
        name = bus;
    }
    name
}

/// The instance that a name lies in. Empty for the top module.
pub fn module_of(name: &str) -> &str {
    bus_of(name).rsplit_once(['.', '/', '|']).map_or("", |(module, _)| module)
}

/// Whether a pin's name is that of a carry chain's output.
pub fn is_carry_output(pin: &str) -> bool {
    let stem = bus_of(pin).trim_end_matches(|it: char| it.is_ascii_digit());
    ["cout", "co", "fco", "coutx", "couty", "carryout"]
        .iter()
        .any(|it| it.eq_ignore_ascii_case(stem))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nets_keep_only_the_designers_names() {
        for (name, wanted) in [
            ("u_rx.count[19]", Some("u_rx.count[19]")),
            ("clk$SB_IO_IN_$glb_clk", Some("clk")),
            ("count$2[1]", Some("count$2[1]")),
            ("count_SB_DFFESR_Q_19_D[1]", None),
            ("u.history.0.0_RDATA[15]", None),
            ("$abc$12$new_n3", None),
            ("core/_0123_", None),
            ("q_reg_n_0_[3]", None),
        ] {
            let name = net_name_in_rtl(name, Naming::Slash);
            assert_eq!(name.as_deref(), wanted);
        }
        for (name, wanted) in [
            ("top.uart+rx^count~3_FF_NODE", Some("rx.count[3]")),
            ("count~3", Some("count[3]")),
            ("top^ADD~12", None),
            ("n1234", None),
            ("out:led", Some("led")),
        ] {
            assert_eq!(net_name_in_rtl(name, Naming::Dot).as_deref(), wanted, "{name}");
        }
    }

    #[test]
    fn cells_give_the_name_of_their_array_or_register() {
        for cell in ["u.mem.0.1", "u.mem.0.0_RAM", "u.mem.12.0.0", "u.mem.0.0$RAMW_SLICE"] {
            assert_eq!(array_name(cell), Some("u.mem"), "{cell}");
        }
        assert_eq!(array_name("u.mem.0.0_RADDR_8_SB_DFFR_D_DFFLC"), None);
        assert_eq!(register_name("u/count_reg_3_").as_deref(), Some("u/count[3]"));
        assert_eq!(register_name("status_register"), None);
        let stem = |cell| cell_name_in_rtl(cell, Naming::Slash);
        assert_eq!(stem("count_SB_DFFESR_Q_19_DFFLC").as_deref(), Some("count"));
        assert_eq!(stem("reset_n_SB_LUT4_I3_O_SB_DFFR_R_DFFLC"), None);
    }
}
