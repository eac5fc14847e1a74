//! The frames in which MicroDrop moves drops along the routes of one step.
//!
//! A window of some electrodes slides along each route. A route that ends where it began is a loop.

/// The columns of a step that shape its routes.
pub struct Travel {
    /// The electrodes of a window, and how many of them the next window shares.
    pub trail: usize,
    pub overlay: usize,
    /// Whether the first window grows from one electrode, and the last shrinks to one.
    pub soft_start: bool,
    pub soft_end: bool,
    pub repetitions: usize,
    /// Otherwise only loops are repeated.
    pub repeats_open_routes: bool,
    /// If a time governs the loops in place of `repetitions`: that time, in frames.
    pub budget: Option<f64>,
}

/// Places along a route.
type Window = Vec<usize>;

impl Travel {
    /// The electrodes of `route` that are on in each frame. Nothing if they come to more than `most`.
    pub fn frames<'a>(&self, route: &'a [String], most: usize) -> Option<Vec<Vec<&'a str>>> {
        let windows = match route {
            [] => Vec::new(),
            [first, .., last] if first == last => self.around_loop(route.len() - 1, most)?,
            _ => self.along_open_route(route.len(), most)?,
        };
        Some(windows.iter().map(|window| window.iter().map(|&place| route[place].as_str()).collect()).collect())
    }

    /// A window's length, and how far it moves from frame to frame.
    fn window_and_stride(&self) -> [usize; 2] {
        if self.trail > self.overlay { [self.trail, self.trail - self.overlay] } else { [1, 1] }
    }

    fn along_open_route(&self, length: usize, most: usize) -> Option<Vec<Window>> {
        let [width, stride] = self.window_and_stride();
        let width = width.min(length);
        let starts = (0..length - width).step_by(stride).chain([length - width]);
        let windows: Vec<Window> = starts.map(|start| (start..start + width).collect()).collect();
        let rounds = if self.repeats_open_routes { self.repetitions } else { 1 };
        if rounds.saturating_mul(windows.len() + 2 * width).saturating_mul(width) > most {
            return None;
        }
        let once = [self.growing(&windows[0]), windows.clone(), self.shrinking(&windows[windows.len() - 1])].concat();
        Some(once.iter().cycle().take(rounds * once.len()).cloned().collect())
    }

    /// It ends on its first window, and waits there for what is left of a budget.
    fn around_loop(&self, length: usize, most: usize) -> Option<Vec<Window>> {
        let [width, stride] = self.window_and_stride();
        let per_round = length.div_ceil(stride);
        let rounds = self.budget.map_or(self.repetitions, |budget| ((budget - 1.0) / per_round as f64) as usize).max(1);
        let moving = rounds.saturating_mul(per_round).saturating_add(1);
        let waiting = self.budget.map_or(0, |budget| (budget - moving as f64) as usize);
        if moving.saturating_add(waiting + 2 * width).saturating_mul(width) > most {
            return None;
        }
        let window = |start: usize| (start..start + width).map(|place| place % length).collect();
        let round: Vec<Window> = (0..length).step_by(stride).map(window).collect();
        let mut windows = self.growing(&round[0]);
        windows.extend(round.iter().cycle().take(moving).cloned());
        windows.extend(std::iter::repeat_n(round[0].clone(), waiting));
        windows.extend(self.shrinking(&round[per_round - 1]));
        Some(windows)
    }

    fn growing(&self, first: &Window) -> Vec<Window> {
        (1..first.len()).filter(|_| self.soft_start).map(|count| first[..count].to_vec()).collect()
    }

    fn shrinking(&self, last: &Window) -> Vec<Window> {
        (1..last.len()).filter(|_| self.soft_end).map(|skipped| last[skipped..].to_vec()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: Travel = Travel {
        trail: 1,
        overlay: 0,
        soft_start: false,
        soft_end: false,
        repetitions: 1,
        repeats_open_routes: false,
        budget: None,
    };

    fn played(route: &str, travel: Travel) -> String {
        let route: Vec<String> = route.chars().map(String::from).collect();
        travel.frames(&route, 1_000).unwrap().iter().map(|frame| frame.concat()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn windows_slide_along_routes_and_around_loops() {
        assert_eq!(played("abc", Travel { repetitions: 2, ..PLAIN }), "a b c");
        assert_eq!(played("abc", Travel { repetitions: 2, repeats_open_routes: true, ..PLAIN }), "a b c a b c");
        assert_eq!(played("abcde", Travel { trail: 2, ..PLAIN }), "ab cd de");
        let soft = Travel { trail: 3, overlay: 2, soft_start: true, soft_end: true, ..PLAIN };
        assert_eq!(played("abcd", soft), "a ab abc bcd cd d");
        assert_eq!(played("abca", Travel { repetitions: 2, ..PLAIN }), "a b c a b c a");
        assert_eq!(played("abca", Travel { trail: 2, overlay: 1, budget: Some(6.0), ..PLAIN }), "ab bc ca ab ab ab");
    }
}
