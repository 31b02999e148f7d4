//! Size limits of a plan. No arithmetic overflows within them.

use super::number::Time;

pub const MAX_WORKS: usize = 10_000;
/// The maximum total number of entries in all `after` keys.
pub const MAX_PRECEDENCES: usize = 500_000;
pub const MAX_LOCATIONS: usize = 2_000;
/// The maximum magnitude of any time, including the end of the schedule, and of any distance.
pub const MAX_TIME: i64 = 1_000_000_000;
pub const MAX_MONEY: i64 = 1_000_000_000_000;
/// [`MAX_TIME`] as a [`Time`].
pub const MAX_END_TIME: Time = Time::from_integer(MAX_TIME);
/// The newest plan format version that this release reads.
pub const MAX_FORMAT_VERSION: i64 = 1;
