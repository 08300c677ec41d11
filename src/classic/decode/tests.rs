//! The decoder's lanes against the serial decoder, and its seams by the thousand.

use std::cell::Cell;
use std::io::{self, Read, Write};
use std::sync::Arc;

use proptest::prelude::*;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::ClassicStream;
use super::lanes::LaneDecoder;
use super::lanes::tile::{DecoderTile, LANES, TILE};
use super::registers::Cursor;
use super::serial::SerialDecoder;
use super::speculate::hints::{Hint, Hints, Lesson};
use crate::classic::clock::{self, Clock, Timed};
use crate::classic::format::END;
use crate::classic::reference;
use crate::classic::tests::{weights, weights_of};
use crate::classic::tuning::Tuning;
use crate::classic::weights::Weights;
use crate::cpu::engine::Engine;
use crate::cpu::simd::Simd;
use crate::io::bits;
use crate::io::tape::Tape;
use crate::stream::expander::{Expander, Rules};
use crate::testing;

/// A tile by the textbook's division, with the end symbol as one more symbol.
fn plain_tile(
    decoder: &SerialDecoder,
    input: &[u8],
    mut cursor: Cursor,
) -> (Vec<u8>, Cursor, bool) {
    let starts = decoder.weights.starts();
    let mut bytes = Vec::new();
    let mut met_end = false;
    for _ in 0..TILE {
        let target = ((cursor.value + 1) * starts[END + 1] - 1) / cursor.interval.range;
        let symbol = starts.partition_point(|&start| start <= target) - 1;
        bytes.push(symbol as u8);
        met_end |= symbol == END;
        cursor.remove(decoder.bounds[symbol], bits::peek(input, cursor.bit as usize));
    }
    (bytes, cursor, met_end)
}

fn check_kernels(weights: &Weights, input: &[u8], lanes: usize) {
    let mut tape = Tape::new(input);
    tape.read_ahead(u64::MAX);
    for simd in testing::instruction_sets() {
        let decoder = Arc::new(SerialDecoder::new(weights, simd));
        let kernel = LaneDecoder::new(Arc::clone(&decoder));
        let mut tile = DecoderTile::new();
        tile.cursors = std::array::from_fn(|lane| {
            Cursor::start(lane as u64 * 77, [0, 0xffff, 2001 * lane as u32][lane % 3])
        });
        for round in 0..8 {
            // The portable lanes divide at first, and then use the table.
            if round == 4 {
                decoder.tabulate();
            }
            let before = tile.cursors;
            kernel.decode(tape.pages(), &mut tile, lanes, round % 4 != 3);
            for (lane, &cursor) in before.iter().enumerate().take(lanes) {
                let actual = (tile.output[lane].to_vec(), tile.cursors[lane], tile.met_end[lane]);
                assert_eq!(actual, plain_tile(&decoder, input, cursor), "lane {lane}, {simd:?}");
            }
        }
    }
}

proptest! {
    #![proptest_config(testing::config(300))]

    #[test]
    fn kernels_equal_the_plain_step(weights in weights(), odds in testing::odds(), lanes in 1..=LANES, seed: u64) {
        check_kernels(&weights, &testing::draw(&odds, 7000, seed), lanes);
    }
}

#[test]
fn kernels_at_the_extremes() {
    let heaviest = [&[1; 192][..], &[126], &[255; 63]].concat();
    for listed in [&[][..], &[1], &[255], &heaviest] {
        for input in [
            vec![0; 7000],
            vec![0xff; 7000],
            testing::draw(&[1; 256], 7000, 1),
            testing::draw(&[1; 3], 7000, 1),
        ] {
            check_kernels(&weights_of(listed), &input, LANES);
        }
    }
}

/// A stream under weights that are powers of two. Such weights leave so few states that decoders
/// meet within a thousand symbols, where other models take a million.
fn quick_to_meet(len: usize, seed: u64) -> (Vec<u8>, Vec<u8>) {
    let mut listed = [16, 16, 8, 8, 4, 4, 2, 2, 1, 1, 1];
    listed.shuffle(&mut testing::rng(seed));
    // Stretches of unequal density make lanes finish apart, and some run out of room.
    let stretch = |index: u64| {
        testing::draw(
            &listed.map(|weight| u32::from(weight).pow(index as u32 % 3)),
            len / 8,
            seed + index,
        )
    };
    let data: Vec<u8> = (0..8).flat_map(stretch).collect();
    (reference::encode(&weights_of(&listed), &data), data)
}

const CHUNK: usize = 256 << 10;

#[test]
fn thousands_of_seams_are_spliced() {
    let (packed, data) = quick_to_meet(24_000_000, 1);
    for tuning in testing::tunings(CHUNK) {
        let mut tape = Tape::new(&packed[..]);
        let mut stream = ClassicStream::open(&mut tape, 0, None, tuning).unwrap();
        let mut back = Vec::new();
        let mut runs = 0;
        let mut skipped = 0;
        while stream.next(&mut tape).unwrap() {
            back.extend_from_slice(stream.piece());
            runs += usize::from(stream.shortcut.is_some());
            skipped += stream.shortcut.as_ref().map_or(0, |it| it.len);
        }
        assert!(back == data && stream.close(&mut tape).unwrap().offset == packed.len() as u64);
        assert!(
            runs > 300 && skipped > data.len() * 3 / 4,
            "{runs} runs, {skipped} bytes, {tuning:?}"
        );
    }
}

#[test]
fn guessing_stays_near_a_joined_stream() {
    let (packed, data) = quick_to_meet(1_000_000, 2);
    let len = packed.len() as u64;
    let file = packed.repeat(60);
    for previous in [len / 3, len] {
        let mut tape = Tape::new(&file[..]);
        // The played clock makes every instruction set speculate.
        let tuning = Tuning::with_jobs_of(1 << 20, 3, Simd::detect());
        let mut stream = ClassicStream::open(&mut tape, 0, Some(previous), tuning).unwrap();
        let mut back = Vec::new();
        let mut guessed = false;
        while stream.next(&mut tape).unwrap() {
            back.extend_from_slice(stream.piece());
            guessed |= stream.shortcut.is_some();
        }
        assert!(back == data, "the bytes differ");
        assert!(guessed, "no run was skipped");
        assert!(file.len() - tape.reader.len() < 3 * packed.len(), "it read too far ahead");
    }
}

thread_local! {
    /// The nanoseconds that played clocks have shown, in all and for vector code.
    static PLAYED: Cell<[u64; 2]> = const { Cell::new([0; 2]) };
}

/// A processor whose serial decoder takes 100 ns for a symbol, and whose lanes take as long as
/// stated.
fn played<const SCALAR: usize, const VECTOR: usize>(
    task: Timed,
    work: &mut dyn FnMut() -> usize,
) -> u64 {
    let (each, is_vector) = match task {
        Timed::Serial => (100, false),
        Timed::Scalar { lanes } => (SCALAR * lanes, false),
        Timed::Vector { lanes } => (VECTOR * lanes, true),
    };
    let time = (each * work()) as u64;
    let [all, vector] = PLAYED.get();
    PLAYED.set([all + time, vector + if is_vector { time } else { 0 }]);
    time
}

/// The played time of expanding on one thread, in all and for vector code, as parts of the serial
/// time.
fn time_on(clock: Clock) -> [f64; 2] {
    let (packed, data) = quick_to_meet(12_000_000, 3);
    PLAYED.set([0; 2]);
    let tuning = Tuning { clock, ..Tuning::with_jobs_of(CHUNK, 1, Simd::detect()) };
    assert!(outcome(&packed[..], tuning).0 == data);
    PLAYED.get().map(|time| time as f64 / (100 * data.len()) as f64)
}

#[test]
fn the_clock_decides_whether_to_speculate_and_with_which_kernel() {
    let [fast, _] = time_on(played::<20, 12>);
    assert!(fast < 0.6, "{fast}");
    let [slow, _] = time_on(played::<300, 900>);
    assert!((1.0..1.08).contains(&slow), "{slow}");
    let [mixed, in_vectors] = time_on(played::<20, 300>);
    assert!(mixed < 0.7 && in_vectors < 0.02, "{mixed}, {in_vectors}");
}

#[test]
fn a_broken_clock_changes_no_byte() {
    let stands_still: Clock = |task, work| {
        assert_eq!(task, Timed::Serial, "nothing would stop a loss");
        work();
        0
    };
    let jumps: Clock = |task, work| {
        let [count, _] = PLAYED.get();
        PLAYED.set([count + 1, 0]);
        let time = clock::fast_lanes(task, work);
        match testing::rng(count).random_range(0..200) {
            0 => u64::MAX,
            1 => 0,
            _ => time,
        }
    };
    let (packed, data) = quick_to_meet(3_000_000, 4);
    for clock in [stands_still, jumps] {
        for tuning in testing::tunings(CHUNK) {
            assert!(outcome(&packed[..], Tuning { clock, ..tuning }).0 == data, "{tuning:?}");
        }
    }
}

/// Everything that a caller sees: the bytes written, and how the expansion ended.
fn outcome(input: impl Read, tuning: Tuning) -> (Vec<u8>, String) {
    let mut output = Vec::new();
    let result = Expander::new(input, Rules::default(), tuning).write_to(&mut output);
    (output, format!("{result:?}"))
}

struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
        Err(std::io::Error::other("bad sector"))
    }
}

#[test]
fn guessing_changes_no_outcome() {
    // With such a long window, the first pause outlasts these inputs.
    let serial = Tuning { decode_chunk: usize::MAX, ..Tuning::from(Engine::new(1)) };
    let other = quick_to_meet(200_000, 99).0;
    for seed in 0..36 {
        let mut file = quick_to_meet(900_000, seed).0;
        let place = testing::rng(seed).random_range(0..file.len());
        match seed % 6 {
            0 => file.truncate(place),
            1 => file[place] ^= 1 << (place % 8),
            2 => file.resize(file.len() + place, 0x1a),
            3 => file.extend([&other[..], &other].concat()),
            4 => file.extend_from_within(place..),
            _ => file.truncate(file.len() - 1),
        }
        let expected = (outcome(&file[..], serial), outcome(file[..place].chain(Broken), serial));
        for tuning in testing::tunings(CHUNK) {
            let actual = (outcome(&file[..], tuning), outcome(file[..place].chain(Broken), tuning));
            assert!(
                actual == expected,
                "seed {seed}, {tuning:?}: {} against {}",
                actual.0.1,
                expected.0.1
            );
        }
    }
}

/// Lines as in a log or a table. Seeking finds no anchor in such lines, since their states seldom
/// meet.
fn repetitive(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = testing::rng(seed);
    let word =
        |_| Vec::from_iter((0..rng.random_range(4..14)).map(|_| rng.random_range(b'0'..=b'z')));
    let words = Vec::from_iter((0..40).map(word));
    let mut data = Vec::new();
    while data.len() < len {
        data.extend(&words[rng.random_range(0..words.len())]);
        data.extend(format!("={},", rng.random::<u8>()).bytes());
    }
    data
}

/// The data of the stream at the start of `packed`, and how much of that data the lanes have
/// decoded. `meddle` gets the hints after each piece.
fn expand_with(
    packed: &[u8],
    tuning: Tuning,
    mut meddle: impl FnMut(&mut Hints),
) -> (Vec<u8>, usize) {
    let mut tape = Tape::new(packed);
    let mut stream = ClassicStream::open(&mut tape, 0, None, tuning).unwrap();
    let mut data = Vec::new();
    let mut skipped = 0;
    while stream.next(&mut tape).unwrap() {
        data.extend_from_slice(stream.piece());
        skipped += stream.shortcut.as_ref().map_or(0, |it| it.len);
        let scout = stream.scheduler.as_mut().and_then(|it| it.scout.as_mut());
        scout.into_iter().for_each(|scout| meddle(&mut scout.hints));
    }
    (data, skipped)
}

/// A window of this size is too short for seeking to find anything in text.
const SHORT_WINDOW: usize = 4 << 20;

/// Whether the lanes decode the same share of a stream in every run. The true decoder overtakes a
/// worker that the system has put aside, and that worker's legs can be half of a short stream.
fn is_repeatable(tuning: Tuning) -> bool {
    tuning.engine.threads.count() == 1
}

#[test]
fn most_states_that_the_hints_give_are_true() {
    let data = repetitive(200_000, 1);
    let packed = reference::compress(&data);
    let mut tape = Tape::new(&packed[..]);
    let stream = ClassicStream::open(&mut tape, 0, None, Tuning::from(Engine::new(1))).unwrap();
    tape.read_ahead(u64::MAX);
    let mut cursor = stream.cursor;
    cursor.value = (bits::peek(&packed, cursor.bit as usize - 16) >> 48) as u32;
    let mut hints = Hints::new();
    let output = &mut [0; 30_000];
    let mut lesson = Lesson { cursor, bits: 150_000..200_000, least_symbols: 0, output };
    let len = hints.learn(&mut lesson, tape.pages(), &stream.decoder);
    assert!(len > 20_000 && lesson.output[..len] == data[..len]);

    let mut true_states = Vec::new();
    for &byte in &data[..199_000] {
        cursor.remove(
            stream.decoder.bounds[usize::from(byte)],
            bits::peek(&packed, cursor.bit as usize),
        );
        true_states.push(cursor);
    }
    let places = (packed.len() / 2..packed.len() - 2000).step_by(1000);
    let look = |at: usize| hints.look(tape.pages(), at as u64..at as u64 + 1000, &stream.decoder);
    let anchors = Vec::from_iter(places.clone().filter_map(look));
    let are_true = anchors.iter().filter(|anchor| true_states.contains(anchor)).count();
    assert!(anchors.len() > places.len() * 9 / 10, "{} of {}", anchors.len(), places.len());
    assert!(are_true > anchors.len() * 3 / 4, "{are_true} of {}", anchors.len());
}

#[test]
fn a_lesson_that_meets_an_end_symbol_leaves_no_hint() {
    let packed = reference::compress(&repetitive(200_000, 2));
    let mut tape = Tape::new(&packed[..]);
    let stream = ClassicStream::open(&mut tape, 0, None, Tuning::from(Engine::new(1))).unwrap();
    tape.read_ahead(u64::MAX);
    let mut hints = Hints::new();
    let cursor = Cursor::start(8000, 12_345);
    let output = &mut [0; 30_000];
    let mut lesson = Lesson { cursor, bits: 200_000..250_000, least_symbols: 0, output };
    assert!(hints.learn(&mut lesson, tape.pages(), &stream.decoder) > 100);
    assert!(stream.decoder.is_at_the_end(lesson.cursor));
    assert_eq!(hints.look(tape.pages(), 0..tape.end(), &stream.decoder), None);
}

/// A clock that counts the symbols decoded on this thread, by the true decoder, the scout and the
/// lanes. The clock shows the times of a processor on which lanes pay.
fn counting(task: Timed, work: &mut dyn FnMut() -> usize) -> u64 {
    clock::fast_lanes(task, &mut || {
        let steps = work();
        let [serial, in_lanes] = PLAYED.get();
        PLAYED.set(match task {
            Timed::Serial => [serial + steps as u64, in_lanes],
            Timed::Scalar { lanes } | Timed::Vector { lanes } => {
                [serial, in_lanes + (lanes * steps) as u64]
            }
        });
        steps
    })
}

#[test]
fn text_that_changes_its_kind_is_decoded_about_once_and_mostly_in_lanes() {
    let mut rng = testing::rng(7);
    let kinds = (0..30).map(|kind| repetitive(rng.random_range(30_000..900_000), kind));
    let data = Vec::from_iter(kinds.flatten());
    let packed = reference::compress(&data);
    PLAYED.set([0; 2]);
    let tuning = Tuning { clock: counting, ..Tuning::from(Engine::new(1)) };
    assert!(outcome(&packed[..], tuning).0 == data);
    let [serial, in_lanes] = PLAYED.get().map(|symbols| symbols as f64 / data.len() as f64);
    assert!(serial < 0.1 && serial + in_lanes < 1.25, "{serial} and {in_lanes}");
}

#[test]
fn hints_carry_the_lanes_through_text_that_changes_its_kind() {
    let data = Vec::from_iter((0..6).flat_map(|kind| repetitive(500_000, kind)));
    let packed = reference::compress(&data);
    for tuning in testing::tunings(SHORT_WINDOW) {
        let (back, skipped) = expand_with(&packed, tuning, |_| {});
        assert!(back == data, "{tuning:?}");
        if is_repeatable(tuning) {
            assert!(skipped > data.len() * 2 / 3, "{skipped} bytes skipped, {tuning:?}");
        }
    }
}

#[test]
fn lying_hints_change_no_byte_and_cost_a_bounded_time() {
    // Nothing repeats, so there is no true hint.
    let data = testing::draw(&[1; 70], 3_000_000, 5);
    let packed = reference::compress(&data);
    let mut lies = Hints::new();
    let mut rng = testing::rng(6);
    for _ in 0..8000 {
        let key = (bits::peek(&packed, rng.random_range(0..8 * packed.len() - 64)) >> 32) as u32;
        let width = rng.random_range(1..2000);
        lies.add(Hint { key, width, value: rng.random_range(0..width) });
    }
    let mut tape = Tape::new(&packed[..]);
    let stream = ClassicStream::open(&mut tape, 0, None, Tuning::from(Engine::new(1))).unwrap();
    tape.read_ahead(u64::MAX);
    assert!(lies.look(tape.pages(), 9000..20_000, &stream.decoder).is_some());
    for tuning in testing::tunings(SHORT_WINDOW) {
        PLAYED.set([0; 2]);
        let tuning = Tuning { clock: played::<20, 12>, ..tuning };
        assert!(expand_with(&packed, tuning, |hints| hints.clone_from(&lies)).0 == data);
        // Only this thread's time is seen, which with one thread is all.
        let time = PLAYED.get()[0] as f64 / (100 * data.len()) as f64;
        assert!(time < 1.2, "{time}, {tuning:?}");
    }
}

#[test]
fn hints_change_no_outcome_of_damaged_or_joined_streams() {
    let other = reference::compress(&repetitive(300_000, 99));
    for seed in 0..12 {
        let data = repetitive(700_000, seed);
        let mut file = reference::compress(&data);
        let place = testing::rng(seed).random_range(file.len() / 2..file.len());
        match seed % 4 {
            0 => file.truncate(place),
            1 => file[place] ^= 1 << (place % 8),
            2 => file.extend([&other[..], &file].concat()),
            _ => file.extend_from_within(place..),
        }
        let expected =
            outcome(&file[..], Tuning { decode_chunk: usize::MAX, ..Tuning::from(Engine::new(1)) });
        // Damage lies in the second half, and only whole streams pass.
        let intact = if seed % 4 < 2 { data.len() / 3 } else { data.len() };
        assert!(expected.0.starts_with(&data[..intact]), "seed {seed}");
        assert_eq!(expected.1.starts_with("Ok"), seed % 4 == 2, "seed {seed}: {}", expected.1);
        for tuning in testing::tunings(SHORT_WINDOW) {
            assert!(outcome(&file[..], tuning) == expected, "seed {seed}, {tuning:?}");
            if seed % 4 >= 2 && is_repeatable(tuning) {
                let (_, skipped) = expand_with(&file, tuning, |_| {});
                assert!(skipped > 400_000, "{skipped} bytes skipped, seed {seed}, {tuning:?}");
            }
        }
    }
}

/// Takes so many bytes, with a pause before every tenth write, and then fails.
struct Reluctant {
    taken: Vec<u8>,
    most: usize,
    writes: usize,
}

impl Write for Reluctant {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writes += 1;
        if self.writes.is_multiple_of(10) {
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        if self.taken.len() >= self.most {
            return Err(io::ErrorKind::StorageFull.into());
        }
        self.taken.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Scouted data and sought data, each with its stream.
fn both_kinds() -> [(Vec<u8>, Vec<u8>); 2] {
    let text = repetitive(3_000_000, 8);
    [(reference::compress(&text), text), quick_to_meet(3_000_000, 8)]
}

#[test]
fn behind_a_slow_writer_the_workers_sleep_on_a_bounded_ring() {
    for (packed, data) in both_kinds() {
        let tuning = Tuning::with_jobs_of(CHUNK, 3, Simd::detect());
        let mut tape = Tape::new(&packed[..]);
        let mut stream = ClassicStream::open(&mut tape, 0, None, tuning).unwrap();
        let mut back = Vec::new();
        let mut pauses = 0;
        while stream.next(&mut tape).unwrap() {
            back.extend_from_slice(stream.piece());
            let Some(scheduler) = &stream.scheduler else { continue };
            if back.len() > 300_000 * pauses {
                pauses += 1;
                // This pause ends only once both workers have run out of work.
                while scheduler.crew.ring().sleepers < 2 {
                    std::thread::yield_now();
                }
            }
            assert!(scheduler.crew.ring().held < 2 * 3 * CHUNK);
        }
        assert!(back == data && pauses >= 9);
    }
}

#[test]
fn a_writer_that_is_slow_and_then_fails_leaves_no_thread_waiting() {
    for (packed, data) in both_kinds() {
        for (tuning, most) in
            testing::tunings(SHORT_WINDOW).into_iter().zip([900_000, 1, 200_000, 2_000_000])
        {
            let mut writer = Reluctant { taken: Vec::new(), most, writes: 0 };
            let result = Expander::new(&packed[..], Rules::default(), tuning).write_to(&mut writer);
            assert!(matches!(result, Err(crate::Error::Write(_))), "{result:?}");
            assert!(writer.taken.len() >= most && data.starts_with(&writer.taken));
        }
    }
}
