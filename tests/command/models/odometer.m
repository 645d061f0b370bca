-- Violated, but only after 2^40 steps: no search comes to an end.
type Digit : 0..15;
     Place : 0..9;
var digit : array [Place] of Digit;

startstate
  for p : Place do digit[p] := 0 end;
end;

ruleset p : Place do
  rule "carry"
    digit[p] < 15 & forall q : Place do q < p -> digit[q] = 15 end
  ==>
    digit[p] := digit[p] + 1;
    for q : Place do if q < p then digit[q] := 0 end end;
  end;
end;

invariant "not at the end" exists p : Place do digit[p] < 15 end;
