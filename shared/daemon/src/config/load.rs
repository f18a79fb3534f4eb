//! Builds the configuration from its layers: the file, the environment, the command line.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::Config;
use crate::files::read_text;

const PREFIX: &str = "MATRIKA_";

/// Never quotes the file: the line may hold a password.
#[derive(Debug, thiserror::Error)]
#[error("{origin}: {problem}")]
pub struct ConfigError {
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

/// Settings gathered so far. Each is checked as it is added, so that an error names where it came from.
#[derive(Clone, Debug, Default)]
pub struct Layers(Table);

impl Config {
    /// Reads a file, with the environment's overrides.
    pub fn load(path: &Path) -> Result<Self, ConfigError> {
        let mut layers = Layers::default();
        layers.add_file(path)?;
        layers.add_environment()?;
        layers.config()
    }

    /// The same, with a program's own secrets over the file. systemd hands those over as credentials.
    pub fn load_for(path: &Path, program: &str) -> Result<Self, ConfigError> {
        let folder = std::env::var_os("CREDENTIALS_DIRECTORY")
            .map_or_else(|| path.with_file_name(super::SECRETS), PathBuf::from);
        let (mut layers, secrets) = (Layers::default(), folder.join(format!("{program}.toml")));
        layers.add_file(path)?;
        // One that is hidden from us is an error, which says so.
        if secrets.try_exists().unwrap_or(true) {
            layers.add_file(&secrets)?;
        }
        layers.add_environment()?;
        layers.config()
    }
}

impl Layers {
    /// Paths in the file are relative to its folder.
    pub fn add_file(&mut self, path: &Path) -> Result<(), ConfigError> {
        let text = read_text(path)
            .map_err(|error| ConfigError::new(format!("cannot read {}", path.display()), error))?;
        let table: Table = text.parse().map_err(|error: toml::de::Error| {
            let before = text
                .get(..error.span().map_or(0, |span| span.start))
                .unwrap_or_default();
            ConfigError::new(
                format!(
                    "{}, line {}",
                    path.display(),
                    before.matches('\n').count() + 1
                ),
                error.message(),
            )
        })?;
        self.add(table, path.parent().unwrap_or(Path::new(".")))
            .map_err(|problem| ConfigError::new(path.display(), problem))
    }

    /// `MATRIKA_SECTION__KEY` sets `section.key`.
    pub fn add_environment(&mut self) -> Result<(), ConfigError> {
        let text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
        self.add_variables(std::env::vars_os().map(|(name, value)| (text(name), text(value))))
    }

    fn add_variables(
        &mut self,
        variables: impl Iterator<Item = (String, String)>,
    ) -> Result<(), ConfigError> {
        for (name, value) in variables {
            let Some(key) = name.strip_prefix(PREFIX).map(str::to_lowercase) else {
                continue;
            };
            if let Some((section, key)) = key.split_once("__") {
                self.add_text(section, key, &value)
                    .map_err(|problem| ConfigError::new(&name, problem))?;
            } else if let Some((at, _)) = key
                .match_indices('_')
                .find(|&(at, _)| key.get(..at).is_some_and(is_section))
            {
                let (section, key) = key.split_at(at);
                let meant = format!("{PREFIX}{section}_{key}").to_uppercase();
                return Err(ConfigError::new(
                    name,
                    format!("two underscores must follow the section: {meant}"),
                ));
            }
        }
        Ok(())
    }

    /// Takes `section.key=value`.
    pub fn set(&mut self, assignment: &str) -> Result<(), ConfigError> {
        let parts = assignment
            .split_once('=')
            .and_then(|(name, value)| Some((name.trim().split_once('.')?, value)));
        let ((section, key), value) =
            parts.ok_or_else(|| ConfigError::new(assignment, "expected section.key=value"))?;
        self.add_text(section, key, value.trim())
            .map_err(|problem| ConfigError::new("--set", problem))
    }

    /// Outside the file nobody quotes strings or brackets lists, so the key's type says how to read the text.
    fn add_text(&mut self, section: &str, key: &str, text: &str) -> Result<(), String> {
        let list = text
            .split(',')
            .map(str::trim)
            .filter(|item| !item.is_empty())
            .map(Value::from)
            .collect();
        let readings = text
            .parse::<Value>()
            .ok()
            .into_iter()
            .chain([text.into(), Value::Array(list)]);
        let mut problems = Vec::new();
        for value in readings {
            let table = Table::from_iter([(
                section.into(),
                Table::from_iter([(key.into(), value)]).into(),
            )]);
            match self.add(table, Path::new(".")) {
                Ok(()) => return Ok(()),
                Err(problem) => problems.push(problem),
            }
        }
        // A reading of the right type fails for the more telling reason.
        problems.sort_by_key(|problem| problem.contains("invalid type"));
        Err(problems.into_iter().next().unwrap_or_default())
    }

    fn add(&mut self, mut table: Table, folder: &Path) -> Result<(), String> {
        for (name, path) in typed(table.clone())?.paths() {
            let path: PathBuf = std::path::absolute(folder.join(path))
                .map_err(|error| format!("{name}: {error}"))?;
            let slot = name
                .split_once('.')
                .and_then(|(section, key)| table.get_mut(section)?.get_mut(key));
            slot.into_iter()
                .for_each(|slot| *slot = path.display().to_string().into());
        }
        self.add_layers(Self(table));
        Ok(())
    }

    pub fn add_layers(&mut self, above: Self) {
        for (section, keys) in above.0 {
            if let (Value::Table(all), Value::Table(keys)) =
                (self.0.entry(section).or_insert(Table::new().into()), keys)
            {
                all.extend(keys);
            }
        }
    }

    pub fn config(&self) -> Result<Config, ConfigError> {
        let mut config =
            typed(self.0.clone()).map_err(|problem| ConfigError::new("configuration", problem))?;
        config.registry.identification = config.identification.clone();
        config.registry.validation = config.validation.clone();
        config.registry.retention = config.retention.clone();
        super::check::ranges(&config).map_err(|(key, problem)| ConfigError::new(key, problem))?;
        Ok(config)
    }

    /// The text of a file with these settings.
    pub fn to_toml(&self) -> String {
        self.0.to_string()
    }
}

fn typed(table: Table) -> Result<Config, String> {
    serde_path_to_error::deserialize(table).map_err(|error| {
        let problem = error
            .inner()
            .message()
            .replace("unknown field", "unknown key");
        format!("{}: {problem}", error.path())
    })
}

fn is_section(name: &str) -> bool {
    typed(Table::from_iter([(name.into(), Table::new().into())])).is_ok()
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
