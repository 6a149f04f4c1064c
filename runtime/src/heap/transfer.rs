//! Copying values between the heaps of two schedulers.
