//! The adapters over a reader and a writer that give short counts and passing errors at random.
#![no_main]

use std::io::{self, ErrorKind, Read, Write};

use arith::Options;
use arith::framed::{Decoder, Encoder};

struct Flaky<T>(T, fastrand::Rng);

impl<T> Flaky<T> {
    fn allow(&mut self, len: usize) -> io::Result<usize> {
        let kinds = [ErrorKind::WouldBlock, ErrorKind::TimedOut, ErrorKind::Interrupted];
        match kinds.get(self.1.usize(..9)) {
            Some(&kind) => Err(kind.into()),
            None => Ok(len.min(1 + (self.1.usize(..70_000) >> self.1.u32(..17)))),
        }
    }
}

impl<R: Read> Read for Flaky<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.allow(buffer.len())?;
        self.0.read(&mut buffer[..len])
    }
}

impl<W: Write> Write for Flaky<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.allow(bytes.len())?;
        self.0.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.allow(0).map(drop)
    }
}

fn persist<T>(mut call: impl FnMut() -> io::Result<T>) -> T {
    loop {
        match call() {
            Ok(value) => return value,
            Err(error) => assert!(error.get_ref().is_none(), "{error} was not injected"),
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: (u64, &[u8])| {
    let mut rng = fastrand::Rng::with_seed(input.0);
    let options = Options::new().threads(rng.usize(1..=2));
    let mut encoder = Encoder::with_options(Flaky(Vec::new(), rng.fork()), &options);
    let mut data = Vec::new();
    for _ in 0..rng.usize(..5) {
        let mut done = data.len();
        data.extend(arith_fuzz::grow(input.1, 200_000, &mut rng));
        while done < data.len() {
            done += persist(|| encoder.write(&data[done..]));
        }
        if rng.bool() {
            persist(|| encoder.flush());
        }
    }
    persist(|| encoder.try_finish());
    let file = [encoder.abandon().0, arith::reference::compress(input.1), vec![0x1a; 9]].concat();
    data.extend(input.1);

    let mut decoder = Decoder::with_options(Flaky(&file[..], rng), &options);
    let mut back = Vec::new();
    persist(|| decoder.read_to_end(&mut back));
    assert!(back == data);
});
