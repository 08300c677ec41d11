//! Readers and writers that fail or pause, at every offset, as sockets do.

use std::cell::RefCell;
use std::io::{self, BufReader, BufWriter, ErrorKind, Read, Write};

use arith::framed::{Decoder, Encoder};
use arith::{Damage, Error, Format, Options};

use crate::common::{compress, noise, text};

const PASSING: [ErrorKind; 3] =
    [ErrorKind::WouldBlock, ErrorKind::TimedOut, ErrorKind::Interrupted];
const BLOCK: usize = 1 << 20;

/// Passes bytes through, and fails once after `left` of them. A flush there counts as a write.
struct Faulty<T> {
    inner: T,
    left: usize,
    fault: Option<ErrorKind>,
}

fn faulty<T>(inner: T, left: usize, kind: ErrorKind) -> Faulty<T> {
    Faulty { inner, left, fault: Some(kind) }
}

impl<T> Faulty<T> {
    fn pass(
        &mut self,
        len: usize,
        go: impl FnOnce(&mut T, usize) -> io::Result<usize>,
    ) -> io::Result<usize> {
        match self.fault {
            None => go(&mut self.inner, len),
            Some(kind) if self.left == 0 => {
                self.fault = None;
                Err(kind.into())
            }
            Some(_) => go(&mut self.inner, len.min(self.left)).inspect(|count| self.left -= count),
        }
    }
}

impl<R: Read> Read for Faulty<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.pass(buffer.len(), |inner, len| inner.read(&mut buffer[..len]))
    }
}

impl<W: Write> Write for Faulty<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pass(bytes.len(), |inner, len| inner.write(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.pass(0, |_, _| Ok(0)).map(drop)
    }
}

/// A framed stream with a flush after each part, and the offset after each.
fn flushed(parts: &[&[u8]]) -> (Vec<u8>, Vec<usize>) {
    let mut encoder = Encoder::new(Vec::new());
    let ends = parts.iter().map(|part| {
        encoder.write_all(part).and_then(|()| encoder.flush()).unwrap();
        encoder.get_ref().len()
    });
    let ends = ends.collect();
    (encoder.finish().unwrap(), ends)
}

/// Files of each format and of both, under each mode, with what they expand to.
fn cases() -> Vec<(Vec<u8>, Options, Vec<u8>)> {
    let classic = compress(&text(90));
    let framed = flushed(&[&text(300), b"aaaa", b"xyz"]).0;
    let mut cases = Vec::new();
    for streams in
        [[&classic, &classic], [&framed, &framed], [&framed, &classic], [&classic, &framed]]
    {
        let file = [&streams[0][..], streams[1], &[0; 9]].concat();
        for (lenient, threads) in [(false, 1), (false, 2), (true, 1), (true, 2)] {
            let options = Options::new().lenient(lenient).threads(threads);
            cases.push((file.clone(), options.clone(), options.expand_to_vec(&file).unwrap()));
        }
    }
    cases
}

/// Reads to the end, trying again after each error of `kind`.
fn read_all(mut decoder: impl Read, kind: ErrorKind) -> Vec<u8> {
    let mut data = Vec::new();
    if let Err(error) = decoder.read_to_end(&mut data) {
        assert_eq!(error.kind(), kind);
        decoder.read_to_end(&mut data).unwrap();
    }
    data
}

#[test]
fn a_read_error_is_reported_unless_the_bytes_are_not_needed() {
    for (file, options, data) in cases() {
        let needed = options.expand(&file[..], io::sink()).unwrap().compressed as usize;
        for offset in 0..=file.len() {
            for kind in [ErrorKind::Other, ErrorKind::UnexpectedEof, ErrorKind::WouldBlock] {
                let mut output = Vec::new();
                match options.expand(faulty(&file[..], offset, kind), &mut output) {
                    Err(Error::Read(error)) => {
                        assert!(error.kind() == kind && data.starts_with(&output))
                    }
                    Ok(_) => assert!(offset >= needed && output == data, "{options:?} at {offset}"),
                    Err(other) => panic!("{other}: {options:?} at {offset}"),
                }
            }
        }
    }
}

#[test]
fn a_decoder_carries_on_after_a_passing_error() {
    for (file, options, data) in cases() {
        for (offset, kind) in (0..=file.len()).flat_map(|offset| PASSING.map(|kind| (offset, kind)))
        {
            let decoder = Decoder::with_options(faulty(&file[..], offset, kind), &options);
            assert!(read_all(decoder, kind) == data, "{kind} at {offset}, {options:?}");
        }
    }
}

#[test]
fn large_inputs_carry_on_too() {
    let data = [text(2 * BLOCK), noise(BLOCK)].concat();
    for format in [Format::Classic, Format::Framed] {
        let file = Options::new().format(format).compress_to_vec(&data).unwrap();
        for offset in (0..file.len()).step_by(file.len() / 13) {
            let input = faulty(&file[..], offset, ErrorKind::TimedOut);
            let decoder = Decoder::with_options(input, &Options::new());
            assert!(read_all(decoder, ErrorKind::TimedOut) == data, "{format:?} at {offset}");
        }
    }
}

#[test]
fn whole_input_calls_report_every_other_error() {
    let data = text(200);
    for format in [Format::Classic, Format::Framed] {
        let options = Options::new().format(format);
        let file = options.compress_to_vec(&data).unwrap();
        for kind in [ErrorKind::Other, ErrorKind::WouldBlock, ErrorKind::Interrupted] {
            let expected = (kind != ErrorKind::Interrupted).then_some(kind);
            let kind_of =
                |result: Result<_, Error>| result.err().map(|error| io::Error::from(error).kind());
            for offset in 0..=data.len() {
                assert_eq!(
                    kind_of(options.compress(faulty(&data[..], offset, kind), io::sink())),
                    expected
                );
                assert_eq!(
                    kind_of(options.expand(&file[..], faulty(io::sink(), offset, kind))),
                    expected
                );
            }
            for offset in 0..=file.len() {
                assert_eq!(
                    kind_of(options.compress(&data[..], faulty(io::sink(), offset, kind))),
                    expected
                );
            }
        }
    }
}

fn twice<T>(mut call: impl FnMut() -> io::Result<T>) -> T {
    call().or_else(|_| call()).unwrap()
}

#[test]
fn an_encoder_loses_and_doubles_nothing_on_a_retry() {
    let small = text(300);
    let large = noise(2 * BLOCK + 70_000);
    for (parts, step) in [([&small[..], b"x"], 1), ([&large[..], &small[..]], 131_071)] {
        let expected = flushed(&parts).0;
        for (offset, kind) in
            (0..=expected.len()).step_by(step).flat_map(|at| PASSING.map(|kind| (at, kind)))
        {
            let options = Options::new().threads(1 + offset % 2);
            let mut encoder = Encoder::with_options(faulty(Vec::new(), offset, kind), &options);
            for mut part in parts {
                while !part.is_empty() {
                    part = &part[twice(|| encoder.write(part))..];
                }
                twice(|| encoder.flush());
            }
            twice(|| encoder.try_finish());
            assert!(encoder.write(b"late").is_err());
            assert!(encoder.finish().unwrap().inner == expected, "{kind} at {offset}");
        }
    }
}

#[test]
fn an_encoder_dropped_after_a_timeout_does_not_end_its_stream() {
    let mut packed = Vec::new();
    let mut encoder = Encoder::new(faulty(&mut packed, 9, ErrorKind::TimedOut));
    assert!(encoder.write_all(b"half").and_then(|()| encoder.flush()).is_err());
    drop(encoder);
    assert_eq!(packed.len(), 9);
}

/// A peer that has gone quiet. Where a socket would hang, this fails with what `probe` says then.
struct Quiet<F>(F);

impl<F: Fn() -> usize> Read for Quiet<F> {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other(self.0().to_string()))
    }
}

struct Tally<'a>(&'a RefCell<usize>);

impl Write for Tally<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        *self.0.borrow_mut() += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// How much has come out, through a buffer, by the time that `expand` waits for more than `sent`.
fn delivered(sent: &[u8], threads: usize) -> usize {
    let count = RefCell::new(0);
    let input = sent.chain(Quiet(|| *count.borrow()));
    let error =
        Options::new().threads(threads).expand(input, BufWriter::new(Tally(&count))).unwrap_err();
    io::Error::from(error).to_string().parse().unwrap()
}

#[test]
fn flushed_data_is_delivered_before_any_wait() {
    for threads in [1, 2] {
        let (file, ends) = flushed(&[&b"a line\n"[..]; 5]);
        for len in 0..=file.len() {
            let whole = ends.iter().filter(|&&end| end <= len).count();
            assert_eq!(delivered(&file[..len], threads), 7 * whole, "{len} bytes");
        }
        for size in [BLOCK - 1, BLOCK, 3 * BLOCK, 3 * BLOCK + 1] {
            let (file, ends) = flushed(&[&noise(size)]);
            assert_eq!(delivered(&file[..ends[0]], threads), size);
        }
        assert_eq!(delivered(&compress(&text(5000)), threads), 5000);
    }
}

#[test]
fn a_small_block_is_one_write() {
    struct Writes(usize);
    impl Write for Writes {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0 += 1;
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut encoder = Encoder::new(Writes(0));
    encoder.write_all(b"ping").and_then(|()| encoder.flush()).unwrap();
    encoder.write_all(&text(9000)).unwrap();
    assert_eq!(encoder.finish().unwrap().0, 2);
}

#[test]
fn a_cut_in_any_stream_is_an_unexpected_end() {
    let lookalike: Vec<u8> = (0x1f..=0x8b).collect();
    let first = compress(&lookalike);
    let second = compress(b"second");
    let file = [&first[..], &second].concat();
    for len in (120..file.len()).filter(|&len| len != first.len()) {
        let error = Decoder::new(&file[..len]).read_to_end(&mut Vec::new()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnexpectedEof, "{len}");
    }
}

#[test]
fn one_stream_leaves_the_rest_unread() {
    let data = [text(300), noise(BLOCK + 40_000)];
    for (parts, step) in [(&[&data[0][..]][..], 1), (&[&data[0], &data[1]], 99_991), (&[], 1)] {
        let file = flushed(parts).0;
        let wire = [&file[..], &file].concat();
        for offset in (0..=file.len()).step_by(step) {
            let mut input = BufReader::new(faulty(&wire[..], offset, ErrorKind::WouldBlock));
            let decoder = Decoder::one_stream(&mut input, &Options::new());
            assert!(read_all(decoder, ErrorKind::WouldBlock) == parts.concat());
            assert!(read_all(input, ErrorKind::WouldBlock) == file);
        }
        let quiet = BufReader::new(file.chain(Quiet(|| 0)));
        Decoder::one_stream(quiet, &Options::new()).read_to_end(&mut Vec::new()).unwrap();
    }
    for (file, expected) in
        [(compress(b"classic"), Damage::NotFramed), (Vec::new(), Damage::Truncated)]
    {
        let error = Decoder::one_stream(&file[..], &Options::new()).read(&mut [0]).unwrap_err();
        let error = error.downcast::<Error>().unwrap();
        assert!(matches!(error, Error::Damaged { offset: 0, damage } if damage == expected));
    }
}

#[test]
fn the_size_limit_is_exact() {
    for (file, options, data) in cases() {
        for limit in 0..data.len() {
            let mut output = Vec::new();
            let result = options.clone().max_size(limit as u64).expand(&file[..], &mut output);
            assert!(matches!(result, Err(Error::TooLarge { .. })) && output == data[..limit]);
        }
        assert!(options.max_size(data.len() as u64).expand_to_vec(&file).unwrap() == data);
    }
}

#[test]
fn an_empty_read_asks_nothing_of_the_input() {
    assert_eq!(Decoder::new(Quiet(|| 0)).read(&mut []).unwrap(), 0);
}

#[test]
fn a_decoder_gives_its_totals_and_its_reader() {
    let (framed, ends) = flushed(&[b"first", b"second"]);
    let file = [&framed[..], &compress(b"third")].concat();
    let mut decoder = Decoder::new(faulty(&file[..], 0, ErrorKind::Other));
    decoder.get_mut().fault = None;
    let mut totals_after = |count: u64| {
        io::copy(&mut decoder.by_ref().take(count), &mut io::sink()).unwrap();
        (decoder.summary().original, decoder.summary().compressed as usize)
    };
    assert_eq!([0, 2, 4].map(&mut totals_after), [(0, 0), (2, ends[0]), (6, ends[1])]);
    assert_eq!(totals_after(99), (16, file.len()));
}

#[test]
fn the_source_of_an_error_is_the_io_error() {
    use std::error::Error as _;
    let unread = arith::expand(faulty(io::empty(), 0, ErrorKind::NotFound), io::sink());
    let unwritten = arith::compress(io::empty(), faulty(io::sink(), 0, ErrorKind::NotFound));
    for error in [unread.unwrap_err(), unwritten.unwrap_err()] {
        let source = error.source().unwrap().downcast_ref::<io::Error>();
        assert_eq!(source.unwrap().kind(), ErrorKind::NotFound);
    }
}
