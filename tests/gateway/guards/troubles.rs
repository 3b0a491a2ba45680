//! Troubles start and end with their causes, for everything that shows them.
