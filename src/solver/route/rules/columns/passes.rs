//! Which pass prices next. Beams find most paths, and get most of the effort. Exact passes give
//! the bound, and show whether the beams are wide enough.

use super::sweep::{Pass, Sweep};
use super::tuning;

pub struct Passes {
    width: usize,
    turn: usize,
    /// What the paths of the last beam gained.
    beam_gain: f64,
    /// The effort that is to be spent before the next exact pass.
    owed: u64,
}

impl Passes {
    pub fn new() -> Self {
        Self { width: 1, turn: 0, beam_gain: 0.0, owed: 0 }
    }

    /// Takes the `last` sweep, the effort spent `since`, and whether a bound is worth having now.
    pub fn next(&mut self, last: &Sweep, since: u64, wants_bound: bool) -> Pass {
        match last.pass {
            Pass::Beam { .. } => {
                self.beam_gain = last.gain;
                self.owed = self.owed.saturating_sub(last.effort + since);
                if self.owed == 0 && wants_bound {
                    if self.width >= tuning::FAIR_WIDTH {
                        return Pass::Exact;
                    }
                    self.width *= 2;
                    self.owed = tuning::NARROW_PASSES * last.effort;
                }
            }
            Pass::Exact => {
                self.owed = tuning::EFFORT_BETWEEN_BOUNDS * last.effort;
                self.width = if last.gain > tuning::MISSED_GAIN * self.beam_gain {
                    (self.width * 2).min(tuning::WIDEST_BEAM)
                } else {
                    (self.width * 3 / 4).max(tuning::FAIR_WIDTH)
                };
            }
            Pass::Fixing(_) => {}
        }
        self.turn += 1;
        Pass::Beam { width: self.width, turn: self.turn }
    }
}
