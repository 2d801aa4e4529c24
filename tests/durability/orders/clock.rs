use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use harrowdb::Options;

/// Longer than all the ticks and jumps back of a run together.
pub const TTL: Duration = Duration::from_secs(10_000_000_000);

/// Ticks as it is read, jumps when told to, and now and then is slow to hand a reading over.
pub struct WildClock(Arc<Mutex<Hands>>);

struct Hands {
    now: i64,
    highest: i64,
    random: fastrand::Rng,
}

impl WildClock {
    pub fn new(random: fastrand::Rng) -> Self {
        const START: i64 = 1_000_000_000_000;
        Self(Arc::new(Mutex::new(Hands { now: START, highest: START, random })))
    }

    pub fn added_to(&self, options: Options) -> Options {
        let hands = self.0.clone();
        options.clock(move || {
            let mut hands = hands.lock().unwrap();
            hands.now += hands.random.i64(0..=1);
            hands.highest = hands.highest.max(hands.now);
            let now = hands.now;
            let is_held_up = hands.random.u8(..4) == 0;
            drop(hands);
            if is_held_up {
                thread::sleep(Duration::from_micros(300));
            }
            now
        })
    }

    pub fn go_back(&self, millis: i64) {
        self.0.lock().unwrap().now -= millis;
    }

    /// Jumps so far that whatever has been written with the TTL expires.
    pub fn outlive_ttl(&self) {
        let mut hands = self.0.lock().unwrap();
        hands.now = hands.highest + 2 * TTL.as_millis() as i64;
    }
}
