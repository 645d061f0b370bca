-- Expect: fault `f` ends without returning a value
var x: boolean;
function f(): boolean; begin if x then return false end end;
startstate x := true end;
rule begin x := f() end;
