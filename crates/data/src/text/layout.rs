//! What lies at the top of a table: titles, the header, lines under it, and then the data.

use super::field::{Field, trimmed};
use super::header::{self, Header};
use super::sample::{Line, Sample, counts_up};
use super::{survey, units};
use crate::column::Kind;
use crate::error::refuse;
use crate::plan::{LineKind, OddLines};
use crate::{Options, Result};

pub(super) struct Top {
    /// The number of the first line of data.
    pub first: usize,
    /// The number of the last line above the data that is not blank.
    pub end: usize,
    pub names: Option<Vec<String>>,
    pub kinds: Vec<Kind>,
    pub odd_lines: Vec<OddLines>,
}

/// Where the data begins among the lines of a sample, and the header above it.
struct Start {
    data: usize,
    header: Option<Header>,
}

impl Top {
    pub fn guess(whole: &Sample, options: &Options) -> Result<Self> {
        let mut sample = whole.clone();
        let mut under_header = Vec::new();
        if options.header != Some(false) {
            let questions = survey::questions(&sample);
            under_header.extend(questions.map(|it| take(&mut sample, it, LineKind::Questions)));
            let units = units::line(&sample, options).map(|place| place..place + 1);
            under_header.extend(units.map(|it| take(&mut sample, it, LineKind::Units)));
        }
        let start = match is_mostly_words(&sample) {
            true => start_of_words(&sample, options),
            false => start_of_numbers(&sample, options)?,
        };
        let Some(first) = sample.lines.get(start.data).map(|line| line.number) else {
            refuse!("there is a header and no rows; add the data")
        };

        let mut odd_lines = Vec::from_iter(titles(&sample, &start));
        let header = start.header;
        odd_lines.extend(
            header.as_ref().map(|header| {
                OddLines::one(sample.lines[header.place].number, header.kind.clone())
            }),
        );
        odd_lines.extend(under_header);
        let names = header.map(|header| header.names);
        let mut kinds = kinds_from(&sample, start.data);
        // A column with a name is an empty one, and no mere separator.
        for (kind, name) in kinds.iter_mut().zip(names.iter().flatten()) {
            if *kind == Kind::Blank && !name.is_empty() {
                *kind = Kind::Numbers;
            }
        }
        let numbers = whole.lines.iter().map(|line| line.number);
        let end = numbers.take_while(|&number| number < first).last().unwrap_or(0);
        Ok(Self { first, end, names, kinds, odd_lines })
    }
}

/// Takes the lines at these `places` out of `sample`.
fn take(sample: &mut Sample, places: std::ops::Range<usize>, kind: LineKind) -> OddLines {
    let lines = OddLines { first: sample.lines[places.start].number, count: places.len(), kind };
    sample.lines.drain(places);
    lines
}

/// Whether numbers are too rare to show where the data begins.
fn is_mostly_words(sample: &Sample) -> bool {
    let full = sample.lines.iter().filter(|line| sample.is_full(line) && !line.is_comment());
    let with_numbers = sample.body().count();
    with_numbers == 0 || 2 * with_numbers + 1 < full.count()
}

/// The first full line is the header, unless the options deny that or it has numbers where the rows do.
fn start_of_words(sample: &Sample, options: &Options) -> Start {
    let place = sample.lines.iter().position(|line| sample.is_full(line));
    let Some(place) = place.filter(|_| !options.are_labels) else {
        return Start { data: 0, header: None };
    };
    let line = &sample.lines[place];
    let kinds = kinds_from(sample, place + 1);
    let is_like_a_row = line
        .fields
        .iter()
        .zip(&kinds)
        .any(|(field, &kind)| kind == Kind::Numbers && field.is_number());
    let is_expected = header::has_expected_names(line, options);
    if !options.header.unwrap_or(is_expected || !(is_like_a_row || options.expects_no_header())) {
        return Start { data: place, header: None };
    }
    let is_sure = options.header.is_some() || is_expected || kinds.contains(&Kind::Numbers);
    Start { data: place + 1, header: Some(Header::of_line(sample, place, is_sure)) }
}

fn start_of_numbers(sample: &Sample, options: &Options) -> Result<Start> {
    let kinds = kinds_of(sample.body(), sample.width);
    let first = first_data(sample, &kinds);
    let above = header::above(sample, first, &kinds);
    if options.header == Some(false) {
        let is_data = |header: &Header| !sample.lines[header.place].is_comment();
        let data = above.filter(is_data).map_or(first, |header| header.place);
        return Ok(Start { data, header: None });
    }
    let line = &sample.lines[first];
    let is_sure =
        header::has_expected_names(line, options) || (options.header.is_some() && above.is_none());
    let is_guessed =
        above.is_none() && !options.expects_no_header() && header::is_numbered(sample, line);
    if (is_sure || is_guessed) && line.fields.len() == sample.width {
        return Ok(Start {
            data: first + 1,
            header: Some(Header::of_line(sample, first, is_sure)),
        });
    }
    if above.is_none() {
        header::refuse_wrong_count(sample, first)?;
    }
    Ok(Start { data: first, header: above })
}

/// The lines above the data that are neither comments nor the header.
fn titles(sample: &Sample, start: &Start) -> Option<OddLines> {
    let header = start.header.as_ref().map(|header| header.place);
    let is_title = |&place: &usize| Some(place) != header && !sample.lines[place].is_comment();
    let places: Vec<usize> = (0..start.data).filter(is_title).collect();
    let first = sample.lines[*places.first()?].number;
    Some(OddLines { first, count: places.len(), kind: LineKind::Title })
}

/// The kinds of the columns, by the lines from `place` on.
fn kinds_from(sample: &Sample, place: usize) -> Vec<Kind> {
    let is_row = |line: &&Line| {
        line.fields.len() == sample.width && (line.numbers > 0 || !line.is_comment())
    };
    kinds_of(sample.lines[place..].iter().filter(is_row), sample.width.max(1))
}

/// A column holds text if most of its values do.
fn kinds_of<'a>(lines: impl Iterator<Item = &'a Line> + Clone, width: usize) -> Vec<Kind> {
    let kind = |column: usize| {
        let count = |wanted: fn(Field) -> bool| {
            lines.clone().filter(|line| wanted(line.fields[column])).count()
        };
        let text = count(|field| field == Field::Text);
        let numbers = count(|field| field.is_number() || field == Field::Garbled);
        match count(|field| field != Field::Empty) {
            0 => Kind::Blank,
            _ if text > numbers => Kind::Text,
            _ => Kind::Numbers,
        }
    };
    (0..width).map(kind).collect()
}

/// The place of the first line of data. A damaged line counts as data, so that it is reported.
fn first_data(sample: &Sample, kinds: &[Kind]) -> usize {
    let lines = &sample.lines;
    let sound = lines.iter().position(|line| is_sound_row(line, kinds)).unwrap_or(lines.len() - 1);
    let damaged = (0..sound).rev().take_while(|&place| is_damaged_row(sample, place));
    damaged.last().unwrap_or(sound)
}

/// Whether `line` has no text where numbers belong, and some value there. A title in a text column
/// leaves the other cells of its spreadsheet row empty.
fn is_sound_row(line: &Line, kinds: &[Kind]) -> bool {
    let numeric = || line.fields.iter().zip(kinds).filter(|(_, kind)| **kind == Kind::Numbers);
    line.fields.len() == kinds.len()
        && numeric().all(|(field, _)| *field != Field::Text)
        && numeric().any(|(field, _)| *field != Field::Empty)
        && !(line.is_comment() && line.numbers == 0)
}

/// Whether the line at `place` is more like a row with a slip than like a title or a header.
fn is_damaged_row(sample: &Sample, place: usize) -> bool {
    let line = &sample.lines[place];
    if line.is_comment() || line.numbers == 0 {
        return false;
    }
    let plain_numbers = line.fields.iter().copied().filter(|it| matches!(it, Field::Number(_)));
    let is_mostly_numbers = 2 * line.numbers > line.filled && !counts_up(plain_numbers);
    let is_under_names = place.checked_sub(1).is_some_and(|above| {
        let above = &sample.lines[above];
        above.numbers == 0 && !above.is_comment() && above.filled == sample.width
    });
    let has_fraction =
        line.fields.iter().any(|it| matches!(it, Field::Number(x) if x.fract() != 0.0));
    is_mostly_numbers
        || (is_under_names && line.fields.len() <= sample.width)
        || (has_fraction && line.fields.len() == sample.width)
}

/// The cells of `line` as text.
pub(super) fn words(line: &Line) -> Vec<String> {
    line.record.iter().map(trimmed).collect()
}
