-- Expect: fault `e.kind` is read while undefined; CMurphi's
type Note: record kind: boolean end;
var m: multiset [2] of Note;
startstate var n: Note; begin n.kind := true; MultiSetAdd(n, m) end;
choose i: m do alias e: m[i] do rule begin
  for round: 0..1 do assert e.kind; if round = 0 then MultiSetRemove(i, m) end end
end end end;
