//! `explain` and `/api/explain`.
