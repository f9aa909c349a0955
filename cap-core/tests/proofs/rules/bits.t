// Masks and shifts, on unbounded integers in two's complement.

region Flags(r) placed 3 inline 2 {
  guards KEY;
  field bits atomic 1 only_updated;
  invariant (bits bitand 1) = 0 ? r + 2 |-> _ &*& r@KEY : true;
  action lock when (bits bitand 1) = 0 { bits := bits bitor 1; }
  action unlock by KEY { bits := bits bitand -2; }
  action mark { bits := bits bitor 2147483648; }
  action count { bits := bits + 8; }
}

function set(r) strict
  requires borrowed(r |-> _) &*& Flags(r);
{
  do { was := update [r + 1].acquire to was bitor 1; } infer; while ((was bitand 1) != 0);
  //~ CAP207: bitand 1 => bitand 4
  [r + 2].plain := 1;
  was := update [r + 1].release to was bitand -2;
  //~ CAP209: bitand -2 => bitand -6
  //= bitand -2 => - 1
}

function mark(r) strict
  requires borrowed(r |-> _) &*& Flags(r);
{
  was := update [r + 1].relaxed to was bitor 2147483648;
  //~ CAP209: bitor => bitxor
}

function carries(x, y)
  requires (x bitand 7) = 7 &*& y = x + 1;
  ensures (y bitand 7) = 0 &*& y / 8 = x / 8 + 1 &*& (x < 0 ? (x bitor 8) < 0 : (x bitor 8) >= 15);
  //~ CAP201: x / 8 + 1 => x / 8
  //~ CAP201: >= 15 => > 15
{}
