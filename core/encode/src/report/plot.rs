//! The report's pictures, as inline SVG on one time axis.

use lamina_base::clock;
use lamina_master::ElementInfo;
use lamina_obu::Scene;
use lamina_play::Measurement;

use super::rates::RateCurve;

const WIDTH: f64 = 1000.0;
const LEFT: f64 = 56.0;
const RIGHT: f64 = WIDTH - 24.0;
const AXIS_HEIGHT: f64 = 22.0;
/// One column of the picture each, so that its size does not grow with the programme.
const COLUMNS: usize = (RIGHT - LEFT) as usize;

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
pub(super) const CURVE_COLOURS: [&str; 7] =
    ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999"];
pub(super) const HEIGHT_COLOUR: &str = "#009e73";

pub(super) fn scene_colour(scene: Scene) -> &'static str {
    ["#8b95a3", "#0072b2", "#e69f00"][scene as usize]
}

struct Plot {
    seconds: f64,
    height: f64,
    shapes: String,
}

impl Plot {
    fn new(seconds: f64, height: f64) -> Self {
        let mut plot = Self { seconds: seconds.max(0.1), height, shapes: String::new() };
        let steps =
            [0.1, 0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0, 3600.0];
        let step = steps.into_iter().find(|step| plot.seconds / step <= 12.0).unwrap_or(36_000.0);
        for tick in 0..=(plot.seconds / step) as u32 {
            let (x, time) = (plot.x(f64::from(tick) * step), clock(f64::from(tick) * step));
            let time = &time[..time.len() - if step < 1.0 { 2 } else { 4 }];
            plot.shapes += &format!("<line x1='{x:.1}' x2='{x:.1}' y1='0' y2='{height}'/>");
            plot.text(x, height + 16.0, "middle", time);
        }
        plot
    }

    fn x(&self, seconds: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * (seconds / self.seconds).min(1.0)
    }

    fn text(&mut self, x: f64, y: f64, anchor: &str, text: &str) {
        self.shapes += &format!("<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}'>{text}</text>");
    }

    /// At least one column wide, so that it can be seen.
    fn bar(&mut self, (from, to): (f64, f64), y: f64, height: f64, colour: &str) {
        let (x, width) = (self.x(from), (self.x(to) - self.x(from)).max(1.0));
        self.shapes += &format!(
            "<rect x='{x:.1}' y='{y:.1}' width='{width:.1}' height='{height:.1}' fill='{colour}'/>"
        );
    }

    fn finish(self, title: &str) -> String {
        let height = self.height + AXIS_HEIGHT;
        format!(
            "<svg viewBox='0 0 {WIDTH} {height}' role='img' aria-label='{title}'>{}</svg>",
            self.shapes
        )
    }
}

pub(super) fn loudness(seconds: f64, rows: &[&Measurement]) -> String {
    const HEIGHT: f64 = 220.0;
    const SPAN_LU: f64 = 40.0;
    let loudest =
        rows.iter().flat_map(|row| &row.short_term_lufs).fold(-30f32, |most, &lufs| most.max(lufs));
    let top = (f64::from(loudest) / 5.0).ceil() * 5.0;
    let y = |lufs: f64| 10.0 + (HEIGHT - 10.0) * ((top - lufs) / SPAN_LU).clamp(0.0, 1.0);
    let mut plot = Plot::new(seconds, HEIGHT);
    for lufs in (0..=8).map(|line| top - 5.0 * f64::from(line)) {
        plot.shapes +=
            &format!("<line x1='{LEFT}' x2='{RIGHT}' y1='{0:.1}' y2='{0:.1}'/>", y(lufs));
        plot.text(LEFT - 8.0, y(lufs) + 4.0, "end", &format!("{lufs:.0}"));
    }
    for (row, colour) in rows.iter().zip(CURVE_COLOURS.iter().cycle()) {
        let each = row.short_term_lufs.len().div_ceil(COLUMNS).max(1);
        let point = |(values, number): (&[f32], usize)| {
            let most = values.iter().copied().fold(f32::NEG_INFINITY, f32::max);
            format!("{:.1},{:.1} ", plot.x((number * each) as f64 / 10.0), y(most.into()))
        };
        let points: String = row.short_term_lufs.chunks(each).zip(1..).map(point).collect();
        plot.shapes += &format!("<polyline stroke='{colour}' points='{points}'/>");
        row.overs.iter().for_each(|over| plot.bar((over.start, over.end), 0.0, 8.0, "#d32f2f"));
    }
    plot.finish("Short-term loudness over time")
}

/// A lane for each substream, all to one scale.
pub(super) fn rates(seconds: f64, curves: &[&RateCurve]) -> String {
    const LABEL: f64 = 28.0;
    const LANE: f64 = 36.0;
    let steps = curves.iter().flat_map(|curve| curve.steps());
    let top = (steps.fold(1.0, |most, (_, kbps)| kbps.max(most)) / 10.0).ceil() * 10.0;
    let mut plot = Plot::new(seconds, (LABEL + LANE) * curves.len() as f64);
    for (curve, lane) in curves.iter().zip(1..) {
        let zero = (LABEL + LANE) * f64::from(lane);
        let step = |(end, kbps)| format!("V{:.1}H{:.1}", zero - LANE * kbps / top, plot.x(end));
        let outline: String = curve.steps().map(step).collect();
        plot.shapes += &format!(
            "<line x1='{LEFT}' x2='{RIGHT}' y1='{0}' y2='{0}'/>\
             <path fill='{1}' d='M{LEFT} {zero}{outline}V{zero}Z'/>",
            zero - LANE,
            CURVE_COLOURS[0],
        );
        let label = format!("{}: mean {:.0}", curve.name, curve.mean_kbps());
        plot.text(LEFT + 4.0, zero - LANE - 4.0, "start", &label);
        plot.text(LEFT - 8.0, zero - LANE + 4.0, "end", &format!("{top:.0}"));
        plot.text(LEFT - 8.0, zero, "end", "0");
    }
    plot.finish("Bit rate of each substream over time")
}

pub(super) fn scenes(seconds: f64, element: &ElementInfo) -> String {
    const LANE: f64 = 26.0;
    let mut plot = Plot::new(seconds, 2.0 * LANE + 6.0);
    plot.text(LEFT - 8.0, 17.0, "end", "Scene");
    plot.text(LEFT - 8.0, LANE + 23.0, "end", "Height");
    element
        .scene_runs()
        .for_each(|(start, end, scene)| plot.bar((start, end), 0.0, LANE, scene_colour(scene)));

    let (column, mut raised) = (plot.seconds / COLUMNS as f64, [false; COLUMNS + 1]);
    for span in element.scenes.iter().filter(|span| span.height_offset > 0) {
        raised[(span.start_seconds / column) as usize
            ..=((span.end_seconds / column) as usize).min(COLUMNS)]
            .fill(true);
    }
    let mut at = 0.0;
    for run in raised.chunk_by(|a, b| a == b) {
        let end = at + run.len() as f64 * column;
        if run[0] {
            plot.bar((at, end), LANE + 6.0, LANE, HEIGHT_COLOUR);
        }
        at = end;
    }
    plot.finish("Scene and height over time")
}
