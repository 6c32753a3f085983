//! Finding where the data starts, its header, and what each column holds.

use super::dialect::{Line, Reading};
use super::field::{Field, trimmed};
use super::survey::extra_headers;
use super::units::is_units;
use crate::error::{quoted, refuse};
use crate::select::Kind;
use crate::{Options, Result};

pub(super) struct Layout {
    /// The number of the first line of data.
    pub first: usize,
    /// The number of the last line above the data that is not blank.
    pub header: usize,
    pub names: Option<Vec<String>>,
    pub kinds: Vec<Kind>,
    pub notices: Vec<String>,
}

impl Layout {
    /// Of a table with or without numbers.
    pub fn new(reading: &Reading, options: &Options) -> Result<Self> {
        let Some(extra) = extra_headers(reading).filter(|_| options.header != Some(false)) else {
            return Self::of_one_header(reading, options);
        };
        let mut rest = reading.clone();
        let skipped: Vec<usize> = rest.lines.drain(extra).map(|line| line.number).collect();
        let mut layout = Self::of_one_header(&rest, options)?;
        layout.header = layout.header.max(skipped[skipped.len() - 1]);
        layout.notices.push(format!(
            "skipped {} line(s) under the names, from line {}, which describe the questions",
            skipped.len(),
            skipped[0]
        ));
        Ok(layout)
    }

    fn of_one_header(reading: &Reading, options: &Options) -> Result<Self> {
        if reading.body().next().is_none() {
            return Self::of_words(reading, options);
        }
        let lines = &reading.lines;
        let top = lines.iter().position(|line| line.numbers() > 0).map_or(0, |first| first + 1);
        let gaps = options.drop_missing || options.keep_missing;
        let units = (1..top.min(lines.len() - 1))
            .find(|&index| is_units(&lines[index], &lines[index - 1], reading, gaps));
        let Some(units) = units.filter(|_| options.header != Some(false)) else {
            return Self::of_names_and_data(reading, options);
        };
        let (mut rest, line) = (reading.clone(), lines[units].number);
        rest.lines.remove(units);
        let mut layout = Self::of_names_and_data(&rest, options)?;
        if layout.first < line {
            return Self::of_names_and_data(reading, options);
        }
        layout.notices.push(format!("skipped line {line}, which holds units"));
        Ok(Self { header: layout.header.max(line), ..layout })
    }

    /// Of a table without numbers. Its first full line is the header, unless the options deny that.
    fn of_words(reading: &Reading, options: &Options) -> Result<Self> {
        let mut lines = reading.lines.iter().skip_while(|line| {
            line.fields.len() != reading.width || 2 * line.filled() <= reading.width
        });
        let header = lines.by_ref().take(usize::from(options.header != Some(false))).next();
        let Some(first) = lines.next() else {
            refuse!("there is a header and no rows; add the data")
        };
        let notices = header.filter(|_| options.header.is_none()).map(|line| {
            format!(
                "took line {} as column names; set the option `header = false` if it is data",
                line.number
            )
        });
        Ok(Self {
            first: first.number,
            header: header.map_or(0, |line| line.number),
            names: header.map(|line| line.record.iter().map(trimmed).collect()),
            kinds: vec![Kind::Text; reading.width],
            notices: notices.into_iter().collect(),
        })
    }

    fn of_names_and_data(reading: &Reading, options: &Options) -> Result<Self> {
        let mut kinds = kinds(reading);
        let mut notices = Vec::new();
        let lines = &reading.lines;
        let mut first = first_data(reading, &kinds);
        let header_above = first > 0 && names(&lines[first - 1], reading, &kinds).is_some();
        let numbered = || is_numbered_header(reading, &lines[first], &kinds);
        match options.header {
            Some(true) if !header_above => first += 1,
            None if !header_above && numbered() => {
                notices.push(format!(
                    "took line {} as column names; set the option `header = false` if it is data",
                    lines[first].number
                ));
                first += 1;
            }
            Some(false) if header_above && !lines[first - 1].is_comment() => first -= 1,
            _ => {}
        }
        if first >= lines.len() {
            refuse!("there is a header and no rows of numbers; add the data");
        }
        // Comments may stand between the header and the data, and NumPy writes the header as one.
        let plain = lines[..first].iter().rposition(|line| !line.is_comment());
        let found = |index: usize| Some((index, names(&lines[index], reading, &kinds)?));
        let header = plain
            .and_then(found)
            .or_else(|| found(first.checked_sub(1)?))
            .filter(|_| options.header != Some(false));
        if let (None, Some(line), None) =
            (&header, plain.map(|index| &lines[index]), options.header)
        {
            let (count, width) = (line.filled(), reading.width);
            let listed = line.record.iter().skip(1).all(|name| !name.starts_with(b" "));
            if count > 1 && 2 * count > width && reading.dialect.delimiter != b' ' && listed {
                refuse!(
                    "line {} has {count} names for {width} columns; mend it, or set the option `header = false` to skip it",
                    line.number
                );
            }
        }
        let above = lines[..first].iter().enumerate();
        let titles = above.filter(|&(index, line)| {
            !line.is_comment() && header.as_ref().is_none_or(|header| header.0 != index)
        });
        if let Some((_, line)) = titles.clone().next() {
            notices.push(format!(
                "skipped {} line(s) above the table, from line {}",
                titles.count(),
                line.number
            ));
        }
        if let Some((index, names)) = &header
            && lines[*index].is_comment()
            && lines[*index].record.iter().next().map(trimmed).as_ref() != names.first()
        {
            notices.push(format!(
                "took line {} as a header behind a comment mark, so the first column is {}",
                lines[*index].number,
                quoted(&names[0])
            ));
        }
        let names = header.map(|(_, names)| names);
        // A sheet's table need not start in its first column.
        let left = kinds.iter().position(|&kind| kind != Kind::Empty).unwrap_or(0);
        let counts =
            counts_up(lines[first..].iter().filter_map(|line| line.fields.get(left).copied()));
        for (column, name) in names.iter().flatten().enumerate() {
            let unnamed = (column == left && name.is_empty())
                || name.starts_with("Unnamed: 0")
                || name.starts_with("__index_level_");
            let numbering =
                ["id", "index", "row", "rownames", "...1"].contains(&name.to_lowercase().as_str());
            if kinds[column] == Kind::Empty && !name.is_empty() {
                kinds[column] = Kind::Numbers;
            } else if kinds[column] != Kind::Empty
                && (unnamed || (column == left && numbering && counts))
            {
                kinds[column] = Kind::Index;
            }
        }
        let header = first.checked_sub(1).map_or(0, |above| lines[above].number);
        Ok(Self { first: lines[first].number, header, names, kinds, notices })
    }
}

/// A column holds text if most of its values do.
fn kinds(reading: &Reading) -> Vec<Kind> {
    let kind = |column: usize| {
        let count = |wanted: fn(Field) -> bool| {
            reading.body().filter(|line| wanted(line.fields[column])).count()
        };
        let (text, numbers) = (
            count(|field| field == Field::Text),
            count(|field| field.is_number() || field == Field::Garbled),
        );
        match count(|field| field != Field::Empty) {
            0 => Kind::Empty,
            _ if text > numbers => Kind::Text,
            _ => Kind::Numbers,
        }
    };
    (0..reading.width).map(kind).collect()
}

/// The index of the first line of data. A damaged line counts as data, so that it is reported.
fn first_data(reading: &Reading, kinds: &[Kind]) -> usize {
    let lines = &reading.lines;
    let sound = |line: &Line| {
        let fits = line.fields.len() == reading.width
            && line
                .fields
                .iter()
                .zip(kinds)
                .all(|(&field, &kind)| kind != Kind::Numbers || field != Field::Text);
        // A title in a text column leaves the other cells of its spreadsheet row empty.
        let has_value = line
            .fields
            .iter()
            .zip(kinds)
            .any(|(&field, &kind)| kind == Kind::Numbers && field != Field::Empty);
        fits && has_value && !(line.is_comment() && line.numbers() == 0)
    };
    let mut first = lines.iter().position(sound).unwrap_or(lines.len() - 1);
    while first > 0 {
        let line = &lines[first - 1];
        let under_header = first > 1
            && lines[first - 2].numbers() == 0
            && !lines[first - 2].is_comment()
            && lines[first - 2].filled() == reading.width;
        let fractions =
            line.fields.iter().any(|field| matches!(field, Field::Number(x) if x.fract() != 0.0));
        let mostly_numbers = 2 * line.numbers() > line.filled()
            && !counts_up(line.fields.iter().copied().filter(is_number));
        let suspect = line.numbers() > 0
            && (under_header || (fractions && line.fields.len() == reading.width))
            && (line.fields.len() <= reading.width);
        if line.is_comment() || !(mostly_numbers || suspect) {
            break;
        }
        first -= 1;
    }
    first
}

fn is_number(field: &Field) -> bool {
    matches!(field, Field::Number(_))
}

/// Whether there are at least two fields, all whole numbers that rise by one.
fn counts_up(mut fields: impl Iterator<Item = Field>) -> bool {
    let Some(Field::Number(start)) = fields.next() else { return false };
    let count = fields
        .try_fold(1.0, |step, field| (field == Field::Number(start + step)).then_some(step + 1.0));
    start.fract() == 0.0 && count.is_some_and(|count| count > 1.0)
}

/// Names such as pandas's `0,1,2` over values that are not whole, or years over values that are not years.
fn is_numbered_header(reading: &Reading, line: &Line, kinds: &[Kind]) -> bool {
    if line.fields.len() != reading.width {
        return false;
    }
    let numeric = || {
        (0..reading.width)
            .filter(|&column| kinds[column] == Kind::Numbers && is_number(&line.fields[column]))
    };
    let marked = |line: &Line| {
        numeric().any(|column| line.record[column].iter().any(|byte| b".,eE".contains(byte)))
    };
    let indexed = line.fields[0] == Field::Empty
        && counts_up(reading.body().skip(1).map(|line| line.fields[0]));
    let others = reading.body().count().saturating_sub(1);
    let unlike =
        others >= 3 && 10 * reading.body().filter(|line| marked(line)).count() >= 9 * others;
    let run = counts_up(numeric().map(|column| line.fields[column]));
    let years = |line: &Line| {
        let year = |column: usize| match line.fields[column] {
            Field::Number(x) if x.fract() == 0.0 && (1800.0..2200.0).contains(&x) => Some(x),
            _ => None,
        };
        numeric().map(year).collect::<Option<Vec<f64>>>().is_some_and(|all| {
            all.len() > 1 && (all.is_sorted_by(|a, b| a < b) || all.is_sorted_by(|a, b| a > b))
        })
    };
    let dated = years(line)
        && others >= 3
        && reading.body().filter(|line| years(line)).count() <= 1 + others / 50;
    !marked(line) && (dated || (run && unlike) || (indexed && (run || numeric().count() == 1)))
}

/// The names that `line` gives the columns, if it can be their header.
fn names(line: &Line, reading: &Reading, kinds: &[Kind]) -> Option<Vec<String>> {
    let mut names: Vec<String> = line.record.iter().map(trimmed).collect();
    if line.is_comment() {
        let bare = names[0].trim_start_matches(['#', '%', '/']).trim().to_owned();
        if bare.is_empty() && names.len() > reading.width {
            names.remove(0);
        } else if !bare.is_empty() && is_numpys(&names) {
            names[0] = bare;
        }
    }
    while names.len() > reading.width && names.last().is_some_and(String::is_empty) {
        names.pop();
    }
    if kinds[names.len().min(reading.width)..].iter().all(|&kind| kind == Kind::Empty)
        && names.len() <= reading.width
    {
        names.resize(reading.width, String::new());
    } else if names.len() + 1 == reading.width && !line.is_comment() && has_row_names(reading) {
        names.insert(0, String::new());
    }
    let used = kinds.iter().filter(|&&kind| kind != Kind::Empty).count();
    // A spreadsheet pads its title with empty cells.
    let title = used > 1 && line.filled() == 1 && !names[0].is_empty();
    (names.len() == reading.width && !title).then_some(names)
}

/// NumPy puts `#` before its header. But `% fat` is a name, and so is `# visits` beside `# calls`.
fn is_numpys(names: &[String]) -> bool {
    !names[0].starts_with('%') && !names[1..].iter().any(|name| name.starts_with(['#', '%']))
}

/// R's `write.table` gives no name to its first column, which holds distinct names or row numbers.
fn has_row_names(reading: &Reading) -> bool {
    let firsts = || reading.body().map(|line| line.fields[0]);
    let row_number = |field| matches!(field, Field::Number(x) if x.fract() == 0.0 && x > 0.0);
    let distinct: std::collections::HashSet<&[u8]> =
        reading.body().map(|line| &line.record[0]).collect();
    let named = firsts().all(|field| field == Field::Text)
        || (reading.width > 2 && firsts().all(row_number));
    counts_up(firsts()) || (named && distinct.len() == firsts().count())
}
