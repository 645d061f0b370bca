-- Expect: fault `y` is read while undefined
var x, y: boolean;
startstate y := true; for i: 0..1 do x := y; undefine y end; y := true end;
