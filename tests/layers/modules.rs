//! Works out which of a crate's modules use which, from the paths that their source names.
//!
//! A re-export is followed to the file that defines the item. Unit tests do not count.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};

/// From the crate's root, which is the empty path.
pub type ModulePath = Vec<String>;
/// A module, and one that it uses.
pub type Dependency = (ModulePath, ModulePath);

pub struct Modules(BTreeMap<ModulePath, Source>);

/// The paths in one file, as they are written there.
#[derive(Default)]
struct Source {
    imports: Vec<Vec<String>>,
    /// Every path but those of `pub use`.
    used: Vec<Vec<String>>,
}

pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(files_under(&path));
        } else {
            files.push(path);
        }
    }
    files
}

impl Modules {
    pub fn read(folder: &Path) -> Self {
        let mut modules = BTreeMap::new();
        for file in files_under(folder) {
            let relative = file.strip_prefix(folder).unwrap().to_str().unwrap();
            let Some(name) = relative.strip_suffix(".rs") else {
                continue;
            };
            if name == "main" || name.split('/').any(|part| part == "tests") {
                continue;
            }
            let module = name
                .split('/')
                .filter(|part| !["lib", "mod"].contains(part));
            let mut source = Source::default();
            source.scan(std::fs::read_to_string(&file).unwrap().parse().unwrap());
            modules.insert(module.map(String::from).collect(), source);
        }
        Self(modules)
    }

    pub fn dependencies(&self) -> Vec<Dependency> {
        let mut all = BTreeSet::new();
        for (user, source) in &self.0 {
            let used = source
                .used
                .iter()
                .filter_map(|path| self.resolve(user, path));
            all.extend(
                used.filter(|used| used != user)
                    .map(|used| (user.clone(), used)),
            );
        }
        all.into_iter().collect()
    }

    /// The module that defines what this path names. `None` if it is in another crate.
    fn resolve(&self, from: &ModulePath, path: &[String]) -> Option<ModulePath> {
        let mut module = from.clone();
        for (position, name) in path.iter().enumerate() {
            let child = [&module[..], std::slice::from_ref(name)].concat();
            match name.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if self.0.contains_key(&child) => module = child,
                _ if position == 0 => return None,
                _ => {
                    let imports = &self.0[&module].imports;
                    return match imports.iter().find(|import| import.last() == Some(name)) {
                        Some(import) => self.resolve(&module, import),
                        None => Some(module),
                    };
                }
            }
        }
        Some(module)
    }
}

impl Source {
    fn scan(&mut self, stream: TokenStream) {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        let is_word = |position: Option<usize>, word: &str| {
            let token = position.and_then(|position| tokens.get(position));
            matches!(token, Some(TokenTree::Ident(ident)) if ident == word)
        };
        let mut position = 0;
        while let Some(token) = tokens.get(position) {
            let back = |steps| position.checked_sub(steps);
            match token {
                TokenTree::Group(_) if is_word(back(2), "mod") => {}
                TokenTree::Group(group) => self.scan(group.stream()),
                TokenTree::Ident(ident) if ident != "use" => {
                    let (paths, length) = read_paths(&tokens[position..], Vec::new());
                    let is_import = is_word(back(1), "use");
                    let is_reexport =
                        is_import && (is_word(back(2), "pub") || is_word(back(3), "pub"));
                    if is_import {
                        self.imports.extend(paths.clone());
                    }
                    if !is_reexport {
                        self.used
                            .extend(paths.into_iter().filter(|path| path.len() > 1));
                    }
                    position += length - 1;
                }
                _ => {}
            }
            position += 1;
        }
    }
}

/// Reads `a::b` or `a::{b, c::d}` at the start of the tokens. Gives each whole path, and the number of tokens read.
fn read_paths(tokens: &[TokenTree], mut prefix: Vec<String>) -> (Vec<Vec<String>>, usize) {
    let is_punct = |token: &TokenTree, mark: char| matches!(token, TokenTree::Punct(punct) if punct.as_char() == mark);
    match tokens {
        [TokenTree::Ident(name), first, second, rest @ ..]
            if is_punct(first, ':') && is_punct(second, ':') =>
        {
            prefix.push(name.to_string());
            let (paths, length) = read_paths(rest, prefix);
            (paths, length + 3)
        }
        [TokenTree::Ident(name), ..] => {
            prefix.push(name.to_string());
            (vec![prefix], 1)
        }
        [TokenTree::Group(group), ..] => {
            let inner: Vec<TokenTree> = group.stream().into_iter().collect();
            let branches = inner
                .split(|token| is_punct(token, ','))
                .filter(|branch| !branch.is_empty());
            (
                branches
                    .flat_map(|branch| read_paths(branch, prefix.clone()).0)
                    .collect(),
                1,
            )
        }
        _ => (vec![prefix], 0),
    }
}
