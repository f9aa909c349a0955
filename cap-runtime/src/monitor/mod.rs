//! Run-time checks and counters, which the feature `instrument` turns on.
//!
//! A monitor reports a fault by panicking, with the source position of each acquisition that has a part in it.

mod order;
mod transition;
mod watch;

#[doc(hidden)]
pub use transition::Monitored;
pub use watch::Statistics;
pub(crate) use watch::Watch;
