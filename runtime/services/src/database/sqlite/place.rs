//! What follows `sqlite:` in a URL, and the failures of the file that it names.

use orcc_site::Fault;
use rusqlite::{Error, ErrorCode, OpenFlags, ffi};

use crate::database::job::with_state;

#[derive(Clone)]
pub struct Place {
    pub path: String,
    pub flags: OpenFlags,
}

/// What PostgreSQL would say.
fn state_of(failure: ffi::Error) -> &'static str {
    match (failure.code, failure.extended_code.get()) {
        (
            _,
            ffi::SQLITE_CONSTRAINT_UNIQUE | ffi::SQLITE_CONSTRAINT_PRIMARYKEY | ffi::SQLITE_CONSTRAINT_ROWID,
        ) => "23505",
        (_, ffi::SQLITE_CONSTRAINT_NOTNULL) => "23502",
        (_, ffi::SQLITE_CONSTRAINT_FOREIGNKEY) => "23503",
        (_, ffi::SQLITE_CONSTRAINT_CHECK) => "23514",
        (ErrorCode::ConstraintViolation, _) => "23000",
        (ErrorCode::Unknown, _) => "42000",
        (ErrorCode::TypeMismatch | ErrorCode::TooBig, _) => "22000",
        (ErrorCode::ReadOnly, _) => "25006",
        (ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked, _) => "55P03",
        (ErrorCode::DiskFull, _) => "53100",
        (ErrorCode::CannotOpen | ErrorCode::NotADatabase, _) => "08001",
        (ErrorCode::DatabaseCorrupt, _) => "XX001",
        _ => "58000",
    }
}

impl Place {
    pub fn parse(text: &str) -> Result<Place, Fault> {
        let text = text.strip_prefix("//").unwrap_or(text);
        let text = text.strip_suffix('?').filter(|_| !std::path::Path::new(text).is_file()).unwrap_or(text);
        let (mut path, mut flags) = (text, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE);
        // A file may really have such a name, and SQLite reads the options of a `file:` URI itself.
        let is_whole = |path: &str| path.starts_with("file:") || std::path::Path::new(path).is_file();
        let mut modes = Vec::new();
        while let Some((before, options)) = path.rsplit_once('?').filter(|(_, options)| options.contains('='))
            && (!is_whole(path) || options.starts_with("mode=r"))
        {
            for option in options.split('&') {
                modes.push(option.strip_prefix("mode=").ok_or_else(|| {
                    let key = option.split('=').next().unwrap_or_default();
                    Fault::invalid(format!("a SQLite file has no option `{key}`; it has only `mode`, and takes the rest by `pragma`"))
                })?);
            }
            path = before;
        }
        // The narrowest counts.
        for mode in modes {
            match mode {
                "rwc" => {}
                "rw" => flags.remove(OpenFlags::SQLITE_OPEN_CREATE),
                "ro" => flags = OpenFlags::SQLITE_OPEN_READ_ONLY,
                _ => {
                    return Err(Fault::invalid(format!(
                        "the mode of a SQLite file is `rwc`, `rw` or `ro`, not `{mode}`"
                    )));
                }
            }
        }
        if path.is_empty() {
            return Err(Fault::invalid("`sqlite:` must be followed by a path, or by `:memory:`"));
        }
        Ok(Place { path: path.into(), flags: flags | OpenFlags::SQLITE_OPEN_NO_MUTEX })
    }

    pub fn is_in_memory(&self) -> bool {
        self.path == ":memory:"
    }

    pub fn fault(&self, error: Error) -> Fault {
        let (failure, said) = match error {
            Error::SqliteFailure(failure, said) => (failure, said.unwrap_or_else(|| failure.to_string())),
            Error::SqlInputError { msg, .. } => (ffi::Error::new(ffi::SQLITE_ERROR), msg),
            Error::MultipleStatement => {
                return Fault::invalid("SQL that has parameters must be one statement");
            }
            Error::NulError(_) => return Fault::invalid("the SQL or its path has a NUL in it"),
            _ => return Fault::invalid("SQLite cannot run this statement"),
        };
        let path = &self.path;
        let fault = match failure.code {
            ErrorCode::Unknown | ErrorCode::TypeMismatch | ErrorCode::TooBig => {
                Fault::invalid(format!("SQLite refuses the SQL: {said}"))
            }
            ErrorCode::NotADatabase => Fault::outside(format!("{path} is not a SQLite database")),
            ErrorCode::DiskFull => Fault::outside(format!("cannot write {path}: the disk is full")),
            ErrorCode::SystemIoFailure => {
                Fault::outside(format!("cannot read or write {path}: the disk may be full or failing"))
            }
            ErrorCode::CannotOpen => Fault::outside(format!(
                "cannot open {path}: it or its folder does not exist, or may not be used"
            )),
            ErrorCode::DatabaseBusy => {
                Fault::outside(format!("another process has kept {path} locked for too long"))
            }
            _ => Fault::outside(format!("in {path}: {said}")),
        };
        with_state(fault, state_of(failure))
    }
}
