//! Text in aligned columns.

use unicode_width::UnicodeWidthStr;

/// A longer cell pushes the rest of its row aside, and does not widen the other rows.
const WIDEST: usize = 40;

/// Rows of cells, shown indented and aligned to the left.
#[derive(Default)]
pub struct TextTable(Vec<Vec<String>>);

impl TextTable {
    pub fn with_heading(heading: &[&str]) -> Self {
        Self(vec![heading.iter().map(ToString::to_string).collect()])
    }

    pub fn row(&mut self, cells: &[&dyn ToString]) {
        self.0.push(cells.iter().map(|cell| cell.to_string()).collect());
    }

    /// The table under a title.
    pub fn titled(&self, title: &str) -> String {
        let cells = |column: usize| self.0.iter().filter_map(move |row| row.get(column));
        let width = |column: usize| Some(cells(column).map(|cell| cell.width()).max()?.min(WIDEST));
        let widths = Vec::from_iter((0..).map_while(width));
        let mut text = format!("{title}\n");
        for row in &self.0 {
            let pad = |(cell, width): (&String, &usize)| {
                format!("  {cell}{}", " ".repeat(width.saturating_sub(cell.width())))
            };
            text += row.iter().zip(&widths).map(pad).collect::<String>().trim_end();
            text.push('\n');
        }
        text
    }
}
