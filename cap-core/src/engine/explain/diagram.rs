//! A region as a state diagram.
//!
//! The conditions that its clauses test split its states into a few classes. The solver says which classes the
//! invariant allows, what the region owns in each, and which action leads from which to which.

use crate::engine::Engine;
use crate::engine::assertions::Producing;
use crate::engine::regions::Ours;
use crate::engine::state::{Known, State};
use crate::lang::{Assertion, BinaryOp, Expr, RegionType, Sort, UnaryOp};
use crate::solver::Facts;
use crate::term::Term;
use crate::{Diagram, DiagramState};

/// A condition is left out if it would split the states into more classes than this.
const MOST_STATES: usize = 6;

/// A condition on the generic region, with its text.
#[derive(Clone)]
struct Literal {
    text: String,
    holds: Term,
}

impl<'p> Engine<'p> {
    pub(in crate::engine) fn diagram(&mut self, region: usize) -> Diagram {
        let generic = self.types[region].generic.clone();
        let (declaration, mut inside) = (self.declaration(&generic), State::default());
        self.produce(&mut inside, &self.contents(&generic), Term::TRUE, Producing::Inside);
        let mut classes = self.classes(&generic, &inside.facts);
        let cells: Vec<_> = generic.state.iter().map(|field| field.to_cell()).collect();
        let least = |class: &Vec<Literal>| -> Vec<Option<i128>> {
            let values = self.solver.least_values(&mut inside.facts.with(all_of(class)), &cells);
            values.into_iter().map(|value| value?.parse().ok()).collect()
        };
        classes.sort_by_cached_key(least);
        let conditions: Vec<_> = classes.iter().map(|class| all_of(class)).collect();
        let after = generic.at(&generic.fresh_state());
        let later = Term::substitute_each(&conditions, &generic.renamed_to(&after));
        let mut diagram = Diagram::default();
        for (number, action) in declaration.actions.iter().enumerate() {
            let step = Facts::default().with(self.foreign_step(&generic, &after.state, &[action], &Ours::default()));
            for (from, &before) in conditions.iter().enumerate() {
                let reached = self.solver.allows_each(&step.with(before), &later).into_iter().enumerate();
                diagram.steps.extend(reached.filter(|(_, is_reached)| *is_reached).map(|(to, _)| (from, number, to)));
            }
        }
        for (class, condition) in classes.into_iter().zip(conditions) {
            let number = diagram.states.len();
            if !diagram.steps.is_empty() && diagram.steps.iter().all(|&(from, _, to)| from != number && to != number) {
                let ends = diagram.steps.iter_mut().flat_map(|(from, _, to)| [from, to]);
                ends.filter(|end| **end > number).for_each(|end| *end -= 1);
                continue;
            }
            let held = self.holdings(&inside, &inside.facts.with(condition)).into_iter();
            let owned =
                held.map(|(name, always)| if always { name } else { format!("{name} in some cases") }).collect();
            diagram.states.push(DiagramState { conditions: self.shortest(class, &inside.facts), owned });
        }
        diagram
    }

    fn classes(&mut self, generic: &Known, invariant: &Facts) -> Vec<Vec<Literal>> {
        let mut classes = vec![Vec::new()];
        for (test, [yes, no]) in tests(self.declaration(generic)) {
            let holds = self.region_scope(generic).eval(test);
            let sides = [Literal { text: no, holds: holds.not() }, Literal { text: yes, holds }];
            let split =
                classes.iter().flat_map(|class| sides.iter().map(|side| [class, std::slice::from_ref(side)].concat()));
            let split: Vec<_> = split.filter(|class| self.solver.allows(invariant, all_of(class))).collect();
            if split.len() <= MOST_STATES {
                classes = split;
            }
        }
        classes
    }

    /// The conditions of a class, less those that follow from the rest.
    fn shortest(&mut self, mut class: Vec<Literal>, invariant: &Facts) -> Vec<String> {
        class.sort_by_key(|literal| (!literal.text.contains(" == "), literal.text.contains(" != ")));
        for at in (0..class.len()).rev() {
            let literal = class.remove(at);
            if !self.solver.proves(&invariant.with(all_of(&class)), literal.holds) {
                class.insert(at, literal);
            }
        }
        class.into_iter().map(|literal| literal.text).collect()
    }
}

fn all_of(class: &[Literal]) -> Term {
    Term::all(class.iter().map(|literal| literal.holds))
}

/// The simple conditions on fields that the invariant and the actions test, each spelled as true and as false.
fn tests(region: &RegionType) -> Vec<(&Expr, [String; 2])> {
    fn branches<'a>(assertion: &'a Assertion, found: &mut Vec<&'a Expr>) {
        match assertion {
            Assertion::If(condition, then, otherwise) => {
                found.push(condition);
                [then, otherwise].into_iter().for_each(|side| branches(side, found));
            }
            Assertion::Star(parts) => parts.iter().for_each(|part| branches(part, found)),
            Assertion::Or(left, right) => [left, right].into_iter().for_each(|side| branches(side, found)),
            Assertion::Exists(_, body) | Assertion::Borrowed(body) => branches(body, found),
            Assertion::Atom(..) => {}
        }
    }
    let mut pending = Vec::new();
    region.interpretations.iter().for_each(|case| branches(&case.body, &mut pending));
    pending.extend(region.actions.iter().map(|action| &action.when));
    pending.reverse();
    let mut tests = Vec::new();
    while let Some(condition) = pending.pop() {
        match condition {
            Expr::Unary(UnaryOp::Not, inner) => pending.push(inner),
            Expr::Binary(BinaryOp::And | BinaryOp::Or | BinaryOp::Implies, left, right) => {
                pending.extend([&**right, &**left])
            }
            _ => tests.extend(spell_test(region, condition).map(|texts| (condition, texts))),
        }
    }
    tests
}

fn spell_test(region: &RegionType, test: &Expr) -> Option<[String; 2]> {
    let Expr::Binary(op, left, right) = test else {
        let field = region.fields.iter().find(|field| field.sort == Sort::Bool && *test == Expr::var(&field.name))?;
        return Some([field.name.clone(), format!("!{}", field.name)]);
    };
    let relations = match op {
        BinaryOp::Eq => ["==", "!="],
        BinaryOp::Ne => ["!=", "=="],
        BinaryOp::Lt => ["<", ">="],
        BinaryOp::Le => ["<=", ">"],
        BinaryOp::Gt => [">", "<="],
        BinaryOp::Ge => [">=", "<"],
        _ => return None,
    };
    let (left, right) = (spell(region, left, false)?, spell(region, right, false)?);
    Some(relations.map(|relation| format!("{left} {relation} {right}")))
}

/// Arithmetic on fields and constants.
fn spell(region: &RegionType, value: &Expr, is_operand: bool) -> Option<String> {
    let (op, left, right) = match value {
        Expr::Int(number) => return Some(number.to_string()),
        Expr::Bool(truth) => return Some(truth.to_string()),
        Expr::Var(name) => return region.fields.iter().any(|field| field.name == *name).then(|| name.clone()),
        Expr::Binary(op, left, right) => (op, spell(region, left, true)?, spell(region, right, true)?),
        _ => return None,
    };
    let symbol = match op {
        BinaryOp::Add => "+",
        BinaryOp::Sub => "-",
        BinaryOp::Mul => "*",
        BinaryOp::Div => "/",
        BinaryOp::Mod => "%",
        BinaryOp::BitAnd => "&",
        _ => return None,
    };
    Some(if is_operand { format!("({left} {symbol} {right})") } else { format!("{left} {symbol} {right}") })
}
