mod behaviour;
mod bench;
mod checks;
mod enumerator;
mod latch_networks;
mod properties;
mod random;
mod worked_examples;
