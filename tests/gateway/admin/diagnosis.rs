//! `/api/doctor` and `/api/logs`.
