//! `OpenCSV`: the rows of a file, one at a time, as records.

use std::cell::RefCell;
use std::collections::{HashSet, VecDeque};
use std::rc::Rc;

use orcc_site::io::Io;
use orcc_site::io::reader::Reader;
use orcc_site::io::sync::Permit;
use orcc_site::io::text::{Taken, TextBuffer};
use orcc_site::{
    Class, Fault, Immediate, Interrupt, Object, Pure, Reply, Value, Waiting, fields, method, site,
};

use super::parser::{Parser, Row, Unpad};
use super::separator::{self, SAMPLE_BYTES};
use crate::files::Opened;
use crate::options::Options;

/// The most rows above a header that are taken for a title.
const MAX_TITLE_ROWS: usize = 5;

struct Table {
    reader: Rc<Reader>,
    parser: RefCell<Parser>,
    /// Rows that have been parsed, but not taken.
    ahead: RefCell<VecDeque<Result<Row, String>>>,
}

fn is_blank(cell: &str) -> bool {
    cell.trim().is_empty()
}

impl Table {
    /// Spreadsheets write an empty row as its separators, and those are passed over.
    fn take(&self, buffer: &mut TextBuffer) -> Taken<Result<Row, String>> {
        let mut parser = self.parser.borrow_mut();
        loop {
            let row = match buffer.rest() {
                _ if let Some(flaw) = parser.overflow() => return Taken::Failed(flaw),
                "" => match buffer.exhausted() {
                    Taken::End if let Some(last) = parser.finish() => Some(last),
                    outcome => return outcome,
                },
                rest => {
                    let (row, used) = parser.feed(rest);
                    buffer.consume(used);
                    row
                }
            };
            if let Some(row) = row.filter(|row| !row.as_ref().is_ok_and(|row| row.cells().all(is_blank))) {
                return Taken::Item(row);
            }
        }
    }

    /// A row, or what is wrong with it; `None` at the end.
    async fn next(self: Rc<Self>, io: Io) -> Result<Option<Result<Row, String>>, Fault> {
        let _turn = self.clone().look_ahead(io).await?;
        Ok(self.ahead.borrow_mut().pop_front())
    }

    /// Waits until a row is ahead or the file has ended, and keeps that so while the permit lives.
    async fn look_ahead(self: Rc<Self>, io: Io) -> Result<Permit, Fault> {
        let find = |buffer: &mut TextBuffer| {
            let mut ahead = self.ahead.borrow_mut();
            if ahead.is_empty() {
                match self.take(buffer).item() {
                    Ok(row) => ahead.push_back(row),
                    Err(outcome) => return outcome,
                }
            }
            Taken::Item(())
        };
        Ok(self.reader.find(&io, find).await.map_err(Fault::outside)?.1)
    }

    fn flaw(&self, flaw: &str) -> String {
        format!("in {}, {flaw}", self.reader.name())
    }

    /// The header, and whether a title was passed over: rows with only a first cell, above one with more.
    async fn header(self: &Rc<Self>, io: &Io, may_have_title: bool) -> Result<(Row, bool), Fault> {
        let is_narrow =
            |row: &Result<Row, _>| row.as_ref().is_ok_and(|row| row.cells().skip(1).all(is_blank));
        let mut rows = VecDeque::new();
        while rows.back().is_none_or(|last| may_have_title && is_narrow(last) && rows.len() <= MAX_TITLE_ROWS)
            && let Some(row) = self.clone().next(io.clone()).await?
        {
            rows.push_back(row);
        }
        let has_title = rows.len() > 1 && rows.back().is_some_and(|last| last.is_ok() && !is_narrow(last));
        let header = if has_title { rows.split_off(rows.len() - 1).pop_front() } else { rows.pop_front() };
        self.ahead.replace(if has_title { VecDeque::new() } else { rows });
        let header = header.unwrap_or(Ok(Row::default())).map_err(|flaw| Fault::invalid(self.flaw(&flaw)))?;
        Ok((header, has_title))
    }
}

/// Without the spaces round them, and without the unnamed ones at the end. Any other is named by its place.
fn names_in(header: &Row) -> Vec<String> {
    let mut names: Vec<_> = header.cells().map(str::trim).collect();
    while names.pop_if(|name| name.is_empty()).is_some() {}
    let name = |(index, name): (usize, &str)| {
        if name.is_empty() { format!("column{}", index + 1) } else { name.into() }
    };
    names.into_iter().enumerate().map(name).collect()
}

fields!(COLUMNS);

site!(waiting open_csv, 1..=2, |call| {
    let options = Options::new(call, 1, &["separator", "encoding", "skip", "columns"])?;
    let (io, separator) = (call.io(), separator::option(&options)?);
    let skip = options.get("skip", "an integer of 0 or more", |value| usize::try_from(value.as_small()?).ok())?;
    let texts = |list| call.items_of(list)?.iter().map(|name| name.as_str().map(String::from)).collect();
    let columns: Option<Vec<_>> = options.get("columns", "a list of strings", texts)?;
    let opening = Opened::at(call.io(), call.text(0)?, options.form()?);
    let work = async move {
        let reader = opening.await?.reader;
        let begin = |buffer: &mut TextBuffer| {
            if buffer.size() <= SAMPLE_BYTES && !buffer.is_finished() {
                return Taken::NeedMore;
            }
            let (parser, start) = Parser::for_text(buffer.rest(), separator, Unpad::Always, skip.unwrap_or(0));
            buffer.consume(start);
            Taken::Item(parser)
        };
        let parser = reader.find(&io, begin).await.map_err(Fault::outside)?.0.expect("it has no end");
        let table = Rc::new(Table { reader, parser: RefCell::new(parser), ahead: RefCell::default() });
        if let Some(columns) = columns {
            return Ok((table, columns, None));
        }
        let (header, has_title) = table.header(&io, skip.is_none()).await?;
        Ok((table, names_in(&header), has_title.then_some(header.line)))
    };
    call.perform(work, |call, (table, columns, line_after_title)| {
        let mut seen = HashSet::new();
        if let Some(repeated) = columns.iter().find(|name| !seen.insert(*name)) {
            let flaw = format!("two columns are named {repeated:?}; pass other `columns`, and `skip = 1`");
            return Err(Fault::invalid(table.flaw(&flaw)).into());
        }
        if let Some(line) = line_after_title {
            call.warn(table.flaw(&format!("line {line} is taken as the header, and what is above it as a title; `skip` says for certain")));
        }
        let columns = call.string_list(&columns);
        Ok(call.owner(&CSV_READER, table, &[columns]).value())
    })
});

fn record<'c>(call: &'c Pure, columns: Value<'c>, row: &Row) -> Result<Value<'c>, String> {
    let (width, cells) = (columns.elements().count(), row.cells());
    if cells.len() < width || !cells.clone().skip(width).all(is_blank) {
        let noun = if cells.len() == 1 { "cell" } else { "cells" };
        return Err(format!("line {} has {} {noun}, but the header has {width}", row.line, cells.len()));
    }
    Ok(call.record_of(columns.elements().zip(cells.map(|cell| call.string(cell))).collect::<Vec<_>>()))
}

/// `on_flaw` answers for a row that cannot be a record.
fn read<'c>(
    call: &'c Waiting,
    file: Object,
    on_flaw: for<'f> fn(&'f Immediate, String) -> Reply<'f>,
) -> Reply<'c> {
    let (table, columns) = (call.resource::<Table>(file), call.keep(file.get(COLUMNS)));
    call.perform(table.clone().look_ahead(call.io()), move |call, _turn| {
        let row = table.ahead.borrow_mut().pop_front().ok_or(Interrupt::Halt)?;
        row.and_then(|row| record(call, call.kept(&columns), &row))
            .or_else(|flaw| on_flaw(call, table.flaw(&flaw)))
    })
}

site!(waiting row_or_flaw, 1, |call| read(call, call.instance_of(0, &CSV_READER)?, |call, flaw| Ok(call.string(&flaw))));
site!(pure sound_row, 1, |call| call.arg(0).as_str().map_or(Ok(call.arg(0)), |flaw| Err(Fault::invalid(flaw).into())));

static CSV_READER: Class = Class::new(
    "CSVReader",
    &[
        method("read", 0, |call| read(call, call.this(), |_, flaw| Err(Fault::invalid(flaw).into()))),
        method("close", 0, |call| {
            call.own::<Table>().reader.close();
            Ok(Value::SIGNAL)
        }),
    ],
)
.with_members(|_, this, name| (name.text() == "columns").then(|| this.get(COLUMNS)));
