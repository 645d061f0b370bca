-- Expect: fault the value for `n` is outside 0..2
var n: 0..2;
startstate n := 0 end;
rule begin n := n + 1 end;
