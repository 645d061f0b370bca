-- Expect: 1 states; CMurphi's
type Small: 0..3; Bag: multiset [4] of Small; Box: record inner: Bag end;
var a, b: Bag; boxes: multiset [2] of Box;
procedure put_in(var m: Bag; v: Small); begin MultiSetAdd(v, m) end;
function is_odd(v: Small): boolean; var rest: Small; begin rest := v % 2; return rest = 1 end;
startstate var box: Box; begin
  put_in(a, 1); put_in(a, 2); put_in(a, 1); put_in(a, 3);
  b := a;
  assert MultiSetCount(i: a, a[i] = 1) = 2 & 3 = MultiSetCount(i: a, is_odd(a[i])) & 0 < MultiSetCount(i: a, true);
  assert MultiSetCount(i: a, MultiSetCount(j: a, i != j & a[i] = a[j]) > 0) = 2;
  MultiSetRemovePred(i: a, MultiSetCount(j: a, a[j] = a[i]) > 1);
  assert MultiSetCount(i: a, a[i] = 1) = 1 & MultiSetCount(i: b, true) = 4;
  box.inner := a; MultiSetAdd(box, boxes); clear a; undefine b;
  assert MultiSetCount(i: a, true) + MultiSetCount(i: b, true) = 0;
  assert MultiSetCount(i: boxes, MultiSetCount(j: boxes[i].inner, true) = 3) = 1;
end;
