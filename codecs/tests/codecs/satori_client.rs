//! Satori events and results to the model, and actions to Satori calls.
