-- Expect: 9 states; proved
type Node: scalarset(2); Box: record full: boolean; from: Node end;
var box: array [Node] of Box;
startstate for n: Node do box[n].full := false end end;
ruleset n: Node; m: Node do
  rule "send" !box[n].full ==> var b: Box; begin b.full := true; b.from := m; box[n] := b end;
  rule "take" box[n].full & box[n].from = m ==> undefine box[n]; box[n].full := false end;
  rule "copy" begin box[n] := box[m] end;
end;
invariant forall n: Node do box[n].full != isundefined(box[n].from) end;
