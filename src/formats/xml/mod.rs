//! XML: a tree for small documents, and a scanner for those of hundreds of megabytes.

pub mod scan;
#[cfg(test)]
mod tests;
pub mod tree;
