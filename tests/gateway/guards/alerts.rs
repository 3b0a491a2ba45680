//! Alerts, as their receivers get them.
