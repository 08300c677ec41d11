//! `arith explain`.

use std::io::{Cursor, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use arith::coder::{Order, Rule};

use crate::cli::args::{CoderName, Explain};
use crate::cli::explain::binary::Binary;
use crate::cli::explain::classic::original::Original;
use crate::cli::explain::classic::{against, file, steps};
use crate::cli::explain::decimal::Decimal;
use crate::cli::explain::exact::Exact;
use crate::cli::explain::example::{Example, MAX_TEXT, tally};
use crate::cli::explain::odds::Odds;
use crate::cli::explain::symbol::{self, Symbol};
use crate::cli::explain::work::{Teacher, plural};
use crate::cli::explain::{cost, picture};
use crate::cli::files::{Existing, Input, Output, Place, paths};
use crate::cli::{cleanup, messages};

/// Each step of the exact decoder takes time in the square of the code's length, so the length has
/// a limit.
const MAX_CODE: usize = 8200;

pub fn execute(arguments: &Explain) -> ExitCode {
    let Explain { classic: is_asked, trace, file, against, .. } = arguments;
    let is_classic = *is_asked || *trace || file.is_some() || against.is_some();
    if let Some(text) = &arguments.text
        && Path::new(text).is_file()
    {
        let name = messages::name(Path::new(text), text);
        let tip = format!("for that file, use --classic --file {name}");
        messages::warn(&format!("tip: this explains the text {name}; {tip}"));
    }
    let outcome = match is_classic {
        true => classic(arguments),
        false => textbook(arguments).map(|()| ExitCode::SUCCESS),
    };
    outcome.unwrap_or_else(|error| messages::exit_code([Err(error)]))
}

fn classic(arguments: &Explain) -> Result<ExitCode> {
    // A name that is wrong shows before the work.
    let theirs = arguments.against.as_ref().map(Place::given);
    let theirs = theirs.map(|place| Input::open_compressed(&place, false)).transpose()?;
    let input = arguments.file.as_ref().map(|name| Input::open(&Place::given(name))).transpose()?;
    let mut original = match &input {
        Some(input) => Original::of_input(input)?,
        None => Original::new(Box::new(Cursor::new(text(arguments)?)), "the text")?,
    };
    if let Some(theirs) = theirs {
        let verdict = against::compare(&mut original, theirs.reader(1, true), &theirs.name)?;
        messages::print(verdict.text)?;
        return Ok(if verdict.is_the_same { ExitCode::SUCCESS } else { ExitCode::FAILURE });
    } else if arguments.trace {
        let output = Output::open(&Place::given("-"), None, Existing::Replace);
        let mut output = output.context("stdout")?;
        steps::trace(&mut original, &mut output)?;
        output.seal(None, true).context("stdout")?;
    } else if arguments.file.is_some() && original.len() > MAX_TEXT as u64 {
        messages::print(file::in_brief(&mut original)?)?;
    } else {
        messages::print(file::step_by_step(&mut original)?)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn text(arguments: &Explain) -> Result<&str> {
    let text = arguments.text.as_deref().unwrap_or_default();
    let len = text.chars().count();
    let is_missing = len == 0 && arguments.decode.is_none();
    ensure!(!is_missing, "the text is empty; try arith explain \"BILL GATES\"");
    ensure!(len <= MAX_TEXT, "the text has {len} characters, past the limit of {MAX_TEXT}");
    Ok(text)
}

fn textbook(arguments: &Explain) -> Result<()> {
    let symbols: Vec<Symbol> = text(arguments)?.chars().map(Symbol::Character).collect();
    let (teacher, order) = teacher(arguments);
    if let Some(sum) = arguments.counts.as_ref().and_then(|counts| counts.wrong_sum.as_ref()) {
        let note = format!("note: the probabilities add up to {sum}, not 1");
        messages::warn(&format!("{note}, so each is divided by that sum"));
    }
    let counts = match &arguments.counts {
        Some(given) => given.positive.clone(),
        None if arguments.adaptive => tally(&symbols).into_keys().map(|it| (it, 1)).collect(),
        None => tally(&symbols).into_iter().collect(),
    };
    let model = Odds::new(counts, order, arguments.adaptive)?;
    let Explanation { example, sections } = match &arguments.decode {
        Some(code) => backwards(&*teacher, code, model, arguments.length)?,
        None => there_and_back(&*teacher, &symbols, model)?,
    };
    if let Some(path) = &arguments.svg {
        draw(&example, path, arguments.force).with_context(|| messages::name(path, "stdout"))?;
        if paths::is_standard(path) {
            return Ok(());
        }
        cleanup::resume();
    }
    let decoded = symbol::quote(&example.message);
    let model = example.show_model();
    messages::print(format!("{model}\n{}\nDecoded: {decoded}\n", sections.join("\n")))
}

fn teacher(arguments: &Explain) -> (Box<dyn Teacher>, Order) {
    let (rule, usual) = match arguments.coder {
        CoderName::Exact => return (Box::new(Exact), Order::FirstAtBottom),
        CoderName::Decimal => return (Box::new(Decimal), Order::FirstAtBottom),
        CoderName::Nelson => (Rule::Nelson, 16),
        CoderName::Witten => (Rule::Witten, 16),
        CoderName::Bodden => (Rule::Bodden, 31),
    };
    (Box::new(Binary { rule, width: arguments.bits.unwrap_or(usual) }), rule.order())
}

/// A message, and all that is shown below its model.
struct Explanation {
    example: Example,
    sections: Vec<String>,
}

fn there_and_back(teacher: &dyn Teacher, text: &[Symbol], model: Odds) -> Result<Explanation> {
    let example = Example::of(text, model.clone())?;
    let mut decoded = Example::new(model);
    let work = teacher.encode(&example)?;
    let decoding = teacher.decode(&work.code, &mut decoded, example.message.len())?;
    let is_back = decoded.message == example.message;
    ensure!(is_back, "the decoder did not give the text back; this is a bug in arith");
    let sections = vec![
        work.steps.titled(&work.title),
        work.result.titled("Result"),
        cost::show(&example, work.size),
        decoding.titled("Decoding"),
    ];
    Ok(Explanation { example: decoded, sections })
}

fn backwards(
    teacher: &dyn Teacher,
    code: &str,
    model: Odds,
    length: Option<u16>,
) -> Result<Explanation> {
    ensure!(code.len() <= MAX_CODE, "the code is past the limit of {MAX_CODE} characters");
    let mut example = Example::new(model);
    let decoding = teacher.decode(code, &mut example, length.map_or(MAX_TEXT + 1, usize::from))?;
    let mut sections = vec![decoding.titled("Decoding")];
    if example.model().has_end() && !example.has_ended() {
        ensure!(
            length.is_some(),
            "no end symbol comes within the limit of {MAX_TEXT} characters; to see the first N, add --length N"
        );
        let count = plural(example.message.len(), "symbol");
        sections.push(format!("Stopped at the length limit of {count}, before any end symbol.\n"));
    }
    Ok(Explanation { example, sections })
}

fn draw(example: &Example, path: &Path, force: bool) -> Result<()> {
    let existing = if force { Existing::Replace } else { Existing::Spare("use -f to replace it") };
    let mut output = Output::open(&Place::given(path), None, existing)?;
    output.write_all(picture::draw(example).as_bytes()).map_err(|error| output.blame(error))?;
    output.seal(None, true)?;
    output.sync()?;
    output.place()?;
    output.sync_name();
    Ok(())
}
