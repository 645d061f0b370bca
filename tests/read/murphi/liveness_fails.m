-- Expect: fault after 2 steps, no run can still make `back`
var x: 0..2;
startstate x := 0 end;
rule x < 2 ==> x := x + 1 end;
rule x = 1 ==> x := 0 end;
liveness "back" x = 0;
