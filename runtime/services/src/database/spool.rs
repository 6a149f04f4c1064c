//! Rows that have been read ahead of a program, in a temporary file once there are many.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use bytes::{Buf, BufMut};
use orcc_site::Fault;
use orcc_site::io::Io;

use super::cell::Cell as Datum;
use crate::time::Moment;

const MAX_FILE_BYTES: u64 = 1 << 30;

type Rows = Vec<Vec<Datum>>;

enum Batch {
    Held(Rows),
    /// Its place in the file, and its length.
    Written(Arc<File>, u64, usize),
}

#[derive(Default)]
pub struct Spool {
    batches: RefCell<VecDeque<Batch>>,
    file: RefCell<Option<Arc<File>>>,
    length: Cell<u64>,
}

fn put_bytes(out: &mut Vec<u8>, tag: u8, bytes: &[u8]) {
    out.put_u8(tag);
    out.put_u32(bytes.len() as u32);
    out.put_slice(bytes);
}

fn encode(cells: &[Datum]) -> Vec<u8> {
    let mut out = Vec::new();
    for cell in cells {
        match cell {
            Datum::Null => put_bytes(&mut out, b'n', &[]),
            Datum::Boolean(truth) => put_bytes(&mut out, b'?', &[(*truth).into()]),
            Datum::Integer(integer) => put_bytes(&mut out, b'i', &integer.to_be_bytes()),
            Datum::Double(double) => put_bytes(&mut out, b'f', &double.to_be_bytes()),
            Datum::Instant(moment) => {
                put_bytes(&mut out, b'm', &moment.since_epoch().as_nanos().to_be_bytes())
            }
            Datum::Exact(text) => put_bytes(&mut out, b'e', text.as_bytes()),
            Datum::Text(text) => put_bytes(&mut out, b't', text.as_bytes()),
            Datum::Date(text) => put_bytes(&mut out, b'd', text.as_bytes()),
            Datum::Bytes(bytes) => put_bytes(&mut out, b'b', bytes),
            Datum::List(items) => put_bytes(&mut out, b'l', &encode(items)),
        }
    }
    out
}

fn decode(mut rest: &[u8]) -> Vec<Datum> {
    let mut cells = Vec::new();
    while rest.has_remaining() {
        let (tag, length, mut bytes);
        (tag, length) = (rest.get_u8(), rest.get_u32());
        (bytes, rest) = rest.split_at(length as usize);
        let text = || String::from_utf8_lossy(bytes).into();
        cells.push(match tag {
            b'?' => Datum::Boolean(bytes == [1]),
            b'i' => Datum::Integer(bytes.get_i64()),
            b'f' => Datum::Double(bytes.get_f64()),
            b'm' => Moment::new(jiff::SignedDuration::from_nanos_i128(bytes.get_i128()))
                .map_or(Datum::Null, Datum::Instant),
            b'e' => Datum::Exact(text()),
            b't' => Datum::Text(text()),
            b'd' => Datum::Date(text()),
            b'b' => Datum::Bytes(bytes.into()),
            b'l' => Datum::List(decode(bytes)),
            _ => Datum::Null,
        });
    }
    cells
}

impl Spool {
    pub fn is_empty(&self) -> bool {
        self.batches.borrow().is_empty()
    }

    /// Returns whether there is room for more. The rows are kept in any case.
    pub async fn push(&self, io: &Io, rows: Rows) -> bool {
        if self.is_empty() {
            self.batches.borrow_mut().push_back(Batch::Held(rows));
            return true;
        }
        let (file, place) = (self.file.borrow().clone(), self.length.get());
        let write = move || {
            let mut bytes = Vec::new();
            rows.iter().for_each(|row| put_bytes(&mut bytes, b'l', &encode(row)));
            let file = file.map_or_else(|| tempfile::tempfile().map(Arc::new), Ok);
            match file.and_then(|file| file.write_all_at(&bytes, place).map(|()| file)) {
                Ok(file) => Batch::Written(file, place, bytes.len()),
                Err(_) => Batch::Held(rows),
            }
        };
        let batch = io.blocking(write).await;
        if let Batch::Written(file, _, length) = &batch {
            self.file.replace(Some(file.clone()));
            self.length.set(place + *length as u64);
        }
        let has_room = matches!(batch, Batch::Written(..)) && self.length.get() < MAX_FILE_BYTES;
        self.batches.borrow_mut().push_back(batch);
        has_room
    }

    /// The oldest batch, or no rows.
    pub async fn pop(&self, io: &Io) -> Result<Rows, Fault> {
        let (file, place, length) = match self.batches.borrow_mut().pop_front() {
            Some(Batch::Written(file, place, length)) => (file, place, length),
            Some(Batch::Held(rows)) => return Ok(rows),
            None => return Ok(Vec::new()),
        };
        let read = move || -> io::Result<Rows> {
            let mut bytes = vec![0; length];
            file.read_exact_at(&mut bytes, place)?;
            Ok(decode(&bytes)
                .into_iter()
                .filter_map(|row| if let Datum::List(cells) = row { Some(cells) } else { None })
                .collect())
        };
        io.blocking(read).await.map_err(|error| Fault::io("cannot read rows from a temporary file", &error))
    }

    pub fn clear(&self) {
        drop((self.batches.take(), self.file.take()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_cell_comes_back() {
        let mut cells = vec![
            Datum::Null,
            Datum::Boolean(true),
            Datum::Integer(-7),
            Datum::Double(0.1),
            Datum::Bytes(vec![0, 255]),
        ];
        cells.extend([
            Datum::Exact("1.50".into()),
            Datum::Text("é".into()),
            Datum::Date("2031-03-09".into()),
        ]);
        cells.push(Datum::Instant(Moment::parse("9999-12-31T23:59:59.000000001Z").unwrap()));
        cells.push(Datum::List(vec![Datum::List(cells.clone()), Datum::List(Vec::new())]));
        assert_eq!(decode(&encode(&cells)), cells);
    }
}
