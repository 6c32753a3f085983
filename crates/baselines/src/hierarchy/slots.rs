//! The live clusters in order of age, laid out for a SIMD scan of merge costs.

use lasdp_numerics::simd::{self, Lanes, Simd, Strip, WIDTH, WithSimd};

use super::criterion::{Cluster, Clusters};
use super::{Linkage, Pair};

/// Strips of a tile before its p means: size, trace, root and value.
const FIXED: usize = 4;
const VALUE: usize = 3;
/// Past this many columns the determinant is too small for a bound on it to pay.
const BOUNDED_COLUMNS: usize = 8;
const GONE: usize = usize::MAX;

pub(super) struct Slots {
    stride: usize,
    strips: Vec<Strip>,
    /// The cluster in each slot, and the slot of each cluster.
    clusters: Vec<usize>,
    slots: Vec<usize>,
    vacant: usize,
    /// From the last scan: a lower bound on the cost of merging with each slot.
    bounds: Vec<Strip>,
}

impl Slots {
    pub fn new(clusters: &Clusters) -> Self {
        let mut slots = Self {
            stride: FIXED + clusters.p(),
            strips: Vec::new(),
            clusters: Vec::new(),
            slots: vec![GONE; 2 * clusters.len()],
            vacant: 0,
            bounds: Vec::new(),
        };
        (0..clusters.len()).for_each(|cluster| slots.push(cluster, clusters));
        slots
    }

    pub fn holds(&self, cluster: usize) -> bool {
        self.slots[cluster] != GONE
    }

    fn push(&mut self, cluster: usize, clusters: &Clusters) {
        let slot = self.clusters.len();
        self.strips.resize((slot / WIDTH + 1) * self.stride, Strip::ONE);
        let Cluster { size, trace, root, value, mean, .. } = &clusters.all[cluster];
        let value = if clusters.linkage == Linkage::Ward { &0.0 } else { value };
        let strips = self.strips[slot / WIDTH * self.stride..].iter_mut();
        strips
            .zip([size, trace, root, value].into_iter().chain(mean))
            .for_each(|(strip, &x)| strip.0[slot % WIDTH] = x);
        self.clusters.push(cluster);
        self.slots[cluster] = slot;
    }

    /// Vacates the slots of `parts`, and adds `merged` as the youngest.
    pub fn replace(&mut self, parts: [usize; 2], merged: usize, clusters: &Clusters) {
        for part in parts {
            let slot = std::mem::replace(&mut self.slots[part], GONE);
            self.strips[slot / WIDTH * self.stride + VALUE].0[slot % WIDTH] = f64::NEG_INFINITY;
            self.vacant += 1;
        }
        if self.vacant > WIDTH && self.vacant * 6 > self.clusters.len() {
            self.vacant = 0;
            self.strips.clear();
            for cluster in std::mem::take(&mut self.clusters) {
                if self.holds(cluster) {
                    self.push(cluster, clusters);
                }
            }
        }
        self.push(merged, clusters);
    }

    /// The cheapest merge of `own` with an older cluster. Of equal ones it takes the youngest,
    /// so that duplicate rows do not all wait for the same partner.
    pub fn best_partner(&mut self, cluster: usize, clusters: &mut Clusters) -> Option<Pair> {
        let older = self.slots[cluster];
        let least =
            simd::dispatch(Scan { slots: self, clusters, cluster: &clusters.all[cluster], older });
        let first = least.iter().enumerate().rev().min_by(|a, b| a.1.total_cmp(b.1))?.0;
        let mut best = Pair { cost: f64::INFINITY, cluster, partner: GONE };
        let lowest = (0..WIDTH).rev().find(|&lane| self.bounds[first].0[lane] == least[first])?;
        let mut consider = |tile: usize, lanes: std::ops::Range<usize>, best: &mut Pair| {
            for lane in lanes {
                let bound = self.bounds[tile].0[lane];
                if bound < best.cost {
                    let partner = self.clusters[tile * WIDTH + lane];
                    let cost = if clusters.linkage == Linkage::Ward {
                        bound
                    } else {
                        clusters.cost(partner, cluster)
                    };
                    // Where the bound is tight, rounding must not leave it under the cost.
                    let cost =
                        if cost - bound < 1e-12 * (1.0 + bound.abs()) { bound } else { cost };
                    self.bounds[tile].0[lane] = f64::INFINITY;
                    if cost < best.cost {
                        (best.cost, best.partner) = (cost, partner);
                    }
                }
            }
        };
        consider(first, lowest..lowest + 1, &mut best);
        for (tile, &least) in least.iter().enumerate() {
            if least < best.cost {
                consider(tile, 0..WIDTH, &mut best);
            }
        }
        (best.partner != GONE).then_some(best)
    }
}

/// Bounds the cost of merging `own` with each of the first `older` slots. Returns each tile's least.
struct Scan<'a> {
    slots: &'a mut Slots,
    clusters: &'a Clusters,
    cluster: &'a Cluster,
    older: usize,
}

impl WithSimd for Scan<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        let Self { slots, clusters, cluster, older } = self;
        let (tiles, p) = (older.div_ceil(WIDTH), clusters.p());
        slots.bounds.resize(tiles.max(slots.bounds.len()), Strip::ZERO);
        let mut least = Vec::with_capacity(tiles);
        for (tile, strips) in slots.strips.chunks_exact(slots.stride).take(tiles).enumerate() {
            let other = Lanes::load(simd, &strips[0]);
            let size = other + cluster.size;
            let inverse = Lanes::splat(simd, 1.0) / size;
            let between = Lanes::squared_distance(simd, &strips[FIXED..], &cluster.mean)
                * (other * cluster.size * inverse);
            let mut bound = between;
            if clusters.linkage == Linkage::ModelBased {
                let within = Lanes::load(simd, &strips[1]) + cluster.trace;
                let mut spread = (within + between + clusters.floor) * inverse;
                if p <= BOUNDED_COLUMNS {
                    // Minkowski's inequality bounds det(W_A + W_B), and the step between the
                    // means raises it by at least the factor by which it raises the trace.
                    let root = (Lanes::load(simd, &strips[2]) + cluster.root) * inverse;
                    let mut determinant = (within + between) / (within + 1e-200);
                    for _ in 0..p {
                        determinant = determinant * root;
                    }
                    spread = spread + determinant;
                }
                bound = size * spread.ln() - cluster.value;
            }
            bound = bound - Lanes::load(simd, &strips[VALUE]);
            if tile + 1 == tiles {
                bound.strip.0[older - tile * WIDTH..].fill(f64::INFINITY);
            }
            least.push(-(bound * -1.0).largest());
            slots.bounds[tile] = bound.strip;
        }
        least
    }
}
