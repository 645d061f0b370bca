-- Expect: fault `y` is read while undefined
var x, y: boolean;
startstate x := true; y := true end;
rule "forget" undefine y end;
rule "copy" begin x := y end;
