-- Expect: fault `y` is read while undefined
var x: 0..2; y: boolean;
startstate x := 0; y := true end;
rule x < 2 ==> x := x + 1; undefine y end;
assume x < 2 | y;
