//! Spin, ticket and CAS locks, proved against one specification for any number of threads.
//!
//! ```
//! use cap_runtime::SpinLock;
//!
//! static TOTAL: SpinLock<u32> = SpinLock::new(0);
//!
//! std::thread::scope(|threads| {
//!     threads.spawn(|| *TOTAL.lock() += 1);
//!     threads.spawn(|| *TOTAL.lock() += 2);
//! });
//! assert_eq!(*TOTAL.lock(), 3);
//! ```
//!
//! [`RawLock`] is the specification, and [`raw`] has its implementations. [`Lock`] and its [`Guard`] are proved once
//! from the specification alone. A panic does not poison a lock.

#![no_std]
#![warn(missing_docs)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "instrument")]
extern crate self as cap_runtime;
#[cfg(feature = "std")]
extern crate std;

mod adapter;
mod backoff;
#[cfg(feature = "alloc")]
mod handle;
mod lock;
#[cfg(feature = "instrument")]
pub mod monitor;
pub mod raw;
mod specification;

#[cfg(feature = "alloc")]
pub use handle::Handle;
pub use lock::{Guard, Lock};
pub use specification::RawLock;

/// A lock that retries one compare-and-swap.
pub type CasLock<T> = Lock<raw::Cas<T>, T>;
/// A lock whose waiters read until it looks free, and back off.
pub type SpinLock<T> = Lock<raw::Spin<T>, T>;
/// A lock that serves its waiters in the order in which they came.
#[cfg(target_has_atomic = "64")]
pub type TicketLock<T> = Lock<raw::Ticket<T>, T>;
/// `parking_lot`'s mutex, which is assumed to meet the specification.
#[cfg(feature = "parking_lot")]
pub type ParkingLock<T> = Lock<raw::Parking<T>, T>;
