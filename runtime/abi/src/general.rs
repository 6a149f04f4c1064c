//! General code keeps its variables in *slots* on the native stack, and has the runtime copy them to and from frames.
//!
//! The collector never sees the slots: it runs only when generated code has returned to the scheduler.

/// Of use only while general code runs.
#[repr(C)]
#[derive(Default)]
pub struct State {
    /// The allocation pointer.
    pub top: u64,
    /// The address of slot 0.
    pub slots: u64,
}
