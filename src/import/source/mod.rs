//! A file as a grid of cells.

pub mod delimited;
pub mod grid;
pub mod workbook;
