//! Several steps of a three-term recurrence in one pass over memory.
