-- Expect: 1 states
var x, y: 0..3;
function either(a: 0..1): 0..3; begin if isundefined(a) then return 3 end; return a end;
startstate x := either(y); assert x = 3; y := 1; assert either(y) = 1; undefine y; put y end;
