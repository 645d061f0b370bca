-- Expect: 1 states; proved
-- For Rumur: `for i: 0..2; j: 0..2 do less[i][j] := i < j end` => `for i: 0..2 do for j: 0..2 do less[i][j] := i < j end end`
-- For Rumur: `2; j := 0 to i do !less[i][j]` => `2 do forall j := 0 to i do !less[i][j] end`
-- For Rumur: `2; j: 0..2 do less[i][j]` => `2 do exists j: 0..2 do less[i][j] end`
var less: array [0..2] of array [0..2] of boolean;
startstate for i: 0..2; j: 0..2 do less[i][j] := i < j end end;
invariant forall i: 0..2; j := 0 to i do !less[i][j] end;
invariant exists i: 0..2; j: 0..2 do less[i][j] end;
