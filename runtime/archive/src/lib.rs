//! Bundles the runtime into one static library. The linker keeps only what a program names.

extern crate orcc_runtime;
extern crate orcc_services;
