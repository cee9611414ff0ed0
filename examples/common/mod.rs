//! What every example shares: flags, output files, a progress bar and one-line failures.

// Each example uses only part of this module.
#![allow(dead_code)]

use std::fmt::Display;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser};
use indicatif::{ProgressBar, ProgressStyle};

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Debug, Args)]
pub struct Common {
    /// Seed of every random choice
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// Folder for the output files
    #[arg(long, value_name = "DIR", default_value = concat!("target/", env!("CARGO_CRATE_NAME")))]
    pub out: PathBuf,
}

impl Common {
    /// The path of an output file, with its folder created.
    pub fn path(&self, name: &str) -> Outcome<PathBuf> {
        std::fs::create_dir_all(&self.out)
            .map_err(|error| format!("cannot create {}: {error}", self.out.display()))?;
        Ok(self.out.join(name))
    }

    /// Writes the numbers behind a figure: `header`, then one line per item.
    pub fn csv(
        &self,
        name: &str,
        header: &str,
        lines: impl IntoIterator<Item = impl Display>,
    ) -> Outcome {
        let path = self.path(name)?;
        let body: String = lines.into_iter().map(|line| format!("{line}\n")).collect();
        std::fs::write(&path, format!("{header}\n{body}"))
            .map_err(|error| format!("cannot write {}: {error}", path.display()).into())
    }
}

/// Parses the flags and runs the example. Any failure is one line on standard error.
pub fn main<Flags: Parser>(run: impl FnOnce(Flags) -> Outcome) -> ExitCode {
    // `println!` panics when the output is closed early, as by `head`.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match panic.payload_as_str() {
        Some(message) if message.starts_with("failed printing to stdout") => {
            eprintln!("error: {message}");
            std::process::exit(1);
        }
        _ => report(panic),
    }));
    let message = match Flags::try_parse() {
        Ok(flags) => match run(flags) {
            Ok(()) => return ExitCode::SUCCESS,
            Err(error) => format!("error: {error}"),
        },
        Err(help) if !help.use_stderr() => help.exit(),
        Err(error) => error
            .to_string()
            .split("\n\n")
            .next()
            .unwrap_or_default()
            .to_owned(),
    };
    // One write, so that the lines of several MPI ranks do not run together.
    let line = message.lines().map(str::trim).collect::<Vec<_>>().join(" ") + "\n";
    eprint!("{line}");
    ExitCode::FAILURE
}

/// A bar that shows only on a terminal, and clears itself when dropped.
pub fn progress(label: &'static str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent}% {eta}");
    ProgressBar::new(length)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(label)
}
