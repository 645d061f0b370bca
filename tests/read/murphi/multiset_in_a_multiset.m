-- Expect: 28 states; CMurphi's
type Box: record inner: multiset [2] of boolean end;
var boxes: multiset [2] of Box;
startstate undefine boxes end;
rule MultiSetCount(i: boxes, true) < 2 ==> var box: Box; begin undefine box; MultiSetAdd(box, boxes) end;
choose i: boxes do ruleset b: boolean do
  rule MultiSetCount(j: boxes[i].inner, true) < 2 ==> MultiSetAdd(b, boxes[i].inner) end
end end;
