//! The one way to the file system for the front end, so that the cache knows all that an expansion depends on.

#![allow(clippy::disallowed_methods)]

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// A file that was asked for, and its text if it has one.
pub type Input = (PathBuf, Option<String>);

static UNCLAIMED: Mutex<Vec<Input>> = Mutex::new(Vec::new());

/// The text of a file.
pub fn read(path: impl AsRef<Path>) -> Option<String> {
    let text = std::fs::read_to_string(&path).ok();
    UNCLAIMED.lock().unwrap_or_else(PoisonError::into_inner).push((path.as_ref().into(), text.clone()));
    text
}

/// What has been read since the last call.
pub fn take() -> Vec<Input> {
    std::mem::take(&mut UNCLAIMED.lock().unwrap_or_else(PoisonError::into_inner))
}
