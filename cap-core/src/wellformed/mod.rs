//! The rules that a program must keep before the engine looks at it: names, sorts, and shapes.

mod assertion;
mod expr;
mod ghost;
mod region;
mod stmt;

use crate::engine::weak_regions;
use crate::lang::{Function, Predicate, Program, RegionType, Sort, Span, Var};
use crate::term::FastMap;
use crate::{Code, Failure};

type Checked<T = ()> = Result<T, Box<Failure>>;

/// What is in scope at some place in a program.
struct Checker<'p> {
    program: &'p Program,
    /// For each name, the sorts of its declarations, innermost last.
    scope: FastMap<&'p str, Vec<Sort>>,
    /// The place to blame.
    span: Span,
    may_read_fields: bool,
}

/// The first fault of each declaration.
pub(crate) fn check(program: &Program) -> Vec<Failure> {
    let weak = weak_regions(program);
    let new = |span| Checker { program, scope: FastMap::default(), span, may_read_fields: false };
    let names = [
        distinct("region type", program.regions.iter().map(|region| (region.name.as_str(), region.span))),
        distinct("predicate", program.predicates.iter().map(|predicate| (predicate.name.as_str(), predicate.span))),
        distinct("function", program.functions.iter().map(|function| (function.name.as_str(), function.span))),
    ];
    let regions = program.regions.iter().enumerate().map(|(at, region)| new(region.span).region(region, weak[at]));
    let predicates = program.predicates.iter().map(|predicate| new(predicate.span).predicate(predicate));
    let functions = program.functions.iter().map(|function| new(function.span).function(function));
    names
        .into_iter()
        .chain(program.monoids.iter().map(|monoid| new(monoid.span).monoid(monoid)))
        .chain(regions)
        .chain(predicates)
        .chain(functions)
        .filter_map(|checked| Some(*checked.err()?))
        .collect()
}

fn distinct<'a>(what: &str, names: impl IntoIterator<Item = (&'a str, Span)>) -> Checked {
    let mut seen = FastMap::default();
    match names.into_iter().find(|(name, _)| seen.insert(*name, ()).is_some()) {
        Some((name, span)) => {
            Err(Failure::new(Code::IllFormed, span, format!("the {what} `{name}` is declared twice")).into())
        }
        None => Ok(()),
    }
}

impl<'p> Checker<'p> {
    fn fault<T>(&self, message: impl Into<String>) -> Checked<T> {
        Err(Failure::new(Code::IllFormed, self.span, message).into())
    }

    fn ensure(&self, rule: bool, message: &str) -> Checked {
        if rule { Ok(()) } else { self.fault(message) }
    }

    fn declare(&mut self, name: &'p str, sort: Sort) {
        self.scope.entry(name).or_default().push(sort);
    }

    fn with<T>(&mut self, vars: &'p [Var], inner: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        distinct("variable", vars.iter().map(|var| (var.name.as_str(), self.span)))?;
        vars.iter().for_each(|var| self.declare(&var.name, var.sort));
        let result = inner(self);
        for var in vars {
            self.scope.get_mut(var.name.as_str()).and_then(Vec::pop);
        }
        result
    }

    fn declared<T>(&self, what: &str, name: &str, found: Option<T>) -> Checked<T> {
        found.map_or_else(|| self.fault(format!("there is no {what} `{name}`")), Ok)
    }

    fn region_named(&self, name: &str) -> Checked<&'p RegionType> {
        self.declared("region type", name, self.program.regions.iter().find(|region| region.name == name))
    }

    fn predicate_named(&self, name: &str) -> Checked<&'p Predicate> {
        self.declared("predicate", name, self.program.predicates.iter().find(|predicate| predicate.name == name))
    }

    fn function_named(&self, name: &str) -> Checked<&'p Function> {
        self.declared("function", name, self.program.functions.iter().find(|function| function.name == name))
    }

    fn predicate(&mut self, predicate: &'p Predicate) -> Checked {
        self.with(&predicate.params, |checker| predicate.body.iter().try_for_each(|body| checker.stored(body)))
    }

    fn function(&mut self, function: &'p Function) -> Checked {
        self.with(&function.logical, |checker| {
            checker.with(&function.params, |checker| {
                checker.assertion(&function.requires)?;
                checker.with(&function.results, |checker| {
                    checker.assertion(&function.ensures)?;
                    function.step.iter().try_for_each(|(step, label)| {
                        checker.span = label.span;
                        checker.reading_fields(|checker| checker.expect(step, Sort::Bool))
                    })
                })?;
                checker.span = function.span;
                function.body.iter().try_for_each(|body| checker.body(function, body))
            })
        })
    }
}
