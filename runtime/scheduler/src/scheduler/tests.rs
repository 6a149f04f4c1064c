//! Halting and killing, with the test in the place of generated code.

use std::time::Duration;

use orcc_abi::{Kind, fields};

use super::*;
use crate::clocks::Hold;
use crate::group::Group;
use crate::tests::{program, push};
use crate::threads::Handover;
use crate::waiter::WaitQueue;

// A stand-in for a site's object.
fields!(QUEUE, RELEASED_WITH);

fn scheduler() -> Box<Scheduler> {
    let hooks = Hooks {
        call: |_, _, _, _| unreachable!("no call is put off"),
        release: |scheduler, object, why| {
            let given = match why {
                Release::Unused { value, .. } => value,
                Release::Watched(ending) => (ending == Ending::Killed).into(),
                _ => unreachable!("nothing here is witnessed or lent"),
            };
            scheduler.heap().set_slot(object, RELEASED_WITH, given);
        },
    };
    let owner = Owner::Host { request: Rc::new(()), published: None };
    let mut scheduler = Scheduler::new(program(), Config::default(), hooks, owner).unwrap();
    scheduler.enter_group(GroupKind::Program, Word::ABSENT, Word::ABSENT);
    scheduler
}

fn object(scheduler: &mut Scheduler) -> Word {
    scheduler.heap().object(Kind::Storage, &[Word::ABSENT; 2])
}

/// Enters `first | second` inside a construct, and returns the construct's frame and the second thread.
fn fork_within(scheduler: &mut Scheduler, construct: Role) -> (Word, Thread) {
    let frame = push(&mut scheduler.running, construct);
    push(&mut scheduler.running, Role::Fork);
    scheduler.promote();
    (frame, scheduler.threads.queue.pop().unwrap())
}

fn block_on(scheduler: &mut Scheduler, object: Word) {
    scheduler.wait(WaitQueue::new(object, QUEUE), Word::ABSENT);
    assert!(scheduler.park(scheduler.running.base()) == Turn::Over);
}

fn publish(scheduler: &mut Scheduler, from: Group, pruning: Word) {
    scheduler.running.group = from;
    assert!(scheduler.publish_to_group(pruning, Word::TRUE) == Turn::GoesOn);
}

#[test]
fn the_right_side_of_otherwise_runs_when_the_last_thread_on_the_left_ends() {
    let mut scheduler = scheduler();
    let (_, second) = fork_within(&mut scheduler, Role::Otherwise);
    assert!(scheduler.end_thread(scheduler.running.group) == Turn::Over);
    assert!(scheduler.end_thread(second.group) == Turn::GoesOn);
    assert!(scheduler.running.next().0.role() == Role::Otherwise);
    assert_eq!(scheduler.running.group.kind(), GroupKind::Program);
}

#[test]
fn a_kill_reaches_the_calls_and_the_threads_of_inner_prunings() {
    let mut scheduler = scheduler();
    let channel = object(&mut scheduler);
    let (pruning, winner) = fork_within(&mut scheduler, Role::Strict);
    let (_, sleeper) = fork_within(&mut scheduler, Role::Strict);
    block_on(&mut scheduler, channel);
    scheduler.running.group = sleeper.group;
    scheduler.sleep(Duration::from_secs(60), Hold::Timer);
    assert!(scheduler.park(scheduler.running.base()) == Turn::Over);
    assert_eq!(scheduler.threads.blocked().map(|(_, count)| count).sum::<u32>(), 2);

    publish(&mut scheduler, winner.group, pruning);
    assert!(sleeper.group.is_dead() && !scheduler.running.group.is_dead());
    assert!(channel.slot(QUEUE) == Word::ABSENT && scheduler.outside.timers.is_empty());
    assert_eq!(scheduler.threads.blocked().count(), 0);
}

#[test]
fn a_grant_to_a_call_that_is_killed_before_it_runs_goes_back_but_an_answer_does_not() {
    for (handover, given_back) in
        [(Handover::Grant(Word::ABSENT), Word::small(7)), (Handover::Answer, Word::ABSENT)]
    {
        let mut scheduler = scheduler();
        let channel = object(&mut scheduler);
        let (pruning, winner) = fork_within(&mut scheduler, Role::Strict);
        block_on(&mut scheduler, channel);
        scheduler.wake_first(WaitQueue::new(channel, QUEUE), Word::small(7), handover).unwrap();
        publish(&mut scheduler, winner.group, pruning);
        assert_eq!(channel.slot(RELEASED_WITH), given_back);
    }
}

#[test]
fn a_watched_object_learns_whether_its_threads_halted_or_were_killed() {
    for ending in [Ending::Halted, Ending::Killed] {
        let mut scheduler = scheduler();
        let process = object(&mut scheduler);
        let (pruning, winner) = fork_within(&mut scheduler, Role::Strict);
        scheduler.watch(process, crate::Grip::Loose);
        match ending {
            Ending::Halted => assert!(scheduler.end_thread(scheduler.running.group) == Turn::Over),
            Ending::Killed => publish(&mut scheduler, winner.group, pruning),
        }
        assert_eq!(process.slot(RELEASED_WITH), (ending == Ending::Killed).into());
    }
}

/// Blocks so many threads on `channel` inside one pruning, and returns its frame and a thread that is still free.
fn crowd(scheduler: &mut Scheduler, channel: Word, count: usize) -> (Word, Thread) {
    let (pruning, winner) = fork_within(scheduler, Role::Strict);
    for _ in 0..count {
        scheduler.running.group = winner.group;
        winner.group.count_in(scheduler.heap());
        block_on(scheduler, channel);
    }
    (pruning, winner)
}

fn blocked(scheduler: &Scheduler) -> u32 {
    scheduler.threads.blocked().map(|(_, count)| count).sum()
}

#[test]
fn a_kill_of_many_goes_in_portions_and_its_publisher_waits_for_the_last() {
    let mut scheduler = scheduler();
    scheduler.threads.portion = 10;
    let channel = object(&mut scheduler);
    let (pruning, winner) = crowd(&mut scheduler, channel, 35);
    scheduler.running.group = winner.group;
    assert!(scheduler.publish_to_group(pruning, Word::TRUE) == Turn::Over);
    for left in [25, 15, 5] {
        assert_eq!((blocked(&scheduler), scheduler.threads.queue.is_empty()), (left, true));
        scheduler.do_chores();
    }
    assert!(channel.slot(QUEUE) == Word::ABSENT && !scheduler.has_chores());
    assert_eq!(scheduler.threads.queue.pop().unwrap().step.value, Word::TRUE);
}

#[test]
fn a_waking_of_many_goes_in_portions_and_leaves_out_calls_that_come_later() {
    let mut scheduler = scheduler();
    scheduler.threads.portion = 10;
    let channel = object(&mut scheduler);
    crowd(&mut scheduler, channel, 25);
    scheduler.threads.wake_all(&mut scheduler.running.heap, WaitQueue::new(channel, QUEUE), Word::TRUE);
    block_on(&mut scheduler, channel);
    for woken in [10, 20, 25, 25] {
        assert_eq!(scheduler.threads.queue.threads().count(), woken);
        scheduler.do_chores();
    }
    assert_eq!(blocked(&scheduler), 1);
}
