//! Who would get a message, by the routing that live events take.
