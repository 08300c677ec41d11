//! The rules of `docs/recovery.md`, on drawn files and drawn damage whose truth is known.
//!
//! `RECOVERY_CASES=100000` runs more than the usual number of cases.

mod damage;
mod limits;
mod streams;

use std::io::Cursor;
use std::sync::LazyLock;

use arith::{Loss, Options};
use damage::{Accident, Damaged};
use memchr::memmem;
use rand::RngExt;
use rand::rngs::StdRng;
use streams::{File, INNER_TEXT, Shape, Stock};

use crate::common;

static STOCK: LazyLock<Stock> = LazyLock::new(|| Stock::draw(&mut common::rng(1991)));

fn cases() -> u64 {
    std::env::var("RECOVERY_CASES").map_or(2000, |count| count.parse().unwrap())
}

struct Case {
    file: File,
    damaged: Damaged,
    output: Vec<u8>,
    losses: Vec<Loss>,
}

impl Case {
    /// The report of the first loss that moves data says where the facts end.
    fn tells_the_truth(&self) -> bool {
        let mut expected = self.file.data.clone();
        for &loss in &self.losses {
            match loss {
                Loss::Zeroed { offset, length } => {
                    match expected.get_mut(offset as usize..(offset + length) as usize) {
                        Some(lost) => lost.fill(0),
                        None => return false,
                    }
                }
                Loss::Unknown { offset }
                | Loss::Unproven { offset }
                | Loss::OtherWeights { offset, .. }
                | Loss::Unchecked { offset, .. } => {
                    return expected
                        .starts_with(&self.output[..self.output.len().min(offset as usize)]);
                }
                _ => unreachable!("{loss:?}"),
            }
        }
        self.output == expected
    }

    fn keeps_every_whole_block(&self) -> bool {
        self.file.blocks.iter().all(|block| {
            let data = &self.file.data[block.data.clone()];
            self.output.get(block.data.clone()) == Some(data)
                || self.damaged.place_of(block.header..block.payload.end).is_none_or(|place| {
                    limits::lies_in_a_stored_block(&self.file, &self.damaged, place)
                        || memmem::find(&self.output, data).is_some()
                })
        })
    }

    /// One accident that moves no byte, and spares the end record, leaves proof of what is nested.
    fn drops_what_is_nested(&self) -> bool {
        let end = self.file.packed.len() - common::HEADER;
        let leaves_proof = matches!(&self.damaged.accidents[..],
            [(Accident::Flip | Accident::Zero, stretch)] if stretch.end < end);
        !leaves_proof
            || self.file.streams.len() > 1
            || memmem::find(&self.output, INNER_TEXT).is_none()
    }
}

#[test]
fn recovery_states_only_what_is_true() {
    let count = cases();
    let stock = &*STOCK;
    let options = Options::new().threads(1);
    let mut failures = Vec::new();
    let mut excused = 0;
    let mut single = 0;
    let mut in_place = 0;
    let mut forged = 0;
    for seed in 0..count {
        let rng = &mut common::rng(seed);
        let file = stock.file(rng);
        let damaged = Damaged::draw(&file, rng);
        let mut output = Vec::new();
        let mut losses = Vec::new();
        let report = |loss| losses.push(loss);
        let totals = options.recover(Cursor::new(&damaged.bytes), &mut output, report).unwrap();
        // With nothing rescued, not even zeros are written.
        output.resize((totals.rescued + totals.zeroed) as usize, 0);
        let case = Case { file, damaged, output, losses };

        let is_true = case.tells_the_truth();
        let is_excused = !is_true
            && match case.losses.is_empty() {
                true => limits::may_pass_for_whole(&case.file, &case.damaged),
                false => limits::may_hide_a_move(&case.file, &case.damaged),
            };
        let is_kept = case.keeps_every_whole_block();
        // Several accidents together can forge the evidence of nesting.
        let may_look_nested = case.damaged.accidents.len() > 1;
        forged += u64::from(!is_kept && may_look_nested);
        let rules = [
            (is_true || is_excused, "states what is false"),
            (is_kept || may_look_nested, "drops a whole block"),
            (case.drops_what_is_nested(), "writes an inner text"),
            (totals.zeroed < 5 * case.file.data.len() as u64 + (2 << 20), "floods with zeros"),
        ];
        for (_, fault) in rules.iter().filter(|(holds, _)| !holds) {
            let Case { file, damaged, losses, .. } = &case;
            let shape = file.shape;
            let streams = &file.streams;
            let accidents = &damaged.accidents;
            failures
                .push(format!("{seed} {fault}: {shape:?} {streams:?} {accidents:?} {losses:?}"));
        }
        excused += u64::from(is_excused);
        if case.file.shape == Shape::Single && case.damaged.accidents.len() == 1 {
            single += 1;
            in_place += u64::from(!case.losses.iter().any(|loss| loss.moves_data()));
        }
    }
    println!("{forged} with forged evidence of nesting");
    println!("{excused} of {count} undetectable; {in_place} of {single} single streams in place");
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures.join("\n"));
    assert!(forged <= count / 20_000, "{forged} whole blocks were taken for nested");
    // Neither excuses nor doubts may be what passes the test.
    assert!(excused < count / 20 && in_place > single / 3);
}

/// Nothing, noise, zeros, a cut classic stream, or a damaged file.
fn neighbour(classic: &[u8], rng: &mut StdRng) -> Vec<u8> {
    match rng.random_range(0..7) {
        0 => Vec::new(),
        1 => common::noise(rng.random_range(1..3000)),
        2 => vec![0; rng.random_range(1..3000)],
        3 | 4 => classic[..rng.random_range(1..classic.len())].to_vec(),
        _ => Damaged::draw(&STOCK.file(rng), rng).bytes,
    }
}

#[test]
fn an_undamaged_framed_stream_is_written_whatever_stands_beside_it() {
    let classic = common::compress(&common::text(20_000));
    let options = Options::new().threads(1);
    let mut failures = Vec::new();
    for seed in 0..cases() {
        let rng = &mut common::rng(seed);
        let stream = STOCK.framed(rng);
        let before = neighbour(&classic, rng);
        let behind = neighbour(&classic, rng);
        let input = [&before[..], &stream.packed, &behind].concat();
        let mut output = Vec::new();
        options.recover(Cursor::new(&input), &mut output, drop).unwrap();
        let is_written = |block: &common::Block| {
            memmem::find(&output, &stream.data[block.data.clone()]).is_some()
        };
        if !stream.blocks.iter().all(is_written)
            && !limits::may_be_the_contents_of_a_block(&input, before.len(), stream.packed.len())
        {
            failures.push(seed);
        }
    }
    assert!(failures.is_empty(), "{failures:?}");
}
