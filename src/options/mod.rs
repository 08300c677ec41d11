//! The settings. `calls.rs` has the entry points that take them.

mod calls;
pub mod dtype;

use std::io::Read;
use std::time::Duration;

use self::dtype::Dtype;
use crate::blocks::Framer;
use crate::classic::Tuning;
use crate::cpu::engine::Engine;
use crate::cpu::threads::ThreadHook;
use crate::stream::expander::{Expander, Mode, Rules};
use crate::stream::format::Format;

/// Settings for compressing and expanding.
///
/// ```
/// let mut file = Vec::new();
/// arith::compress(&b"text"[..], &mut file)?;
/// file.extend(b"-- a mail signature");
/// assert!(arith::expand(&file[..], std::io::sink()).is_err());
///
/// let mut text = Vec::new();
/// arith::Options::new().threads(1).lenient(true).expand(&file[..], &mut text)?;
/// assert_eq!(text, b"text");
/// # Ok::<(), arith::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    format: Format,
    dtype: Option<Dtype>,
    block_size: Option<usize>,
    flush_timeout: Option<Duration>,
    threads: usize,
    thread_hook: Option<ThreadHook>,
    rules: Rules,
    #[cfg(feature = "fuzzing")]
    tuning: Option<Tuning>,
}

impl Options {
    /// The defaults: the classic format, all cores, and every check.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the format to compress to.
    pub fn format(mut self, format: Format) -> Self {
        self.format = format;
        self
    }

    /// Proposes a type for the array that is to be compressed. This call also sets the format to
    /// [`Format::Numeric`], unless the format is [`Format::Sorted`]. Other formats that are set
    /// later ignore the type.
    ///
    /// The type is used unless the search, or a `.npy` header, has one that is smaller on a sample.
    /// So a wrong type costs a little time, and never data. The start of the array behind a header
    /// is still found, and so are the rows of a grid. Expanding needs no type.
    ///
    /// ```
    /// let array = Vec::from_iter((0..9000).flat_map(|i| (f64::from(i) / 100.0).to_le_bytes()));
    /// let packed = arith::Options::new().dtype("float64".parse()?).compress_to_vec(&array)?;
    /// assert!(packed.len() < 500);
    /// assert_eq!(arith::expand_to_vec(&packed)?, array);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn dtype(mut self, dtype: Dtype) -> Self {
        if self.format != Format::Sorted {
            self.format = Format::Numeric;
        }
        self.dtype = Some(dtype);
        self
    }

    /// Sets the size of blocks, within [`Format::block_sizes`]; the default is the largest. Smaller
    /// blocks compress less well. They take less memory, make ranges quicker, and lose less to
    /// damage.
    ///
    /// Compressing fails with [`Error::BlockSize`](crate::Error::BlockSize) for any other size. The
    /// classic format ignores this setting.
    ///
    /// ```
    /// let options = arith::Options::new().format(arith::Format::Framed).block_size(64 << 10);
    /// let packed = options.compress_to_vec(&[0; 128 << 10])?;
    /// assert_eq!(options.inspect(&packed[..])?.parts.run_blocks, 2);
    /// # Ok::<(), arith::Error>(())
    /// ```
    pub fn block_size(mut self, bytes: usize) -> Self {
        self.block_size = Some(bytes);
        self
    }

    /// Makes [`compress`](Self::compress) end a block early, write it and flush, once its first
    /// byte has waited for `timeout`. The time is checked after each read, so the reader must
    /// return [`IDLE`](crate::IDLE) in place of waiting long. The classic format and WebAssembly
    /// ignore this setting.
    ///
    /// ```
    /// use std::io::Read;
    ///
    /// let options = arith::Options::new().format(arith::Format::Framed);
    /// let input = b"one".chain(&b"two"[..]);
    /// let mut packed = Vec::new();
    /// options.clone().flush_timeout(std::time::Duration::ZERO).compress(input, &mut packed)?;
    /// assert_eq!(options.inspect(&packed[..])?.parts.stored_blocks, 2);
    /// # Ok::<(), arith::Error>(())
    /// ```
    pub fn flush_timeout(mut self, timeout: Duration) -> Self {
        self.flush_timeout = cfg!(not(target_family = "wasm")).then_some(timeout);
        self
    }

    /// Sets an upper limit on worker threads; 0 means one for each core. There are never more than
    /// fit in half of the free memory. The output is the same for every limit.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// How many threads of your own can each hold `bytes`, within the limit of
    /// [`threads`](Self::threads), the cores and half of the free memory. The number is at least 1.
    /// Many small inputs are done soonest by that many calls at once, with one thread each.
    ///
    /// ```
    /// assert_eq!(arith::Options::new().threads(4).threads_that_fit(u64::MAX), 1);
    /// ```
    pub fn threads_that_fit(&self, bytes: u64) -> usize {
        self.engine().holding(bytes).threads.count()
    }

    /// Does `work` for each index below `count` on the threads. This function is for the command,
    /// and no part of the API.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    pub fn share(&self, count: usize, work: &(dyn Fn(usize) + Sync)) {
        crate::cpu::pool::share(self.engine().threads, 0..count, work);
    }

    /// Sets a function to call for each worker thread, which can set the thread's core or priority.
    /// The library itself changes neither, since a sandbox may kill a process that tries.
    ///
    /// ```
    /// let options = arith::Options::new()
    ///     .thread_hook(|number| Box::new(move || eprintln!("worker {number} has started")));
    /// ```
    pub fn thread_hook(mut self, hook: ThreadHook) -> Self {
        self.thread_hook = Some(hook);
        self
    }

    /// Reads only the start of the input, and ignores the rest. The start is one classic stream, or
    /// else all the framed streams in a row, with every check.
    ///
    /// The classic stream may lack its sixteen spare zeros. Other evidence of damage is no error,
    /// and sets [`Summary::has_wrong_ending`](crate::Summary::has_wrong_ending) or
    /// [`Summary::has_other_weights`](crate::Summary::has_other_weights).
    ///
    /// ```
    /// // "aa", under the weight 3 where ARITH.C writes 2.
    /// let packed = [b'a', b'a', 3, 0, 0x70, 0, 0];
    /// assert!(arith::expand_to_vec(&packed).is_err());
    /// let lenient = arith::Options::new().lenient(true);
    /// assert!(lenient.expand(&packed[..], std::io::sink())?.has_other_weights);
    /// assert!(lenient.strict(true).expand_to_vec(&packed).is_err());
    /// # Ok::<(), arith::Error>(())
    /// ```
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.rules.mode = if lenient { Mode::Lenient } else { Mode::Whole };
        self
    }

    /// Makes errors of what [`lenient`](Self::lenient) and [`recover`](Self::recover) would only
    /// note: [`Damage::OtherWeights`](crate::Damage::OtherWeights), and under `lenient` also
    /// [`Damage::BadEnding`](crate::Damage::BadEnding). All other calls refuse such streams anyway.
    pub fn strict(mut self, strict: bool) -> Self {
        self.rules.strict = strict;
        self
    }

    /// Sets a limit on the expanded size, for input that cannot be trusted: a kilobyte of sorted
    /// streams can expand to more than 100 MB. Expanding writes that many bytes at most, and then
    /// fails with [`Error::TooLarge`](crate::Error::TooLarge).
    ///
    /// The limit does not bound the work on one block, which must be decoded whole to be checked. A
    /// sorted block of a hundred bytes can take a second or so, and all the memory that
    /// `docs/performance.md` gives for a thread.
    ///
    /// ```
    /// let packed = arith::compress_to_vec(&[0; 5000])?;
    /// let result = arith::Options::new().max_size(4999).expand_to_vec(&packed);
    /// assert!(matches!(result, Err(arith::Error::TooLarge { limit: 4999 })));
    /// # Ok::<(), arith::Error>(())
    /// ```
    pub fn max_size(mut self, bytes: u64) -> Self {
        self.rules.limit = bytes;
        self
    }

    /// These settings, for an input of exactly one framed stream.
    pub(crate) fn for_one_stream(&self) -> Self {
        Self { rules: Rules { mode: Mode::OneFramed, ..self.rules }, ..self.clone() }
    }

    pub(crate) fn framer(&self) -> Framer {
        let stated = self.dtype.clone().map(|dtype| dtype.0);
        Framer::new(self.format.kind(), self.block_size, stated, self.engine())
    }

    pub(crate) fn expander<R: Read>(&self, input: R) -> Expander<R> {
        Expander::new(input, self.rules, self.tuning())
    }

    /// Forces the instruction set (0 is portable, 1 AVX2, 2 the best) and jobs of `chunk` bytes, so
    /// that a small input reaches the fast paths.
    #[cfg(feature = "fuzzing")]
    #[doc(hidden)]
    pub fn fuzzing(mut self, instruction_set: usize, chunk: usize) -> Self {
        let simd = crate::cpu::simd::instruction_sets()[instruction_set];
        self.tuning = Some(Tuning::with_jobs_of(chunk, self.threads.max(1), simd));
        self
    }

    fn tuning(&self) -> Tuning {
        #[cfg(feature = "fuzzing")]
        if let Some(tuning) = self.tuning {
            return tuning;
        }
        self.engine().into()
    }

    fn engine(&self) -> Engine {
        #[cfg(feature = "fuzzing")]
        if let Some(tuning) = self.tuning {
            return tuning.engine;
        }
        let mut engine = Engine::new(self.threads);
        engine.threads.hook = self.thread_hook;
        engine
    }
}
