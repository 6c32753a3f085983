//! Keeping the paths of this machine out of what results store.

use std::path::{MAIN_SEPARATOR, Path};

/// What can stand around a path in a message.
const BORDERS: [char; 9] = [' ', '\n', '\t', '"', '\'', '(', '=', '‘', '`'];

/// `text` with the paths in the config's `folder` made relative, and any other absolute path cut to
/// its last two parts. `scratch` is a temporary folder.
pub fn without_machine(text: &str, folder: &Path, scratch: &Path) -> String {
    let mut text = text.replace(&*scratch.to_string_lossy(), "...");
    for folder in [folder.canonicalize().unwrap_or_default(), folder.components().collect()] {
        if folder.parent().is_some() {
            text = text.replace(&format!("{}{MAIN_SEPARATOR}", folder.display()), "");
        }
    }
    // A home folder is a person's name, and may have a space in it.
    if let Some(home) = std::env::home_dir().filter(|home| home.components().count() > 2) {
        text = text.replace(&*home.to_string_lossy(), "/home");
    }
    text.split_inclusive(BORDERS).map(shortened).collect()
}

fn shortened(word: &str) -> String {
    let is_absolute = word.starts_with('/') || word.get(1..3) == Some(":\\");
    let parts: Vec<&str> = word.split(['/', '\\']).collect();
    match parts[..] {
        [_, _, .., folder, file] if is_absolute => format!(".../{folder}/{file}"),
        _ => word.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_lose_their_machine_and_other_text_stays() {
        let clean = |text| without_machine(text, Path::new("/data/my study"), Path::new("/tmp/x1"));
        assert_eq!(
            clean("/opt/env/lib/sklearn/base.py:12: 1/2 https://a.org/b/c"),
            ".../sklearn/base.py:12: 1/2 https://a.org/b/c"
        );
        assert_eq!(
            clean(r#"File "C:\env\lib\numpy\core.py", in /tmp/x1/data"#),
            r#"File ".../numpy/core.py", in .../data"#
        );
        #[cfg(unix)]
        assert_eq!(clean("in /data/my study/mine.py"), "in mine.py");
    }
}
