//! Builds the configuration from its layers, each overriding the one before: the file, the
//! program's secrets, the environment and the command line.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::check;
use super::root::Config;
use crate::files::read_text;

pub const DEFAULT_PATH: &str = "/etc/matrika/matrika.toml";
/// The folder, beside the configuration file, that holds each program's own `PROGRAM.toml`.
pub const SECRETS: &str = "secrets";
const ENV_PREFIX: &str = "MATRIKA_";

/// An error in the configuration. It never quotes a line of the file, which may hold a password.
#[derive(Debug, thiserror::Error)]
#[error("{origin}: {problem}")]
pub struct ConfigError {
    /// Where the error is: a file, an environment variable, a flag or a key.
    origin: String,
    problem: String,
}

impl ConfigError {
    fn new(origin: impl ToString, problem: impl ToString) -> Self {
        Self {
            origin: origin.to_string(),
            problem: problem.to_string(),
        }
    }
}

/// The settings merged so far. Each layer is checked as it is added, so that an error can name the
/// layer that it came from.
#[derive(Clone, Debug, Default)]
pub struct Layers(Table);

impl Config {
    /// Loads a configuration file, with the environment's overrides.
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        let mut layers = Layers::default();
        layers.add_file(path)?;
        layers.add_environment()?;
        layers.config()
    }

    /// Like [`Self::load`], but a program's own secrets file, if it has one, overrides the main
    /// file.
    pub fn load_for(path: &Path, program: &str) -> Result<Self, ConfigError> {
        // systemd passes the secrets as credentials, in a folder of its own.
        let secrets_folder = match std::env::var_os("CREDENTIALS_DIRECTORY") {
            Some(folder) => PathBuf::from(folder),
            None => path.with_file_name(SECRETS),
        };
        let secrets = secrets_folder.join(format!("{program}.toml"));

        let mut layers = Layers::default();
        layers.add_file(path)?;
        // If we may not even check whether the file exists, reading it gives an error that says so.
        if secrets.try_exists().unwrap_or(true) {
            layers.add_file(&secrets)?;
        }
        layers.add_environment()?;
        layers.config()
    }
}

impl Layers {
    /// Adds a TOML file. Paths in the file are relative to its folder.
    pub fn add_file(&mut self, path: &Path) -> Result<(), ConfigError> {
        let text = read_text(path)
            .map_err(|error| ConfigError::new(format!("cannot read {}", path.display()), error))?;
        let table = text
            .parse::<Table>()
            .map_err(|error| syntax_error(path, &text, &error))?;

        let folder = path.parent().unwrap_or(Path::new("."));
        self.add_table(table, folder)
            .map_err(|problem| ConfigError::new(path.display(), problem))
    }

    /// Adds the environment, in which `MATRIKA_SECTION__KEY` sets `section.key`.
    pub fn add_environment(&mut self) -> Result<(), ConfigError> {
        let text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
        let variables = std::env::vars_os().map(|(name, value)| (text(name), text(value)));
        self.add_variables(variables)
    }

    fn add_variables(
        &mut self,
        variables: impl Iterator<Item = (String, String)>,
    ) -> Result<(), ConfigError> {
        for (name, value) in variables {
            let Some(setting) = name.strip_prefix(ENV_PREFIX).map(str::to_lowercase) else {
                continue;
            };
            if let Some((section, key)) = setting.split_once("__") {
                self.add_text(section, key, &value)
                    .map_err(|problem| ConfigError::new(&name, problem))?;
            } else if let Some(intended) = intended_variable(&setting) {
                let problem = format!("two underscores must follow the section: {intended}");
                return Err(ConfigError::new(name, problem));
            }
        }
        Ok(())
    }

    /// Adds one setting from the command line, written `section.key=value`.
    pub fn set(&mut self, assignment: &str) -> Result<(), ConfigError> {
        let malformed = || ConfigError::new(assignment, "expected section.key=value");
        let (name, value) = assignment.split_once('=').ok_or_else(malformed)?;
        let (section, key) = name.trim().split_once('.').ok_or_else(malformed)?;

        self.add_text(section, key, value.trim())
            .map_err(|problem| ConfigError::new("--set", problem))
    }

    /// Adds one setting that was given as bare text. Outside a file nobody quotes strings or
    /// brackets lists, so this tries each reading of the text until one fits the key's type.
    fn add_text(&mut self, section: &str, key: &str, text: &str) -> Result<(), String> {
        let mut problems = Vec::new();
        for value in possible_values(text) {
            let keys = Table::from_iter([(key.into(), value)]);
            let table = Table::from_iter([(section.into(), keys.into())]);
            match self.add_table(table, Path::new(".")) {
                Ok(()) => return Ok(()),
                Err(problem) => problems.push(problem),
            }
        }

        // Prefer the error of a reading that had the right type, since it says what is wrong.
        problems.sort_by_key(|problem| problem.contains("invalid type"));
        Err(problems.into_iter().next().unwrap_or_default())
    }

    /// Checks a table's keys and types, resolves its paths against `folder`, and merges it.
    fn add_table(&mut self, mut table: Table, folder: &Path) -> Result<(), String> {
        let config = deserialize(table.clone())?;
        for (name, path) in config.paths() {
            let absolute = std::path::absolute(folder.join(path))
                .map_err(|error| format!("{name}: {error}"))?;
            if let Some(value) = setting_mut(&mut table, name) {
                *value = absolute.display().to_string().into();
            }
        }
        self.add_layers(Self(table));
        Ok(())
    }

    /// Merges other settings over these, key by key.
    pub fn add_layers(&mut self, overrides: Self) {
        for (name, keys) in overrides.0 {
            let section = self.0.entry(name).or_insert(Table::new().into());
            if let Value::Table(section) = section
                && let Value::Table(keys) = keys
            {
                section.extend(keys);
            }
        }
    }

    /// Builds and validates the configuration, with defaults for the keys that no layer sets.
    pub fn config(&self) -> Result<Config, ConfigError> {
        let mut config = deserialize(self.0.clone())
            .map_err(|problem| ConfigError::new("configuration", problem))?;

        // Operations see only `config.registry`, so it carries the other sections that they need.
        config.registry.identification = config.identification.clone();
        config.registry.validation = config.validation.clone();
        config.registry.retention = config.retention.clone();
        config.registry.upstream = config.upstream.settings();

        check::validate(&config)
            .map_err(|invalid| ConfigError::new(invalid.key, invalid.problem))?;
        Ok(config)
    }

    /// Returns the text of a configuration file with these settings.
    pub fn to_toml(&self) -> String {
        self.0.to_string()
    }
}

/// Describes a TOML syntax error by its line number, without the line's text.
fn syntax_error(path: &Path, text: &str, error: &toml::de::Error) -> ConfigError {
    let offset = error.span().map_or(0, |span| span.start);
    let text_before = text.get(..offset).unwrap_or_default();
    let line = text_before.matches('\n').count() + 1;
    ConfigError::new(format!("{}, line {line}", path.display()), error.message())
}

/// Detects a setting that has one underscore after its section instead of two, such as
/// `sign_in_tries`, and returns the name of the variable that was meant.
fn intended_variable(setting: &str) -> Option<String> {
    for (at, _) in setting.match_indices('_') {
        let (section, rest) = setting.split_at(at);
        if is_section(section) {
            return Some(format!("{ENV_PREFIX}{section}_{rest}").to_uppercase());
        }
    }
    None
}

/// Lists the readings of bare text: as a TOML value, as a string, and as a comma-separated list.
fn possible_values(text: &str) -> Vec<Value> {
    let mut values = Vec::new();
    if let Ok(value) = text.parse::<Value>() {
        values.push(value);
    }
    values.push(text.into());

    let items = text
        .split(',')
        .map(str::trim)
        .filter(|item| !item.is_empty());
    values.push(Value::Array(items.map(Value::from).collect()));
    values
}

/// Finds the value of `section.key` in a table.
fn setting_mut<'a>(table: &'a mut Table, name: &str) -> Option<&'a mut Value> {
    let (section, key) = name.split_once('.')?;
    table.get_mut(section)?.get_mut(key)
}

/// Converts a table to a [`Config`]. An error starts with the key that caused it.
fn deserialize(table: Table) -> Result<Config, String> {
    serde_path_to_error::deserialize(table).map_err(|error| {
        let problem = error
            .inner()
            .message()
            .replace("unknown field", "unknown key");
        format!("{}: {problem}", error.path())
    })
}

fn is_section(name: &str) -> bool {
    let empty_section = Table::from_iter([(name.into(), Table::new().into())]);
    deserialize(empty_section).is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn from_file(content: impl AsRef<[u8]>) -> Result<Config, String> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("matrika.toml");
        std::fs::write(&path, content).unwrap();
        let mut layers = Layers::default();
        layers
            .add_file(&path)
            .and_then(|()| layers.config())
            .map_err(|error| error.to_string())
    }

    fn from_variable(name: &str, value: &str) -> Result<Config, String> {
        let mut layers = Layers::default();
        let added = layers.add_variables([(name.into(), value.into())].into_iter());
        added
            .and_then(|()| layers.config())
            .map_err(|error| error.to_string())
    }

    #[test]
    fn an_unknown_key_is_an_error_that_names_it() {
        assert!(
            from_file("[whoisd]\nlisen = []")
                .unwrap_err()
                .contains("whoisd.lisen: unknown key")
        );
        assert!(
            from_file("[whois]")
                .unwrap_err()
                .contains("unknown key `whois`")
        );
        assert!(
            from_variable("MATRIKA_OPD__PORT", "1")
                .unwrap_err()
                .contains("MATRIKA_OPD__PORT: opd.port")
        );
        assert!(
            from_variable("MATRIKA_SIGN_IN_TRIES", "1")
                .unwrap_err()
                .contains("MATRIKA_SIGN_IN__TRIES")
        );
        assert!(from_variable("MATRIKA_CORPUS", "/data").is_ok());
    }

    #[test]
    fn an_override_is_read_as_its_key_needs() {
        assert!(
            !from_variable("MATRIKA_LIMITS__ENABLED", "false")
                .unwrap()
                .limits
                .enabled
        );
        assert_eq!(
            from_variable("MATRIKA_PAGES__NAME", "2026")
                .unwrap()
                .pages
                .name,
            "2026"
        );
        assert_eq!(
            from_variable("MATRIKA_WHOISD__LISTEN", "127.0.0.1:43, [::1]:43")
                .unwrap()
                .whoisd
                .listen
                .len(),
            2
        );
        assert!(
            from_variable("MATRIKA_WHOISD__LISTEN", "nowhere")
                .unwrap_err()
                .contains("socket address")
        );
    }

    #[test]
    fn a_file_is_the_same_however_it_was_saved() {
        let text = "[pages]\r\nname = \"Naše ID\"\r\n";
        let utf16: Vec<u8> = format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        for content in [text.into(), format!("\u{feff}{text}").into_bytes(), utf16] {
            assert_eq!(from_file(content).unwrap().pages.name, "Naše ID");
        }
        assert!(
            from_file(b"[pages]\nname = \"Na\x9ae\"")
                .unwrap_err()
                .contains("save it as UTF-8")
        );
    }

    #[test]
    fn a_syntax_error_gives_its_line_and_not_its_password() {
        let error = from_file("[database]\nurl = postgres://a:hunter2@db/m").unwrap_err();
        assert!(
            error.contains("line 2") && !error.contains("hunter2"),
            "{error}"
        );
    }

    #[test]
    fn a_path_is_relative_to_the_file() {
        let path = from_file("tls.key = 'keys/tls.pem'")
            .unwrap()
            .tls
            .key
            .unwrap();
        assert!(path.starts_with(std::env::temp_dir()) && path.ends_with("keys/tls.pem"));
    }

    #[test]
    fn another_registry_is_named_by_its_host_and_port() {
        let address = |text: &str| {
            let config = from_variable("MATRIKA_UPSTREAM__ADDRESS", text)?;
            assert!(config.registry.upstream.is_some());
            Ok::<_, String>(config.upstream.address.unwrap().to_string())
        };
        assert_eq!(
            address(" EPP.nic.example:700").unwrap(),
            "epp.nic.example:700"
        );
        assert_eq!(address("[::1]:700").unwrap(), "[::1]:700");
        for text in [
            "epp.nic.example",
            "epp.nic.example:0",
            "tls://epp.nic.example:700",
            ":700",
        ] {
            assert!(address(text).unwrap_err().contains("is not like"), "{text}");
        }
    }

    #[test]
    fn trusted_lists_are_not_fetched_without_a_pause() {
        let error = from_variable("MATRIKA_TRUST__INTERVAL", "0s").unwrap_err();
        assert!(error.contains("trust.interval"), "{error}");
    }

    #[test]
    fn an_association_lives_14_days_at_most() {
        assert!(from_file("opd.association_lifetime = '14d'").is_ok());
        assert!(
            from_file("opd.association_lifetime = '15d'")
                .unwrap_err()
                .contains("at most 14d")
        );
    }

    #[test]
    fn the_file_is_held_to_the_same_ranges_as_staff_are() {
        assert_eq!(
            from_file("identification.tries = 100")
                .unwrap()
                .registry
                .identification
                .tries,
            100
        );
        assert!(
            from_file("identification.tries = 101")
                .unwrap_err()
                .contains("tries: must be from 1 to 100")
        );
        assert!(
            from_file("limits.request_timeout = '0s'")
                .unwrap_err()
                .contains("above zero")
        );
    }
}
