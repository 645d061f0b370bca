-- Expect: 1 states; CMurphi's
type A: enum { First }; B: enum { Second }; U: union { B, A };
var last: U; n: 0..99;
startstate for u: U do last := u end; n := 010 + 079 end;
invariant last = Second & n = 89;
