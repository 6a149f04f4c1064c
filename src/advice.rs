//! Words the warnings that only the optimiser can find.

use orcc_frontend::core::Program;
use orcc_frontend::diagnostic::Diagnostic;
use orcc_frontend::source::{Owner, Sources, Span};
use orcc_middle::advice::{Meeting, doubles_meeting_decimals};

const MAX_LISTED: usize = 12;

pub fn warnings(program: &mut Program, sources: &Sources) -> Vec<Diagnostic> {
    let meetings = doubles_meeting_decimals(program);
    let warn = |Meeting { at, has_double, literals }| {
        let start = program.locations.starts[at]?;
        let span =
            Some(Span::new(start, start + 1)).filter(|&it| sources.file_at(it).owner == Owner::Program)?;
        let doubles: Vec<_> = literals
            .iter()
            .take(MAX_LISTED)
            .map(|(digits, scale)| format!("`{}f`", spelling(digits, *scale)))
            .collect();
        let cause = if has_double {
            "a double meets a decimal in a loop"
        } else {
            "a loop scales a decimal by its own result"
        };
        let message = format!("{cause}, so the arithmetic is exact, and can be hundreds of times slower");
        let help = format!(
            "for floating point, write this calculation's decimals as doubles ({}), and convert any that it is given with `.doubleValue()`",
            doubles.join(", ")
        );
        Some(Diagnostic::warning(span, message).help(help))
    };
    meetings.into_iter().filter_map(warn).collect()
}

fn spelling(digits: &str, scale: i64) -> String {
    let (sign, digits) = digits.split_at(usize::from(digits.starts_with('-')));
    match usize::try_from(scale) {
        Ok(places @ 1..) if places <= digits.len() + 4 => {
            let padded = format!("{digits:0>width$}", width = places + 1);
            let (whole, fraction) = padded.split_at(padded.len() - places);
            format!("{sign}{whole}.{fraction}")
        }
        _ => format!("{sign}{digits}e{}", -scale),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_literal_is_spelt_as_people_write_it() {
        let spelt = [("5", 1), ("-1005", 3), ("250", 1), ("1", 9), ("6", -23)]
            .map(|(digits, scale)| spelling(digits, scale));
        assert_eq!(spelt, ["0.5", "-1.005", "25.0", "1e-9", "6e23"]);
    }
}
