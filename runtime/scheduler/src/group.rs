//! Groups count the threads inside a construct, so that it can halt and be killed.
//!
//! A group counts as one thread of its parent. Its *killer* is the nearest enclosing pruning. A
//! killer lists its *members*: the waiting calls and inner groups that killing must reach. Threads
//! in the run queue are not listed; they are dropped when their killer turns out to be dead.

use orcc_abi::field::NEXT;
use orcc_abi::{Kind, fields};
use orcc_heap::{Heap, Word};

use crate::coded::coded;
use crate::location::Location;
use crate::ring::Ring;

fields!(
    /// A waiter is a member too, and has its links in the same two fields.
    pub MEMBER_LINKS,
    pub NEXT_MEMBER,
    PARENT,
    KILLER,
    /// The number of threads and child groups, or `DEAD`.
    COUNT,
    /// With the bit `IN_RACE`.
    KIND,
    PAYLOAD,
    /// In a protected call: the queue that holds the waiting caller. In a `;`: whether it deals with a halt.
    /// In a lenient pruning: the `Unstarted` frame of its left side, if that has one. In a clean-up: the group
    /// around its body. Elsewhere: a continuation.
    pub CALLER,
    /// Shared with the parent, unless this group changes one of them.
    SURROUNDINGS,
    MEMBERS;
    LENGTH
);

// The surroundings.
fields!(
    CLOCK,
    /// The nearest enclosing `Try` group.
    HANDLER,
    /// The clean-up that has to wait for those that begin here.
    SCOPE,
    /// The nearest enclosing `Witnessed` group.
    WITNESSED,
    /// What can pause these threads.
    VALVE,
    /// Under `--strict`: `true` on the left of a `;` that deals with a halt.
    FALLBACK;
    SURROUNDINGS_LENGTH
);

const DEAD: Word = Word::small(-1);
/// Set in a pruning, and in all that begins inside one.
const IN_RACE: usize = 1 << 8;
/// How many groups are looked at for a rival before one is taken to be there.
const RIVAL_SEARCH: usize = 64;

coded! {
    /// The comments give each kind's payload.
    pub enum GroupKind {
        /// The right side of a pruning: the future that it binds.
        Lenient,
        /// The right side of a pruning: the frame that waits for it.
        Strict,
        /// The left side of `;`: the right side's frame, until there is a publication.
        Otherwise,
        /// The body of `try`: the handler.
        Try,
        /// The scope of a logical clock: the clock's owner.
        Clock,
        /// The threads that descend from one publication: their [`Watcher`].
        Watch,
        /// The body of `finally`, `using` or `withLock`: its clean-up.
        Finally,
        /// The first part of `using`, which is pruned by the scheduler itself.
        Acquire,
        /// A clean-up that is running: its record. It has no parent.
        CleanUp,
        /// The body of a function that was made a site: its caller's group, until it has answered. It has no parent.
        Protected,
        /// Code whose errors an instance is told of: that instance.
        Witnessed,
        /// Code that can be paused: its valve.
        Valved,
        /// Code that is in none of the clocks, handlers and witnesses around it.
        Apart,
        /// The program.
        Program,
    }
}

impl GroupKind {
    #[inline]
    pub fn is_pruning(self) -> bool {
        matches!(self, GroupKind::Lenient | GroupKind::Strict | GroupKind::Acquire)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Group(pub Word);

impl Group {
    /// What the program's group has for a parent.
    pub const NONE: Group = Group(Word::ABSENT);

    /// A group of one thread, which takes the place of a thread of `parent`.
    pub fn new(heap: &mut Heap, kind: GroupKind, parent: Group, payload: Word) -> Group {
        let mut fields = [Word::ABSENT; LENGTH];
        if parent != Group::NONE {
            fields[SURROUNDINGS] = parent.0.slot(SURROUNDINGS);
            if !matches!(kind, GroupKind::Protected | GroupKind::CleanUp) {
                (fields[PARENT], fields[KILLER]) = (parent.0, parent.0.slot(KILLER));
            }
        }
        let is_in_race = kind.is_pruning() || parent != Group::NONE && parent.is_in_race();
        fields[KIND] = Word::from(kind as usize | if is_in_race { IN_RACE } else { 0 });
        (fields[COUNT], fields[PAYLOAD]) = (Word::small(1), payload);
        let group = heap.object(Kind::Group, &fields);
        match kind {
            GroupKind::Lenient | GroupKind::Strict | GroupKind::Acquire => {
                heap.init_slot(group, KILLER, group)
            }
            GroupKind::Try => Group(group).surround(heap, HANDLER, group),
            GroupKind::Witnessed => Group(group).surround(heap, WITNESSED, group),
            GroupKind::Valved => Group(group).surround(heap, VALVE, payload),
            GroupKind::Apart => {
                heap.init_slot(group, SURROUNDINGS, Word::ABSENT);
                Group(group).set_scope(heap, parent.scope());
                parent
                    .surrounding(FALLBACK)
                    .into_iter()
                    .for_each(|it| Group(group).surround(heap, FALLBACK, it));
            }
            GroupKind::Clock => Group(group).surround(heap, CLOCK, payload),
            GroupKind::Finally => Group(group).surround(heap, SCOPE, payload),
            GroupKind::Protected if parent.scope().is_some() => {
                Group(group).surround(heap, SCOPE, Word::ABSENT)
            }
            GroupKind::CleanUp => heap.init_slot(group, CALLER, parent.parent().0),
            GroupKind::Watch => _ = heap.add_to_slot(payload, WATCHING_GROUPS, 1),
            _ => {}
        }
        // Others may be waiting for what no kill can reach, so it is not paused either.
        if matches!(kind, GroupKind::Protected | GroupKind::CleanUp) && Group(group).valve().is_some() {
            Group(group).surround(heap, VALVE, Word::ABSENT);
        }
        Group(group).join_killer(heap);
        Group(group)
    }

    #[inline]
    fn surrounding(self, field: usize) -> Option<Word> {
        self.0.slot(SURROUNDINGS).present()?.slot(field).present()
    }

    /// Of a new group.
    fn surround(self, heap: &mut Heap, field: usize, value: Word) {
        let mut fields: [Word; SURROUNDINGS_LENGTH] =
            std::array::from_fn(|each| self.surrounding(each).unwrap_or(Word::ABSENT));
        fields[field] = value;
        let surroundings = heap.object(Kind::Internal, &fields);
        heap.init_slot(self.0, SURROUNDINGS, surroundings);
    }

    /// From the innermost.
    pub fn witnessed(self) -> impl Iterator<Item = Group> {
        let nearest = |group: Group| group.surrounding(WITNESSED).map(Group);
        std::iter::successors(nearest(self), move |group| nearest(group.parent()))
    }

    /// The record of the nearest `finally` or `using`.
    #[inline]
    pub fn scope(self) -> Option<Word> {
        self.surrounding(SCOPE)
    }

    /// Of a new group.
    pub fn set_scope(self, heap: &mut Heap, scope: Option<Word>) {
        self.surround(heap, SCOPE, scope.unwrap_or(Word::ABSENT));
    }

    #[inline]
    pub fn kind(self) -> GroupKind {
        GroupKind::from_code(self.0.slot(KIND).count() as usize & !IN_RACE)
    }

    /// Whether it is inside a pruning, or is a protected call or a clean-up that began inside one.
    #[inline(always)]
    pub fn is_in_race(self) -> bool {
        self.0.slot(KIND).count() as usize & IN_RACE != 0
    }

    /// Whether anything but one thread of this group could decide a pruning around it.
    pub fn has_rivals(self) -> bool {
        let groups = std::iter::successors(Some(self), |group| group.surrounding_group());
        groups.take_while(|group| group.is_in_race()).enumerate().any(|(depth, group)| {
            // A signal can kill an `acquire` too.
            group.0.slot(COUNT).count() > 1 || group.kind() == GroupKind::Acquire || depth == RIVAL_SEARCH
        })
    }

    /// Of a new group, which is a `;` that deals with a halt.
    pub fn note_fallback(self, heap: &mut Heap) {
        if !self.has_fallback() {
            self.surround(heap, FALLBACK, Word::TRUE);
        }
    }

    /// Under `--strict`: whether it began on the left of such a `;`. That holds of a protected call after its caller has gone.
    pub fn has_fallback(self) -> bool {
        self.surrounding(FALLBACK).is_some()
    }

    #[inline]
    pub fn parent(self) -> Group {
        Group(self.0.slot(PARENT))
    }

    #[inline]
    pub fn payload(self) -> Word {
        self.0.slot(PAYLOAD)
    }

    #[inline]
    pub fn forget_payload(self, heap: &mut Heap) {
        heap.init_slot(self.0, PAYLOAD, Word::ABSENT);
    }

    /// Where the publications of a `try` go, and so those of its handler.
    pub fn continuation(self) -> Word {
        self.0.slot(CALLER)
    }

    /// Of a `;`.
    pub fn recovers(self) -> bool {
        self.0.slot(CALLER) == Word::TRUE
    }

    /// Of a `;`: whether it has gone on to its right side.
    pub fn has_taken_over(self) -> bool {
        self.0.slot(COUNT).count() == 0 && self.payload() != Word::ABSENT
    }

    /// The parent, or else the group that is waiting for this one's answer or for its end.
    pub fn surrounding_group(self) -> Option<Group> {
        match self.kind() {
            GroupKind::Protected => self.payload(),
            GroupKind::CleanUp => self.0.slot(CALLER),
            _ => self.0.slot(PARENT),
        }
        .present()
        .map(Group)
    }

    /// The frames between a strict pruning and its parent, which stay lazy until it resumes them.
    pub fn halt_chain_outside(self) -> Option<Word> {
        (self.kind() == GroupKind::Strict).then(|| self.payload().slot(NEXT))
    }

    #[inline(always)]
    pub fn valve(self) -> Option<Word> {
        self.surrounding(VALVE)
    }

    pub fn clock(self) -> Option<Word> {
        self.surrounding(CLOCK)
    }

    #[inline]
    pub fn is_dead(self) -> bool {
        self.0.slot(KILLER).present().is_some_and(|killer| killer.slot(COUNT) == DEAD)
    }

    /// The prunings around it, from the innermost.
    pub fn killers(self) -> impl Iterator<Item = Group> {
        let nearest = |group: Group| group.0.present()?.slot(KILLER).present().map(Group);
        std::iter::successors(nearest(self), move |killer| nearest(killer.parent()))
    }

    #[inline]
    pub fn count_in(self, heap: &mut Heap) {
        heap.add_to_slot(self.0, COUNT, 1);
    }

    /// Counts off a thread, and returns how many are left.
    #[inline]
    pub fn count_out(self, heap: &mut Heap) -> i64 {
        heap.add_to_slot(self.0, COUNT, -1)
    }

    /// Marks a pruning's group as killed, and returns its members.
    #[inline]
    pub fn mark_dead(self, heap: &mut Heap) -> Ring {
        heap.init_slot(self.0, COUNT, DEAD);
        Ring { owner: self.0, head: MEMBERS, links: MEMBER_LINKS }
    }

    /// The members of this group's killer, if it has one.
    #[inline]
    pub fn members(self) -> Option<Ring> {
        self.0.slot(KILLER).present().map(|owner| Ring { owner, head: MEMBERS, links: MEMBER_LINKS })
    }

    /// The members that this is one of, if a kill has anything to do for it.
    #[inline]
    fn membership(self) -> Option<Ring> {
        use GroupKind::*;
        let is_member = matches!(self.kind(), Lenient | Strict | Clock | Watch | Finally | Acquire);
        (is_member && self.parent() != Group::NONE).then(|| self.parent().members())?
    }

    #[inline]
    pub fn leave_killer(self, heap: &mut Heap) {
        if let Some(members) = self.membership() {
            members.remove(heap, self.0);
        }
    }

    /// Makes `killer` that of a group which has none.
    pub fn submit_to(self, heap: &mut Heap, killer: Group) {
        heap.set_slot(self.0, KILLER, killer.0);
    }

    /// Whether this group has threads left, and has not been killed.
    pub fn is_live(self) -> bool {
        self.0.slot(COUNT).count() > 0 && !self.is_dead()
    }

    #[inline]
    pub fn join_killer(self, heap: &mut Heap) {
        if let Some(members) = self.membership() {
            members.push(heap, self.0);
        }
    }

    /// The watchers between this group and its ancestor `outer`, from the innermost.
    pub fn watchers_within(self, outer: Group) -> Vec<Watcher> {
        let ancestors = std::iter::successors(Some(self), |inner| inner.0.slot(PARENT).present().map(Group));
        ancestors
            .take_while(|&inner| inner != outer)
            .filter(|inner| inner.kind() == GroupKind::Watch)
            .map(|watch| Watcher(watch.payload()))
            .collect()
    }

    /// The nearest `try` around this group that has neither halted nor been killed. Only a protected
    /// call or a clean-up can outlive one.
    pub fn handler(self) -> Option<Group> {
        let nearest = |group: Group| group.surrounding(HANDLER).map(Group);
        let mut tries = std::iter::successors(nearest(self), |group| nearest(group.parent()));
        tries.find(|group| group.is_live())
    }
}

fields!(SUBJECT, WATCHING_GROUPS, LAST_HALT, IS_FIRM);

/// What becomes of a watched object when one of its threads publishes to a pruning.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grip {
    /// It may be carried out of sight, so it is never released.
    Loose,
    /// The program cannot reach it, so it is released all the same.
    Firm,
}

/// Ties an object, its *subject*, to the threads in some `Watch` groups.
#[derive(Clone, Copy)]
pub struct Watcher(pub Word);

impl Watcher {
    pub fn new(heap: &mut Heap, subject: Word, grip: Grip) -> Watcher {
        Watcher(
            heap.object(
                Kind::Internal,
                &[subject, Word::small(0), Word::ABSENT, (grip == Grip::Firm).into()],
            ),
        )
    }

    pub fn note_halt(self, heap: &mut Heap, at: Location) {
        heap.init_slot(self.0, LAST_HALT, at.0);
    }

    /// Where one of its threads last failed.
    pub fn last_halt(self) -> Option<Location> {
        self.0.slot(LAST_HALT).present().map(Location)
    }

    /// One of its threads has published to a pruning.
    pub fn let_go(self, heap: &mut Heap) {
        if self.0.slot(IS_FIRM) == Word::FALSE {
            heap.init_slot(self.0, SUBJECT, Word::ABSENT);
        }
    }

    /// Counts off one of its groups. If that was the last, returns the subject to release.
    pub fn count_out(self, heap: &mut Heap) -> Option<Word> {
        (heap.add_to_slot(self.0, WATCHING_GROUPS, -1) == 0).then(|| self.0.slot(SUBJECT).present())?
    }
}
