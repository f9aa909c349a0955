// Calls by contract, and recursion.

function add(x, n)
  requires x |-> v &*& n > 0;
  ensures x |-> v + n &*& ret = v;
{
  before := [x];
  [x] := before + n;
  return before;
}

function frames_the_rest(x, y)
  requires x |-> 1 &*& y |-> 1;
  ensures x |-> 6 &*& y |-> 1 &*& ret = 3;
{
  add(x, 2);
  //~ CAP202: 2 => 0
  //~ CAP202: add(x => add(x + y
  //~ CAP201: add(x => add(y
  n := 3;
  n := add(x, n);
  return n;
}

function swallow(x) requires x |-> _; {}

function loses_what_is_not_returned(x)
  requires x |-> 0;
{
  [x] := 1; swallow(x);
  //~ CAP207: swallow(x); => swallow(x); [x] := 1;
  //~ CAP202: swallow(x); => swallow(x); swallow(x);
}

function positive() ensures ret > 0; { return 1; }

function knows_only_the_contract() {
  a := positive();
  b := positive();
  assert a + b > 1;
  //~ CAP203: a + b > 1 => a = b
}

function triple(n)
  requires n >= 0;
  ensures ret = 3 * n;
{
  if (n = 0) { return 0; }
  //~ CAP202: n = 0 => false
  rest := triple(n - 1);
  return rest + 3;
  //~ CAP201: + 3 => + 2
}

function even(n) requires n >= 0; ensures ret = 1 - n % 2; {
  if (n = 0) { return 1; }
  answer := odd(n - 1);
  //~ CAP201: odd => even
  return answer;
}

function odd(n) requires n >= 0; ensures ret = n % 2; {
  if (n = 0) { return 0; }
  answer := even(n - 1);
  return answer;
}

function divide(n) returns (quotient, exact :: bool)
  ensures exact ==> n = 2 * quotient;
{
  return n / 2, n % 2 = 0;
  //~ CAP201: n % 2 = 0 => true
}

function sensor() ensures ret >= 0; assumed;

function trusts_an_assumed_contract() {
  n := sensor();
  assert n >= 0;
  //~ CAP203: >= => >
}
