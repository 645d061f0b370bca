-- Expect: 1 states
var row: array [0..1] of boolean;
startstate row[0] := true; assert exists i: 0..1 do row[i] end; assert !forall i: 0..1 do !row[i] end end;
