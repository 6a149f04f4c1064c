//! The style: which gaps are tight, which can be broken and how far the next line is then indented, and what breaks them.
//!
//! The tokens have been through the real parser, so this only has to find where each construct starts and ends.

use std::ops::Range;

use super::gaps::{Indent, Text};
use crate::syntax::token::{Operator, Token};

/// Gaps that are broken together. A gap has the number of the word after it.
pub struct Group {
    pub gaps: Vec<usize>,
    /// They are broken if these words do not fit on the line.
    pub fitting: Range<usize>,
    /// And if any of these gaps is.
    pub triggers: Range<usize>,
    /// A gap that must be broken for these to be.
    pub condition: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Other,
    /// It ends with the arguments of a call, which open at this word.
    Call(usize),
    /// A list or a record.
    Literal,
    /// A type that ends with a record, whose entries start at this word.
    Hinged(usize),
    /// With its body's first word.
    Lambda(usize),
    /// An `if`, a `try` or declarations, which reach as far as they can.
    Open,
}

#[derive(Clone, Copy)]
struct Phrase {
    start: usize,
    end: usize,
    form: Form,
}

impl Phrase {
    fn inner_gaps(self) -> Range<usize> {
        self.start + 1..self.end
    }
}

/// What stands between two operands.
#[derive(Clone, Copy)]
struct Link {
    start: usize,
    end: usize,
    strength: u8,
}

const OTHERWISE: u8 = 1;
const PRUNE: u8 = 2;
const PARALLEL: u8 = 3;
const SEQUENCE: u8 = 4;

#[derive(Clone, Copy, PartialEq)]
enum Items {
    Expressions,
    /// `key = expression`
    Entries,
    PatternsOrTypes,
}

struct Reader<'t, 'a> {
    text: &'t mut Text<'a>,
    at: usize,
    /// How many of the ends of declarations before the current word have been dealt with.
    ends_taken: usize,
    /// Where the brackets that last closed began.
    last_opened: Option<usize>,
    groups: Vec<Group>,
}

pub fn find(text: &mut Text) -> Vec<Group> {
    text.gaps.iter_mut().for_each(|gap| (gap.indent, gap.is_tight) = (None, false));
    let last = text.words.len();
    let mut reader = Reader { text, at: 0, ends_taken: 0, last_opened: None, groups: Vec::new() };
    if last > 0 {
        reader.expression();
    }
    assert!(reader.at == last, "the formatter lost its place at `{}`", reader.text.words[reader.at].text);
    for gap in [0, last] {
        reader.force(gap, 0);
    }
    reader.text.close_up();
    reader.groups
}

fn strength(token: &Token) -> Option<u8> {
    use Operator::*;
    Some(match token {
        Token::Semicolon => OTHERWISE,
        Token::PruneEmpty | Token::OpenPrune => PRUNE,
        Token::Bar => PARALLEL,
        Token::SequenceEmpty | Token::OpenSequence => SEQUENCE,
        Token::Operator(Assign) => 5,
        Token::Operator(Or) => 6,
        Token::Operator(And) => 7,
        Token::Operator(Cons) => 9,
        Token::Operator(Add | Subtract) => 10,
        Token::Operator(Multiply | Divide | Remainder | Power) => 11,
        Token::Operator(_) => 8,
        _ => return None,
    })
}

const EQUALS: Token = Token::Operator(Operator::Equal);

/// Moving through the words, and marking gaps.
impl Reader<'_, '_> {
    fn peek(&self) -> &Token {
        self.text
            .words
            .get(self.at)
            .filter(|word| word.ends == self.ends_taken)
            .map_or(&Token::End, |word| &word.token)
    }

    fn advance(&mut self) {
        (self.at, self.ends_taken) = (self.at + 1, 0);
    }

    fn take(&mut self, wanted: &[Token]) -> bool {
        let is_there = wanted.contains(self.peek());
        if is_there {
            self.advance();
        }
        is_there
    }

    fn tighten(&mut self) {
        self.text.gaps[self.at].is_tight = true;
    }

    fn allow(&mut self, gap: usize, anchor: usize, levels: usize) {
        self.text.gaps[gap].indent = Some(Indent { anchor, levels });
    }

    fn force(&mut self, gap: usize, anchor: usize) {
        self.allow(gap, anchor, 0);
        self.text.gaps[gap].is_broken = true;
    }

    fn group(&mut self, gaps: Vec<usize>, fitting: Range<usize>, triggers: Range<usize>) {
        self.groups.push(Group { gaps, fitting, triggers, condition: None });
    }

    fn has_break(&self, gaps: Range<usize>) -> bool {
        self.text.gaps[gaps].iter().any(|gap| gap.is_broken)
    }

    /// The gap before `phrase` is broken if that does not fit; and if it spans lines, unless it can do so from where it is.
    fn lead_into(&mut self, phrase: Phrase, anchor: usize, levels: usize) {
        let (end, triggers) = match phrase.form {
            Form::Literal => (phrase.start + 1, 0..0),
            Form::Lambda(body) => (body, 0..0),
            Form::Hinged(entries) => (entries, phrase.start + 1..entries),
            Form::Call(_) => (phrase.end, 0..0),
            Form::Other | Form::Open => (phrase.end, phrase.inner_gaps()),
        };
        self.allow(phrase.start, anchor, levels);
        self.group(vec![phrase.start], phrase.start - 1..end, triggers);
    }

    fn body(&mut self, anchor: usize) -> Phrase {
        let body = self.expression();
        self.text.gaps[body.start].has_blank_line = false;
        self.lead_into(body, anchor, 1);
        body
    }
}

/// Expressions.
impl Reader<'_, '_> {
    fn expression(&mut self) -> Phrase {
        let (mut operands, mut links) = (vec![self.operand()], Vec::new());
        while let Some(strength) = strength(self.peek()) {
            let (start, has_pattern) =
                (self.at, matches!(self.peek(), Token::OpenSequence | Token::OpenPrune));
            self.advance();
            if has_pattern {
                self.tighten();
                self.pattern_or_type(&[Token::CloseSequence, Token::ClosePrune], Indent::under(start));
                self.tighten();
                self.advance();
            }
            links.push(Link { start, end: self.at, strength });
            operands.push(self.operand());
        }
        let mut whole = self.chain(&operands, &links);
        if matches!(self.peek(), Token::HasType | Token::AssertType) {
            self.pattern_or_type(&[], Indent::under(whole.start));
            whole = Phrase { end: self.at, form: Form::Other, ..whole };
        }
        whole
    }

    /// Splits operands at their weakest links.
    fn chain(&mut self, operands: &[Phrase], links: &[Link]) -> Phrase {
        let Some(weakest) = links.iter().map(|link| link.strength).min() else { return operands[0] };
        let whole = Phrase { start: operands[0].start, end: operands[links.len()].end, form: Form::Other };
        let (mut first, mut leading) = (0, Vec::new());
        for last in
            (0..=links.len()).filter(|&index| links.get(index).is_none_or(|link| link.strength == weakest))
        {
            let part = self.chain(&operands[first..=last], &links[first..last]);
            match first.checked_sub(1).map(|index| links[index]) {
                None => {}
                Some(link) if weakest < SEQUENCE => {
                    self.move_break(link, link.start);
                    self.allow(link.start, whole.start, 0);
                    leading.push(link.start);
                }
                Some(link) => {
                    self.move_break(link, link.end);
                    self.lead_into(part, whole.start, usize::from(weakest > SEQUENCE));
                }
            }
            first = last + 1;
        }
        if !leading.is_empty() {
            self.group(leading, whole.start..whole.end, whole.inner_gaps());
        }
        whole
    }

    /// `|`, `;` and a pruning start a line, and the others end one.
    fn move_break(&mut self, link: Link, into: usize) {
        let has_own_breaks =
            self.text.gaps[link.start + 1..link.end].iter().any(|gap| gap.indent.is_some() && gap.is_broken);
        if !has_own_breaks {
            self.text.gather(link.start, link.end, into);
        }
    }

    fn operand(&mut self) -> Phrase {
        let start = self.at;
        while self.take(&[Token::Throw]) {}
        let bare = self.at == start;
        let form = match self.peek().clone() {
            Token::If => self.conditional(),
            Token::Try => self.attempt(),
            Token::Lambda => {
                let anchor = self.at;
                self.pattern_or_type(&[EQUALS], Indent::under(anchor));
                self.advance();
                Form::Lambda(self.body(anchor).start)
            }
            token if token.starts_declaration() || token == Token::Signature => self.declarations(),
            _ => self.simple_operand(),
        };
        Phrase { start, end: self.at, form: if bare || form != Form::Literal { form } else { Form::Other } }
    }

    fn simple_operand(&mut self) -> Form {
        let start = self.at;
        while self.take(&[Token::Tilde, Token::Operator(Operator::Subtract)]) {
            self.tighten();
        }
        let mut form = match self.peek() {
            Token::OpenBracket | Token::OpenRecord if self.at == start => Form::Literal,
            Token::OpenParen => Form::Call(self.at),
            _ => Form::Other,
        };
        match self.peek() {
            Token::OpenRecord => self.brackets(Items::Entries),
            token if token.opens() => self.brackets(Items::Expressions),
            _ => self.advance(),
        }
        while matches!(self.peek(), Token::OpenParen | Token::OpenBracket | Token::Dot | Token::Question) {
            self.tighten();
            form = if *self.peek() == Token::OpenParen { Form::Call(self.at) } else { Form::Other };
            match self.peek() {
                Token::OpenParen => self.brackets(Items::Expressions),
                Token::OpenBracket => self.brackets(Items::PatternsOrTypes),
                Token::Question => self.advance(),
                _ => self.member(start),
            }
        }
        form
    }

    /// A chain of methods may go down the page, but only if its author says so.
    fn member(&mut self, receiver: usize) {
        self.text.gather(self.at, self.at + 1, self.at);
        if self.text.gaps[self.at].is_broken {
            self.allow(self.at, receiver, 1);
        }
        self.advance();
        self.tighten();
        self.advance();
    }

    fn conditional(&mut self) -> Form {
        let (start, mut elses) = (self.at, Vec::new());
        loop {
            let anchor = self.at;
            self.advance();
            let test = self.expression();
            if test.form == Form::Open {
                self.lead_into(test, anchor, 1);
            }
            let (then, has_else) = (self.at, *self.peek() == Token::ThenBeforeElse);
            self.allow(then, anchor, 0);
            self.group(vec![then], anchor..then + 1, test.inner_gaps());
            self.advance();
            self.body(anchor);
            if !has_else {
                break;
            }
            elses.push(self.at);
            self.allow(self.at, start, 0);
            self.advance();
            if *self.peek() != Token::If || self.text.gaps[self.at].needs_break() {
                self.body(start);
                break;
            }
        }
        self.group(elses, start..self.at, start + 1..self.at);
        Form::Open
    }

    fn attempt(&mut self) -> Form {
        let (start, mut catches) = (self.at, Vec::new());
        self.advance();
        self.body(start);
        loop {
            let is_last = *self.peek() == Token::Catch;
            catches.push(self.at);
            self.allow(self.at, start, 0);
            self.advance();
            self.brackets(Items::PatternsOrTypes);
            self.body(start);
            if is_last {
                break;
            }
        }
        self.group(catches, start..self.at, start + 1..self.at);
        Form::Open
    }
}

/// Brackets.
impl Reader<'_, '_> {
    fn item(&mut self, items: Items) -> Phrase {
        let start = self.at;
        match items {
            Items::Expressions => return self.expression(),
            Items::Entries => {
                self.advance();
                self.advance();
                self.body(start);
            }
            Items::PatternsOrTypes => self.pattern_or_type(&[], Indent::under(start)),
        }
        Phrase { start, end: self.at, form: Form::Other }
    }

    /// Where the last argument spreads over lines, if the others can stay beside the opening bracket meanwhile.
    fn hinge(&self, open: usize, items: &[Phrase]) -> Option<usize> {
        let (last, others) = items.split_last()?;
        let is_lambda = |other: &Phrase| matches!(other.form, Form::Lambda(_));
        let hinge = match last.form {
            Form::Lambda(body) if !others.iter().any(is_lambda) => body,
            Form::Literal if last.end == last.start + 2 => return None,
            Form::Literal if others.is_empty() || self.text.gaps[last.start + 1].is_broken => last.start + 1,
            Form::Call(inner) if others.is_empty() && self.has_break(inner + 1..last.end) => inner + 1,
            _ => return None,
        };
        let is_call = self.text.words[open].token == Token::OpenParen;
        (is_call && !self.has_break(open + 1..hinge)).then_some(hinge)
    }

    fn brackets(&mut self, kind: Items) {
        let (open, is_tight, mut items) = (self.at, *self.peek() != Token::OpenRecord, Vec::new());
        self.advance();
        while !self.peek().closes() {
            if *self.peek() == Token::Comma {
                self.tighten();
                self.text.gather(self.at, self.at + 1, self.at + 1);
                self.advance();
            }
            items.push(self.item(kind));
        }
        let close = self.at;
        self.last_opened = Some(open);
        self.advance();
        for gap in [open + 1, close] {
            let gap = &mut self.text.gaps[gap];
            (gap.is_tight, gap.has_blank_line) = (is_tight, false);
        }
        // The closing bracket's place follows from the rest.
        let has_remark = self.text.gaps[close].needs_break();
        self.text.gaps[close].is_broken = has_remark;
        if items.is_empty() && !has_remark {
            return;
        }
        items.iter().for_each(|item| self.allow(item.start, open, 1));
        self.allow(close, open, 0);
        match self.hinge(open, &items).filter(|_| !has_remark) {
            Some(hinge) => {
                self.group(vec![open + 1, close], open..hinge, 0..0);
                if matches!(items[items.len() - 1].form, Form::Lambda(_)) {
                    self.group(vec![close], open..open, hinge..hinge + 1);
                }
            }
            None => {
                self.group(vec![open + 1, close], open..close + 1, open + 1..close + 1);
            }
        }
        let known = self.groups.len();
        self.commas(open, &items);
        self.groups[known..].iter_mut().for_each(|group| group.condition = Some(open + 1));
    }

    /// A record's entries get a line each, and so do other items that need more than one, unless they are single words.
    /// If their author has arranged them otherwise, that stays.
    fn commas(&mut self, open: usize, items: &[Phrase]) {
        let [first, .., last] = items else { return };
        let gaps: Vec<_> = items[1..].iter().map(|item| item.start).collect();
        if !gaps.iter().any(|&gap| self.text.gaps[gap].is_broken)
            && items.iter().any(|item| item.end > item.start + 2)
        {
            let is_record = self.text.words[open].token == Token::OpenRecord;
            return self.group(gaps, first.start..last.end, first.start + usize::from(!is_record)..last.end);
        }
        for pair in items.windows(2) {
            self.group(vec![pair[1].start], pair[0].end..pair[1].end, pair[0].start + 1..pair[1].end);
        }
    }
}

/// Declarations, patterns and types.
impl Reader<'_, '_> {
    fn declarations(&mut self) -> Form {
        let start = self.at;
        while self.peek().starts_declaration() || *self.peek() == Token::Signature {
            self.declaration();
            if !self.take(&[Token::Hash]) {
                self.ends_taken += 1;
            }
            self.force(self.at, start);
        }
        if self.at < self.text.words.len() {
            self.expression();
        }
        Form::Open
    }

    fn declaration(&mut self) {
        let (start, keyword) = (self.at, self.peek().clone());
        self.advance();
        if keyword == Token::ImportModule {
            return self.import(start);
        }
        self.pattern_or_type(&[EQUALS], Indent::under(start));
        if !self.take(&[EQUALS]) {
            return;
        }
        if matches!(keyword, Token::Val | Token::Def) {
            self.body(start);
            return;
        }
        // A site's address stays beside its name.
        if keyword != Token::Type {
            self.pattern_or_type(&[Token::HasType], Indent::under(start));
            if !self.take(&[Token::HasType]) {
                return;
            }
        }
        let (first, mut bars) = (self.at, Vec::new());
        self.pattern_or_type(&[Token::Bar], Indent { anchor: first, levels: 0 });
        while *self.peek() == Token::Bar {
            self.text.gather(self.at, self.at + 1, self.at);
            self.allow(self.at, start, 1);
            bars.push(self.at);
            self.advance();
            self.pattern_or_type(&[Token::Bar], Indent { anchor: first, levels: 0 });
        }
        let whole = Phrase { start: first, end: self.at, form: Form::Other };
        let record = self.last_opened.filter(|&open| {
            open >= first && bars.is_empty() && self.text.words[self.at - 1].token == Token::CloseRecord
        });
        self.lead_into(
            Phrase { form: record.map_or(Form::Other, |open| Form::Hinged(open + 1)), ..whole },
            start,
            1,
        );
        self.group(bars, first..whole.end, whole.inner_gaps());
    }

    /// A long list of names fills its lines.
    fn import(&mut self, start: usize) {
        while !matches!(self.peek(), Token::End | Token::Hash) {
            let is_comma = *self.peek() == Token::Comma;
            if is_comma {
                self.tighten();
                self.text.gather(self.at, self.at + 1, self.at + 1);
            }
            self.advance();
            if is_comma {
                let is_last = self.text.words[self.at + 1].token == Token::From;
                self.allow(self.at, start, 1);
                self.group(vec![self.at], self.at - 1..self.at + if is_last { 3 } else { 2 }, 0..0);
            }
        }
    }

    /// Reads up to one of `stops` that follows a whole pattern or type, or to the end of whatever holds it.
    fn pattern_or_type(&mut self, stops: &[Token], indent: Indent) {
        use Token::*;
        // Whether a word is needed next, and whether the last may have brackets against it.
        let (mut is_incomplete, mut takes_brackets) = (true, false);
        let (start, mut overloads) = (self.at, Vec::new());
        loop {
            let token = self.peek().clone();
            let ends_all =
                matches!(token, End | Hash | Comma | Then | ThenBeforeElse | Else | Catch | CatchBeforeCatch);
            let is_stop = stops.contains(&token) && (!is_incomplete || token != EQUALS);
            if ends_all || is_stop || token.closes() {
                break;
            }
            let is_cons = token == Operator(self::Operator::Cons);
            if token == Dot || is_cons || takes_brackets && matches!(token, OpenParen | OpenBracket) {
                self.tighten();
            }
            match token {
                Guard => {
                    self.advance();
                    self.brackets(Items::Expressions);
                }
                _ if token.opens() => self.brackets(Items::PatternsOrTypes),
                _ => self.advance(),
            }
            if token == Operator(self::Operator::And) {
                self.text.gather(self.at - 1, self.at, self.at);
                self.text.gaps[self.at].indent = Some(indent);
                overloads.push(self.at);
            } else if token == Dot || is_cons || is_incomplete && matches!(token, Bang | Operator(_)) {
                self.tighten();
            }
            takes_brackets = matches!(token, Name(_) | Lambda) || token.opens();
            is_incomplete =
                !(token.can_end_expression() || token.opens() || matches!(token, Wildcard | Guard));
        }
        if let (Some(&first), Some(&last)) = (overloads.first(), overloads.last()) {
            // A type's last part may be a long record, which can spread from where it is.
            let end = if self.text.words[last].token == OpenRecord { last + 1 } else { self.at };
            self.group(overloads, start..end, first..last + 1);
        }
    }
}
