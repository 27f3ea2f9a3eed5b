//! Whole simulations against exact solutions and invariants.

mod blocks;
mod boundaries;
mod exact;
mod harness;
mod invariance;
mod monitors;
mod order;
mod stepping;
