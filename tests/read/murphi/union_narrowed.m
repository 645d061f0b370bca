-- Expect: fault the value for `c` is outside Cache; CMurphi's
type Cache: scalarset(2); Agent: union { Cache, enum { Home } };
var owner: Agent; c: Cache;
ruleset first: Cache do startstate owner := first; c := first end end;
rule owner := c = owner ? Home : c end;
rule c := owner end;
