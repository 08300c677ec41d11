//! Every public type can be sent to another thread, and shared with one. The compiler is the judge.

use arith::coder;

const fn is_send_and_sync<T: Send + Sync>() {}

const _: () = {
    is_send_and_sync::<arith::Damage>();
    is_send_and_sync::<arith::Decoder<std::fs::File>>();
    is_send_and_sync::<arith::Dtype>();
    is_send_and_sync::<arith::Encoder<std::fs::File>>();
    is_send_and_sync::<arith::Error>();
    is_send_and_sync::<arith::Flaw>();
    is_send_and_sync::<arith::Format>();
    is_send_and_sync::<arith::Info>();
    is_send_and_sync::<arith::Listing>();
    is_send_and_sync::<arith::Loss>();
    is_send_and_sync::<arith::Numbers>();
    is_send_and_sync::<arith::Options>();
    is_send_and_sync::<arith::ParseDtypeError>();
    is_send_and_sync::<arith::ParseFormatError>();
    is_send_and_sync::<arith::Parts>();
    is_send_and_sync::<arith::Recovery>();
    is_send_and_sync::<arith::Summary>();
    is_send_and_sync::<arith::ThreadHook>();
    is_send_and_sync::<arith::Values>();

    is_send_and_sync::<coder::AdaptiveModel<char>>();
    is_send_and_sync::<coder::Bits>();
    is_send_and_sync::<coder::Coder>();
    is_send_and_sync::<coder::Decoder<std::iter::Empty<bool>>>();
    is_send_and_sync::<coder::Encoder>();
    is_send_and_sync::<coder::Error>();
    is_send_and_sync::<coder::Order>();
    is_send_and_sync::<coder::RangeDecoder<&[u8]>>();
    is_send_and_sync::<coder::RangeEncoder<Vec<u8>>>();
    is_send_and_sync::<coder::RowError>();
    is_send_and_sync::<coder::Rule>();
    is_send_and_sync::<coder::Share>();
    is_send_and_sync::<coder::StaticModel<char>>();
    is_send_and_sync::<coder::Step>();
    is_send_and_sync::<coder::TableModel>();
    is_send_and_sync::<coder::Zoom>();
};
