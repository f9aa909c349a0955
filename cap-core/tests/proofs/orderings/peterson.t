// Peterson's lock needs one order of all accesses. Each side is idle (0), flagged (1), waiting (2) or inside (3).

region Peterson(r) placed 7 inline 6 {
  guards LEFT * RIGHT;
  field wants_left atomic 1 sequential;
  field wants_right atomic 2 sequential;
  field turn atomic 3 sequential;
  //~ CAP215 in lock: sequential =>
  field left ghost 4;
  field right ghost 5;
  invariant left <= 3 &*& right <= 3
    &*& (wants_left != 0) = (left > 0) &*& (wants_right != 0) = (right > 0)
    &*& (left = 3 ==> right <= 1 || right = 2 && turn = 0) &*& (right = 3 ==> left <= 1 || left = 2 && turn = 1)
    &*& (left = 3 || right = 3 ? true : r + 6 |-> _);
  action raise_left by LEFT when left = 0 { wants_left := 1; left := 1; }
  action yield_left by LEFT when left = 1 { turn := 1; left := 2; }
  action enter_left by LEFT when left = 2, right <= 1 || turn = 0 { left := 3; }
  action leave_left by LEFT when left = 3 { wants_left := 0; left := 0; }
  action raise_right by RIGHT when right = 0 { wants_right := 1; right := 1; }
  action yield_right by RIGHT when right = 1 { turn := 0; right := 2; }
  action enter_right by RIGHT when right = 2, left <= 1 || turn = 1 { right := 3; }
  action leave_right by RIGHT when right = 3 { wants_right := 0; right := 0; }
}

function lock(r) strict
  requires borrowed(r |-> _) &*& Peterson(r) &*& r@LEFT &*& r.left = 0;
  ensures r@LEFT &*& r.left = 3 &*& r + 6 |-> _;
{
  [r + 1] := 1;
  [r + 3] := 1;
  //~ CAP209: [r + 3] := 1; =>
  while (true) infer; {
    wants := [r + 2];
    if (wants = 0) { break; }
    //~ CAP209: wants = 0 => wants != 0
    turn := [r + 3];
    if (turn = 0) { break; }
  }
  ghost Peterson(r).enter_left();
}

function unlock(r) strict
  requires borrowed(r |-> _) &*& Peterson(r) &*& r@LEFT &*& r.left = 3 &*& r + 6 |-> _;
  ensures r@LEFT &*& r.left = 0;
{
  [r + 1] := 0;
}
