//! `arith explain`.

use std::io::Write;

use anyhow::{Context, Result, ensure};
use arith::coder::{Order, Rule};

use crate::cli::args::{CoderName, Explain};
use crate::cli::explain::lesson::Lesson;
use crate::cli::explain::{binary, cost, decimal, exact, picture, symbol};
use crate::cli::files::output::Output;
use crate::cli::files::staged::Existing;
use crate::cli::messages;

pub fn run(arguments: &Explain) -> Result<()> {
    let rule = match arguments.coder {
        CoderName::Nelson => Some((Rule::Nelson, 16)),
        CoderName::Witten => Some((Rule::Witten, 16)),
        CoderName::Bodden => Some((Rule::Bodden, 31)),
        CoderName::Exact | CoderName::Decimal => None,
    };
    let order = rule.map_or(Order::FirstAtBottom, |(rule, _)| rule.order());
    let lesson = Lesson::new(&arguments.text, arguments.counts.as_ref(), order)?;
    let work = match rule {
        Some((rule, usual)) => binary::work(&lesson, rule, arguments.bits.unwrap_or(usual))?,
        None if arguments.coder == CoderName::Decimal => decimal::work(&lesson)?,
        None => exact::work(&lesson)?,
    };
    ensure!(
        work.decoded == lesson.message,
        "the decoder did not give the text back; this is a bug in arith"
    );

    if let Some(path) = &arguments.svg {
        let name = messages::name(path, "stdout");
        let mut output = Output::open(path, None, Existing::Replace).context(name.clone())?;
        output
            .write_all(picture::draw(&lesson).as_bytes())
            .map_err(|error| messages::blame(arith::Error::Write(error), &name))?;
        output.commit(|| false).context(name)?;
        if path.as_os_str() == "-" {
            return Ok(());
        }
    }
    let sections = [
        lesson.table().titled(&format!("Model, with a total of {}", lesson.total())),
        work.encoding.titled(&work.title),
        work.result.titled("Result"),
        cost::table(&lesson, &work.bits).titled("Cost"),
        work.decoding.titled("Decoding"),
        format!("Decoded: {}\n", symbol::quote(&work.decoded)),
    ];
    messages::print(sections.join("\n"))
}
