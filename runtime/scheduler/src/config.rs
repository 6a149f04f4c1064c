//! The `ORC_*` environment variables.

use std::path::PathBuf;

#[derive(Clone, Default)]
pub struct Config {
    pub virtual_time: bool,
    pub seed: Option<u64>,
    pub trace: Option<PathBuf>,
    pub explain: bool,
    pub max_heap: Option<usize>,
    pub threads: Option<usize>,
    pub stress: Stress,
}

/// Events that are normally rare, forced at every safe point to test the runtime and the compiler.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Stress {
    pub collect: bool,
    /// A cycle of the old generation is always under way, and all that can be done in parts is, in the smallest.
    pub slices: bool,
    pub preempt: bool,
    pub hand_off: bool,
}

impl Config {
    pub fn from_environment() -> Result<Config, String> {
        Ok(Config {
            virtual_time: read("ORC_TIME", "`real` or `virtual`", |text| {
                ["real", "virtual"].contains(&text).then_some(text == "virtual")
            })?
            .unwrap_or(false),
            seed: read("ORC_SEED", "a whole number", |text| text.parse().ok())?,
            trace: std::env::var_os("ORC_TRACE").filter(|path| !path.is_empty()).map(PathBuf::from),
            explain: read("ORC_EXPLAIN", "0 or 1", |text| ["0", "1"].contains(&text).then_some(text == "1"))?
                .unwrap_or(false),
            max_heap: read("ORC_MAX_HEAP", "a size of at least 1M, such as 512M or 2G", parse_size)?,
            threads: read("ORC_THREADS", "a number from 1 to 1024", |text| {
                text.parse().ok().filter(|count| (1..=1024).contains(count))
            })?,
            stress: read(
                "ORC_STRESS",
                "a list of `collect`, `slices`, `preempt` and `handoff`",
                parse_stress,
            )?
            .unwrap_or_default(),
        })
    }
}

fn read<T>(name: &str, expected: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>, String> {
    let Some(text) = std::env::var_os(name).filter(|text| !text.is_empty()) else { return Ok(None) };
    let text = text.to_string_lossy();
    parse(text.trim()).map(Some).ok_or_else(|| format!("{name} is `{text}`, but must be {expected}"))
}

fn parse_size(text: &str) -> Option<usize> {
    let digits = text.trim_end_matches(|c: char| !c.is_ascii_digit());
    let shift = match text[digits.len()..].trim().to_ascii_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 10,
        "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        _ => return None,
    };
    digits.parse::<usize>().ok()?.checked_mul(1 << shift).filter(|&bytes| bytes >= 1 << 20)
}

fn parse_stress(text: &str) -> Option<Stress> {
    let mut stress = Stress::default();
    for word in text.split(',') {
        match word {
            "collect" => stress.collect = true,
            "slices" => stress.slices = true,
            "preempt" => stress.preempt = true,
            "handoff" => stress.hand_off = true,
            _ => return None,
        }
    }
    Some(stress)
}

#[cfg(test)]
mod tests {
    #[test]
    fn sizes_take_a_unit_and_have_a_floor() {
        let parsed = ["64M", "2 GiB", "1048576", "64", "1.5G", "M"].map(super::parse_size);
        assert_eq!(parsed, [Some(64 << 20), Some(2 << 30), Some(1 << 20), None, None, None]);
    }
}
