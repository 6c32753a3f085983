//! The README against the committed results.
