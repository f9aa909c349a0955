// Unique guards and their products.

region Door(r, x) {
  guards OPEN * SHUT;
  interpretation { 0 : x |-> 0; 1 : x |-> 1; 2 : x |-> 2; }
  actions {
    OPEN : 0 ~> 1;
    SHUT : 1 ~> 0;
    OPEN * SHUT : n ~> 2;
  }
}

function open(x)
  requires Door(r, x, 0) &*& r@OPEN;
  //~ CAP209: r@OPEN => r@SHUT
  //~ CAP209: r@OPEN => s@OPEN
  ensures Door(r, x, _) &*& r@OPEN;
  //~ CAP201: r@OPEN => r@(OPEN * OPEN)
  //~ CAP201: r@OPEN => r@SHUT
  //~ CAP201: x, _) => x, 1)
{
  [x] := 1;
  //~ CAP209: 1 => 2
}

function jam(x)
  requires Door(r, x, _) &*& r@OPEN &*& r@SHUT;
  //~ CAP209: &*& r@SHUT =>
  ensures Door(r, x, 2);
{
  [x] := 2;
}

function two_tokens_are_of_two_regions(x, y)
  requires Door(r, x, _) &*& Door(s, y, _) &*& r@OPEN &*& s@OPEN;
  //~ CAP201: s@OPEN => s@SHUT
  ensures r != s;
{}

function no_second_token(x)
  requires Door(r, x, _) &*& r@OPEN &*& r@OPEN;
  //~ CAP201: r@OPEN => r@SHUT
  ensures false;
{}
