//! Whole expansions, for a compilation that repeats an earlier one. Reading, typing and lowering are then saved too.
//!
//! An expansion depends on the command line, the files that were read, and the expansions before it. So the
//! entries of one command line form a chain, which is replayed as far as it still holds.

#![allow(clippy::disallowed_methods)]

use super::store::{self, Reader, Writer};
use super::{cache, stamp};
use crate::bridge::{Request, Response, Shape, Token};
use crate::{command_line, inputs};
use proc_macro::{Delimiter, Spacing};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

const DELIMITERS: [Delimiter; 4] = [Delimiter::Parenthesis, Delimiter::Brace, Delimiter::Bracket, Delimiter::None];
/// These make an expansion do more than return tokens.
const OBSERVERS: [&str; 3] = ["CAP_RECORD", "CAP_DUMP", "CAP_TIME"];

struct Chain {
    folder: PathBuf,
    /// What the next entry follows: the command line at first, then the digest of the entry before.
    link: Vec<u8>,
    length: usize,
    /// The requests that the checker has not seen, until one cannot be replayed.
    replayed: Option<Vec<Arc<Request>>>,
}

/// Answers from the cache, or else by `expand`.
pub fn through(
    request: Arc<Request>,
    expand: impl Fn(Arc<Request>) -> Result<Response, String>,
) -> Result<Response, String> {
    static CHAIN: LazyLock<Mutex<Option<Chain>>> = LazyLock::new(|| Mutex::new(Chain::new()));
    let mut chain = CHAIN.lock().unwrap_or_else(PoisonError::into_inner);
    let Some(chain) = &mut *chain else { return expand(request).inspect(|_| drop(inputs::take())) };
    let (file, mut entry) = (chain.folder.join(chain.length.to_string()), key(&chain.link, &request));
    chain.length += 1;
    if let Some(replayed) = &mut chain.replayed
        && let Some((item, digest)) = replay(&file, &entry.0)
    {
        replayed.push(request);
        chain.link = digest.to_le_bytes().into();
        return Ok(Response { item, errors: Vec::new() });
    }
    // An expansion leaves things behind for later ones, such as the items that a macro made.
    let caught_up = chain.replayed.take().into_iter().flatten().try_for_each(|earlier| expand(earlier).map(drop));
    let response = caught_up.and_then(|()| expand(request));
    let inputs = inputs::take();
    entry.number(inputs.len());
    for (path, text) in &inputs {
        entry.bytes(path.as_os_str().as_encoded_bytes());
        entry.number(text.is_some().into());
        entry.bytes(text.as_deref().unwrap_or_default().as_bytes());
    }
    let success = response.as_ref().ok().filter(|response| response.errors.is_empty());
    success.inspect(|response| write_tokens(&mut entry, &response.item));
    let digest = store::digest(&entry.0);
    success.inspect(|_| store::save(&file, &entry.0, digest));
    chain.link = digest.to_le_bytes().into();
    response
}

impl Chain {
    fn new() -> Option<Chain> {
        let cache = OBSERVERS.iter().all(|name| std::env::var_os(name).is_none()).then(cache)??;
        let command = format!("{:?} {}", std::env::current_dir().ok()?, command_line::arguments().join("\0"));
        let dependencies = command_line::values("--extern").filter_map(|dependency| dependency.split_once('='));
        let built = dependencies.map(|(_, file)| PathBuf::from(file)).chain(std::env::current_exe().ok());
        let stamps = built.map(|file| stamp(&file)).collect::<Option<Vec<_>>>()?.join("\0");
        let folder = cache.folder.join(format!("expansions/{:016x}", store::digest(command.as_bytes())));
        let link = [&cache.checker[..], &command, &stamps].join("\0").into();
        Some(Chain { folder, link, length: 0, replayed: Some(Vec::new()) })
    }
}

fn key(link: &[u8], request: &Request) -> Writer {
    let Request { attribute, arguments, item, origins, file } = request;
    let mut key = Writer::default();
    key.bytes(link);
    key.bytes(format!("{attribute} {file:?}").as_bytes());
    [arguments, item].into_iter().for_each(|tokens| write_tokens(&mut key, tokens));
    for origin in origins {
        key.number(origin.line);
        key.number(origin.column);
        key.bytes(origin.hygiene.as_bytes());
    }
    key
}

fn replay(file: &Path, key: &[u8]) -> Option<(Vec<Token>, u64)> {
    let (content, digest) = store::load(file)?;
    let mut entry = Reader(content.strip_prefix(key)?);
    for _ in 0..entry.number()? {
        let (path, existed, text) = (entry.text()?, entry.number()? == 1, entry.text()?);
        (std::fs::read_to_string(path).ok().as_deref() == existed.then_some(text)).then_some(())?;
    }
    Some((read_tokens(&mut entry)?, digest))
}

fn write_tokens(out: &mut Writer, tokens: &[Token]) {
    let optional = |number: &Option<usize>| number.map_or(0, |number| number + 1);
    out.number(tokens.len());
    for Token(shape, number) in tokens {
        out.number(optional(number));
        match shape {
            Shape::Ident(text) | Shape::Literal(text) => {
                out.number(matches!(shape, Shape::Literal(_)).into());
                out.bytes(text.as_bytes());
            }
            Shape::Punct(character, spacing) => {
                out.number(if *spacing == Spacing::Joint { 2 } else { 3 });
                out.number(*character as usize);
            }
            Shape::Group(delimiter, inner, close) => {
                out.number(4 + DELIMITERS.iter().take_while(|other| *other != delimiter).count());
                out.number(optional(close));
                write_tokens(out, inner);
            }
        }
    }
}

fn read_tokens(entry: &mut Reader) -> Option<Vec<Token>> {
    let (count, mut tokens) = (entry.number()?, Vec::new());
    while tokens.len() < count {
        let number = entry.number()?.checked_sub(1);
        let shape = match entry.number()? {
            0 => Shape::Ident(entry.text()?.into()),
            1 => Shape::Literal(entry.text()?.into()),
            2 => Shape::Punct(char::from_u32(entry.number()? as u32)?, Spacing::Joint),
            3 => Shape::Punct(char::from_u32(entry.number()? as u32)?, Spacing::Alone),
            group => {
                let close = entry.number()?.checked_sub(1);
                Shape::Group(*DELIMITERS.get(group - 4)?, read_tokens(entry)?, close)
            }
        };
        tokens.push(Token(shape, number));
    }
    Some(tokens)
}
