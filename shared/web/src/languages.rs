//! Loads a program's languages: the two that are built in, and those in the operator's folder.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use matrika_daemon::config::PagesConfig;
use matrika_value::{Language, Translations};

/// A file that is named after one of these holds the messages of that program alone. Any other
/// file is read by all of them.
const PROGRAMS: [&str; 3] = ["opd", "portald", "mail"];

/// The messages that are compiled into a program.
pub struct BuiltIn {
    pub program: &'static str,
    pub czech: &'static str,
    pub english: &'static str,
}

pub struct Languages {
    pub translations: Translations,
    /// The languages that people can choose, in the order in which they are shown.
    pub offered: Vec<Language>,
}

impl Languages {
    pub fn load(config: &PagesConfig, built_in: &BuiltIn) -> Result<Self> {
        let mut languages = Self {
            translations: Translations::new(
                &[include_str!("../locales/cs.ftl"), built_in.czech],
                &[include_str!("../locales/en.ftl"), built_in.english],
            )?,
            offered: vec![Language::CZECH, Language::ENGLISH],
        };
        if let Some(folder) = &config.translations {
            for path in entries(folder)?.iter().filter(|path| path.is_dir()) {
                languages
                    .add_folder(path, built_in.program)
                    .with_context(|| format!("pages.translations: {}", path.display()))?;
            }
        }

        for language in &config.languages {
            ensure!(
                languages.offered.contains(language),
                "pages.languages has {language}, and pages.translations has no folder for it"
            );
        }
        if !config.languages.is_empty() {
            languages.offered.clone_from(&config.languages);
        }
        ensure!(
            languages.offered.contains(&config.language),
            "pages.language is {}, which is not among the languages that are offered",
            config.language
        );
        Ok(languages)
    }

    fn add_folder(&mut self, folder: &Path, program: &str) -> Result<()> {
        let language: Language = name_of(folder)
            .parse()
            .map_err(|cause| anyhow!("{cause}"))?;
        if !self.offered.contains(&language) {
            self.offered.push(language);
            // Until a file names the language, its code does.
            let name = format!("language-name = {language}");
            self.translations.add(language, name)?;
        }

        for path in entries(folder)? {
            let name = name_of(&path);
            let Some(stem) = name.strip_suffix(".ftl") else {
                continue;
            };
            if stem == program || !PROGRAMS.contains(&stem) {
                let source = fs::read_to_string(&path).with_context(|| name.clone())?;
                let source = source.trim_start_matches('\u{feff}').to_owned();
                self.translations.add(language, source).context(name)?;
            }
        }
        Ok(())
    }
}

/// Lists a folder by name, without its hidden files.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder)
        .with_context(|| format!("pages.translations: cannot read {}", folder.display()))?;
    let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| !name_of(path).starts_with('.'));
    paths.sort();
    Ok(paths)
}

fn name_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().to_lowercase()
}
