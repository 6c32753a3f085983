//! Finding the line that names the columns.

use std::collections::HashSet;

use super::field::{Field, trimmed};
use super::layout::words;
use super::sample::{Line, Sample, counts_up};
use crate::column::Kind;
use crate::error::refuse;
use crate::guess::columns::is_named_as_identifier;
use crate::plan::LineKind;
use crate::{Options, Result};

/// Fewer rows say nothing of what a row is like.
const LEAST_ROWS: usize = 3;
/// Fewer measurements can all be whole by chance.
const LEAST_WHOLE: usize = 4;
/// Fewer can be in order by chance.
const LEAST_IN_ORDER: usize = 7;

pub(super) struct Header {
    /// Among the lines of the sample.
    pub place: usize,
    pub names: Vec<String>,
    pub kind: LineKind,
}

impl Header {
    /// The line at `place`, which has the usual width.
    pub fn of_line(sample: &Sample, place: usize, is_sure: bool) -> Self {
        let kind = if is_sure { LineKind::Header } else { LineKind::DoubtfulHeader };
        Self { place, names: words(&sample.lines[place]), kind }
    }
}

/// The header above the data that begins at `first`. Comments may stand between the two, and NumPy
/// writes the header as one.
pub(super) fn above(sample: &Sample, first: usize, kinds: &[Kind]) -> Option<Header> {
    let last_plain = sample.lines[..first].iter().rposition(|line| !line.is_comment());
    let places = last_plain.into_iter().chain(first.checked_sub(1));
    places.into_iter().find_map(|place| header_at(sample, place, kinds))
}

fn header_at(sample: &Sample, place: usize, kinds: &[Kind]) -> Option<Header> {
    let line = &sample.lines[place];
    let mut names = words(line);
    let mut kind = LineKind::Header;
    if line.is_comment() && take_comment_mark(&mut names, sample.width) {
        kind = LineKind::CommentedHeader(names[0].clone());
    }
    while names.len() > sample.width && names.last().is_some_and(String::is_empty) {
        names.pop();
    }
    if kinds.get(names.len()..).is_some_and(|rest| rest.iter().all(|&kind| kind == Kind::Blank)) {
        names.resize(sample.width, String::new());
    } else if names.len() + 1 == sample.width && !line.is_comment() && has_row_names(sample) {
        names.insert(0, String::new());
    }
    // A spreadsheet pads its title with empty cells.
    let used = kinds.iter().filter(|&&kind| kind != Kind::Blank).count();
    let is_title = used > 1 && line.filled == 1 && !names[0].is_empty();
    (names.len() == sample.width && !is_title).then_some(Header { place, names, kind })
}

/// NumPy puts `#` before its header. But `% fat` is a name, and so is `# visits` beside `# calls`.
/// Says whether it took a mark off.
fn take_comment_mark(names: &mut Vec<String>, width: usize) -> bool {
    let bare = names[0].trim_start_matches(['#', '%', '/']).trim().to_owned();
    if bare.is_empty() && names.len() > width {
        names.remove(0);
        return true;
    }
    let is_name =
        names[0].starts_with('%') || names[1..].iter().any(|name| name.starts_with(['#', '%']));
    if bare.is_empty() || is_name {
        return false;
    }
    names[0] = bare;
    true
}

/// R's `write.table` gives no name to its first column, which holds distinct names or row numbers.
fn has_row_names(sample: &Sample) -> bool {
    are_row_names(sample.body(), sample.width)
}

fn are_row_names<'a>(lines: impl Iterator<Item = &'a Line> + Clone, width: usize) -> bool {
    let firsts = || lines.clone().map(|line| line.fields[0]);
    let is_row_number = |field| matches!(field, Field::Number(x) if x.fract() == 0.0 && x > 0.0);
    let distinct: HashSet<&[u8]> = lines.clone().map(|line| &line.record[0]).collect();
    let are_names =
        firsts().all(|field| field == Field::Text) || (width > 2 && firsts().all(is_row_number));
    counts_up(firsts()) || (are_names && distinct.len() == firsts().count())
}

/// Whether `line` has all the names of a model's columns.
pub(super) fn has_expected_names(line: &Line, options: &Options) -> bool {
    let Some(kept) = options.kept_plan() else { return false };
    let cells: HashSet<String> = line.record.iter().map(trimmed).collect();
    let mut columns = kept.features.iter().chain(&kept.categories);
    columns.all(|column| column.name.as_ref().is_some_and(|name| cells.contains(name)))
}

/// Whether the numbers of `line` are names, because they are unlike every row under them.
pub(super) fn is_numbered(sample: &Sample, line: &Line) -> bool {
    let rows: Vec<&Line> = sample.body().filter(|row| row.number > line.number).collect();
    if line.fields.len() != sample.width || rows.is_empty() {
        return false;
    }
    let is_plain = |&column: &usize| matches!(line.fields[column], Field::Number(_));
    let numbered = Numbered { line, rows, columns: (0..sample.width).filter(is_plain).collect() };
    numbered.are_distinct()
        && (numbered.are_whole_above_fractions()
            || numbered.are_alone_in_order()
            || numbered.stand_beside_row_names())
}

/// A first line with numbers, and the rows under it.
struct Numbered<'a> {
    line: &'a Line,
    rows: Vec<&'a Line>,
    /// Those in which the line has a number.
    columns: Vec<usize>,
}

impl Numbered<'_> {
    fn numbers_of(&self, line: &Line) -> Vec<f64> {
        let number = |&column: &usize| match line.fields[column] {
            Field::Number(number) => number,
            _ => f64::NAN,
        };
        self.columns.iter().map(number).collect()
    }

    fn are_distinct(&self) -> bool {
        let distinct: HashSet<u64> =
            self.numbers_of(self.line).iter().map(|x| x.to_bits()).collect();
        !distinct.is_empty() && distinct.len() == self.columns.len()
    }

    fn has_fraction(line: &Line, column: usize) -> bool {
        line.fields[column].is_number() && line.record[column].iter().any(|it| b".,eE".contains(it))
    }

    fn are_whole(&self) -> bool {
        !self.columns.iter().any(|&column| Self::has_fraction(self.line, column))
    }

    /// Such as pandas' `0,1,2`, or any few whole numbers, above measurements that are not whole.
    fn are_whole_above_fractions(&self) -> bool {
        let in_most_rows = |holds: &dyn Fn(&Line) -> bool| {
            10 * self.rows.iter().filter(|row| holds(row)).count() >= 9 * self.rows.len()
        };
        let fractions =
            |row: &Line| self.columns.iter().filter(|&&j| Self::has_fraction(row, j)).count();
        let is_run = counts_up(self.columns.iter().map(|&column| self.line.fields[column]));
        let least = if is_run { 1 } else { LEAST_WHOLE };
        self.rows.len() >= LEAST_ROWS
            && self.are_whole()
            && in_most_rows(&|row| fractions(row) >= least)
    }

    /// Years, or many doses or wavelengths, in an order that the rows lack.
    fn are_alone_in_order(&self) -> bool {
        let is_in_order = |line: &Line| {
            let numbers = self.numbers_of(line);
            numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b)
        };
        let is_year = |x: &f64| x.fract() == 0.0 && (1800.0..2200.0).contains(x);
        let are_years =
            |line: &Line| is_in_order(line) && self.numbers_of(line).iter().all(is_year);
        let is_alone = |holds: &dyn Fn(&Line) -> bool, chances: usize| {
            holds(self.line) && self.rows.iter().filter(|row| holds(row)).count() <= chances
        };
        self.rows.len() >= LEAST_ROWS
            && ((self.columns.len() > 1 && is_alone(&are_years, self.rows.len() / 50))
                || (self.columns.len() >= LEAST_IN_ORDER && is_alone(&is_in_order, 0)))
    }

    /// The first cell is empty, or is such as `gene_id`, above the names of the rows.
    fn stand_beside_row_names(&self) -> bool {
        let corner = trimmed(&self.line.record[0]);
        let rows = self.rows.iter().copied();
        let are_named = || {
            let firsts = || rows.clone().map(|row| row.fields[0]);
            counts_up(firsts()) || firsts().all(|field| field == Field::Text)
        };
        let is_named_alone = is_named_as_identifier(&corner)
            && !rows.clone().any(|row| is_named_as_identifier(&trimmed(&row.record[0])));
        self.are_whole() && ((corner.is_empty() && are_named()) || is_named_alone)
    }
}

/// A line above the data that is much like a header must not be skipped as a title.
pub(super) fn refuse_wrong_count(sample: &Sample, first: usize) -> Result<()> {
    let Some(line) = sample.lines[..first].iter().rfind(|line| !line.is_comment()) else {
        return Ok(());
    };
    let is_a_list = line.record.iter().skip(1).all(|name| !name.starts_with(b" "));
    let has_many = line.filled > 1 && 2 * line.filled > sample.width;
    if has_many && is_a_list && sample.dialect.delimiter != b' ' {
        refuse!(
            "line {} has {} names for {} columns; mend it, or set the option `header = false` to skip it",
            line.number,
            line.filled,
            sample.width
        );
    }
    Ok(())
}
