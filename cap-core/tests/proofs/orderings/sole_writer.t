// One thread fills two cells in turn. Its second store need not acquire its first, which is in another call.

region Log(r) placed 4 inline 2, 3 {
  field length atomic 1;
  guards WRITE;
  invariant 0 <= length &*& length <= 2 &*& (length >= 1 ? r + 2 |-> _ : true) &*& (length = 2 ? r + 3 |-> _ : true);
  action append by WRITE when length < 2 { length := length + 1; }
  //~ CAP213 in second: { length := length + 1; } => { length := length + 1; } action other when length = 0 { length := 1; }
}

function second(x) strict
  requires borrowed(x |-> _) &*& Log(x) &*& x@WRITE &*& x.length = 1 &*& x + 3 |-> _;
{
  [x + 1].release := 2;
  //~ CAP213 in second: release => relaxed
}
