//! Futures, gates, and calls that wait for their arguments.
//!
//! A call with unbound arguments is saved, puts a *listener* in the queue of each future, and is
//! tried again when they are all bound or any has stopped.
//!
//! A *gate* is a function that can be called but is not yet a value. In
//!
//! ```text
//! val x = Rwait(10)
//! def f() = x
//! def g() = f()
//! g() | g
//! ```
//!
//! the call `g()` starts at once, but `g` is published only after 10 ms. The compiler makes it
//! `gate(g, gate(signal, gate(signal, x)))`: the function, then what it waits for. To a call of
//! it, a gate is its function; to anything else, it is the first future under it that is unbound.

use orcc_abi::field::{FUTURE_LISTENERS, FUTURE_OUTCOME};
use orcc_abi::{CallSite, Kind, Lead, fields, tag};
use orcc_heap::{Heap, Word};

use crate::location::Location;
use crate::reply::Interrupt;
use crate::ring::Ring;
use crate::threads::{Kinship, Threads, Waking};
use crate::waiter::{State, Waiter};

// A gate.
fields!(FUNCTION, AWAITED);
// An outer variable.
fields!(VARIABLE, NAME);
// A saved call.
fields!(INFO, UNBOUND, FIRST_LISTENER, ARGUMENTS);
// A listener. It has no future once that has woken it, and until then holds it by an object's tag, which the collector leaves alone.
fields!(LINKS, NEXT, FUTURE, WAITER, SIBLING; LISTENER_LENGTH);

fn listeners(future: Word) -> Ring {
    const _: () = assert!(NEXT == LINKS + 1);
    Ring { owner: future, head: FUTURE_LISTENERS, links: LINKS }
}

#[inline]
pub(crate) fn new(heap: &mut Heap) -> Word {
    heap.object(Kind::Future, &[Word::ABSENT; 2]).with_tag(tag::FUTURE)
}

#[inline]
fn is_gate(word: Word) -> bool {
    word.is_future() && word != Word::STOPPED && word.header_kind() == Some(Kind::Gate)
}

/// The function behind a gate; anything else as it is.
#[inline]
pub fn past_gate(word: Word) -> Word {
    if is_gate(word) { word.slot(FUNCTION) } else { word }
}

/// The first of `fields`, which may be called at once but is not published until the others settle.
pub fn gate(heap: &mut Heap, fields: &[Word]) -> Word {
    let is_open = fields[AWAITED..].iter().all(|&captured| outcome(heap, captured).is_ok());
    if is_open { fields[FUNCTION] } else { heap.object(Kind::Gate, fields).with_tag(tag::FUTURE) }
}

#[inline]
fn is_outer(word: Word) -> bool {
    word.is_future() && word != Word::STOPPED && word.header_kind() == Some(Kind::Outer)
}

/// The same variable, which keeps its name if it halts.
pub fn outer(heap: &mut Heap, variable: Word, name: Word) -> Word {
    match outcome(heap, variable) {
        Ok(value) if value != Word::STOPPED => value,
        _ if is_outer(variable) => variable,
        _ => heap.object(Kind::Outer, &[variable, name]).with_tag(tag::FUTURE),
    }
}

/// Its name, if it is such a variable and has halted. It must then not be swapped for its outcome.
#[inline]
pub fn halted_outer(heap: &mut Heap, variable: Word) -> Option<Word> {
    (is_outer(variable) && outcome(heap, variable) == Ok(Word::STOPPED)).then(|| variable.slot(NAME))
}

/// What a variable stands for: a value or `STOPPED`, or else a future that it is waiting on.
#[inline]
pub fn outcome(heap: &mut Heap, variable: Word) -> Result<Word, Word> {
    let variable = if is_outer(variable) { variable.slot(VARIABLE) } else { variable };
    if !variable.is_future() || variable == Word::STOPPED {
        Ok(variable)
    } else if is_gate(variable) {
        open_gate(heap, variable)
    } else {
        variable.slot(FUTURE_OUTCOME).present().ok_or(variable)
    }
}

/// Walks the gates under `root`, crossing off what has settled so that no walk is repeated.
fn open_gate(heap: &mut Heap, root: Word) -> Result<Word, Word> {
    let mut path = vec![(root, AWAITED)];
    while let Some((gate, index)) = path.pop() {
        let Some(&captured) = gate.fields().get(index) else { continue };
        if is_gate(captured) && captured.fields()[AWAITED..].iter().any(|inner| inner.is_future()) {
            path.extend([(gate, index), (captured, AWAITED)]);
            continue;
        }
        if !is_gate(captured) {
            outcome(heap, captured)?;
        }
        heap.init_slot(gate, index, Word::SIGNAL);
        path.push((gate, index + 1));
    }
    Ok(root.slot(FUNCTION))
}

/// Gives a future its value, or `STOPPED`.
pub(crate) fn resolve(heap: &mut Heap, threads: &mut Threads, future: Word, outcome: Word) {
    heap.set_slot(future, FUTURE_OUTCOME, outcome);
    if listeners(future).first().is_some() {
        // One of the readers may take something, and need the others to publish it.
        threads.keep_together(heap, Lead::Together);
        let leaders = threads.queue.leaders();
        wake_listeners(heap, threads, future, Kinship::Own);
        threads.queue.keep_order_of_leaders(leaders);
    }
}

/// Of a future that has its outcome. More than a portion are left for later.
#[inline]
pub(crate) fn wake_listeners(heap: &mut Heap, threads: &mut Threads, future: Word, kinship: Kinship) {
    let portion = if kinship == Kinship::Own { threads.portion(heap) } else { threads.portion };
    let (outcome, mut allowed) = (future.slot(FUTURE_OUTCOME), 0..portion);
    while let Some(listener) = listeners(future).first() {
        if allowed.next().is_none() {
            return threads.wakings.push_back(Waking::Future(heap.root(future.with_tag(tag::OBJECT))));
        }
        listeners(future).remove(heap, listener);
        heap.init_slot(listener, FUTURE, Word::ABSENT);
        threads.unanswered = threads.unanswered.saturating_sub(1);
        let waiter = Waiter(listener.slot(WAITER));
        let call = SavedCall(waiter.payload());
        if heap.add_to_slot(call.0, UNBOUND, -1) == 0 || outcome == Word::STOPPED {
            call.stop_listening(heap);
            threads.wake(heap, waiter, State::Retry, call.0, kinship);
        }
    }
}

/// Replaces the futures in `arguments[..count]` by their values, or suspends or halts the call.
#[inline(always)]
pub(crate) fn settle(
    heap: &mut Heap,
    threads: &mut Threads,
    at: Location,
    info: &'static CallSite,
    arguments: &mut [Word],
    count: usize,
) -> Result<(), Interrupt> {
    let (mut stopped, mut unbound) = (false, false);
    for argument in &mut arguments[..count] {
        match outcome(heap, *argument) {
            Ok(outcome) => {
                *argument = outcome;
                stopped |= outcome == Word::STOPPED;
            }
            Err(_) => unbound = true,
        }
    }
    // A call that is going to halt still outlasts its own operands.
    let awaited = |&index: &usize| {
        let operand = index < 64 && info.operands >> index & 1 == 1;
        arguments[index].is_future() && arguments[index] != Word::STOPPED && (operand || !stopped)
    };
    if !unbound || !(0..count).any(|index| awaited(&index)) {
        return if stopped { Err(Interrupt::Halt) } else { Ok(()) };
    }
    threads.unanswered += 1;
    let call = SavedCall::new(heap, info, arguments);
    let waiter = threads.block(heap, State::Arguments, at, Word::ABSENT, call.0);
    for index in (0..count).filter(awaited) {
        if let Err(future) = outcome(heap, arguments[index]) {
            call.listen(heap, waiter, future);
        }
    }
    Err(Interrupt::Suspended)
}

/// A call that is to be made later.
#[derive(Clone, Copy)]
pub(crate) struct SavedCall(pub Word);

impl SavedCall {
    pub fn new(heap: &mut Heap, info: &'static CallSite, arguments: &[Word]) -> SavedCall {
        SavedCall(heap.prefixed(
            Kind::Internal,
            &[Word::address_of(info), Word::small(0), Word::ABSENT],
            arguments,
        ))
    }

    pub fn info(self) -> &'static CallSite {
        // SAFETY: `new` put a call site's address in this field.
        unsafe { self.0.static_at(INFO) }
    }

    pub fn arguments<'a>(self) -> &'a [Word] {
        &self.0.fields()[ARGUMENTS..]
    }

    fn listen(self, heap: &mut Heap, waiter: Waiter, future: Word) {
        let mut fields = [Word::ABSENT; LISTENER_LENGTH];
        (fields[FUTURE], fields[WAITER], fields[SIBLING]) =
            (future.with_tag(tag::OBJECT), waiter.0, self.0.slot(FIRST_LISTENER));
        let listener = heap.object(Kind::Internal, &fields);
        listeners(future).push(heap, listener);
        heap.init_slot(self.0, FIRST_LISTENER, listener);
        heap.add_to_slot(self.0, UNBOUND, 1);
    }

    pub fn stop_listening(self, heap: &mut Heap) {
        let mut next = self.0.slot(FIRST_LISTENER);
        while let Some(listener) = next.present() {
            if let Some(future) = listener.slot(FUTURE).present() {
                listeners(future).remove(heap, listener);
            }
            next = listener.slot(SIBLING);
        }
    }
}

/// Runs `use_them` on a mutable copy of `first` followed by `rest`.
#[inline]
pub fn with_buffer<T>(first: &[Word], rest: &[Word], use_them: impl FnOnce(&mut [Word]) -> T) -> T {
    let mut buffer = [Word::ABSENT; 6];
    match buffer.get_mut(..first.len() + rest.len()) {
        Some(buffer) => {
            buffer.iter_mut().zip(first.iter().chain(rest)).for_each(|(slot, word)| *slot = *word);
            use_them(buffer)
        }
        None => use_them(&mut [first, rest].concat()),
    }
}
