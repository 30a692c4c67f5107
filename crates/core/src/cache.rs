//! The few most recently used results of something costly.

use crate::error::Result;
use std::sync::{Arc, Mutex};

pub struct Cache<K, V> {
    capacity: usize,
    /// The most recent last.
    entries: Mutex<Vec<(K, Arc<V>)>>,
}

impl<K: PartialEq, V> Cache<K, V> {
    pub const fn new(capacity: usize) -> Self {
        Cache { capacity, entries: Mutex::new(Vec::new()) }
    }

    pub fn get(&self, key: K, make: impl FnOnce(&K) -> Result<V>) -> Result<Arc<V>> {
        let lock = || self.entries.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        let found = {
            let mut entries = lock();
            entries.iter().rposition(|entry| entry.0 == key).map(|index| entries.remove(index).1)
        };
        let value = found.map_or_else(|| make(&key).map(Arc::new), Ok)?;
        let mut entries = lock();
        if entries.len() >= self.capacity {
            entries.remove(0);
        }
        entries.push((key, value.clone()));
        Ok(value)
    }
}
