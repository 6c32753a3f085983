//! Weka's ARFF files, dense or sparse. Nominal attributes are text, whatever their values look like.

use crate::containers::check_unpacked;
use crate::error::{quoted, refuse};
use crate::{Column, Error, Frame, Result};

/// The lines that hold something, with their numbers and without their comments.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(without_comment)).filter(|(_, line)| !line.is_empty())
}

/// `line` up to the first `%` outside quotes. A quote opens only at the start of a word.
fn without_comment(line: &str) -> &str {
    let mut quote = None;
    let mut previous = ' ';
    let mut letters = line.char_indices();
    while let Some((place, letter)) = letters.next() {
        match (quote, letter) {
            (None, '%') => return line[..place].trim(),
            (None, '\'' | '"') if previous.is_whitespace() || ",{".contains(previous) => {
                quote = Some(letter)
            }
            (Some(_), '\\') => drop(letters.next()),
            (Some(open), _) if letter == open => quote = None,
            _ => {}
        }
        previous = letter;
    }
    line.trim()
}

/// What `letter` means after a backslash.
fn unescaped(letter: char) -> char {
    match letter {
        't' => '\t',
        'n' => '\n',
        'r' => '\r',
        other => other,
    }
}

/// What follows `keyword` in `line`, in any case.
fn after<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    line.get(..keyword.len())
        .filter(|start| start.eq_ignore_ascii_case(keyword))
        .map(|_| line[keyword.len()..].trim_start())
}

pub(crate) fn begins(text: &str) -> bool {
    lines(text).next().is_some_and(|(_, line)| after(line, "@relation").is_some())
}

/// The words of `text`. Commas part them, and so do blanks if `blanks`. A bare `?` is none.
fn words(text: &str, blanks: bool) -> Vec<Option<String>> {
    let (mut all, mut letters) = (Vec::new(), text.chars().peekable());
    loop {
        while letters.next_if(|c| c.is_whitespace()).is_some() {}
        if letters.peek().is_none() {
            return all;
        }
        let (quote, mut word) = (letters.next_if(|c| "'\"".contains(*c)), String::new());
        let inside = |c: &char| {
            quote.map_or(!(*c == ',' || (blanks && c.is_whitespace())), |quote| *c != quote)
        };
        while let Some(letter) = letters.next_if(inside) {
            word.extend(if letter == '\\' && quote.is_some() {
                letters.next().map(unescaped)
            } else {
                Some(letter)
            });
        }
        letters.next_if(|&c| Some(c) == quote);
        while letters.next_if(|c| c.is_whitespace()).is_some() {}
        letters.next_if_eq(&',');
        all.push(if quote.is_some() {
            Some(word)
        } else {
            Some(word.trim().to_owned()).filter(|word| word != "?")
        });
    }
}

enum Values {
    Numbers(Vec<f64>),
    Words {
        values: Vec<Option<String>>,
        /// What a sparse row means by leaving one out.
        first_level: Option<String>,
        column: fn(Vec<Option<String>>) -> Column,
    },
}

fn attribute(declaration: &str) -> Result<(String, Values)> {
    let quote = declaration.chars().next().filter(|c| "'\"".contains(*c));
    let levels = declaration.rfind('}').and_then(|end| {
        let name_end = quote.and_then(|quote| declaration[1..].find(quote)).unwrap_or(0);
        declaration.get(declaration[name_end..].find('{')? + name_end..end)
    });
    let parts =
        words(levels.and_then(|mark| declaration.split(mark).next()).unwrap_or(declaration), true);
    let [name, kind] = [0, 1].map(|place| parts.get(place).cloned().flatten().unwrap_or_default());
    let values = match (levels, kind.to_lowercase()) {
        (Some(levels), _) => {
            let first_level = words(&levels[1..], false).into_iter().next().flatten();
            Values::Words { values: Vec::new(), first_level, column: Column::levels }
        }
        (_, kind) if ["numeric", "real", "integer"].iter().any(|name| kind.starts_with(name)) => {
            Values::Numbers(Vec::new())
        }
        (_, kind) if kind == "string" || kind == "date" => {
            let column = if kind == "date" { Column::dates } else { Column::text };
            Values::Words { values: Vec::new(), first_level: None, column }
        }
        (_, kind) => refuse!(
            "the attribute {} has the type {}, which is not read; save the table as CSV",
            quoted(&name),
            quoted(&kind)
        ),
    };
    Ok((name, values))
}

fn add_row(line: &str, names: &[String], columns: &mut [Values]) -> Result<()> {
    let mut row = match line.strip_prefix('{') {
        None => Some(words(line, false))
            .filter(|row| row.len() == columns.len())
            .unwrap_or_else(|| words(line, true)),
        Some(_) => columns
            .iter()
            .map(|values| {
                if let Values::Words { first_level, .. } = values {
                    first_level.clone()
                } else {
                    Some("0".into())
                }
            })
            .collect(),
    };
    if let Some(sparse) = line.strip_prefix('{') {
        let Some(inside) = sparse
            .strip_suffix('}')
            .filter(|inside| !inside.contains("},") && !inside.contains("}, "))
        else {
            refuse!("a sparse row must end at its brace, and have no weight; mend it");
        };
        for pair in words(inside, true).chunks(2) {
            match (
                pair[0].as_ref().and_then(|place| row.get_mut(place.parse::<usize>().ok()?)),
                pair.get(1),
            ) {
                (Some(slot), Some(value)) => *slot = value.clone(),
                _ => refuse!(
                    "a sparse row needs pairs of an attribute's number and a value; mend it"
                ),
            }
        }
    }
    if row.len() != columns.len() {
        refuse!(
            "there are {} values for {} attributes; mend the row, and put any weights in an attribute",
            row.len(),
            columns.len()
        );
    }
    for ((word, column), name) in row.into_iter().zip(columns).zip(names) {
        match (column, word) {
            (Values::Words { values, .. }, word) => values.push(word),
            (Values::Numbers(all), None) => all.push(f64::NAN),
            (Values::Numbers(all), Some(word)) => all.push(word.parse().map_err(|_| {
                Error(format!("{} in {} is not a number; correct it", quoted(&word), quoted(name)))
            })?),
        }
    }
    Ok(())
}

pub(crate) fn frame(text: &str) -> Result<Frame> {
    let (mut names, mut columns, mut lines) = (Vec::new(), Vec::new(), lines(text).skip(1));
    let at = |number: usize| move |error: Error| Error(format!("line {number}: {error}"));
    for (number, line) in lines.by_ref().take_while(|(_, line)| after(line, "@data").is_none()) {
        let declaration = after(line, "@attribute")
            .ok_or(Error("expected @attribute or @data; mend the header".into()));
        let (name, values) = declaration.and_then(attribute).map_err(at(number))?;
        names.push(name);
        columns.push(values);
    }
    check_unpacked(8.0 * text.lines().count() as f64 * columns.len() as f64, text.len())?;
    lines.try_for_each(|(number, line)| add_row(line, &names, &mut columns).map_err(at(number)))?;
    let column = |values: Values| match values {
        Values::Numbers(all) => Column::numbers(all),
        Values::Words { values, column, .. } => column(values),
    };
    Frame::new(Some(names), columns.into_iter().map(column).collect())
}
