// Positions that are less than a ring's length apart fall on different cells, and those one length apart on the same.

function apart(first, second, length) strict
  requires 0 < length &*& first < second &*& second < first + length;
  //~ CAP201 in apart: second < first + length => second <= first + length
  ensures first - apply `start of lap`(first, length) != second - apply `start of lap`(second, length);
{}

function again(position, length) strict
  requires 0 < length;
  //~ CAP201 in again: 0 < length => 0 != length
  ensures apply `start of lap`(position + length, length) = apply `start of lap`(position, length) + length;
{}
