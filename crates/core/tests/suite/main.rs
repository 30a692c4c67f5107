//! The tests of the crate's public calls, in one program because each program costs a link.

mod analysis;
mod common;
mod continuation;
mod data;
mod diagram;
mod kernels;
mod language;
mod layout;
mod orbits;
mod pictures;
mod populations;
mod properties;
mod stepping;
mod summary;
mod xpp;
