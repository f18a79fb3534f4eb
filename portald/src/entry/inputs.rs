//! Chooses how much of a group of optional inputs a form shows.

#[derive(Clone, Copy, PartialEq)]
pub enum Inputs {
    All,
    /// Only those that already have a value.
    Filled,
}
