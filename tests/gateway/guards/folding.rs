//! `fold_over`: a long text goes out as one forward.
