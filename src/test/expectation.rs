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

/// Tests written for the interpreters quote the JVM's messages like this.
fn is_quoted_error(line: &str) -> bool {
    line.starts_with("Error:")
}

/// Whether the first words of a comment were surely meant as a heading. In prose, only capitals are sure.
fn resembles_heading(text: &str, is_only_candidate: bool) -> bool {
    let text = text.replacen("OUT PUT", "OUTPUT", 1);
    let (word, rest) = text.split_at(text.find(|each: char| !each.is_alphanumeric()).unwrap_or(text.len()));
    let is_near = |word: &str, heading| strsim::osa_distance(&word.to_uppercase(), heading) <= 1;
    let detail = rest.trim_matches(|each: char| !each.is_alphanumeric());
    let stands_alone = detail.is_empty() || is_near(detail, "PERMUTABLE");
    (is_near(word, "OUTPUT") || is_near(word, "STDERR") && !is_only_candidate)
        && if word == word.to_uppercase() {
            stands_alone || rest.trim_start().starts_with(':')
        } else {
            stands_alone && is_only_candidate
        }
}

impl Output {
    /// Without the quoted errors that were not printed.
    fn lines_given(&self, printed: &[String]) -> Vec<String> {
        if !self.in_any_order {
            let mut printed = printed.iter().peekable();
            let is_given = |line: &&String| printed.next_if_eq(line).is_some() || !is_quoted_error(line);
            return self.lines.iter().filter(is_given).cloned().collect();
        }
        let mut errors: Vec<_> = printed.iter().filter(|line| is_quoted_error(line)).collect();
        let mut was_printed =
            |line| errors.iter().position(|&error| error == line).map(|at| errors.swap_remove(at)).is_some();
        self.lines.iter().filter(|&line| !is_quoted_error(line) || was_printed(line)).cloned().collect()
    }
}

impl Expectation {
    pub fn has_errors(&self) -> bool {
        self.errors.as_ref().is_some_and(|errors| !errors.is_empty())
    }

    /// `None` if the source has no OUTPUT comment, and an error if it has something that is nearly one.
    pub fn parse(source: &str) -> Result<Option<Expectation>, String> {
        let source = source.replace("\r\n", "\n").replace('\r', "\n");
        let (mut lines, mut expectation) =
            (source.lines().zip(1..), Expectation { outputs: Vec::new(), errors: None });
        let (mut openings, mut follows_brace) = (Vec::new(), false);
        while let Some((line, number)) = lines.find(|(line, _)| !line.trim().is_empty()) {
            let heading = line.trim().trim_start_matches("{-").trim_start();
            let mut block = || {
                let texts = lines.by_ref().map(|(line, _)| line);
                significant(texts.take_while(|line| !line.trim_start().starts_with("-}")))
            };
            match heading {
                "OUTPUT:" | "OUTPUT:PERMUTABLE" | "OUTPUT:PERMUTABLE:" => {
                    expectation.outputs.push(Output { lines: block(), in_any_order: heading != "OUTPUT:" })
                }
                "STDERR:" => expectation.errors.get_or_insert_default().extend(block()),
                _ if follows_brace || heading != line.trim() || heading.starts_with("--") => {
                    openings.push((heading.trim_start_matches(['-', ' ']), number))
                }
                _ => {}
            }
            follows_brace = heading.is_empty();
        }
        let is_test = !expectation.outputs.is_empty();
        match openings.into_iter().find(|(text, _)| resembles_heading(text, !is_test)) {
            Some((text, number)) => Err(format!(
                "line {number} has `{text}`, which would not be checked; in a `{{- -}}` comment, write `OUTPUT:`, \
                 `OUTPUT:PERMUTABLE` or `STDERR:` on a line of its own"
            )),
            None => Ok(is_test.then_some(expectation)),
        }
    }

    /// The lines of standard error that no STDERR comment accounts for.
    pub fn unexpected<'a>(&self, stderr: &'a str) -> impl Iterator<Item = &'a str> {
        let is_expected = |line: &str| self.errors.iter().flatten().any(|piece| line.contains(piece.trim()));
        stderr.lines().filter(move |line| !line.trim().is_empty() && !is_expected(line))
    }

    /// Whether it has a line that stands for an error of any text.
    pub fn quotes_errors(&self, stdout: &str) -> bool {
        let printed = significant(stdout.lines());
        self.outputs.iter().any(|output| output.lines_given(&printed).len() < output.lines.len())
    }

    /// How a run differs from what is expected, if it does.
    pub fn difference(&self, stdout: &str, stderr: &str) -> Option<String> {
        let printed = significant(stdout.lines());
        let compare = |output: &Output| {
            let [expected, printed] = [&output.lines_given(&printed), &printed].map(|lines| {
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
                .unwrap()
                .unwrap();
        let passes =
            ["1\n2\n", "4\n\n3", "2\n1\n", "3\n"].map(|stdout| expectation.difference(stdout, "").is_none());
        assert_eq!(passes, [true, true, false, false]);
    }

    #[test]
    fn a_line_that_starts_with_error_is_matched_where_it_is_printed() {
        let expectation = Expectation::parse("{- OUTPUT:\n1\nError: a\n2\n-}").unwrap().unwrap();
        let passes =
            ["1\nError: a\n2", "1\n2", "Error: a\n1\n2", "1\nError: b\n2", "1\nError: a\nError: a\n2"]
                .map(|stdout| expectation.difference(stdout, "").is_none());
        assert_eq!(passes, [true, true, false, false, false]);
        let twice = Expectation::parse("{- OUTPUT:\nError: a\n1\nError: a\n-}").unwrap().unwrap();
        assert!(twice.difference("1\nError: a", "").is_none());
    }

    #[test]
    fn a_heading_that_is_nearly_right_is_refused_but_prose_is_not() {
        for mistyped in [
            "{-\nOUTPUT\n1\n-}",
            "{-\n\nOutput:\n1\n-}",
            "{- OUPTUT:\n1\n-}",
            "{- OUTPUT: 1 -}",
            "{-\nOUTPUTS:\n1\n-}",
            "{-\nOUTPUT: PERMUTABLE\n1\n-}",
            "{-\nOUTPUT:PERMUTEABLE\n1\n-}",
            "-- OUTPUT:\n-- 1",
            "{-\n0UTPUT:\n1\n-}",
            "{-\nOUT PUT:\n1\n-}",
            "{-\nOUTPUT:\n1\n-}\n{-\nSTDER:\n2\n-}",
            "{-\nOUTPUT:\n1\n-}\n{-\nOUTPUT :\n2\n-}",
        ] {
            assert!(Expectation::parse(mistyped).is_err(), "{mistyped}");
        }
        for sound in [
            "-- Output goes to a file.\noutput\n",
            "{- Output: one line for each row. -}",
            "-- The OUTPUT: comment comes later.",
            "-- Output\n{-\nOUTPUT:\nOUTPUT\n-}",
        ] {
            assert!(Expectation::parse(sound).is_ok(), "{sound}");
        }
    }

    #[test]
    fn standard_error_is_checked_only_when_asked() {
        let check = |comment: &str, stderr| {
            Expectation::parse(&format!("{{- OUTPUT:\n-}}\n{comment}"))
                .unwrap()
                .unwrap()
                .difference("", stderr)
                .is_none()
        };
        assert!(check("", "noise") && check("{- STDERR:\nzero\n-}", "division by zero"));
        assert!(!check("{- STDERR:\n-}", "noise") && !check("{- STDERR:\nzero\n-}", ""));
    }
}
