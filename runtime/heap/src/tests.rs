use std::rc::Rc;
use std::slice::from_mut;

use orcc_abi::{Kind, field, tag};

use crate::{Generations, Heap, Packing, Word};

const BOTH: [Generations; 2] = [Generations::AsNeeded, Generations::All];

pub fn heap() -> Heap {
    let mut heap = Heap::new(0, None).unwrap();
    heap.check_itself();
    heap.grant(u64::MAX);
    heap
}

pub fn no_roots() -> &'static mut [Word] {
    &mut []
}

pub fn boxed(heap: &mut Heap, number: i64) -> Word {
    heap.object(Kind::Storage, &[Word::small(number)])
}

#[test]
fn a_young_value_written_into_an_old_or_a_large_object_survives() {
    for length in [2, 100_000] {
        let mut heap = heap();
        let mut table = heap.filled(Kind::Storage, length, Word::NULL);
        heap.collect(Generations::AsNeeded, from_mut(&mut table));
        for generations in BOTH {
            let young = boxed(&mut heap, 7);
            heap.set_slot(table, length - 1, young);
            heap.collect(generations, from_mut(&mut table));
            assert_eq!(table.slot(length - 1).slot(0), Word::small(7));
        }
    }
}

#[test]
fn sharing_and_cycles_are_kept() {
    let mut heap = heap();
    let shared = heap.cons(Word::TRUE, Word::NIL);
    let mut object = heap.object(Kind::Storage, &[shared, shared, Word::NULL]);
    heap.set_slot(object, 2, object);
    for generations in BOTH {
        heap.collect(generations, from_mut(&mut object));
        assert_eq!(object.fields(), [object.slot(0), object.slot(0), object]);
        assert_eq!(object.slot(0).as_cons(), Some((Word::TRUE, Word::NIL)));
    }
}

#[test]
fn a_bound_future_is_replaced_by_its_value_and_an_unbound_one_stays() {
    let mut heap = heap();
    let mut futures = [(); 2].map(|()| heap.object(Kind::Future, &[Word::ABSENT; 2]).with_tag(tag::FUTURE));
    heap.set_slot(futures[0], field::FUTURE_OUTCOME, Word::small(5));
    heap.collect(Generations::AsNeeded, &mut futures[..]);
    assert_eq!((futures[0], futures[1].is_future()), (Word::small(5), true));
}

#[test]
fn roots_and_kept_values_follow_their_objects() {
    let mut heap = heap();
    let (first, second) = (boxed(&mut heap, 1), boxed(&mut heap, 2));
    let (root, kept) = (heap.root(first), heap.keep(second));
    for generations in BOTH {
        heap.collect(generations, no_roots());
        assert_eq!([heap.rooted(&root), heap.kept(&kept)].map(|object| object.slot(0).count()), [1, 2]);
    }
}

#[test]
#[should_panic(expected = "another heap")]
fn a_kept_value_cannot_be_taken_to_another_heap() {
    let kept = heap().keep(Word::NIL);
    heap().kept(&kept);
}

#[test]
fn a_resource_goes_with_its_owner_even_in_a_cycle() {
    let (mut heap, resource) = (heap(), Rc::new(()));
    let mut owner = heap.owner(Kind::Storage, &[Word::NULL], resource.clone());
    heap.set_slot(owner, 0, owner);
    heap.collect(Generations::All, from_mut(&mut owner));
    assert_eq!((Rc::strong_count(&resource), owner.slot(0)), (2, owner));
    heap.collect(Generations::All, no_roots());
    assert_eq!(Rc::strong_count(&resource), 1);
}

#[test]
fn an_identity_stays_with_its_object() {
    let mut heap = heap();
    let (mut object, other) = (boxed(&mut heap, 0), boxed(&mut heap, 0));
    let identity = heap.identity(object);
    assert_ne!(identity, heap.identity(other));
    heap.collect(Generations::All, from_mut(&mut object));
    assert_eq!(heap.identity(object), identity);
}

#[test]
fn a_full_nursery_asks_for_a_safe_point_and_does_not_collect() {
    let mut heap = heap();
    let first = boxed(&mut heap, 1);
    while !heap.is_at_limit() {
        boxed(&mut heap, 0);
    }
    assert!(heap.needs_collection());
    assert_eq!(first.slot(0), Word::small(1));
}

#[test]
fn work_that_allocates_nothing_uses_up_a_grant_even_across_a_brief_turn() {
    let mut heap = heap();
    heap.grant(1600);
    heap.allow(16);
    heap.spend(99);
    assert!(heap.is_at_limit());
    heap.allow(u64::MAX);
    assert!(!heap.is_at_limit());
    heap.spend(1);
    assert!(heap.is_at_limit() && !heap.needs_collection());
}

#[test]
fn a_ration_ends_the_grant_when_the_runtime_has_allocated_it() {
    let mut heap = heap();
    heap.ration(1600);
    let made = (1..).find(|_| boxed(&mut heap, 0).is_pointer() && heap.is_at_limit());
    assert_eq!((made, heap.needs_collection()), (Some(101), false));
}

#[test]
fn a_parcel_carries_a_graph_to_another_heap() {
    let (mut from, mut to, mut packing) = (heap(), heap(), Packing::default());
    let part = boxed(&mut from, 3);
    let mut roots = [from.object(Kind::Tuple, &[part, part])];
    [roots[0], part].into_iter().for_each(|object| packing.choose(object).for_each(drop));
    let (parcel, _) = packing.pack(&mut roots, |word| word);
    drop(from);
    to.unpack(&parcel, &mut roots, |word| word);
    let [first, second] = roots[0].fields() else { panic!("two fields") };
    assert!(to.owns(*first) && first == second && first.slot(0) == Word::small(3));
}
