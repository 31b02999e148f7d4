//! How people and spreadsheets write things. Nothing here knows what a column is for.

pub mod numbers;
pub mod point;
pub mod posts;
pub mod quantity;
pub mod unit;
