-- Expect: 3 states; proved; CMurphi's
type P: scalarset(2); H: enum { Hub }; U: union { H, P }; Small: 0..1;
var u: U; p: P; wide: 5..9; small: Small; flag: boolean; done: 0..2;
function same(v: U): U; begin return v end;
function unset(s: Small): boolean; begin return isundefined(s) end;
startstate done := 0; undefine p; undefine wide end;
rule done = 0 ==> u := same(p); small := wide; flag := UNDEFINED; done := 1 end;
rule done = 1 ==> switch u case Hub: error "a case" else done := 2 end end;
invariant u = p & u != Hub & !ismember(u, H) & !ismember(u, P) & unset(small) & unset(UNDEFINED);
