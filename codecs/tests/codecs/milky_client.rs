//! Milky events and results to the model, and actions to Milky calls.
