//! Pairs of rows that must, or must not, share a cluster.
//!
//! Rows that are linked together form a *unit*, which moves as one. Links that keep units apart are the
//! edges of a graph, and a partition that meets them is a colouring of it with K colours.

use lasdp_numerics::{Context, Error, Result};

/// Repairing a rounded solution gives up after so many steps for each unit.
const REPAIR_STEPS: usize = 20;

#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub rows: [usize; 2],
    pub is_together: bool,
}

/// What some links imply for the rows.
pub(super) struct Units {
    pub unit_of: Vec<usize>,
    /// The rows of each unit.
    pub rows: Vec<Vec<usize>>,
    /// For each unit, those that it must stay apart from.
    pub foes: Vec<Vec<usize>>,
}

impl Units {
    pub fn new(n: usize, links: &[Link]) -> Self {
        let mut leaders: Vec<usize> = (0..n).collect();
        for link in links.iter().filter(|link| link.is_together) {
            let [first, second] = link.rows.map(|row| leaders[row]);
            let joined = leaders.iter_mut().filter(|leader| **leader == first.max(second));
            joined.for_each(|leader| *leader = first.min(second));
        }
        let mut unit_of = vec![0; n];
        let mut rows: Vec<Vec<usize>> = Vec::new();
        for (row, &leader) in leaders.iter().enumerate() {
            if leader == row {
                unit_of[row] = rows.len();
                rows.push(Vec::new());
            }
            unit_of[row] = unit_of[leader];
            rows[unit_of[row]].push(row);
        }
        let mut foes = vec![Vec::new(); rows.len()];
        for link in links.iter().filter(|link| !link.is_together) {
            let [first, second] = link.rows.map(|row| unit_of[row]);
            foes[first].push(second);
            foes[second].push(first);
        }
        Self { unit_of, rows, foes }
    }

    /// Whether the links leave it open if two rows share a cluster.
    pub fn is_open(&self, i: usize, j: usize) -> bool {
        self.unit_of[i] != self.unit_of[j] && !self.foes[self.unit_of[i]].contains(&self.unit_of[j])
    }

    /// A partition into `k` clusters that meets the links, and is near `labels`. Refuses links that none meets.
    pub fn first_partition(
        &self,
        labels: &[usize],
        k: usize,
        late: &dyn Fn() -> bool,
        context: &Context,
    ) -> Result<Vec<usize>> {
        let is_met = !(0..self.rows.len()).any(|unit| self.foes[unit].contains(&unit));
        let problem = "keeps apart a row and itself, or two rows that the option `must_link` joins; remove that link";
        Error::require(is_met, "cannot_link", problem)?;
        let count = self.rows.len();
        let problem = format!(
            "joins the rows into {count} group(s), which is fewer than K = {k}; remove links, or lower K"
        );
        Error::require(count >= k, "must_link", problem)?;
        let gives_up = |steps: usize| steps > REPAIR_STEPS * count && late();
        self.colouring(labels, k, &gives_up, context)?.ok_or_else(|| {
            let problem = match late() {
                true => "is met by no partition that was found in time; remove links, or raise the option `time_limit`".into(),
                false => format!("keeps more rows apart than {k} cluster(s) can hold; remove links, or raise K"),
            };
            Error::Setting { name: "cannot_link", problem }
        })
    }

    /// The same for links that some partition meets. None if a short search finds none near `labels`.
    pub fn repaired(
        &self,
        labels: &[usize],
        k: usize,
        context: &Context,
    ) -> Result<Option<Vec<usize>>> {
        self.colouring(labels, k, &|steps| steps > REPAIR_STEPS * self.rows.len(), context)
    }

    /// Each unit takes the label of its first row if its foes allow.
    fn colouring(
        &self,
        labels: &[usize],
        k: usize,
        gives_up: &dyn Fn(usize) -> bool,
        context: &Context,
    ) -> Result<Option<Vec<usize>>> {
        let wished: Vec<usize> = self.rows.iter().map(|rows| labels[rows[0]].min(k - 1)).collect();
        let mut search =
            Colouring { foes: &self.foes, wished: &wished, k, colours: vec![None; wished.len()] };
        if !search.run(gives_up, context)? {
            return Ok(None);
        }
        let colour = |(found, wished): (&Option<usize>, &usize)| found.unwrap_or(*wished);
        let mut colours: Vec<usize> = search.colours.iter().zip(&wished).map(colour).collect();
        // A unit that moves to an empty cluster breaks no link.
        for colour in 0..k {
            let is_shared =
                |&unit: &usize| colours.iter().filter(|&&it| it == colours[unit]).count() > 1;
            if !colours.contains(&colour)
                && let Some(unit) = (0..colours.len()).find(is_shared)
            {
                colours[unit] = colour;
            }
        }
        Ok(Some(self.unit_of.iter().map(|&unit| colours[unit]).collect()))
    }
}

/// Backtracking over the units that have foes, the most constrained first (Brélaz, 1979).
struct Colouring<'a> {
    foes: &'a [Vec<usize>],
    wished: &'a [usize],
    k: usize,
    colours: Vec<Option<usize>>,
}

impl Colouring<'_> {
    /// Says whether it coloured them all. It asks before each step whether it `gives_up`.
    fn run(&mut self, gives_up: &dyn Fn(usize) -> bool, context: &Context) -> Result<bool> {
        // Each unit that has a colour, with those that are left to try.
        let mut path: Vec<(usize, Vec<usize>)> = Vec::new();
        for _ in (0..).take_while(|&steps| !gives_up(steps)) {
            let Some(unit) = self.most_constrained() else { return Ok(true) };
            context.tick("links")?;
            path.push((unit, self.choices(unit)));
            while let Some((unit, choices)) = path.last_mut() {
                self.colours[*unit] = choices.pop();
                if self.colours[*unit].is_some() {
                    break;
                }
                path.pop();
            }
            if path.is_empty() {
                break;
            }
        }
        Ok(false)
    }

    fn is_barred(&self, unit: usize, colour: usize) -> bool {
        self.foes[unit].iter().any(|&foe| self.colours[foe] == Some(colour))
    }

    fn most_constrained(&self) -> Option<usize> {
        let is_waiting =
            |&unit: &usize| self.colours[unit].is_none() && !self.foes[unit].is_empty();
        let barred =
            |unit: usize| (0..self.k).filter(|&colour| self.is_barred(unit, colour)).count();
        (0..self.foes.len()).filter(is_waiting).max_by_key(|&it| (barred(it), self.foes[it].len()))
    }

    /// With the wished one last, since that is tried first. Unused colours are alike, so one stands for all.
    fn choices(&self, unit: usize) -> Vec<usize> {
        let mut choices: Vec<usize> = (0..self.k).filter(|&it| !self.is_barred(unit, it)).collect();
        choices.sort_by_key(|&colour| colour == self.wished[unit]);
        let is_used = |colour: usize| self.colours.contains(&Some(colour));
        let unused = choices.iter().copied().rfind(|&colour| !is_used(colour));
        choices.retain(|&colour| is_used(colour) || Some(colour) == unused);
        choices
    }
}
