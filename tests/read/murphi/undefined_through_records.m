-- Expect: fault `c.v` is read while undefined
type R: record v: boolean end;
var a, b, c: R; x: boolean;
startstate clear a; clear b; clear c; x := false end;
rule begin x := c.v end;
rule begin c := b end;
rule begin b := a end;
rule var fresh: R; begin a := fresh end;
