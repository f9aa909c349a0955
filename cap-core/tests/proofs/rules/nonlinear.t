// Products and quotients of unknowns. What the solver cannot decide is neither proved nor called wrong.

function product(x, y)
  requires 0 <= x &*& x < 256 &*& 0 <= y &*& y < 256;
  ensures x * y < 65536;
  //~ CAP201: 65536 => 256
{}

function quotient(x, y)
  requires x >= 0 &*& y > 0;
  ensures 0 <= x / y &*& x / y <= x &*& x % y < y;
  //~ CAP201: x / y <= x => x / y < 0
{}

function by_a_constant(x)
  requires x = -7;
  ensures (x + 1) / 3 = -2 &*& (x + 2) / 3 = -2 &*& (x + 4) / 3 = -1 &*& (6 * x + 1) / 3 = -14;
  //~ CAP201: (x + 2) / 3 = -2 => (x + 2) / 3 = -1
{}

function cubes(a, b, c)
  requires a > 0 &*& b > 0 &*& c > 0;
  ensures true;
  //~ CAP301: true => a * a * a + b * b * b != c * c * c
{}
