// Declarations and statements that break a rule of the language.

region Gate(r, x) {
  guards OPEN * #KEY;
  //~ CAP150: #KEY => #KEY * OPEN
  //~ CAP150: #KEY => #KEY + %OPEN
  interpretation { 0 : x |-> 0; 1 : x |-> 1; }
  //~ CAP150: x |-> 0 => borrowed(x |-> 0)
  //~ CAP150: 0 : => :
  actions { OPEN * KEY(1) : 0 ~> 1; }
  //~ CAP150: OPEN * => SHUT *
  //~ CAP150: OPEN * => OPEN[1p] *
  //~ CAP150: KEY(1) => KEY
}

region Other(r) { guards 0; interpretation { 0 : true; } actions {} }
//~ CAP150 in Gate: Other => Gate
//~ CAP150: (r) => (r, a, a)

region Word(r) placed 3 inline 2 {
//~ CAP150: placed 3 inline 2 => placed 1
//~ CAP150: inline 2 => inline 3
  field low atomic 1;
  //~ CAP150: atomic 1 => atomic 0
  //~ CAP150: atomic 1 => abstract
  //~ CAP150: atomic 1; => atomic 1; field high atomic 1;
  //~ CAP150: atomic 1; => atomic 1; field low ghost 2;
  invariant low >= 0;
  action raise { low := low + 1; }
  //~ CAP150: low := low + 1; => low := 1; low := 2;
  //~ CAP150: low := => r :=
}

predicate token();
//~ CAP150: token(); => token(); predicate token();

function one(a) { return a; }
//~ CAP150: return a => return a, a
//~ CAP150: return a => return true
//~ CAP150: return a => break nowhere
//~ CAP150: return a; => block: { continue block; }
//~ CAP150: return a => fence relaxed
//~ CAP150: return a => a := [a].release
//~ CAP150: return a => [a].acquire := 1
//~ CAP150: return a => dissolve Missing(a)
//~ CAP150: return a => ghost Word(a).missing()
//~ CAP150: return a => ghost Word(a).raise()

function unused(a) {}
//~ CAP150: (a) => (a, a)

function two() { a := one(1); }
//~ CAP150 in one: two => one
//~ CAP150: a := => a, b :=
//~ CAP150: a := one(1) => a, b := fork one(1)
//~ CAP150: a := one(1) => var a :: bool; a := one(1)
//~ CAP150: a := one(1) => var a :: bool; a := alloc(1)
