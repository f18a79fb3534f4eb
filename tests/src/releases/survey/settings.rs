//! Settings, each as a line of TOML with a value that the programs accept.

use crate::releases::Inventory;
use crate::{ProgramResult, binary, run};

/// A setting that is not in the configuration gets the first of these that it accepts.
const SAMPLE_VALUES: [&str; 16] = [
    "true",
    "12",
    "5",
    r#""example""#,
    r#""en""#,
    r#""1h""#,
    r#""10 per 1h""#,
    r#""https://site.example/""#,
    r##""#1f4e8c""##,
    r#""Europe/Prague""#,
    r#"["cz"]"#,
    r#"["127.0.0.1:8080"]"#,
    r#"["127.0.0.0/8"]"#,
    r#"["https://site.example/"]"#,
    "[420]",
    r#""epp.example:700""#,
];

async fn check(toml: &str) -> ProgramResult {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("matrika.toml");
    std::fs::write(&file, toml).unwrap();
    run(
        binary("matrika")
            .arg("--config")
            .arg(file)
            .args(["config", "check"]),
        "",
    )
    .await
}

/// `config check` reports on the daemons only once it has loaded the file.
pub async fn is_accepted(line: &str) -> bool {
    !check(line).await.stdout.is_empty()
}

/// The names that the error for an unknown key or value offers in its place.
async fn alternatives(toml: &str) -> Vec<String> {
    let error = check(toml).await.stderr;
    let offered = error
        .split_once("`, expected ")
        .map_or("", |(_, offered)| offered);
    offered
        .split('`')
        .skip(1)
        .step_by(2)
        .map(Into::into)
        .collect()
}

/// Lists every setting. One that takes a word from a list has a line for each word.
pub async fn discover(configuration: &str) -> Inventory {
    let mut inventory = Inventory::new();
    for section in alternatives("[unknown]").await {
        let keys = alternatives(&format!("{section}.unknown = 1")).await;
        assert!(
            !keys.is_empty(),
            "the section {section} does not list its keys"
        );
        for key in keys {
            let name = format!("{section}.{key}");
            let words = alternatives(&format!("{name} = 'unknown'")).await;
            if words.is_empty() {
                inventory
                    .insert(sample_line(&name, configured(configuration, &section, &key)).await);
            }
            inventory.extend(words.iter().map(|word| format!("{name} = \"{word}\"")));
        }
    }
    inventory
}

fn configured<'a>(configuration: &'a str, section: &str, key: &str) -> Option<&'a str> {
    let (_, rest) = configuration.split_once(&format!("[{section}]\n"))?;
    let mut lines = rest.lines().take_while(|line| !line.starts_with('['));
    lines.find_map(|line| line.strip_prefix(key)?.strip_prefix(" = "))
}

async fn sample_line(name: &str, configured: Option<&str>) -> String {
    for value in configured.into_iter().chain(SAMPLE_VALUES) {
        let line = format!("{name} = {value}");
        if is_accepted(&line).await {
            return line;
        }
    }
    panic!("{name} accepts none of the sample values; add one");
}
