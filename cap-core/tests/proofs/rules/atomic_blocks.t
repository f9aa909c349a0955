// No other thread runs inside an atomic block.

region Accounts(r, x) {
  guards 0;
  interpretation { n : x |-> n &*& x + 1 |-> 100 - n; }
  actions { : n ~> m; }
}

function transfer(x, amount)
  requires Accounts(r, x, _);
{
  atomic {
    a := [x];
    b := [x + 1];
    [x] := a - amount;
    //~ CAP208: amount; => amount; } atomic {
    [x + 1] := b + amount;
    //~ CAP208: b + amount => b
    //~ CAP150: [x + 1] := b + amount; => transfer(x, 0);
    //~ CAP150: [x + 1] := b + amount; => while (true) {}
  }
}

function audit(x)
  requires Accounts(r, x, _);
  ensures ret = 100;
{
  atomic { a := [x]; b := [x + 1]; }
  //~ CAP201: a := [x]; => a := [x]; } atomic {
  return a + b;
}

region Rising(r, x) {
  guards 0;
  interpretation { n : x |-> n; }
  actions { n < m | : n ~> m; }
}

function only_the_whole_step_counts(x)
  requires Rising(r, x, _);
{
  atomic {
    v := [x];
    [x] := 0;
    if (v < 10) { [x] := 10; } else { [x] := v; }
    //~ CAP209: else { [x] := v; } =>
  }
}

function two_regions(x, y)
  requires Rising(r, x, _) &*& Accounts(s, y, _);
{
  atomic { a := [y]; v := [x]; if (a > v) { [x] := a; } }
  //~ CAP209: a > v => a > 0
}
