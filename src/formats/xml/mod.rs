//! XML text goes in. [`tree`] gives a small document as elements, through quick-xml. [`scan`] gives
//! the tags of one chunk of a document of hundreds of megabytes.

pub mod scan;
#[cfg(test)]
mod tests;
pub mod tree;
