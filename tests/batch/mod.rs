//! Runs generated programs at both levels and under several schedules. Linking costs more than
//! compiling, so many programs share one executable. `ORCC` names another compiler to check.

#[path = "../toolchain/mod.rs"]
mod toolchain;

use std::process::Command;

const WAYS_TO_RUN: &[&[(&str, &str)]] = &[
    &[],
    &[("ORC_SEED", "1")],
    &[("ORC_SEED", "2")],
    &[("ORC_STRESS", "collect")],
    &[("ORC_STRESS", "slices")],
    &[("ORC_STRESS", "preempt")],
    &[("ORC_SEED", "4"), ("ORC_STRESS", "slices,preempt")],
    &[("ORC_SEED", "3"), ("ORC_STRESS", "collect")],
    &[("ORC_STRESS", "collect,preempt")],
    &[("ORC_STRESS", "handoff"), ("ORC_THREADS", "2")],
];

/// The error that follows the last program. Clean-ups that were left stuck run after it, as the run ends.
const END: &str = "the batch is over";

/// What one program did. The harness prints `NUMBER published TEXT` and `NUMBER ended TEXT`.
#[derive(Clone, Debug, Default)]
pub struct Seen {
    /// Sorted.
    pub published: Vec<String>,
    pub end: String,
    pub errors: usize,
}

pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a number"))
}

/// `harness` defines `observe(number, program)`, and each program is a function of `parameters`.
/// Gives what each did in each way of running it, or else how the compiler or a run broke down.
pub fn run(
    harness: &str,
    parameters: &str,
    flags: &[&str],
    programs: &[&str],
) -> Result<Vec<(String, Vec<Seen>)>, String> {
    // Each program has a line to itself, so that an error's position says whose it is.
    let define = |(number, text)| format!("def p{number}({parameters}) = {text}\n");
    let definitions: String = programs.iter().enumerate().map(define).collect();
    let numbered: Vec<_> = (0..programs.len()).map(|number| format!("({number}, p{number})")).collect();
    let goal = format!("seqMap(lambda((n, p)) = observe(n, p), [{}]) >> Error({END:?})", numbered.join(", "));
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("batch.orc"), [harness, &definitions, &goal].concat()).unwrap();

    let compiler = std::env::var_os("ORCC").unwrap_or(env!("CARGO_BIN_EXE_orcc").into());
    let mut runs = Vec::new();
    // At -O1 a large batch has cold functions among the fast.
    for level in [&std::env::var("BATCH_LEVEL").unwrap_or("-O2".into()), "-O0"] {
        let compiled = Command::new(&compiler)
            .env("PATH", &*toolchain::PATH)
            .current_dir(&folder)
            .args(flags)
            .args([level, "batch.orc"])
            .output()
            .unwrap();
        if !compiled.status.success() {
            let said = String::from_utf8_lossy(&compiled.stderr);
            return Err(format!("{level} did not compile it: {}", &said[said.find("error").unwrap_or(0)..]));
        }
        for &environment in WAYS_TO_RUN {
            let way = format!("{level} {flags:?} {environment:?}");
            // The limits end a run that has gone astray; they measure nothing.
            let mut command = Command::new("timeout");
            command
                .current_dir(&folder)
                .args(["120", "./batch"])
                .env("ORC_TIME", "virtual")
                .env("ORC_MAX_HEAP", "1G");
            let output = command.envs(environment.iter().copied()).output().unwrap();
            let [stdout, stderr] =
                [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
            let seen = read(&stdout, &stderr, harness.lines().count(), programs.len());
            let seen = seen.filter(|_| matches!(output.status.code(), Some(1)));
            let breakdown = || {
                let ended = stdout.lines().filter(|line| line.split(' ').nth(1) == Some("ended")).count();
                let program = programs.get(ended).unwrap_or(&"the end");
                format!("{way} ended with {}, at number {ended}\n{program}\n{stderr}", output.status)
            };
            runs.push((way.clone(), seen.ok_or_else(breakdown)?));
        }
    }
    Ok(runs)
}

fn read(stdout: &str, stderr: &str, harness_lines: usize, count: usize) -> Option<Vec<Seen>> {
    let mut seen = vec![Seen::default(); count];
    for line in stdout.lines() {
        let [number, event, text] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else { return None };
        let seen = seen.get_mut(number.parse::<usize>().ok()?)?;
        if event == "ended" { seen.end = text.into() } else { seen.published.push(text.into()) }
    }
    // A note at the end tells of calls that were left waiting, and counts the errors that were not shown.
    let (during, after) = stderr.split_once(END)?;
    let errors = during.rsplit_once("batch.orc")?.0.lines();
    let notes = after.lines().filter(|line| line.contains(": note: "));
    for line in errors.chain(notes).filter(|line| line.starts_with("batch.orc")) {
        let number: usize = line.split(':').nth(1)?.parse().ok()?;
        let count =
            line.split_once(": note: ").map_or(Some(1), |(_, more)| more.split(' ').next()?.parse().ok())?;
        seen.get_mut(number.checked_sub(1 + harness_lines)?)?.errors += count;
    }
    seen.iter_mut().for_each(|seen| seen.published.sort());
    Some(seen)
}
