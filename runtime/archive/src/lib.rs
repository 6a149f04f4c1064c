//! Bundles the runtime into one static library. The linker keeps only what a program names.

extern crate orcc_native;
extern crate orcc_services;
