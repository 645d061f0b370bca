-- Expect: fault `y` is read while undefined
var x, y: boolean;
startstate x := true; y := true end;
rule begin undefine y end;
cover "both" x & y;
