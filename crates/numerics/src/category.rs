//! A column of names.

use std::collections::HashMap;

use crate::UNLABELLED;

/// A column whose values are names, such as the answers to a question.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Category {
    name: String,
    levels: Vec<String>,
    codes: Vec<usize>,
}

impl Category {
    /// From the value of each row, if it has one.
    pub fn new<T: AsRef<str>>(name: &str, values: impl IntoIterator<Item = Option<T>>) -> Self {
        let mut seen: HashMap<String, usize> = HashMap::new();
        let mut code = |value: &str| {
            let next = seen.len();
            seen.get(value).copied().unwrap_or_else(|| *seen.entry(value.into()).or_insert(next))
        };
        let codes: Vec<_> = values
            .into_iter()
            .map(|value| value.map(|text| code(canonical(text.as_ref()))))
            .collect();
        let mut levels: Vec<(String, usize)> = seen.into_iter().collect();
        let number = |text: &str| text.parse().unwrap_or(f64::INFINITY);
        levels.sort_by(|a, b| number(&a.0).total_cmp(&number(&b.0)).then_with(|| a.0.cmp(&b.0)));
        let mut places = vec![0; levels.len()];
        levels.iter().enumerate().for_each(|(place, level)| places[level.1] = place);
        let codes =
            codes.into_iter().map(|code| code.map_or(UNLABELLED, |code| places[code])).collect();
        Self { name: name.into(), levels: levels.into_iter().map(|level| level.0).collect(), codes }
    }

    /// What the column is called.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its distinct values: numbers in their order, and then the others in the alphabet's, unless they
    /// were [given an order](Self::ordered_as).
    pub fn levels(&self) -> &[String] {
        &self.levels
    }

    /// The level of each row, or [`UNLABELLED`] if it has none.
    pub fn codes(&self) -> &[usize] {
        &self.codes
    }

    /// The given rows, and the levels that they have.
    #[must_use]
    pub fn select(&self, rows: &[usize]) -> Self {
        let values = rows.iter().map(|&row| self.levels.get(self.codes[row]));
        Self::new(&self.name, values).ordered_as(&self.levels)
    }

    /// With its levels in the given `order`, as a factor has one. Any that it lacks come last.
    #[must_use]
    pub fn ordered_as(self, order: &[String]) -> Self {
        let places: HashMap<&str, usize> =
            order.iter().map(|level| canonical(level.trim())).zip(0..).collect();
        let mut levels = self.levels.clone();
        levels.sort_by_key(|level| places.get(level.trim()).copied().unwrap_or(usize::MAX));
        if levels == self.levels { self } else { self.recoded(&levels) }
    }

    /// The given rows, with all the levels.
    #[must_use]
    pub fn select_keeping_levels(&self, rows: &[usize]) -> Self {
        let codes = rows.iter().map(|&row| self.codes[row]).collect();
        Self { name: self.name.clone(), levels: self.levels.clone(), codes }
    }

    /// The same values as codes for `levels`. A value that is not among those becomes a gap.
    #[must_use]
    pub fn recoded(&self, levels: &[String]) -> Self {
        let new_codes = self.places_among(levels);
        let recode = |&code: &usize| new_codes.get(code).copied().unwrap_or(UNLABELLED);
        let codes = self.codes.iter().map(recode).collect();
        Self { name: self.name.clone(), levels: levels.to_vec(), codes }
    }

    /// Those of its levels that [`recoded`](Self::recoded) would turn into gaps.
    pub fn levels_outside(&self, levels: &[String]) -> Vec<&str> {
        let places = self.levels.iter().zip(self.places_among(levels));
        places.filter(|&(_, place)| place == UNLABELLED).map(|(level, _)| level.as_str()).collect()
    }

    /// The place of each of its levels among `levels`. True and false may be stored there as 1 and 0.
    fn places_among(&self, levels: &[String]) -> Vec<usize> {
        let places: HashMap<&str, usize> =
            levels.iter().map(|level| canonical(level)).zip(0..).collect();
        let place = |level: &String| {
            let level = canonical(level);
            let other_form = match level {
                "True" => "1",
                "False" => "0",
                "1" => "True",
                "0" => "False",
                other => other,
            };
            let is_binary = levels.len() <= 2;
            places
                .get(level)
                .or(places.get(other_form).filter(|_| is_binary))
                .copied()
                .unwrap_or(UNLABELLED)
        };
        self.levels.iter().map(place).collect()
    }
}

/// Formats spell true and false in several ways. Each is one level.
fn canonical(level: &str) -> &str {
    match level {
        "true" | "TRUE" => "True",
        "false" | "FALSE" => "False",
        other => other,
    }
}
