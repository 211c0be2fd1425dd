//! The SVG text of a plot.

use itertools::Itertools;
use stl_syntax::{Role, Signal, SignalId, Time, ValueType, Window};
use stl_trace::{excerpt, number_text};

use super::axis::Axis;
use super::{Outline, Plot, Track, landmarks};

const WIDTH: f64 = 880.0;
const LEFT: f64 = 76.0;
const RIGHT: f64 = WIDTH - 64.0;
const LEGEND_HEIGHT: f64 = 30.0;
const TITLE_HEIGHT: f64 = 24.0;
const PANEL_HEIGHT: f64 = 150.0;
const WINDOW_HEIGHT: f64 = 16.0;
const MOST_WINDOWS_IN_PANEL: usize = 6;

const STYLE: &str = "<style>\
text{font:12px sans-serif;fill:#333}.title{font-weight:bold}.end{text-anchor:end}.middle{text-anchor:middle}\
path{fill:none;stroke-linejoin:round}.frame{fill:none;stroke:#bbb}.grid{stroke:#eee}\
.input{stroke:#999;stroke-width:1.2}.output{stroke:#0b62b8;stroke-width:1.8}\
.threshold{stroke:#c22;stroke-dasharray:5 4}.level{fill:#c22}.window{fill:#d5ebd0}\
.corrected{fill:#ffe2ad}.violated{fill:#fbd0d0}</style>";

impl Plot<'_> {
    /// `start` is the first row's stamp, if it is not zero.
    pub(crate) fn svg(&self, start: Option<&str>) -> String {
        let last_track = self.buckets.last().and_then(|bucket| bucket.tracks.first());
        let end = last_track.map_or(0.0, |track| track.input.0[3].time.as_secs_f64());
        let time = Axis::new(0.0, if end > 0.0 { end } else { 1.0 }, LEFT, RIGHT);
        let mut canvas = Canvas { text: String::new(), time, top: LEGEND_HEIGHT };
        let windows = landmarks::windows(self.spec);
        canvas.legend(self, !windows.is_empty());
        for (index, signal) in self.spec.signals().iter().enumerate() {
            canvas.title(signal);
            let own = windows.iter().filter(|(.., signals)| signals.contains(&index));
            own.take(MOST_WINDOWS_IN_PANEL).for_each(|(label, window, _)| canvas.window(label, *window));
            self.panel(&mut canvas, index, signal);
        }
        let caption = start.map_or("time (s)".to_owned(), |start| format!("seconds since {start}"));
        canvas.label("middle", (LEFT + RIGHT) / 2.0, canvas.top + 14.0, &caption);
        let height = canvas.top + 26.0;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\">\n{STYLE}\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            canvas.text
        )
    }

    fn panel(&self, canvas: &mut Canvas, index: usize, signal: &Signal) {
        let tracks = self.buckets.iter().map(|bucket| bucket.tracks[index]);
        let tracks: Vec<Track> = tracks.filter(|track| track.input.0[3].time >= self.starts[index]).collect();
        let is_real = signal.value_type() == ValueType::Real;
        let is_state = self.is_simulated && self.spec.model(SignalId::new(index)).is_some();
        let is_linear = self.is_linear && is_real || is_state;
        let points = tracks.iter().flat_map(|track| track.input.0.into_iter().chain(track.output.0));
        let (low, high) = points
            .map(|point| point.value)
            .filter(|value| value.is_finite())
            .minmax()
            .into_option()
            .unwrap_or_default();
        // A threshold far from the signal is left out, because fitting it on the axis would flatten the signal.
        let reach = 3.0 * (high - low).max(high.abs() / 10.0);
        let mut thresholds = landmarks::thresholds(self.spec, index);
        thresholds.retain(|level| (low - reach..=high + reach).contains(level));
        thresholds.retain(|_| is_real || signal.value_type() == ValueType::Int);
        let (low, high) = thresholds.iter().fold((low, high), |(low, high), &level| (low.min(level), high.max(level)));
        let (top, bottom) = (canvas.top, canvas.top + PANEL_HEIGHT);
        let axis = Axis::new(low, high, bottom - 10.0, top + 10.0);

        canvas.spans("violated", self.violations[index].iter().copied().sorted());
        canvas.spans("corrected", corrected_spans(&tracks, is_linear).filter(|_| !is_state));
        for tick in canvas.time.ticks(12, 0.0) {
            let x = canvas.time.pixel(tick);
            canvas.path("grid", &format!("M{x} {top}V{bottom}"));
            canvas.label("middle", x, bottom + 15.0, &number_text(tick));
        }
        for tick in axis.ticks(6, if is_real { 0.0 } else { 1.0 }) {
            let name = match signal.value_type() {
                ValueType::Text => {
                    signal.texts().get(tick as usize).map_or("other".to_owned(), |text| excerpt(text, 8))
                }
                _ => number_text(tick),
            };
            canvas.path("grid", &format!("M{LEFT} {}H{RIGHT}", axis.pixel(tick)));
            canvas.label("end", LEFT - 6.0, axis.pixel(tick) + 4.0, &name);
        }
        let mut labelled_at = f64::INFINITY;
        for level in thresholds.into_iter().dedup_by(|a, b| axis.pixel(*a) == axis.pixel(*b)) {
            let y = axis.pixel(level);
            canvas.path("threshold", &format!("M{LEFT} {y}H{RIGHT}"));
            if labelled_at - y >= 11.0 {
                canvas.label("level", RIGHT + 5.0, y + 4.0, &excerpt(&number_text(level), 7));
                labelled_at = y;
            }
        }
        if tracks.iter().any(|track| track.corrected.is_some()) {
            canvas.line("input", tracks.iter().map(|track| track.input), axis, is_linear);
        }
        canvas.line("output", tracks.iter().map(|track| track.output), axis, is_linear);
        canvas.rectangle("frame", LEFT, RIGHT, top, PANEL_HEIGHT);
        canvas.top = bottom + 22.0;
    }
}

/// A correction lasts until the next row, and on a linear signal it grows from the row before.
fn corrected_spans(tracks: &[Track], is_linear: bool) -> impl Iterator<Item = (Time, Time)> {
    tracks.iter().enumerate().filter_map(move |(position, track)| {
        let (from, to) = track.corrected?;
        let [first, .., last] = track.input.0;
        let before = tracks[..position].last().filter(|_| is_linear && from == first.time);
        let after = tracks.get(position + 1).filter(|_| to == last.time);
        Some((before.map_or(from, |track| track.input.0[3].time), after.map_or(to, |track| track.input.0[0].time)))
    })
}

struct Canvas {
    text: String,
    time: Axis,
    /// Where the next part goes.
    top: f64,
}

impl Canvas {
    fn legend(&mut self, plot: &Plot<'_>, has_windows: bool) {
        let is_corrected = plot.buckets.iter().flat_map(|bucket| &bucket.tracks).any(|track| track.corrected.is_some());
        let [before, after] = if plot.is_simulated { ["no shield", "shield"] } else { ["input", "output"] };
        let entries = [
            ("input", before, is_corrected),
            ("output", if is_corrected { after } else { "signal" }, true),
            ("threshold", "threshold", true),
            ("window", "window", has_windows),
            ("corrected", "corrected", is_corrected),
            ("violated", "violated", plot.violations.iter().any(|spans| !spans.is_empty())),
        ];
        for (position, (class, name, _)) in entries.into_iter().filter(|(.., is_shown)| *is_shown).enumerate() {
            let x = LEFT + 112.0 * position as f64;
            match class {
                "input" | "output" | "threshold" => self.path(class, &format!("M{x} 16h24")),
                _ => self.rectangle(class, x, x + 24.0, 10.0, 12.0),
            }
            self.label("", x + 30.0, 20.0, name);
        }
    }

    fn title(&mut self, signal: &Signal) {
        let column = if signal.column() == signal.name() { String::new() } else { format!(": {}", signal.column()) };
        let role = if signal.role() == Role::Input { " (measured)" } else { "" };
        self.label("title", LEFT, self.top + 17.0, &format!("{}{column}{role}", signal.name()));
        self.top += TITLE_HEIGHT;
    }

    fn window(&mut self, label: &str, window: Window) {
        let from = self.time.pixel(window.start().as_secs_f64());
        if from <= RIGHT {
            let to = window.end().map_or(RIGHT, |end| self.time.pixel(end.as_secs_f64()).min(RIGHT));
            self.rectangle("window", from, to, self.top, WINDOW_HEIGHT - 2.0);
            let fits = from + 7.0 * label.len() as f64 <= WIDTH;
            self.label(if fits { "" } else { "end" }, if fits { from + 4.0 } else { to - 4.0 }, self.top + 11.0, label);
            self.top += WINDOW_HEIGHT;
        }
    }

    /// Shades the panel over `spans`, which come in order. Those that touch are drawn as one.
    fn spans(&mut self, class: &str, spans: impl Iterator<Item = (Time, Time)>) {
        let time = self.time;
        let pixels = spans.map(|(from, to)| [from, to].map(|at| time.pixel(at.as_secs_f64()).clamp(LEFT, RIGHT)));
        for [from, to] in
            pixels.coalesce(|a, b| if b[0] <= a[1] + 1.0 { Ok([a[0], a[1].max(b[1])]) } else { Err((a, b)) })
        {
            self.rectangle(class, from, to, self.top, PANEL_HEIGHT);
        }
    }

    fn line(&mut self, class: &str, outlines: impl Iterator<Item = Outline>, axis: Axis, is_linear: bool) {
        let time = self.time;
        let pixels =
            outlines.flat_map(Outline::points).map(|at| (time.pixel(at.time.as_secs_f64()), axis.pixel(at.value)));
        let mut steps = String::new();
        let mut last_x = None;
        for (x, y) in pixels.dedup() {
            steps += &match last_x.replace(x) {
                // The dot keeps a trace of one row visible.
                None => format!("M{x} {y}h.1"),
                Some(last_x) if is_linear || x - last_x < 1.0 => format!("L{x} {y}"),
                Some(_) => format!("H{x}V{y}"),
            };
        }
        self.path(class, &steps);
    }

    fn path(&mut self, class: &str, steps: &str) {
        self.text += &format!("<path class=\"{class}\" d=\"{steps}\"/>\n");
    }

    fn rectangle(&mut self, class: &str, from: f64, to: f64, y: f64, height: f64) {
        let width = (to - from).max(1.5);
        self.text +=
            &format!("<rect class=\"{class}\" x=\"{from}\" y=\"{y}\" width=\"{width:.1}\" height=\"{height}\"/>\n");
    }

    fn label(&mut self, class: &str, x: f64, y: f64, text: &str) {
        let text = excerpt(text, 100).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        self.text += &format!("<text class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\">{text}</text>\n");
    }
}
