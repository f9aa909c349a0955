//! Cuts the text of the model into pieces without parsing it. It has no block comments and no `char` literals.

/// Some text, and where it starts.
#[derive(Clone, Copy)]
pub struct Excerpt {
    pub text: &'static str,
    line: usize,
    column: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Function,
    /// A function or constant of an inherent `impl`.
    Member,
    /// An `impl` of a trait, which goes by the trait's name.
    Trait,
}

/// An item that can be left unread. A member of an inherent `impl` becomes an `impl` of its own.
pub struct Piece {
    pub kind: Kind,
    pub name: &'static str,
    /// Modules are numbered in the order in which they start, from 0 for the root.
    pub module: usize,
    /// For a member, the start of its `impl`.
    pub header: Option<Excerpt>,
    pub item: Excerpt,
}

/// Source in which each excerpt keeps its line and column, since those tell functions apart.
#[derive(Default)]
pub struct Source {
    pub text: String,
    line: usize,
}

#[derive(Default)]
struct Cutter {
    text: &'static str,
    at: usize,
    line: usize,
    line_start: usize,
    modules: usize,
    rest: Source,
    pieces: Vec<Piece>,
}

/// The pieces, and all the rest: modules, imports, types, traits and constants.
pub fn cut(text: &'static str) -> (Vec<Piece>, Source) {
    let mut cutter = Cutter { text, ..Cutter::default() };
    cutter.module();
    (cutter.pieces, cutter.rest)
}

impl Piece {
    /// The associated types that it defines.
    pub fn types(&self) -> impl Iterator<Item = &'static str> {
        let text = if self.kind == Kind::Trait { self.item.text } else { "" };
        text.split(" type ").skip(1).map(|rest| word(rest).0)
    }
}

impl Source {
    pub fn add(&mut self, Excerpt { text, line, column }: Excerpt) {
        if line > self.line {
            self.text += &"\n".repeat(line - self.line);
        }
        let used = self.text.len() - self.text.rfind('\n').map_or(0, |end| end + 1);
        self.text += &" ".repeat(column.saturating_sub(used));
        self.text += text;
        self.line = line + text.matches('\n').count();
    }
}

impl Cutter {
    fn module(&mut self) {
        let module = self.modules;
        self.modules += 1;
        while let Some((head, keyword, rest)) = self.head() {
            let key = match keyword {
                "mod" => {
                    self.rest.add(head);
                    self.module();
                    self.rest.text.push('}');
                    continue;
                }
                "impl" => match rest.split_once(" for ") {
                    Some((start, _)) => Some((Kind::Trait, last_name(start))),
                    None => {
                        while let Some((member, _, rest)) = self.head() {
                            let (kind, name, item) = (Kind::Member, word(rest).0, self.whole(member));
                            self.pieces.push(Piece { kind, name, module, header: Some(head), item });
                        }
                        continue;
                    }
                },
                "fn" => Some((Kind::Function, word(rest).0)),
                _ => None,
            };
            let item = self.whole(head);
            match key {
                Some((kind, name)) => self.pieces.push(Piece { kind, name, module, header: None, item }),
                None => self.rest.add(item),
            }
        }
    }

    /// The next item up to its `{` or `;`, its keyword, and what follows that. `None` where the items end.
    fn head(&mut self) -> Option<(Excerpt, &'static str, &'static str)> {
        self.skip_space();
        if matches!(self.text.as_bytes().get(self.at), None | Some(b'}')) {
            self.at += 1;
            return None;
        }
        let (start, line, column) = (self.at, self.line, self.at - self.line_start);
        while self.text.as_bytes()[self.at] == b'#' {
            self.at += "#[".len();
            self.skip_past(b']', b']');
            self.skip_space();
        }
        let after_attributes = self.at;
        self.skip_past(b'{', b';');
        let (mut keyword, mut rest) = word(&self.text[after_attributes..self.at]);
        while matches!(keyword, "pub" | "unsafe") || keyword == "const" && matches!(word(rest).0, "fn" | "unsafe") {
            (keyword, rest) = word(rest);
        }
        Some((Excerpt { text: &self.text[start..self.at], line, column }, keyword, rest))
    }

    /// All of the item whose head has just been read.
    fn whole(&mut self, head: Excerpt) -> Excerpt {
        let start = self.at - head.text.len();
        if head.text.ends_with('{') {
            self.skip_past(b'}', b'}');
            self.at += usize::from(self.text.as_bytes().get(self.at) == Some(&b';'));
        }
        Excerpt { text: &self.text[start..self.at], ..head }
    }

    fn skip_space(&mut self) {
        let (bytes, mut is_comment) = (self.text.as_bytes(), false);
        while self.at < bytes.len() {
            match bytes[self.at] {
                b'\n' => (is_comment, self.line, self.line_start) = (false, self.line + 1, self.at + 1),
                b'/' => is_comment = true,
                b' ' | b'\r' => {}
                _ if is_comment => {}
                _ => return,
            }
            self.at += 1;
        }
    }

    /// Moves past the first of these bytes that is outside all brackets.
    fn skip_past(&mut self, end: u8, other_end: u8) {
        let (bytes, mut depth) = (self.text.as_bytes(), 0);
        loop {
            let byte = bytes[self.at];
            if byte == b'\n' || byte == b'/' && bytes[self.at + 1] == b'/' {
                self.skip_space();
                continue;
            }
            self.at += 1;
            match byte {
                _ if depth == 0 && (byte == end || byte == other_end) => return,
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' => depth -= 1,
                b'"' => self.at += self.text[self.at..].find('"').expect("a string ends") + 1,
                _ => {}
            }
        }
    }
}

/// The word at the start, and the rest.
fn word(text: &str) -> (&str, &str) {
    let (bytes, mut end) = (text.as_bytes(), 0);
    while end < bytes.len() && matches!(bytes[end], b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_') {
        end += 1;
    }
    (&text[..end], text[end..].trim_ascii_start())
}

/// The `Trait` of `<T> path::Trait<U>`.
fn last_name(text: &str) -> &str {
    let mut depth = 0;
    let is_before_name = |letter: char| {
        depth += i32::from(letter == '>') - i32::from(letter == '<');
        depth == 0 && matches!(letter, ' ' | ':')
    };
    word(text.rsplit(is_before_name).next().unwrap_or(text)).0
}
