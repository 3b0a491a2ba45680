//! The model to Satori events and results, and Satori calls to actions.
