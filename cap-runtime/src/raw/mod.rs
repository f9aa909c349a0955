//! The implementations of [`RawLock`](crate::RawLock).

mod cas;
#[cfg(feature = "parking_lot")]
mod parking;
mod spin;
#[cfg(target_has_atomic = "64")]
mod ticket;

pub use cas::Cas;
#[cfg(feature = "parking_lot")]
pub use parking::Parking;
pub use spin::Spin;
#[cfg(target_has_atomic = "64")]
pub use ticket::Ticket;
