//! The parts, each by itself, on a program that has no code.

use std::sync::atomic::AtomicUsize;
use std::time::Duration;

use orcc_abi::{CallSite, Context, Descriptor, Kind, Note, Position, Program, Role, field, tag};
use orcc_data::number::Number;
use orcc_heap::{Generations, Word};

use crate::clocks::{self, Busy, ClockKind, Clocks, Hold, Time};
use crate::future;
use crate::group::{CALLER, Group, GroupKind};
use crate::promotion::Promoter;
use crate::reply::Interrupt;
use crate::run_queue::{Lane, RunQueue, Step, Thread};
use crate::running::Running;
use crate::threads::Threads;
use crate::timers::Timers;
use crate::waiter::WaitQueue;

pub fn descriptor(role: Role, length: u32) -> Descriptor {
    Descriptor { code: 0, length, number: 0, role, note: Note::None }
}

pub fn program() -> &'static Program {
    extern "C" fn enter(_: *mut Context, _: u64, _: u64, _: u64) -> u64 {
        unreachable!("there is no code")
    }
    let shared = Vec::leak(Role::SHARED.map(|(role, length)| descriptor(role, length)).into()).as_ptr();
    Box::leak(Box::new(Program {
        enter,
        shared,
        main: 0,
        files: Word::NIL.0,
        positions: &Position(0),
        position_count: 1,
        constructors: Word::NIL.0,
        pattern_site: std::ptr::null(),
        slack: 0,
        strictness: orcc_abi::Strictness::Lax,
        has_flags: false,
    }))
}

/// Pushes a frame on the halt chain, as generated code does for a combinator.
pub fn push(running: &mut Running, role: Role) -> Word {
    let next = running.halt_chain();
    let frame = running.heap.frame(Box::leak(Box::new(descriptor(role, 1))), &[next]);
    running.set_halt_chain(frame);
    frame
}

fn running() -> Running {
    let mut running = Running::new(program(), None).unwrap();
    running.heap.grant(u64::MAX);
    running.group = Group::new(&mut running.heap, GroupKind::Program, Group::NONE, Word::ABSENT);
    running
}

fn kinds_around(group: Group) -> Vec<GroupKind> {
    let outer = |group: &Group| Some(group.parent()).filter(|parent| *parent != Group::NONE);
    std::iter::successors(Some(group), outer).map(Group::kind).collect()
}

fn drain(queue: &mut RunQueue) -> Vec<Thread> {
    std::iter::from_fn(|| queue.pop()).collect()
}

#[test]
fn promotion_makes_the_threads_and_groups_of_its_worked_example() {
    let (mut running, mut threads) = (running(), Threads::new(None, 1));
    let [lenient, otherwise, fork] =
        [Role::Lenient, Role::Otherwise, Role::Fork].map(|role| push(&mut running, role));
    Promoter::default().promote(&mut running, &mut threads);

    assert_eq!(kinds_around(running.group), [GroupKind::Otherwise, GroupKind::Lenient, GroupKind::Program]);
    assert_eq!(running.halt_chain(), running.base());
    assert!(lenient.role() == Role::Promoted && otherwise.role() == Role::Promoted);
    let [branch, left_side] = drain(&mut threads.queue)[..] else { panic!("two threads") };
    assert_eq!((branch.step.frame, branch.group), (fork, running.group));
    assert_eq!(left_side.group.kind(), GroupKind::Program);
    assert_eq!(left_side.step.value, Group(lenient.slot(field::PROMOTED_GROUP)).payload());
}

#[test]
fn frames_that_hold_no_work_stay_frames_until_a_second_thread_is_inside() {
    let (mut running, mut threads, mut promoter) = (running(), Threads::new(None, 1), Promoter::default());
    let [_, top] = [Role::Strict, Role::Otherwise].map(|role| push(&mut running, role));
    promoter.promote(&mut running, &mut threads);
    assert!(threads.queue.is_empty());
    assert_eq!(running.halt_chain(), top.with_tag(tag::FUTURE));

    push(&mut running, Role::Fork);
    promoter.promote(&mut running, &mut threads);
    assert_eq!(kinds_around(running.group), [GroupKind::Otherwise, GroupKind::Strict, GroupKind::Program]);
}

#[test]
fn the_end_of_a_slice_starts_only_work_that_has_waited_through_a_collection() {
    let (mut running, mut threads) = (running(), Threads::new(None, 1));
    push(&mut running, Role::Fork);
    running.collecting(&mut threads.queue, |heap, roots| heap.collect(Generations::AsNeeded, roots));
    let recent = push(&mut running, Role::Fork);
    Promoter::default().promote_overdue(&mut running, &mut threads);
    assert_eq!(drain(&mut threads.queue).len(), 1);
    assert_eq!((running.halt_chain(), recent.slot(field::NEXT)), (recent, running.base()));
}

#[test]
fn protecting_a_call_leaves_its_caller_waiting_and_its_own_branches_lazy() {
    let (mut running, mut threads) = (running(), Threads::new(None, 1));
    let (program, caller) = (running.group, push(&mut running, Role::Strict));
    let call = running.shared_frame(Role::Protected, &[caller, caller, Word::small(0)]);
    running.set_halt_chain(call);
    running.heap.context.protected_calls = 1;
    let branch = push(&mut running, Role::Fork);
    Promoter::default().protect(&mut running, &mut threads);

    assert_eq!(kinds_around(running.group), [GroupKind::Protected]);
    assert_eq!((running.halt_chain(), branch.slot(field::NEXT)), (branch, running.base()));
    threads.wake_all(&mut running.heap, WaitQueue::new(running.group.0, CALLER), Word::TRUE);
    let [woken] = drain(&mut threads.queue)[..] else { panic!("one thread") };
    assert_eq!((woken.group, woken.step.halt_chain), (program, caller.with_tag(tag::FUTURE)));
}

/// Makes a call with these arguments, and parks the thread if it has to wait for them.
fn call(running: &mut Running, threads: &mut Threads, arguments: &mut [Word]) -> Result<(), Interrupt> {
    let (site, cache) = (std::ptr::null(), AtomicUsize::new(0));
    let info =
        CallSite { site, member: 0, operands: 0, cache, argument_count: 0, pure: false, may_wait: true };
    let (count, base) = (arguments.len(), running.base());
    let settled =
        future::settle(&mut running.heap, threads, running.at, Box::leak(Box::new(info)), arguments, count);
    if matches!(settled, Err(Interrupt::Suspended)) {
        threads.park(&mut running.heap, base, base, running.group);
    }
    settled
}

#[test]
fn a_call_is_tried_again_when_its_last_argument_is_bound() {
    let (mut running, mut threads) = (running(), Threads::new(None, 1));
    let mut arguments = [(); 2].map(|()| future::new(&mut running.heap));
    assert!(matches!(call(&mut running, &mut threads, &mut arguments), Err(Interrupt::Suspended)));
    future::resolve(&mut running.heap, &mut threads, arguments[1], Word::TRUE);
    assert!(threads.queue.is_empty());
    future::resolve(&mut running.heap, &mut threads, arguments[0], Word::FALSE);
    assert_eq!(drain(&mut threads.queue).len(), 1);
    assert!(call(&mut running, &mut threads, &mut arguments).is_ok());
    assert_eq!(arguments, [Word::FALSE, Word::TRUE]);
}

#[test]
fn a_call_is_woken_once_by_the_first_argument_that_stops() {
    let (mut running, mut threads) = (running(), Threads::new(None, 1));
    let mut arguments = [(); 2].map(|()| future::new(&mut running.heap));
    call(&mut running, &mut threads, &mut arguments).unwrap_err();
    for future in arguments {
        future::resolve(&mut running.heap, &mut threads, future, Word::STOPPED);
        assert_eq!(threads.queue.threads().count(), 1);
    }
    assert!(matches!(call(&mut running, &mut threads, &mut arguments), Err(Interrupt::Halt)));
}

#[test]
fn a_gate_can_be_called_at_once_and_is_a_value_when_all_under_it_have_settled() {
    let (mut running, mut threads) = (running(), Threads::new(None, 1));
    let (heap, function) = (&mut running.heap, Word::small(7));
    let captured = future::new(heap);
    let inner = future::gate(heap, &[Word::SIGNAL, captured]);
    let gate = future::gate(heap, &[function, inner]);
    assert_eq!((future::past_gate(gate), future::outcome(heap, gate)), (function, Err(captured)));
    future::resolve(heap, &mut threads, captured, Word::STOPPED);
    assert_eq!(future::outcome(heap, gate), Ok(function));
}

fn numbered(running: &Running, value: Word) -> Thread {
    Thread { step: Step { frame: running.base(), value, halt_chain: running.base() }, group: running.group }
}

#[test]
fn lanes_are_served_in_order_and_the_end_of_a_slice_lets_new_threads_go_first() {
    let (running, mut queue) = (running(), RunQueue::new(None));
    let thread = |number| numbered(&running, Word::small(number));
    queue.push(Lane::Ahead, thread(4));
    queue.push(Lane::Ready, thread(3));
    queue.demote_all();
    assert!(queue.is_backlog_starved());
    queue.push(Lane::Ahead, thread(2));
    queue.push(Lane::Ready, thread(1));
    queue.push_first(thread(0));
    assert_eq!(drain(&mut queue).iter().map(|it| it.step.value.count()).collect::<Vec<_>>(), [0, 1, 2, 3, 4]);
}

#[test]
fn the_collector_finds_every_queued_thread_however_the_queue_changes_between_its_steps() {
    for seed in [None, Some(1)] {
        let (mut running, mut queue) = (running(), RunQueue::new(seed));
        running.heap.check_itself();
        let (mut random, mut expected) = (fastrand::Rng::with_seed(2), std::collections::BTreeSet::new());
        let number_of = |thread: Thread| thread.step.value.slot(0).count();
        for number in 0..60_000 {
            let value = running.heap.object(Kind::Tuple, &[Word::small(number)]);
            let thread = numbered(&running, value);
            match random.u8(..12) {
                0 => running.collecting(&mut queue, |heap, roots| heap.collect(Generations::AsNeeded, roots)),
                1 => running.collecting(&mut queue, |heap, roots| {
                    heap.begin_cycle(roots);
                    heap.advance(1 + expected.len(), roots);
                }),
                2 => queue.demote_all(),
                3..7 => queue.pop().into_iter().for_each(|it| assert!(expected.remove(&number_of(it)))),
                choice => {
                    match choice {
                        7 => queue.push_first(thread),
                        8 => queue.push(Lane::Ahead, thread),
                        _ => queue.push(Lane::Ready, thread),
                    }
                    expected.insert(number);
                }
            }
        }
        assert!(expected == drain(&mut queue).into_iter().map(number_of).collect());
    }
}

#[test]
fn virtual_time_stops_at_each_timer_and_equal_timers_keep_their_order() {
    let (mut timers, second) = (Timers::in_virtual_time(), Duration::from_secs(1));
    let deadlines =
        [(2, 0), (1, 1), (1, 2), (1, 3)].map(|(seconds, wait)| timers.insert(seconds * second, wait));
    timers.remove(deadlines[2]);
    timers.pass(60 * second);
    assert_eq!(timers.now(), second);
    assert_eq!(std::iter::from_fn(|| timers.pop_due(second)).collect::<Vec<_>>(), [1, 3]);
    assert_eq!(timers.time_to_next(), Some(second));
}

#[test]
fn a_clock_advances_only_when_nothing_in_its_scope_is_busy_or_can_run() {
    let (mut running, mut clocks) = (running(), Clocks::new());
    let (heap, program) = (&mut running.heap, running.group);
    let outer = clocks.of(heap, program);
    let owner = clocks::start(heap, outer.clone(), ClockKind::Logical);
    let scope = Group::new(heap, GroupKind::Clock, program, owner);
    let time = |steps: i32| Time(Number::Integer(steps.into()));
    for (steps, wait) in [(5, 0), (3, 1), (3, 2)] {
        clocks.add_sleeper(&outer, time(steps), wait, Word::SIGNAL);
    }

    let busy = Busy::new(clocks.of(heap, scope), Hold::Work);
    assert!(!clocks.may_advance());
    drop(busy);
    assert!(clocks.may_advance() && clocks.advance(heap, [scope].into_iter()).is_empty());
    assert_eq!(clocks.advance(heap, std::iter::empty()), [(1, Word::SIGNAL), (2, Word::SIGNAL)]);
    assert!(outer.now() == Some(time(3)));
}
