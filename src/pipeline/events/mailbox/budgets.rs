//! How much of a mailbox may be in memory. Only the simulation changes that.

/// One of the mailbox's budgets, in bytes.
#[cfg(not(test))]
#[inline(always)]
pub(super) const fn budget(bytes: usize) -> usize {
    bytes
}

#[cfg(test)]
thread_local! {
    static DIVISOR: std::cell::Cell<usize> = const { std::cell::Cell::new(1) };
}

/// One of the mailbox's budgets, in bytes, as [`divide_budgets`] has left it.
#[cfg(test)]
pub(super) fn budget(bytes: usize) -> usize {
    bytes / DIVISOR.get()
}

/// Makes the budgets of this thread's mailboxes smaller, so that a few small events fill them.
#[cfg(test)]
pub(crate) fn divide_budgets(divisor: usize) {
    DIVISOR.set(divisor);
}
