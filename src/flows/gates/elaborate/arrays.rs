//! Expands each array of instances. A connection as wide as its port goes to every instance, and a
//! wider one is shared out among them.

use crate::error::Result;
use crate::flows::gates::liberty::Libraries;
use crate::formats::netlist::{BusRange, Connection, Instance, Modules, Parameter};

pub fn expand(modules: &mut Modules, libraries: &Libraries) -> Result<()> {
    for index in 0..modules.list.len() {
        for (instance, bounds) in std::mem::take(&mut modules.list[index].arrays) {
            expand_one(modules, libraries, (index, instance), bounds)?;
        }
    }
    Ok(())
}

fn expand_one(
    modules: &mut Modules,
    libraries: &Libraries,
    (index, number): (usize, u32),
    bounds: BusRange,
) -> Result<()> {
    let (module, count) = (&modules.list[index], bounds.width());
    let array = module.instances[number as usize].clone();
    let model = libraries.model(&modules.symbols[array.cell_type])?;
    let definition = modules.list.iter().find(|it| it.name == array.cell_type);
    let mut shares = Vec::new();
    for (position, connection) in module.connections_of(&array).iter().enumerate() {
        let in_module = || {
            let mut ports = definition?.ports.iter().enumerate();
            let (_, port) =
                ports.find(|(at, it)| connection.port.map_or(*at == position, |p| p == it.name))?;
            Some(port.declared?.1.width())
        };
        let in_library = || {
            let name = &modules.symbols[connection.port?];
            let port = model.as_ref()?.late.ports.iter().find(|it| *it.name == *name)?;
            Some(port.bounds.map_or(1, BusRange::width))
        };
        let given = connection.bits.len();
        let share = match in_library().or_else(in_module) {
            Some(width) if given == width || given == 0 => None,
            Some(width) if given != width * count => {
                let cause =
                    format!("{given} wires fit neither 1 nor {count} ports of {width} bits");
                return Err(module.error_at(&array, cause));
            }
            // A port of unknown width takes its share where the wires divide evenly.
            _ => given.is_multiple_of(count).then_some((given / count) as u32),
        };
        shares.push((connection.clone(), share));
    }
    let (Modules { symbols, list }, stem) = (&mut *modules, array.name);
    let module = &mut list[index];
    let parameters = module.parameters_of(number).to_vec();
    for (offset, element) in (0..).zip(bounds.indices()) {
        let first = module.connections.len() as u32;
        module.connections.extend(shares.iter().map(|(whole, share)| {
            let start = whole.bits.start;
            let part = share.map(|width| start + offset * width..start + (offset + 1) * width);
            Connection { bits: part.unwrap_or(whole.bits.clone()), ..*whole }
        }));
        let name = symbols.intern(&format!("{}[{element}]", &symbols[stem]));
        let connections = first..module.connections.len() as u32;
        let own = Instance { name, connections, ..array };
        if offset == 0 {
            module.instances[number as usize] = own;
        } else {
            let instance = module.instances.len() as u32;
            module.parameters.extend(parameters.iter().map(|it| Parameter { instance, ..*it }));
            module.instances.push(own);
        }
    }
    Ok(())
}
