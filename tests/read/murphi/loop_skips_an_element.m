-- Expect: 12 states; proved
type Node: scalarset(2); Data: scalarset(2);
var valid: array [Node] of boolean; copy: array [Node] of Data; latest: Data; owner: Node;
ruleset d: Data; first: Node do startstate
  for n: Node do valid[n] := n = first; copy[n] := d end; latest := d; owner := first
end end;
ruleset p: Node do
  rule "snoop" !valid[p] ==>
    for q: Node do if q != p & valid[q] then copy[p] := copy[q] end end; valid[p] := true
  end;
  ruleset d: Data do rule "write" true ==>
    for q: Node do valid[q] := q = p end; copy[p] := d; latest := d; owner := p
  end end;
end;
rule "broadcast" true ==> for q: Node do if q != owner then copy[q] := copy[owner] end end end;
invariant "fresh" forall n: Node do valid[n] -> copy[n] = latest end;
