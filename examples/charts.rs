//! Draws the charts of the docs from the tables beside them: `cargo run --example charts`.

use std::path::Path;

use anyhow::{Context, Result};
use svg::Document;
use svg::node::element::{Rectangle, Text};

const WIDTH: f64 = 880.0;
const INK: &str = "#1f2933";
const OURS: &str = "#1565c0";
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

fn main() -> Result<()> {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    let source = |name: &str| std::fs::read_to_string(docs.join(name));
    svg::save(docs.join("speed.svg"), &speed(&source("performance.md")?)?)?;
    Ok(())
}
