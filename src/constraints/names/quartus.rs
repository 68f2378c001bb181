//! Names as Quartus writes them: `entity:instance|cell|pin`. Its netlists keep the `|` between
//! levels, and drop the entities.

/// The other ways in which a netlist may spell this pattern, the likeliest first.
pub fn quartus_spellings(text: &str, is_pin: bool) -> Vec<String> {
    let mut spellings = Vec::new();
    if !text.contains(['|', ':']) {
        return spellings;
    }
    // A wildcard before an entity stands for any levels above it, or for none.
    for levels_above in ["*|", ""] {
        let levels = text.split('|').map(|level| match level.split_once(':') {
            // `fifo:*` picks by entity alone, and `*` would pick far more.
            Some((_, instance)) if instance.chars().all(|it| "*?".contains(it)) => None,
            Some((entity, instance)) if is_entity(entity) => {
                let above = if entity.starts_with('*') { levels_above } else { "" };
                Some(format!("{above}{instance}"))
            }
            _ => Some(level.to_owned()),
        });
        let Some(levels) = levels.collect::<Option<Vec<_>>>() else { break };
        let flat = levels.join("|");
        let of_pin = flat.rsplit_once('|').filter(|_| is_pin).map(|(a, b)| format!("{a}/{b}"));
        let nested = flat.replace('|', "/");
        for spelling in [Some(flat), of_pin, Some(nested)].into_iter().flatten() {
            if spelling != text && !spellings.contains(&spelling) {
                spellings.push(spelling);
            }
        }
    }
    spellings
}

fn is_entity(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|it| it.is_ascii_alphanumeric() || "_*?".contains(it))
}
