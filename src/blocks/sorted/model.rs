//! The model: context mixing, which gives the odds of the next digit from the bytes so far.
//!
//! A digit is four turns down a binary tree of fifteen nodes. At each node, four counters give an
//! opinion on the turn, and a mixer weighs them. After the digit, the counters and the mixer on its
//! path learn. This is logistic mixing, as in Matt Mahoney's PAQ, which also names [`stretch`] and
//! [`squash`]. The names in capitals are those of `docs/sorted-format.md`.
//!
//! The mixer adds up `weight * opinion` and a bias, and [`squash`] turns that sum into the chance
//! `p` of a right turn. A right turn costs `-log p`. If `squash` were the logistic curve that it
//! imitates, that cost would fall by `1 - p` for each unit that the sum grows. So each weight moves
//! by `error * opinion`, where the error is the chance that was given to the other turn. Say `p`
//! was 0.8 and the turn goes left: the error is -0.8. A counter that said +0.5 loses 0.4 times the
//! pace of its weight, and one that said -0.5 gains as much.
//!
//! Every vector here holds one number for each node, so all nodes are predicted at once. Its two
//! halves are the two subtrees, and both hold the root: elements 0 and 8.

use bytemuck::Zeroable;

use super::alphabet::{ABSENT, Alphabet, Leaf, Meaning, ROOT, RUN, TREES};
use super::vector::{Sixteen, Vector};

/// The counters: a quick and a slow counter for the tree alone, a counter for the last byte, and
/// one for the byte before the last. The first three counters learn.
const INPUTS: usize = 4;
const LEARNERS: usize = 3;
const FIRST_WEIGHTS: [i16; INPUTS] = [3200, 4000, 6500, 2000];

/// How fast each counter learns, as a fraction of 2^15. There is a row for each kind of digit.
const RATES: [[i16; LEARNERS]; 3] =
    [[18_000, 2300, 2100], [16_000, 1500, 7000], [24_000, 300, 3500]];
const OTHER_DIGIT: u8 = 0;
const DIGIT_OF_LAST: u8 = 1;
const RUN_DIGIT: u8 = 2;

/// The mixer's pace changes after this many digits. The pace falls from about six times `LAST_PACE`
/// to `LAST_PACE`.
pub const ROUND: usize = 256;
const LAST_PACE: usize = 16;
const EXTRA_PACE: usize = 850;
const FIRST_ROUND: usize = 10;
/// What the pace is multiplied by, for the weights and for the bias.
const WEIGHT_PACE: i16 = 14;
const BIAS_PACE: i16 = 4;

/// Nearly 1, as a fraction of 2^15.
const STRETCH_BASE: i16 = 32_000;
/// What the sixteen digits share out. The rest of 2^16 gives each digit 1 more.
const FIRST_WIDTH: u16 = 65_520;

/// The states are 0, 1 and 2 repeats of the last byte, and then the states named here.
const IN_RUN: u8 = 3;
const IN_LONG_RUN: u8 = 4;
const AFTER_RUN: u8 = 5;
const STATES: usize = 6;

const LEVELS: usize = 4;
const ZEROS: Sixteen = Sixteen([0; 16]);

/// Whether the path of `digit` turns right at `level`.
const fn turns_right(digit: usize, level: usize) -> bool {
    digit >> (LEVELS - 1 - level) & 1 == 1
}

/// The node that the path of `digit` goes through at `level`, counted within its half of a vector.
const fn node(digit: usize, level: usize) -> usize {
    match level {
        0 => 0,
        1 => 1,
        2 => 2 + digit / 4 % 2,
        _ => 4 + digit / 2 % 4,
    }
}

/// One level of the tree, with an element for each digit.
#[derive(Clone, Copy)]
struct Level {
    nodes: Sixteen,
    /// All ones for the digits that turn right.
    turns_right: Sixteen,
}

const fn level(index: usize) -> Level {
    let mut level = Level { nodes: ZEROS, turns_right: ZEROS };
    let mut digit = 0;
    while digit < 16 {
        level.nodes.0[digit] = node(digit, index) as i16;
        level.turns_right.0[digit] = if turns_right(digit, index) { -1 } else { 0 };
        digit += 1;
    }
    level
}

const TREE: [Level; LEVELS] = [level(0), level(1), level(2), level(3)];

/// How one digit changes the nodes, at one row of [`RATES`].
#[derive(Clone, Copy)]
struct Update {
    /// The turn at each node: 1 for right, -1 for left, and 0 off the path.
    signs: Sixteen,
    /// All ones where the path turns right.
    turns_right: Sixteen,
    rates: [Rate; LEARNERS],
}

/// The rate of one counter at each node, which is 0 off the path.
#[derive(Clone, Copy)]
struct Rate {
    plain: Sixteen,
    signed: Sixteen,
}

impl Update {
    const NONE: Self = Self {
        signs: ZEROS,
        turns_right: ZEROS,
        rates: [Rate { plain: ZEROS, signed: ZEROS }; LEARNERS],
    };

    const fn of(digit: usize, rates: [i16; LEARNERS]) -> Self {
        let mut update = Self::NONE;
        let own_half = digit / 8 * 8;
        let mut level = 0;
        while level < LEVELS {
            update.add_turn(own_half + node(digit, level), turns_right(digit, level), rates);
            level += 1;
        }
        // The other half's copy of the root learns too.
        update.add_turn(8 - own_half, turns_right(digit, 0), rates);
        update
    }

    const fn add_turn(&mut self, element: usize, is_right: bool, rates: [i16; LEARNERS]) {
        let sign = if is_right { 1 } else { -1 };
        self.signs.0[element] = sign;
        self.turns_right.0[element] = if is_right { -1 } else { 0 };
        let mut counter = 0;
        while counter < LEARNERS {
            self.rates[counter].plain.0[element] = rates[counter];
            self.rates[counter].signed.0[element] = sign * rates[counter];
            counter += 1;
        }
    }
}

/// For each row of [`RATES`], the update of each digit.
static UPDATES: [Update; 4 * 16] = {
    let mut updates = [Update::NONE; 4 * 16];
    let mut row = 0;
    while row < RATES.len() {
        let mut digit = 0;
        while digit < 16 {
            updates[16 * row + digit] = Update::of(digit, RATES[row]);
            digit += 1;
        }
        row += 1;
    }
    updates
};

/// What follows a digit. After a digit that picks a group, the leaf has the tree.
#[derive(Clone, Copy)]
struct Transition {
    state: u8,
    tree: u8,
}

/// By state, and by the digit's [`Meaning`]. One more column is for a byte that differs from the
/// last.
static TRANSITIONS: [[Transition; 8]; 8] = {
    const fn to(state: u8) -> Transition {
        let is_in_run = state == IN_RUN || state == IN_LONG_RUN;
        Transition { state, tree: if is_in_run { RUN } else { ROOT } as u8 }
    }
    let mut transitions = [[to(0); 8]; 8];
    let mut state = 0;
    while state < STATES as u8 {
        let row = &mut transitions[state as usize];
        row[Meaning::Group as usize] = to(state);
        row[Meaning::RunEnds as usize] = to(AFTER_RUN);
        row[Meaning::RunGoesOn as usize] = to(IN_LONG_RUN);
        row[Meaning::Byte as usize] = to(if state < IN_RUN { state + 1 } else { 1 });
        state += 1;
    }
    transitions
};

/// What the bytes so far come down to.
#[derive(Clone, Copy, Default)]
pub struct Context {
    pub tree: u32,
    state: u8,
    /// The last byte, and the latest byte that differs from `last`.
    pub last: u8,
    before: u8,
}

impl Context {
    /// Moves past a digit, without a branch that the processor could mispredict.
    #[inline(always)]
    pub fn advance(&mut self, leaf: &Leaf) {
        use std::hint::select_unpredictable as select;
        let last = select(leaf.meaning == Meaning::Byte, leaf.byte, self.last);
        let is_new = last != self.last;
        let column = leaf.meaning as usize + usize::from(is_new);
        let next = TRANSITIONS[usize::from(self.state) % 8][column];
        let before = select(is_new, self.last, self.before);
        *self = Self { tree: u32::from(next.tree | leaf.tree), state: next.state, last, before };
    }
}

/// What the last byte is to a tree.
#[derive(Clone, Copy, Zeroable)]
#[repr(align(4))]
struct Role {
    digit: u8,
    /// The digit, plus 17 in the tree of a group.
    bias: u8,
    /// 1 in the tree of another group than its own, 2 in the tree of its own group, and otherwise
    /// 0.
    weights: u8,
    /// The row of [`RATES`] for any digit but the role's own. The row for its own digit is the
    /// next.
    rates: u8,
}

/// A counter runs from -32767 for a sure left turn to 32767 for a sure right one.
#[derive(Zeroable)]
struct Tree {
    quick: Sixteen,
    slow: Sixteen,
    leaves: [Leaf; 16],
    roles: [Role; 256],
    by_byte: [Sixteen; 256],
}

#[derive(Zeroable)]
struct Mixer {
    weights: [[Sixteen; INPUTS]; 4],
    biases: [Sixteen; 64],
}

/// All that is learnt. The arrays are rounded up to powers of two, so that a mask keeps an index in
/// bounds.
#[derive(Zeroable)]
pub struct MixingModel {
    mixers: [Mixer; STATES.next_power_of_two()],
    trees: [Tree; TREES.next_power_of_two()],
}

/// The parts of the model that one digit is predicted by, and that learn from the digit.
pub struct Site<'a> {
    tree: &'a mut Tree,
    weights: &'a mut [Sixteen; INPUTS],
    bias: &'a mut Sixteen,
    last: usize,
    before: usize,
}

/// What the counters say of the next digit. [`squash`] and [`starts`] turn the sum into its odds.
pub struct Votes<V> {
    opinions: [V; INPUTS],
    pub sum: V,
}

/// How fast the weights and the biases learn.
#[derive(Clone, Copy)]
pub struct Pace<V> {
    weights: V,
    bias: V,
}

impl<V: Vector> Pace<V> {
    #[inline(always)]
    pub fn in_round(round: usize) -> Self {
        let pace = (LAST_PACE + EXTRA_PACE / (FIRST_ROUND + round)) as i16;
        Self { weights: V::all(WEIGHT_PACE * pace), bias: V::all(BIAS_PACE * pace) }
    }
}

impl MixingModel {
    pub fn new(alphabet: &Alphabet) -> Box<Self> {
        // Zeroed pages cost nothing until they are used, which spares a small block.
        let mut model: Box<Self> = bytemuck::zeroed_box();
        for mixer in &mut model.mixers[..STATES] {
            mixer.weights.fill(FIRST_WEIGHTS.map(Sixteen::all));
        }
        for (index, tree) in model.trees[..TREES].iter_mut().enumerate() {
            if alphabet.leaves[index][0].meaning == Meaning::Nothing {
                continue;
            }
            let is_group = index != ROOT && index != RUN;
            tree.leaves = alphabet.leaves[index];
            tree.roles = alphabet.digits[index].map(|digit| Role {
                digit,
                bias: if is_group { digit + 17 } else { digit },
                weights: match (is_group, digit) {
                    (false, _) => 0,
                    (true, ABSENT) => 1,
                    (true, _) => 2,
                },
                rates: if index == RUN { RUN_DIGIT } else { OTHER_DIGIT },
            });
        }
        model
    }

    #[inline(always)]
    pub fn site(&mut self, context: Context) -> Site<'_> {
        let tree = &mut self.trees[context.tree as usize % 32];
        let mixer = &mut self.mixers[usize::from(context.state) % 8];
        let role = &tree.roles[usize::from(context.last)];
        let weights = &mut mixer.weights[usize::from(role.weights) % 4];
        let bias = &mut mixer.biases[usize::from(role.bias) % 64];
        Site { tree, weights, bias, last: context.last.into(), before: context.before.into() }
    }
}

impl Site<'_> {
    /// The digit of `byte` in this tree.
    #[inline(always)]
    pub fn digit_of(&self, byte: u8) -> usize {
        self.tree.roles[usize::from(byte)].digit.into()
    }

    #[inline(always)]
    pub fn leaf(&self, digit: usize) -> &Leaf {
        &self.tree.leaves[digit % 16]
    }

    /// Stretches each counter into an opinion, and adds up the weighted opinions.
    #[inline(always)]
    pub fn vote<V: Vector>(&self) -> Votes<V> {
        let Tree { quick, slow, by_byte, .. } = &*self.tree;
        let counters = [quick, slow, &by_byte[self.last], &by_byte[self.before]];
        let mut opinions = [V::all(0); INPUTS];
        let mut votes = opinions;
        for input in 0..INPUTS {
            opinions[input] = stretch(V::load(counters[input]));
            votes[input] = opinions[input].times(V::load(&self.weights[input]));
        }
        let [a, b, c, d] = votes;
        let sum = a.add_within(b).add_within(V::load(self.bias)).add_within(c.add_within(d));
        Votes { opinions, sum }
    }

    /// Moves the four nodes on the path of `digit` towards the turns that the path took.
    #[inline(always)]
    pub fn learn<V: Vector>(self, votes: Votes<V>, right: V, digit: usize, pace: Pace<V>) {
        let Tree { quick, slow, by_byte, roles, .. } = self.tree;
        let role = &roles[self.last];
        let is_digit_of_last = digit == usize::from(role.digit);
        let row =
            usize::from(role.rates) + usize::from(is_digit_of_last) * usize::from(DIGIT_OF_LAST);
        let update = &UPDATES[(16 * row + digit) % 64];

        // The error is the chance that was given to the other turn, with the sign of the true one.
        let missed = right.xor(V::load(&update.turns_right));
        let error = missed.halve().signed_as(V::load(&update.signs));
        let step = error.times(pace.weights);
        for (weight, opinion) in self.weights.iter_mut().zip(votes.opinions) {
            *weight = V::load(weight).add_within(step.times(opinion)).store();
        }
        *self.bias = V::load(self.bias).add_within(error.times(pace.bias)).store();

        push::<V>(quick, &update.rates[0]);
        push::<V>(slow, &update.rates[1]);
        push::<V>(&mut by_byte[self.last], &update.rates[2]);
    }
}

/// Moves a counter part of the way towards being sure.
#[inline(always)]
fn push<V: Vector>(counter: &mut Sixteen, rate: &Rate) {
    let old = V::load(counter);
    let decayed = old.subtract(old.times(V::load(&rate.plain)));
    *counter = decayed.add_within(V::load(&rate.signed)).store();
}

/// `x * (1 + x^8) / 2`. Like a logarithm of the odds, this curve grows fastest where a counter is
/// surest.
#[inline(always)]
fn stretch<V: Vector>(x: V) -> V {
    let square = x.times(x);
    let fourth = square.times(square);
    let eighth = fourth.times(fourth);
    x.times(eighth.average(V::all(STRETCH_BASE)))
}

/// The chance of a right turn, out of 2^16. The chance of the less likely turn is `(1 - |sum|)^8 /
/// 2`.
#[inline(always)]
pub fn squash<V: Vector>(sum: V) -> V {
    let mut tail = sum.magnitude().double().xor(V::all(-1));
    for _ in 0..3 {
        tail = tail.scale(tail);
    }
    tail.halve().xor(sum.positive())
}

/// Where each digit's share starts, out of 2^16. All sixteen paths are followed, and each narrows
/// an interval. Adding each digit's number to its start gives every digit a share.
#[inline(always)]
pub fn starts<V: Vector>(right: V) -> V {
    let numbers = V::load(&Sixteen([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]));
    let left = right.xor(V::all(-1));
    let mut shares = DigitShares { starts: numbers, widths: V::all(FIRST_WIDTH.cast_signed()) };
    // Written out, since the compiler would keep a loop, and work out the shuffles inside the loop.
    shares.narrow(left, &TREE[0]);
    shares.narrow(left, &TREE[1]);
    shares.narrow(left, &TREE[2]);
    shares.narrow(left, &TREE[3]);
    shares.starts
}

/// The interval of each digit, some way down the tree.
struct DigitShares<V> {
    starts: V,
    widths: V,
}

impl<V: Vector> DigitShares<V> {
    /// Takes each digit's turn at `level`. `left` has the chance of a left turn at each node.
    #[inline(always)]
    fn narrow(&mut self, left: V, level: &Level) {
        let turns_right = V::load(&level.turns_right);
        let chances = left.spread(&level.nodes).xor(turns_right);
        let narrowed = self.widths.scale(chances);
        let skipped = self.widths.subtract(narrowed).and(turns_right);
        self.starts = self.starts.add(skipped);
        self.widths = narrowed;
    }
}
