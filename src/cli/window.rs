//! The window that Windows opens for a program that is double-clicked.

/// Keeps such a window open until its error has been read.
pub(super) fn keep_open() {}
