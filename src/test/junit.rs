//! Results as JUnit XML, which CI services show.

use std::fmt::Write;
use std::path::PathBuf;
use std::time::Duration;

pub struct Outcome {
    pub file: PathBuf,
    /// `None` for a whole file.
    pub name: Option<String>,
    pub failure: Option<String>,
    pub time: Duration,
}

fn escaped(text: &str) -> String {
    let each = |character: char| match character {
        '&' | '<' | '>' | '"' => format!("&#{};", u32::from(character)),
        // XML has no way to write these.
        '\0'..='\x08' | '\x0b'..='\x1f' | '\u{fffe}' | '\u{ffff}' => character.escape_default().to_string(),
        _ => character.into(),
    };
    text.chars().map(each).collect()
}

fn totals(outcomes: &[Outcome]) -> String {
    let (failures, time) = (
        outcomes.iter().filter(|each| each.failure.is_some()).count(),
        outcomes.iter().map(|each| each.time).sum::<Duration>(),
    );
    format!(r#"tests="{}" failures="{failures}" errors="0" time="{:.3}""#, outcomes.len(), time.as_secs_f64())
}

/// Those of one file are together, and make a suite.
pub fn report(outcomes: &[Outcome]) -> String {
    let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {}>\n", totals(outcomes));
    for suite in outcomes.chunk_by(|a, b| a.file == b.file) {
        let file = escaped(&suite[0].file.to_string_lossy());
        _ = writeln!(xml, r#"  <testsuite name="{file}" {}>"#, totals(suite));
        for Outcome { name, failure, time, .. } in suite {
            let (name, time) = (name.as_deref().map_or_else(|| file.clone(), escaped), time.as_secs_f64());
            _ = write!(
                xml,
                r#"    <testcase name="{name}" classname="{file}" file="{file}" time="{time:.3}""#
            );
            xml += &failure.as_deref().map_or("/>\n".into(), |text| {
                let message = escaped(text.lines().next().unwrap_or_default());
                format!(
                    ">\n      <failure message=\"{message}\">{}</failure>\n    </testcase>\n",
                    escaped(text)
                )
            });
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}
