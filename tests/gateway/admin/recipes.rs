//! `/api/recipes`.
