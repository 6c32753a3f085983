//! Small helpers for grouping, hashing and printing.

use std::collections::HashMap;
use std::hash::Hash;
use std::io::Write;

use anyhow::Result;
use lasdp_analysis::Message;
pub use lasdp_analysis::text::{aligned, short, word};
use lasdp_plot::math::{self, Piece};
pub use lasdp_plot::printable;
use sha2::{Digest, Sha256};

use crate::config::tuning::ORACLE_MARK;

/// The items under each key, with the keys in order of first appearance.
pub fn grouped<T, K: Clone + Eq + Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let (mut groups, mut places): (Vec<(K, Vec<T>)>, _) = (Vec::new(), HashMap::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}

/// The items without repeats, in order of first appearance.
pub fn distinct<T: Clone + Eq + Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    grouped(items, T::clone).into_iter().map(|(item, _)| item).collect()
}

/// The SHA-256 of `bytes`, in hexadecimal.
pub fn digest(bytes: impl AsRef<[u8]>) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

pub fn file_digest(path: &std::path::Path) -> std::io::Result<String> {
    let mut hasher = Sha256::new();
    if path.is_dir() {
        for part in lasdp_data::partitions(path)?.iter().filter(|part| part.is_file()) {
            hasher.update(format!(
                "{} {}\n",
                crate::files::portable(part.strip_prefix(path).unwrap_or(part)),
                file_digest(part)?
            ));
        }
        return Ok(format!("{:x}", hasher.finalize()));
    }
    std::io::copy(&mut std::fs::File::open(path)?, &mut hasher)?;
    Ok(format!("{:x}", hasher.finalize()))
}

/// Four digits.
pub fn p_value(p: f64) -> String {
    if p >= 1e-3 {
        format!("{p:.*}", (3.0 - p.log10().floor()) as usize)
    } else {
        format!("{p:.3e}")
    }
}

/// What figures and tables call a method: `iLA-SDP` for `ila-sdp`, and a label of the user's as it is.
pub fn method_label(name: &str) -> String {
    let plain = name.strip_suffix(ORACLE_MARK).unwrap_or(name);
    let label = lasdp::Method::named(plain).map_or(plain, |method| method.label);
    format!("{label}{}", &name[plain.len()..])
}

/// `1-3,7` for the ascending 1, 2, 3, 7.
pub fn ranges(numbers: &[u64]) -> String {
    let range = |run: &[u64]| {
        if let [first, .., last] = run { format!("{first}-{last}") } else { run[0].to_string() }
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

/// A key as words, with spaces for its underscores. Any mathematics stays as it was typed.
pub fn spaced(key: &str) -> String {
    let piece = |piece| match piece {
        Piece::Text(text) => text.replace('_', " "),
        Piece::Math { source, .. } => format!("${source}$"),
    };
    math::pieces(key).into_iter().map(piece).collect()
}

/// With its first letter in upper case.
pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// The names in braces, as `k` in `--clusters={k}`.
pub fn holes(text: &str) -> impl Iterator<Item = &str> {
    let is_name = |name: &&str| {
        !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c))
    };
    text.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0)).filter(is_name)
}

/// Writes to standard output. Unlike `print!`, a closed pipe is an error and not a panic.
pub fn say(text: impl std::fmt::Display) -> Result<()> {
    Ok(write!(std::io::stdout(), "{text}")?)
}

/// Tells the user what was left out or assumed.
pub fn show_notes(notes: &[String]) {
    show_messages(&notes.iter().map(|note| Message::of_notice(note)).collect::<Vec<_>>());
}

pub fn show_messages(messages: &[Message]) {
    for message in messages {
        let kind = if message.level == lasdp::Level::Warning { "warning" } else { "note" };
        tell(format!("{kind}: {}", printable(&message.words)));
    }
}

/// Writes a line to standard error, if that is open.
pub fn tell(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// One K, or a range of them.
pub fn clusters(text: &str) -> Result<std::ops::RangeInclusive<usize>, &'static str> {
    let ends = ["..=", "..", ":", "-"]
        .iter()
        .find_map(|mark| text.split_once(mark))
        .unwrap_or((text, text));
    match (ends.0.parse(), ends.1.parse()) {
        (Ok(first), Ok(last)) if 1 <= first && first <= last => Ok(first..=last),
        _ => Err("give a whole number from 1, or a rising range such as 2..10"),
    }
}
