// Each thread trades a voucher for a receipt, so two receipts fix the total.

region Tally(r, x) {
  guards %ADD * |VOUCHER| * |RECEIPT|;
  interpretation { n >= 0 | n : x |-> n &*& r@(VOUCHER|n| * RECEIPT|-1 - n|); }
  actions { ADD[_] : n ~> m; }
}

function create()
  ensures Tally(r, ret, 0) &*& r@(ADD[1p] * VOUCHER|-1|);
{
  x := alloc(1);
  [x] := 0;
  return x;
}

function add(x)
  requires Tally(r, x, _) &*& r@(ADD[p] * VOUCHER|1|);
  ensures Tally(r, x, _) &*& r@(ADD[p] * RECEIPT|1|);
{
  n := [x];
  won := CAS(x, n, n + 1);
  //~ CAP208: n + 1 => n + 2
  if (won = 0) { add(x); }
}

function main()
  ensures Tally(r, ret, 2) &*& r@(ADD[1p] * VOUCHER|-3| * RECEIPT|2|);
  //~ CAP201: ret, 2 => ret, 1
{
  x := create();
  other := fork add(x);
  add(x);
  join other;
  //~ CAP201: join other; =>
  return x;
}
