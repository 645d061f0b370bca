-- Expect: fault `row[2]` is read while undefined
var row: array [0..2] of boolean;
startstate for i: 0..2 do row[i] := true end end;
startstate for i: 0..1 do row[i] := true end end;
rule row[2] ==> row[0] := false end;
