//! The model to Milky events and results, and Milky calls to actions.
