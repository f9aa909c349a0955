// A stored assertion may name a cell's content only while it holds the cell.

region Guarded(r) placed 3 inline 2 {
  guards |READ| lends (r + 2);
  field state atomic 1;
  field total derived;
  invariant total >= 0 &*& r@READ|-1 - total| &*& (state = 0 ? r + 2 |-> _ : total = 0)
    &*& (state = 0 ? r + 2 |-> 5 content : true);
  //~ CAP210: state = 0 => state <= 1
}

predicate five(x) = x |-> _ &*& x |-> 5 content;
//~ CAP210: x |-> _ &*& =>

region Door(r, x) {
  guards %KEY;
  interpretation { 0 : x |-> 0; }
  actions {}
}

function enter(x)
  requires Door(r, x, 0) &*& r@KEY[p];
{}

// The goal is met twice, before and after the new region is shared, with a permission chosen each time.
function creation_assumes_nothing(x)
  requires x |-> 0;
  ensures true;
  //~ CAP201: true => false
{
  enter(x);
}
