//! The speed at which the forces on a drop balance.

/// Where a rising function of the speed reaches `goal`. Zero if that takes no speed at all.
pub fn speed_at(goal: f64, highest: f64, function: impl Fn(f64) -> f64) -> f64 {
    let mut low = 0.0;
    let mut high = highest;
    for _ in 0..50 {
        let middle = (low + high) / 2.0;
        if function(middle) < goal {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}
