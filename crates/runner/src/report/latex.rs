//! A table in LaTeX: one that needs no package and fits the page of the `article` class, or a plain
//! one for the package booktabs.

use lasdp_plot::math::{self, Piece};

use super::Table;
use crate::text::{distinct, printable, tell};

/// The width of that page's text, in ems of its usual font.
const PAGE: f64 = 34.5;
/// The same in ems of `\scriptsize`.
const SMALL_PAGE: f64 = 43.0;
/// The space around a column at the usual size, and at the small one.
const GAP: f64 = 1.2;
const SMALL_GAP: f64 = 0.75;
/// In a small table, a column of text is wrapped at the first of these widths that lets it fit.
const WRAPS: [f64; 4] = [f64::INFINITY, 17.0, 12.0, 9.0];
/// The most lines that a `tabular` has, since none can run over two pages.
const MOST_LINES: f64 = 44.0;

pub fn table(table: &Table) -> String {
    warn_of_unknown_characters(table);
    let all: Vec<usize> = (0..table.rows[0].len()).collect();
    let usual = Columns::new(table, None);
    if usual.width(&all, GAP) <= PAGE {
        return usual.tabulars(&[all], PAGE);
    }
    let wrapped = WRAPS.map(|wrap| Columns::new(table, Some(wrap)));
    let fitting = wrapped.iter().find(|columns| columns.width(&all, SMALL_GAP) <= SMALL_PAGE);
    let columns = fitting.unwrap_or(&wrapped[WRAPS.len() - 1]);
    let body = columns.tabulars(&columns.in_parts(), SMALL_PAGE);
    format!("{{\\scriptsize\\setlength{{\\tabcolsep}}{{3pt}}\n{body}}}\n")
}

/// One `tabular` at its natural size, which the author can fit to a journal's page. Its notes are comments.
pub fn booktabs(table: &Table) -> String {
    warn_of_unknown_characters(table);
    let columns: Vec<usize> = (0..table.rows[0].len()).collect();
    let rows: Vec<usize> = (1..table.rows.len()).collect();
    let comments = table.notes.iter().map(|note| format!("% {}\n", printable(note)));
    Columns::new(table, None).tabular(&rows, &columns, "", &BOOKTABS)
        + &comments.collect::<String>()
}

/// The commands for a table's horizontal rules.
struct Rules {
    top: &'static str,
    middle: &'static str,
    bottom: &'static str,
}

const PLAIN: Rules = Rules { top: r"\hline", middle: r"\hline", bottom: r"\hline" };
const BOOKTABS: Rules = Rules { top: r"\toprule", middle: r"\midrule", bottom: r"\bottomrule" };

/// A table with a width for each column.
struct Columns<'a> {
    table: &'a Table,
    widths: Vec<f64>,
}

impl<'a> Columns<'a> {
    /// With `wrap`, a heading breaks between its words, and other text at that width.
    fn new(table: &'a Table, wrap: Option<f64>) -> Self {
        let width = |column: usize| {
            let widths = (0..table.rows.len()).map(|row| cell_width(table, row, column));
            let Some(wrap) = wrap else { return widths.fold(0.0, f64::max) };
            let words = table.rows[0][column].split_inclusive([' ', '_', '-']).map(ems);
            widths.skip(1).fold(0.0, f64::max).min(wrap).max(words.fold(0.0, f64::max).min(wrap))
        };
        Self { table, widths: (0..table.rows[0].len()).map(width).collect() }
    }

    fn width(&self, columns: &[usize], gap: f64) -> f64 {
        columns.iter().map(|&column| self.widths[column] + gap).sum()
    }

    /// The columns in groups that fit the page, each of which repeats the key columns.
    fn in_parts(&self) -> Vec<Vec<usize>> {
        let keys: Vec<usize> = (0..self.table.key_columns).collect();
        let mut parts = vec![keys.clone()];
        for column in keys.len()..self.widths.len() {
            let last = parts.len() - 1;
            parts[last].push(column);
            if parts[last].len() > keys.len() + 1
                && self.width(&parts[last], SMALL_GAP) > SMALL_PAGE
            {
                parts[last].pop();
                parts.push([&keys[..], &[column]].concat());
            }
        }
        parts
    }

    fn cell(&self, row: usize, column: usize) -> String {
        let width = self.widths[column];
        let mut text = escaped(&self.table.rows[row][column]);
        if self.table.bold.contains(&(row, column)) {
            text = format!("\\textbf{{{text}}}");
        }
        if cell_width(self.table, row, column) <= width {
            return text;
        }
        // A long name may break after an underscore, or after a slash between its letters.
        let breakable = |word: &str| {
            let is_name = word.chars().all(|c| c.is_alphanumeric() || "\\_/.-".contains(c));
            if is_name {
                word.replace("\\_", "\\_\\allowbreak{}").replace('/', "/\\allowbreak{}")
            } else {
                word.into()
            }
        };
        let text = text.split(' ').map(breakable).collect::<Vec<_>>().join(" ");
        format!("\\parbox[t]{{{width:.1}em}}{{\\raggedright\\hspace{{0pt}}{text}\\strut}}")
    }

    /// One for each of the `parts` and each page of rows. The last has the notes.
    fn tabulars(&self, parts: &[Vec<usize>], page: f64) -> String {
        let mut tabulars = Vec::new();
        for (index, columns) in parts.iter().enumerate() {
            let pages = self.pages(columns);
            for (number, rows) in pages.iter().enumerate() {
                let is_last = index + 1 == parts.len() && number + 1 == pages.len();
                let notes = if is_last {
                    notes(&self.table.notes, columns.len(), page)
                } else {
                    String::new()
                };
                tabulars.push(self.tabular(rows, columns, &notes, &PLAIN));
            }
        }
        let indent = if tabulars.len() > 1 || page > PAGE { "\\noindent\n" } else { "" };
        format!("{indent}{}", tabulars.join("\\par\\medskip\\noindent\n"))
    }

    /// The rows after the header, in runs of at most [`MOST_LINES`] lines.
    fn pages(&self, columns: &[usize]) -> Vec<Vec<usize>> {
        let mut pages = vec![Vec::new()];
        let mut lines = 0.0;
        for row in 1..self.table.rows.len() {
            let height = |&column: &usize| {
                (cell_width(self.table, row, column) / self.widths[column]).ceil()
            };
            let height = columns.iter().map(height).fold(1.0, f64::max);
            lines += height;
            if lines > MOST_LINES - self.table.notes.len() as f64 * 2.0 {
                pages.push(Vec::new());
                lines = height;
            }
            pages.last_mut().expect("there is a page").push(row);
        }
        pages
    }

    fn tabular(&self, rows: &[usize], columns: &[usize], notes: &str, rules: &Rules) -> String {
        let Rules { top, middle, bottom } = rules;
        let Table { rows: cells, bold, .. } = self.table;
        let is_number = |text: &String| text.is_empty() || text.parse::<f64>().is_ok();
        let side = |&column: &usize| {
            if cells[1..].iter().all(|row| is_number(&row[column])) { 'r' } else { 'l' }
        };
        let line = |&row: &usize| {
            let cells: Vec<String> = columns.iter().map(|&column| self.cell(row, column)).collect();
            cells.join(" & ") + " \\\\\n"
        };
        let mut body: String = rows.iter().map(line).collect();
        if !bold.is_empty() {
            body = body.replacen("\nMean", &format!("\n{middle}\nMean"), 1);
        }
        let sides: String = columns.iter().map(side).collect();
        format!(
            "\\begin{{tabular}}{{{sides}}}\n{top}\n{}{middle}\n{body}{bottom}\n{notes}\\end{{tabular}}\n",
            line(&0)
        )
    }
}

/// The notes as rows of a table, so that they go wherever it is put.
fn notes(notes: &[String], columns: usize, page: f64) -> String {
    let size = if page > PAGE { "" } else { "\\footnotesize " };
    let mut lines: Vec<String> = Vec::new();
    for note in notes {
        let mut line = String::new();
        for word in note.split_inclusive(' ') {
            if ems(&line) + ems(word) > page - 2.0 * GAP {
                lines.push(std::mem::take(&mut line));
            }
            line += word;
        }
        lines.push(line);
    }
    let row = |line: &String| {
        format!("\\multicolumn{{{columns}}}{{l}}{{{size}{}}} \\\\\n", escaped(line))
    };
    lines.iter().map(row).collect()
}

fn cell_width(table: &Table, row: usize, column: usize) -> f64 {
    let weight = if table.bold.contains(&(row, column)) { 1.15 } else { 1.0 };
    weight * ems(&table.rows[row][column])
}

/// A little over the width of `text` in Computer Modern.
fn ems(text: &str) -> f64 {
    let width = |c: char| match c {
        'i' | 'j' | 'l' | 'f' | '.' | ',' | ':' | ';' | ' ' | '-' => 0.34,
        'r' | 's' | 't' | '(' | ')' | 'I' => 0.4,
        'm' | 'M' | 'W' => 0.92,
        '0'..='9' | 'a' | 'c' | 'e' | 'g' | 'o' | '_' | '/' => 0.51,
        'a'..='z' if c != 'w' => 0.56,
        _ => 0.78,
    };
    text.chars().map(width).sum()
}

/// `text` as LaTeX shows it. Mathematics passes only if figures can draw it, which keeps commands out.
fn escaped(text: &str) -> String {
    let piece = |piece| match piece {
        Piece::Math { source, drawn: Some(_) } => format!("${source}$"),
        Piece::Math { source, drawn: None } => format!("${source}$").chars().map(escape).collect(),
        Piece::Text(text) => text.chars().map(escape).collect(),
    };
    math::pieces(&printable(text)).into_iter().map(piece).collect()
}

fn escape(c: char) -> String {
    if let Some(power) = "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().position(|digit| digit == c) {
        return format!("$^{power}$");
    }
    match c {
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        '†' => r"\dag{}".into(),
        '‡' => r"\ddag{}".into(),
        '–' => "--".into(),
        '−' => "$-$".into(),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        // After a row's end these would be read as its options.
        '[' | '*' => format!("{{{c}}}"),
        _ => math::command_of(c).map_or(c.to_string(), |command| format!("$\\{command}$")),
    }
}

fn warn_of_unknown_characters(table: &Table) {
    let text: String =
        table.rows.iter().flatten().chain(&table.notes).map(|text| escaped(text)).collect();
    let unknown: String = distinct(text.chars().filter(|&c| c > 'ž')).into_iter().collect();
    if !unknown.is_empty() {
        tell(format!(
            "warning: pdflatex may lack the characters {unknown}; use LuaLaTeX, or other words"
        ));
    }
}
