//! What each chat has had: its name, its last activity, and counts by the hour. No text of a message is kept.
