//! The fast way through runs of lines that hold nothing unusual.
//!
//! It only ever gives up: every error, notice and dropped row comes from the general way.

use std::collections::HashMap;

use rayon::prelude::*;

use super::field::Dialect;

/// About this many bytes make a run.
const RUN: usize = 1 << 16;

/// Where the field of one column goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Store {
    /// To this place among the numbers.
    Number(usize),
    /// To this place among the columns of text.
    Word(usize),
    /// Nowhere, and it must be empty.
    Blank,
    Unused,
}

/// The cells of a column of text: each distinct one, and which one each row has.
#[derive(Default)]
pub(super) struct Words {
    pub distinct: Vec<Vec<u8>>,
    pub codes: Vec<usize>,
    known: HashMap<Vec<u8>, usize>,
}

impl Words {
    fn code(&mut self, word: &[u8]) -> usize {
        self.known.get(word).copied().unwrap_or_else(|| {
            self.known.insert(word.to_vec(), self.distinct.len());
            self.distinct.push(word.to_vec());
            self.distinct.len() - 1
        })
    }

    pub fn push(&mut self, word: &[u8]) {
        let code = self.code(word);
        self.codes.push(code);
    }

    pub fn append(&mut self, more: Self) {
        let codes: Vec<usize> = more.distinct.iter().map(|word| self.code(word)).collect();
        self.codes.extend(more.codes.iter().map(|&code| codes[code]));
    }
}

/// What each field of a line must be.
pub(super) struct Pattern {
    delimiter: u8,
    stores: Vec<Store>,
    numbers: usize,
    words: usize,
}

/// The rows of a run, one for each of its lines.
pub(super) struct Run {
    pub values: Vec<f64>,
    pub words: Vec<Words>,
    pub rows: usize,
}

impl Pattern {
    /// `None` if no line of such a table is plain.
    pub fn new(dialect: Dialect, stores: Vec<Store>) -> Option<Self> {
        let numbers = stores.iter().filter(|store| matches!(store, Store::Number(_))).count();
        let words = stores.iter().filter(|store| matches!(store, Store::Word(_))).count();
        // A number would run on through a `+` after its exponent's `e`.
        if dialect.decimal_comma || dialect.delimiter == b'+' || numbers == 0 {
            return None;
        }
        Some(Self { delimiter: dialect.delimiter, stores, numbers, words })
    }

    /// Cuts whole lines into runs, and gives the length of each with its rows, if it is plain.
    pub fn runs(&self, mut text: &[u8]) -> Vec<(usize, Option<Run>)> {
        let mut pieces = Vec::new();
        while !text.is_empty() {
            let end = text.get(RUN..).and_then(|rest| memchr::memchr(b'\n', rest));
            let (piece, rest) = text.split_at(end.map_or(text.len(), |end| RUN + end + 1));
            pieces.push(piece);
            text = rest;
        }
        pieces.par_iter().map(|piece| (piece.len(), self.parse(piece))).collect()
    }

    fn parse(&self, mut text: &[u8]) -> Option<Run> {
        let lines = memchr::memchr_iter(b'\n', text).count();
        // Each field takes a byte at least.
        if lines * self.stores.len() > text.len() {
            return None;
        }
        let mut values = vec![0.0; lines * self.numbers];
        let mut words: Vec<Words> = (0..self.words).map(|_| Words::default()).collect();
        for row in values.chunks_exact_mut(self.numbers) {
            for (column, &store) in self.stores.iter().enumerate() {
                let length = match store {
                    Store::Number(place) => {
                        let (value, length) = fast_float2::parse_partial::<f64, _>(text).ok()?;
                        row[place] = value.is_finite().then_some(value)?;
                        length
                    }
                    Store::Blank => 0,
                    Store::Word(_) | Store::Unused => {
                        let (word, length) = self.word(text)?;
                        if column == 0 && word.contains(&b'#') {
                            return None;
                        }
                        if let Store::Word(place) = store {
                            words[place].push(word);
                        }
                        length
                    }
                };
                let end = if column + 1 == self.stores.len() { b'\n' } else { self.delimiter };
                text = text[length..].strip_prefix(&[end])?;
            }
        }
        text.is_empty().then_some(Run { values, words, rows: lines })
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
