-- Expect: 2 states; proved
var x: 0..10;
startstate x := 010 end;
rule true ==> x := 0 end;
invariant x = 0 | x = 8;
