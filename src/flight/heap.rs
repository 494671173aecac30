//! Growing a vector without ending the process when the heap is exhausted.

use alloc::vec::Vec;

use super::FlightError;

/// Makes room for exactly `more` items, since doubling would break a flight's bound on memory.
#[inline]
pub(super) fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<(), FlightError> {
    vector.try_reserve_exact(more).map_err(|_| FlightError::OutOfMemory)
}

/// Cannot fail where the room has been reserved.
pub(super) fn append<T: Copy>(vector: &mut Vec<T>, items: &[T]) -> Result<(), FlightError> {
    reserve(vector, items.len())?;
    // Asking again lets the compiler see that this cannot allocate, and so cannot panic.
    if vector.capacity() - vector.len() >= items.len() {
        vector.extend_from_slice(items);
    }
    Ok(())
}
