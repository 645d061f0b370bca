-- Expect: 1 states
var at: 0..1; row: array [0..1] of 0..3;
startstate
  clear at; clear row;
  alias cell: row[at]; sum: at + 1 do at := 1; cell := sum end;
  assert row[0] = 1 & row[1] = 0;
end;
