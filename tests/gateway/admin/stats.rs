//! `/api/stats`.
