//! Records: making them, and finding a key.
//!
//! A record's fields are its keys and values in turn. A large one has one more field, an *index*, since an
//! object that is read from JSON may be a table by id. That is a hash table of the positions of the first so
//! many keys. The few that `+` has added since are searched one by one.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use orcc_abi::Kind;
use orcc_heap::Word;

use crate::{Arena, Value};

/// So many keys are searched one by one sooner than they are hashed.
const FEW_ENTRIES: usize = 16;
/// A record with no more keys than this does not repay the room for an index.
const MAX_UNINDEXED: usize = 2 * FEW_ENTRIES;

/// Keys come from outside, so they must not be able to choose their slots. No program can see those.
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);

/// The first word is how many keys it covers. Each other is a slot: 0, or a key's position plus one.
#[derive(Clone, Copy)]
struct Index<'a>(&'a [u64]);

impl Index<'_> {
    fn covered(self) -> usize {
        self.0[0] as usize
    }

    /// The position of `key` among `fields`, or else the word of the slot where it would go.
    fn probe(self, fields: &[Value], key: &str) -> Result<usize, usize> {
        let mut slot = HASHER.hash_one(key) as usize;
        loop {
            slot &= self.0.len() - 2;
            match (self.0[1 + slot] as usize).checked_sub(1) {
                Some(position) if fields[2 * position].text() == key => return Ok(position),
                Some(_) => slot += 1,
                None => return Err(1 + slot),
            }
        }
    }
}

impl<'h> Value<'h> {
    /// A record's keys and values, in the order they were first given.
    #[inline]
    pub fn entries(
        self,
    ) -> Option<impl DoubleEndedIterator<Item = (Value<'h>, Value<'h>)> + ExactSizeIterator> {
        Some(self.parts(Kind::Record)?.chunks_exact(2).map(|pair| (pair[0], pair[1])))
    }

    #[inline]
    fn index(self) -> Option<Index<'h>> {
        let index = self.parts(Kind::Record)?.chunks_exact(2).remainder().first()?;
        Some(Index(index.0.words()))
    }

    /// How many keys a look-up in a record may compare.
    pub fn unindexed_entries(self) -> usize {
        self.entries().map_or(0, |entries| entries.len() - self.index().map_or(0, Index::covered))
    }

    fn position_of_text(self, key: &str) -> Option<usize> {
        let (fields, index) = (self.parts(Kind::Record)?, self.index());
        let mut rest = index.map_or(0, Index::covered)..fields.len() / 2;
        let indexed = index.and_then(|index| index.probe(fields, key).ok());
        indexed.or_else(|| rest.find(|position| fields[2 * position].text() == key))
    }

    /// Where a record has the string `key`. Keys in the source are interned, so addresses usually tell.
    #[inline]
    fn position_of(self, key: Value) -> Option<usize> {
        let by_address = self.entries()?.take(MAX_UNINDEXED).position(|(other, _)| other.0 == key.0);
        by_address.or_else(|| self.position_of_text(key.text()))
    }

    /// A record's value for the string `key`, or that detail of an exception.
    #[inline]
    pub fn entry_for(self, key: Value) -> Option<Value<'h>> {
        match self.parts(Kind::Record) {
            Some(fields) => Some(fields[2 * self.position_of(key)? + 1]),
            None => self.part(Kind::Exception, crate::fault::DETAILS)?.entry(key.text()),
        }
    }

    /// A record's value for `key`.
    pub fn entry(self, key: &str) -> Option<Value<'h>> {
        Some(self.parts(Kind::Record)?[2 * self.position_of_text(key)? + 1])
    }
}

impl Arena {
    /// A record, whose keys must be strings. Where one is repeated, the last value takes the first one's place.
    pub fn record_of<'h>(&'h self, entries: impl IntoIterator<Item = (Value<'h>, Value<'h>)>) -> Value<'h> {
        let mut entries = entries.into_iter();
        let (mut few, mut count) = ([[Word::ABSENT; 2]; FEW_ENTRIES], 0);
        while count < FEW_ENTRIES {
            let Some((key, value)) = entries.next() else {
                return self.make(|heap| heap.object(Kind::Record, few[..count].as_flattened()));
            };
            let earlier = few[..count].iter().position(|&[other, _]| Value::of(other).text() == key.text());
            few[earlier.unwrap_or(count)] = [key.0, value.0];
            count += usize::from(earlier.is_none());
        }
        self.large_record(
            few.into_iter().map(|[key, value]| (Value::of(key), Value::of(value))).chain(entries).collect(),
        )
    }

    fn large_record<'h>(&'h self, entries: Vec<(Value<'h>, Value<'h>)>) -> Value<'h> {
        let mut index = vec![0; 1 + (3 * entries.len() / 2).next_power_of_two()];
        let mut fields = Vec::with_capacity(2 * entries.len() + 1);
        for (key, value) in entries {
            match Index(&index).probe(&fields, key.text()) {
                Ok(position) => fields[2 * position + 1] = value,
                Err(slot) => {
                    fields.extend([key, value]);
                    index[0] += 1;
                    index[slot] = index[0];
                }
            }
        }
        if Index(&index).covered() > MAX_UNINDEXED {
            fields.push(
                self.make(|heap| heap.raw(Kind::Buffer, index.len(), |words| words.copy_from_slice(&index))),
            );
        }
        self.make(|heap| heap.object(Kind::Record, crate::raw::words(&fields)))
    }

    /// `base + extension`, if both are records.
    #[inline]
    pub fn extended<'h>(&'h self, base: Value<'h>, extension: Value<'h>) -> Option<Value<'h>> {
        let (entries, added) = (base.entries()?, extension.entries()?);
        if added.len() > FEW_ENTRIES || base.unindexed_entries() > MAX_UNINDEXED {
            return Some(self.large_record(entries.chain(added).collect()));
        }
        let (mut new, mut new_length) = ([Word::ABSENT; 2 * FEW_ENTRIES + 1], 0);
        let (mut changed, mut changed_count) = ([(0, Word::ABSENT); FEW_ENTRIES], 0);
        for (key, value) in added {
            match base.position_of(key) {
                Some(position) => {
                    (changed[changed_count], changed_count) = ((position, value.0), changed_count + 1)
                }
                None => (new[new_length], new[new_length + 1], new_length) = (key.0, value.0, new_length + 2),
            }
        }
        let (kept, index) = base.0.fields().split_at(2 * entries.len());
        if let [index] = *index {
            (new[new_length], new_length) = (index, new_length + 1);
        }
        Some(self.make(|heap| {
            let record = heap.prefixed(Kind::Record, kept, &new[..new_length]);
            changed[..changed_count]
                .iter()
                .for_each(|&(position, value)| heap.set_slot(record, 2 * position + 1, value));
            record
        }))
    }

    /// A record whose keys are distinct.
    pub fn record(&self, entries: &[(&str, Value)]) -> Value<'_> {
        let fields: Vec<_> = entries.iter().flat_map(|&(key, value)| [self.string(key).0, value.0]).collect();
        self.make(|heap| heap.object(Kind::Record, &fields))
    }
}
