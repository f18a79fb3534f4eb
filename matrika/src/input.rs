//! Reads what the operator gives to a command: files, secrets on standard input, and options.

use std::io::IsTerminal;
use std::path::Path;
use std::str::FromStr;

use anyhow::{Context, Result};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use matrika_pki::Certificate;
use secrecy::SecretString;

/// The error of a command that changes a record, when it is given no option.
pub const NOTHING_TO_CHANGE: &str = "nothing to change; `--help` lists what can be";

pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))
}

pub fn read_certificate(path: &Path) -> Result<Certificate> {
    let content = read_file(path)?;
    Certificate::from_file(&content).with_context(|| path.display().to_string())
}

/// Reads one line of standard input, without a byte-order mark or white space around it.
pub fn read_secret(prompt: &str) -> Result<SecretString> {
    if std::io::stdin().is_terminal() {
        eprint!("{prompt}: ");
    }
    let line = match std::io::stdin().lines().next() {
        Some(line) => line.context("cannot read standard input")?,
        None => String::new(),
    };
    Ok(line.trim_start_matches('\u{feff}').trim().into())
}

/// Parses an option's value as a variant of an enum, and lets `--help` list the variants.
pub fn one_of<T>() -> impl TypedValueParser<Value = T>
where
    T: strum::VariantNames + FromStr<Err = strum::ParseError> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(T::VARIANTS).try_map(|name| name.parse())
}
