//! Recursive descent over the text of an expression.
//!
//! From loosest to tightest: `||`, `&&`, comparisons, `+ -`, `* /`, a sign, `^` (to the right).

use std::f64::consts::PI;

use super::Expression;
use super::builder::Builder;
use super::operation::{Binary, Slot, Unary};
use crate::case::suggestion::did_you_mean;

/// The deepest nesting of brackets, calls, signs and powers.
pub const MAX_DEPTH: usize = 100;

/// The longest expression, in bytes.
const MAX_LENGTH: usize = 100_000;

/// The functions of several arguments, with what they take.
const OTHER_FUNCTIONS: [(&str, &str); 5] = [
    ("atan2", "two arguments, y and x"),
    ("mod", "two arguments"),
    ("min", "two or more arguments"),
    ("max", "two or more arguments"),
    ("if", "three arguments: a condition, the value where it holds, and the value elsewhere"),
];

/// Why a text is not an expression.
#[derive(Clone, Debug)]
pub struct Mistake {
    /// The byte at which it goes wrong.
    pub at: usize,
    /// What is wrong there.
    pub message: String,
}

type Parsed = Result<Slot, Mistake>;

/// See [`Expression::parse`].
pub fn parse(text: &str, lookup: &dyn Fn(&str) -> Result<Expression, String>) -> Result<Expression, Mistake> {
    let mut parser = Parser { text, at: 0, depth: 0, builder: Builder::default(), lookup };
    if text.len() > MAX_LENGTH {
        return Err(parser.mistake(format!("an expression may have {MAX_LENGTH} characters at most")));
    }
    let result = parser.either()?;
    match parser.peek() {
        None => Ok(parser.builder.finish(result)),
        Some(')') => Err(parser.mistake("this `)` closes nothing")),
        Some(',') => Err(parser.mistake("unexpected `,`; write decimals with a point")),
        Some(c) if c == '(' || continues_name(c) => Err(parser.mistake("an operator is missing, such as `*`")),
        Some(c) => Err(parser.mistake(format!("unexpected `{}`", c.escape_debug()))),
    }
}

/// Whether `text` can stand as a name in an expression.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// The names that `text` mentions.
pub fn names_in(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !continues_name(c) && c != '.').filter(|word| is_name(word))
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit()
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    builder: Builder,
    lookup: &'a dyn Fn(&str) -> Result<Expression, String>,
}

impl<'a> Parser<'a> {
    fn either(&mut self) -> Parsed {
        let mut left = self.both()?;
        while self.take("||") {
            let right = self.both()?;
            let (yes, right) = (self.builder.constant(1.0), self.truth(right));
            left = self.builder.select(left, yes, right);
        }
        Ok(left)
    }

    fn both(&mut self) -> Parsed {
        let mut left = self.comparison()?;
        while self.take("&&") {
            let right = self.comparison()?;
            let (no, right) = (self.builder.constant(0.0), self.truth(right));
            left = self.builder.select(left, right, no);
        }
        Ok(left)
    }

    fn truth(&mut self, value: Slot) -> Slot {
        let zero = self.builder.constant(0.0);
        self.builder.binary(Binary::Unequal, value, zero)
    }

    /// A chain such as `0 < x < 1` holds where each of its links does.
    fn comparison(&mut self) -> Parsed {
        use Binary::{Equal, Less, LessOrEqual, Unequal};
        let signs =
            [("<=", LessOrEqual), (">=", LessOrEqual), ("<", Less), (">", Less), ("==", Equal), ("!=", Unequal)];
        let (mut left, mut chain) = (self.sum()?, None);
        while let Some((sign, operator)) = self.take_one_of(&signs) {
            let right = self.sum()?;
            let (a, b) = if sign.starts_with('>') { (right, left) } else { (left, right) };
            let link = self.builder.binary(operator, a, b);
            chain = Some(chain.map_or(link, |chain| self.builder.binary(Binary::Multiply, chain, link)));
            left = right;
        }
        Ok(chain.unwrap_or(left))
    }

    fn sum(&mut self) -> Parsed {
        self.left_to_right(&[("+", Binary::Add), ("-", Binary::Subtract), ("−", Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.left_to_right(&[("*", Binary::Multiply), ("/", Binary::Divide)], Self::signed)
    }

    fn left_to_right(&mut self, signs: &[(&'static str, Binary)], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut left = operand(self)?;
        while let Some((_, operator)) = self.take_one_of(signs) {
            let right = operand(self)?;
            left = self.builder.binary(operator, left, right);
        }
        Ok(left)
    }

    /// Every cycle of the grammar passes through here, so this is where depth is counted.
    fn signed(&mut self) -> Parsed {
        if self.depth == MAX_DEPTH {
            return Err(self.mistake(format!("an expression may be nested {MAX_DEPTH} deep at most")));
        }
        self.depth += 1;
        let result = if self.take("-") || self.take("−") {
            let operand = self.signed()?;
            self.builder.unary(Unary::Negate, operand)
        } else if self.take("+") {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(result)
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        if !self.take("^") && !self.take("**") {
            return Ok(base);
        }
        let exponent = self.signed()?;
        Ok(self.builder.binary(Binary::Power, base, exponent))
    }

    fn atom(&mut self) -> Parsed {
        match self.peek() {
            Some('(') => {
                self.at += 1;
                let inner = self.either()?;
                self.close().map(|()| inner)
            }
            Some(c) if c.is_ascii_digit() || c == '.' => self.number(),
            Some(c) if starts_name(c) => self.name(),
            Some(c) => Err(self.mistake(format!("expected a number, a name or `(`, not `{}`", c.escape_debug()))),
            None => Err(self.mistake("it ends where a number, a name or `(` should follow")),
        }
    }

    fn close(&mut self) -> Result<(), Mistake> {
        if self.take(")") { Ok(()) } else { Err(self.mistake("expected an operator or `)`")) }
    }

    fn number(&mut self) -> Parsed {
        let start = self.at;
        self.take_while(|c| c.is_ascii_digit() || c == '.');
        if let [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] | [b'e' | b'E', b'0'..=b'9', ..] = self.rest().as_bytes() {
            self.at += 2;
            self.take_while(|c| c.is_ascii_digit());
        }
        let digits = &self.text[start..self.at];
        let value =
            digits.parse().map_err(|_| Mistake { at: start, message: format!("`{digits}` is not a number") })?;
        Ok(self.builder.constant(value))
    }

    fn name(&mut self) -> Parsed {
        let at = self.at;
        let name = self.take_while(continues_name);
        if self.take("(") {
            let mut arguments = vec![self.either()?];
            while self.take(",") {
                arguments.push(self.either()?);
            }
            self.close()?;
            return self.call(name, &arguments).map_err(|message| Mistake { at, message });
        }
        match name {
            "pi" => Ok(self.builder.constant(PI)),
            "deg" => Ok(self.builder.constant(PI / 180.0)),
            _ => Ok(self.builder.include(&(self.lookup)(name).map_err(|message| Mistake { at, message })?)),
        }
    }

    fn call(&mut self, name: &str, arguments: &[Slot]) -> Result<Slot, String> {
        let builder = &mut self.builder;
        let unary = Unary::NAMED.iter().find(|(known, _)| *known == name);
        match (unary, name, arguments) {
            (Some(&(_, function)), _, &[a]) => Ok(builder.unary(function, a)),
            (Some(_), ..) => Err(format!("`{name}` takes one argument")),
            (_, "atan2", &[y, x]) => Ok(builder.binary(Binary::Atan2, y, x)),
            (_, "if", &[condition, then, otherwise]) => Ok(builder.select(condition, then, otherwise)),
            (_, "mod", &[a, b]) => {
                let ratio = builder.binary(Binary::Divide, a, b);
                let turns = builder.unary(Unary::Floor, ratio);
                let whole = builder.binary(Binary::Multiply, turns, b);
                Ok(builder.binary(Binary::Subtract, a, whole))
            }
            // At a tie `max(t, 0)` takes `t` and `min(t, 1)` takes 1: the slope of a ramp is that of the time to come.
            (_, "min" | "max", &[first, _, ..]) => Ok(arguments[1..].iter().fold(first, |a, &b| {
                let less = builder.binary(Binary::Less, a, b);
                if name == "min" { builder.select(less, a, b) } else { builder.select(less, b, a) }
            })),
            _ => Err(match OTHER_FUNCTIONS.iter().find(|(known, _)| *known == name) {
                Some((_, takes)) => format!("`{name}` takes {takes}"),
                None if name == "ln" => "the natural logarithm is `log`".into(),
                None => {
                    let known = Unary::NAMED.iter().map(|it| it.0).chain(OTHER_FUNCTIONS.iter().map(|it| it.0));
                    format!("there is no function `{name}`{}", did_you_mean(name, known))
                }
            }),
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&mut self) -> Option<char> {
        self.take_while(char::is_whitespace);
        self.rest().chars().next()
    }

    fn take(&mut self, sign: &str) -> bool {
        let found = self.peek().is_some() && self.rest().starts_with(sign);
        self.at += if found { sign.len() } else { 0 };
        found
    }

    fn take_one_of(&mut self, signs: &[(&'static str, Binary)]) -> Option<(&'static str, Binary)> {
        signs.iter().copied().find(|(sign, _)| self.take(sign))
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn mistake(&self, message: impl Into<String>) -> Mistake {
        Mistake { at: self.at, message: message.into() }
    }
}
