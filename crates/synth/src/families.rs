//! The paper's designs, by name and with parameters.

use lasdp_numerics::{Context, Error, Result, linalg};
use ndarray::{Array1, Array2, array};
use ndarray_rand::RandomExt;
use ndarray_rand::rand_distr::StandardNormal;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::departures::Departures;
use crate::population::{Population, check_size};

/// A named design.
#[derive(Debug)]
pub struct Family {
    /// What configs call it.
    pub name: &'static str,
    /// One line about it.
    pub about: &'static str,
    /// What it takes.
    pub parameters: &'static [Parameter],
    build: fn(&Values) -> Result<Population>,
}

/// One parameter of a [`Family`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// What configs call it.
    pub name: &'static str,
    /// Its value when it is not given, if it has one.
    pub default: Option<f64>,
    /// One line about it.
    pub about: &'static str,
}

const fn number(name: &'static str, default: f64, about: &'static str) -> Parameter {
    Parameter { name, default: Some(default), about }
}

const fn without_default(name: &'static str, about: &'static str) -> Parameter {
    Parameter { name, default: None, about }
}

const N: Parameter = number("n", 200.0, "rows");
const P: Parameter = number("p", 4.0, "columns, at least k");
const K: Parameter = number("k", 4.0, "clusters");
const IMBALANCE: Parameter =
    number("imbalance", 1.0, "size of the first cluster over that of each other");
const CONDITION: Parameter = number("condition", 10.0, "L: the long axis has variance 1 + L");
const DISTANCE: Parameter = number("distance", 8.0, "Euclidean distance between centres");

/// A family's own parameters, and then those that all take.
macro_rules! parameters {
    ($($parameter:expr),* $(,)?) => { &[$($parameter,)* TAIL_WEIGHT, SKEW, OUTLIERS, FAR_ROWS, HELPFUL, IRRELEVANT] };
}

const TAIL_WEIGHT: Parameter =
    number("tail_weight", 0.0, "Student-t clusters with 1 / this degrees of freedom");
const SKEW: Parameter = number("skew", 0.0, "log-normal coordinates with this sigma");
const OUTLIERS: Parameter =
    number("outliers", 0.0, "share of added uniform rows, which are not scored");
const FAR_ROWS: Parameter =
    number("far_rows", 0.0, "added rows far from all clusters, which are not scored");
const HELPFUL: Parameter =
    number("helpful", 0.0, "share of the rows moved nine tenths of the way to their own centre");
const IRRELEVANT: Parameter =
    number("irrelevant", 0.0, "added columns that are alike in all clusters");

/// Every family.
pub const FAMILIES: &[Family] = &[
    Family {
        name: "common",
        about: "one covariance diag(1 + L, 1, ..), centres on the axes (Figure 2)",
        parameters: parameters![
            N,
            P,
            K,
            IMBALANCE,
            CONDITION,
            number("separation", 4.0, "least Mahalanobis distance between centres"),
        ],
        build: common,
    },
    Family {
        name: "heterogeneous",
        about: "cluster k is centred on axis k and long on the next (Figures 3 and 5)",
        parameters: parameters![
            N,
            P,
            K,
            IMBALANCE,
            CONDITION,
            DISTANCE,
            without_default("lambda", "in place of distance: distance = lambda sqrt(log n)"),
        ],
        build: heterogeneous,
    },
    Family {
        name: "line",
        about: "three unit-variance clusters at gamma, -gamma and 10 gamma (Figure 3)",
        parameters: parameters![
            number("n", 300.0, "rows"),
            IMBALANCE,
            number("gamma", 4.0, "the scale of the centres"),
        ],
        build: line,
    },
    Family {
        name: "rotated",
        about: "random orientations, variances 1 + beta max(Z, 0), centres on the axes (Figure 6)",
        parameters: parameters![
            N,
            number("p", 20.0, P.about),
            K,
            IMBALANCE,
            DISTANCE,
            number("beta", 5.0, "the spread of the variances"),
            number("covariance_seed", 0.0, "fixes the covariances across draws"),
        ],
        build: rotated,
    },
    Family {
        name: "mixture",
        about: "any Gaussian mixture",
        parameters: parameters![
            without_default("sizes", "rows in each cluster"),
            without_default("means", "one list for each cluster"),
            without_default("covariances", "one matrix for each cluster; the identity if left out"),
            number("scale", 1.0, "multiplies the means"),
        ],
        build: mixture,
    },
];

impl Family {
    /// The family called `name`.
    pub fn named(name: &str) -> Option<&'static Self> {
        FAMILIES.iter().find(|family| family.name == name)
    }

    /// The population for a JSON object of parameters. Those left out take their defaults.
    pub fn population(&self, parameters: &Value) -> Result<Population> {
        let given =
            parameters.as_object().ok_or(Error::Data("parameters must be a JSON object".into()))?;
        let names: Vec<&str> = self.parameters.iter().map(|parameter| parameter.name).collect();
        if let Some(key) = given.keys().find(|key| !names.contains(&key.as_str())) {
            return Err(Error::Data(format!(
                "`{}` has no `{key}`; it takes {}",
                self.name,
                names.join(", ")
            )));
        }
        let values = Values { family: self, given: parameters };
        let departures = Departures {
            tail_weight: values.number("tail_weight")?,
            skew: values.number("skew")?,
            outliers: values.number("outliers")?,
            far_rows: values.count("far_rows")?,
            helpful: values.number("helpful")?,
        };
        (self.build)(&values)?.departing(departures, values.count("irrelevant")?)
    }
}

struct Values<'a> {
    family: &'a Family,
    given: &'a Value,
}

impl Values<'_> {
    fn optional<T: DeserializeOwned>(&self, name: &'static str, shape: &str) -> Result<Option<T>> {
        let parse = |value: &Value| T::deserialize(value).ok();
        let parsed = self.given.get(name).map(parse);
        Error::require(!matches!(parsed, Some(None)), name, format!("must be {shape}"))?;
        Ok(parsed.flatten())
    }

    fn required<T: DeserializeOwned>(&self, name: &'static str, shape: &str) -> Result<T> {
        self.optional(name, shape)?
            .ok_or(Error::Setting { name, problem: format!("is missing; give {shape}") })
    }

    fn number(&self, name: &'static str) -> Result<f64> {
        let declared = self.family.parameters.iter().find(|parameter| parameter.name == name);
        let value = self
            .optional(name, "a number")?
            .or(declared.and_then(|parameter| parameter.default))
            .unwrap_or(0.0);
        Error::require((0.0..=1e15).contains(&value), name, "must be from 0 to 1e15")?;
        Ok(value)
    }

    fn count(&self, name: &'static str) -> Result<usize> {
        let value = self.number(name)?;
        Error::require(value.fract() == 0.0, name, "must be a whole number")?;
        Ok(value as usize)
    }

    /// `n` rows shared between `k` clusters.
    fn sizes(&self, k: usize) -> Result<Vec<usize>> {
        let (n, first) = (self.count("n")?, self.number("imbalance")?);
        let end = |cluster: usize| {
            (n as f64 * (first + cluster as f64) / (first + k as f64 - 1.0)).round() as usize
        };
        let sizes: Vec<usize> = (0..k).map(|c| end(c) - c.checked_sub(1).map_or(0, end)).collect();
        Error::require(
            !sizes.contains(&0),
            "n",
            "leaves a cluster empty; raise it, or bring `imbalance` nearer 1",
        )?;
        Ok(sizes)
    }

    /// Cluster k is centred at `reach` on axis k and has the covariance `covariance(k, K, p)`.
    fn on_axes(
        &self,
        reach: f64,
        mut covariance: impl FnMut(usize, usize, usize) -> Result<Array2<f64>>,
    ) -> Result<Population> {
        let (k, p) = (self.count("k")?, self.count("p")?);
        Error::require(k >= 1, "k", "must be at least 1")?;
        Error::require(
            p >= k,
            "p",
            format!("must be at least k = {k}, since each centre has its own axis"),
        )?;
        check_size(self.count("n")?, k, p)?;
        let means = (0..k).map(|axis| Array1::from_shape_fn(p, |j| reach * f64::from(j == axis)));
        let covariances = (0..k).map(|cluster| covariance(cluster, k, p)).collect::<Result<_>>()?;
        Population::new(self.sizes(k)?, means.collect(), covariances)
    }
}

/// `I + condition diag(e_axis)`.
fn stretched(p: usize, axis: usize, condition: f64) -> Array2<f64> {
    let mut covariance = Array2::eye(p);
    covariance[[axis, axis]] += condition;
    covariance
}

fn common(values: &Values) -> Result<Population> {
    let condition = values.number("condition")?;
    // The paper multiplies by this root, which would not give the stated separation.
    let reach = values.number("separation")? / (1.0 + 1.0 / (1.0 + condition)).sqrt();
    values.on_axes(reach, |_, _, p| Ok(stretched(p, 0, condition)))
}

fn heterogeneous(values: &Values) -> Result<Population> {
    let (condition, given) = (values.number("condition")?, |name| values.given.get(name).is_some());
    Error::require(
        !(given("lambda") && given("distance")),
        "lambda",
        "replaces `distance`; give one of them",
    )?;
    let distance = match given("lambda") {
        true => values.number("lambda")? * values.number("n")?.max(1.0).ln().sqrt(),
        false => values.number("distance")?,
    };
    values.on_axes(distance / 2f64.sqrt(), |cluster, k, p| {
        Ok(stretched(p, (cluster + 1) % k, condition))
    })
}

fn line(values: &Values) -> Result<Population> {
    let gamma = values.number("gamma")?;
    let means = vec![array![gamma], array![-gamma], array![10.0 * gamma]];
    Population::new(values.sizes(3)?, means, vec![Array2::eye(1); 3])
}

fn rotated(values: &Values) -> Result<Population> {
    let beta = values.number("beta")?;
    let mut context = Context::new(values.count("covariance_seed")? as u64);
    values.on_axes(values.number("distance")? / 2f64.sqrt(), |_, _, p| {
        let gaussian = Array2::random_using((p, p), StandardNormal, context.rng());
        let normal: Array1<f64> = Array1::random_using(p, StandardNormal, context.rng());
        let factor = linalg::orthonormal(gaussian.view())?
            * normal.mapv(|z| (1.0 + beta * z.max(0.0)).sqrt());
        Ok(linalg::product(factor.view(), factor.t()))
    })
}

fn mixture(values: &Values) -> Result<Population> {
    let sizes: Vec<usize> = values.required("sizes", "a list of whole numbers")?;
    let means: Vec<Vec<f64>> = values.required("means", "a list of lists of numbers")?;
    let (scale, p) = (values.number("scale")?, means.first().map_or(0, Vec::len));
    check_size(0, sizes.len(), p)?;
    let matrix = |rows: Vec<Vec<f64>>| {
        let square = rows.len() == p && rows.iter().all(|row| row.len() == p);
        Error::require(square, "covariances", format!("must each be {p} by {p}, like the means"))?;
        Ok(Array2::from_shape_fn((p, p), |(i, j)| rows[i][j]))
    };
    let covariances = match values.optional::<Vec<_>>("covariances", "a list of matrices")? {
        Some(given) => given.into_iter().map(matrix).collect::<Result<_>>()?,
        None => vec![Array2::eye(p); sizes.len()],
    };
    Population::new(
        sizes,
        means.into_iter().map(|mean| Array1::from(mean) * scale).collect(),
        covariances,
    )
}
