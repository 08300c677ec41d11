//! Reads ahead, cuts the input into spans, and keeps the workers decoding them.

use std::io::Read;
use std::sync::Arc;

use super::lanes::Kernel;
use super::plan::{self, Horizon, Planner};
use super::seek::{self, Findings};
use super::span::Span;
use super::tile::LANES;
use crate::classic::decode::serial::{Cursor, Decoder};
use crate::cpu::engine::Engine;
use crate::cpu::pool::Pool;
use crate::io::tape::Tape;

pub struct Supply {
    pub planner: Planner,
    engine: Engine,
    kernel: Arc<Kernel>,
    pool: Pool<Span>,
    /// The bit where the last span ends.
    planned: u64,
    horizon: Horizon,
}

impl Supply {
    pub fn new(decoder: Arc<Decoder>, horizon: Horizon, engine: Engine) -> Self {
        let kernel = Arc::new(Kernel::new(decoder, engine.avx2));
        let planner = Planner::new(kernel.costs(), kernel.decoder.total(), engine);
        Self { planner, engine, kernel, pool: Pool::new(engine.threads), planned: 0, horizon }
    }

    /// Looks for one anchor just after `bit`. Returns it, and the pause that pays for the search.
    pub fn probe(
        &mut self,
        tape: &mut Tape<impl Read>,
        bit: u64,
        serial: u64,
    ) -> (Option<Cursor>, u64) {
        let search = self.planner.probe(serial);
        // Each lane's part of the patience and two proofs, at 16 bits a symbol.
        let end =
            8 * tape.read_ahead(bit / 8 + 2 * (search.patience / LANES as u64 + 2 * search.proof));
        let Findings { mut anchors, noise, time } =
            seek::anchors(&self.kernel, &tape.share(bit / 8), &[bit, end], search);
        self.planner.learn(noise, 0);
        // Where no guess at all meets an end symbol, as in a run of one byte, a proof proves nothing.
        (anchors.pop().filter(|_| noise > 0), plan::pause_after(time))
    }

    /// The next decoded span from `bit` on, while guessing pays. `spare` is the last one's output.
    pub fn next(
        &mut self,
        tape: &mut Tape<impl Read>,
        bit: u64,
        mut spare: Option<Vec<u8>>,
    ) -> Option<Span> {
        self.planned = self.planned.max(bit);
        while self.pool.has_room() {
            let (start, wanted) = (self.planned, self.planner.span_bits());
            if self.planner.layout(wanted).is_none() {
                break;
            }
            // Near the end of the input, the idle threads share what is left.
            let idle = self.engine.threads.saturating_sub(self.pool.len()).max(1) as u64;
            let end = (start + idle * wanted).min(self.horizon.seen_from(bit));
            let left = (8 * tape.read_ahead(end / 8)).saturating_sub(start);
            let share = |threads: u64| (left / threads).min(wanted);
            let choice = (1..=idle)
                .rev()
                .find_map(|threads| Some((share(threads), self.planner.layout(share(threads))?)));
            let Some((bits, layout)) = choice else { break };
            self.planned += bits;
            self.pool.push(Span {
                kernel: Arc::clone(&self.kernel),
                pages: tape.share(start / 8),
                bits: start..self.planned,
                layout,
                // Pages of this that no lane writes to are never resident.
                output: spare.take().unwrap_or_else(|| vec![0; self.engine.decode_chunk]),
                runs: Vec::new(),
                noise: 0,
            });
        }
        let span = self.pool.pop()?;
        let symbols = span.runs.iter().map(|run| run.bytes.len() as u64).sum();
        self.planner
            .observe(symbols, span.runs.iter().map(|run| run.end.bit - run.start.bit).sum());
        Some(span)
    }
}
