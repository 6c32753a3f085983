//! Ranges and ticks.

/// One side of a panel.
#[derive(Clone)]
pub struct Axis {
    /// What it measures.
    pub label: String,
    /// Its ends, as logarithms if it is logarithmic.
    pub(crate) range: (f64, f64),
    log: bool,
    /// The place and label of each.
    pub ticks: Vec<(f64, String)>,
    /// Whether lines cross the panel at the ticks.
    pub grid: bool,
}

fn extremes(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.filter(|x| x.is_finite()).map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The most values of a grid that each get a tick.
const GRID_TICKS: usize = 16;

fn power_of_ten(decade: &str) -> String {
    let raised = |digit: char| {
        digit.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    format!("10{}", decade.chars().map(raised).collect::<String>())
}

fn tick_label(value: f64, step: f64) -> String {
    let text = if value.abs() < step / 2.0 {
        "0".into()
    } else if (1e-4..1e6).contains(&value.abs())
        || (step < 1e-3 * value.abs() && (1.0..1e10).contains(&value.abs()))
    {
        format!("{value:.*}", (-step.log10().floor()).max(0.0) as usize)
    } else {
        format!(
            "{value:.*e}",
            (value.abs().log10().floor() - step.log10().floor()).max(0.0) as usize
        )
    };
    text.replace('-', "−")
}

impl Axis {
    /// An axis that holds `values`. A logarithmic one holds those above zero.
    pub fn new(label: String, values: impl Iterator<Item = f64>, log: bool) -> Self {
        let values: Vec<f64> = values.map(|x| if log { x.log10() } else { x }).collect();
        let (mut low, mut high) = extremes(values.iter().copied()).unwrap_or((0.0, 1.0));
        if high - low <= 1e-12 * high.abs() {
            (low, high) = if high == 0.0 && !log {
                (0.0, 1.0)
            } else {
                (low - 0.1 * low.abs().max(1.0), high + 0.1 * high.abs().max(1.0))
            };
        }
        let range = (low - 0.04 * (high - low), high + 0.04 * (high - low));
        let whole = values.iter().all(|x| x.fract() == 0.0) && high - low >= 2.0;
        let ticks = if log { log_ticks(range) } else { linear_ticks(range, whole) };
        Self { label, range, log, ticks, grid: true }
    }

    /// An axis for the `values` of a grid. A logarithmic one has its ticks on them, if they are few.
    pub fn of_grid(label: String, values: &[f64], log: bool) -> Self {
        let mut axis = Self::new(label, values.iter().copied(), log);
        let mut values: Vec<f64> = values.iter().copied().filter(|&value| value > 0.0).collect();
        values.sort_by(f64::total_cmp);
        let label = |value: f64| match format!("{value:.2e}").parse::<f64>().unwrap_or(value) {
            rounded if (1e-3..1e4).contains(&value) => {
                if value.fract() == 0.0 { value } else { rounded }.to_string()
            }
            rounded => match format!("{rounded:e}").split_once('e') {
                Some(("1", decade)) => power_of_ten(decade),
                Some((digits, decade)) => format!("{digits}·{}", power_of_ten(decade)),
                None => String::new(),
            },
        };
        if log && (1..=GRID_TICKS).contains(&values.len()) {
            axis.ticks = values.into_iter().map(|value| (value, label(value))).collect();
        }
        axis
    }

    /// Category i is at position i.
    pub fn categories(label: String, names: Vec<String>) -> Self {
        let range = (-0.5, names.len() as f64 - 0.5);
        Self {
            label,
            range,
            log: false,
            ticks: (0..).map(f64::from).zip(names).collect(),
            grid: false,
        }
    }

    /// From `first` to `last`, without ticks.
    pub fn bare(first: f64, last: f64) -> Self {
        Self {
            label: String::new(),
            range: (first, last),
            log: false,
            ticks: Vec::new(),
            grid: false,
        }
    }

    /// The same from `low` to `high` exactly. Of a grid's or a category's ticks, those within stay.
    #[must_use]
    pub fn limited(mut self, low: f64, high: f64) -> Self {
        self.range = (self.scaled(low), self.scaled(high));
        if self.grid {
            self.ticks =
                if self.log { log_ticks(self.range) } else { linear_ticks(self.range, false) };
        }
        self.ticks.retain(|(value, _)| (low..=high).contains(value));
        self
    }

    /// The same with ticks at whole numbers only, as suits a count.
    #[must_use]
    pub fn whole(mut self) -> Self {
        if !self.log {
            self.ticks = linear_ticks(self.range, true);
        }
        self
    }

    /// The values at its two ends.
    pub fn ends(&self) -> (f64, f64) {
        (self.unscaled(self.range.0), self.unscaled(self.range.1))
    }

    pub(crate) fn scaled(&self, value: f64) -> f64 {
        if self.log { value.max(f64::MIN_POSITIVE).log10() } else { value }
    }

    pub(crate) fn unscaled(&self, place: f64) -> f64 {
        if self.log { 10f64.powf(place) } else { place }
    }

    fn unclamped_share(&self, value: f64) -> f64 {
        (self.scaled(value) - self.range.0) / (self.range.1 - self.range.0)
    }

    pub(crate) fn is_beyond(&self, value: f64) -> bool {
        self.admits(value) && !(-1e-9..1.0 + 1e-9).contains(&self.unclamped_share(value))
    }

    /// Whether `value` has a place on the axis.
    pub fn admits(&self, value: f64) -> bool {
        !self.log || value > 0.0
    }

    /// How far along the axis `value` lies, from 0 to 1.
    pub(crate) fn share(&self, value: f64) -> f64 {
        self.unclamped_share(value).clamp(0.0, 1.0)
    }
}

fn linear_ticks((low, high): (f64, f64), whole: bool) -> Vec<(f64, String)> {
    let power = 10f64.powf(((high - low) / 7.0).log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .into_iter()
        .map(|factor| factor * power)
        .find(|step| (high - low) / step <= 7.5)
        .unwrap_or(power);
    let step = if whole { step.max(1.0) } else { step };
    let values = (0..9).map(|index| ((low / step).ceil() + f64::from(index)) * step);
    values.filter(|&value| value <= high).map(|value| (value, tick_label(value, step))).collect()
}

fn log_ticks((low, high): (f64, f64)) -> Vec<(f64, String)> {
    if high - low < 0.8 {
        return linear_ticks((10f64.powf(low), 10f64.powf(high)), false);
    }
    let decades =
        (low.floor() as i32..=high.ceil() as i32).step_by(((high - low) / 8.0).ceil() as usize);
    let factors: &[f64] = if high - low < 2.2 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let tick = |decade: i32, factor: f64| {
        let power = 10f64.powi(decade);
        let label = if factors.len() > 1 {
            tick_label(factor * power, power)
        } else {
            power_of_ten(&decade.to_string())
        };
        (factor * power, label)
    };
    let ticks = decades.flat_map(|decade| factors.iter().map(move |&factor| tick(decade, factor)));
    ticks.filter(|(value, _)| (low..=high).contains(&value.log10())).collect()
}

#[cfg(test)]
mod tests {
    use super::Axis;

    fn labels(values: &[f64], log: bool) -> String {
        let ticks = Axis::new(String::new(), values.iter().copied(), log).ticks;
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_no_axis_loses_them() {
        assert_eq!(labels(&[0.0, 0.68], false), "0 0.1 0.2 0.3 0.4 0.5 0.6 0.7");
        assert_eq!(labels(&[1.0, 3.0], false), "1 2 3");
        let counts = Axis::new(String::new(), [3.0, 4.0].into_iter(), false).whole().ticks;
        assert_eq!(counts, [(3.0, "3".into()), (4.0, "4".into())]);
        let ticks = Axis::of_grid(String::new(), &[84.0, 0.25, 30000.0, 1e6], true).ticks;
        assert_eq!(
            ticks.into_iter().map(|tick| tick.1).collect::<Vec<_>>(),
            ["0.25", "84", "3·10⁴", "10⁶"]
        );
        assert_eq!(labels(&[0.0, 0.001, 1.0], true), "10⁻³ 10⁻² 10⁻¹ 10⁰");
        assert_eq!(labels(&[100.0, 1000.0], true), "100 200 500 1000");
        for values in [&[][..], &[0.0], &[5.0, 5.0], &[3.0, 4.0], &[1e9, 1e9 + 1.0], &[1e-30, 1e30]]
        {
            assert!(
                labels(values, false).contains(' ') && labels(values, true).contains(' '),
                "{values:?}"
            );
        }
    }
}
