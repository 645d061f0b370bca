-- Expect: fault an index is outside 0..1
var row: array [0..1] of boolean; at: 0..2;
startstate clear row; at := 0 end;
rule at < 2 ==> at := at + 1 end;
rule row[at] ==> at := 0 end;
