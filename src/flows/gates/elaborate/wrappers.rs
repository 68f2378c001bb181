//! Diamond and Radiant time each slice, pad and PLL as a module with a name of its own. What is
//! inside tells what it is.

use super::hierarchy::Hierarchy;
use crate::flows::gates::devices::{DeviceCell, Devices, Role};
use crate::formats::netlist::{Bit, Instance, Module, Parameter, PortDirection};
use crate::formats::symbols::{Symbol, Symbols};

/// Larger or deeper modules wrap no single cell.
const MAX_INSTANCES: usize = 32;
const MAX_DEPTH: usize = 2;

pub struct Wrappers<'a, 's> {
    pub modules: &'a [Module],
    pub hierarchy: &'a Hierarchy,
    pub devices: &'a Devices,
    pub symbols: &'s Symbols,
}

impl<'a> Wrappers<'a, '_> {
    /// The pad or the clock manager inside, with its parameters.
    pub fn device(&self, module: &'a Module) -> Option<(&'static DeviceCell, &'a [Parameter])> {
        self.find(module, MAX_DEPTH)
    }

    fn find(
        &self,
        module: &'a Module,
        depth: usize,
    ) -> Option<(&'static DeviceCell, &'a [Parameter])> {
        let instances = Some(&module.instances).filter(|it| it.len() <= MAX_INSTANCES)?;
        instances.iter().zip(0..).find_map(|(instance, index)| {
            if let Some(inner) = self.hierarchy.defined.get(instance.cell_type) {
                return self.find(&self.modules[inner], depth.checked_sub(1)?);
            }
            let device = self.devices.cell(&self.symbols[instance.cell_type])?;
            let is_pad = device.role == Some(Role::Pad) && !device.buffered.is_empty();
            (is_pad || device.clock_script.is_some()).then(|| (device, module.parameters_of(index)))
        })
    }

    /// The outputs of LUTs whose inputs are all tied inside the module. The SDF has no arc to them.
    pub fn constant_outputs(&self, module: &Module) -> Vec<Symbol> {
        let instances =
            Some(&module.instances[..]).filter(|it| it.len() <= MAX_INSTANCES).unwrap_or(&[]);
        let bits = |instance: &Instance| -> Vec<Bit> {
            module
                .connections_of(instance)
                .iter()
                .flat_map(|it| module.bits_of(it))
                .copied()
                .collect()
        };
        let tied: Vec<_> =
            instances.iter().map(bits).filter(|bits| bits.len() == 1).flatten().collect();
        let luts = instances
            .iter()
            .filter(|it| self.symbols[it.cell_type].to_lowercase().starts_with("lut"));
        let free = luts.map(bits).map(|mut bits| {
            bits.retain(|bit| bit.is_wire() && !tied.contains(bit));
            bits
        });
        let constants: Vec<_> = free.filter(|bits| bits.len() == 1).flatten().collect();
        let outputs = module.ports.iter().filter_map(|port| port.declared);
        let outputs =
            outputs.filter(|(way, it)| *way == PortDirection::Output && it.bounds.is_none());
        outputs
            .filter(|(_, it)| constants.contains(&Bit(it.first)))
            .map(|(_, it)| it.name)
            .collect()
    }
}
