//! Draws the charts of the docs from the tables beside them: `cargo run --example charts`.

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

/// For each file, how many times as fast as plain C the classic format is.
fn speed(source: &str) -> Result<Document> {
    let tables = ["Compress", "Expand"].map(|way| Table::find(source, &format!("{way}, MB/s")));
    let rows = tables[0].names().count() as f64;
    let mut chart =
        page("The classic format on two cores: times as fast as plain C", 84.0 + 26.0 * rows);
    for (table, title, left, fill) in
        [(&tables[0], "Compress", 200.0, OURS), (&tables[1], "Expand", 550.0, SECOND)]
    {
        chart = chart
            .add(text(title, left, 60.0, "start").set("fill", fill).set("font-weight", "bold"));
        for (row, name) in table.names().enumerate() {
            let (y, ratio) = (
                70.0 + 26.0 * row as f64,
                table.figure(name, "Classic")? / table.figure(name, "Plain C")?,
            );
            let label = format!("{ratio:.*}x", usize::from(ratio < 9.95));
            chart = chart.add(bar(left, y, 3.0 * ratio, 18.0, fill)).add(text(
                &label,
                left + 3.0 * ratio + 6.0,
                y + 14.0,
                "start",
            ));
            if fill == OURS {
                chart = chart.add(text(
                    &format!("{name}, {} MB", table.figure(name, "MB")?),
                    left - 12.0,
                    y + 14.0,
                    "end",
                ));
            }
        }
    }
    Ok(chart)
}

/// Each tool as a point: its speed, on a scale of logarithms, and the size that it leaves.
fn formats(source: &str) -> Result<Document> {
    let table = Table::find(source, "Tool");
    let mut chart =
        page("Size against speed on one thread: lower and further right is better", 440.0);
    let y = |percent: f64| 380.0 - 3.4 * percent;
    for (heading, left) in [("Compress, MB/s", 60.0), ("Expand, MB/s", 490.0)] {
        let x = |speed: f64| left + 115.0 * speed.log10();
        chart = chart.add(text(heading, x(40.0), 426.0, "middle").set("font-weight", "bold"));
        for percent in [0.0, 20.0, 40.0, 60.0, 80.0] {
            chart = chart.add(bar(left, y(percent), x(1500.0) - left, 1.0, PALE)).add(text(
                &format!("{percent}%"),
                left - 8.0,
                y(percent) + 5.0,
                "end",
            ));
        }
        for speed in [1.0, 10.0, 100.0, 1000.0] {
            chart = chart.add(bar(x(speed), y(90.0), 1.0, y(0.0) - y(90.0), PALE)).add(text(
                &speed.to_string(),
                x(speed),
                y(0.0) + 22.0,
                "middle",
            ));
        }
        for name in table.names() {
            let (x, y) = (x(table.figure(name, heading)?), y(table.figure(name, "Size, %")?));
            let is_ours = ["classic", "framed", "sorted"].contains(&name);
            let (fill, offset) = if is_ours { (OURS, 21.0) } else { (INK, -11.0) };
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
    let source = |name: &str| std::fs::read_to_string(docs.join(name));
    svg::save(docs.join("speed.svg"), &speed(&source("performance.md")?)?)?;
    svg::save(docs.join("formats.svg"), &formats(&source("choosing-a-format.md")?)?)?;
    Ok(())
}
