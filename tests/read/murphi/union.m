-- Expect: 4 states; proved; CMurphi's
type Cache: scalarset(2); Site: enum { Home, Disk }; Agent: union { Site, Cache };
var owner: Agent; holds: array [Agent] of boolean; last: Cache;
startstate owner := Home; for a: Agent do holds[a] := a = Home end; last := UNDEFINED end;
ruleset to_: Agent do rule "pass"
  holds[owner] := false; owner := to_; holds[owner] := true;
  if ismember(owner, Cache) then last := owner else undefine last end
end end;
invariant forall a: Agent do holds[a] = (a = owner) end;
invariant owner = Home | owner = Disk | owner = last;
