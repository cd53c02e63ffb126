//! Holds this version to what every release wrote and offered.
//! Never remake a file in `tests/released` to get one of these tests to pass.

mod corrections;
mod interface;
mod runs;
