-- Expect: fault division by zero
var n: 0..2;
startstate n := 2 end;
rule begin n := (2 / n) % 2 end;
rule n = 1 ==> n := 0 end;
