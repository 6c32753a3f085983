//! The fast way through runs of lines that hold nothing unusual.
//!
//! It only ever gives up: every error, notice and dropped row comes from the general way.

use std::collections::HashMap;

use rayon::prelude::*;

use super::field::Dialect;
use crate::select::{Kind, Selection};

/// About this many bytes make a run.
const RUN: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// The place among the features.
    Feature(usize),
    Label,
    Empty,
    Unused,
}

/// What each field of a line must be.
pub(super) struct Pattern {
    delimiter: u8,
    roles: Vec<Role>,
    features: usize,
}

/// The rows of a run, one for each of its lines.
pub(super) struct Run {
    pub values: Vec<f64>,
    pub codes: Vec<usize>,
    pub rows: usize,
}

impl Pattern {
    /// `None` if no line of such a table is plain.
    pub fn new(dialect: Dialect, kinds: &[Kind], selection: &Selection) -> Option<Self> {
        let features = selection.features.len();
        // A number would run on through a `+` after its exponent's `e`.
        if dialect.decimal_comma || dialect.delimiter == b'+' || features == 0 {
            return None;
        }
        let unused = |&kind| if kind == Kind::Empty { Role::Empty } else { Role::Unused };
        let mut roles: Vec<Role> = kinds.iter().map(unused).collect();
        let used = selection.features.iter().copied().zip((0..).map(Role::Feature));
        for (column, role) in used.chain(selection.label.map(|column| (column, Role::Label))) {
            *roles.get_mut(column).filter(|role| **role == Role::Unused)? = role;
        }
        Some(Self { delimiter: dialect.delimiter, roles, features })
    }

    /// Cuts whole lines into runs, and gives the length of each with its rows, if it is plain.
    /// A label is plain once `spellings` has its code.
    pub fn runs(
        &self,
        mut text: &[u8],
        spellings: &HashMap<Vec<u8>, usize>,
    ) -> Vec<(usize, Option<Run>)> {
        let mut pieces = Vec::new();
        while !text.is_empty() {
            let end = text.get(RUN..).and_then(|rest| memchr::memchr(b'\n', rest));
            let (piece, rest) = text.split_at(end.map_or(text.len(), |end| RUN + end + 1));
            pieces.push(piece);
            text = rest;
        }
        pieces.par_iter().map(|piece| (piece.len(), self.parse(piece, spellings))).collect()
    }

    fn parse(&self, mut text: &[u8], spellings: &HashMap<Vec<u8>, usize>) -> Option<Run> {
        let lines = memchr::memchr_iter(b'\n', text).count();
        // Each field takes a byte at least.
        if lines * self.roles.len() > text.len() {
            return None;
        }
        let mut values = vec![0.0; lines * self.features];
        let mut codes = Vec::new();
        for row in values.chunks_exact_mut(self.features) {
            for (column, &role) in self.roles.iter().enumerate() {
                let length = match role {
                    Role::Feature(place) => {
                        let (value, length) = fast_float2::parse_partial::<f64, _>(text).ok()?;
                        row[place] = value.is_finite().then_some(value)?;
                        length
                    }
                    Role::Empty => 0,
                    Role::Label | Role::Unused => {
                        let (word, length) = self.word(text)?;
                        if column == 0 && word.contains(&b'#') {
                            return None;
                        }
                        if role == Role::Label {
                            codes.push(*spellings.get(word)?);
                        }
                        length
                    }
                };
                let end = if column + 1 == self.roles.len() { b'\n' } else { self.delimiter };
                text = text[length..].strip_prefix(&[end])?;
            }
        }
        text.is_empty().then_some(Run { values, codes, rows: lines })
    }

    /// The field that `text` begins with, without its quotes, and the bytes that it takes.
    fn word<'a>(&self, text: &'a [u8]) -> Option<(&'a [u8], usize)> {
        let Some(inside) = text.strip_prefix(b"\"") else {
            let end = text.iter().position(|&byte| byte == self.delimiter || byte == b'\n')?;
            return Some((&text[..end], end));
        };
        let end = inside.iter().position(|&byte| byte == b'"' || byte == b'\n')?;
        (inside[end] == b'"').then_some((&inside[..end], end + 2))
    }
}
