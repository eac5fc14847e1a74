//! Line plots as SVG.

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::text::{printable, significant};

const SIZE: (u32, u32) = (440, 290);
/// The first seven are Okabe and Ito's, which colour-blind readers can tell apart. More curves get no legend.
const COLOURS: [RGBColor; 12] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
    RGBColor(86, 180, 233),
    RGBColor(110, 60, 170),
    RGBColor(140, 86, 40),
    RGBColor(150, 150, 150),
    RGBColor(160, 180, 30),
    RGBColor(220, 30, 120),
];
const FONT: (&str, u32) = ("sans-serif", 16);

pub struct Curve {
    pub label: String,
    pub points: Vec<(f64, f64)>,
    has_dots: bool,
}

impl Curve {
    pub fn line(label: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        Self { label: label.into(), points, has_dots: false }
    }

    pub fn dots(label: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        Self { has_dots: true, ..Self::line(label, points) }
    }
}

pub struct Plot {
    pub x_label: String,
    pub y_label: String,
    pub logarithmic: bool,
    pub curves: Vec<Curve>,
}

type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// The range of `values` with a margin, which is never empty.
fn span(values: impl Iterator<Item = f64>, margin: f64) -> std::ops::Range<f64> {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
    let pad = (margin * (high - low)).max(1e-4 * high.abs() - (high - low));
    if low == 0.0 && high == 0.0 { 0.0..1.0 } else { low - pad..high + pad }
}

impl Plot {
    pub fn svg(&self) -> String {
        Self::side_by_side(std::slice::from_ref(self))
    }

    pub fn side_by_side(plots: &[Self]) -> String {
        let mut svg = String::new();
        let page = SVGBackend::with_string(&mut svg, (SIZE.0 * plots.len() as u32, SIZE.1)).into_drawing_area();
        let drawn = page.fill(&WHITE).and_then(|()| {
            plots.iter().zip(page.split_evenly((1, plots.len()))).try_for_each(|(plot, area)| plot.draw(&area))
        });
        drawn.and_then(|()| page.present()).expect("drawing into a string cannot fail");
        drop(page);
        svg
    }

    fn points<'a>(&self, curve: &'a Curve) -> impl Iterator<Item = (f64, f64)> + 'a {
        let logarithmic = self.logarithmic;
        curve
            .points
            .iter()
            .map(move |&(x, y)| (x, if logarithmic { y.log10() } else { y }))
            .filter(|(x, y)| x.abs() < 1e150 && y.abs() < 1e150)
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, Shift>) -> Drawn {
        let all = || self.curves.iter().flat_map(|curve| self.points(curve));
        let xs = span(all().map(|point| point.0), 0.0);
        let mut ys = span(all().map(|point| point.1), 0.05);
        let mut y_labels = 6;
        if self.logarithmic {
            ys = ys.start.floor()..ys.end.ceil();
            y_labels = y_labels.min((ys.end - ys.start) as usize + 2);
        }
        let plain = |value: &f64| significant(*value, 6);
        let power = |exponent: &f64| {
            if (exponent - exponent.round()).abs() < 1e-6 {
                format!("1e{}", exponent.round() + 0.0)
            } else {
                String::new()
            }
        };
        let y_format: &dyn Fn(&f64) -> String = if self.logarithmic { &power } else { &plain };
        let has_legend = (2..=COLOURS.len()).contains(&self.curves.len());
        let legend_rows = if has_legend { self.legend(area)? } else { 0 };
        let mut chart = ChartBuilder::on(area)
            .margin(8)
            .margin_right(24)
            .margin_top(8 + 17 * legend_rows)
            .x_label_area_size(42)
            .y_label_area_size(80)
            .build_cartesian_2d(xs, ys)?;
        let mut axes = chart.configure_mesh();
        axes.x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .x_labels(6)
            .y_labels(y_labels)
            .x_label_formatter(&plain)
            .y_label_formatter(y_format);
        axes.label_style(FONT).max_light_lines(0).bold_line_style(BLACK.mix(0.1)).draw()?;
        for (curve, colour) in self.curves.iter().zip(COLOURS.iter().cycle()) {
            match curve.has_dots {
                true => chart.draw_series(self.points(curve).map(|point| Circle::new(point, 2, colour.filled())))?,
                false => chart.draw_series(LineSeries::new(self.points(curve), colour.stroke_width(2)))?,
            };
        }
        Ok(())
    }

    /// Above the axes, where it hides no curve. Gives the number of its rows.
    fn legend(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<i32, DrawingAreaErrorKind<std::io::Error>> {
        let mut x = 40;
        let mut row = 0;
        for (curve, colour) in self.curves.iter().zip(COLOURS) {
            let label: String =
                printable(&curve.label).chars().rev().take(48).collect::<Vec<_>>().into_iter().rev().collect();
            let width = 30 + 7 * label.chars().count() as i32;
            if x > 40 && x + width > SIZE.0 as i32 {
                (x, row) = (40, row + 1);
            }
            area.draw(&PathElement::new([(x, 10 + 17 * row), (x + 16, 10 + 17 * row)], colour.stroke_width(3)))?;
            area.draw(&Text::new(label, (x + 20, 4 + 17 * row), FONT))?;
            x += width;
        }
        Ok(row + 1)
    }
}
