//! Keeps an assertion under a condition from passing because the condition hardly ever holds.

use std::cell::Cell;

/// Counts how often something holds, and fails the test when it is dropped if that was rare.
pub struct Condition {
    name: &'static str,
    least_percent: u64,
    asked: Cell<u64>,
    held: Cell<u64>,
}

impl Condition {
    pub fn new(name: &'static str, least_percent: u64) -> Self {
        Self { name, least_percent, asked: Cell::new(0), held: Cell::new(0) }
    }

    /// Counts one case, and gives `holds` back.
    pub fn count(&self, holds: bool) -> bool {
        self.asked.update(|asked| asked + 1);
        self.held.update(|held| held + u64::from(holds));
        holds
    }
}

impl Drop for Condition {
    fn drop(&mut self) {
        let (name, asked, held) = (self.name, self.asked.get(), self.held.get());
        println!("{name}: {held} of {asked} cases");
        let often = held >= 100 && held * 100 >= asked * self.least_percent;
        assert!(often || std::thread::panicking(), "too rare to test anything: {name}");
    }
}
