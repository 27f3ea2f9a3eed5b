mod around;
mod harness;
mod pipe;
mod spacing;
