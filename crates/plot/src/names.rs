//! The names of categories under an axis. They shrink, wrap or turn, so that each can be read.

use crate::axis::Axis;
use crate::scene::{Align, Point, Scene, TICK, clipped, text_width, wrapped};

const SMALLEST: f64 = 9.0;
const MOST_LINES: usize = 3;
/// The longest name that is turned whole.
const LONGEST: f64 = 170.0;

#[derive(Clone, Copy)]
pub(crate) enum TickNames {
    /// In at most so many `lines` of this `room`.
    Level { size: f64, room: f64, lines: usize },
    /// Reading upward.
    Turned { size: f64, length: f64 },
}

impl TickNames {
    /// For an `axis` of this `width`.
    pub fn new(axis: &Axis, width: f64) -> Self {
        let room = width / axis.ticks.len() as f64 - 3.0;
        let names = || axis.ticks.iter().filter(|_| !axis.grid).map(|(_, name)| name.as_str());
        let widest = names().map(|name| text_width(name, 1.0)).fold(0.0, f64::max);
        if widest * SMALLEST <= room {
            return Self::Level { size: TICK.min(room / widest), room: f64::INFINITY, lines: 1 };
        }
        let widest_word = names()
            .flat_map(str::split_whitespace)
            .map(|word| text_width(word, 1.0))
            .fold(0.0, f64::max);
        let size = (TICK - 1.0).min(0.999 * room / widest_word);
        let lines = names().map(|name| wrapped(name, size, room).len()).max().unwrap_or(1);
        if size >= SMALLEST && lines <= MOST_LINES {
            return Self::Level { size, room, lines };
        }
        let size = (room + 2.0).clamp(6.0, TICK - 1.0);
        Self::Turned { size, length: (widest * size + 0.01).min(LONGEST) }
    }

    /// Beyond that of one line.
    pub fn extra_height(self) -> f64 {
        match self {
            Self::Level { size, lines, .. } => 1.2 * size * (lines as f64 - 1.0),
            Self::Turned { length, .. } => (length - 14.0).max(0.0),
        }
    }

    /// Under the `tick`.
    pub fn draw(self, scene: &mut Scene, name: &str, (x, y): Point) {
        match self {
            Self::Level { size, room, .. } => {
                for (line, text) in (0..).map(f64::from).zip(wrapped(name, size, room)) {
                    scene.text(text, (x, y + 13.0 + 1.2 * size * line), size, Align::Centre);
                }
            }
            Self::Turned { size, length } => {
                let name = clipped(name, size, length);
                let middle = y + 7.0 + text_width(&name, size) / 2.0;
                scene.text(name, (x, middle), size, Align::Upward);
            }
        }
    }
}
