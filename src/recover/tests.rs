//! The rules that are sums. `tests/library/` holds whole recoveries to the truth.

use super::find::{Find, FindState, HEADER, Rank, What};
use super::gaps::share_out;
use super::nesting::StoredBlocks;
use crate::blocks::{Kind, Position};

#[test]
fn only_a_checksum_gives_the_highest_rank() {
    let rank = |what, state| Find::new(what, state, 0..HEADER).rank();
    let block = What::Block(Kind::Coded);
    assert_eq!(rank(block, FindState::Damaged(Position::first())), Rank::Checksum);
    assert_eq!(rank(block, FindState::Loose), Rank::Checksum);
    assert_eq!(rank(What::Classic, FindState::Loose), Rank::Border);
    assert_eq!(rank(What::End, FindState::Lookalike), Rank::Shape);
}

#[test]
fn several_gaps_share_only_one_block_each() {
    assert_eq!(share_out(300, 100, 1, false), Some(vec![300]));
    assert_eq!(share_out(250, 100, 1, false), None);
    assert_eq!(share_out(150, 100, 2, true), Some(vec![100, 50]));
    assert_eq!(share_out(300, 100, 2, false), None);
    assert_eq!(share_out(100, 100, 2, true), None);
}

#[test]
fn stored_blocks_fill_a_gap_to_the_byte_and_hold_nothing_across_a_header() {
    let blocks = StoredBlocks { size: 100, rest: 7 };
    assert_eq!([263, 264, 265].map(|gap| blocks.fill(gap)), [false, true, false]);
    let holds = [18, 19, 89, 90, 138].map(|distance| blocks.hold(distance, 30));
    assert_eq!(holds, [false, true, true, false, true]);
}
