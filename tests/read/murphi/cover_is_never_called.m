-- Expect: fault no run meets the cover `never`
var x: boolean;
procedure unused(); begin cover "never" true end;
startstate x := true end;
rule begin x := !x end;
