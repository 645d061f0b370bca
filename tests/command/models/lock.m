-- A server lends one token. Safe, but only with lemmas.
type Client : scalarset(2);
     Phase : enum { idle, waiting, holding, leaving };
var phase : array [Client] of Phase;
    lent : boolean;

startstate
  for c : Client do phase[c] := idle end;
  lent := false;
end;

ruleset c : Client do
  rule "ask"     phase[c] = idle            ==> phase[c] := waiting; end;
  rule "take"    phase[c] = waiting & !lent ==> phase[c] := holding; lent := true; end;
  rule "finish"  phase[c] = holding         ==> phase[c] := leaving; end;
  rule "give up" phase[c] = leaving         ==> phase[c] := idle; lent := false; end;
end;

invariant "exclusive"
  forall a : Client do forall b : Client do
    a != b -> !(phase[a] = holding & phase[b] = holding)
  end end;
