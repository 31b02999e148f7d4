//! Schedules road and railway works: finds an optimal order and proves its optimality.
//!
//! The library opens a plan of any kind and solves it, as `roadcrew solve` does.
//!
//! ```
//! use roadcrew::{Options, Plan, Status};
//!
//! let plan = Plan::parse(
//!     r#"
//!     scheme = { type = "line" }
//!     work = [
//!         { id = "signs", at = 1, duration = 2, due = 20 },
//!         { id = "bridge", at = 5, duration = 4, due = 8 },
//!     ]
//!     "#,
//! )?;
//! let solution = plan.solve(&Options::default());
//! assert_eq!(solution.status(), Status::Optimal);
//! assert_eq!(solution.value(), Some(1.0));
//! assert_eq!(solution.orders(), [["bridge", "signs"]]);
//! println!("{solution}");
//! # Ok::<(), roadcrew::Refusal>(())
//! ```

mod api;
mod cli;
mod editor;
mod error;
mod export;
mod import;
mod io;
mod model;
mod report;
mod session;
mod solver;
#[cfg(test)]
mod testing;
mod tui;

pub use api::{Options, Plan, Solution};
#[doc(hidden)]
pub use cli::run;
pub use error::Refusal;
pub use solver::search::{Method, Status};
