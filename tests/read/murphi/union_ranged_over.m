-- Expect: 3 states; CMurphi's
type Cache: scalarset(2); Agent: union { Cache, enum { Other } };
var owner: Agent;
ruleset a: Agent do startstate owner := a end end;
