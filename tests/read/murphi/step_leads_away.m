-- Expect: fault the step is 0, or leads away
var step: -1..1;
startstate step := 1 end;
rule begin for i := 0 to 2 by step do put i end; step := -1 end;
