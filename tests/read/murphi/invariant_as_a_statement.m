-- Expect: fault small
var x: 0..3;
startstate x := 0 end;
rule begin invariant "small" x < 2; x := x + 1 end;
