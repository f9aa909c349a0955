// Locals, arithmetic and branches.

function distance(a, b)
  ensures ret >= 0 &*& (ret = a - b \/ ret = b - a);
{
  if (a < b) { return b - a; }
  //~ CAP201: a < b => a < b + 2
  //= a < b => a <= b
  return a - b;
  //~ CAP201: return a - b; =>
}

function contract_sees_entry_values(n)
  ensures ret = n + 1;
  //~ CAP201: n + 1 => n
{
  n := n + 1;
  return n;
}

function unset_local_is_arbitrary()
  ensures ret = 0;
{
  v := 0;
  //~ CAP201: v := 0; =>
  //~ CAP201: v := 0; => v := 0; havoc v;
  //= v := 0; => havoc v; assume v = 0;
  return v;
}

function division_is_euclidean(n) {
  assert -7 / 2 = -4 &*& -7 % 2 = 1 &*& 7 / -2 = -3;
  //~ CAP203: -4 => -3
  assert n % 3 >= 0 &*& 3 * (n / 3) + n % 3 = n;
  //~ CAP203: n % 3 >= 0 => n % 3 > 0
  //~ CAP203: n % 3 >= 0 => n / 0 = 0
}

function bits(n)
  requires 0 <= n &*& n < 256;
{
  assert n bitand 1 = n % 2 &*& n bitor 256 = n + 256 &*& n bitxor 255 = 255 - n;
  //~ CAP203: bitor 256 = n + 256 => bitor 128 = n + 128
  //~ CAP203: bitand 1 => bitand 3
  assert -1 bitand n = n;
  //~ CAP203: -1 => -2
}

function quantifiers(n)
  requires forall k. 0 <= k && k < n ==> apply size(k) > 0;
{
  assert (n > 3 ==> apply size(3) > 0) &*& (some k. k > n);
  //~ CAP203: n > 3 => n > 2
  //~ CAP203: size => other
  //~ CAP203: some => forall
}

function assertion_keeps_its_code(n)
  requires n < 10;
{
  assert n + 1 <= 10 as CAP204;
  //~ CAP204: n + 1 => n + 2
}

function many_branches(a)
  ensures 0 <= ret &*& ret <= 24;
  //~ CAP201: 24 => 23
{
  n := 0;
  havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; }
  havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; }
  havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; }
  havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; }
  havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; }
  havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; }
  havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; }
  havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; } havoc a; if (a > 0) { n := n + 1; }
  return n;
}

// The solver is told the bounds of choices that nest deeply. Each end must be reachable, and no more.
function nested_choices(n, a, b, c, d)
  requires true;
  ensures n - 10 <= ret &*& ret <= n + 20;
  //~ CAP201: n - 10 => n - 9
  //~ CAP201: n + 20 => n + 19
{
  x := if a > 0 then n + 1 else n - 2;
  x := if b > 0 then x + 2 else x;
  x := if c > 0 then x + 7 else x - 3;
  x := if d > 0 then 3 * n - 2 * x + 10 else x;
  return x;
}
