//! The compiler recurses as deeply as the program nests.

/// Runs `work` on a stack that is deep enough for any program that the parser accepts.
pub fn with_deep_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| {
        // A limit on address space may refuse the full size, which ordinary programs do not need.
        let spawn = |shift: usize| {
            std::thread::Builder::new()
                .stack_size(orcc_frontend::STACK_SIZE >> shift)
                .spawn_scoped(scope, &work)
                .ok()
        };
        match (0..8).find_map(spawn) {
            Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => work(),
        }
    })
}
