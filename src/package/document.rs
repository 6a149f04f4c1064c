//! Reading TOML, with errors that name the file and the line.

use std::path::Path;

use orcc_frontend::diagnostic::suggestion;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub type Item<'t> = Spanned<DeValue<'t>>;

pub struct Document<'t> {
    pub path: &'t Path,
    pub text: &'t str,
}

impl<'t> Document<'t> {
    fn error_at(&self, offset: usize, message: &str) -> String {
        let line = self.text[..self.text.floor_char_boundary(offset)].matches('\n').count() + 1;
        format!("{}:{line}: {message}", self.path.display())
    }

    pub fn error<T>(&self, about: &Spanned<T>, message: &str) -> String {
        self.error_at(about.span().start, message)
    }

    pub fn parse(&self) -> Result<Item<'t>, String> {
        let parsed = DeTable::parse(self.text)
            .map_err(|error| self.error_at(error.span().unwrap_or_default().start, error.message()))?;
        Ok(Spanned::new(parsed.span(), DeValue::Table(parsed.into_inner())))
    }

    /// `what` is its name in a message. With no `keys` it may have any.
    pub fn table<'i>(
        &self,
        item: &'i Item<'t>,
        what: &str,
        keys: &[&str],
    ) -> Result<&'i DeTable<'t>, String> {
        let table =
            item.get_ref().as_table().ok_or_else(|| self.error(item, &format!("{what} must be a table")))?;
        match table.keys().find(|key| !keys.is_empty() && !keys.contains(&&**key.get_ref())) {
            Some(key) => {
                let hint = suggestion(key.get_ref(), keys.iter().copied()).filter(|hint| hint.ends_with('?'));
                let hint = hint.unwrap_or_else(|| format!("it may have {}", keys.join(", ")));
                Err(self.error(key, &format!("{what} has the unknown key `{}`; {hint}", key.get_ref())))
            }
            None => Ok(table),
        }
    }

    /// Text that is safe to give to another program as an argument.
    pub fn word(&self, table: &DeTable, key: &str) -> Result<Option<String>, String> {
        let Some(item) = table.get(key) else { return Ok(None) };
        let flaw = match item.get_ref().as_str() {
            None => "must be a string",
            Some("") => "is empty",
            Some(text) if text.starts_with('-') => "cannot start with `-`",
            Some(text) if text.contains(char::is_control) => "cannot hold a control character",
            Some(text) => return Ok(Some(text.into())),
        };
        Err(self.error(item, &format!("`{key}` {flaw}")))
    }
}
