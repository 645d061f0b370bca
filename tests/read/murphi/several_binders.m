-- Expect: 1 states; proved
var less: array [0..2] of array [0..2] of boolean;
startstate for i: 0..2; j: 0..2 do less[i][j] := i < j end end;
invariant forall i: 0..2; j := 0 to i do !less[i][j] end;
invariant exists i: 0..2; j: 0..2 do less[i][j] end;
