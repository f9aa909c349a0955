// Disjunctions, conditionals and existentials, on both sides of a contract.

function every_case_is_checked(x)
  requires x |-> 1 \/ x |-> 2;
  //~ CAP207: x |-> 2 => true
  //~ CAP201: x |-> 2 => x |-> 0
  ensures x |-> v &*& v > 1;
{
  n := [x];
  [x] := n + 1;
}

function some_case_is_chosen(x, y)
  requires x |-> 1 &*& y |-> 2;
  ensures (x |-> 1 \/ y |-> 2) &*& x |-> _;
  //~ CAP201: y |-> 2 => y |-> 3
{}

function the_case_depends_on_a_value(x)
  requires x |-> v;
  ensures x |-> v &*& v < 0 \/ x |-> v &*& v >= 0;
  //~ CAP201: v >= 0 => v > 0
{}

function optional(x)
  requires x = 0 ? true : x |-> _;
  ensures x = 0 ? ret = 0 : x |-> 9 &*& ret = 1;
{
  if (x = 0) { return 0; }
  //~ CAP207: x = 0 => x = 1
  [x] := 9;
  return 1;
}

function witness_is_solved(x)
  requires x |-> 6;
  //~ CAP201: 6 => 7
  ensures x |-> 2 * half &*& half > 0;
{}

function one_witness_serves_all(x, y)
  requires x |-> 4 &*& y |-> 4;
  //~ CAP201: y |-> 4 => y |-> 5
  ensures x |-> same &*& y |-> same;
{}

function witness_of_a_condition(x)
  requires x |-> 0;
  ensures exists c. c > 0 &*& (c = 1 ? false : x |-> 0);
  //~ CAP201: c > 0 => c = 1
{}

function an_impossible_case_needs_nothing(x)
  requires x |-> 0 &*& (x |-> 1 \/ x > 5);
  //~ CAP201: x |-> 1 => x + 1 |-> 1
  ensures x > 5;
{}

function assertion_takes_nothing(x)
  requires x |-> 0;
  ensures x |-> 0;
{
  assert x |-> 0;
  //~ CAP203: x |-> 0 => x |-> 0 &*& x |-> 0
}
