//! One Z3 solver and its terms. All calls into the library are made here.
//!
//! Every handle that is passed to Z3 was made by the same session, which keeps it alive until it is dropped.
//! An error of Z3's is a panic, so that it ends as a bug of the checker and never as a verdict.

use super::library::{Api, Handle, Loaded, loaded};
use crate::lang::Sort;
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_uint};
use std::ptr::null_mut;
use std::rc::Rc;

/// How long a chain of uses of quantified facts may be, in which each makes the term that triggers the next.
const MOST_GENERATIONS: f64 = 16.0;
/// How many of those a use counts as, if it makes a term that triggers the same fact.
const COST_OF_FEEDING: c_uint = 6;

/// A term of the session that made it.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Ast(Handle);

pub(super) enum Check {
    Unsat,
    /// There is a model, or none is ruled out by what the triggers match.
    Sat,
    Unknown,
}

enum Setting {
    Flag(bool),
    Count(u32),
    Real(f64),
}

/// Z3's memory for terms. A new one costs as much as a small proof, so a thread keeps its own.
struct Context {
    library: &'static Loaded,
    handle: Handle,
}

pub(super) struct Session {
    pub api: &'static Api,
    context: Rc<Context>,
    solver: Handle,
    /// By [`Sort`].
    sorts: [Handle; 4],
    made: Vec<Handle>,
    /// The model of the latest check, once it has been asked for.
    model: Handle,
    pub has_triggers: bool,
}

thread_local! {
    static CONTEXT: RefCell<Option<Rc<Context>>> = const { RefCell::new(None) };
}

/// Makes this thread's next session start from a Z3 that has seen nothing.
pub(crate) fn forget_context() {
    CONTEXT.take();
}

/// Whether this thread's next session will start from a Z3 that has been used.
pub(crate) fn has_context() -> bool {
    CONTEXT.with_borrow(Option::is_some)
}

impl Context {
    fn new() -> Self {
        let library = loaded().expect("no proof starts without Z3");
        let api = &library.api;
        unsafe {
            let config = (api.mk_config)();
            let handle = (api.mk_context_rc)(config);
            (api.del_config)(config);
            assert!(!handle.is_null(), "Z3 cannot start");
            (api.set_error_handler)(handle, null_mut());
            Context { library, handle }
        }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        unsafe { (self.library.api.del_context)(self.handle) }
    }
}

impl Session {
    /// A solver with this resource budget for each check.
    pub fn new(budget: u32) -> Self {
        let context = CONTEXT.with_borrow_mut(|kept| kept.get_or_insert_with(|| Rc::new(Context::new())).clone());
        let (api, seed, z3) = (&context.library.api, context.library.seed, context.handle);
        unsafe {
            // Z3's default solver also builds every tactic, which takes twenty times as long and runs on a clock.
            let solver = (api.mk_simple_solver)(z3);
            assert!(!solver.is_null(), "Z3 cannot make a solver");
            (api.solver_inc_ref)(z3, solver);
            let mut session = Session {
                api,
                context,
                solver,
                sorts: [null_mut(); 4],
                made: Vec::new(),
                model: null_mut(),
                has_triggers: false,
            };
            session.configure(&[
                (c"rlimit", Setting::Count(budget)),
                // The newer arithmetic solver can run on for ever on nonlinear queries, whatever its budget.
                (c"arith.solver", Setting::Count(2)),
                (c"random_seed", Setting::Count(seed)),
                (c"ctrl_c", Setting::Flag(false)),
            ]);
            let int = session.keep((api.mk_int_sort)(z3)).0;
            session.sorts[Sort::Int as usize] = int;
            session.sorts[Sort::Bool as usize] = session.keep((api.mk_bool_sort)(z3)).0;
            session.sorts[Sort::Permission as usize] = session.keep((api.mk_set_sort)(z3, int)).0;
            session.sorts[Sort::Fraction as usize] = session.keep((api.mk_real_sort)(z3)).0;
            session
        }
    }

    fn keep(&mut self, made: Handle) -> Ast {
        assert!(!made.is_null(), "Z3 refused a term");
        unsafe { (self.api.inc_ref)(self.context.handle, made) };
        self.made.push(made);
        Ast(made)
    }

    fn expect_success(&self) {
        let code = unsafe { (self.api.get_error_code)(self.context.handle) };
        assert!(code == 0, "Z3 failed with error {code}");
    }

    pub fn constant(&mut self, name: u32, sort: Sort) -> Ast {
        let (api, z3) = (self.api, self.context.handle);
        self.keep(unsafe { (api.mk_const)(z3, (api.mk_int_symbol)(z3, name as i32), self.sorts[sort as usize]) })
    }

    pub fn truth(&mut self, value: bool) -> Ast {
        let make = if value { self.api.mk_true } else { self.api.mk_false };
        self.keep(unsafe { make(self.context.handle) })
    }

    pub fn number(&mut self, value: i128) -> Ast {
        let (api, z3, int) = (self.api, self.context.handle, self.sorts[Sort::Int as usize]);
        self.keep(match i64::try_from(value) {
            Ok(small) => unsafe { (api.mk_int64)(z3, small, int) },
            Err(_) => unsafe { (api.mk_numeral)(z3, format!("{value}\0").as_ptr().cast(), int) },
        })
    }

    pub fn empty_set(&mut self) -> Ast {
        self.keep(unsafe { (self.api.mk_empty_set)(self.context.handle, self.sorts[Sort::Int as usize]) })
    }

    pub fn unary(&mut self, make: unsafe extern "C" fn(Handle, Handle) -> Handle, operand: Ast) -> Ast {
        self.keep(unsafe { make(self.context.handle, operand.0) })
    }

    pub fn binary(&mut self, make: unsafe extern "C" fn(Handle, Handle, Handle) -> Handle, sides: [Ast; 2]) -> Ast {
        self.keep(unsafe { make(self.context.handle, sides[0].0, sides[1].0) })
    }

    pub fn many(&mut self, make: unsafe extern "C" fn(Handle, c_uint, *const Handle) -> Handle, parts: &[Ast]) -> Ast {
        self.keep(unsafe { make(self.context.handle, parts.len() as c_uint, parts.as_ptr().cast()) })
    }

    pub fn choose(&mut self, condition: Ast, then: Ast, otherwise: Ast) -> Ast {
        self.keep(unsafe { (self.api.mk_ite)(self.context.handle, condition.0, then.0, otherwise.0) })
    }

    /// An unknown function of integers.
    pub fn apply(&mut self, function: &str, args: &[Ast], result: Sort) -> Ast {
        let (api, z3, int) = (self.api, self.context.handle, self.sorts[Sort::Int as usize]);
        let name = CString::new(format!("{function:?}")).expect("the name is escaped");
        let (count, domain) = (args.len() as c_uint, vec![int; args.len()]);
        unsafe {
            let name = (api.mk_string_symbol)(z3, name.as_ptr());
            let function = self.keep((api.mk_func_decl)(z3, name, count, domain.as_ptr(), self.sorts[result as usize]));
            self.keep((api.mk_app)(z3, function.0, count, args.as_ptr().cast()))
        }
    }

    pub fn exists(&mut self, bound: &[Ast], body: Ast) -> Ast {
        let (z3, count) = (self.context.handle, bound.len() as c_uint);
        self.keep(unsafe { (self.api.mk_exists_const)(z3, 0, count, bound.as_ptr().cast(), 0, null_mut(), body.0) })
    }

    pub fn forall(&mut self, bound: &[Ast], triggers: &[Vec<Ast>], feeds: bool, body: Ast) -> Ast {
        let (api, z3) = (self.api, self.context.handle);
        let patterns: Vec<_> = triggers.iter().map(|trigger| self.many(api.mk_pattern, trigger).0).collect();
        let (count, bound) = (bound.len() as c_uint, bound.as_ptr().cast());
        self.keep(unsafe {
            (api.mk_forall_const)(
                z3,
                if feeds { COST_OF_FEEDING } else { 0 },
                count,
                bound,
                patterns.len() as c_uint,
                patterns.as_ptr(),
                body.0,
            )
        })
    }

    /// From now on a quantifier is used only through its triggers, and only so many times in a row. Z3's search for a
    /// model of them all would rarely end.
    pub fn rely_on_triggers(&mut self) {
        self.has_triggers = true;
        self.configure(&[
            (c"mbqi", Setting::Flag(false)),
            // Z3 tries equating all that its model happens to give one value, and each such guess sets off triggers.
            (c"arith.random_initial_value", Setting::Flag(true)),
            (c"qi.eager_threshold", Setting::Real(MOST_GENERATIONS)),
            (c"qi.lazy_threshold", Setting::Real(MOST_GENERATIONS)),
        ]);
    }

    /// Sets the resource budget for each check.
    pub fn allow(&mut self, budget: u32) {
        self.configure(&[(c"rlimit", Setting::Count(budget))]);
    }

    fn configure(&mut self, options: &[(&CStr, Setting)]) {
        let (api, z3) = (self.api, self.context.handle);
        unsafe {
            let params = (api.mk_params)(z3);
            (api.params_inc_ref)(z3, params);
            for (option, setting) in options {
                let name = (api.mk_string_symbol)(z3, option.as_ptr());
                match *setting {
                    Setting::Flag(value) => (api.params_set_bool)(z3, params, name, value),
                    Setting::Count(value) => (api.params_set_uint)(z3, params, name, value),
                    Setting::Real(value) => (api.params_set_double)(z3, params, name, value),
                }
            }
            (api.solver_set_params)(z3, self.solver, params);
            (api.params_dec_ref)(z3, params);
        }
        self.expect_success();
    }

    /// Whether the latest check ended because no trigger matched anything more.
    fn is_saturated(&self) -> bool {
        let reason = unsafe { (self.api.solver_get_reason_unknown)(self.context.handle, self.solver) };
        !reason.is_null() && unsafe { CStr::from_ptr(reason) }.to_string_lossy().contains("incomplete quantifiers")
    }

    pub fn push(&mut self) {
        unsafe { (self.api.solver_push)(self.context.handle, self.solver) };
        self.expect_success();
    }

    pub fn pop(&mut self) {
        self.drop_model();
        unsafe { (self.api.solver_pop)(self.context.handle, self.solver, 1) };
        self.expect_success();
    }

    pub fn assert(&mut self, fact: Ast) {
        unsafe { (self.api.solver_assert)(self.context.handle, self.solver, fact.0) };
        self.expect_success();
    }

    pub fn check(&mut self) -> Check {
        self.drop_model();
        match unsafe { (self.api.solver_check)(self.context.handle, self.solver) } {
            -1 => Check::Unsat,
            1 => Check::Sat,
            _ if self.has_triggers && self.is_saturated() => Check::Sat,
            _ => Check::Unknown,
        }
    }

    /// The value of a condition in the model of the latest check.
    pub fn truth_of(&mut self, condition: Ast) -> Option<bool> {
        let value = self.evaluate(condition)?;
        let truth = unsafe { (self.api.get_bool_value)(self.context.handle, value.0) };
        (truth != 0).then_some(truth > 0)
    }

    /// The value of an integer in the model of the latest check.
    pub fn number_of(&mut self, integer: Ast) -> Option<i128> {
        let (value, api, z3) = (self.evaluate(integer)?, self.api, self.context.handle);
        unsafe {
            let digits = (api.is_numeral_ast)(z3, value.0).then(|| (api.get_numeral_string)(z3, value.0))?;
            CStr::from_ptr(digits).to_str().ok()?.parse().ok()
        }
    }

    fn evaluate(&mut self, term: Ast) -> Option<Ast> {
        let (api, z3, mut value) = (self.api, self.context.handle, null_mut());
        unsafe {
            if self.model.is_null() {
                self.model = (api.solver_get_model)(z3, self.solver);
                (!self.model.is_null()).then(|| (api.model_inc_ref)(z3, self.model))?;
            }
            (api.model_eval)(z3, self.model, term.0, true, &mut value).then(|| self.keep(value))
        }
    }

    fn drop_model(&mut self) {
        let model = std::mem::replace(&mut self.model, null_mut());
        if !model.is_null() {
            unsafe { (self.api.model_dec_ref)(self.context.handle, model) };
        }
    }

    /// How many resources this thread's Z3 has used, modulo 2³².
    pub fn resources(&self) -> u32 {
        let (api, z3) = (self.api, self.context.handle);
        unsafe {
            let statistics = (api.solver_get_statistics)(z3, self.solver);
            assert!(!statistics.is_null(), "Z3 has no statistics");
            (api.stats_inc_ref)(z3, statistics);
            let is_count = |&at: &c_uint| CStr::from_ptr((api.stats_get_key)(z3, statistics, at)) == c"rlimit count";
            let count = match (0..(api.stats_size)(z3, statistics)).rfind(is_count) {
                Some(at) if (api.stats_is_uint)(z3, statistics, at) => (api.stats_get_uint_value)(z3, statistics, at),
                Some(at) => (api.stats_get_double_value)(z3, statistics, at) as u64 as u32,
                None => 0,
            };
            (api.stats_dec_ref)(z3, statistics);
            count
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.drop_model();
        let (api, z3) = (self.api, self.context.handle);
        unsafe {
            (api.solver_dec_ref)(z3, self.solver);
            while let Some(made) = self.made.pop() {
                (api.dec_ref)(z3, made);
            }
        }
    }
}
