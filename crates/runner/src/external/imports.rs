//! The files that a script imports or sources, found by reading it. Nothing here runs it.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use crate::config::Config;
use crate::files::portable;

/// The user's own files that `script` needs, directly or through each other, named as the config
/// would name them. A name that the script computes is not found.
pub fn of(script: &str, config: &Config) -> Vec<String> {
    let first = PathBuf::from(script);
    let mut search = Search { config, roots: vec![parent(&first), PathBuf::new()] };
    let mut found = BTreeSet::from([normalised(&first)]);
    let mut unread = vec![first.clone()];
    while let Some(file) = unread.pop() {
        for import in search.imports(&file) {
            unread.extend(found.insert(import.clone()).then_some(import));
        }
    }
    found.remove(&normalised(&first));
    found.iter().map(|file| portable(file)).collect()
}

struct Search<'a> {
    config: &'a Config,
    /// The folders in which Python looks for a module.
    roots: Vec<PathBuf>,
}

impl Search<'_> {
    fn locate(&self, path: &Path) -> PathBuf {
        self.config.locate(&portable(path))
    }

    fn imports(&mut self, file: &Path) -> Vec<PathBuf> {
        let extension = file.extension().unwrap_or_default().to_ascii_lowercase();
        let read = || std::fs::read(self.locate(file)).unwrap_or_default();
        let candidates = match extension.to_str() {
            Some("py") => self.of_python(&String::from_utf8_lossy(&read()), file),
            Some("r") => of_r(&String::from_utf8_lossy(&read()), file),
            _ => Vec::new(),
        };
        let paths = candidates.iter().map(|path| normalised(path));
        paths.filter(|path| self.locate(path).is_file()).collect()
    }

    /// Every file that the Python `source` of `file` could mean.
    fn of_python(&mut self, source: &str, file: &Path) -> Vec<PathBuf> {
        let mut candidates = Vec::new();
        for statement in statements(source) {
            if statement.contains("sys.path") {
                let folder: PathBuf = quoted(&statement).collect();
                self.roots.extend([parent(file).join(&folder), folder]);
            }
            for module in modules(&statement) {
                let name = module.trim_start_matches('.');
                let roots = match module.len() - name.len() {
                    0 => self.roots.clone(),
                    dots => vec![parent(file).join("../".repeat(dots - 1))],
                };
                for mut path in roots {
                    for part in name.split('.').filter(|part| !part.is_empty()) {
                        path.push(part);
                        candidates.extend([path.with_extension("py"), path.join("__init__.py")]);
                    }
                }
            }
        }
        candidates
    }
}

/// Every file that the R `source` of `file` could mean.
fn of_r(source: &str, file: &Path) -> Vec<PathBuf> {
    let mut candidates = Vec::new();
    for statement in statements(source).iter().filter(|statement| statement.contains("source(")) {
        // A path may be one text, or the parts of `file.path`.
        let mut joined = PathBuf::new();
        for text in quoted(statement) {
            joined.push(text);
            candidates.extend([text.into(), joined.clone(), parent(file).join(&joined)]);
        }
    }
    candidates
}

/// The statements of Python or R, without comments. One may run over lines within its brackets.
fn statements(source: &str) -> Vec<String> {
    let mut statements = Vec::new();
    let mut open = String::new();
    for line in source.lines() {
        let line = line.split('#').next().unwrap_or_default().trim();
        open += line.trim_end_matches('\\');
        open.push(' ');
        let is_of_interest = open.starts_with("from ") || open.contains("source(");
        let has_open_bracket = open.matches('(').count() > open.matches(')').count();
        let goes_on = line.ends_with('\\') || (is_of_interest && has_open_bracket);
        if !goes_on {
            statements.extend(std::mem::take(&mut open).split(';').map(String::from));
        }
    }
    statements
}

/// The dotted names that a Python `statement` may import.
fn modules(statement: &str) -> Vec<String> {
    if statement.contains("import_module(") || statement.contains("__import__(") {
        return quoted(statement).map(String::from).collect();
    }
    let words: Vec<&str> =
        statement.split([' ', '\t', ',', '(', ')', ':']).filter(|word| !word.is_empty()).collect();
    let Some(place) = words.iter().position(|&word| word == "import") else { return Vec::new() };
    let is_alias = |pair: &&[&str]| pair.contains(&"as");
    let names = words[place..].windows(2).filter(|pair| !is_alias(pair)).map(|pair| pair[1]);
    match words[..place] {
        [.., "from", package] if package.ends_with('.') => {
            names.map(|name| format!("{package}{name}")).collect()
        }
        [.., "from", package] => names.map(|name| format!("{package}.{name}")).collect(),
        _ => names.map(String::from).collect(),
    }
}

/// The texts between quotation marks.
fn quoted(statement: &str) -> impl Iterator<Item = &str> {
    statement.split(['"', '\'']).skip(1).step_by(2)
}

fn parent(file: &Path) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).to_owned()
}

/// Without `.`, and without each `..` that follows a folder's name.
fn normalised(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components().filter(|part| *part != Component::CurDir) {
        if part == Component::ParentDir && plain.file_name().is_some() {
            plain.pop();
        } else {
            plain.push(part);
        }
    }
    plain
}
