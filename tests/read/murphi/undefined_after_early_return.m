-- Expect: fault `row[1]` is read while undefined
var row: array [0..1] of boolean;
startstate for i: 0..1 do row[i] := true; if i = 0 then return end end end;
rule row[1] ==> row[0] := false end;
