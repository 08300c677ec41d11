//! As much of Python's literals as numpy needs to print a type, or the header of a `.npy` file.

/// The most brackets around a value. This bounds the recursion, here and wherever a literal is
/// read.
const DEEPEST: usize = 32;

pub enum Literal<'a> {
    /// What is between two quotes, a number, or a name such as `True`.
    Atom(&'a str),
    Tuple(Vec<Self>),
    List(Vec<Self>),
    /// Keys and values in turn.
    Dict(Vec<Self>),
}

impl<'a> Literal<'a> {
    /// `None` unless all of `text` is one literal.
    pub fn parse(mut text: &'a str) -> Option<Self> {
        Self::take(&mut text, DEEPEST).filter(|_| text.trim().is_empty())
    }

    /// Takes a literal, which is never empty, off the front of `text`.
    fn take(text: &mut &'a str, depth: usize) -> Option<Self> {
        let start = text.trim_start();
        let mut items_up_to = |closer: char| {
            let mut items = Vec::new();
            *text = start[1..].trim_start();
            while !text.starts_with(closer) {
                items.push(Self::take(text, depth.checked_sub(1)?)?);
                *text = text.trim_start();
                *text = text.strip_prefix([',', ':']).unwrap_or(text).trim_start();
            }
            *text = &text[1..];
            Some(items)
        };
        let atom;
        (atom, *text) = match start.chars().next()? {
            '(' => return items_up_to(')').map(Self::Tuple),
            '[' => return items_up_to(']').map(Self::List),
            '{' => return items_up_to('}').map(Self::Dict),
            quote @ ('\'' | '"') => start[1..].split_once(quote)?,
            ')' | ']' | '}' | ',' | ':' => return None,
            _ => start.split_at(start.find([')', ']', '}', ',', ':']).unwrap_or(start.len())),
        };
        Some(Self::Atom(atom.trim()))
    }

    /// The value of `key` in a dictionary.
    pub fn get(&self, key: &str) -> Option<&Self> {
        let Self::Dict(items) = self else { return None };
        items.as_chunks().0.iter().find_map(|[name, value]| name.is(key).then_some(value))
    }

    pub fn is(&self, text: &str) -> bool {
        matches!(self, Self::Atom(atom) if *atom == text)
    }

    /// The items of a tuple or a list, or else this one value.
    pub fn items(&self) -> &[Self] {
        match self {
            Self::Tuple(items) | Self::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The items as numbers. Python 2 wrote an `L` behind some.
    pub fn numbers(&self) -> Option<Vec<u64>> {
        let number = |item: &Self| match item {
            Self::Atom(digits) => digits.trim_end_matches('L').parse().ok(),
            _ => None,
        };
        self.items().iter().map(number).collect()
    }
}
