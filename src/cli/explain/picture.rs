//! The nested intervals as an SVG picture: one bar for each symbol, each a zoom into the last.

use arith::coder::Share;
use num_rational::BigRational;
use svg::Document;
use svg::node::element::{Group, Polygon, Rectangle, Text, Title};
use unicode_width::UnicodeWidthStr;

use super::digits;
use super::exact::{self, ExactInterval};
use super::example::Example;
use super::odds::Odds;
use super::symbol::{self, Symbol};

/// A 16:9 slide. A text of more than a dozen symbols makes the picture taller.
const WIDTH: f64 = 1280.0;
const HEIGHT: f64 = 720.0;
const TOP: f64 = 84.0;
const BOTTOM: f64 = 28.0;
/// The bars run from `LEFT` to `RIGHT`, with the numbers outside.
const LEFT: f64 = 250.0;
const RIGHT: f64 = WIDTH - LEFT;
const BAR: f64 = 28.0;
const MIN_PITCH: f64 = 48.0;
const FONT: f64 = 17.0;
/// The most characters in a number, and in the title's text.
const NUMBER_LEN: usize = 20;
const TITLE_LEN: usize = 32;

const INK: &str = "#1f2933";
const ACCENT: &str = "#1565c0";
const PALE: &str = "#e4e9ef";

pub fn draw(example: &Example) -> String {
    let rows = example.message.len() as f64;
    let pitch = ((HEIGHT - TOP - BOTTOM - BAR) / rows).max(MIN_PITCH);
    let height = (TOP + rows * pitch + BAR + BOTTOM).round();
    let shown = &example.message[..example.message.len().min(TITLE_LEN)];
    let more = example.message[shown.len()..].iter().any(|&symbol| symbol != Symbol::End);
    let cut = if more { digits::CUT } else { "" };
    let title = format!("Arithmetic coding of {}{cut}", symbol::quote(shown));
    let title_size = (1500 / title.width()).min(28);
    let mut document = Document::new()
        .set("viewBox", (0, 0, WIDTH, height))
        .set("width", WIDTH)
        .set("height", height)
        .set("font-family", "DejaVu Sans, Verdana, sans-serif")
        .set("font-size", FONT)
        .set("fill", INK)
        .set("xml:space", "preserve")
        .add(Title::new(&title))
        .add(Rectangle::new().set("width", WIDTH).set("height", height).set("fill", "white"))
        .add(text(&title, WIDTH / 2.0, 48.0, "middle").set("font-size", title_size));

    for (row, interval) in exact::encode(example).iter().enumerate() {
        let y = TOP + row as f64 * pitch;
        let baseline = y + 0.5 * BAR + 0.35 * FONT;
        let group = match example.symbols().nth(row) {
            Some((symbol, share)) => {
                bar(&example.models[row], symbol, y).add(funnel(share, y + BAR, y + pitch))
            }
            None => {
                let words = label("any number in here is the message", WIDTH / 2.0, y);
                Group::new().add(cell(LEFT, RIGHT, y, ACCENT)).add(words.set("fill", "white"))
            }
        };
        let low = text(&number(&interval.low, interval), LEFT - 12.0, baseline, "end");
        let high = text(&number(&interval.high(), interval), RIGHT + 12.0, baseline, "start");
        document = document.add(group.add(low).add(high));
    }
    format!("{document}\n")
}

/// Where a share starts and ends on a bar.
fn span(share: Share) -> [f64; 2] {
    [share.low, share.high]
        .map(|count| tenths(LEFT + (RIGHT - LEFT) * count as f64 / share.total as f64))
}

/// The model's shares, with the share of `chosen` marked. Other symbols are named where they fit.
fn bar(model: &Odds, chosen: Symbol, y: f64) -> Group {
    let mut group = Group::new().add(cell(LEFT, RIGHT, y, PALE));
    let mut on_top = Group::new();
    for (&symbol, share) in model.counts.shares() {
        let [left, right] = span(share);
        let name = symbol.to_string();
        let needed = 0.66 * FONT * name.width() as f64 + 2.0;
        let middle = (left + right) / 2.0;
        let fits = needed <= right - left;
        if symbol == chosen {
            on_top = on_top.add(cell(left, right.max(left + 2.0), y, ACCENT).set("stroke", "none"));
            // A name too wide for its share goes under it, in the funnel.
            let (top, colour) = if fits { (y, "white") } else { (y + 0.8 * BAR, ACCENT) };
            on_top = on_top.add(label(&name, middle, top).set("fill", colour));
        } else if right - left >= 3.0 {
            group = group.add(cell(left, right, y, PALE));
            if fits {
                group = group.add(label(&name, middle, y));
            }
        }
    }
    group.add(on_top)
}

/// Widens a share to the whole of the next bar.
fn funnel(share: Share, top: f64, bottom: f64) -> Polygon {
    let [left, right] = span(share);
    let top = tenths(top);
    let bottom = tenths(bottom);
    let points = format!("{left},{top} {right},{top} {RIGHT},{bottom} {LEFT},{bottom}");
    Polygon::new().set("points", points).set("fill", ACCENT).set("fill-opacity", 0.18)
}

fn cell(left: f64, right: f64, y: f64, fill: &str) -> Rectangle {
    let corner = Rectangle::new().set("x", left).set("y", tenths(y));
    let shape = corner.set("width", tenths(right - left)).set("height", BAR);
    shape.set("fill", fill).set("stroke", "white").set("stroke-width", 1.5)
}

/// Text in the middle of a bar whose top is at `y`.
fn label(content: &str, x: f64, y: f64) -> Text {
    text(content, x, y + 0.5 * BAR + 0.35 * FONT, "middle")
}

fn text(content: &str, x: f64, y: f64, anchor: &str) -> Text {
    Text::new(content).set("x", tenths(x)).set("y", tenths(y)).set("text-anchor", anchor)
}

/// An end of `interval`. A long number loses digits from its middle, which both ends share.
fn number(end: &BigRational, interval: &ExactInterval) -> String {
    let places = digits::places_for(&interval.width);
    let whole = Some(digits::decimal(end, places)).filter(|whole| whole.len() <= NUMBER_LEN);
    let full = whole.unwrap_or_else(|| digits::cut(end, places));
    if full.len() <= NUMBER_LEN {
        full
    } else {
        format!("{}{}{}", &full[..5], digits::CUT, &full[full.len() + 8 - NUMBER_LEN..])
    }
}

fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}
