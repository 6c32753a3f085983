//! Adding up what the parts of a pass found.

use ndarray::{Array, Dimension};

/// Sums over some rows, to which those over other rows can be added.
pub trait Merge: Send {
    /// Adds `other`.
    fn merge(&mut self, other: Self);
}

impl Merge for () {
    fn merge(&mut self, (): Self) {}
}

impl Merge for f64 {
    fn merge(&mut self, other: Self) {
        *self += other;
    }
}

impl<T: Merge> Merge for Vec<T> {
    fn merge(&mut self, other: Self) {
        self.iter_mut().zip(other).for_each(|(part, other)| part.merge(other));
    }
}

impl<T: Merge> Merge for Option<T> {
    fn merge(&mut self, other: Self) {
        match (self.as_mut(), other) {
            (Some(sums), Some(other)) => sums.merge(other),
            (None, other) => *self = other,
            (Some(_), None) => {}
        }
    }
}

impl<D: Dimension> Merge for Array<f64, D> {
    fn merge(&mut self, other: Self) {
        *self += &other;
    }
}

impl<A: Merge, B: Merge> Merge for (A, B) {
    fn merge(&mut self, other: Self) {
        self.0.merge(other.0);
        self.1.merge(other.1);
    }
}

/// Declares a struct that [merges](crate::simd::Merge) field by field.
#[macro_export]
macro_rules! sums {
    ($(#[$about:meta])* $visible:vis struct $name:ident {
        $($(#[$attribute:meta])* $open:vis $field:ident: $type:ty,)*
    }) => {
        $(#[$about])*
        $visible struct $name {
            $($(#[$attribute])* $open $field: $type,)*
        }

        impl $crate::simd::Merge for $name {
            fn merge(&mut self, other: Self) {
                $($crate::simd::Merge::merge(&mut self.$field, other.$field);)*
            }
        }
    };
}
