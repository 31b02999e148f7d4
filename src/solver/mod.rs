//! The incremental search engine, and the solution methods for each plan kind. This layer does no
//! output or rendering.

pub mod budget;
pub mod camps;
pub mod fleet;
mod math;
pub mod network;
pub mod recovery;
pub mod resources;
pub mod route;
#[cfg(test)]
mod scheme_tests;
pub mod search;
