-- Expect: fault `y` is read while undefined; as in Rumur
var x, y: boolean;
startstate x := true; y := true end;
rule "forget" undefine y end;
rule "copy" begin x := y end;
