-- Expect: fault `s` is read while undefined; CMurphi's
type Small: 0..1;
var s: Small;
procedure take(n: 0..1); begin end;
startstate s := UNDEFINED; take(s) end;
