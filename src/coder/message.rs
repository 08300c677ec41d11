//! Whole messages under a model.

use super::{Coder, Decoder, Encoder, Error, Model};
use crate::io::bits::Bits;

impl Coder {
    /// Codes `message`. If the message is to have an end symbol, include that symbol as the last.
    ///
    /// The result is ready to decode: see [`Encoder::finish_padded`].
    ///
    /// # Errors
    ///
    /// [`Error::UnknownSymbol`], and the errors of [`Encoder::encode`].
    pub fn encode<M: Model>(
        self,
        model: &mut M,
        message: impl IntoIterator<Item = M::Symbol>,
    ) -> Result<Bits, Error> {
        let mut encoder = Encoder::new(self);
        for (position, symbol) in message.into_iter().enumerate() {
            encoder.encode(model.share(&symbol).ok_or(Error::UnknownSymbol { position })?)?;
            model.update(&symbol);
        }
        Ok(encoder.finish_padded())
    }

    /// Decodes a message of `len` symbols.
    ///
    /// Under [`Rule::Bodden`](super::Rule::Bodden), `bits` must end with the message or go on with
    /// zeros. Anything else can give wrong symbols and no error.
    ///
    /// # Errors
    ///
    /// The errors of [`Decoder::new`], [`Decoder::decode`] and [`Decoder::finish`].
    pub fn decode<M: Model>(
        self,
        model: &mut M,
        bits: impl IntoIterator<Item = bool>,
        len: usize,
    ) -> Result<Vec<M::Symbol>, Error> {
        let mut decoder = Decoder::new(self, bits)?;
        let message = (0..len).map(|_| decoder.decode(model)).collect::<Result<_, _>>()?;
        decoder.finish().map(|()| message)
    }

    /// Decodes the symbols before `end`, which may be `limit` at most.
    ///
    /// The limit is what stops a damaged stream, since two of the rules never run out of bits.
    /// What may follow the message is as for [`decode`](Self::decode).
    ///
    /// # Errors
    ///
    /// The errors of [`decode`](Self::decode), and [`Error::NoEnd`] at the limit.
    pub fn decode_until<M: Model<Symbol: PartialEq>>(
        self,
        model: &mut M,
        bits: impl IntoIterator<Item = bool>,
        end: &M::Symbol,
        limit: usize,
    ) -> Result<Vec<M::Symbol>, Error> {
        let mut decoder = Decoder::new(self, bits)?;
        let mut message = Vec::new();
        loop {
            match decoder.decode(model)? {
                symbol if symbol == *end => return decoder.finish().map(|()| message),
                _ if message.len() == limit => return Err(Error::NoEnd { limit }),
                symbol => message.push(symbol),
            }
        }
    }
}

impl<I: Iterator<Item = bool>> Decoder<I> {
    /// Decodes one symbol: takes the target, finds and removes its owner, and updates the model.
    ///
    /// # Errors
    ///
    /// The errors of [`target`](Self::target) and [`remove`](Self::remove).
    pub fn decode<M: Model>(&mut self, model: &mut M) -> Result<M::Symbol, Error> {
        let target = self.target(model.total())?;
        let symbol = model.find(target).ok_or(Error::NoOwner { target })?;
        self.remove(model.share(&symbol).ok_or(Error::WrongShare)?)?;
        model.update(&symbol);
        Ok(symbol)
    }
}
