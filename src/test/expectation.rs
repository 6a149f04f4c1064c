//! What a program's comments say that it prints.

use similar::TextDiff;

struct Output {
    lines: Vec<String>,
    in_any_order: bool,
}

pub struct Expectation {
    /// Any one of these will do.
    outputs: Vec<Output>,
    /// Pieces of what standard error must hold; if there are none, it must be empty.
    errors: Option<Vec<String>>,
}

/// Blank lines, and spaces at the end of a line, do not count.
fn significant<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<String> {
    lines.map(str::trim_end).filter(|line| !line.is_empty()).map(String::from).collect()
}

impl Expectation {
    pub fn has_errors(&self) -> bool {
        self.errors.as_ref().is_some_and(|errors| !errors.is_empty())
    }

    /// `None` if the source has no OUTPUT comment.
    pub fn parse(source: &str) -> Option<Expectation> {
        let source = source.replace("\r\n", "\n").replace('\r', "\n");
        let (mut lines, mut expectation) =
            (source.lines(), Expectation { outputs: Vec::new(), errors: None });
        while let Some(line) = lines.next() {
            let heading = line.trim().trim_start_matches("{-").trim_start();
            let mut block =
                || significant(lines.by_ref().take_while(|line| !line.trim_start().starts_with("-}")));
            match heading {
                "OUTPUT:" | "OUTPUT:PERMUTABLE" | "OUTPUT:PERMUTABLE:" => {
                    let mut lines = block();
                    // Tests written for the interpreters quote the JVM's messages like this.
                    lines.retain(|line| !line.starts_with("Error:"));
                    expectation.outputs.push(Output { lines, in_any_order: heading != "OUTPUT:" });
                }
                "STDERR:" => expectation.errors.get_or_insert_default().extend(block()),
                _ => {}
            }
        }
        (!expectation.outputs.is_empty()).then_some(expectation)
    }

    /// How a run differs from what is expected, if it does.
    pub fn difference(&self, stdout: &str, stderr: &str) -> Option<String> {
        let printed = significant(stdout.lines());
        let compare = |output: &Output| {
            let [expected, printed] = [&output.lines, &printed].map(|lines| {
                let mut lines: Vec<_> = lines.iter().map(|line| format!("{line}\n")).collect();
                if output.in_any_order {
                    lines.sort();
                }
                lines.concat()
            });
            let diff = TextDiff::configure()
                .timeout(std::time::Duration::from_secs(1))
                .diff_lines(&expected, &printed);
            diff.unified_diff()
                .header(if output.in_any_order { "expected, sorted" } else { "expected" }, "printed")
                .to_string()
        };
        let nearest = self
            .outputs
            .iter()
            .map(compare)
            .min_by_key(String::len)
            .filter(|difference| !difference.is_empty());
        nearest.or_else(|| match self.errors.as_deref()? {
            [] => (!stderr.is_empty()).then(|| "standard error should be empty\n".into()),
            pieces => pieces
                .iter()
                .find(|piece| !stderr.contains(piece.trim()))
                .map(|piece| format!("standard error lacks: {piece}\n")),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_one_output_will_do_and_only_a_permutable_one_in_any_order() {
        let expectation =
            Expectation::parse("x\r\n{- OUTPUT:\r\n1\r\n2\r\n-}\n{-\nOUTPUT:PERMUTABLE\n3\nError: no\n4\n-}")
                .unwrap();
        let passes =
            ["1\n2\n", "4\n\n3", "2\n1\n", "3\n"].map(|stdout| expectation.difference(stdout, "").is_none());
        assert_eq!(passes, [true, true, false, false]);
    }

    #[test]
    fn standard_error_is_checked_only_when_asked() {
        let check = |comment: &str, stderr| {
            Expectation::parse(&format!("{{- OUTPUT:\n-}}\n{comment}"))
                .unwrap()
                .difference("", stderr)
                .is_none()
        };
        assert!(check("", "noise") && check("{- STDERR:\nzero\n-}", "division by zero"));
        assert!(!check("{- STDERR:\n-}", "noise") && !check("{- STDERR:\nzero\n-}", ""));
    }
}
