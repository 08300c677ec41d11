//! The range coder: its plain twin, its check, its floats, and readers and writers that fail.

mod plain;

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};

use arith::coder::{
    AdaptiveModel, Error, Model, Order, RangeDecoder, RangeEncoder, RowError, Share, TableModel,
};
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;

use crate::common;

/// One kind of call, with its model.
#[derive(Clone)]
enum Call {
    Bit(u16),
    /// Bare shares with these counts.
    Shares(Vec<u64>),
    Table(Vec<u64>),
    Row(Vec<f32>),
}

impl Call {
    fn draw(rng: &mut StdRng) -> Self {
        let len = rng.random_range(1..200) >> rng.random_range(0..7);
        let mut counts = |most_bits: u32| {
            let shift = 64 - rng.random_range(1..=most_bits);
            let draw = |_| (rng.random::<u64>() >> shift >> rng.random_range(0..9)).max(1);
            Vec::from_iter((0..=len).map(draw))
        };
        let [small, any] = [24, 64].map(&mut counts);
        let sum = small.iter().sum::<u64>() as f32 * rng.random_range(0.3..3.0);
        match rng.random_range(0..6) {
            0 => Self::Bit(*[0, 1, 32_768, 65_535].choose(rng).unwrap()),
            1 => Self::Bit(rng.random()),
            2 => Self::Shares(vec![1, (1 << rng.random_range(2..=32)) - 2, 1]),
            3 => Self::Shares(small),
            4 => Self::Table(any),
            _ => Self::Row(
                small.iter().map(|&count| count as f32 / sum).chain([0.0, -0.0, 1e-42]).collect(),
            ),
        }
    }

    fn symbols(&self) -> usize {
        match self {
            Self::Bit(_) => 2,
            Self::Shares(counts) | Self::Table(counts) => counts.len(),
            Self::Row(row) => row.len(),
        }
    }

    fn encode(&self, encoder: &mut RangeEncoder<impl Write>, symbol: usize) -> io::Result<()> {
        match self {
            Self::Bit(chance) => encoder.encode_bit(symbol == 1, *chance),
            Self::Shares(counts) => encoder.encode_share(share(counts, symbol)),
            Self::Table(counts) => encoder.encode(&mut TableModel::new(counts.clone())?, &symbol),
            Self::Row(row) => encoder.encode_index(row, symbol),
        }
    }

    fn decode(&self, decoder: &mut RangeDecoder<impl BufRead>) -> io::Result<usize> {
        match self {
            Self::Bit(chance) => decoder.decode_bit(*chance).map(usize::from),
            Self::Shares(counts) => {
                let target = decoder.target(counts.iter().sum())?;
                let symbol = (0..).find(|&symbol| target < share(counts, symbol).high).unwrap();
                decoder.remove(share(counts, symbol)).map(|()| symbol)
            }
            Self::Table(counts) => decoder.decode(&mut TableModel::new(counts.clone())?),
            Self::Row(row) => decoder.decode_index(row),
        }
    }
}

fn share(counts: &[u64], symbol: usize) -> Share {
    let low = counts[..symbol].iter().sum();
    Share { low, high: low + counts[symbol], total: counts.iter().sum() }
}

fn encode(calls: &[&Call], symbols: &[usize]) -> Vec<u8> {
    let mut encoder = RangeEncoder::new(Vec::new());
    calls
        .iter()
        .zip(symbols)
        .for_each(|(call, &symbol)| call.encode(&mut encoder, symbol).unwrap());
    encoder.finish().unwrap()
}

/// The symbols up to the first error, and how the message ended.
fn decode(calls: &[&Call], reader: impl BufRead) -> (Vec<usize>, io::Result<()>) {
    let mut symbols = Vec::new();
    let ending = RangeDecoder::new(reader).and_then(|mut decoder| {
        for call in calls {
            symbols.push(call.decode(&mut decoder)?);
        }
        decoder.finish().map(drop)
    });
    (symbols, ending)
}

fn any_symbols(calls: &[&Call], rng: &mut StdRng) -> Vec<usize> {
    calls.iter().map(|call| rng.random_range(0..call.symbols())).collect()
}

fn cause<E: std::error::Error + Send + Sync + 'static>(error: io::Error) -> E {
    error.downcast().unwrap()
}

#[test]
fn both_ways_equal_the_plain_twin() {
    let mut rng = common::rng(46);
    for _ in 0..300 {
        let models = [(); 3].map(|()| Call::draw(&mut rng));
        let len = rng.random_range(0..60);
        let calls = Vec::from_iter((0..len).map(|_| models.choose(&mut rng).unwrap()));
        let symbols = any_symbols(&calls, &mut rng);
        let message = encode(&calls, &symbols);
        assert_eq!(message, plain::encode(&calls, &symbols));
        for bytes in [&message, &common::noise(rng.random_range(0..99))] {
            let (found, ending) = decode(&calls, &bytes[..]);
            assert_eq!(ending.is_ok() && found == symbols, *bytes == message);
            assert_eq!((found, ending.is_ok()), plain::decode(&calls, bytes));
        }
    }
    assert_eq!(encode(&[], &[]), common::unhex("61c8864680b583ea"));
}

#[test]
fn rows_of_any_length_equal_the_plain_twin() {
    let mut rng = common::rng(1);
    for len in [1, 63, 64, 65, 128, 4096, 4097, 50_000] {
        let mut row = Vec::from_iter((0..len).map(|_| rng.random_range(0.0..30_f32).exp()));
        let sum: f32 = row.iter().sum();
        row.iter_mut().for_each(|entry| *entry /= sum);
        let model = Call::Row(row);
        let calls = [&model; 20];
        let symbols = [any_symbols(&calls[2..], &mut rng), vec![0, len - 1]].concat();
        let message = encode(&calls, &symbols);
        assert_eq!(message, plain::encode(&calls, &symbols));
        assert_eq!(decode(&calls, &message[..]).0, symbols);
    }
}

/// Decoding `80 00 00 ...` gives symbols that keep the number just below that, as `7f ff ff ...`.
#[test]
fn a_carry_passes_any_number_of_words() {
    let calls = vec![&Call::Bit(21_845); 400_000];
    let midpoint = [vec![0x80], vec![0; 99_000]].concat();
    let (mut symbols, _) = decode(&calls, &midpoint[..]);
    let mut fills = Vec::new();
    for settler in [0, 1] {
        symbols[calls.len() - 50..].fill(settler);
        let message = encode(&calls, &symbols);
        assert!(message == plain::encode(&calls, &symbols));
        assert!(message[1..40_000].iter().all(|&byte| byte == message[1]));
        fills.push(message[1]);
    }
    assert_eq!(fills, [0x00, 0xff]);
}

/// Flat models are the hardest, since their ranges do not depend on the symbols.
#[test]
fn every_cut_flip_and_wrong_count_is_refused() {
    let mut rng = common::rng(2);
    let raw = Call::Shares(vec![1, 1, 1, (1 << 32) - 3]);
    let mut models =
        vec![Call::Bit(32_768), Call::Table(vec![1; 256]), Call::Row(vec![0.25; 4]), raw];
    models.extend((0..12).map(|_| Call::draw(&mut rng)).filter(|call| call.symbols() > 1));
    for model in &models {
        let calls = [model; 25];
        for symbols in [any_symbols(&calls[1..], &mut rng), vec![0; 24], vec![1; 24]] {
            let message = encode(&calls, &symbols);
            let is_refused = |len: usize, bytes: &[u8]| decode(&calls[..len], bytes).1.is_err();
            assert!(
                !is_refused(24, &message) && is_refused(23, &message) && is_refused(25, &message)
            );
            assert!(is_refused(24, &[0; 200]));
            for len in 0..message.len() {
                assert_eq!(
                    cause::<Error>(decode(&calls[..24], &message[..len]).1.unwrap_err()),
                    Error::Truncated
                );
            }
            for bit in 0..8 * message.len() {
                let mut damaged = message.clone();
                damaged[bit / 8] ^= 1 << (bit % 8);
                assert!(is_refused(24, &damaged));
            }
        }
    }
}

#[test]
fn a_model_that_is_off_by_one_rounding_is_refused() {
    let mut rng = common::rng(3);
    let pairs = [
        (Call::Bit(40_000), Call::Bit(40_001)),
        (Call::Table(vec![900_000, 70_000, 5]), Call::Table(vec![900_000, 70_001, 4])),
        (Call::Row(vec![0.7, 0.3]), Call::Row(vec![0.7_f32.next_up(), 0.3])),
    ];
    for (right, wrong) in &pairs {
        for len in 10..200 {
            let symbols = any_symbols(&vec![right; len], &mut rng);
            assert!(decode(&vec![wrong; len], &encode(&vec![right; len], &symbols)[..]).1.is_err());
        }
    }
}

#[test]
fn messages_and_other_data_follow_each_other() -> io::Result<()> {
    let fresh = || AdaptiveModel::new((0..=255_u8).map(|byte| (byte, 1)), Order::FirstAtTop);
    let texts = [0, 1, 30_000, 77].map(common::text);
    let mut file = Vec::new();
    for text in &texts {
        let mut model = fresh()?;
        let mut encoder = RangeEncoder::new(&mut file);
        text.iter().try_for_each(|byte| encoder.encode(&mut model, byte))?;
        encoder.finish()?.write_all(b"gap\n")?;
    }
    for capacity in [1, 7, 8192] {
        let mut reader = BufReader::with_capacity(capacity, &file[..]);
        for text in &texts {
            let model: &mut dyn Model<Symbol = u8> = &mut fresh()?;
            let mut decoder = RangeDecoder::new(&mut reader)?;
            assert!(text.iter().all(|&byte| decoder.decode(model).unwrap() == byte));
            assert_eq!(decoder.finish()?.lines().next().unwrap()?, "gap");
        }
    }
    Ok(())
}

#[test]
fn an_encoder_streams_and_a_dropped_one_leaves_a_message_that_fails() {
    let calls = vec![&Call::Bit(32_768); 400_000];
    let symbols = any_symbols(&calls, &mut common::rng(4));
    let mut written = Vec::new();
    let mut encoder = RangeEncoder::new(&mut written);
    symbols.iter().for_each(|&symbol| calls[0].encode(&mut encoder, symbol).unwrap());
    drop(encoder);
    assert!(written.len() > 40_000 && encode(&calls, &symbols).starts_with(&written));
    assert_eq!(decode(&calls, &written[..]).1.unwrap_err().kind(), ErrorKind::UnexpectedEof);
}

/// Fails once, and then works.
struct Hiccup(bool);

impl Hiccup {
    fn strike(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.0) {
            Err(io::Error::new(ErrorKind::TimedOut, "hiccup"))
        } else {
            Ok(())
        }
    }
}

impl Read for Hiccup {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.strike().map(|()| 0)
    }
}

impl Write for Hiccup {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.strike().map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn an_error_of_the_reader_or_the_writer_is_reported_as_that_and_lasts() {
    let mut encoder = RangeEncoder::new(Hiccup(true));
    let error = std::iter::repeat_with(|| encoder.encode_bit(true, 9)).find_map(Result::err);
    assert_eq!(error.unwrap().to_string(), "hiccup");
    assert!(encoder.finish().is_err());
    assert_eq!(RangeEncoder::new(Hiccup(true)).finish().err().unwrap().kind(), ErrorKind::TimedOut);

    let calls = [&Call::Bit(9); 30];
    let message = encode(&calls, &[1; 30]);
    for len in 8..message.len() {
        let (head, rest) = message.split_at(len);
        let mut decoder =
            RangeDecoder::new(BufReader::new(head.chain(Hiccup(true)).chain(rest))).unwrap();
        let error = std::iter::repeat_with(|| decoder.decode_bit(9)).find_map(Result::err);
        assert_eq!(error.unwrap().to_string(), "hiccup");
        assert!(decoder.decode_bit(9).is_err() && decoder.finish().is_err());
    }
}

#[test]
fn what_cannot_be_coded_is_refused_and_changes_nothing() {
    let mut encoder = RangeEncoder::new(Vec::new());
    let empty = encode(&[], &[]);
    let mut decoder = RangeDecoder::new(&empty[..]).unwrap();
    let mut refusal = |row: &[f32]| {
        let refusal = cause::<RowError>(encoder.encode_index(row, 0).unwrap_err()).to_string();
        assert_eq!(decoder.decode_index(row).unwrap_err().to_string(), refusal);
        refusal
    };
    for value in [f32::NAN, -f32::NAN, -1e-45, -0.5, f32::INFINITY] {
        for index in [0, 70, 99] {
            let mut row = [0.01; 100];
            row[index] = value;
            assert!(refusal(&row).starts_with(&format!("entry {index} of the row is {value},")));
        }
    }
    assert!(refusal(&[0.0; 70]).contains("adds up to 0,") && refusal(&[0.125]).contains("0.125,"));
    assert!(
        refusal(&[4.0; 5000]).contains("20000,") && refusal(&[f32::MAX; 2]).contains("adds up")
    );
    let outside = cause::<RowError>(encoder.encode_index(&[1.0], 1).unwrap_err());
    assert_eq!(outside, RowError::Index { index: 1, len: 1 });

    let model = &mut TableModel::new([1, 0]).unwrap();
    let backwards = Share { low: 2, high: 1, total: 2 };
    let total = (1 << 32) + 1;
    let refusals = [
        (encoder.encode(model, &1), Error::ZeroWidth),
        (encoder.encode(model, &2), Error::NotInAlphabet),
        (encoder.encode_share(backwards), Error::InvalidShare(backwards)),
        (
            encoder.encode_share(Share { low: 0, high: 1, total }),
            Error::TotalTooLarge { total, limit: 1 << 32 },
        ),
        (decoder.target(0).map(drop), Error::ZeroWidth),
        (decoder.remove(Share { low: 1, high: 2, total: 2 }), Error::WrongShare),
    ];
    for (outcome, expected) in refusals {
        assert_eq!(cause::<Error>(outcome.unwrap_err()), expected);
    }
    assert!(encoder.finish().unwrap() == empty && decoder.finish().is_ok());
}

#[test]
fn a_row_costs_the_same_whatever_it_adds_up_to() {
    let symbols = [0, 0, 1, 2].repeat(1000);
    for sum in [0.26, 0.9, 1.0, 3.9] {
        let row = Call::Row(vec![sum / 2.0, sum / 4.0, sum / 4.0, 0.0]);
        let len = encode(&vec![&row; 4000], &symbols).len();
        assert!((750..=758).contains(&len), "{sum}: {len}");
    }
}

/// The calls of the pinned messages, for the bytes of a text. Each kind of symbol has its own file.
fn pinned_calls(name: &str) -> Vec<Call> {
    let row = |len: u16| Call::Row(Vec::from_iter((1..=len).map(|rank| 0.1 / f32::from(rank))));
    match name {
        "bits" => [0, 1, 300, 32_768, 50_000, 65_535].map(Call::Bit).into(),
        "shares" => [1, 2, 3, 1 << 16, 1 << 31].map(|count| Call::Shares(vec![count; 2])).into(),
        "tables" => [0, 9, 40]
            .map(|shift| Call::Table((0..256).map(|n| ((n * n) << shift) + 1).collect()))
            .into(),
        _ => [100, 4096, 4097].map(row).into(),
    }
}

#[test]
fn pinned_messages_both_ways() {
    let text = std::fs::read(common::testdata("range-v1/text.raw")).unwrap();
    for name in ["bits", "shares", "tables", "rows"] {
        let models = pinned_calls(name);
        let calls = Vec::from_iter(models.iter().cycle().take(text.len()));
        let symbol = |(call, &byte): (&&Call, &u8)| usize::from(byte) % call.symbols();
        let symbols = Vec::from_iter(calls.iter().zip(&text).map(symbol));
        let path = common::testdata(&format!("range-v1/{name}.message"));
        let message = std::fs::read(path).unwrap();
        let (found, ending) = decode(&calls, &message[..]);
        assert!(
            found == symbols && ending.is_ok() && encode(&calls, &symbols) == message,
            "{name}"
        );
    }
}
