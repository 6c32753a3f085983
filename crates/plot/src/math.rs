//! Mathematics between dollar signs: Greek letters, common symbols, and sub- and superscripts.

use crate::panel::{Mark, Panel};

/// Each LaTeX command, and then its character.
const SYMBOLS: &str = "\
    alpha α beta β gamma γ delta δ epsilon ϵ varepsilon ε zeta ζ eta η \
    theta θ vartheta ϑ iota ι kappa κ lambda λ mu μ nu ν xi ξ \
    pi π rho ρ sigma σ tau τ upsilon υ phi ϕ varphi φ chi χ \
    psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π \
    Sigma Σ Upsilon Υ Phi Φ Psi Ψ Omega Ω ell ℓ infty ∞ pm ± \
    times × cdot · le ≤ leq ≤ ge ≥ geq ≥ ne ≠ neq ≠ \
    approx ≈ to → surd √ in ∈ ldots …";
/// Commands that stand for their own name.
const FUNCTIONS: [&str; 5] = ["log", "ln", "exp", "min", "max"];

/// In a text, these private characters lower or raise what follows, and return to the line.
const LOWER: char = '\u{E000}';
const RAISE: char = '\u{E001}';
const LEVEL: char = '\u{E002}';

fn symbols() -> impl Iterator<Item = (&'static str, &'static str)> {
    SYMBOLS.split(' ').step_by(2).zip(SYMBOLS.split(' ').skip(1).step_by(2))
}

/// The LaTeX command for `character`, without its backslash.
pub fn command_of(character: char) -> Option<&'static str> {
    symbols().find(|(_, symbol)| symbol.starts_with(character)).map(|(command, _)| command)
}

/// A part of a label.
pub enum Piece<'a> {
    /// Plain text.
    Text(&'a str),
    /// What stood between dollar signs.
    Math {
        /// As it was typed.
        source: &'a str,
        /// As a page draws it, if it can.
        drawn: Option<String>,
    },
}

/// The parts of `text`. As in Pandoc, `$5 or $6` is no mathematics: that has no space inside its
/// dollar signs, and no digit after them.
pub fn pieces(mut text: &str) -> Vec<Piece<'_>> {
    let mut pieces = Vec::new();
    while let Some((before, after)) = text.split_once('$') {
        let is_math = |(source, rest): &(&str, &str)| {
            !source.is_empty()
                && source.trim() == *source
                && !rest.starts_with(|c: char| c.is_ascii_digit())
        };
        if let Some((source, rest)) = after.split_once('$').filter(is_math) {
            pieces
                .extend([Piece::Text(before), Piece::Math { source, drawn: drawn(source, true) }]);
            text = rest;
        } else {
            pieces.push(Piece::Text(&text[..=before.len()]));
            text = after;
        }
    }
    pieces.push(Piece::Text(text));
    pieces
}

fn drawn(mut source: &str, has_scripts: bool) -> Option<String> {
    let mut text = String::new();
    // The scripts that the last symbol has. LaTeX allows one of each kind.
    let mut scripts = String::new();
    while !source.is_empty() {
        let Some(kind) = source.chars().next().filter(|c| has_scripts && "_^".contains(*c)) else {
            let next = symbol(&mut source)?;
            if next != " " {
                scripts.clear();
            }
            text += &next;
            continue;
        };
        source = source[1..].trim_start();
        let script = match source.strip_prefix('{') {
            Some(rest) => {
                let (inside, after) = rest.split_once('}')?;
                source = after;
                drawn(inside, false)?.replace(' ', "")
            }
            None => symbol(&mut source).filter(|symbol| symbol.chars().count() == 1)?,
        };
        if scripts.contains(kind) {
            return None;
        }
        scripts.push(kind);
        text += &format!("{}{script}{LEVEL}", if kind == '_' { LOWER } else { RAISE });
    }
    Some(text)
}

/// Takes one character or command from the start of `source`.
fn symbol(source: &mut &str) -> Option<String> {
    if let Some(rest) = source.strip_prefix('\\') {
        let (name, after) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len()));
        *source = after;
        let known = symbols().find(|(command, _)| *command == name).map(|(_, symbol)| symbol);
        return known.or(FUNCTIONS.contains(&name).then_some(name)).map(String::from);
    }
    let next = source
        .chars()
        .next()
        .filter(|&c| c.is_ascii_alphanumeric() || " +-=,.:()[]/|<>*".contains(c))?;
    *source = &source[1..];
    Some(if next == '-' { '−' } else { next }.into())
}

/// Turns the mathematics in labels into what a page draws.
#[derive(Default)]
#[non_exhaustive]
pub struct Typesetter {
    /// The formulas that it could not draw, and left as they were.
    pub unknown: Vec<String>,
}

impl Typesetter {
    /// Does so in one text.
    pub fn text(&mut self, text: &mut String) {
        let piece = |piece| match piece {
            Piece::Text(text) => text.to_owned(),
            Piece::Math { drawn: Some(drawn), .. } => drawn,
            Piece::Math { source, drawn: None } => {
                self.unknown.push(source.into());
                format!("${source}$")
            }
        };
        *text = pieces(text).into_iter().map(piece).collect();
    }

    /// Does so in every text of `panel`.
    pub fn panel(&mut self, panel: &mut Panel) {
        let mut texts = vec![&mut panel.title, &mut panel.caption];
        for axis in [&mut panel.x, &mut panel.y] {
            texts.push(&mut axis.label);
            texts.extend(axis.ticks.iter_mut().map(|(_, label)| label));
        }
        texts.extend(panel.legend.iter_mut().flat_map(|entry| [&mut entry.kind, &mut entry.name]));
        texts.extend(panel.shades.iter_mut().map(|shades| &mut shades.label));
        texts.extend(&mut panel.notes);
        for mark in &mut panel.marks {
            if let Mark::Above { text, .. } = mark {
                texts.push(text);
            }
        }
        texts.into_iter().for_each(|text| self.text(text));
    }
}

/// A stretch of a text on one level.
pub(crate) struct Run<'a> {
    pub text: &'a str,
    /// Its size, and how far it is raised, as shares of the text's size.
    pub scale: f64,
    pub rise: f64,
}

pub(crate) fn runs(text: &str) -> Vec<Run<'_>> {
    let marks = [LOWER, RAISE, LEVEL];
    let before = std::iter::once(LEVEL).chain(text.chars().filter(|c| marks.contains(c)));
    let run = |(text, mark)| match mark {
        LOWER => Run { text, scale: 0.72, rise: -0.28 },
        RAISE => Run { text, scale: 0.72, rise: 0.3 },
        _ => Run { text, scale: 1.0, rise: 0.0 },
    };
    text.split(marks).zip(before).filter(|(text, _)| !text.is_empty()).map(run).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_known_is_drawn_and_the_rest_stays_as_typed() {
        let mut typesetter = Typesetter::default();
        let mut set = |text: &str| {
            let mut text = text.to_owned();
            typesetter.text(&mut text);
            runs(&text)
                .iter()
                .map(|run| format!("{}@{}", run.text, run.rise))
                .collect::<Vec<_>>()
                .join("|")
        };
        assert_eq!(set(r"$\ell_{2,1}$ and $\sigma^2$"), "ℓ@0|2,1@-0.28| and σ@0|2@0.3");
        for plain in ["$5 or $6", "US$", r"$\frac{a}{b}$", "$a_b_c$", r"$\input{x}$"] {
            assert_eq!(set(plain), format!("{plain}@0"));
        }
        assert_eq!(typesetter.unknown, [r"\frac{a}{b}", "a_b_c", r"\input{x}"]);
    }
}
