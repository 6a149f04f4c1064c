//! `WriteCSV`.

use indexmap::IndexSet;
use orcc_site::{Fault, Reading, Value, check_text_size, excerpt, site};

use super::separator::{self, USUAL};
use crate::options::Options;

/// With the full-width forms, which spreadsheets in East Asia also take.
const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// A signed number is not one.
fn is_formula(text: &str) -> bool {
    let is_number = |rest: &str| rest.chars().all(|each| each.is_ascii_digit() || matches!(each, '.' | ','));
    let trimmed = text.trim_start();
    trimmed.starts_with(FORMULA_SIGNS) && !trimmed.strip_prefix(['+', '-']).is_some_and(is_number)
}

struct Writer<'c> {
    call: &'c Reading,
    separator: char,
    line_end: String,
    keeps_formulas: bool,
    text: String,
}

impl Writer<'_> {
    fn row(&mut self, cells: &[Value]) -> Result<(), Fault> {
        for (index, &value) in cells.iter().enumerate() {
            let mut cell = if value == Value::NULL { String::new() } else { self.call.display(value)? };
            if !self.keeps_formulas && !value.is_number() && is_formula(&cell) {
                cell.insert(0, '\'');
            }
            // Quoting every usual separator lets a reader find the right one, and no reader split a formula off.
            let is_special = |each: char| {
                each == self.separator
                    || "\"\r\n".contains(each)
                    || each.is_ascii() && USUAL.contains(&(each as u8))
            };
            self.text.extend((index > 0).then_some(self.separator));
            if cell.contains(is_special)
                || cells.len() == 1 && cell.is_empty()
                || cell.starts_with("sep=")
                || cell.starts_with(' ')
            {
                self.text.extend(["\"", &cell.replace('"', "\"\""), "\""]);
            } else {
                self.text += &cell;
            }
        }
        self.text += &self.line_end;
        check_text_size(self.text.len())
    }
}

site!(immediate write_csv, 1..=2, |call| {
    let options = Options::new(call, 1, &["separator", "lineEnd", "header", "formulas"])?;
    let line_end = |value: Value| value.as_str().filter(|end| matches!(*end, "\n" | "\r\n")).map(String::from);
    let mut writer = Writer {
        call,
        separator: separator::option(&options)?.unwrap_or(b',').into(),
        line_end: options.get("lineEnd", r#""\n" or "\r\n""#, line_end)?.unwrap_or("\n".into()),
        keeps_formulas: options.is_set("formulas")?,
        text: String::new(),
    };
    let rows = call.items(0)?;
    let keys: IndexSet<_> = rows.iter().filter_map(|row| row.entries()).flatten().map(|(key, _)| key.text()).collect();
    let keys: Vec<_> = keys.into_iter().map(|key| call.string(key)).collect();
    if !keys.is_empty() && options.get("header", "a boolean", Value::as_bool)? != Some(false) {
        writer.row(&keys)?;
    }
    for row in rows {
        let cells = match row.entries() {
            Some(_) => Some(keys.iter().map(|&key| row.entry_for(key).unwrap_or(Value::NULL)).collect()),
            None => row.as_tuple().map(Vec::from).or_else(|| call.items_of(row)),
        };
        let unfit = || Fault::invalid(format!("a row must be a list, a tuple or a record, but one is {}", excerpt(row)));
        writer.row(&cells.ok_or_else(unfit)?)?;
    }
    Ok(call.string(&writer.text))
});
