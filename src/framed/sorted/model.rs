//! The model: the odds of the next digit, given the bytes before it.
//!
//! A digit is four decisions down a binary tree of fifteen nodes. Every vector here holds one number
//! for each node, so all are predicted at once. Its halves are the two subtrees, and both hold the
//! root: elements 0 and 8. Four counters each give an opinion, and a mixer weighs them.

use bytemuck::Zeroable;

use super::alphabet::{ABSENT, Alphabet, Leaf, Meaning, ROOT, RUN, TREES};
use super::vector::{Sixteen, Vector};

/// A quick and a slow counter for the tree alone, and those of the last byte and the one before it.
const INPUTS: usize = 4;
const FIRST_WEIGHTS: [i16; INPUTS] = [3200, 4000, 6500, 2000];
/// How fast the first three learn, as fractions of 2^15: from a digit that the last byte does not
/// have, from one that it has, and from a digit of a run.
const RATES: [[i16; 3]; 3] = [[18_000, 2300, 2100], [16_000, 1500, 7000], [24_000, 300, 3500]];
/// The mixer's pace changes after this many digits.
pub const ROUND: usize = 256;

/// The states are 0, 1 and 2 repeats of the last byte, and then these.
const IN_RUN: u8 = 3;
const IN_LONG_RUN: u8 = 4;
const AFTER_RUN: u8 = 5;
const STATES: usize = 6;

/// At each level of the tree, the element of its own half that each digit's path goes through.
const NODES: [Sixteen; 4] = {
    let (mut nodes, mut digit) = ([Sixteen([0; 16]); 4], 0);
    while digit < 16 {
        (nodes[1].0[digit], nodes[2].0[digit], nodes[3].0[digit]) =
            (1, 2 + digit as i16 / 4 % 2, 4 + digit as i16 / 2 % 4);
        digit += 1;
    }
    nodes
};

/// For each digit, the turn at each node of its path: 1 for right, -1 for left, and 0 off the path.
const PATHS: [Sixteen; 16] = {
    let (mut paths, mut index) = ([Sixteen([0; 16]); 16], 0);
    while index < 16 * 4 {
        let (digit, level) = (index / 4, index % 4);
        let turn = 2 * (digit >> (3 - level) & 1) as i16 - 1;
        paths[digit].0[digit / 8 * 8 + NODES[level].0[digit] as usize] = turn;
        if level == 0 {
            paths[digit].0[8 - digit / 8 * 8] = turn;
        }
        index += 1;
    }
    paths
};

/// What one digit teaches at one row of [`RATES`].
#[derive(Clone, Copy)]
struct Lesson {
    path: Sixteen,
    /// All ones where the path turns right.
    turns_right: Sixteen,
    /// For each counter, its rate on the path, and that with the sign of the turn.
    pushes: [[Sixteen; 2]; 3],
}

static LESSONS: [Lesson; 4 * 16] = {
    let zeros = Sixteen([0; 16]);
    let (mut lessons, mut index) =
        ([Lesson { path: zeros, turns_right: zeros, pushes: [[zeros; 2]; 3] }; 4 * 16], 0);
    while index < 3 * 16 * 16 * 3 {
        let (row, digit, node, counter) = (index / 768, index / 48 % 16, index / 3 % 16, index % 3);
        let (lesson, turn) = (&mut lessons[16 * row + digit], PATHS[digit].0[node]);
        (lesson.path.0[node], lesson.turns_right.0[node]) = (turn, if turn > 0 { -1 } else { 0 });
        lesson.pushes[counter][0].0[node] = RATES[row][counter] * turn.abs();
        lesson.pushes[counter][1].0[node] = RATES[row][counter] * turn;
        index += 1;
    }
    lessons
};

/// For each level, all ones for the digits that turn right there.
const RIGHT: [Sixteen; 4] = {
    let (mut masks, mut index) = ([Sixteen([0; 16]); 4], 0);
    while index < 16 * 4 {
        masks[index % 4].0[index / 4] = -((index / 4) as i16 >> (3 - index % 4) & 1);
        index += 1;
    }
    masks
};

/// The next state, and the next tree unless a group is picked: by state, and by the digit's
/// [`Meaning`], with one more column for a byte that differs from the last.
static MOVES: [[[u8; 2]; 8]; 8] = {
    let (mut moves, mut state) = ([[[0; 2]; 8]; 8], 0);
    while state < STATES {
        let after_repeat = [1, 2, IN_RUN, 0, 0, 1][state];
        moves[state][Meaning::Group as usize] = [state as u8, ROOT as u8];
        moves[state][Meaning::RunEnds as usize] = [AFTER_RUN, ROOT as u8];
        moves[state][Meaning::RunGoesOn as usize] = [IN_LONG_RUN, RUN as u8];
        moves[state][Meaning::Byte as usize] =
            [after_repeat, if after_repeat == IN_RUN { RUN } else { ROOT } as u8];
        state += 1;
    }
    moves
};

/// What the bytes so far come down to.
#[derive(Clone, Copy, Default)]
pub struct Context {
    pub tree: u32,
    state: u8,
    /// The last byte, and the last one that differs from it.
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
        let [state, tree] =
            MOVES[usize::from(self.state) % 8][leaf.meaning as usize + usize::from(is_new)];
        *self = Self {
            tree: u32::from(tree | leaf.tree),
            state,
            last,
            before: select(is_new, self.last, self.before),
        };
    }
}

/// What the last byte is to a tree.
#[derive(Clone, Copy, Zeroable)]
#[repr(align(4))]
struct Role {
    digit: u8,
    /// The digit, plus 17 in the tree of a group.
    bias: u8,
    /// 1 in the tree of another group than its own, 2 in that of its own, and otherwise 0.
    weights: u8,
    /// The row of [`RATES`] for any digit but its own.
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

/// All that is learnt. The arrays are rounded up to powers of two, so that a mask keeps an index in bounds.
#[derive(Zeroable)]
pub struct Model {
    mixers: [Mixer; STATES.next_power_of_two()],
    trees: [Tree; TREES.next_power_of_two()],
}

/// The parts of the model that one digit is predicted by, and that learn from it.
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
    /// It starts out six times as fast as it ends.
    #[inline(always)]
    pub fn in_round(round: usize) -> Self {
        let pace = (16 + 850 / (10 + round)) as i16;
        Self { weights: V::all(14 * pace), bias: V::all(4 * pace) }
    }
}

impl Model {
    pub fn new(alphabet: &Alphabet) -> Box<Self> {
        // Zeroed pages cost nothing until they are used, which spares a small block.
        let mut model: Box<Self> = bytemuck::zeroed_box();
        for mixer in &mut model.mixers[..STATES] {
            mixer.weights.fill(FIRST_WEIGHTS.map(Sixteen::all));
        }
        for index in
            (0..TREES).filter(|&index| alphabet.leaves[index][0].meaning != Meaning::Nothing)
        {
            let (tree, in_group) =
                (&mut model.trees[index], u8::from(index != ROOT && index != RUN));
            tree.leaves = alphabet.leaves[index];
            tree.roles = alphabet.digits[index].map(|digit| Role {
                digit,
                bias: digit + 17 * in_group,
                weights: in_group * (1 + u8::from(digit != ABSENT)),
                rates: 2 * u8::from(index == RUN),
            });
        }
        model
    }

    #[inline(always)]
    pub fn site(&mut self, context: Context) -> Site<'_> {
        let (tree, mixer) = (
            &mut self.trees[context.tree as usize % 32],
            &mut self.mixers[usize::from(context.state) % 8],
        );
        let role = &tree.roles[usize::from(context.last)];
        let (weights, bias) = (
            &mut mixer.weights[usize::from(role.weights) % 4],
            &mut mixer.biases[usize::from(role.bias) % 64],
        );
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

    /// Moves the four nodes on the path of `digit` towards the turns that it took.
    #[inline(always)]
    pub fn learn<V: Vector>(self, votes: Votes<V>, right: V, digit: usize, pace: Pace<V>) {
        let Tree { quick, slow, by_byte, roles, .. } = self.tree;
        let role = &roles[self.last];
        let row = usize::from(role.rates) + usize::from(digit == usize::from(role.digit));
        let lesson = &LESSONS[(16 * row + digit) % 64];

        let missed = right.xor(V::load(&lesson.turns_right));
        let error = missed.halve().signed_as(V::load(&lesson.path));
        let step = error.times(pace.weights);
        for (weight, opinion) in self.weights.iter_mut().zip(votes.opinions) {
            *weight = V::load(weight).add_within(step.times(opinion)).store();
        }
        *self.bias = V::load(self.bias).add_within(error.times(pace.bias)).store();

        push::<V>(quick, &lesson.pushes[0]);
        push::<V>(slow, &lesson.pushes[1]);
        push::<V>(&mut by_byte[self.last], &lesson.pushes[2]);
    }
}

/// Moves a counter part of the way towards being sure.
#[inline(always)]
fn push<V: Vector>(counter: &mut Sixteen, [rate, signed_rate]: &[Sixteen; 2]) {
    let old = V::load(counter);
    *counter = old.subtract(old.times(V::load(rate))).add_within(V::load(signed_rate)).store();
}

/// `x * (1 + x^8) / 2`. Like a logarithm of the odds, it grows fastest where a counter is surest.
#[inline(always)]
fn stretch<V: Vector>(x: V) -> V {
    let square = x.times(x);
    let fourth = square.times(square);
    x.times(fourth.times(fourth).average(V::all(32_000)))
}

/// The chance of a right turn, out of 2^16. That of the less likely turn is `(1 - |sum|)^8 / 2`.
#[inline(always)]
pub fn squash<V: Vector>(sum: V) -> V {
    let mut tail = sum.magnitude().double().xor(V::all(-1));
    for _ in 0..3 {
        tail = tail.scale(tail);
    }
    tail.halve().xor(sum.positive())
}

/// Where each digit's share starts, out of 2^16. It follows all sixteen paths, each narrowing an
/// interval. Adding its number gives every digit a share.
#[inline(always)]
pub fn starts<V: Vector>(right: V) -> V {
    let numbers = V::load(&Sixteen([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]));
    let (whole, left) = ((numbers, V::all(65_520_u16 as i16)), right.xor(V::all(-1)));
    // Written out, since the compiler would keep a loop, and work out the shuffles in it.
    narrow(narrow(narrow(narrow(whole, left, 0), left, 1), left, 2), left, 3).0
}

/// Takes each path's turn at one level of the tree.
#[inline(always)]
fn narrow<V: Vector>((start, width): (V, V), left: V, level: usize) -> (V, V) {
    let turns_right = V::load(&RIGHT[level]);
    let narrowed = width.scale(left.spread(&NODES[level]).xor(turns_right));
    (start.add(width.subtract(narrowed).and(turns_right)), narrowed)
}
