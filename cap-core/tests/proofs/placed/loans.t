// A reference lives while its backing stays held, and nothing conflicting goes around it.

function consume(x) strict
  requires x |-> _;
{}

function pass_back(x) strict
  requires x |-> _;
  ensures x |-> _;
{}

function inspect(x) strict
  requires borrowed(x |-> v);
  ensures ret = v;
{
  seen := [x].plain;
  //~ CAP207: seen := [x].plain => [x].plain := 1
  return seen;
}

function shared(x) strict
  requires x |-> 1;
{
  lend l of (borrowed(x |-> _));
  a := inspect(x);
  //~ CAP217: a := inspect(x) => [x].plain := 2
  //~ CAP217: a := inspect(x) => pass_back(x)
  //~ CAP217: a := inspect(x) => consume(x)
  //~ CAP217: a := inspect(x) => free x
  //~ CAP217: a := inspect(x) => lend m of (x |-> _)
  b := [x through l].plain;
}

function exclusive(x) strict
  requires x |-> 1;
  //~ CAP207: x |-> 1 => borrowed(x |-> 1)
{
  lend l of (x |-> _);
  lend child of (x |-> _) from (l);
  [x through child].plain := 2;
  //~ CAP217: [x through child].plain := 2 => a := [x].plain
  //~ CAP217: [x through child].plain := 2 => [x through l].plain := 2; alive child
  pass_back(x) through (l);
  //~ CAP217: pass_back => consume
  [x through l].plain := 3;
}

function both(x, y) strict
  requires x |-> _ &*& borrowed(y |-> _);
{}

function not_given_and_shown_at_once(x, y) strict
  requires x |-> _ &*& y |-> _;
{
  both(x, y);
  //~ CAP202: x, y => x, x
}

predicate key();

function view(x) strict
  requires borrowed(key());
  ensures borrowed(x |-> _);
assumed;

function lose() strict
  requires key();
assumed;

function returned(x) strict
  requires key();
{
  view(x) lend l of (borrowed(key()));
  alive l within borrowed(key());
  //~ CAP217: borrowed(key()) => emp
  //~ CAP217: alive l within borrowed(key()) => lose()
  v := [x through l].plain;
}

function threads(x) strict
  requires x |-> 1;
{
  a := inspect(x) || b := inspect(x);
  //~ CAP202: b := inspect(x) => consume(x)
  //~ CAP217: a := inspect(x) || b := inspect(x) => h := fork inspect(x)
  assert a = b;
}

function part(x) strict
  requires borrowed(x |-> _);
  ensures borrowed(ret |-> _);
assumed;

function a_loan_of_a_loan(x, y) strict
  requires x |-> _ &*& y |-> _;
{
  p := part(x) lend l of (borrowed(x |-> _));
  lend m of (borrowed(p |-> _));
  [y].plain := 1;
  //~ CAP217: [y] => [x]
  v := [p through m].plain;
}

function lent_to_a_thread(x) strict
  requires x |-> 1;
{
  var l;
  handle := fork inspect(x) lend l of (emp);
  //~ CAP217: lend l of (emp) =>
  seen := [x].plain;
  //~ CAP217: seen := [x].plain => [x].plain := 2
  join handle;
  alive l;
  [x].plain := 2;
}
