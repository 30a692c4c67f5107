//! Where the data go on the page, and the grid, ticks and labels round them.

use crate::figure::Figure;
use crate::pen::{Align, Drawn, Measure, Pen, Point};
use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::DrawingBackend;
use serde::Serialize;

/// The data's rectangle in pixels, and the ranges that it spans.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
    pub x: (f64, f64),
    pub y: (f64, f64),
    /// The vertical axis is logarithmic.
    pub log: bool,
}

pub const RIGHT_MARGIN: f64 = 14.0;

/// The usual left margin, in font sizes. Keeping to it lines up stacked plots and holds the frame still under a slider.
pub const LEFT_MARGIN: f64 = 4.9;

/// The least distance between the vertical axis's ticks, in font sizes.
const TICK_SPACING: f64 = 2.4;

impl Frame {
    pub(crate) fn fit<B: DrawingBackend, N>(pen: &Pen<B>, figure: &Figure<N>, legend_height: f64) -> Frame {
        let log = figure.y.log;
        let x = usable(figure.x.range);
        let y = if log { usable_positive(figure.y.range) } else { usable(figure.y.range) };
        if figure.bare {
            return Frame { left: 2.0, top: 2.0, right: figure.width - 2.0, bottom: figure.height - 2.0, x, y, log };
        }
        let em = figure.theme.size;
        let top = legend_height + 6.0;
        let bottom = (figure.height - 3.1 * em).round().max(top + 1.0);
        let labels = vertical_ticks(y, log, (bottom - top) / (TICK_SPACING * em));
        let left = (widest(&labels, pen.measure) + 2.3 * em).max(LEFT_MARGIN * em).round();
        let mut frame = Frame { left, top, right: (figure.width - RIGHT_MARGIN).max(left + 1.0), bottom, x, y, log };
        if figure.square {
            let (width, height) = (frame.right - left, bottom - top);
            let per_pixel = ((x.1 - x.0) / width).max((y.1 - y.0) / height);
            let about =
                |(from, to): (f64, f64), span: f64| usable(((from + to - span) / 2.0, (from + to + span) / 2.0));
            (frame.x, frame.y) = (about(x, per_pixel * width), about(y, per_pixel * height));
        }
        frame
    }

    /// Far points are pulled in to a distance at which clipping cannot overflow. NaN stays NaN.
    pub(crate) fn place(&self, x: f64, y: f64) -> Point {
        self.placed(x, y, self.scaled_range())
    }

    /// As `place` for each point.
    #[inline(never)]
    pub(crate) fn places(&self, x: &[f64], y: &[f64]) -> Vec<Point> {
        let up = self.scaled_range();
        let mut points = vec![(0.0, 0.0); x.len().min(y.len())];
        for (index, point) in points.iter_mut().enumerate() {
            *point = self.placed(x[index], y[index], up);
        }
        points
    }

    #[inline(always)]
    fn placed(&self, x: f64, y: f64, up: (f64, f64)) -> Point {
        let (width, height) = (self.right - self.left, self.bottom - self.top);
        (self.left + share(x, self.x) * width, self.bottom - share(self.scaled(y), up) * height)
    }

    /// A value on the vertical axis's own scale.
    #[inline(always)]
    fn scaled(&self, value: f64) -> f64 {
        match self.log {
            true if value > 0.0 => value.ln(),
            true if value.is_finite() => f64::NAN,
            _ => value,
        }
    }

    fn scaled_range(&self) -> (f64, f64) {
        (self.scaled(self.y.0), self.scaled(self.y.1))
    }

    #[inline(always)]
    pub(crate) fn holds(&self, (x, y): Point) -> bool {
        x >= self.left - 0.5 && x <= self.right + 0.5 && y >= self.top - 0.5 && y <= self.bottom + 0.5
    }

    pub(crate) fn confine(&self, (x, y): Point) -> Point {
        (x.max(self.left).min(self.right), y.max(self.top).min(self.bottom))
    }
}

#[inline(always)]
fn share(value: f64, (from, to): (f64, f64)) -> f64 {
    const FAR: f64 = 1e6;
    let share = (value - from) / (to - from);
    if share.abs() > FAR { FAR.copysign(share) } else { share }
}

/// A finite range wide enough to divide. plotters' search for ticks never ends on one that is not.
fn usable((from, to): (f64, f64)) -> (f64, f64) {
    if from.is_nan() || to.is_nan() {
        return (0.0, 1.0);
    }
    let (from, to) = (from.min(to).clamp(-1e300, 1e300), from.max(to).clamp(-1e300, 1e300));
    let least = (from.abs().max(to.abs()) * 1e-10).max(1e-290);
    if to - from < least { (from - least, to + least) } else { (from, to) }
}

/// As `usable`, for a logarithmic axis. A range that reaches zero shows the few decades below its top.
fn usable_positive(range: (f64, f64)) -> (f64, f64) {
    match usable(range) {
        (from, to) if from > 0.0 => (from, to),
        (_, to) if to > 0.0 => (to * 1e-3, to),
        _ => (0.1, 10.0),
    }
}

/// Digits are all of one width, so the longest label is taken for the widest.
fn widest(ticks: &[(f64, String)], measure: Measure) -> f64 {
    ticks.iter().max_by_key(|tick| tick.1.chars().count()).map_or(0.0, |tick| measure(&tick.1))
}

fn vertical_ticks(range: (f64, f64), log: bool, room: f64) -> Vec<(f64, String)> {
    if log { decade_ticks(range, room) } else { ticks(range, room) }
}

/// Powers of ten, as many as fit. A short range also gets their doubles and halves, and a very short one even steps.
fn decade_ticks((from, to): (f64, f64), room: f64) -> Vec<(f64, String)> {
    let room = room.max(3.0);
    let decades = to.log10() - from.log10();
    if decades < 0.9 {
        return ticks((from, to), room);
    }
    let digits: &[u8] = if 3.0 * decades <= room || decades < 2.0 { &[1, 2, 5] } else { &[1] };
    let stride = (decades / room).ceil() as i32;
    let powers = (from.log10().floor() as i32..=to.log10().ceil() as i32).filter(|power| power % stride == 0);
    let is_plain = from >= 1e-4 && to <= 1e5;
    let tick = |digit: u8, power: i32| {
        let value = f64::from(digit) * 10f64.powi(power);
        let text = match digit {
            _ if is_plain || power == 0 => format!("{value:.*}", (-power).max(0) as usize),
            1 => format!("10{}", superscript(power)),
            _ => format!("{digit}×10{}", superscript(power)),
        };
        (value, text)
    };
    let all = powers.flat_map(|power| digits.iter().map(move |&digit| tick(digit, power)));
    all.filter(|tick| (from..=to).contains(&tick.0)).collect()
}

fn superscript(power: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    power.to_string().chars().map(|sign| sign.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize])).collect()
}

/// At most about `room` round values in the range, with their labels.
fn ticks((from, to): (f64, f64), room: f64) -> Vec<(f64, String)> {
    // plotters compares with absolute tolerances, so it is given a range whose width is near one.
    let unit = 10f64.powf((to - from).log10().floor());
    let offset = (from / unit / 10.0).floor() * 10.0;
    let scaled = RangedCoordf64::from(from / unit - offset..to / unit - offset);
    let values: Vec<f64> =
        scaled.key_points((room as usize).clamp(3, 11)).iter().map(|value| (value + offset) * unit).collect();
    let step = if let [first, second, ..] = values[..] { second - first } else { unit / 10.0 };
    let largest = from.abs().max(to.abs());
    values.into_iter().map(|value| (value, label(value, step, largest))).collect()
}

fn label(value: f64, step: f64, largest: f64) -> String {
    let order = |number: f64| (number.abs() * 1.001).log10().floor() as i32;
    let text = if value.abs() < step * 1e-3 {
        "0".to_string()
    } else if (1e-3..1e6).contains(&largest) {
        format!("{value:.*}", (-order(step)).max(0) as usize)
    } else {
        // Each label has as many digits as the largest needs.
        let top = (largest / step).floor() * step;
        format!("{value:.*e}", (order(top.max(value.abs())) - order(step)).max(0) as usize)
    };
    text.replace('-', "−")
}

pub fn draw<B: DrawingBackend, N>(pen: &mut Pen<B>, frame: &Frame, figure: &Figure<N>) -> Drawn<B> {
    let theme = &figure.theme;
    let em = theme.size;
    let Frame { left, top, right, bottom, .. } = *frame;
    // A line one pixel wide is sharp only when it runs through pixel centres.
    let sharp = |position: f64| position.floor() + 0.5;
    let widest = widest(&ticks(frame.x, 8.0), pen.measure);
    for (value, text) in ticks(frame.x, (right - left) / (widest + 1.6 * em)) {
        let x = sharp(frame.place(value, 0.0).0);
        pen.line(&[(x, top), (x, bottom)], theme.grid, 1.0)?;
        let inside = if x + widest < figure.width { x } else { x.min(figure.width - (pen.measure)(&text) / 2.0) };
        pen.text(&text, (inside, bottom + em), Align::Centre, theme.muted)?;
    }
    for (value, text) in vertical_ticks(frame.y, frame.log, (bottom - top) / (TICK_SPACING * em)) {
        let y = sharp(frame.place(0.0, value).1);
        pen.line(&[(left, y), (right, y)], theme.grid, 1.0)?;
        pen.text(&text, (left - 0.5 * em, y), Align::Right, theme.muted)?;
    }
    pen.line(&[(left - 0.5, top), (left - 0.5, bottom + 0.5), (right, bottom + 0.5)], theme.muted, 1.0)?;
    pen.text(&figure.x.label, ((left + right) / 2.0, bottom + 2.3 * em), Align::Centre, theme.ink)?;
    pen.text(&figure.y.label, (0.9 * em, (top + bottom) / 2.0), Align::Upright, theme.ink)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(range: (f64, f64)) -> Vec<String> {
        ticks(usable(range), 5.0).into_iter().map(|tick| tick.1).collect()
    }

    #[test]
    fn labels_are_round_at_any_scale() {
        assert_eq!(labels((-1.1, 1.1)), ["−1.0", "−0.5", "0", "0.5", "1.0"]);
        assert_eq!(labels((0.5e-20, 3.2e-20)), ["1e−20", "2e−20", "3e−20"]);
        assert_eq!(labels((0.0, 1.6e6)), ["0", "5.0e5", "1.0e6", "1.5e6"]);
        assert_eq!(labels((1.570_75, 1.571_05)), ["1.5708", "1.5709", "1.5710"]);
    }

    #[test]
    fn a_logarithmic_axis_has_decades_and_thins_them_to_fit() {
        let labels = |range, room| -> Vec<String> {
            decade_ticks(usable_positive(range), room).into_iter().map(|tick| tick.1).collect()
        };
        assert_eq!(labels((0.008, 150.0), 6.0), ["0.01", "0.1", "1", "10", "100"]);
        assert_eq!(labels((0.15, 3.0), 6.0), ["0.2", "0.5", "1", "2"]);
        assert_eq!(labels((3e-13, 2.0), 5.0), ["10⁻¹²", "10⁻⁹", "10⁻⁶", "10⁻³", "1"]);
        for range in [(-1.0, 5.0), (-2.0, -1.0), (1e-300, 1e300), (1.0, 1.0), (f64::NAN, 1.0)] {
            assert!((1..12).contains(&labels(range, 5.0).len()), "{range:?}");
        }
    }

    #[test]
    fn hopeless_ranges_still_get_distinct_labels() {
        for range in [(1.0, 1.0), (0.0, 0.0), (f64::NAN, 1.0), (f64::MIN, f64::INFINITY), (2.0, 1.0), (1e300, 1e300)] {
            let labels = labels(range);
            assert!(!labels.is_empty() && labels.windows(2).all(|pair| pair[0] != pair[1]), "{range:?}: {labels:?}");
        }
    }
}
