//! How hard the compiler tries.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Optimisation {
    /// The literal translation: a thread for every branch, a future and a group for every operand.
    None,
    Full,
    /// Every function gets fast code, however large the program is.
    Unsparing,
}
