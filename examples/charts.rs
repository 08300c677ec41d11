//! Draws the charts of the docs from the tables of the performance page:
//! `cargo run --example charts`.

use std::path::Path;

use anyhow::{Context, Result};
use svg::Document;
use svg::node::element::{Circle, Rectangle, Text};

const WIDTH: f64 = 880.0;
const INK: &str = "#1f2933";
const OURS: &str = "#1565c0";
const PALE: &str = "#d5dbe3";
const SECOND: &str = "#ef8a17";

/// A table of a page: its heading and its rows, as cells.
struct Table(Vec<Vec<String>>);

impl Table {
    /// The first one whose first cell is `title`.
    fn find(page: &str, title: &str) -> Self {
        let lines = page.lines().skip_while(|line| !line.starts_with(&format!("| {title} |")));
        let cells = |line: &str| {
            line.trim_matches('|')
                .split('|')
                .map(|cell| cell.trim().replace(['`', '*'], ""))
                .collect()
        };
        Self(
            lines
                .take_while(|line| line.starts_with('|'))
                .filter(|line| !line.starts_with("|-"))
                .map(cells)
                .collect(),
        )
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().skip(1).map(|row| &row[0][..])
    }

    fn figure(&self, name: &str, heading: &str) -> Result<f64> {
        let column = self.0.first().and_then(|row| row.iter().position(|cell| cell == heading));
        let cell = self.0.iter().find(|row| row[0] == name).and_then(|row| row.get(column?));
        cell.and_then(|cell| cell.replace(',', "").parse().ok())
            .with_context(|| format!("no {heading} for {name}"))
    }
}

fn page(title: &str, height: f64) -> Document {
    Document::new()
        .set("viewBox", (0, 0, WIDTH, height))
        .set("font-family", "DejaVu Sans, Verdana, sans-serif")
        .set("font-size", 14)
        .set("fill", INK)
        .add(bar(0.0, 0.0, WIDTH, height, "white"))
        .add(text(title, WIDTH / 2.0, 30.0, "middle").set("font-size", 18))
}

fn text(content: &str, x: f64, y: f64, anchor: &str) -> Text {
    Text::new(content).set("x", x.round()).set("y", y.round()).set("text-anchor", anchor)
}

fn bar(x: f64, y: f64, width: f64, height: f64, fill: &str) -> Rectangle {
    Rectangle::new()
        .set("x", x.round())
        .set("y", y.round())
        .set("width", width.round())
        .set("height", height)
        .set("fill", fill)
}

/// The note under an axis, which says what it measures.
fn axis_title(title: &str, x: f64, y: f64) -> Text {
    text(&format!("{title} (logarithmic scale)"), x, y, "middle")
}

/// For each file, how many times as fast as plain C the classic format is. Bars start at 1x.
fn speed(source: &str) -> Result<Document> {
    const ROW: f64 = 26.0;
    const TOP: f64 = 70.0;
    let tables = ["Compress", "Expand"].map(|way| Table::find(source, &format!("{way}, MB/s")));
    let bottom = TOP + ROW * tables[0].names().count() as f64;
    let mut chart = page("The classic format on two cores, against a plain C coder", bottom + 62.0);
    let panels = [(&tables[0], "Compress", 235.0, OURS), (&tables[1], "Expand", 585.0, SECOND)];
    for (table, title, origin, fill) in panels {
        let x = |ratio: f64| origin + 120.0 * ratio.log10();
        chart = chart
            .add(
                text(title, origin, TOP - 12.0, "start")
                    .set("fill", fill)
                    .set("font-weight", "bold"),
            )
            .add(axis_title("Times as fast", x(10.0), bottom + 46.0));
        for ratio in [1.0, 10.0, 100.0] {
            let line = bar(
                x(ratio),
                TOP - 4.0,
                1.0,
                bottom - TOP + 6.0,
                if ratio == 1.0 { INK } else { PALE },
            );
            chart =
                chart.add(line).add(text(&format!("{ratio}x"), x(ratio), bottom + 20.0, "middle"));
        }
        for (row, name) in table.names().enumerate() {
            let y = TOP + ROW * row as f64;
            let ratio = table.figure(name, "Classic")? / table.figure(name, "Plain C")?;
            let start = x(ratio.min(1.0));
            let end = x(ratio.max(1.0));
            let label = format!("{ratio:.*}x", usize::from(ratio < 9.95));
            chart = chart.add(bar(start, y, end - start, 18.0, fill)).add(text(
                &label,
                end + 6.0,
                y + 14.0,
                "start",
            ));
        }
    }
    for (row, name) in tables[0].names().enumerate() {
        let label = format!("{name}, {} MB", tables[0].figure(name, "MB")?);
        chart = chart.add(text(&label, 185.0, TOP + ROW * row as f64 + 14.0, "end"));
    }
    Ok(chart)
}

/// Each tool as a point: its speed, and the size that it leaves.
fn formats(source: &str) -> Result<Document> {
    let table = Table::find(source, "Tool");
    let y = |percent: f64| 380.0 - 3.4 * percent;
    let size_title = text("Compressed size, of the original", 0.0, 0.0, "middle")
        .set("transform", format!("translate(20 {}) rotate(-90)", y(45.0)));
    let mut chart =
        page("Size against speed on one thread: lower and further right is better", 444.0)
            .add(size_title);
    for (heading, left) in [("Compress, MB/s", 80.0), ("Expand, MB/s", 500.0)] {
        let x = |speed: f64| left + 110.0 * speed.log10();
        chart = chart.add(axis_title(heading, x(45.0), 428.0));
        for percent in [0.0, 20.0, 40.0, 60.0, 80.0] {
            let label = text(&format!("{percent}%"), left - 8.0, y(percent) + 5.0, "end");
            chart = chart.add(bar(left, y(percent), x(2000.0) - left, 1.0, PALE)).add(label);
        }
        for speed in [1.0, 10.0, 100.0, 1000.0] {
            let label = text(&speed.to_string(), x(speed), y(0.0) + 22.0, "middle");
            chart = chart.add(bar(x(speed), y(90.0), 1.0, y(0.0) - y(90.0), PALE)).add(label);
        }
        for name in table.names() {
            let x = x(table.figure(name, heading)?);
            let y = y(table.figure(name, "Size, %")?);
            let is_ours = ["classic", "framed", "numeric", "sorted"].contains(&name);
            let (fill, offset) = if is_ours { (OURS, 21.0) } else { (INK, -11.0) };
            let offset = if ["classic", "framed"].contains(&name) { -11.0 } else { offset };
            let point = Circle::new().set("cx", x.round()).set("cy", y.round()).set("r", 6);
            chart = chart
                .add(point.set("fill", fill))
                .add(text(name, x, y + offset, "middle").set("fill", fill));
        }
    }
    Ok(chart)
}

fn main() -> Result<()> {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    let source = std::fs::read_to_string(docs.join("performance.md"))?;
    svg::save(docs.join("speed.svg"), &speed(&source)?)?;
    svg::save(docs.join("formats.svg"), &formats(&source)?)?;
    Ok(())
}
