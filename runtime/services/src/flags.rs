//! `Flags`: the command line, read by a record of defaults.

use clap::builder::ValueParser;
use clap::{Arg, ArgAction, ArgMatches, Command};
use orcc_site::io::process;
use orcc_site::number::Number;
use orcc_site::{Fault, Immediate, Value, excerpt, site};

use crate::options::Options;

/// What a flag's value is, going by its default.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Switch,
    Integer,
    Number,
    Text,
}

/// As people type one, with perhaps no digit on one side of its point.
fn number(text: &str) -> Option<Number> {
    let (sign, rest) = text.split_at(usize::from(text.starts_with(['-', '+'])));
    match rest.split_once('.') {
        Some(("", "")) | None => Number::parse(text),
        Some(("", fraction)) => Number::parse(&format!("{sign}0.{fraction}")),
        Some((whole, "")) => Number::parse(&format!("{sign}{whole}.0")),
        Some(_) => Number::parse(text),
    }
}

impl Sort {
    fn of(default: Value) -> Option<Sort> {
        match Number::of(default) {
            Some(Number::Integer(_)) => Some(Sort::Integer),
            Some(_) => Some(Sort::Number),
            None if default.as_bool().is_some() => Some(Sort::Switch),
            None => (default.is_string() || default == Value::NULL).then_some(Sort::Text),
        }
    }

    fn check(self, text: &str) -> Result<String, &'static str> {
        match (self, number(text)) {
            (Sort::Integer, None | Some(Number::Decimal(..) | Number::Double(_))) => {
                Err("it must be an integer")
            }
            (Sort::Number, None) => Err("it must be a number"),
            _ => Ok(text.into()),
        }
    }
}

struct Flag<'c> {
    key: Value<'c>,
    default: Value<'c>,
    sort: Sort,
}

/// `maxDepth` is `max-depth`.
fn spelled(key: &str) -> String {
    let mut name = String::new();
    for (before, each) in std::iter::once(' ').chain(key.chars()).zip(key.chars()) {
        name.extend((each.is_uppercase() && before.is_lowercase()).then_some('-'));
        name.extend(each.to_lowercase());
    }
    name
}

impl<'c> Flag<'c> {
    fn new(key: Value<'c>, default: Value<'c>) -> Result<Flag<'c>, Fault> {
        let sort = match default.is_list() {
            true => default
                .elements()
                .next()
                .map_or(Some(Sort::Text), Sort::of)
                .filter(|&sort| sort != Sort::Switch),
            false => Sort::of(default),
        };
        let unfit = || {
            format!(
                "the default of `{}` must be a boolean, a number, a string, null or a list, but is {}",
                key.text(),
                excerpt(default)
            )
        };
        Ok(Flag { key, default, sort: sort.ok_or_else(|| Fault::invalid(unfit()))? })
    }

    /// `description` is its help, or a record of details.
    fn argument(&self, call: &'c Immediate, description: Option<Value<'c>>) -> Result<Arg, Fault> {
        let (name, sort) = (spelled(self.key.text()), self.sort);
        let known = ["help", "short", "required", "positional"];
        let details = Options::of(call, description.filter(|it| !it.is_string()), &known)?;
        let mut help = details
            .text("help")?
            .or(description.and_then(Value::as_str).map(String::from))
            .unwrap_or_default();
        let is_required = details.is_set("required")? && sort != Sort::Switch;
        let shown = call.display(self.default)?;
        if !is_required && sort != Sort::Switch && !matches!(&*shown, "" | "[]" | "null") {
            help = format!("{help} [default: {shown}]").trim_start().into();
        }
        let argument = Arg::new(self.key.text().to_owned()).help(help).required(is_required);
        let argument = match sort {
            Sort::Switch => argument.action(ArgAction::SetTrue),
            _ => argument
                .action(if self.default.is_list() { ArgAction::Append } else { ArgAction::Set })
                .value_name(name.to_uppercase())
                .allow_negative_numbers(sort != Sort::Text)
                .value_parser(ValueParser::new(move |text: &str| sort.check(text))),
        };
        if details.is_set("positional")? && sort != Sort::Switch {
            return Ok(argument);
        }
        let letter =
            |value: Value| value.as_str()?.parse::<char>().ok().filter(|letter| letter.is_alphanumeric());
        let long = if self.default == Value::TRUE { format!("no-{name}") } else { name };
        // The crate does not take `-.5` for a number.
        let argument = argument.allow_hyphen_values(sort == Sort::Number);
        Ok(argument.long(long).short(details.get("short", "one letter", letter)?))
    }

    fn value(&self, call: &'c Immediate, matches: &ArgMatches) -> Value<'c> {
        if self.sort == Sort::Switch {
            return (matches.get_flag(self.key.text()) != (self.default == Value::TRUE)).into();
        }
        let Some(given) = matches.get_many::<String>(self.key.text()) else { return self.default };
        let store = |text: &String| match number(text).filter(|_| self.sort != Sort::Text) {
            Some(number) => number.store(call),
            None => call.string(text),
        };
        let values: Vec<_> = given.map(store).collect();
        if self.default.is_list() { call.list(&values) } else { values[values.len() - 1] }
    }
}

/// The crate would panic at these, or else let one flag hide another.
fn check(arguments: &[Arg]) -> Result<(), Fault> {
    let mut names = std::collections::HashSet::from(["--help".to_owned(), "-h".into()]);
    for argument in arguments {
        let (long, short) = (
            argument.get_long().map(|long| format!("--{long}")),
            argument.get_short().map(|short| format!("-{short}")),
        );
        if let Some(taken) = long.into_iter().chain(short).find(|name| !names.insert(name.clone())) {
            return Err(Fault::invalid(format!("two flags are both {taken}")));
        }
        if argument.get_id() == "help" || !argument.get_id().as_str().starts_with(char::is_alphanumeric) {
            return Err(Fault::invalid(format!(
                "{:?} cannot be the name of a flag",
                argument.get_id().as_str()
            )));
        }
    }
    let positionals: Vec<_> = arguments.iter().filter(|argument| argument.is_positional()).collect();
    let is_ambiguous = |pair: &[&Arg]| {
        matches!(pair[0].get_action(), ArgAction::Append)
            || pair[1].is_required_set() && !pair[0].is_required_set()
    };
    match positionals.windows(2).find(|pair| is_ambiguous(pair)) {
        Some(pair) => Err(Fault::invalid(format!(
            "the positional `{}` is a list or is optional, so `{}` must come before it",
            pair[0].get_id(),
            pair[1].get_id()
        ))),
        None => Ok(()),
    }
}

site!(immediate flags, 2..=3, |call| {
    let defaults = call.arg(1).entries().ok_or_else(|| call.mismatch(1, "a record"))?;
    let flags = defaults.map(|(key, default)| Flag::new(key, default)).collect::<Result<Vec<_>, _>>()?;
    Options::new(call, 2, &flags.iter().map(|flag| flag.key.text()).collect::<Vec<_>>())?;
    let arguments = flags.iter().map(|flag| flag.argument(call, call.optional(2).and_then(|all| all.entry_for(flag.key))));
    let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
    check(&arguments)?;
    let program = std::env::args_os().next().and_then(|path| Some(std::path::Path::new(&path).file_name()?.to_string_lossy().into_owned()));
    let command = Command::new(program.unwrap_or_default()).about(call.text(0)?.to_owned()).args(arguments);
    match command.no_binary_name(true).args_override_self(true).try_get_matches_from(call.program_arguments()) {
        Ok(matches) => Ok(call.record_of(flags.iter().map(|flag| (flag.key, flag.value(call, &matches))).collect::<Vec<_>>())),
        Err(ending) => {
            let text = ending.render().to_string();
            if ending.use_stderr() { process::print_error(&text) } else { process::print(|out| *out += &text) }
            call.exit(ending.exit_code())
        }
    }
});
