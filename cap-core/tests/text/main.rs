//! The reader and the printer.

mod arbitrary;
mod limits;
mod lowering;
mod properties;
