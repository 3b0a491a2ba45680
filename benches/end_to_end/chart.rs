//! The rates of the scenarios that have an nginx beside them, as an SVG bar chart.

use crate::report::{Measured, median};

const WIDTH: f64 = 720.0;
/// Where the bars start, and how long the longest of a scenario is.
const LEFT: f64 = 170.0;
const LONGEST_BAR: f64 = 440.0;
const ROW_HEIGHT: f64 = 20.0;

/// One program's rate in one scenario.
struct Bar {
    label: &'static str,
    colour: &'static str,
    rate: f64,
}

/// Each scenario has a scale of its own, on which the fastest program fills the width.
pub(crate) fn draw(results: &[Measured]) -> String {
    let mut shapes = String::new();
    let mut top = 0.0;
    for result in results.iter().filter(|result| result.scenario.is_charted) {
        let Some(nginx) = result.reference(results) else { continue };
        let rate = |runs: &[crate::flow::Figures]| median(runs.iter().map(|run| run.rate));
        let bars = [
            Bar { label: "nginx, as a plain pipe", colour: "#b8bec6", rate: rate(&nginx.rounds.current) },
            Bar { label: "botferry", colour: "#1f6feb", rate: rate(&result.rounds.current) },
            Bar { label: "botferry 0.1.0", colour: "#a5c4f5", rate: rate(&result.rounds.baseline) },
        ];
        top += 1.4 * ROW_HEIGHT;
        shapes += &format!("<text x='12' y='{top}' font-weight='bold'>{}</text>\n", result.scenario.name);
        let fastest = bars.iter().map(|bar| bar.rate).fold(0.0, f64::max);
        for bar in bars {
            top += ROW_HEIGHT;
            shapes += &draw_bar(&bar, bar.rate / fastest * LONGEST_BAR, top);
        }
    }
    let height = top + ROW_HEIGHT;
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' font-family='sans-serif' font-size='13'>\n\
         <rect width='100%' height='100%' fill='white'/>\n{shapes}</svg>\n"
    )
}

/// `baseline` is that of the row's text.
fn draw_bar(bar: &Bar, length: f64, baseline: f64) -> String {
    let Bar { label, colour, rate } = bar;
    let top = baseline - 12.0;
    let end = LEFT + length + 6.0;
    let thousands = rate / 1000.0;
    format!(
        "<text x='24' y='{baseline}'>{label}</text>\
         <rect x='{LEFT}' y='{top}' width='{length:.0}' height='15' fill='{colour}'/>\
         <text x='{end:.0}' y='{baseline}'>{thousands:.0}k/s</text>\n"
    )
}
