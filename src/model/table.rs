//! Long lists of numbers, from which one operation reads an entry.
//!
//! An operation has only numbers as operands, so it names its list by a place here. Equal lists share a place, and
//! stay until the process ends.

use std::sync::{Mutex, OnceLock, PoisonError};

/// The most lists, and the most numbers in all of them.
const PLACES: usize = 512;
const MOST_VALUES: usize = 5_000_000;

static TABLES: [OnceLock<Vec<f64>>; PLACES] = [const { OnceLock::new() }; PLACES];

/// The place of this list, unless there is no room for it.
pub(super) fn store(values: Vec<f64>) -> Option<usize> {
    static STORED_VALUES: Mutex<usize> = Mutex::new(0);
    let mut stored = STORED_VALUES.lock().unwrap_or_else(PoisonError::into_inner);
    let place = TABLES.iter().position(|table| table.get().is_none_or(|known| *known == values))?;
    if TABLES[place].get().is_none() {
        *stored = Some(*stored + values.len()).filter(|&total| total <= MOST_VALUES)?;
        TABLES[place].get_or_init(|| values);
    }
    Some(place)
}

/// The list at `place`.
pub(super) fn values(place: f64) -> &'static [f64] {
    TABLES.get(place as usize).and_then(OnceLock::get).map_or(&[], Vec::as_slice)
}

/// Its entry number floor(`number`), or the nearer end.
pub(super) fn entry(number: f64, place: f64) -> f64 {
    let values = values(place);
    values.get(number as usize).or(values.last()).copied().filter(|_| !number.is_nan()).unwrap_or(f64::NAN)
}
